"""A period as an array of hours, and power as whole watts."""

from datetime import datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gridledger_common.core.fields import MW_PLACES
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.core.quantities import from_scaled, to_scaled

Watts = NDArray[np.int64]
Flags = NDArray[np.bool_]


def watts(power_mw: Decimal | int) -> int:
    return to_scaled(power_mw, MW_PLACES)


def megawatts(power_w: int | np.int64) -> Decimal:
    return from_scaled(int(power_w), MW_PLACES)


class Hours:
    def __init__(self, period: Period) -> None:
        self.period = period
        self._count = period.length // HOUR
        self.all = range(self._count)

    def __len__(self) -> int:
        return self._count

    def flags(self, *spans: range) -> Flags:
        """One flag for each hour, set in the given spans."""
        flags = np.zeros(self._count, bool)
        for span in spans:
            flags[at(span)] = True
        return flags

    def period_of(self, span: range) -> Period:
        return Period(self.start(span.start), self.start(span.stop))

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
        """The index of the hour that holds an instant, kept within the period."""
        return min(max((instant - self.period.start) // HOUR, 0), self._count)

    def first_from(self, instant: datetime) -> int:
        """The index of the first hour that starts at or after an instant, kept within the period."""
        return min(max(-((self.period.start - instant) // HOUR), 0), self._count)

    def touched_by(self, period: Period) -> range:
        return range(self.holding(period.start), self.first_from(period.end))

    def starting_in(self, period: Period) -> slice:
        return slice(self.first_from(period.start), self.first_from(period.end))

    def between(self, start: datetime, end: datetime) -> range:
        """The hours that a span touches. It is empty if the end is not after the start."""
        return range(self.holding(start), self.first_from(end)) if start < end else range(0)


def not_below_zero(power_w: Watts) -> Watts:
    return np.maximum(power_w, 0)


def at(hours: range) -> slice:
    return slice(hours.start, hours.stop)


def shared(one: range, other: range) -> range:
    start = max(one.start, other.start)
    return range(start, max(start, min(one.stop, other.stop)))
