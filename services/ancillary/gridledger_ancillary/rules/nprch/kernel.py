"""The second-by-second test of a unit's response. Power is in watts, and frequency in microhertz."""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from gridledger_common.blocks import MISSING, Integers
from gridledger_common.shared.telemetry import NOMINAL_UHZ

Mask = NDArray[np.bool_]
Marks = NDArray[np.uint8]

# What a second can be marked with.
ASKED_MORE, ASKED_LESS = 1, 2
"""At some time within the allowed delay, the frequency asked for more power, or for less."""
IN_MEAN = 4
"""It counts towards its excursion's mean response."""
JUDGED_ALONE, TOO_LITTLE, TOO_MUCH = 8, 16, 32
OFF_SETPOINT = 64
FOR_REVIEW = 128

_WATTS_IN_MW = 10**6


class Law(NamedTuple):
    """An edition's thresholds for one unit. A name that ends in `_parts` is in watts times `parts`."""

    later_edition: bool
    parts: int
    slope_parts: int
    """The response required for each microhertz beyond the dead band."""
    dead_band_uhz: int
    judged_from_uhz: int
    large_beyond_uhz: int
    delay_seconds: int
    bridged_seconds: int
    shortest_on_substitute_seconds: int
    tolerance_parts: int
    overshoot_parts: int
    off_setpoint_parts: int
    review_parts: int
    enough_parts: int
    """A response of this size is never too little."""
    edge_fails: bool


class Marked(NamedTuple):
    marks: Marks
    excursion_starts: NDArray[np.int32]
    """For each second of an excursion, the place of its first. Otherwise -1."""


def mark(
    frequency_uhz: Integers, power_w: Integers, target_w: Integers, substitute: Mask, law: Law
) -> Marked:
    """`target_w` is the plan with the secondary set-point. A second without a frequency is a gap."""
    starts, lengths = _excursions(frequency_uhz, law.judged_from_uhz, law.bridged_seconds)
    _, large_lengths = _excursions(frequency_uhz, law.large_beyond_uhz + 1, law.bridged_seconds)
    return Marked(
        _mark(frequency_uhz, power_w, target_w, substitute, starts, lengths, large_lengths, law), starts
    )


@numba.njit(cache=True, nogil=True)
def _excursions(frequency: Integers, least: int, bridged: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The start and the length of the unbroken time, on one side of 50 Hz, that each second lies in."""
    count = len(frequency)
    starts, lengths = np.full(count, -1, np.int32), np.zeros(count, np.int32)
    start, side_before, last_known = -1, 0, -bridged - 2
    for second in range(count):
        if frequency[second] == MISSING:
            continue
        deviation = frequency[second] - NOMINAL_UHZ
        side = 0 if abs(deviation) < least else 1 if deviation > 0 else -1
        if side != side_before or second - last_known - 1 > bridged:
            start = second
        side_before, last_known = side, second
        if side:
            starts[second] = start
            lengths[start] = second - start + 1
    for second in range(count):
        if starts[second] >= 0:
            lengths[second] = lengths[starts[second]]
    return starts, lengths


@numba.njit(cache=True, nogil=True)
def _whole_mw(value: int, parts: int) -> int:
    """Halves go away from zero."""
    size = (2 * abs(value) + parts * _WATTS_IN_MW) // (2 * parts * _WATTS_IN_MW)
    return size if value >= 0 else -size


@numba.njit(cache=True, nogil=True)
def _mark(
    frequency: Integers,
    power: Integers,
    target: Integers,
    substitute: Mask,
    starts: NDArray[np.int32],
    lengths: NDArray[np.int32],
    large_lengths: NDArray[np.int32],
    law: Law,
) -> Marks:
    count = len(frequency)
    marks = np.zeros(count, np.uint8)
    required = np.full(count, MISSING, np.int64)
    known_since, last_known = 0, -law.bridged_seconds - 2
    for second in range(count):
        if frequency[second] == MISSING:
            continue
        if second - last_known - 1 > law.bridged_seconds:
            known_since = second
        last_known = second
        deviation = frequency[second] - NOMINAL_UHZ
        size, asks_more = abs(deviation), deviation < 0
        amount = law.slope_parts * max(size - law.dead_band_uhz, 0)
        least = greatest = required[second] = amount if asks_more else -amount
        for earlier in range(max(second - law.delay_seconds, 0), second):
            if required[earlier] != MISSING:
                least, greatest = min(least, required[earlier]), max(greatest, required[earlier])
        found = (ASKED_MORE if greatest > 0 else 0) | (ASKED_LESS if least < 0 else 0)
        least, greatest = min(least, law.enough_parts), max(greatest, -law.enough_parts)
        response = (power[second] - target[second]) * law.parts
        # After a gap, what the unit is still answering is unknown until the delay has passed.
        settled = second - known_since >= law.delay_seconds
        overdue = starts[second] >= 0 and second - starts[second] >= law.delay_seconds
        above = below = False
        if law.later_edition:
            if (
                not min(least, 0) - law.off_setpoint_parts
                <= response
                <= max(greatest, 0) + law.off_setpoint_parts
            ):
                found |= OFF_SETPOINT
            found |= IN_MEAN if overdue else 0
            if settled and starts[second] >= 0:
                found |= JUDGED_ALONE
                over, under = response - greatest, least - response
                above = over >= law.overshoot_parts if asks_more else over > law.tolerance_parts
                below = under > law.tolerance_parts if asks_more else under >= law.overshoot_parts
        elif size > law.large_beyond_uhz:
            if settled and (
                not substitute[second] or large_lengths[second] >= law.shortest_on_substitute_seconds
            ):
                found |= JUDGED_ALONE
                actual = _whole_mw(power[second], 1)
                lower = _whole_mw(target[second] * law.parts + least - law.tolerance_parts, law.parts)
                upper = _whole_mw(target[second] * law.parts + greatest + law.tolerance_parts, law.parts)
                above = actual >= upper if law.edge_fails else actual > upper
                below = actual <= lower if law.edge_fails else actual < lower
        elif starts[second] >= 0 and (
            not substitute[second] or lengths[second] >= law.shortest_on_substitute_seconds
        ):
            found |= (IN_MEAN if overdue else 0) | (FOR_REVIEW if abs(response) > law.review_parts else 0)
        if above or below:
            found |= TOO_MUCH if above == asks_more else TOO_LITTLE
        marks[second] = found
    return marks
