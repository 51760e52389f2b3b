"""Nothing is overwritten, and a write happens once."""

import hashlib
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from gridledger.client import ApiError
from tests.system.world import refused


def revision(api):
    return api.list_changes(cursor="latest")["cursor"]


def first_values(world, **more):
    return [
        each["values"][0] for each in world.operator.metering.list_half_hour_days(market=world.market, **more)
    ]


def test_a_repeated_upload_changes_nothing(world):
    first = world.send(world.layout(a=1))
    before = revision(world.operator.metering)
    again = world.send(world.layout(a=1))
    assert (again["repeated"], again["id"]) == (True, first["id"])
    assert revision(world.operator.metering) == before
    assert first_values(world, all_versions=True) == ["1"]


def test_twin_uploads_at_once_make_one_import(world):
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: world.send(world.layout(a=1)), range(6)))
    assert len({each["id"] for each in results}) == 1
    assert [each["repeated"] for each in results].count(False) == 1


def test_a_large_file_is_kept_once_if_it_is_taken_and_not_if_it_is_refused(world):
    # Its pieces differ, so their order shows.
    blank_lines = b"\r\n" * 2**19 + b" \r\n" * 2**19
    good, bad = world.layout(a=1) + blank_lines, world.layout(a="x") + blank_lines
    with ThreadPoolExecutor(3) as pool:
        [import_id] = {each["id"] for each in pool.map(world.send, [good] * 3)}
    assert world.operator.metering.download_import(import_id).content == good
    with refused(400):
        world.send(bad)
    with psycopg.connect(world.platform.database_urls["metering"]) as database:
        kept = {sha256 for [sha256] in database.execute("select sha256 from metering.files")}
    assert [hashlib.sha256(each).hexdigest() in kept for each in (good, bad)] == [True, False]


def test_the_same_records_in_another_file_add_no_version(world):
    world.send(world.layout(a="1,0"))
    result = world.send(world.layout(a="1.00"))
    assert (result["added"], result["changed"], result["unchanged"]) == (0, 0, 1)


def test_a_correction_keeps_the_old_version_and_the_old_run(world):
    metering = world.operator.metering
    first = world.send(world.layout(a=1))
    old_run = world.run()
    second = world.send(world.layout(a=2), reason="the meter was read again")
    key = world("a#/active_in/2024-09-01")

    old, new = metering.list_half_hour_days(key=key, all_versions=True)
    assert (old["values"][0], old["meta"]["superseded"]) == ("1", True)
    assert (new["values"][0], new["meta"]["reason"], new["meta"]["import_id"]) == (
        "2",
        "the meter was read again",
        second["id"],
    )
    assert metering.get_half_hour_day(key, version=old["meta"]["version"]) == old
    assert metering.get_half_hour_day(key, as_of=first["recorded_at"]) == old
    assert metering.download_import(first["id"]).content == world.layout(a=1)
    assert metering.get_run(old_run)["stale"]
    assert metering.replay_run(old_run)["replayed_digest"] == metering.get_run(old_run)["digest"]
    assert (world.daily(old_run), world.daily(world.run())) == ({"a": "48"}, {"a": "96"})


def test_a_broken_file_names_its_line_and_stores_nothing(world):
    before = revision(world.operator.metering)
    with refused(400, "day.txt, line 3, value 1: 'x' is not a number") as caught:
        world.send(world.layout(a=1, b="x"))
    assert caught.value.faults[0]["line"] == 3
    assert revision(world.operator.metering) == before
    assert world.grpc_code("metering", "CreateImport", chunk=world.layout(a=1, b="x")) == "INVALID_ARGUMENT"
    assert first_values(world) == []


def test_every_fault_of_a_large_file_is_reported(world):
    rows = "".join(f"  - {{code: u{index}, plant: plant#, installed_mw: много}}\n" for index in range(500))
    with refused(400) as caught:
        world.register(f"units:\n{rows}")
    assert [each["line"] for each in caught.value.faults] == list(range(2, 502))
    assert (
        world.grpc_code(
            "registry", "CreateImport", file_name="u.yaml", chunk=world(f"units:\n{rows}").encode()
        )
        == "INVALID_ARGUMENT"
    )


def test_a_dry_run_shows_the_difference_and_stores_nothing(world):
    before = revision(world.operator.registry)
    result = world.register("parties: [{code: ann#, name: Ann}, {code: cat#}]", dry_run=True)
    assert [(each["action"], each["fields"]) for each in result["changes"]] == [
        ("changed", [{"field": "name", "old": None, "new": "Ann"}]),
        (
            "added",
            [
                {"field": "code", "old": None, "new": world("cat#")},
                {"field": "market", "old": None, "new": world.market},
            ],
        ),
    ]
    assert revision(world.operator.registry) == before


def test_withdrawing_an_import_restores_what_it_replaced(world):
    metering = world.operator.metering
    first, second = world.send(world.layout(a=1)), world.send(world.layout(a=2, b=2))
    with refused(400, "needs a reason"):
        metering.withdraw_import(second["id"])
    metering.withdraw_import(second["id"], reason="the wrong day")
    assert first_values(world) == ["1"]
    metering.withdraw_import(first["id"], reason="that too")
    assert first_values(world) == []
    assert not world.send(world.layout(a=2, b=2))["repeated"]
    assert first_values(world) == ["2", "2"]


def test_a_record_stays_while_any_import_states_it(world):
    first, second = world.send(world.layout(a=1)), world.send(world.layout(a=1, b=2))
    world.operator.metering.withdraw_import(first["id"], reason="sent in error")
    assert first_values(world) == ["1", "2"]
    world.operator.metering.withdraw_import(second["id"], reason="sent in error")
    assert first_values(world) == []


def test_of_edits_to_one_version_only_one_wins(world):
    registry = world.operator.registry
    party = registry.get_party(world("ann#"))
    with refused(409, "name that version"):
        registry.put_party({**party, "name": "Ann"})

    def rename(name):
        try:
            return registry.put_party(
                {**party, "name": name}, replaces=party["meta"]["version"], reason="renamed"
            )["name"]
        except ApiError as error:
            return error.status

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(rename, "ABCD"))
    assert results.count(409) == 3
    assert registry.get_party(world("ann#"))["name"] in results


def test_a_request_id_gives_the_first_reply_again(world):
    order = {"calculation": "hourly_energy", "market": world.market, "period": "2024-09-01"}
    with ThreadPoolExecutor(4) as pool:
        jobs = list(
            pool.map(lambda _: world.operator.metering.create_run(**order, request_id=world("r#")), range(4))
        )
    assert all(job == jobs[0] for job in jobs)
    assert (
        world.grpc("metering", "CreateRun", metadata=[("idempotency-key", world("r#"))], **order) == jobs[0]
    )
    with refused(409, "already used for a different request"):
        world.operator.metering.create_run(**order | {"period": "2024-09-02"}, request_id=world("r#"))


def test_a_withdrawn_record_is_gone_but_stays_in_history(world):
    registry = world.operator.registry
    version = registry.get_metering_point(world("b#"))["meta"]["version"]
    registry.withdraw_record(kind="metering_point", key=world("b#"), replaces=version, reason="never built")
    with refused(404):
        registry.get_metering_point(world("b#"))
    history = registry.list_metering_points(about=[world("b#")], all_versions=True)
    assert [each["meta"]["withdrawn"] for each in history] == [False, True]


@pytest.mark.parametrize("file_type", ["yaml", "xlsx"])
def test_export_then_import_changes_nothing(world, file_type):
    world.register("parties: [{code: cat#, name: '=1+1, «Кіт»'}]")
    file = world.operator.registry.export_records(market=world.market, file_type=file_type)
    result = world.operator.registry.create_import(file.content, file_name=file.name)
    assert (result["added"], result["changed"], result["unchanged"], result["warnings"]) == (0, 0, 9, [])


def test_a_profile_reads_a_senders_own_table(world):
    options = {
        "kind": "outages",
        "columns.unit": "Блок",
        "columns.start": "С",
        "columns.end": "По",
        "defaults.kind": "urgent",
        "codes.ТГ-1": world("unit#"),
        "zone": "UTC",
    }
    world.operator.capacity.put_import_profile(
        {"owner": world("ann#"), "name": world("p#"), "format": "records", "options": options}
    )
    table = "Блок;С;По\r\nТГ-1;02.09.2024 10:00;02.09.2024 12:30\r\n".encode("cp1251")
    world.operator.capacity.create_import(table, file_name="ремонты.csv", profile=world("p#"))
    [outage] = world.operator.capacity.list_outages(market=world.market)
    assert (outage["unit"], outage["kind"], outage["end"]) == (
        world("unit#"),
        "urgent",
        "2024-09-02T12:30:00+00:00",
    )


def test_pages_show_one_revision(world):
    path, query = "/v1/registry/parties", {"market": world.market, "page_size": 1}
    first = world.http.get(path, params=query).json()
    world.register("parties: [{code: bea#}]")
    second = world.http.get(path, params=query | {"page_token": first["next_page_token"]}).json()
    assert [page["records"][0]["code"] for page in (first, second)] == [world("ann#"), world("bob#")]
    assert second["next_page_token"] == ""


def test_the_feed_skips_nothing_under_concurrent_writes(world):
    registry = world.operator.registry
    cursor, seen = revision(registry), []
    codes = [world(f"p#-{index}") for index in range(24)]
    with ThreadPoolExecutor(6) as pool:
        writes = [pool.submit(registry.put_party, {"code": code, "market": world.market}) for code in codes]
        more = True
        while more:
            finished = all(each.done() for each in writes)
            page = registry.list_changes(cursor=cursor, page_size=5)
            cursor, more = page["cursor"], page["more"] or not finished
            seen += [each["asset"] for each in page["changes"]]
    assert sorted(seen) == sorted(codes)


def test_the_audit_log_has_changes_from_both_protocols(world):
    world.send(world.layout(a=1), reason=world("why-#"))
    world.grpc(
        "metering", "CreateImport", file_name="two.txt", chunk=world.layout(a=2), reason=world("why-#")
    )
    entries = world.operator.metering.list_audit_entries(text=world("why-#"))
    assert [(each["via"], each["author"], each["action"]) for each in entries] == [
        ("grpc", "first operator", "CreateImport"),
        ("rest", "first operator", "CreateImport"),
    ]
