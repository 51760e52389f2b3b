"""Small steps on signals that have one place for each second."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import PLACES

SCALE: int = 10**PLACES


def known(values: Integers) -> Integers:
    """Never change the result: with nothing missing, it is no copy."""
    return values[~missing] if np.count_nonzero(missing := values == MISSING) else values


def known_in_both(first: Integers, second: Integers) -> tuple[Integers, Integers]:
    either = (first == MISSING) | (second == MISSING)
    return (first[~either], second[~either]) if np.count_nonzero(either) else (first, second)


def held(values: Integers, seconds: int) -> Integers:
    """Each sample stands until the next, for at most `seconds` in all."""
    if seconds <= 1 or not np.count_nonzero(missing := values == MISSING):
        return values
    places = np.arange(len(values))
    last = np.maximum.accumulate(np.where(missing, 0, places))
    return np.where(places - last < seconds, values[last], MISSING)


def summed(signals: Sequence[Integers]) -> Integers:
    """A sum is missing wherever one of its parts is."""
    stacked = np.stack(signals)
    return np.where((stacked == MISSING).any(axis=0), MISSING, stacked.sum(axis=0))


def with_secondary(setpoint_w: Integers, secondary_w: Integers) -> Integers:
    """The whole set-point of a unit that reports its secondary part separately."""
    secondary_w = held(secondary_w, 5)
    return np.where((setpoint_w == MISSING) | (secondary_w == MISSING), setpoint_w, setpoint_w + secondary_w)


def mean_of(values: Integers) -> Fraction | None:
    """The mean of the samples that there are, in the signal's own unit."""
    samples = known(values)
    return Fraction(int(samples.sum()), len(samples) * SCALE) if samples.size else None


def median_of(values: Integers) -> int:
    """The lower median, which is one of the values."""
    middle = (len(values) - 1) // 2
    return int(np.partition(values, middle)[middle])
