"""Clause 11 on integer arrays of watts, with one place for each second."""

import numpy as np

from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_common.series.compiled import compiled

NOT_COUNTED, LOADING, UNLOADING = 0, 1, -1
NEVER = -1


@compiled
def commands(
    power: Integers, setpoint: Integers, judged: Mask, noise: int, tolerance: int, shortest: int = 1
) -> Integers:
    """Clause 11.1: a row for each constant set-point, with its start, its end and when power reached it."""
    found = np.empty((len(power) // shortest + 1, 3), np.int64)
    count = start = 0
    while start < len(power):
        if not judged[start] or setpoint[start] == MISSING:
            start += 1
            continue
        level, end = setpoint[start], start + 1
        second = end
        while second < len(power) and judged[second]:
            if setpoint[second] != MISSING:
                if abs(setpoint[second] - level) > noise:
                    break
                end = second + 1
            second += 1
        if end - start >= shortest:
            found[count, 0], found[count, 1], found[count, 2] = start, end, NEVER
            for at in range(start, end):
                if min(power[at], setpoint[at]) != MISSING and abs(power[at] - setpoint[at]) <= tolerance:
                    found[count, 2] = at
                    break
            count += 1
        start = second
    return found[:count]


@compiled
def minutes(power: Integers, setpoint: Integers, judged: Mask, tolerance: int) -> Integers:
    """Clause 11.2 (rule 11.2/a): a row for each minute, with whether it loads or unloads, and its change."""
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
        if samples and (below == samples or above == samples):
            found[minute, 0] = LOADING if below == samples else UNLOADING
            # One sample shows no speed.
            found[minute, 1] = last - first if samples > 1 else MISSING
    return found
