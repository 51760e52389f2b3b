"""Rule 11 and the tracking score on integer arrays of watts, with one place for each second."""

import numba
import numpy as np

from gridledger_ancillary.rules.reserves.series import Mask
from gridledger_common.blocks import MISSING, Integers

NOT_COUNTED, LOADING, UNLOADING = 0, 1, -1
NEVER = -1


@numba.njit(cache=True, nogil=True)
def commands(power: Integers, setpoint: Integers, judged: Mask, noise: int, tolerance: int) -> Integers:
    """A row for each stretch of constant set-point: its start, its end, and when power first reached it."""
    found = np.empty((len(power), 3), np.int64)
    count, level = 0, MISSING
    for second in range(len(power)):
        if not judged[second]:
            level = MISSING
            continue
        if setpoint[second] == MISSING:
            continue
        if level == MISSING or abs(setpoint[second] - level) > noise:
            level = setpoint[second]
            found[count, 0], found[count, 2] = second, NEVER
            count += 1
        found[count - 1, 1] = second + 1
        reached = power[second] != MISSING and abs(power[second] - setpoint[second]) <= tolerance
        if reached and found[count - 1, 2] == NEVER:
            found[count - 1, 2] = second
    return found[:count]


@numba.njit(cache=True, nogil=True)
def minutes(power: Integers, setpoint: Integers, judged: Mask, tolerance: int) -> Integers:
    """A row for each minute: whether it is loading or unloading, and its last power less its first."""
    found = np.zeros((len(power) // 60, 2), np.int64)
    for minute in range(len(found)):
        samples = below = above = first = last = 0
        for second in range(minute * 60, minute * 60 + 60):
            if judged[second] and power[second] != MISSING and setpoint[second] != MISSING:
                last = power[second]
                first = first if samples else last
                samples += 1
                below += last <= setpoint[second] - tolerance
                above += last >= setpoint[second] + tolerance
        # One sample shows no speed.
        if samples > 1 and (below == samples or above == samples):
            found[minute, 0] = LOADING if below == samples else UNLOADING
            found[minute, 1] = last - first
    return found


@numba.njit(cache=True, nogil=True)
def samples_in_units(power: Integers, setpoint: Integers, length: int) -> Integers:
    """A row for each real-time unit: its counts of set-points, and of seconds that have power as well."""
    found = np.zeros((len(power) // length, 2), np.int64)
    for unit in range(len(found)):
        own_power, own_setpoint = power[unit * length :], setpoint[unit * length :]
        setpoints = both = 0
        for second in range(length):
            setpoints += own_setpoint[second] != MISSING
            both += (own_setpoint[second] != MISSING) & (own_power[second] != MISSING)
        found[unit, 0], found[unit, 1] = setpoints, both
    return found


@numba.njit(cache=True, nogil=True)
def distances(power: Integers, setpoint: Integers, judged: Mask) -> tuple[int, int, int]:
    """The seconds that count, and the set-point's summed distances from power and from its own mean."""
    count = total = error = moved = 0
    for second in range(len(power)):
        usable = judged[second] & (power[second] != MISSING) & (setpoint[second] != MISSING)
        count += usable
        total += setpoint[second] if usable else 0
        error += abs(power[second] - setpoint[second]) if usable else 0
    mean = total // max(count, 1)
    for second in range(len(power)):
        usable = judged[second] & (power[second] != MISSING) & (setpoint[second] != MISSING)
        moved += abs(setpoint[second] - mean) if usable else 0
    return count, error, moved
