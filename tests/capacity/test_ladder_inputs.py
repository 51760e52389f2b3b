"""Inputs of the ladder that a scenario's YAML cannot hold, and records that are refused."""

from datetime import date, timedelta

import numpy as np
import pytest

from gridledger_capacity.rules.control.records import SecondaryCommand
from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_capacity.rules.records.dispatch import DayAheadOffer, DispatchSchedule, LoadRefusal
from gridledger_capacity.rules.records.outages import OutageEnd, OutageExtension
from gridledger_capacity.rules.records.repairs import OpeningRepairCount
from gridledger_capacity.rules.records.states import ColdReserve, UnitTransition
from gridledger_common.core.errors import Refused
from gridledger_common.core.models import validated
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from gridledger_rulebooks.telemetry import Samples, blocks_of
from tests.capacity.random_months import MARKET, MOSCOW

JUNE = Period.month(date(2015, 6, 1), MOSCOW)
FIRST = JUNE.start


def telemetry(unit, power_mw, hours):
    """A sample ten seconds before the end of each hour."""
    seconds = np.array([int(FIRST.timestamp()) + 3600 * hour + 3590 for hour in range(hours)])
    samples = Samples(seconds, np.arange(hours), {"power_mw": np.full(hours, power_mw * 10**6)})
    return blocks_of(unit, samples, Meta("monitor.csv"))


@pytest.mark.parametrize(("second_units_hours", "derate_mwh"), [(5, 5 * 30), (4, 0)])
def test_the_units_telemetry_gives_the_load_at_the_end_of_an_hour_only_if_all_have_it(
    second_units_hours, derate_mwh
):
    records = [
        Plant(code="plant", market="m", owner="owner", kind="thermal"),
        DeliveryGroup(code="group", market="m", plant="plant", zone="price-1"),
        *(
            Unit(code=code, market="m", plant="plant", group="group", installed_mw=200)
            for code in ("G1", "G2")
        ),
        DispatchSchedule(
            group="group", start=FIRST, end=FIRST + timedelta(hours=5), schedule_mw=400, ordered_to="maximum"
        ),
        *telemetry("G1", 200, 5),
        *telemetry("G2", 170, second_units_hours),
    ]
    inputs = Inputs(MemorySource(records, MOSCOW), MARKET, DeliveryGroup, "group", JUNE, JUNE.end)
    assert Ladder(inputs).hourly["unannounced_derate"].scaled_w.sum() == derate_mwh * 10**6


def test_a_miss_and_a_command_cite_the_telemetry_of_the_running_unit():
    span = {"start": FIRST, "end": FIRST + timedelta(hours=5)}
    due = FIRST + timedelta(seconds=3590)
    records = [
        Plant(code="plant", market="m", owner="owner", kind="hydro"),
        DeliveryGroup(code="group", market="m", plant="plant", zone="price-1"),
        *(
            Unit(code=code, market="m", plant="plant", group="group", installed_mw=200)
            for code in ("G1", "G2")
        ),
        ColdReserve(unit="G2", **span),
        DispatchSchedule(group="group", schedule_mw=200, ordered_to="maximum", **span),
        SecondaryCommand(group="group", given_at=FIRST, due_at=due, target_mw=170),
        *telemetry("G1", 170, 5),
        *telemetry("G2", 0, 5),
    ]
    outcome = evaluate_records(CAPACITY_MONTH, records, MARKET, "group", JUNE, JUNE.end)
    [command], first_hour = (
        outcome.named("secondary_command"),
        outcome.named("hourly_mw", "unannounced_derate")[0],
    )
    assert (command.value, first_hour.value) == ("carried_out", 30)
    for figure in (command, first_hour):
        assert ("power_mw", 170) in {(node.name, node.value) for node in figure.explanation().walk()}


ABOUT = {"unit": "G1", "outage_start": "2015-06-10"}
HOURS = {"start": "2015-06-10 00:00", "end": "2015-06-10 05:00"}


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        (
            OutageExtension,
            {**ABOUT, "end": "2015-06-09", "requested_at": "2015-06-09"},
            "end must be after outage_start",
        ),
        (OutageEnd, ABOUT, "give back_at"),
        (OutageEnd, {**ABOUT, "reached_mw": "10"}, "reached_mw and reached_at together"),
        (OpeningRepairCount, {"unit": "G1", "through": "2015-01", "hours": 745}, "only 744 hours"),
        (UnitTransition, {"unit": "G1", **HOURS, "kind": "staged_start"}, "needs idle_mw"),
        (DayAheadOffer, {"group": "north", **HOURS}, "either offered_mw or integral_mwh"),
        (DayAheadOffer, {"group": "north", **HOURS, "integral_mwh": "100"}, "10, 14 or 24 hours"),
        (LoadRefusal, {"group": "north", "start": "2015-06-10"}, "give actual_mw"),
    ],
)
def test_an_incomplete_record_is_refused_with_its_cause(kind, fields, cause):
    with pytest.raises(Refused, match=cause):
        validated(kind, fields, zone=MOSCOW)
