"""Forming reads no more than it needs, since whatever it reads can make it stale."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from gridledger_common.core.periods import DAY, Period
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.market.markets import Market, RulebookInForce
from gridledger_metering.rules.collection.connections import MeterLink
from gridledger_metering.rules.collection.polling import METER_COLLECTION, MeterPoll
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading
from gridledger_metering.rules.forming.neighbour_day import NEIGHBOUR_DAY
from gridledger_metering.rules.layouts.records import RegisterReading
from gridledger_rulebooks.metering import MeteringPoint, Neighbour
from gridledger_rulebooks.meters import Meter

MARKET = Market(code="m", zone="UTC", rulebooks=(RulebookInForce(rulebook="metering"),))
FIRST = date(2026, 3, 1)
PERIOD = Period.day(FIRST, UTC)


def read(kind, records, points=1):
    placed = {"market": "m", "channels": ("active_in",)}
    master = [Neighbour(code="n", market="m", party="o", we_are="operator", our_code="1", their_code="2")]
    for code in map(str, range(points)):
        master.append(MeteringPoint(code=code, owner="o", neighbour="n", **placed))
        master.append(Meter(code=f"m{code}", point=code, **placed))
    outcome = evaluate_records(NEIGHBOUR_DAY, [*master, *records], MARKET, "n", PERIOD)
    return [record for record in outcome.inputs.read.values() if isinstance(record, kind)]


def zeros(meter, days_back):
    return MeterDay(meter=meter, channel="active_in", day=FIRST - days_back * DAY, values=[Decimal(0)] * 48)


def test_an_ordinary_day_reads_its_own_register_and_three_before():
    days = [FIRST + offset * DAY for offset in range(-9, 9)]
    week = [zeros("m0", back) for back in range(8)]
    ends = [Period.day(day, UTC).end for day in days]
    readings = [MeterReading(meter="m0", channel="active_in", at=at, value=5) for at in ends]
    rows = [RegisterReading(point="0", channel="active_in", day=day, total=5) for day in days]
    assert sorted(each.at for each in read(MeterReading, [*week, *readings])) == ends[6:10]
    assert sorted(each.day for each in read(RegisterReading, [*week, *rows])) == days[6:10]


@pytest.mark.parametrize(("with_gap", "looked_back"), [(0, 0), (2, 2), (3, 20)])
def test_earlier_weeks_are_read_for_points_with_a_gap_until_those_are_many(with_gap, looked_back):
    days = [
        zeros(f"m{point}", back) for point in range(20) for back in (0, 7, 8) if back or point >= with_gap
    ]
    assert sum(day.day == FIRST - 8 * DAY for day in read(MeterDay, days, 20)) == looked_back


def test_a_fault_is_followed_back_over_35_days():
    polls = [
        MeterPoll(meter="m0", day=FIRST - back * DAY, number=1, at=PERIOD.end - back * DAY, outcome="failed")
        for back in range(40)
    ]
    records = [Meter(code="m0", market="m", point="0"), MeterLink(meter="m0", head_end="amr"), *polls]
    [due] = evaluate_records(METER_COLLECTION, records, MARKET, "m0", PERIOD).named("repair_due_at")
    # The 35th day is 26 January. Its poll failed as the 27th began.
    assert due.value == datetime(2026, 1, 28, tzinfo=UTC)
