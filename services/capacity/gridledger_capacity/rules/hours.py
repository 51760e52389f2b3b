"""A month as an array of hours, and power as whole watts."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gridledger_common.fields import MW_PLACES
from gridledger_common.periods import BEGINNING, FOREVER, HOUR, Period
from gridledger_common.quantities import from_scaled, to_scaled

Watts = NDArray[np.int64]
Flags = NDArray[np.bool_]
_MONTH_HOURS = 31 * 24


def watts(power_mw: Decimal | int) -> int:
    return to_scaled(power_mw, MW_PLACES)


def megawatts(power_w: int | np.int64) -> Decimal:
    return from_scaled(int(power_w), MW_PLACES)


@lru_cache(maxsize=16)
def _hour_indexes(period: Period) -> dict[datetime, int]:
    """Most instants are open ends, or whole hours of the last month. Looking them up beats dividing."""
    count = period.length // HOUR
    hours = {period.start + index * HOUR: index for index in range(max(count - _MONTH_HOURS, 0), count + 1)}
    return {BEGINNING: 0, **hours, FOREVER: count}


class Hours:
    def __init__(self, period: Period) -> None:
        self.period = period
        self._count = period.length // HOUR
        self.all = range(self._count)
        self._indexes = _hour_indexes(period)

    def __len__(self) -> int:
        return self._count

    def flags(self) -> Flags:
        return np.zeros(self._count, bool)

    def within(self, period: Period) -> Flags:
        flags = self.flags()
        flags[self.starting_in(period)] = True
        return flags

    def start(self, index: int) -> datetime:
        return self.period.start + index * HOUR

    def zeros(self) -> Watts:
        return np.zeros(self._count, np.int64)

    def hour(self, index: int) -> Period:
        return Period(self.period.start + index * HOUR, self.period.start + (index + 1) * HOUR)

    def holding(self, instant: datetime) -> int:
        """The index of the hour that holds an instant, kept within the month."""
        if (index := self._indexes.get(instant)) is not None:
            return index
        return min(max((instant - self.period.start) // HOUR, 0), self._count)

    def first_from(self, instant: datetime) -> int:
        """The index of the first hour that starts at or after an instant, kept within the month."""
        if (index := self._indexes.get(instant)) is not None:
            return index
        return min(max(-((self.period.start - instant) // HOUR), 0), self._count)

    def touched_by(self, period: Period) -> range:
        return range(self.holding(period.start), self.first_from(period.end))

    def starting_in(self, period: Period) -> slice:
        return slice(self.first_from(period.start), self.first_from(period.end))

    def between(self, start: datetime, end: datetime) -> range:
        """The hours that a span touches. It is empty if the end is not after the start."""
        return range(self.holding(start), self.first_from(end)) if start < end else range(0)


def not_below_zero(power_w: Watts) -> Watts:
    # A quarter of the cost of `clip`.
    return np.maximum(power_w, 0)


def at(hours: range) -> slice:
    return slice(hours.start, hours.stop)


def shared(one: range, other: range) -> range:
    start = max(one.start, other.start)
    return range(start, max(start, min(one.stop, other.stop)))


def runs_of(flags: Flags) -> Iterator[range]:
    """Each stretch of hours in a row that are flagged."""
    if np.count_nonzero(flags):
        padded = np.zeros(len(flags) + 2, bool)
        padded[1:-1] = flags
        edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
        yield from map(range, edges[::2], edges[1::2])
