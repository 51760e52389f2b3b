"""The second-by-second test of a unit's response. Power is in watts, and frequency in microhertz."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger_common.blocks import Integers
from gridledger_common.compiled import inner, kernel
from gridledger_common.shared.telemetry import NOMINAL_UHZ

Mask = NDArray[np.bool_]
Marks = NDArray[np.uint8]

# What a second can be marked with.
IN_MEAN = 1
"""It counts towards its excursion's mean response."""
JUDGED_ALONE, TOO_LITTLE, TOO_MUCH = 2, 4, 8
OFF_SETPOINT = 16
FOR_REVIEW = 32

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


class Seconds(NamedTuple):
    """What is known of each second. Only the values of running ones mean anything."""

    running: Mask
    frequency_uhz: Integers
    power_w: Integers
    target_w: Integers
    """The plan with the secondary set-point."""


def mark(seconds: Seconds, substitute: Mask, law: Law) -> Marked:
    """A second that is not running is a gap."""
    count = len(substitute)
    brief = np.zeros(count, bool)
    if substitute.any() and not law.later_edition:
        # A large deviation has the length of its own excursion, which is laid over that of the small one.
        lengths = np.zeros(count, np.int64)
        for least in (law.judged_from_uhz, law.large_beyond_uhz + 1):
            _lay_lengths(seconds.running, seconds.frequency_uhz, least, law.bridged_seconds, lengths)
        brief = substitute & (lengths < law.shortest_on_substitute_seconds)
    marked = Marked(np.zeros(count, np.uint8), np.full(count, -1, np.int32))
    _mark(*seconds, brief, law, *marked)
    return marked


def asked(seconds: Seconds, places: slice, law: Law) -> tuple[Mask, Mask]:
    """Whether the frequency asked for more power, and for less, at any time within the allowed delay."""
    lead = min(places.start, law.delay_seconds)
    window = slice(places.start - lead, places.stop)
    running, frequency = seconds.running[window], seconds.frequency_uhz[window]
    index = np.arange(len(running))

    def lately(beyond: Mask) -> Mask:
        last = np.maximum.accumulate(np.where(running & beyond, index, -law.delay_seconds - 1))
        found: Mask = running & (index - last <= law.delay_seconds)
        return found[lead:]

    return lately(frequency < NOMINAL_UHZ - law.dead_band_uhz), lately(
        frequency > NOMINAL_UHZ + law.dead_band_uhz
    )


@inner
def _side(deviation: int, least: int) -> int:
    return int(deviation >= least) - int(deviation <= -least)


@kernel
def _lay_lengths(running: Mask, frequency: Integers, least: int, bridged: int, lengths: Integers) -> None:
    """Gives each second of an excursion, unbroken and on one side of 50 Hz, the excursion's length."""
    start, side_before, last_known = 0, 0, -bridged - 2
    for second in range(len(running) + 1):
        if second < len(running) and not running[second]:
            continue
        side = _side(frequency[second] - NOMINAL_UHZ, least) if second < len(running) else 0
        if side != side_before or second - last_known - 1 > bridged:
            for each in range(start, last_known + 1 if side_before else start):
                lengths[each] = last_known + 1 - start
            start = second
        side_before, last_known = side, second


@inner
def _whole_mw(value: int, parts: int) -> int:
    """Halves go away from zero."""
    size = (2 * abs(value) + parts * _WATTS_IN_MW) // (2 * parts * _WATTS_IN_MW)
    return size if value >= 0 else -size


@inner
def _required(deviation: int, law: Law) -> int:
    return law.slope_parts * (min(max(deviation, -law.dead_band_uhz), law.dead_band_uhz) - deviation)


@inner
def _corridor(running: Mask, frequency: Integers, second: int, law: Law) -> tuple[int, int]:
    """The least and the greatest response that was required over the allowed delay."""
    lowest = highest = own = frequency[second]
    for earlier in range(np.uint64(max(second - law.delay_seconds, 0)), np.uint64(second)):
        value = frequency[earlier]
        value = value if running[earlier] else own
        lowest, highest = min(lowest, value), max(highest, value)
    least, greatest = _required(highest - NOMINAL_UHZ, law), _required(lowest - NOMINAL_UHZ, law)
    return min(least, law.enough_parts), max(greatest, -law.enough_parts)


@inner
def _fault(above: bool, below: bool, asks_more: bool) -> int:
    return (TOO_MUCH if above == asks_more else TOO_LITTLE) if above or below else 0


@inner
def _in_first_edition(power: int, target: int, least: int, greatest: int, asks_more: bool, law: Law) -> int:
    actual = _whole_mw(power, 1)
    lower = _whole_mw(target * law.parts + least - law.tolerance_parts, law.parts) + law.edge_fails
    upper = _whole_mw(target * law.parts + greatest + law.tolerance_parts, law.parts) - law.edge_fails
    return JUDGED_ALONE | _fault(actual > upper, actual < lower, asks_more)


@inner
def _in_later_edition(response: int, least: int, greatest: int, asks_more: bool, law: Law) -> int:
    over, under = response - greatest, least - response
    above = over >= law.overshoot_parts if asks_more else over > law.tolerance_parts
    below = under > law.tolerance_parts if asks_more else under >= law.overshoot_parts
    return JUDGED_ALONE | _fault(above, below, asks_more)


@inner
def _quiet_seconds(running: Mask, frequency: Integers, power: Integers, target: Integers, law: Law) -> int:
    """How many seconds on end are running, in no excursion, and surely on their set-point."""
    most_w = law.off_setpoint_parts // law.parts
    for second in range(len(running)):
        if not running[second] or abs(frequency[second] - NOMINAL_UHZ) >= law.judged_from_uhz:
            return second
        if law.later_edition and abs(power[second] - target[second]) > most_w:
            return second
    return len(running)


@kernel
def _mark(
    running: Mask,
    frequency: Integers,
    power: Integers,
    target: Integers,
    brief: Mask,
    law: Law,
    marks: Marks,
    starts: NDArray[np.int32],
) -> None:
    """`brief` is the seconds of substitute data whose excursion is too short to judge."""
    start = side_before = known_since = 0
    second, last_known = -1, -law.bridged_seconds - 2
    while (second := second + 1) < len(running):
        if not running[second]:
            continue
        if second - last_known - 1 > law.bridged_seconds:
            side_before, known_since = 0, second
        last_known, deviation = second, frequency[second] - NOMINAL_UHZ
        found, response = 0, (power[second] - target[second]) * law.parts
        if law.later_edition and abs(response) > law.off_setpoint_parts:
            least, greatest = _corridor(running, frequency, second, law)
            if max(response - max(greatest, 0), min(least, 0) - response) > law.off_setpoint_parts:
                marks[second] = found = OFF_SETPOINT
        if abs(deviation) < law.judged_from_uhz:
            # Most seconds are quiet, and a loop of their own passes them several times as fast.
            later = slice(second + 1, len(running))
            second += _quiet_seconds(running[later], frequency[later], power[later], target[later], law)
            side_before, last_known = 0, second
            continue
        side = 1 if deviation > 0 else -1
        starts[second] = start = start if side == side_before else second
        side_before = side
        if not brief[second]:
            large = abs(deviation) > law.large_beyond_uhz
            if (law.later_edition or not large) and second - start >= law.delay_seconds:
                found |= IN_MEAN
            if not (law.later_edition or large):
                found |= FOR_REVIEW * (abs(response) > law.review_parts)
            # After a gap, what the unit is still answering is unknown until the delay has passed.
            elif second - known_since >= law.delay_seconds:
                least, greatest = _corridor(running, frequency, second, law)
                if law.later_edition:
                    found |= _in_later_edition(response, least, greatest, side < 0, law)
                else:
                    found |= _in_first_edition(power[second], target[second], least, greatest, side < 0, law)
        marks[second] = found
