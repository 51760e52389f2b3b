"""A day's half-hours and quarter-hours from intervals of whatever length a source gave."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from gridledger_common.core.periods import HALF_HOUR, QUARTER_HOUR, Period
from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.core.quantity_lists import QuantityList
from gridledger_metering.rules.values import ZERO


class Interval(NamedTuple):
    """It lasts an hour, a half-hour or a part of one, and starts on a step of its own length."""

    start: datetime
    length: timedelta
    energy: Decimal


class DayEnergy(NamedTuple):
    """The fields of a `DayProfile`."""

    values: QuantityList
    quarter_hours: QuantityList | None


def day_energy(day: Period, intervals: Iterable[Interval]) -> DayEnergy:
    """Clause 1.3: quarter-hours are kept wherever the intervals fit into them. An hour is halved."""
    inside = list(intervals)
    fine = [interval for interval in inside if not QUARTER_HOUR % interval.length]
    quarters = _sums(day, fine, QUARTER_HOUR) if fine else []
    has_quarters = any(value is not None for value in quarters)
    return DayEnergy(
        QuantityList.of(_sums(day, inside, HALF_HOUR)), QuantityList.of(quarters) if has_quarters else None
    )


def short_half_hours(day: Period, intervals: Iterable[Interval], energy: DayEnergy) -> int:
    """How many half-hours have some of their intervals, but not all."""
    if not energy.values.has_gaps:
        return 0
    begun = {(interval.start - day.start) // HALF_HOUR for interval in intervals}
    return sum(energy.values[index] is None for index in begun)


def _sums(day: Period, intervals: list[Interval], slot: timedelta) -> list[Decimal | None]:
    """A slot that lacks one of its parts is missing, not small."""
    energies: dict[int, Decimal] = defaultdict(lambda: ZERO)
    covered: dict[int, timedelta] = defaultdict(timedelta)
    with exact_arithmetic():
        for start, length, energy in intervals:
            first = (start - day.start) // slot
            if length <= slot:
                energies[first] += energy
                covered[first] += length
                continue
            for index in range(first, first + length // slot):
                energies[index] += energy / (length // slot)
                covered[index] += slot
    return [energies[index] if covered[index] == slot else None for index in range(day.length // slot)]
