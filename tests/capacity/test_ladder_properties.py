"""What must hold for any month."""

from fractions import Fraction
from math import lcm

import numpy as np
import pytest

from gridledger_capacity.rules.ladder import CLASSES, Ladder
from gridledger_capacity.rules.month import capacity_month, capacity_plant_month
from gridledger_capacity.rules.records.outages import AboutOutage, Outage
from gridledger_capacity.rules.settlement.records import HOURLY_CLASSES
from gridledger_common.core.periods import HOUR, SECOND
from gridledger_common.engine.calculation import Figure, Finding
from gridledger_rulebooks.fleet import Plant, Unit
from gridledger_rulebooks.limits import UnitLimit
from tests.capacity.plain import plain_month
from tests.capacity.random_months import MARKET, RandomMonth

ANNOUNCED = ("agreed_repair", "early_outage_notice", "late_outage_notice", "intraday_outage_notice")
EVERY_CLASS = tuple(dict.fromkeys((*CLASSES, *HOURLY_CLASSES)))
SIGNS = {"outage_mw": 1, "declared_beyond_outages_mw": 1, "already_charged_mw": -1}
# Between them these months have every class.
TWIN_SEEDS = range(6)


def figures_of(results):
    """Each value by its name, its class and its start."""
    figures = (
        figure
        for each in results
        if not isinstance(each, Finding)
        for figure in ([each] if isinstance(each, Figure) else each.figures())
    )
    return {(each.name, each.of, each.period.start): each.value for each in figures}


def month_of(month, records=None):
    return figures_of(capacity_month(month.inputs(records)))


def check_against_twin(seed):
    month = RandomMonth(seed)
    start, fast = month.period.start, month_of(month)
    plain = plain_month(MARKET, month.period, month.records)
    hourly = {(of, at): value for (name, of, at), value in fast.items() if name == "hourly_mw"}
    starts = (each.start for each in month.period.split(HOUR))
    assert hourly == {
        (name, at): hour[name]
        for at, hour in zip(starts, plain.hours, strict=True)
        for name in EVERY_CLASS
        if hour.get(name)
    }
    assert {of: value for (name, of, _), value in fast.items() if name == "shortfall_mw"} == plain.shortfalls
    assert fast["net_mw", "", start] == plain.net_mw
    if ("delivered_mw", "", start) not in fast:
        fast = figures_of(capacity_plant_month(month.inputs(kind=Plant, subject="plant")))
    assert fast["delivered_mw", "", start] == plain.delivered_mw
    return {name for name, _ in hourly} | plain.shortfalls.keys()


def test_the_engine_equals_its_plain_twin_in_every_class():
    occurred = set().union(*map(check_against_twin, TWIN_SEEDS))
    monthly = {"limits_within_offer", "limits_beyond_offer", "ignored_commands", "telemetry"}
    assert occurred == {*EVERY_CLASS, *monthly}


@pytest.mark.parametrize("seed", range(100, 120))
def test_the_ladder_adds_up(seed):
    month = RandomMonth(seed)
    records = month.records
    hourly = Ladder(month.inputs(records)).hourly
    scale = lcm(*(power.denominator for power in hourly.values()))
    at = {name: power.scaled_w * (scale // power.denominator) for name, power in hourly.items()}
    installed_w = int(sum(each.installed_mw for each in records if isinstance(each, Unit)) * 10**6)
    limits = [each for each in records if isinstance(each, UnitLimit)]
    limits_w = np.array(
        [
            int(sum(each.limits_mw for each in limits if hour.start in each.validity) * 10**6)
            for hour in month.period.split(HOUR)
        ]
    )
    ordinary = (at["unit_state_mismatch"] == 0) & (at["actual_max"] <= at["max_at_n4"])
    total_w = (
        limits_w * scale + sum(at[name] for name in ANNOUNCED) + at["unannounced_derate"] + at["actual_max"]
    )
    assert np.unique(total_w[ordinary]).tolist() == [installed_w * scale]
    assert (
        at["early_notice_top_120_hours"] + at["early_notice_other_hours"] == at["early_outage_notice"]
    ).all()
    charged_w = at["long_repair_year"] + at["long_repair_four_years"] + at["repair_over_budget"]
    assert (charged_w <= at["agreed_repair"]).all()


@pytest.mark.parametrize("seed", range(200, 208))
def test_the_order_of_the_records_changes_nothing(seed):
    month = RandomMonth(seed)
    assert month_of(month, month.draw.sample(month.records, len(month.records))) == month_of(month)


@pytest.mark.parametrize("seed", range(300, 316))
def test_splitting_outages_into_back_to_back_requests_changes_nothing(seed):
    month = RandomMonth(seed)
    # Requests for the same equipment may overlap too.
    records = [*month.records, *month.outages("G1", "boiler", number="second")]
    amended = {each.outage_id for each in records if isinstance(each, AboutOutage)}
    split = []
    for each in records:
        if isinstance(each, Outage) and each.outage_id not in amended:
            cut = each.start + month.draw.randint(1, (each.end - each.start) // SECOND - 1) * SECOND
            split += [each.model_copy(update={"end": cut}), each.model_copy(update={"start": cut})]
        else:
            split.append(each)
    assert month_of(month, split) == month_of(month, records)


@pytest.mark.parametrize("seed", range(400, 402))
def test_every_stretch_of_every_class_can_be_explained(seed):
    ladder = Ladder(RandomMonth(seed).inputs())
    for power in (ladder.hourly[name] for name in (*ANNOUNCED, "unit_state_mismatch")):
        for hours in power.stretches(ladder.sheet.hours.all):
            nodes = list(power.explain(hours[-1]).walk())
            if power.name != "unit_state_mismatch" and not any(
                each.name == "gas_limit_mw" and each.children for each in nodes
            ):
                parts = (Fraction(each.value) * SIGNS[each.name] for each in nodes if each.name in SIGNS)
                assert sum(parts) == power.mw(hours.start)
            assert not power.mw(hours.start) or any(each.origin for each in nodes)
