"""Excursions of the frequency: runs of seconds that lie beyond a threshold on one side of 50 Hz.

A second that is not running is a gap. A short gap is bridged, and a longer one ends the run.
"""

import numpy as np

from gridledger_common.series.blocks import Integers, Mask
from gridledger_common.series.compiled import kernel


def starts(running: Mask, deviation_uhz: Integers, least_uhz: int | None, bridged_seconds: int) -> Integers:
    """For each running second, the first of its run. With no threshold, only a gap ends a run."""
    found = np.empty(len(running), np.int64)
    threshold = np.iinfo(np.int64).max if least_uhz is None else least_uhz
    _find_starts(running, deviation_uhz, threshold, bridged_seconds, found)
    return found


def lengths(running: Mask, deviation_uhz: Integers, least_uhz: int, bridged_seconds: int) -> Integers:
    """For each running second, the length of its run."""
    # Seen backwards, a run starts at its last second.
    from_end = starts(running[::-1].copy(), deviation_uhz[::-1].copy(), least_uhz, bridged_seconds)[::-1]
    return len(running) - from_end - starts(running, deviation_uhz, least_uhz, bridged_seconds)


@kernel
def _find_starts(running: Mask, deviation: Integers, least: int, bridged: int, found: Integers) -> None:
    start, side_before, last_running = 0, 0, -bridged - 2
    for second in range(len(running)):
        if running[second]:
            side = int(deviation[second] >= least) - int(deviation[second] <= -least)
            if side != side_before or second - last_running - 1 > bridged:
                start = second
            side_before, last_running = side, second
        found[second] = start
