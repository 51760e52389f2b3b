"""Clause 3.3, our method: the shape in which a register's energy is shared among missing intervals."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from gridledger_common.core.explanation import Explanation, step
from gridledger_metering.rules import book
from gridledger_metering.rules.forming.measuring import Measuring
from gridledger_metering.rules.substitution.gaps import Gap, hour_before, reference_values
from gridledger_metering.rules.substitution.similar_days import (
    MeanDay,
    SimilarDay,
    carried_on,
    days_of_the_same_kind,
    entry_step,
)
from gridledger_metering.rules.values import ZERO, Why, unit_of_channel


class ShapeValue(NamedTuple):
    """One interval's weight among those that share a register's energy."""

    energy: Decimal
    whys: tuple[Why, ...]


def _similar_days(measuring: Measuring, gap: Gap) -> Iterator[SimilarDay]:
    for day in days_of_the_same_kind(gap.day, measuring.evidence.inputs.calendar):
        intervals = reference_values(measuring, gap, day)
        if intervals and all(interval.quality == "measured" for interval in intervals):
            yield SimilarDay(day, intervals, hour_before(measuring, gap, day))


def _entry(measuring: Measuring, gap: Gap, mean: MeanDay, scale: Fraction) -> tuple[Decimal, tuple[Why, ...]]:
    """How far above the scaled mean the load entered the gap, and why. Zero if that is unknown."""
    actual, usual = hour_before(measuring, gap, gap.day), mean.hour_before
    if actual is None or not usual or not scale:
        return ZERO, ()
    above, unit = entry_step(actual, usual * scale), unit_of_channel(gap.channel)

    def why() -> Explanation:
        hours = step(f"hour_before_{unit}", actual), step(f"usual_hour_before_{unit}", usual * scale)
        return step("entry_step", above, *hours, rule=book.AGREED_ESTIMATE.ours)

    return above, (why,)


def shape_of_similar_days(measuring: Measuring, gaps: Sequence[Gap], energy: Decimal) -> list[ShapeValue]:
    """Clause 3.3, our method: a value for each interval of the gaps, which share `energy`.

    It is empty if a gap has no similar day, or they all stood still.
    """
    means = []
    for gap in gaps:
        if not (days := list(_similar_days(measuring, gap))):
            return []
        # A register that spans days does not tell what each of them took.
        means.append(MeanDay(days, gap.day, energy if len(gaps) == 1 else None))
    if not (total := sum(value for mean in means for value in mean.energies)):
        return []
    first, unit = gaps[0], unit_of_channel(gaps[0].channel)
    above, why_above = _entry(measuring, first, means[0], Fraction(energy) / Fraction(total))

    def start_of(gap: Gap, index: int) -> datetime:
        return measuring.on(gap.day).resolution.intervals(gap.day)[index].start

    start = start_of(first, first.indexes[0])
    return [
        ShapeValue(
            carried_on(mean.energies[at], above, start_of(gap, index) - start),
            (partial(mean.why, at, unit), *why_above),
        )
        for gap, mean in zip(gaps, means, strict=True)
        for at, index in enumerate(gap.indexes)
    ]
