"""Rules 11.1 and 11.2/a on integer arrays of watts, with one place for each second."""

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
