"""Master data over time: amendments, change requests, certificates and reads as of any moment."""

import io
import random
from datetime import UTC, datetime, timedelta

import holidays
import openpyxl
import pytest

from gridledger.client import ApiError
from gridledger_common.engine.domain import load_domain
from gridledger_common.jobs.scheduling import ScheduledTask, own_call
from gridledger_common.ledger.service import Service
from gridledger_common.local.supervisor import LocalPlatform
from gridledger_common.store.database import Database
from gridledger_registry.jobs.expiry import EXPIRY
from tests.system.world import World, eventually, refused

RERATING = (
    "units: [{code: unit#, market: m#, plant: plant#, group: group#, installed_mw: 310, droop_percent: 5}]"
)


def test_a_backdated_rerating_makes_a_capacity_run_stale_and_changes_the_next(world):
    capacity, registry = world.operator.capacity, world.operator.registry
    capacity.put_outage(
        {"unit": world("unit#"), "kind": "emergency", "start": "2024-09-09 22:00", "end": "2024-09-10 02:00"}
    )
    august, first = (world.run("capacity", "capacity_month", month) for month in ("2024-08", "2024-09"))
    cursor = registry.list_changes(cursor="latest")["cursor"]
    registry.amend_record(
        kind="unit",
        key=world("unit#"),
        valid_from="2024-09-10",
        fields={"installed_mw": "310"},
        reason="attested",
    )

    def lost_mwh(run):
        return next(
            each["value"]
            for each in capacity.list_figures(run, names=["mwh"])
            if each["of"] == "unit_state_mismatch"
        )

    [change] = registry.list_changes(cursor=cursor)["changes"]
    assert (change["asset"], change["start"], change["end"]) == (
        world("unit#"),
        "2024-09-09T21:00:00+00:00",
        None,
    )
    assert [capacity.get_run(run)["stale"] for run in (august, first)] == [False, True]
    assert capacity.replay_run(first)["replayed_digest"] == capacity.get_run(first)["digest"]
    # Four hours at 300 MW, and then two at 300 and two at 310.
    assert (lost_mwh(first), lost_mwh(world.run("capacity", "capacity_month", "2024-09"))) == ("1200", "1220")


def test_a_change_request_changes_nothing_until_it_is_approved(world):
    ann, bob, registry = (
        world.client(world.key(party="ann#")).registry,
        world.client(world.key(party="bob#")).registry,
        world.operator.registry,
    )
    act = ann.upload_document(b"%PDF-1.4 act", file_name="акт.pdf", asset=world("unit#"))["id"]
    request = ann.propose_change(
        world(RERATING).encode(), file_name="unit.yaml", reason="new blades", documents=[act]
    )["id"]

    assert registry.get_unit(world("unit#"))["installed_mw"] == "300"
    assert registry.review_change(id=request)["changes"][0]["fields"] == [
        {"field": "installed_mw", "old": "300", "new": "310"}
    ]
    assert registry.download_document(id=act).content == b"%PDF-1.4 act"
    for look in (
        lambda: bob.review_change(id=request),
        lambda: bob.download_document(id=act),
        lambda: bob.reject_change(request, reason="no"),
    ):
        with refused(404):
            look()
    with refused(403):
        ann.approve_change(request, reason="mine")
    assert registry.approve_change(request, reason="the act is in order")["state"] == "approved"
    unit = ann.get_unit(world("unit#"))
    assert (unit["installed_mw"], unit["meta"]["reason"]) == ("310", "the act is in order")
    with refused(409, "already approved"):
        registry.reject_change(request, reason="too late")


def test_a_request_that_the_registry_has_overtaken_is_not_approved(world):
    registry = world.operator.registry
    request = world.client(world.key(party="ann#")).registry.propose_change(
        world(RERATING).encode(), reason="new blades"
    )["id"]
    world.register(RERATING.replace("310", "305"))
    with refused(409, "must be made again"):
        registry.approve_change(request, reason="fine")
    assert registry.reject_change(request, reason="outdated")["decision"] == "outdated"


@pytest.mark.parametrize(
    ("records", "status", "cause"),
    [
        ("metering_points: [{code: b#, owner: ann#}]", 403, "not your party's"),
        ("markets: [{code: m#, zone: Europe/Kyiv}]", 403, "not your party's"),
        ("parties: [{code: new#}]", 403, "not your party's"),
        (
            "units: [{code: unit#, plant: plant#, installed_mw: 1, valid_from: 2025-01-01}]",
            400,
            "two records",
        ),
        ("parties: [{code: ann#}]", 400, "already says"),
    ],
)
def test_a_proposal_that_could_never_be_approved_is_refused_at_once(world, records, status, cause):
    with refused(status, cause):
        world.client(world.key(party="ann#")).registry.propose_change(
            world(f"market: m#\n{records}").encode(), file_name="a.yaml", reason="please"
        )


def test_a_certificate_is_suspended_resumed_warned_of_and_renewed(world, platform):
    registry = world.operator.registry
    paper = {"asset": world("unit#"), "product": "fcr"}
    with refused(400, "upload it first"):
        registry.put_certificate(
            {**paper, "number": "1", "first_day": "2025-01-01", "last_day": "2025-12-31", "document": "lost"}
        )
    registry.put_certificate({**paper, "number": "1", "first_day": "2025-01-01", "last_day": "2025-12-31"})
    for event, day in (("suspended", "2025-03-01"), ("resumed", "2025-04-01")):
        registry.put_certificate_event({**paper, "event": event, "day": day})
    days = ("2024-12-31", "2025-02-28", "2025-03-01", "2025-04-01", "2025-12-31", "2026-01-01")
    states = [registry.list_standings(market=world.market, day=day)["standings"][0]["state"] for day in days]
    assert states == ["none", "valid", "suspended", "valid", "valid", "expired"]

    def warnings_on(day):
        now = datetime.fromisoformat(f"{day}T04:00Z")
        database = Database("registry", platform.database_urls["registry"], lambda: now)
        with database.transaction() as transaction:
            EXPIRY.perform(
                own_call(Service(load_domain("registry"), database, None, {}), transaction),
                ScheduledTask(now, world.market),
            )
        database.engine.dispose()
        return [each["state"] for each in registry.list_work_items(market=world.market)]

    assert (warnings_on("2025-10-31"), warnings_on("2025-11-01")) == ([], ["open"])
    registry.put_certificate({**paper, "number": "2", "first_day": "2026-01-01", "last_day": "2026-12-31"})
    assert warnings_on("2025-11-02") == ["cleared"]
    assert (
        registry.list_standings(market=world.market, day="2025-12-01")["standings"][0]["covered_until"]
        == "2026-12-31"
    )


@pytest.fixture
def world_apart(tmp_path):
    """A write at a time to come would become the time of every later write on the shared platform."""
    with LocalPlatform(tmp_path, processes=("registry", "gateway")) as platform, World(platform) as world:
        yield world


def test_a_year_whose_moved_days_are_not_known_is_work(world_apart):
    world, platform = world_apart, world_apart.platform
    registry, last_known = world.operator.registry, max(holidays.RU().special_public_holidays)
    markets = {country: world(f"{country.lower()}-#") for country in ("RU", "UA")}
    for country, code in markets.items():
        registry.put_market({"code": code, "zone": "Europe/Moscow", "calendar": country})

    def warnings_on(day, country="RU"):
        now = datetime.fromisoformat(f"{day}T04:00Z")
        database = Database("registry", platform.database_urls["registry"], lambda: now)
        with database.transaction() as transaction:
            EXPIRY.perform(
                own_call(Service(load_domain("registry"), database, None, {}), transaction),
                ScheduledTask(now, markets[country]),
            )
        database.engine.dispose()
        return list(registry.list_work_items(market=markets[country], where={"state": "open"}))

    assert warnings_on(f"{last_known}-10-31") == warnings_on(f"{last_known}-11-01", "UA") == []
    [item] = warnings_on(f"{last_known}-11-01")
    assert (item["code"], item["of"]) == ("moved_days_unknown", str(last_known + 1))
    assert len(warnings_on(f"{last_known + 1}-01-01")) == 1
    registry.resolve_work_item(key=item["meta"]["key"], note="entered by the decree")
    assert warnings_on(f"{last_known + 1}-01-02") == []


@pytest.mark.parametrize("seed", [1, 2])
def test_random_edits_agree_with_a_naive_model_on_every_read(world, seed):
    """The model is a dictionary from a record's first day to its end and value, copied after each edit."""
    registry, chance, unit = world.operator.registry, random.Random(seed), world("unit#")
    model, history, stored, furthest = {}, [], {}, {}

    def instant(day):
        return (datetime(2025, 1, 1, tzinfo=UTC) + timedelta(days=day)).isoformat()

    for number in range(45):
        start = chance.choice([*model, chance.randrange(10), chance.randrange(10)])
        end, action, after = (
            start + chance.randrange(1, 4),
            chance.choice(["put", "put", "withdraw", "amend"]),
            dict(model),
        )
        try:
            if action == "withdraw" and start in model:
                del after[start]
                for first, (last, value) in model.items():
                    if last == start:
                        after[first] = (min(furthest[first], model[start][0]), value)
                meta = registry.withdraw_record(
                    kind="unit_limit",
                    key=stored[start]["key"],
                    replaces=stored[start]["version"],
                    reason="test",
                )
            elif action == "amend" and any(last > end for last, _ in model.values()):
                for first, (last, value) in model.items():
                    if last > end:
                        after |= {first: (end, value)} if first < end else {}
                        after[max(first, end)] = (last, number)
                meta = registry.amend_record(
                    kind="unit_limit",
                    key=unit,
                    valid_from=instant(end),
                    fields={"limits_mw": str(number)},
                    reason="test",
                )["records"][0]
            else:
                after[start] = (end, number)
                record = {
                    "unit": unit,
                    "limits_mw": number,
                    "valid_from": instant(start),
                    "valid_to": instant(end),
                }
                meta = registry.put_unit_limit(
                    record, replaces=stored.get(start, {}).get("version"), reason="test"
                )["meta"]
        except ApiError as error:
            assert "two records" in str(error)
            meta = None
        covered = [day for first, (last, _) in after.items() for day in range(first, last)]
        assert (meta is None) == (len(covered) > len(set(covered)))
        if meta:
            model = after
            furthest |= {first: max(last, furthest.get(first, 0)) for first, (last, _) in model.items()}
            history.append((meta["recorded_at"], model))
            stored = dict(
                zip(
                    sorted(model),
                    (each["meta"] for each in registry.list_unit_limits(about=[unit])),
                    strict=True,
                )
            )
    assert 15 < len(history) < 45
    for recorded_at, then in history:
        known = [
            (each["valid_from"], each["valid_to"], each["limits_mw"])
            for each in registry.list_unit_limits(about=[unit], as_of=recorded_at)
        ]
        assert known == [
            (instant(first), instant(last), str(value)) for first, (last, value) in sorted(then.items())
        ]
        day = chance.randrange(12)
        valid = registry.list_unit_limits(
            about=[unit], as_of=recorded_at, period=f"{instant(day)}..{instant(day + 1)}"
        )
        assert [each["limits_mw"] for each in valid] == [
            str(value) for first, (last, value) in then.items() if first <= day < last
        ]


def test_every_fault_of_a_workbook_is_named_by_sheet_row_and_column(world):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    sheets = {
        "Plants": [["code", "owner", "kind"], [world("p#"), "nobody", "hydro"]],
        "Units": [
            ["code", "plant", "installed_mw"],
            [world("u#"), world("plant#"), 10],
            [world("v#"), world("plant#"), "ten"],
        ],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    with refused(400) as caught:
        world.operator.registry.create_import(content.getvalue(), options={"market": world.market})
    assert [(each["sheet"], each["line"], each["field"]) for each in caught.value.faults] == [
        ("Plants", 2, "owner"),
        ("Units", 3, "column installed_mw"),
    ]
    assert len(list(world.operator.registry.list_units(market=world.market))) == 1


def test_a_fleet_imports_in_one_call_and_is_fetched_in_a_few(world, traces):
    rows = "".join(f"u#-{index},plant#,g#-{index // 30},100\n" for index in range(3000))
    world.register(
        "delivery_groups:\n"
        + "".join(f"  - {{code: g#-{index}, plant: plant#, zone: price-1}}\n" for index in range(100))
    )
    result = world.operator.registry.create_import(
        world(f"code,plant,group,installed_mw\n{rows}").encode(),
        file_name="units.csv",
        options={"market": world.market},
    )
    assert result["added"] == 3000

    trace_id = f"{random.getrandbits(128):032x}"
    order = {"calculation": "capacity_month", "market": world.market, "period": "2024-09"}
    job = world.http.post(
        "/v1/capacity/runs", json=order, headers={"traceparent": f"00-{trace_id}-{'1' * 16}-01"}
    ).json()

    def spans(process):
        return [
            span.name
            for name, span in list(traces.spans)
            if span.trace_id.hex() == trace_id and name == f"gridledger-{process}"
            if span.kind != span.SPAN_KIND_CLIENT
        ]

    eventually(lambda: spans("capacity").count("job run") == job["total"] + 1, 240)
    assert world.operator.capacity.get_run(job["id"])["subject_count"] == 101
    assert 0 < len(spans("registry")) < 60
