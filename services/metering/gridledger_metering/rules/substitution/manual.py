"""Clauses 3.2 and 3.4: energy that a person enters, by hand or from an act."""

from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HALF_HOUR, Period
from gridledger_metering.rules import book
from gridledger_metering.rules.substitution.entries import ManualEntry, UnmeteredAct
from gridledger_metering.rules.values import ZERO, IntervalValue, share_of, to_decimal, unit_of_channel


def entered_value(entry: ManualEntry, half_hour: Period, zone: tzinfo) -> IntervalValue | None:
    """Clause 3.4: an entry's half-hour. Its losses are left to be added, unless it includes them."""
    halves = 2 if entry.interval == "hour" else 1
    if not entry.span(zone).covers(half_hour):
        return None
    if (given := entry.values[(half_hour.start - entry.start) // HALF_HOUR // halves]) is None:
        return None

    def why() -> Explanation:
        leaves = (
            entry.cite_as("entered_value", given, interval=entry.interval),
            entry.cite("includes_losses"),
        )
        return step(
            f"entered_{unit_of_channel(entry.channel)}", given / halves, *leaves, rule=book.AT_THE_BOUNDARY
        )

    return IntervalValue(
        given / halves, "manual", "entered", "manual", why, ZERO if entry.includes_losses else None
    )


def with_act(interval: IntervalValue, act: UnmeteredAct, half_hour: Period) -> IntervalValue:
    """Clause 3.2: a half-hour with its share, by time, of the energy that went unmetered during work."""

    def until(end: Period) -> Decimal:
        return to_decimal(Fraction(act.energy) * share_of(act.period, [end]))

    unit = unit_of_channel(act.channel)
    added = until(Period(end=half_hour.end)) - until(Period(end=half_hour.start))
    # An estimate stands for the whole half-hour, and the act for its own part of it.
    left = 1 - share_of(half_hour, [act.period]) if interval.source == "estimate" else Fraction(1)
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
