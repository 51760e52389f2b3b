"""What no scenario can state: the limits of records and settings, what is read, and how much is shown."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

from gridledger_ancillary.domain import DOMAIN
from gridledger_ancillary.rules.feeds import TelemetryRetention
from gridledger_ancillary.rules.nprch import excursions
from gridledger_ancillary.rules.nprch.corridor import Edges
from gridledger_ancillary.rules.nprch.earlier_months import SUSPENSION, last_opened
from gridledger_ancillary.rules.nprch.records import NprchOpening
from gridledger_ancillary.rules.nprch.volume import VOLUME
from gridledger_ancillary.rules.reserves import records
from gridledger_ancillary.rules.reserves.afrr import kernels
from gridledger_common.core.errors import Refused
from gridledger_common.core.models import validated
from gridledger_common.core.periods import BEGINNING, FOREVER, HOUR, MINUTE, Period
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.carried import CarriedTotal
from gridledger_common.files.scenarios import Case, ScenarioFile, cases_in, outcome_of
from gridledger_rulebooks.telemetry import TelemetryBlock
from tests.ancillary import test_carried_suspension as carried
from tests.ancillary.tables import unit
from tests.ancillary.test_nprch_response import participation_in

HOUR_OF = {"providing_unit": "PU", "start": "2024-01-01T00:00Z", "end": "2024-01-01T01:00Z"}
COMMAND = HOUR_OF | {"reserve": "rr", "mode": "direct", "change_mw": 1}
FAULT = {"providing_unit": "PU", "start": HOUR_OF["start"], "side": "provider"}


@pytest.mark.parametrize(
    ("kind", "fields", "name", "allowed", "refused"),
    [
        (
            records.AcceptedProduct,
            HOUR_OF | {"product": "P", "reserve": "rr", "up_mw": 1},
            "end",
            "2025-01-01T00:00Z",
            "2025-01-02T00:00Z",
        ),
        (records.PhysicalSchedule, HOUR_OF | {"plan_mw": 1, "min_mw": 1}, "max_mw", "1", "0.9"),
        (records.BalancingActivation, COMMAND, "cancelled_at", "2024-01-01T00:00:01Z", HOUR_OF["start"]),
        (records.BalancingActivation, COMMAND, "cancelled_at", "2024-01-01T00:59:59Z", HOUR_OF["end"]),
        (records.BalancingActivation, COMMAND, "end", "2024-01-01T00:00:01Z", "2024-01-01T00:00:01.5Z"),
        (records.OutOfMarketCommand, HOUR_OF, "back_on_schedule_at", HOUR_OF["end"], "2024-01-01T00:59:59Z"),
        (records.LinkFault, FAULT, "recovered_at", "2024-01-01T00:00:01Z", HOUR_OF["start"]),
        (TelemetryRetention, {"market": "m", "keep_months": 7}, "evidence_months", 7, 6),
    ],
)
def test_a_records_limit(kind, fields, name, allowed, refused):
    assert getattr(validated(kind, fields | {name: allowed}), name)
    with pytest.raises(Refused):
        validated(kind, fields | {name: refused})


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("nprch_delay_seconds", "300", "301"),
        ("nprch_false_frequency_mhz", "1", "0"),
        ("nprch_false_frequency_mhz", "5000", "5001"),
        ("setpoint_noise_percent", "5", "5.1"),
        ("allowance_warning_percent", "100", "100.1"),
    ],
)
def test_a_settings_limit(name, allowed, refused):
    assert DOMAIN.setting(name).parse(allowed) == Decimal(allowed)
    with pytest.raises(Refused):
        DOMAIN.setting(name).parse(refused)


def test_what_is_paid_and_which_units_are_judged():
    assert VOLUME.signs == {"volume_mwh": 1}
    assert DOMAIN.calculation("reserves").signs == {
        "provided_mwh": 1,
        "provided_hours": 1,
        "not_provided_mwh": -1,
    }
    for name in ("nprch", "nprch_act", "nprch_allowance", "fcr"):
        assert [DOMAIN.calculation(name).applies(unit(droop=droop)) for droop in (5, None)] == [True, False]


@cache
def first_case(name) -> Case:
    return next(cases_in(DOMAIN, DOMAIN.scenarios / f"{name}.yaml"))


def outcome_with(name, *contents, **changed):
    """A scenario file's first case, with other telemetry."""
    case = first_case(name)
    files = [ScenarioFile(**dict(case.scenario.files[0]) | {"content": content}) for content in contents]
    return outcome_of(replace(case, scenario=case.scenario.model_copy(update={"files": files, **changed})))[0]


def steps_of(outcome, figure, name):
    return [node for node in outcome.named(figure)[0].explanation().walk() if node.name == name]


@pytest.mark.parametrize(
    ("name", "content", "before", "after"),
    [
        ("nprch/response", "3600 50 240 240 2", 6 * MINUTE, MINUTE),
        ("reserves/fcr", "3600 50 240 240", 5 * MINUTE, 0 * MINUTE),
        ("reserves/headroom", "3600 200", HOUR, 0 * MINUTE),
    ],
)
def test_an_hour_reads_the_telemetry_around_it_that_can_matter(name, content, before, after):
    inputs = outcome_with(name, content).inputs
    asked = {
        each.period
        for each in inputs.asked
        if each.kind is TelemetryBlock and each.period.end >= inputs.period.end
    }
    wanted = {
        Period(inputs.period.start - before, inputs.period.end),
        Period(inputs.period.end, inputs.period.end + after),
    }
    assert asked == {period for period in wanted if period.length}


def test_an_explanation_shows_the_first_twenty_runs():
    outcome = outcome_with("nprch/response", ", ".join(["1 50 240 240 0, 9"] * 21 + ["3390"]))
    assert len(steps_of(outcome, "served", "seconds")) == 20


def test_an_explanation_shows_the_fifty_longest_stretches():
    lines = [f"{seconds} 49.9 240 240\n1 49.9 252 240" for seconds in range(1, 52)]
    [out] = steps_of(outcome_with("reserves/fcr", "\n".join(lines)), "in_band_share", "out_of_band_seconds")
    assert [node.value for node in out.walk() if node.name == "stretch_seconds"] == list(range(2, 52))


def test_an_explanation_shows_three_blocks_behind_a_mean_and_failures_first():
    outcome = outcome_with(
        "reserves/headroom", "30 -\n1770 200\n900 300", "20 -\n10 200", "10 -\n10 200", "10 200"
    )
    checks = steps_of(outcome, "verdict", "headroom_up")
    assert [check.value for check in checks] == [False, None, True, True]
    assert sum(node.name == "samples" for node in checks[2].walk()) == 3


def test_an_allowance_shows_its_most_used_criterion_first():
    [figure] = outcome_with("nprch/allowance", "135").named("allowance_used_percent")
    assert figure.explanation().children[0].name == "uncovered_seconds"


def test_the_2015_bounds_put_the_limit_of_overshoot_on_the_side_that_is_asked_for():
    rows = [(deviation, 240 * 10**6) for deviation in (0, -100_000, 100_000)]
    hourly = participation_in(
        rows, False, "5", "2015", {"nprch_tolerance_percent": "2", "nprch_delay_seconds": "0"}, 20
    )
    tenths = [[10 * bound for bound in bounds] for bounds in hourly.bounds_mw(hourly.places)]
    assert tenths == [[2340, 2460], [2436, 2526], [2274, 2364]]
    assert hourly.failed_seconds().tolist() == [False, True, True] + [False] * 3597


def test_an_excursion_is_a_run_on_one_side_with_no_long_gap():
    deviation = np.array([0, 0, 3, 3, -2, -2, -2, -2, -2, -2, -2, 0])
    running = np.array([0, 1, 1, 1, 1, 0, 0, 1, 0, 0, 1, 1], bool)
    assert excursions.starts(running, deviation, 2, 3, 2)[running].tolist() == [1, 2, 2, 4, 4, 4, 11]
    assert excursions.lengths(running, deviation, Edges(2, 3), 2)[running].tolist() == [1, 2, 2, 7, 7, 7, 1]


def test_each_second_can_be_a_command_of_its_own_and_a_quiet_minute_is_not_counted():
    found = kernels.commands(np.array([9, 2, 9]), np.array([1, 2, 3]), np.ones(3, bool), 0, 0)
    assert [(start, reached == kernels.NEVER) for start, _, reached in found.tolist()] == [
        (0, True),
        (1, False),
        (2, True),
    ]
    level = np.zeros(60, np.int64)
    assert kernels.minutes(level, level, np.ones(60, bool), 1).tolist() == [[kernels.NOT_COUNTED, 0]]


def test_a_state_is_that_of_the_instant_before_it():
    start = carried.at(2, 1)
    lifted = [carried.event("inspected", carried.at(1, 9)), carried.event("positive_opinion", start)]
    keeper = carried.Keeper([*carried.BASE, carried.telemetry(carried.at(1, 2, 10), 49.9), *lifted])
    assert keeper.inputs(carried.MONTHS[1]).carried(SUSPENSION).values == {
        "violated_at": "2024-01-02T10:00:30+00:00"
    }
    assert last_opened(carried.MARKET, [NprchOpening(unit="G1", day=start.date())], start) == start


def stand_ins(held, *more):
    """For one owner's time of 1 and 2 February. The first hour is served, and a violation ends that day."""
    hours = [carried.telemetry(carried.at(2, 1)), carried.telemetry(carried.at(2, 1, 23), 49.9)]
    inputs = carried.Keeper([*carried.BASE, *hours, *more]).inputs(Period(carried.at(2, 1), carried.at(2, 3)))
    return list(VOLUME.carry_over(inputs, held))


def test_a_buyer_gets_the_suspension_of_its_first_day_unless_that_is_recorded():
    bought, violated_at = Period(carried.at(2, 2), FOREVER), datetime(2024, 2, 1, 23, 0, 30, tzinfo=UTC)
    assert [(each.day, each.violated_at) for each in stand_ins(bought)] == [(date(2024, 2, 2), violated_at)]
    assert stand_ins(bought, NprchOpening(unit="G1", day="2024-02-02")) == []


def test_a_seller_gets_the_buyers_hours_as_totals_which_add_to_its_own():
    totals = stand_ins(Period(BEGINNING, carried.at(2, 1, 1)), carried.telemetry(carried.at(2, 1, 5)))
    assert [(type(each), each.name, each.amount.value) for each in totals] == [
        (CarriedTotal, "served_hours", 1),
        (CarriedTotal, "volume_mwh", 30),
    ]
    own = [*carried.BASE, carried.telemetry(carried.at(2, 1)), *totals]
    outcome = evaluate_records(VOLUME, own, carried.MARKET, "G1", Period(carried.at(2, 1), carried.at(2, 3)))
    assert [outcome.named(name)[0].value for name in ("served_hours", "volume_mwh")] == [2, 60]
