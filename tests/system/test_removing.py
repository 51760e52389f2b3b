"""Master data is not taken from under what the services hold, and a withdrawn amendment is undone."""

import pytest

from gridledger_common.core.clock import system_clock
from gridledger_common.jobs.scheduling import own_call
from gridledger_common.ledger.inputs import imports
from gridledger_common.ledger.service import Service
from gridledger_common.store.database import Database
from gridledger_registry.domain import DOMAIN
from tests.system.world import MASTER_DATA, refused

OUTAGE = "outages: [{unit: unit#, kind: emergency, start: 2024-10-09 22:00, end: 2024-10-10 02:00}]"
UNIT = "code: unit#, market: m#, plant: plant#, group: group#, droop_percent: 5"


def withdraw(world, kind, key):
    record = getattr(world.operator.registry, f"get_{kind}")(world(key))["meta"]
    world.operator.registry.withdraw_record(
        kind=kind, key=record["key"], replaces=record["version"], reason="a mistake"
    )


def amend(world, kind, key, day, **fields):
    world.operator.registry.amend_record(
        kind=kind, key=world(key), valid_from=day, fields=fields, reason="an act"
    )


def ratings(world):
    units = world.operator.registry.list_units(about=[world("unit#")])
    return sorted((unit["installed_mw"], unit["valid_to"]) for unit in units)


def closed_day(world):
    """Ann's statement, and the import that brought the market."""
    world.send(world.layout(a=1, b=2))
    world.run()
    closed = world.operator.metering.close_period(
        calculation="hourly_energy", market=world.market, period="2024-09-01"
    )
    return closed["statements"][0], world.operator.registry.get_market(world.market)["meta"]["import_id"]


def test_a_market_with_a_closed_period_stays_and_the_refusal_lists_why(world):
    _, first_import = closed_day(world)
    world.operator.capacity.create_import(world(OUTAGE).encode(), file_name="outage.yaml")
    before = world.operator.registry.export_records(market=world.market)
    with refused(400, f"{world.market} would no longer exist") as refusal:
        world.operator.registry.withdraw_import(first_import, reason="tidying up")
    for listed in (
        "metering holds statements of hourly_energy that depend on it: 2 from 2024-08-31T21:00",
        "metering holds runs of hourly_energy that depend on it: 1",
        "metering holds closed_periods that depend on it: 1",
        "metering holds half_hour_days that depend on it: 2",
        "capacity holds outages that depend on it: 1",
    ):
        assert listed in str(refusal.value)
    assert world.operator.registry.export_records(market=world.market) == before
    assert not world.operator.registry.get_import(first_import)["withdrawn"]


def test_a_market_that_nothing_depends_on_can_go(world):
    registry = world.operator.registry
    registry.withdraw_import(registry.get_market(world.market)["meta"]["import_id"], reason="a trial")
    with refused(404):
        registry.get_market(world.market)


def test_a_party_reads_its_statement_after_the_registry_has_lost_it(world):
    statement, first_import = closed_day(world)
    ann, bob = (world.client(world.key(party=party)).metering for party in ("ann#", "bob#"))
    # A registry with no checks removes the market, as 0.1.0 did.
    database = Database("registry", world.platform.database_urls["registry"], system_clock)
    with database.transaction() as transaction:
        imports.withdraw(own_call(Service(DOMAIN, database, None, {}), transaction), first_import, "tidying")
    database.engine.dispose()

    assert [found["id"] for found in ann.list_statements(market=world.market)] == [statement["id"]]
    assert [line["value"] for line in ann.list_statement_lines(statement["id"], names=["daily_kwh"])] == [
        "48"
    ]
    assert ann.export_statement(statement["id"], file_type="pdf").content.startswith(b"%PDF")
    assert ann.download_bundle(statement["id"]).content.startswith(b"PK")
    with refused(404):
        bob.get_statement(statement["id"])
    world.register(MASTER_DATA)
    assert len(list(ann.list_half_hour_days())) == 1


def test_no_way_of_writing_takes_a_unit_from_under_its_outage(world):
    registry, capacity = world.operator.registry, world.operator.capacity
    outage = capacity.create_import(world(OUTAGE).encode(), file_name="outage.yaml")
    ended = f"units: [{{{UNIT}, installed_mw: 300, valid_to: 2024-10-01}}]"
    ann = world.client(world.key(party="ann#")).registry
    stored = registry.get_unit(world("unit#"))
    for attempt in (
        lambda: withdraw(world, "unit", "unit#"),
        lambda: world.register(ended),
        lambda: world.register(ended, dry_run=True),
        lambda: registry.put_unit(
            stored | {"valid_to": "2024-10-01"}, replaces=stored["meta"]["version"], reason="retired"
        ),
        lambda: ann.propose_change(world(ended).encode(), file_name="unit.yaml", reason="retired"),
    ):
        with refused(400, "capacity holds outages that depend on it: 1"):
            attempt()

    # What came between a request and its approval counts too.
    capacity.withdraw_import(outage["id"], reason="another unit's")
    request = ann.propose_change(world(ended).encode(), file_name="unit.yaml", reason="retired")
    capacity.create_import(world(OUTAGE).encode(), file_name="outage.yaml")
    with refused(400, "capacity holds outages"):
        registry.approve_change(request["id"], reason="in order")
    world.register(ended.replace("2024-10-01", "2024-10-10"))
    assert ratings(world) == [("300", "2024-10-09T21:00:00+00:00")]


def test_a_meter_that_a_record_only_refers_to_stays(world):
    world.register("meters: [{code: spare#, owner: ann#, role: bypass}]")
    state = {"state": "bypass", "start": "2024-09-01 10:00", "end": "2024-09-01 11:00"}
    world.operator.metering.put_feeder_state(state | {"point": world("a#"), "bypass_meter": world("spare#")})
    with refused(400, "metering holds feeder_states"):
        withdraw(world, "meter", "spare#")


def test_a_unit_keeps_the_month_of_its_groups_statement_and_no_other(world):
    second = "units: [{code: second#, plant: plant#, group: group#, installed_mw: 100}]"
    mistake = world.register(second)
    world.run("capacity", "capacity_month", "2024-09", ["group#"])
    world.operator.registry.withdraw_import(mistake["id"], reason="the run showed it")
    world.operator.capacity.publish_run(world.run("capacity", "capacity_month", "2024-09", ["group#"]))

    def end_on(day):
        world.register(f"units: [{{{UNIT}, installed_mw: 300, valid_to: {day}}}]")

    for attempt in (lambda: withdraw(world, "unit", "unit#"), lambda: end_on("2024-09-30")):
        with refused(400, "capacity holds statements of capacity_month"):
            attempt()
    end_on("2024-10-01")
    # The second unit left before the statement's run and comes back after it, so it is not in it.
    world.operator.registry.withdraw_import(world.register(second)["id"], reason="a mistake again")


@pytest.mark.parametrize("way", ["amendment", "one file", "two files"])
def test_withdrawing_a_rerating_gives_the_unit_its_time_back(world, way):
    earlier = f"{{{UNIT}, installed_mw: 300, valid_to: 2024-10-01}}"
    later = f"{{{UNIT}, installed_mw: 310, valid_from: 2024-10-01}}"
    if way == "amendment":
        amend(world, "unit", "unit#", "2024-10-01", installed_mw="310")
    elif way == "one file":
        world.register(f"units: [{earlier}, {later}]")
    else:
        world.register(f"units: [{earlier}]")
        rerating = world.register(f"units: [{later}]")
    world.operator.capacity.create_import(world(OUTAGE).encode(), file_name="outage.yaml")
    if way == "two files":
        world.operator.registry.withdraw_import(rerating["id"], reason="a mistake")
    else:
        withdraw(world, "unit", "unit#")
    assert ratings(world) == [("300", None)]


def test_a_withdrawn_record_in_the_middle_leaves_the_later_one_and_a_sale_is_undone(world):
    amend(world, "unit", "unit#", "2024-10-01", installed_mw="310")
    amend(world, "unit", "unit#", "2024-11-01", installed_mw="320")
    withdraw(world, "unit", "unit#@2024-09-30T21:00:00+00:00")
    assert ratings(world) == [("300", "2024-10-31T22:00:00+00:00"), ("320", None)]
    amend(world, "plant", "plant#", "2024-10-01", owner=world("bob#"))
    withdraw(world, "plant", "plant#")
    assert world.operator.registry.get_plant(world("plant#"))["owner"] == world("ann#")
