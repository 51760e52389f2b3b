"""Clause 3.3, our method: the shape of a gap, from the recent days that are most like its own.

docs/metering-accuracy.md tells how the numbers were chosen.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridledger_common.core.calendars import Calendar
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, HALF_HOUR, MINUTE
from gridledger_common.core.quantities import round_half_up
from gridledger_metering.rules import book
from gridledger_metering.rules.values import PLACES, ZERO, IntervalValue, shares

DAYS_BACK = 21
SAME_WEEKDAY_WEIGHT = 4
HALVING_DIFFERENCE = Fraction(3, 100)
"""A day whose energy differs from the register's by this share counts half."""
FADING_HALF_HOURS = 30
LARGEST_STEP = Fraction(1, 5)
"""A load that enters a gap further than this from its usual level was more likely switched."""


class SimilarDay(NamedTuple):
    day: date
    intervals: Sequence[IntervalValue]
    """Its measured values at the gap's times."""
    hour_before: Decimal | None
    """Its energy in the hour before the first of them."""

    @property
    def energies(self) -> list[Decimal]:
        return [max(interval.energy or ZERO, ZERO) for interval in self.intervals]


def days_of_the_same_kind(day: date, calendar: Calendar) -> list[date]:
    """Clause 3.3, our method: recent working days for a working day, and days off for a day off."""
    earlier = (day - back * DAY for back in range(1, DAYS_BACK + 1))
    return [other for other in earlier if calendar.is_working(other) == calendar.is_working(day)]


def day_weight(similar: SimilarDay, day: date, register_energy: Decimal | None) -> Fraction:
    """Clause 3.3, our method: a day counts more if it is recent, the same weekday, and of like energy."""
    days_ago = (day - similar.day).days
    weight = Fraction(SAME_WEEKDAY_WEIGHT if similar.day.weekday() == day.weekday() else 1, days_ago)
    if not register_energy:
        return weight
    difference = Fraction(sum(similar.energies, ZERO)) / Fraction(register_energy) - 1
    return weight / (1 + (difference / HALVING_DIFFERENCE) ** 2)


class MeanDay:
    """The weighted mean of similar days. `register_energy` is the gap's on this day, if that is known."""

    def __init__(self, days: Sequence[SimilarDay], day: date, register_energy: Decimal | None) -> None:
        weights = shares(Decimal(1), [day_weight(similar, day, register_energy) for similar in days])
        self._weighted = list(zip(weights, days, strict=True))
        scaled = ([weight * energy for energy in similar.energies] for weight, similar in self._weighted)
        self.energies = [sum(terms, ZERO) for terms in zip(*scaled, strict=True)]

    @property
    def hour_before(self) -> Fraction | None:
        known = [
            (Fraction(weight), Fraction(similar.hour_before))
            for weight, similar in self._weighted
            if weight and similar.hour_before is not None
        ]
        if not known:
            return None
        return Fraction(sum(weight * energy for weight, energy in known), sum(weight for weight, _ in known))

    def why(self, at: int, unit: str) -> Explanation:
        terms = (
            step(
                f"similar_day_{unit}",
                similar.energies[at],
                similar.intervals[at].why(),
                reference_day=similar.day,
                weight=weight,
            )
            for weight, similar in self._weighted
        )
        return step(f"similar_days_{unit}", self.energies[at], *terms, rule=book.AGREED_ESTIMATE.ours)


def entry_step(hour_before: Decimal, usual: Fraction) -> Decimal:
    """Clause 3.3, our method: by what share the load stood above the shape as the gap began."""
    above = Fraction(hour_before) / usual - 1
    return round_half_up(max(-LARGEST_STEP, min(above, LARGEST_STEP)), PLACES)


def carried_on(energy: Decimal, above: Decimal, time_in: timedelta) -> Decimal:
    """Clause 3.3, our method: the shape starts where the load was, and comes back to the mean evenly."""
    left = max(1 - Fraction(time_in // MINUTE, FADING_HALF_HOURS * HALF_HOUR // MINUTE), Fraction(0))
    return round_half_up(Fraction(energy) * (1 + Fraction(above) * left), PLACES)
