"""A record under a key of its own can undo another. It then waits, and a plant's daily work does not."""

import json

import pytest

from tests.system.authority.test_proposals import meter_day, reductions
from tests.system.test_reserves import HOUR, providing_unit

START = "2024-09-10 00:00"
WEEKS_LATER = "2024-10-02 12:00"


@pytest.fixture
def ann(world):
    return world.client(world.key(party="ann#"))


def causes(api):
    return [cause for proposal in api.list_proposals() for cause in proposal["causes"]]


def put_about_unit(world, client, kind, **fields):
    named = {"kind": "emergency"} if kind == "outage" else {"outage_start": START}
    return getattr(client.capacity, f"put_{kind}")({"unit": world("unit#"), **named, **fields})


OVERRUN = ("outage_end", {"back_at": "2024-09-15"})
PROMISE = ("readiness_notice", {"ready_at": "2024-09-10 12:00"})
LONGER = ("outage_extension", {"end": "2024-09-15"})
SHALLOW = ("outage_extension", {"end": "2024-09-14 23:00", "reduction_mw": "1"})
BRIEF = ("outage", {"start": "2024-09-11 00:00", "end": "2024-09-11 01:00"})


@pytest.mark.parametrize(
    ("end", "said", "late"),
    [
        (None, None, ("outage_extension", {"end": "2024-09-10 01:00"})),
        ("2024-09-11", LONGER, SHALLOW),
        ("2024-09-11", OVERRUN, SHALLOW),
        ("2024-09-11", OVERRUN, BRIEF),
        ("2024-09-15", PROMISE, BRIEF),
    ],
)
def test_a_plant_does_not_shrink_its_own_outage_weeks_later(world, ann, clock, end, said, late):
    clock.set("2024-09-10 00:30")
    put_about_unit(world, ann, "outage", start=START, end=end)
    if said:
        put_about_unit(world, ann, said[0], **said[1])
    clock.set(WEEKS_LATER)
    before = reductions(world)
    put_about_unit(world, ann, late[0], **late[1])
    assert (causes(ann.capacity), reductions(world)) == (["late"], before)


def test_a_brief_outage_does_not_end_the_overrun_that_the_operator_recorded(world, ann, clock):
    clock.set("2024-09-11 12:00")
    put_about_unit(world, ann, "outage", start=START, end="2024-09-11")
    put_about_unit(world, world.operator, "outage_end", back_at="2024-09-11 11:00")
    put_about_unit(world, ann, BRIEF[0], **BRIEF[1])
    assert causes(ann.capacity) == ["operators_record"]


def test_a_trip_is_reported_prolonged_and_ended_with_no_proposal(world, ann, clock):
    for now, kind, fields in (
        ("2024-09-10 00:20", "outage", {"start": START}),
        ("2024-09-10 03:00", "outage_extension", {"end": "2024-09-12"}),
        ("2024-09-12 02:00", "outage_extension", {"end": "2024-09-15"}),
        ("2024-09-14 06:00", "readiness_notice", {"ready_at": "2024-09-14 12:00"}),
        ("2024-09-14 13:00", "outage_end", {"back_at": "2024-09-14 12:10"}),
        (WEEKS_LATER, "outage", {"start": "2024-09-20", "end": "2024-09-21"}),
    ):
        clock.set(now)
        put_about_unit(world, ann, kind, **fields)
    assert causes(ann.capacity) == []


def send(world, client, unit, **values):
    signals = [{"name": name, "values": [value] * 360} for name, value in values.items()]
    series = {"unit": world(unit), "start": "2024-09-02T07:00:00Z", "step_seconds": 10, "signals": signals}
    client.ancillary.send_telemetry(series=[series])


@pytest.mark.parametrize(("measured_by", "cause"), [("operator", "operators_record"), ("plant", "late")])
def test_a_providing_units_power_does_not_replace_its_members(world, ann, clock, measured_by, cause):
    clock.set("2024-09-02 11:00")
    api, own = world.operator.ancillary, providing_unit(world)
    api.put_accepted_product({**own, **HOUR, "product": "M", "reserve": "mfrr", "up_mw": "90"})
    api.put_physical_schedule({**own, **HOUR, "plan_mw": "240", "max_mw": "300", "min_mw": "150"})
    send(world, ann if measured_by == "plant" else world.operator, "member#", power_mw="240")
    clock.set(WEEKS_LATER)
    # At 240 MW there is room for 75 MW of the 90 that are owed. At 200 MW there would be enough.
    send(world, ann, "pu#", power_mw="200")
    [verdict] = api.list_figures(world.run("ancillary", "reserves", "2024-09-02", ["pu#"]), names=["verdict"])
    assert (causes(ann.ancillary), verdict["value"]) == ([cause], "not_provided")


def test_the_operators_live_samples_are_stored_over_what_a_plant_sent_meanwhile(world, ann, clock):
    clock.set("2024-09-02 10:59")
    api, own = world.operator.ancillary, providing_unit(world)
    api.put_accepted_product({**own, **HOUR, "product": "M", "reserve": "mfrr", "up_mw": "90"})
    api.put_physical_schedule({**own, **HOUR, "plan_mw": "240", "max_mw": "300", "min_mw": "150"})
    minute = {
        "unit": world("member#"),
        "step_seconds": 10,
        "signals": [{"name": "power_mw", "values": ["240"] * 6}],
    }
    api.send_telemetry(series=[{**minute, "start": f"2024-09-02T07:{number:02}:00Z"} for number in range(60)])
    send(world, ann, "member#", power_mw="200")
    clock.set("2024-09-02 12:00")
    [verdict] = api.list_figures(world.run("ancillary", "reserves", "2024-09-02", ["pu#"]), names=["verdict"])
    assert verdict["value"] == "not_provided"


@pytest.mark.parametrize(
    ("members", "measured", "signals", "waits"),
    [
        (1, "member#", {"quality": "0"}, True),
        (1, "member#", {"secondary_mw": "-12"}, True),
        (1, "member#", {"setpoint_mw": "240", "quality": "1", "secondary_mw": "0"}, False),
        (1, "pu#", {"power_mw": "200"}, True),
        (2, "pu#", {"frequency_hz": "50"}, True),
        (2, "pu#", {"power_mw": "120", "setpoint_mw": "120"}, False),
    ],
)
def test_a_second_feed_only_adds_to_the_operators(world, ann, clock, members, measured, signals, waits):
    clock.set("2024-09-02 11:30")
    providing_unit(world)
    if members == 2:
        world.register("units: [{code: second#, plant: plant#, providing_unit: pu#, installed_mw: 300}]")
    send(world, world.operator, measured, frequency_hz="49.9", power_mw="240")
    send(world, ann, "member#", **signals)
    assert causes(ann.ancillary) == ["operators_record"] * waits


def test_a_plant_does_not_move_the_target_of_its_own_hour_afterwards(world, ann, clock):
    clock.set("2024-09-02 11:00")
    send(world, ann, "unit#", frequency_hz="49.9", power_mw="240", setpoint_mw="240")
    clock.set("2024-09-02 12:01")
    send(world, ann, "unit#", secondary_mw="-12")
    assert causes(ann.ancillary) == ["late"]


@pytest.fixture
def meters(world, clock):
    clock.set("2024-09-04 01:00")
    world.register("meters: [{code: meter#, point: a#}, {code: spare#, point: a#, role: duplicate}]")


def load(client, **records):
    client.metering.create_import(json.dumps(records).encode(), file_name="readings.yaml")


def register(world, at, value):
    return {"meter": world("meter#"), "channel": "active_in", "at": at, "value": value}


def test_the_register_that_opens_the_operators_day_waits(world, ann, meters):
    load(world.operator, meter_days=[meter_day(world, "2")])
    load(ann, meter_readings=[register(world, "2024-09-03", "952")])
    assert causes(ann.metering) == ["operators_record"]


@pytest.mark.parametrize("first", ["duplicate", "layout"])
def test_a_late_main_meter_does_not_outrank_the_partys_own_source(world, ann, clock, meters, first):
    if first == "layout":
        world.send(world.layout("0903", a=2), ann)
    else:
        load(ann, meter_days=[meter_day(world, "2", meter=world("spare#"))])
    clock.set("2024-09-04 08:01")
    load(ann, meter_days=[meter_day(world, "1")])
    assert causes(ann.metering) == ["late"]


def test_a_late_register_does_not_pass_the_day_to_the_lower_meter(world, ann, clock, meters):
    load(ann, meter_days=[meter_day(world, "2"), meter_day(world, "1", meter=world("spare#"))])
    clock.set(WEEKS_LATER)
    load(ann, meter_readings=[register(world, "2024-09-03", "0"), register(world, "2024-09-04", "48")])
    assert (causes(ann.metering), list(ann.metering.list_meter_readings())) == (["late"], [])


def test_two_meters_in_time_late_gaps_and_a_past_day_make_no_proposal(world, ann, clock, meters):
    spare = {"meter": world("spare#")}
    load(ann, meter_days=[meter_day(world, "2", values=["2"] * 47 + [None])])
    load(ann, meter_days=[meter_day(world, "2", values=["2"] * 47 + [None], **spare)])
    load(ann, meter_readings=[register(world, "2024-09-04", "96")])
    clock.set(WEEKS_LATER)
    load(ann, meter_days=[meter_day(world, "2")])
    past = [meter_day(world, "2", day="2024-09-08"), meter_day(world, "2", day="2024-09-08", **spare)]
    load(ann, meter_days=past, meter_readings=[register(world, "2024-09-09", "576")])
    load(ann, meter_days=[meter_day(world, "2", day="2024-09-12")])
    load(ann, meter_readings=[register(world, "2024-09-13", "960")])
    assert causes(ann.metering) == []
