"""Clauses 1.2 and 1.3: energy from register readings: rollovers, bad readings and changes of meter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import ALWAYS, DAY, HALF_HOUR, MINUTE, Period
from gridledger_common.core.records import Record
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_metering.rules.book import METER_CHANGE, RATIOS, READ_ON_SITE, REGISTER_LAYOUT, VALIDITY
from gridledger_metering.rules.collection.readings import ON_SITE, MeterChange, MeterReading
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.layouts.records import RegisterReading
from gridledger_metering.rules.resolution import nearest_edge
from gridledger_metering.rules.values import ZERO, Why, to_decimal, unit_of_channel
from gridledger_rulebooks.meters import Meter

BAD_READING = Problem(
    "bad_reading",
    "{asset} {of} read {value} at {at}, out of line with {previous} before it; it is left out",
    VALIDITY,
)
REGISTER_FELL = Problem(
    "register_fell",
    "{asset} {of} fell from {previous} to {value} at {at}; if the meter was changed, record the change",
    METER_CHANGE,
)
# A fall is a rollover only if the register then moved by no more than this share of its range.
LONGEST_ROLLOVER = Decimal("0.1")
REACH_DAYS = 7


class RegisterValue(NamedTuple):
    """A register's value at an instant."""

    at: datetime
    value: Decimal
    record: Record
    name: str = "reading"
    rule: Rule | None = None
    tariffs: tuple[Decimal | None, ...] = ()

    def cited(self, **about: Any) -> Explanation:
        return self.record.cite_as(self.name, self.value, rule=self.rule, **about)


@dataclass(frozen=True)
class Advance:
    """The energy between two readings."""

    period: Period
    energy: Decimal
    last_digit: Decimal
    """What one step of the register's last digit is worth."""
    on_site: bool
    whys: tuple[Why, ...]
    interval: timedelta = HALF_HOUR

    @cached_property
    def intervals(self) -> Period:
        """The period with each end moved to the nearest edge of an interval."""
        return Period(*(nearest_edge(edge, self.interval) for edge in (self.period.start, self.period.end)))

    @property
    def is_aligned(self) -> bool:
        moves = (self.intervals.start - self.period.start, self.intervals.end - self.period.end)
        return all(abs(move) <= MINUTE for move in moves)

    def why(self, unit: str) -> Explanation:
        if len(self.whys) == 1:
            return self.whys[0]()
        return step(f"register_{unit}", self.energy, *(why() for why in self.whys))


@dataclass
class Registers:
    """What the registers of one role's meters say about a day."""

    readings: list[RegisterValue] = field(default_factory=list)
    """The readings that are believed."""
    advances: list[Advance] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def register_difference(earlier: Decimal, later: Decimal, digits: int | None) -> Decimal | None:
    """Clause 2: how far a register moved, or None if it fell by more than a rollover explains."""
    if later >= earlier:
        return later - earlier
    if digits is None:
        return None
    size = Decimal(10) ** digits
    return size - earlier + later if 0 < size - earlier + later <= size * LONGEST_ROLLOVER else None


def is_bad_reading(
    good: RegisterValue, reading: RegisterValue, later: Sequence[RegisterValue], digits: int | None
) -> bool:
    """Clause 2, our check: the later readings carry on from the last good one as if this had not been."""
    moved = register_difference(good.value, reading.value, digits)
    if moved is None and any(
        register_difference(good.value, other.value, digits) is not None for other in later
    ):
        return True
    following = next((other for other in later if other.value != reading.value), None)
    if following is None:
        # A meter that fails to answer reads zero far more often than a register wraps to just that.
        return reading.value == 0 < good.value
    past_it = register_difference(good.value, following.value, digits)
    return moved is not None and past_it is not None and past_it < moved


def registers_of(
    evidence: Evidence, interval: timedelta, meters: Sequence[Meter], channel: str, day: date
) -> Registers:
    found, period = Registers(), evidence.day(day)
    for code in dict.fromkeys(meter.code for meter in meters):
        timeline = [meter for meter in meters if meter.code == code]
        for readings in _stretches(evidence, timeline, channel, day):
            _follow(evidence, readings, timeline, channel, period.start, interval, found)
    found.advances = [advance for advance in _joined(found.advances) if advance.intervals.overlaps(period)]
    found.findings = [
        finding for finding in found.findings if period.start < finding.period.start <= period.end
    ]
    return found


def _readings_on(
    evidence: Evidence, timeline: Sequence[Meter], channel: str, day: date
) -> list[RegisterValue]:
    """Clauses 1.2 and 30818: a meter's readings of a day. A stated row is the main meter's at its end."""
    meter, end = timeline[0], evidence.day(day).end
    readings = {}
    spans = [meter.validity for meter in timeline]
    for row in evidence.on(RegisterReading, meter.point, day) if meter.role == "main" and meter.point else ():
        if (
            row.channel == channel
            and row.total is not None
            and any(span.start < end <= span.end for span in spans)
        ):
            readings[end] = RegisterValue(end, row.total, row, rule=REGISTER_LAYOUT, tariffs=row.tariffs)
    for meter_reading in evidence.on(MeterReading, meter.code, day):
        if meter_reading.channel == channel:
            rule = READ_ON_SITE if meter_reading.obtained in ON_SITE else None
            readings[meter_reading.at] = RegisterValue(
                meter_reading.at, meter_reading.value, meter_reading, rule=rule, tariffs=meter_reading.tariffs
            )
    changes = [change for change in evidence.on(MeterChange, meter.code, day) if change.channel == channel]
    ordered = []
    for change in changes:
        readings.pop(change.at, None)
        ordered += [
            RegisterValue(change.at, change.closing, change, "closing", METER_CHANGE),
            RegisterValue(change.at, change.opening, change, "opening", METER_CHANGE),
        ]
    ordered += readings.values()
    if ALWAYS not in spans:
        ordered = [
            reading for reading in ordered if any(span.start <= reading.at <= span.end for span in spans)
        ]
    return sorted(ordered, key=attrgetter("at"))


def _stretches(
    evidence: Evidence, timeline: Sequence[Meter], channel: str, day: date
) -> Iterator[list[RegisterValue]]:
    """Clause 1.2: the readings round a day, cut wherever the meter was changed."""
    readings = _readings_on(evidence, timeline, channel, day)
    own = len(readings)
    for back in range(1, REACH_DAYS + 1):
        if len(readings) >= own + 3:
            break
        readings[:0] = _readings_on(evidence, timeline, channel, day - back * DAY)
    for ahead in range(1, REACH_DAYS + 1):
        # Later days are evidence only while the day's end is unread or in doubt.
        if not readings or (
            readings[-1].at >= evidence.day(day).end and readings[-1].value >= readings[-2:][0].value
        ):
            break
        readings += _readings_on(evidence, timeline, channel, day + ahead * DAY)
    cuts = [0, *(at for at, reading in enumerate(readings) if reading.name == "opening"), len(readings)]
    return (readings[start:end] for start, end in pairwise(cuts) if start < end)


def _follow(
    evidence: Evidence,
    readings: list[RegisterValue],
    timeline: Sequence[Meter],
    channel: str,
    since: datetime,
    interval: timedelta,
    found: Registers,
) -> None:
    """Readings up to `since` only settle which are believed."""
    last_digit = Decimal(1).scaleb(min(0, *(int(reading.value.as_tuple().exponent) for reading in readings)))
    good = readings[0]
    found.readings.append(good)
    for index, reading in enumerate(readings[1:], 2):
        period = Period(good.at, reading.at)
        serving = [meter for meter in timeline if meter.validity.overlaps(period)]
        digits = serving[0].register_digits if serving else None
        moved = register_difference(good.value, reading.value, digits)
        bad = is_bad_reading(good, reading, readings[index:], digits)
        if bad or moved is None:
            problem, at = BAD_READING if bad else REGISTER_FELL, reading.at.astimezone(evidence.zone)
            found.findings.append(
                problem.found(
                    timeline[0].code,
                    Period.at(reading.at),
                    channel,
                    value=reading.value,
                    previous=good.value,
                    at=at,
                )
            )
        elif reading.at <= since and reading.at == nearest_edge(reading.at, interval):
            pass
        elif len({meter.multiplier for meter in serving}) == 1:
            found.advances.append(
                register_energy(evidence, (good, reading), moved, last_digit, serving[0], channel, interval)
            )
        if not bad:
            found.readings.append(reading)
            good = reading


def ratio_leaves(meter: Meter) -> list[Explanation]:
    if meter.shows_primary:
        return [meter.cite("shows_primary")]
    return [meter.cite("current_ratio"), meter.cite("voltage_ratio")]


def register_energy(
    evidence: Evidence,
    ends: tuple[RegisterValue, RegisterValue],
    moved: Decimal,
    last_digit: Decimal,
    meter: Meter,
    channel: str,
    interval: timedelta,
) -> Advance:
    """Clause 1.3: the difference of two readings, times the ratios."""
    energy, digit_energy = (to_decimal(Fraction(value) * meter.multiplier) for value in (moved, last_digit))

    def why() -> Explanation:
        cited = (reading.cited(at=reading.at.astimezone(evidence.zone)) for reading in ends)
        wrapped = meter.cite("register_digits", rule=VALIDITY) if ends[1].value < ends[0].value else None
        difference = step("register_difference", moved, *cited, wrapped)
        return step(
            f"metered_{unit_of_channel(channel)}",
            energy,
            difference,
            *ratio_leaves(meter),
            rule=RATIOS,
            meter=meter.code,
        )

    on_site = any(reading.rule is READ_ON_SITE for reading in ends)
    return Advance(Period(ends[0].at, ends[1].at), energy, digit_energy, on_site, (why,), interval)


def _joined(advances: list[Advance]) -> list[Advance]:
    """Advances that meet inside an interval become one, if either would otherwise have none to itself."""
    joined: list[Advance] = []
    for advance in sorted(advances, key=lambda advance: advance.period):
        last, meeting = joined[-1] if joined else None, advance.period.start
        if (
            last
            and last.period.end == meeting != nearest_edge(meeting, advance.interval)
            and not (last.intervals.length and advance.intervals.length)
        ):
            joined[-1] = Advance(
                last.period.hull(advance.period),
                last.energy + advance.energy,
                max(last.last_digit, advance.last_digit),
                last.on_site or advance.on_site,
                last.whys + advance.whys,
                advance.interval,
            )
        else:
            joined.append(advance)
    return [advance for advance in joined if advance.intervals.length]


@cache
def register_channels(channel: str) -> tuple[str, ...]:
    """Clause 30818: a direction of reactive energy has a register for each of its two quadrants."""
    return (channel, f"{channel}_second") if channel.startswith("reactive") else (channel,)


def both_quadrants(first: Sequence[Advance], second: Sequence[Advance]) -> list[Advance]:
    """Clause 30818: a direction's reactive energy, wherever both its quadrants were read together."""
    by_period = {advance.period: advance for advance in second}
    return [
        Advance(
            one.period,
            one.energy + other.energy,
            one.last_digit + other.last_digit,
            one.on_site and other.on_site,
            one.whys + other.whys,
            one.interval,
        )
        for one in first
        if (other := by_period.get(one.period))
    ]


def energy_over(advances: Sequence[Advance], period: Period) -> Decimal | None:
    """The registers' energy over a period, if readings stand at both its ends and none between is lost."""
    inside = [advance for advance in advances if period.covers(advance.intervals)]
    if period.without([advance.intervals for advance in inside]):
        return None
    return sum((advance.energy for advance in inside), ZERO)
