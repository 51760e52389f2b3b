"""The calculation `hourly_energy`: half-hours into the whole hours of layout 30817."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, tzinfo
from decimal import Decimal
from functools import partial

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HALF_HOUR, HOUR, Period, local_day
from gridledger_common.engine.calculation import Calculation, Figure, Finding, Problem
from gridledger_common.engine.inputs import Inputs
from gridledger_metering.rules.book import CARRIED_ROUNDING, HALF_HOUR_LAYOUT, METERING
from gridledger_metering.rules.layouts.records import OpeningRemainder
from gridledger_metering.rules.rounding.carry import RoundedHour, rounded_hours
from gridledger_metering.rules.values import unit_of_channel
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint

MISSING_DAY = Problem("missing_day", "{asset} has no half-hours for {day}")
MISSING_HOURS = Problem("missing_hours", "{asset} {of} has no value for {count} of the hours of {day}")
UNKNOWN_REMAINDER = Problem(
    "unknown_remainder",
    "{asset} {of} lacks {count} of the month's days before {day}, so the remainder leaves them out",
    CARRIED_ROUNDING,
)


@dataclass(frozen=True)
class _Day:
    """One channel's day, with all that its remainder rests on."""

    record: HalfHourDay
    hours: list[RoundedHour]
    earlier: "tuple[_Day, ...]"
    opening: OpeningRemainder | None
    zone: tzinfo

    @property
    def unit(self) -> str:
        return unit_of_channel(self.record.channel)


def hourly_energy(inputs: Inputs) -> Iterator[Figure | Finding]:
    zone = inputs.zone
    # The remainder starts at zero on the first of the month, so the month's earlier days count too.
    reach = Period(Period.month(local_day(inputs.period.start, zone), zone).start, inputs.period.end)
    records, openings = _stated(inputs, reach)
    wanted = list(inputs.period.days(zone))
    channels = sorted({channel for channel, _ in records})
    for day in wanted:
        if not any((channel, day) in records for channel in channels):
            yield MISSING_DAY.found(inputs.subject, Period.day(day, zone), day=day)
    for channel in channels:
        chain: list[_Day] = []
        opening, absent = None, 0
        for day in reach.days(zone):
            if day.day == 1 or (channel, day) in openings:
                chain, opening, absent = [], openings.get((channel, day)), 0
            if (record := records.get((channel, day))) is None:
                absent += 1
                yield from _absent_day(channel, day, zone) if day in wanted else ()
                continue
            chain.append(_rounded_day(record, chain, opening, zone))
            if day in wanted:
                yield from _figures(chain[-1])
                yield from _findings(chain[-1], absent)
                absent = 0


def carried_remainders(inputs: Inputs, held: Period) -> Iterator[OpeningRemainder]:
    """The remainder that the month's days before a sale leave to the buyer's first day."""
    zone = inputs.zone
    month_start = Period.month(local_day(inputs.period.start, zone), zone).start
    if held.start <= month_start:
        return
    first = local_day(held.start, zone)
    before = Period(Period.month(first, zone).start, Period.day(first, zone).start)
    if not before.length:
        return
    records, openings = _stated(inputs, before.hull(Period.day(first, zone)))
    for channel in sorted({channel for channel, _ in (*records, *openings)}):
        remainder = Decimal(0)
        for day in before.days(zone):
            if opening := openings.get((channel, day)):
                remainder = opening.remainder
            if record := records.get((channel, day)):
                remainder = rounded_hours(record.values, remainder)[-1].carried_out
        if (channel, first) not in openings:
            fields = {"point": inputs.subject, "channel": channel, "day": first, "remainder": remainder}
            yield OpeningRemainder.model_validate(fields)


def _stated(
    inputs: Inputs, reach: Period
) -> tuple[dict[tuple[str, date], HalfHourDay], dict[tuple[str, date], OpeningRemainder]]:
    """Half-hours and opening remainders, by channel and day."""
    openings = (
        remainder for remainder in inputs.get(OpeningRemainder, period=reach) if remainder.part == "energy"
    )
    return (
        {(record.channel, record.day): record for record in inputs.get(HalfHourDay, period=reach)},
        {(opening.channel, opening.day): opening for opening in openings},
    )


def _rounded_day(
    record: HalfHourDay, chain: list[_Day], opening: OpeningRemainder | None, zone: tzinfo
) -> _Day:
    carried = chain[-1].hours[-1].carried_out if chain else opening.remainder if opening else Decimal(0)
    return _Day(record, rounded_hours(record.values, carried), tuple(chain), opening, zone)


def _absent_day(channel: str, day: date, zone: tzinfo) -> Iterator[Figure]:
    unit, period = unit_of_channel(channel), Period.day(day, zone)
    spans = [(f"hourly_{unit}", hour) for hour in period.split(HOUR)] + [(f"daily_{unit}", period)]
    for name, span in spans:
        yield Figure(name, span, None, partial(step, name, None, day=day), channel)


def _figures(day: _Day) -> Iterator[Figure]:
    period, channel = day.record.span(day.zone), day.record.channel
    for index, span in enumerate(period.split(HOUR)):
        yield Figure(f"hourly_{day.unit}", span, day.hours[index].whole, partial(_hour, day, index), channel)
    wholes = [hour.whole for hour in day.hours if hour.whole is not None]
    total = sum(wholes) if len(wholes) == len(day.hours) else None

    def explain() -> Explanation:
        hours = (_hour(day, index, with_history=index == 0) for index in range(len(day.hours)))
        return step(f"daily_{day.unit}", total, *hours, rule=CARRIED_ROUNDING, day=day.record.day)

    yield Figure(f"daily_{day.unit}", period, total, explain, channel)


def _findings(day: _Day, absent_days: int) -> Iterator[Finding]:
    record, period = day.record, day.record.span(day.zone)
    if missing := sum(hour.whole is None for hour in day.hours):
        yield MISSING_HOURS.found(record.point, period, record.channel, count=missing, day=record.day)
    if absent_days:
        yield UNKNOWN_REMAINDER.found(record.point, period, record.channel, count=absent_days, day=record.day)


def _hour(day: _Day, index: int, *, with_history: bool = True) -> Explanation:
    hour, unit = day.hours[index], day.unit
    start = day.record.span(day.zone).start + index * HOUR
    halves = (
        day.record.cite_as(
            f"half_hour_{unit}",
            day.record.values[2 * index + half],
            rule=HALF_HOUR_LAYOUT,
            start=(start + half * HALF_HOUR).astimezone(day.zone),
        )
        for half in (0, 1)
    )
    return step(
        f"hourly_{unit}",
        hour.whole,
        step(f"exact_{unit}", hour.exact, *halves),
        step(f"carried_in_{unit}", hour.carried_in, *(_history(day, index) if with_history else ())),
        step(f"carried_out_{unit}", hour.carried_out),
        rule=CARRIED_ROUNDING,
        start=start.astimezone(day.zone),
    )


def _history(day: _Day, index: int) -> Iterator[Explanation]:
    """What each day of the month added to the remainder before an hour."""
    if day.opening:
        yield day.opening.cite_as(f"opening_remainder_{day.unit}", day.opening.remainder)
    for rounded_day, hours in [*((other, other.hours) for other in day.earlier), (day, day.hours[:index])]:
        if hours:
            exact = sum(hour.exact for hour in hours if hour.exact is not None)
            whole = sum(hour.whole for hour in hours if hour.whole is not None)
            yield step(
                f"left_over_{day.unit}",
                exact - whole,
                rounded_day.record.cite_as(f"measured_{day.unit}", exact),
                step(f"rounded_{day.unit}", whole),
                day=rounded_day.record.day,
                hours=len(hours),
            )


HOURLY_ENERGY = Calculation(
    "hourly_energy",
    "Whole hourly energy of a metering point, with the carried remainder",
    METERING,
    MeteringPoint,
    hourly_energy,
    "day",
    signs={"hourly_kwh/active_out": 1, "hourly_kwh/active_in": -1},
    pays_for="energy",
    carry_over=carried_remainders,
)
