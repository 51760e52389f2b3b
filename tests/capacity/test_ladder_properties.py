"""What must hold for any month."""

import random
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.output import GroupOutput
from gridledger_capacity.rules.records.dispatch import DayAheadOffer, FuelLimit, FuelStatus
from gridledger_capacity.rules.records.outages import Outage
from gridledger_capacity.rules.records.repairs import ScheduledRepair
from gridledger_capacity.rules.records.states import ColdReserve, MinimumNotice
from gridledger_capacity.rules.reductions import CLASSES
from gridledger_common.inputs import Inputs, MemorySource
from gridledger_common.master.fleet import DeliveryGroup, Plant, Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.master.markets import Market
from gridledger_common.periods import Period
from tests.capacity.plain_ladder import ANNOUNCED, DAY, HOUR, MOSCOW, gate, plain_hours

MARKET = Market(code="m", zone="Europe/Moscow", rulebooks=[{"rulebook": "capacity"}])
MONTH = Period.month(date(2015, 6, 1), MOSCOW)
FIRST = datetime(2015, 6, 1, tzinfo=MOSCOW)
SECOND = timedelta(seconds=1)
WITH_HISTORY = ("long_repair_year", "long_repair_four_years", "repair_over_budget")


def power(draw, low, high):
    return Decimal(draw.randint(low * 1000, high * 1000)) / 1000


def length(draw):
    return draw.choice(
        [draw.randint(1, 200) * timedelta(minutes=1), draw.randint(1, 60) * HOUR, draw.randint(1, 9) * DAY]
    )


def received(draw, start):
    """Often within a second of a gate."""
    day = start + draw.randint(0, 2) * DAY
    near = [gate(day, 4, 10), gate(day, 2, 10), gate(day, 2, 16, 30), start.replace(minute=0) - 4 * HOUR]
    return draw.choice(
        [
            None,
            start - 20 * DAY,
            start - 20 * DAY,
            start + length(draw),
            *(each + draw.randint(-1, 1) * SECOND for each in near),
        ]
    )


def outages(draw, unit, equipment):
    start = FIRST - draw.randint(0, 6) * DAY
    while (start := start + draw.choice([timedelta(), length(draw), 2 * length(draw)])) < MONTH.end + 3 * DAY:
        end, requested = start + length(draw), received(draw, start)
        yield Outage(
            unit=unit,
            equipment=equipment,
            start=start,
            end=end,
            kind=draw.choice(["planned", "unplanned", "urgent", "emergency"]),
            reduction_mw=None if equipment == "unit" and draw.random() < 0.5 else power(draw, 1, 99),
            requested_at=requested,
            noticed_at=draw.choice([requested, requested, received(draw, start)]),
        )
        start = end


def random_month(seed):
    draw = random.Random(seed)
    records = [
        Plant(code="plant", market="m", owner="owner", kind="thermal"),
        DeliveryGroup(code="group", market="m", plant="plant", zone="price-1"),
        FuelStatus(group="group", daily_gas_limit=True),
    ]

    def spell():
        start = FIRST + draw.randint(0, 700) * HOUR
        return {"start": start, "end": start + length(draw)}

    for code in ("G1", "G2", "G3")[: draw.randint(1, 3)]:
        records += [
            Unit(
                code=code,
                market="m",
                plant="plant",
                group="group",
                installed_mw=power(draw, 100, 300),
                minimum_mw=power(draw, 10, 40),
            ),
            UnitLimit(unit=code, limits_mw=power(draw, -5, 30)),
            ColdReserve(unit=code, **spell()),
        ]
        for span in (spell() for _ in range(3)):
            records.append(
                MinimumNotice(
                    unit=code,
                    minimum_mw=power(draw, 30, 70),
                    received_at=received(draw, span["start"]),
                    **span,
                )
            )
        for equipment in draw.sample(["unit", "boiler", "auxiliary"], draw.randint(1, 3)):
            records += outages(draw, code, equipment)
            if draw.random() < 0.7:
                first = FIRST.date() + draw.randint(0, 15) * DAY
                size = None if equipment == "unit" else power(draw, 1, 99)
                records.append(
                    ScheduledRepair(
                        unit=code,
                        equipment=equipment,
                        first_day=first,
                        last_day=first + draw.randint(0, 14) * DAY,
                        reduction_mw=size,
                    )
                )
    for day in (FIRST + number * DAY for number in draw.sample(range(30), 8)):
        whole = {"group": "group", "start": day, "end": day + DAY}
        part = draw.choice(["whole_day", "hours_0_to_9", "hours_10_to_23"])
        records += draw.sample(
            [
                GroupOutput(schedule_mw=power(draw, 50, 150), metered_mw=power(draw, 50, 150), **whole),
                DayAheadOffer(
                    **draw.choice(
                        [{"offered_mw": power(draw, 0, 400)}, {"integral_mwh": power(draw, 0, 6000)}]
                    ),
                    **whole,
                ),
                FuelLimit(
                    group="group",
                    day=day.date(),
                    part=part,
                    energy_mwh=power(draw, 0, 3000),
                    received_at=day - 3 * DAY,
                ),
            ],
            2,
        )
    return draw, records


def lines_of(records):
    return Ladder(
        Inputs(MemorySource(records, MOSCOW), MARKET, DeliveryGroup, "group", MONTH, MONTH.end)
    ).lines


def values_of(records):
    return {name: (line.scaled_w.tolist(), line.denominator) for name, line in lines_of(records).items()}


@pytest.mark.parametrize("seed", range(12))
def test_the_engine_equals_its_plain_twin(seed):
    _, records = random_month(seed)
    lines, plain = lines_of(records), plain_hours(records, [FIRST + index * HOUR for index in range(720)])
    for name in (each for each in CLASSES if each not in WITH_HISTORY):
        fast = [Fraction(each, lines[name].denominator * 10**6) for each in lines[name].scaled_w.tolist()]
        assert [
            (index, each, plain[index][name]) for index, each in enumerate(fast) if each != plain[index][name]
        ][:3] == [], name


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_ladder_adds_up(seed):
    _, records = random_month(seed)
    lines = lines_of([each for each in records if not isinstance(each, FuelLimit)])
    at = {name: line.scaled_w for name, line in lines.items()}
    installed_w = int(sum(each.installed_mw for each in records if isinstance(each, Unit)) * 10**6)
    limits_w = int(sum(each.limits_mw for each in records if isinstance(each, UnitLimit)) * 10**6)
    ordinary = (at["unit_state_mismatch"] == 0) & (at["actual_max"] <= at["max_at_n4"])
    total_w = limits_w + sum(at[name] for name in ANNOUNCED) + at["unannounced_derate"] + at["actual_max"]
    assert np.unique(total_w[ordinary]).tolist() == [installed_w]
    assert (
        at["early_notice_top_120_hours"] + at["early_notice_other_hours"] == at["early_outage_notice"]
    ).all()


@pytest.mark.parametrize("seed", range(200, 215))
def test_the_order_of_the_records_changes_nothing(seed):
    draw, records = random_month(seed)
    assert values_of(draw.sample(records, len(records))) == values_of(records)


@pytest.mark.parametrize("seed", range(300, 330))
def test_splitting_outages_into_back_to_back_requests_changes_nothing(seed):
    draw, records = random_month(seed)
    # Requests for the same equipment may overlap too.
    records += [each.model_copy(update={"number": "second"}) for each in outages(draw, "G1", "boiler")]
    split = []
    for each in records:
        if isinstance(each, Outage):
            cut = each.start + draw.randint(1, (each.end - each.start) // SECOND - 1) * SECOND
            split += [each.model_copy(update={"end": cut}), each.model_copy(update={"start": cut})]
        else:
            split.append(each)
    assert values_of(split) == values_of(records)


@pytest.mark.parametrize("seed", range(400, 402))
def test_every_stretch_of_every_class_can_be_explained(seed):
    lines = lines_of(random_month(seed)[1])
    for line in (lines[name] for name in (*ANNOUNCED, "unit_state_mismatch")):
        for hours in line.stretches():
            nodes = list(line.explain(hours[-1]).walk())
            if line.name != "unit_state_mismatch" and not any(
                each.name == "gas_limit_mw" and each.children for each in nodes
            ):
                assert sum(each.value for each in nodes if each.name == "outage_mw") == line.mw(hours.start)
            assert not line.mw(hours.start) or any(each.origin for each in nodes)
