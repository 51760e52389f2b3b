"""A month as an array of hours, and power as whole watts."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gridledger_common.caching import cached_property
from gridledger_common.fields import MW_PLACES
from gridledger_common.periods import HOUR, Period
from gridledger_common.quantities import from_scaled, to_scaled

Watts = NDArray[np.int64]
Flags = NDArray[np.bool_]


def watts(power_mw: Decimal | int) -> int:
    return to_scaled(power_mw, MW_PLACES)


def megawatts(power_w: int | np.int64) -> Decimal:
    return from_scaled(int(power_w), MW_PLACES)


@dataclass(frozen=True)
class Hours:
    period: Period

    @cached_property
    def all(self) -> range:
        return range(self.period.length // HOUR)

    def __len__(self) -> int:
        return len(self.all)

    def flags(self) -> Flags:
        return np.zeros(len(self), bool)

    def start(self, index: int) -> datetime:
        return self.period.start + index * HOUR

    def zeros(self) -> Watts:
        return np.zeros(len(self), np.int64)

    def hour(self, index: int) -> Period:
        return Period(self.period.start + index * HOUR, self.period.start + (index + 1) * HOUR)

    def holding(self, instant: datetime) -> int:
        """The index of the hour that holds an instant, kept within the month."""
        return min(max((instant - self.period.start) // HOUR, 0), len(self))

    def first_from(self, instant: datetime) -> int:
        """The index of the first hour that starts at or after an instant, kept within the month."""
        return min(max(-((self.period.start - instant) // HOUR), 0), len(self))

    def touched_by(self, period: Period) -> range:
        return range(self.holding(period.start), self.first_from(period.end))

    def starting_in(self, period: Period) -> slice:
        return slice(self.first_from(period.start), self.first_from(period.end))

    def between(self, start: datetime, end: datetime) -> range:
        """The hours that a span touches. It is empty if the end is not after the start."""
        return range(self.holding(start), self.first_from(end)) if start < end else range(0)


def at(hours: range) -> slice:
    return slice(hours.start, hours.stop)


def shared(one: range, other: range) -> range:
    start = max(one.start, other.start)
    return range(start, max(start, min(one.stop, other.stop)))


def runs_of(flags: Flags) -> Iterator[range]:
    """Each stretch of hours in a row that are flagged."""
    if flags.any():
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
        yield from map(range, edges[::2], edges[1::2])
