"""Work items under results that are worked out again and again."""

from datetime import UTC, datetime, timedelta

import pytest

from gridledger_common.core.periods import HOUR, Period, parse_instant, parse_period
from gridledger_common.engine.calculation import Problem
from gridledger_common.ledger import work
from gridledger_common.market.markets import Market
from gridledger_common.store import versions
from gridledger_common.store.database import Database
from tests.system.world import refused

ZONE = Market(code="m", zone="Europe/Kyiv").tz
LACKS = Problem("lacks", "{asset} lacks {count} seconds")


def at(text):
    return parse_instant(f"2024-{text}", ZONE)


def short(instant):
    return f"{parse_instant(instant).astimezone(ZONE):%m-%d %H:%M}".removesuffix(" 00:00")


def listed(api, asset, state="open"):
    return sorted(api.list_work_items(about=[asset], where={"state": state}), key=lambda item: item["start"])


def spans(items):
    return [f"{short(item['start'])}..{short(item['end'])}" for item in items]


class Results:
    """Stores made-up findings as a run does, on the platform's database."""

    def __init__(self, world):
        self.market, self.asset = Market(code=world.market, zone="Europe/Kyiv"), world("a#")
        self.api = world.operator.metering
        self.database = Database(
            "metering", world.platform.database_urls["metering"], lambda: datetime.now(UTC)
        )
        world.callback(self.database.engine.dispose)

    def findings(self, *troubles, count=1):
        periods = (Period(*map(at, trouble.split(".."))) for trouble in troubles)
        return [
            LACKS.found(self.asset, hour, count=count) for period in periods for hour in period.split(HOUR)
        ]

    def store(self, period, *troubles, now="12-01", count=1, calculation="made_up"):
        """Whether it wrote anything."""
        findings = self.findings(*troubles, count=count)
        items = work.items_for(findings, self.market, calculation, self.asset, now=at(now))
        with self.database.transaction() as transaction:
            work.clear_others(transaction, items, calculation, [self.asset], parse_period(period, ZONE))
            work.raise_items(transaction, items)
            return transaction.has_news

    def open(self):
        return listed(self.api, self.asset)


@pytest.fixture
def results(world):
    return Results(world)


def test_a_stretch_grows_splits_and_shrinks_with_its_assignee(results):
    results.store("2024-09", "09-01..10-01", now="09-10 10:20")
    assert not results.store("2024-09", "09-01..10-01", now="09-10 10:50")
    [item] = results.open()
    results.api.assign_work_item(item["meta"]["key"], assignee="Night shift", due_at="2024-09-20")

    for troubles in (["09-01..09-12"], ["09-01..09-04", "09-06..09-12"], ["09-02..09-12"], ["09-07..09-08"]):
        assert (results.store("2024-09", *troubles), results.store("2024-09", *troubles)) == (True, False)
        assert spans(results.open()) == troubles
        assert {(each["assignee"], short(each["due_at"])) for each in results.open()} == {
            ("Night shift", "09-21")
        }
    results.store("2024-09")
    assert results.open() == []


def test_only_new_trouble_opens_what_was_resolved(results):
    results.store("2024-09", "09-01..09-10")
    results.api.resolve_work_item(key=results.open()[0]["meta"]["key"], note="known")
    assert not results.store("2024-09", "09-01..09-10")
    assert not results.store("2024-09", "09-03..09-05")
    assert not results.store("2024-09-04", "09-04..09-05")
    for end in ("09-11", "09-12"):
        results.store("2024-09", f"09-01..{end}")
        assert spans(results.open()) == [f"09-10..{end}"]
    results.store("2024-09", "09-01..09-10", count=900)
    assert spans(results.open()) == ["09-01..09-10"]


def test_runs_of_a_day_a_month_and_another_calculation_do_not_fight(results):
    results.store("2024-09-05", "09-05..09-06")
    results.store("2024-09", "09-03..10-01")
    results.store("2024-10", "10-01..10-03")
    assert not results.store("2024-09-05", "09-05..09-06")
    assert spans(results.open()) == ["09-03..10-01", "10-01..10-03"]

    results.store("2024-09-05", "09-05..09-05 06:00")
    assert spans(results.open()) == ["09-03..09-05 06:00", "09-06..10-01", "10-01..10-03"]
    assert not results.store("2024-09", "09-03..09-05 06:00", "09-06..10-01")

    assert results.store("2024-10", "10-01..10-03", calculation="other")
    assert not any(
        results.store("2024-10", "10-01..10-03", calculation=name) for name in ("made_up", "other")
    )


def test_items_stored_hour_by_hour_give_way(results):
    found = work.items_for(results.findings("09-01..09-03"), results.market, "made_up", results.asset)
    old = [item.model_copy(update={"assignee": None}) for item in found]
    with results.database.transaction() as transaction:
        versions.append(transaction, [(None, versions.Held(item, item.period)) for item in old])
    results.api.resolve_work_item(key=old[5].key, note="known")

    assert results.store("2024-09", "09-01..09-03", now="09-02")
    assert not results.store("2024-09", "09-01..09-03", now="09-02")
    assert spans(results.open()) == ["09-01..09-01 05:00", "09-01 06:00..09-02"]
    assert all(item["assignee"] == "owner" and item["due_at"] for item in results.open())


def test_each_party_has_its_own_stretches_and_only_the_operator_assigns(world, remote):
    api, ann = world.operator.metering, world.client(world.key(party="ann#")).metering
    world.send(world.layout("0910", a=1))
    for period in ("2024-09", "2024-10", "2024-09-20"):
        world.run(period=period)
    own = [item for item in listed(ann, world("a#")) if item["code"] == "missing_day"]
    assert spans(own) == ["09-01..09-10", "09-11..10-01", "10-01..11-01"]
    assert (spans(listed(api, world("b#"))), listed(ann, world("b#"))) == (
        ["09-01..10-01", "10-01..11-01"],
        [],
    )
    opened, key = parse_instant(own[0]["meta"]["recorded_at"]), own[0]["meta"]["key"]
    assert abs(parse_instant(own[0]["due_at"]) - opened - timedelta(days=3)) < HOUR

    with refused(403):
        ann.assign_work_item(key, assignee="operator")
    with refused(400, "is not a date"):
        api.assign_work_item(key, due_at="soon")
    remote("metering", "assign", key, "--to", "operator", "--due", "2024-09-12 15:00")
    version = api.get_work_item(key)["meta"]["version"]
    assert api.assign_work_item(key, assignee="operator")["version"] == version
    for flags in (["--assignee", "operator"], ["--due-by", "2024-09-12T12:00Z"]):
        items = remote.json("metering", "work", "--market", world.market, *flags)["records"]
        assert [item["meta"]["key"] for item in items] == [key]
    api.resolve_work_item(key=key, note="done")
    with refused(409, "is resolved"):
        api.assign_work_item(key, assignee="owner")


def test_fcr_for_a_running_month_opens_one_item_and_none_for_the_future(world):
    api, before = world.operator.ancillary, datetime.now(UTC)
    month = Period.month((before - HOUR).astimezone(ZONE).date(), ZONE)
    world.register(
        "providing_units: [{code: pu#, owner: ann#}]\n"
        "units: [{code: member#, plant: plant#, providing_unit: pu#, installed_mw: 300, droop_percent: 5}]"
    )
    rows = f"pu#;F;fcr;20;20;{month.start.isoformat()};{month.end.isoformat()}\n"
    table = "providing_unit;product;reserve;up_mw;down_mw;start;end\n" + rows
    api.create_import(world(table).encode(), file_name="accepted_products.csv")
    world.run("ancillary", "reserves", f"{month.start.astimezone(ZONE):%Y-%m}", ["pu#"])
    items = list(api.list_work_items(market=world.market, where={"calculation": "reserves"}))
    [lacking] = [item for item in items if item["code"] == "no_certificate"]
    assert parse_instant(lacking["start"]) == month.start
    assert before - HOUR < max(parse_instant(item["end"]) for item in items) <= datetime.now(UTC)


def test_the_console_assigns_and_filters(world, visitor):
    world.run(subjects=["a#"])
    # Later items come first, as other tests' do, and push this one off the first page.
    later = [f"later{number}-#" for number in range(120)]
    world.register("metering_points:\n" + "".join(f"  - {{code: {code}, owner: bob#}}\n" for code in later))
    world.run(period="2024-09-05", subjects=later)
    visitor.sign_in(world.platform.key, "?service=metering")
    page = visitor.page
    more = page.get_by_role("button", name="Show more")
    assert more.count()
    while more.count():
        more.first.click()
    page.get_by_role("row").filter(has_text=world("a# has no")).get_by_role("button", name="Assign").click()
    page.get_by_label("Assignee", exact=True).fill(world("shift#"))
    page.get_by_label("Due", exact=True).fill("2024-09-12T15:00")
    page.get_by_role("dialog").get_by_role("button", name="Assign").click()
    page.get_by_label("Assigned to").select_option(world("shift#"))
    page.get_by_label("Due time").select_option("overdue")
    page.get_by_text("Needs attention · 1", exact=True).wait_for()
    assert short(listed(world.operator.metering, world("a#"))[0]["due_at"]) == "09-12 15:00"
