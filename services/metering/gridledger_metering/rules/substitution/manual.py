"""Clauses 3.2 and 3.4: energy that a person enters, by hand or from an act."""

from collections.abc import Iterator
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HALF_HOUR, QUARTER_HOUR, Period
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_metering.rules import book
from gridledger_metering.rules.resolution import LENGTHS
from gridledger_metering.rules.substitution.entries import ManualEntry, UnmeteredAct
from gridledger_metering.rules.values import (
    ZERO,
    IntervalValue,
    energy_in,
    share_of,
    to_decimal,
    unit_of_channel,
)

LONE_QUARTER = Problem(
    "lone_quarter_hour",
    "{asset} {of} is accounted by half-hours, and a manual entry has only one quarter of that from {start}; "
    "enter the whole half-hour",
    book.AT_THE_BOUNDARY.ours,
)


def entered_value(entry: ManualEntry, period: Period, zone: tzinfo) -> IntervalValue | None:
    """Clause 3.4: an entry's interval. Its losses are left to be added, unless it includes them."""
    if not entry.span(zone).covers(period):
        return None
    given, energy = energy_in(
        entry.values, LENGTHS[entry.interval], period.start - entry.start, period.length
    )
    if energy is None:
        return None

    def why() -> Explanation:
        leaves = (entry.cite_as("entered_value", value, interval=entry.interval) for value in given)
        name = f"entered_{unit_of_channel(entry.channel)}"
        return step(name, energy, *leaves, entry.cite("includes_losses"), rule=book.AT_THE_BOUNDARY)

    return IntervalValue(energy, "manual", "entered", "manual", why, ZERO if entry.includes_losses else None)


def lone_quarters(entry: ManualEntry, day: Period, zone: tzinfo) -> Iterator[Finding]:
    """Clause 3.4, our reading: a quarter-hour alone tells nothing of a half-hour, so it is not used."""
    if entry.interval != "quarter_hour":
        return
    periods = entry.span(zone).split(QUARTER_HOUR)
    entered = [period for period, value in zip(periods, entry.values, strict=True) if value is not None]
    for half_hour in day.split(HALF_HOUR):
        if any(map(half_hour.overlaps, entered)) and entered_value(entry, half_hour, zone) is None:
            yield LONE_QUARTER.found(
                entry.point, half_hour, entry.channel, start=half_hour.start.astimezone(zone)
            )


def with_act(interval: IntervalValue, act: UnmeteredAct, period: Period) -> IntervalValue:
    """Clause 3.2: an interval with its share, by time, of the energy that went unmetered during work."""

    def until(end: Period) -> Decimal:
        return to_decimal(Fraction(act.energy) * share_of(act.period, [end]))

    unit = unit_of_channel(act.channel)
    added = until(Period(end=period.end)) - until(Period(end=period.start))
    # An estimate stands for the whole interval, and the act for its own part of it.
    left = 1 - share_of(period, [act.period]) if interval.source == "estimate" else Fraction(1)
    energy = to_decimal(Fraction(interval.energy or 0) * left) + added

    def why() -> Explanation:
        share = step(
            f"unmetered_{unit}",
            added,
            act.cite("energy"),
            act.cite("act"),
            act.cite("includes_losses"),
            rule=book.UNMETERED,
        )
        return step(f"with_act_{unit}", energy, interval.why(), share, kept_share=left)

    quality = interval.quality if interval.quality == "estimated" else "manual"
    summed = interval._replace(energy=energy, why=why, method="act", quality=quality)
    if not act.includes_losses:
        return summed._replace(loss=None, why_loss=None)
    return summed._replace(loss=ZERO, why_loss=None) if interval.source == "act" else summed
