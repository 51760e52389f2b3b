"""Every message that has a gate, a second before the gate, on it and a second after."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple

import pytest

from gridledger_capacity.rules.control.records import (
    SecondaryApproval,
    SecondaryCommand,
    SecondaryUnavailability,
)
from gridledger_capacity.rules.dispatch.records import RampNotice, StartCommand, StartDelayNotice
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_capacity.rules.records.dispatch import DayAheadOffer, FuelLimit, FuelStatus, MaximumNotice
from gridledger_capacity.rules.records.outages import Outage, OutageExtension, ReadinessNotice
from gridledger_capacity.rules.records.repairs import ScheduledRepair, SpecialTest
from gridledger_capacity.rules.records.states import HeatLedStop, MinimumNotice
from gridledger_common.core.periods import DAY, HOUR, MINUTE, SECOND, Period
from gridledger_common.engine.calculation import evaluate
from gridledger_common.engine.inputs import MemorySource
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from tests.capacity.random_months import KHABAROVSK, MARKET, MOSCOW

MONTH = Period.month(date(2015, 3, 1), MOSCOW)
SATURDAY = date(2015, 3, 21)
# Noon in Moscow is 19:00 of the same day in Khabarovsk.
NOON = datetime.combine(SATURDAY, time(12), MOSCOW)
ONE_HOUR = {"start": NOON, "end": NOON + HOUR}
LONG_AGO = NOON - 40 * DAY
WESTERN_GATES = {
    "X-4": datetime(2015, 3, 17, 10, tzinfo=MOSCOW),
    "X-2 10:00": datetime(2015, 3, 19, 10, tzinfo=MOSCOW),
    "X-2 16:30": datetime(2015, 3, 19, 16, 30, tzinfo=MOSCOW),
    "X-1 13:00": datetime(2015, 3, 20, 13, tzinfo=MOSCOW),
    "n-6": NOON - 6 * HOUR,
    "n-4": NOON - 4 * HOUR,
    "n+1": NOON + HOUR,
}
GATES = {
    "price-1": WESTERN_GATES,
    "non-price-2": WESTERN_GATES
    | {
        "X-4": datetime(2015, 3, 17, 10, tzinfo=KHABAROVSK),
        "X-2 10:00": datetime(2015, 3, 20, 10, tzinfo=KHABAROVSK),
        "X-2 16:30": datetime(2015, 3, 20, 10, tzinfo=KHABAROVSK),
    },
}


def outage(at, kind="emergency", **more):
    return [Outage(unit="G1", kind=kind, requested_at=at, noticed_at=at, **ONE_HOUR | more)]


def scheduled_repair(at):
    return [ScheduledRepair(unit="G1", first_day=SATURDAY, last_day=SATURDAY), *outage(at, "planned")]


def weekend_repair(at):
    return outage(at, "urgent")


def extension(at):
    about = {"unit": "G1", "outage_start": NOON - HOUR}
    return [
        *outage(LONG_AGO, start=NOON - HOUR, end=NOON),
        OutageExtension(end=NOON + HOUR, requested_at=at, noticed_at=at, **about),
    ]


def return_to_reserve(at):
    start = NOON - 2 * DAY
    return [
        *outage(LONG_AGO, start=start),
        ReadinessNotice(unit="G1", outage_start=start, ready_at=NOON - DAY, to="reserve", received_at=at),
    ]


def maximum(at):
    return [MaximumNotice(group="group", maximum_mw=170, received_at=at, **ONE_HOUR)]


def minimum(at):
    return [MinimumNotice(unit="G1", minimum_mw=100, received_at=at, **ONE_HOUR)]


def fuel_limit(at):
    limit = FuelLimit(group="group", day=SATURDAY, energy_mwh=2960, received_at=at)
    return [FuelStatus(group="group", daily_gas_limit=True), limit]


def offer(at):
    return [DayAheadOffer(group="group", offered_mw=190, submitted_at=at, **ONE_HOUR)]


def ramp(at):
    return [RampNotice(unit="G1", up_mw_per_min=Decimal("3.5"), noticed_at=at, **ONE_HOUR)]


def heat_led_stop(at):
    return [HeatLedStop(unit="G1", declared_mw=150, noticed_at=at, calculation_accepted=True, **ONE_HOUR)]


def special_test(at):
    filed = LONG_AGO.date()
    test = SpecialTest(unit="G1", of="equipment", programme_filed_on=filed, requested_at=at, **ONE_HOUR)
    return [test, *outage(LONG_AGO, cause="test")]


def start_delay(at):
    on_line = NOON + 3 * HOUR
    return [
        StartCommand(unit="G1", given_at=NOON, norm_minutes=120, synchronised_at=on_line, delay="agreed"),
        StartDelayNotice(unit="G1", until=on_line, noticed_at=at),
    ]


def out_of_secondary_control(at):
    return [
        SecondaryUnavailability(plant="plant", noticed_at=at, **ONE_HOUR),
        SecondaryApproval(plant="plant", **ONE_HOUR),
        SecondaryCommand(group="group", given_at=NOON, due_at=NOON + MINUTE, target_mw=150, power_mw=100),
    ]


class Case(NamedTuple):
    """Each outcome is a class and its MW in the hour from noon, for a unit of 200 MW with a minimum of 80."""

    records: object
    gate: str
    in_time: tuple
    late: tuple
    zones: tuple = tuple(GATES)


EARLY, LATE, INTRADAY = "early_outage_notice", "late_outage_notice", "intraday_outage_notice"
WEST, EAST = ("price-1",), ("non-price-2",)
CASES = [
    Case(outage, "X-4", (EARLY, 200), (LATE, 200)),
    Case(outage, "X-2 16:30", (LATE, 200), (INTRADAY, 200)),
    Case(outage, "n-4", (INTRADAY, 200), ("unit_state_mismatch", 200)),
    Case(extension, "X-2 16:30", (LATE, 200), (INTRADAY, 200)),
    Case(extension, "n-4", (INTRADAY, 200), ("unit_state_mismatch", 200)),
    Case(scheduled_repair, "X-2 10:00", ("agreed_repair", 200), (LATE, 200), WEST),
    Case(scheduled_repair, "X-2 10:00", ("agreed_repair", 200), (INTRADAY, 200), EAST),
    Case(weekend_repair, "X-2 10:00", ("agreed_repair", 200), (LATE, 200), WEST),
    Case(weekend_repair, "X-2 10:00", ("agreed_repair", 200), (INTRADAY, 200), EAST),
    Case(return_to_reserve, "X-2 10:00", (EARLY, 0), (EARLY, 200)),
    Case(maximum, "X-4", (EARLY, 30), (LATE, 30)),
    Case(maximum, "X-2 16:30", (LATE, 30), (INTRADAY, 30)),
    Case(maximum, "n-4", (INTRADAY, 30), ("unannounced_derate", 30)),
    Case(minimum, "X-4", ("early_raised_minimum", 20), ("late_raised_minimum", 20)),
    Case(minimum, "X-2 16:30", ("late_raised_minimum", 20), ("intraday_raised_minimum", 20)),
    Case(minimum, "n-4", ("intraday_raised_minimum", 20), ("unannounced_raised_minimum", 20)),
    # (2/3 x 4800 - 2960) / 24.
    Case(fuel_limit, "X-2 16:30", (LATE, 10), (LATE, 0)),
    Case(offer, "X-1 13:00", ("offer_gap", 10), ("offer_gap", 200), WEST),
    Case(ramp, "X-2 16:30", ("ramp_deficit", 30), ("ramp_deficit", 0)),
    Case(heat_led_stop, "X-2 10:00", (LATE, 50), (LATE, 200), WEST),
    Case(special_test, "X-2 10:00", (EARLY, 0), (EARLY, 200)),
    Case(start_delay, "n+1", ("slow_start_agreed", 200), ("slow_start_unagreed", 200), WEST),
]


def month_of(records, zone="price-1", kind="thermal"):
    place = {"market": "m", "plant": "plant"}
    master = [
        Plant(code="plant", market="m", owner="owner", kind=kind),
        DeliveryGroup(code="group", zone=zone, **place),
        Unit(code="G1", group="group", installed_mw=200, minimum_mw=80, ramp_up_mw_per_min=4, **place),
    ]
    source = MemorySource([*master, *records], MOSCOW)
    return evaluate(CAPACITY_MONTH, source, MARKET, "group", MONTH, MONTH.end)


@pytest.mark.parametrize(
    ("case", "zone"),
    [
        pytest.param(case, zone, id=f"{case.records.__name__}, {case.gate}, {zone}")
        for case in CASES
        for zone in case.zones
    ],
)
def test_a_message_is_in_time_up_to_its_gate(case, zone):
    gate = GATES[zone][case.gate]
    for at, (name, expected_mw) in (
        (gate - SECOND, case.in_time),
        (gate, case.in_time),
        (gate + SECOND, case.late),
    ):
        hourly = month_of(case.records(at), zone).named("hourly_mw", name)
        assert sum(each.value for each in hourly if each.period.start == NOON) == expected_mw, at


@pytest.mark.parametrize(("seconds_late", "ratio"), [(-1, 1), (0, 1), (1, 0)])
def test_a_notice_six_hours_ahead_suspends_the_scoring_of_a_failed_command(seconds_late, ratio):
    records = out_of_secondary_control(WESTERN_GATES["n-6"] + seconds_late * SECOND)
    assert month_of(records, kind="hydro").named("manual_secondary_ratio")[0].value == ratio
