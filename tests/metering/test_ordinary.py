"""The quick ways of forming and checking, against the plain ones."""

import random
from datetime import date
from decimal import Decimal
from statistics import median

from hypothesis import given
from hypothesis import strategies as st

from gridledger_common.inputs import Inputs, MemorySource
from gridledger_common.master.markets import Market
from gridledger_common.master.metering import MeteringPoint
from gridledger_common.master.meters import Line, Meter, Transformer
from gridledger_common.periods import DAY, HALF_HOUR, Period
from gridledger_common.quantities import exact_arithmetic
from gridledger_common.shared.energy import HalfHourDay
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.forming.ordinary import ordinary_day
from gridledger_metering.rules.forming.point import Forming
from gridledger_metering.rules.layouts.records import AdjustmentDay
from gridledger_metering.rules.substitution.entries import FeederState, ManualEntry
from gridledger_metering.rules.validation.checks import Limits, failed_checks
from gridledger_metering.rules.values import OPPOSITE, Column

MARKET = Market(code="ua", zone="Europe/Kyiv")
OF_POINT = {"market": "ua", "point": "p"}
LINE = {"voltage_kv": 35, "resistance_ohm": 2, "reactance_ohm": 3}
TRANSFORMER = {"rated_mva": 4, "no_load_loss_kw": 5, "load_loss_kw": 33}
TRANSFORMER |= {"no_load_current_percent": 1, "short_circuit_voltage_percent": 7}


def some_point(chance, day):
    """A point and its records, with a few of the things that can make a day out of the ordinary."""

    def now_and_then(share=0.05):
        return chance.random() < share

    def shown(levels):
        values = [Decimal(each) / 10 for each in levels]
        if now_and_then(0.02):
            values[20:27] = chance.choice([[None] * 7, [values[20]] * 7, [-1] * 7, [999, *values[21:27]]])
        return [each and each * Decimal("1.03") for each in values] if now_and_then(0.02) else values

    period, noon = Period.day(day, MARKET.tz), f"{day}T12:10Z"
    channels = chance.choice([["active_in"], ["active_in", "active_out"], ["active_in", "reactive_in"]])
    roles = chance.choice([[], ["main"], ["main"], ["main", "duplicate"], ["main", "far_end"], ["far_end"]])
    is_stated, ratio = not roles or now_and_then(0.15), chance.choice(["1", "1", "100/5", "100/3"])
    yield MeteringPoint(
        code="p",
        market="ua",
        owner="o",
        channels=channels,
        metered_by="neighbour" if is_stated and now_and_then(0.7) else "us",
        meter_side=chance.choice(["inside", "outside"]),
        loss_percent=3 if now_and_then(0.1) else None,
        operating_limit_kw=200 if now_and_then() else None,
    )
    if now_and_then(0.3):
        yield Transformer(code="t", valid_from=noon if now_and_then() else None, **TRANSFORMER, **OF_POINT)
    if now_and_then(0.4):
        place = {"towards": chance.choice(["meter", "far_end"])}
        yield Line(
            code="l", rated_voltage_at=chance.choice(["meter", "boundary"]), **place, **LINE, **OF_POINT
        )
    if now_and_then():
        yield FeederState(point="p", state="reserve", start=noon, end=period.end)
    if now_and_then():
        fields = {"values": [5], "includes_losses": False, "overrides": True}
        yield ManualEntry(point="p", channel="active_in", start=period.start, **fields)
    for role in roles:
        yield Meter(code=role, role=role, channels=channels, current_ratio=ratio, **OF_POINT)
    for channel in channels:
        for each in (day - back * DAY for back in range(4)):
            count = Period.day(each, MARKET.tz).length // HALF_HOUR
            levels = [chance.randrange(1000, 1200) for _ in range(count)]
            named = {"channel": channel, "day": each}
            if is_stated:
                yield HalfHourDay(point="p", values=shown(levels), **named)
                if now_and_then(0.3):
                    yield AdjustmentDay(point="p", part="loss", values=[1] * count, **named)
            for role in roles:
                own = {"meter": role, "channel": OPPOSITE[channel] if role == "far_end" else channel}
                yield MeterDay(day=each, values=shown(levels), total=1 if now_and_then(0.02) else None, **own)
                if each == day and now_and_then(0.5):
                    yield MeterReading(at=period.start, value=0, **own)
                    yield MeterReading(at=period.end, value=Decimal(sum(levels)) / 10, **own)


def test_an_ordinary_day_is_the_same_by_columns_and_by_cells():
    kinds = set()
    for seed in range(200):
        chance = random.Random(seed)
        day = chance.choice([date(2026, 3, 10), date(2026, 3, 29), date(2026, 10, 25)])
        period, source = Period.day(day, MARKET.tz), MemorySource(some_point(chance, day), MARKET.tz)
        inputs = Inputs(source, MARKET, MeteringPoint, "p", period, period.end)
        with exact_arithmetic():
            forming = Forming(Evidence(inputs, ["p"]), "p")
            if (columns := ordinary_day(forming, day)) is None:
                kinds.add(None)
                continue
            list(forming.findings(day))
            read = set(inputs.read), set(inputs.settings_used)
            formed = forming.formed(day)
        assert columns.keys() == formed.keys()
        for channel, (energies, losses, origins) in columns.items():
            assert (list(energies), losses and list(losses), origins) == Column.of(formed[channel]), seed
            assert not any(cell.all_failed for cell in formed[channel]), seed
            kinds.add((origins[0][0].partition("/")[0], bool(losses)))
        # An explanation forms the cells from what the run kept.
        assert read == (set(inputs.read), inputs.settings_used), seed
    assert kinds == {
        None,
        *((name, each) for name in ("main", "far_end", "stated") for each in (False, True)),
    }


@given(st.lists(st.none() | st.sampled_from([0, 10, 11, 14, 15, 30]).map(Decimal), max_size=20))
def test_no_spike_or_frozen_value_is_missed(values):
    history = [[Decimal(10), Decimal(9)]] * 3
    failed = failed_checks(values, history, Limits(None, None, 3, Decimal(30), Decimal(2)))
    for at, value in enumerate(values):
        before = [*history[-1], *values[:at]]
        left = [each for each in before if each is not None][-5:]
        right = [each for each in values[at + 1 :] if each is not None][:5]
        # 30% of the usual peak of 10, and 1 kWh.
        above = [value - median(side) for side in (left, right)] if value is not None and right else [0]
        frozen = bool(value) and value == before[-1] and value in (before[-2], *values[at + 1 : at + 2])
        expected = {
            "spike": min(above) > 4 or max(above) < -4,
            "frozen": frozen,
            "history": value in (0, 30),
        }
        assert set(failed.get(at, ())) == {name for name, fails in expected.items() if fails}
