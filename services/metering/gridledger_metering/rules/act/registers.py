"""What a point's registers showed at both ends of a month, and at each change of meter or ratio."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from gridledger_common.core.explanation import step
from gridledger_common.core.periods import DAY, Period
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.figures import figure_from
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.registers import (
    RegisterValue,
    ratio_leaves,
    register_channels,
    register_difference,
)
from gridledger_metering.rules.forming.point import Forming
from gridledger_metering.rules.layouts.records import RegisterReading
from gridledger_metering.rules.values import record_of, to_decimal, total_of, unit_of_channel
from gridledger_rulebooks.metering import FlowChannel
from gridledger_rulebooks.meters import Meter

REGISTERS = book.METERING.rule(
    "act/b",
    "An act gives the registers at both ends of the month, and at each change of meter or ratio",
    clause="1.2, 1.3",
    basis="ours",
)


class _Stretch(NamedTuple):
    """A time in which one register counted at one ratio."""

    period: Period
    meter: Meter | None
    """None if only the other side's layouts give the register."""
    readings: Sequence[RegisterValue]
    """Those that are believed, in order of time."""

    @property
    def opening(self) -> RegisterValue | None:
        return next((reading for reading in self.readings if reading.at == self.period.start), None)

    @property
    def closing(self) -> RegisterValue | None:
        return next((reading for reading in self.readings if reading.at == self.period.end), None)


def register_figures(forming: Forming, channel: FlowChannel, days: Sequence[date]) -> Iterator[Figure]:
    """Clauses 1.2 and 1.3: the main meter's registers over the days on which a channel was accounted."""
    period = forming.evidence.day(days[0]).hull(forming.evidence.day(days[-1]))
    meters = [meter for meter in forming.sources.meters["main"] if meter.validity.overlaps(period)]
    for register in register_channels(channel):
        if meters:
            measuring = [meter for meter in meters if channel in meter.channels]
            stretches = list(_metered(forming, measuring, register, period))
        else:
            stretches = [_stated(forming, register, days, period)]
        # Only a registered meter is known to have a register, and not for its second quadrant.
        if (meters and register == channel) or any(stretch.readings for stretch in stretches):
            for stretch in stretches:
                yield from _figures(forming, stretch, f"{forming.code}/{register}", unit_of_channel(channel))


def _stated(forming: Forming, register: str, days: Sequence[date], period: Period) -> _Stretch:
    """Clause 30818: a row is the register at the end of its day."""
    readings = []
    for day, at in ((days[0] - DAY, period.start), (days[-1], period.end)):
        row = record_of(forming.evidence.on(RegisterReading, forming.code, day), channel=register)
        if row and row.total is not None:
            readings.append(RegisterValue(at, row.total, row, rule=book.REGISTER_LAYOUT))
    return _Stretch(period, None, readings)


def _metered(forming: Forming, meters: Sequence[Meter], register: str, period: Period) -> Iterator[_Stretch]:
    """Clause 1.2: a change of meter closes one register and opens another."""
    believed = list(_believed(forming, register, period))
    for meter, span in _in_service(meters, period):
        own = [reading for reading in believed if _is_of(reading, meter, forming.sources.meters["main"])]
        changes = {reading.at for reading in own if reading.name == "opening" and reading.at in span}
        for start, end in pairwise(sorted({span.start, *changes, span.end})):
            others = ((start, "closing"), (end, "opening"))
            inside = (reading for reading in own if start <= reading.at <= end)
            readings = [reading for reading in inside if (reading.at, reading.name) not in others]
            yield _Stretch(Period(start, end), meter, readings)


def _just_before(reading: RegisterValue) -> datetime:
    """A reading ends the time before it."""
    return reading.at - datetime.resolution


def _believed(forming: Forming, register: str, period: Period) -> Iterator[RegisterValue]:
    """Each reading as its own day judges it, so that a month opens as the last one closed."""
    days = list(period.days(forming.evidence.zone))
    for day in (days[0] - DAY, *days):
        span = forming.evidence.day(day)
        readings = forming.sources.registers("main", register, day).readings
        yield from (reading for reading in readings if _just_before(reading) in span)


def _is_of(reading: RegisterValue, meter: Meter, meters: Sequence[Meter]) -> bool:
    """A row of 30818 names no meter, and is of the one that served until its time."""
    if not isinstance(reading.record, RegisterReading):
        return reading.record.asset_code == meter.code
    return any(other.code == meter.code and _just_before(reading) in other.validity for other in meters)


def _in_service(meters: Sequence[Meter], period: Period) -> Iterator[tuple[Meter, Period]]:
    """A meter's records that follow each other are one, unless its register or its ratio differs."""

    def facts(meter: Meter) -> tuple[object, ...]:
        return meter.code, meter.serial, meter.multiplier, meter.register_digits

    joined: list[tuple[Meter, Period]] = []
    for meter in sorted(meters, key=lambda meter: meter.validity):
        span = meter.validity
        if joined and (facts(joined[-1][0]), joined[-1][1].end) == (facts(meter), span.start):
            span = joined.pop()[1].hull(span)
        joined.append((meter, span))
    return ((meter, shared) for meter, span in joined if (shared := span.shared_with(period)))


def register_movement(stretch: _Stretch, digits: int | None) -> Decimal | None:
    """Clause 2: it is followed from reading to reading, as a month's two ends cannot show a rollover."""
    if stretch.opening is None or stretch.closing is None:
        return None
    pairs = pairwise(stretch.readings)
    return total_of(register_difference(earlier.value, later.value, digits) for earlier, later in pairs)


def _figures(forming: Forming, stretch: _Stretch, of: str, unit: str) -> Iterator[Figure]:
    period, meter, ends = stretch.period, stretch.meter, []
    for name, reading in (("opening_register", stretch.opening), ("closing_register", stretch.closing)):
        whys = [partial(reading.cited, at=reading.at.astimezone(forming.evidence.zone))] if reading else []
        ends.append(figure_from(name, period, reading.value if reading else None, of, REGISTERS, *whys))
    yield from ends
    if meter is None:
        return
    named_by = "serial" if meter.serial else "code"
    yield figure_from(
        "code_meter", period, meter.serial or meter.code, of, REGISTERS, partial(meter.cite, named_by)
    )
    ratio = step("ratio", meter.multiplier, *ratio_leaves(meter), rule=book.RATIOS)
    yield Figure(ratio.name, period, ratio.value, lambda: ratio, of)
    moved = register_movement(stretch, meter.register_digits)
    energy = None if moved is None else to_decimal(Fraction(moved) * meter.multiplier)
    wraps = meter.cite("register_digits", rule=book.VALIDITY) if meter.register_digits else None
    difference = step("register_difference", moved, *(end.explain() for end in ends), wraps)
    yield figure_from(f"register_{unit}", period, energy, of, book.RATIOS, lambda: difference, lambda: ratio)
