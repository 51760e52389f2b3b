"""Excursions of the frequency: runs of seconds that lie beyond a threshold on one side of 50 Hz.

A second that is not running is a gap. A short gap is bridged, and a longer one ends the run.
"""

import numpy as np

from gridledger_ancillary.rules.nprch.corridor import Edges
from gridledger_common.series.blocks import Integers, Mask
from gridledger_common.series.compiled import compiled


@compiled
def starts(
    running: Mask, deviation_uhz: Integers, below_uhz: int, above_uhz: int, bridged_seconds: int
) -> Integers:
    """For each running second, the first of its run."""
    found = np.empty(len(running), np.int64)
    start, side_before, last_running = 0, 0, -bridged_seconds - 2
    for second in range(len(running)):
        if running[second]:
            side = int(deviation_uhz[second] >= above_uhz) - int(deviation_uhz[second] <= -below_uhz)
            if side != side_before or second - last_running - 1 > bridged_seconds:
                start = second
            side_before, last_running = side, second
        found[second] = start
    return found


def lengths(running: Mask, deviation_uhz: Integers, least: Edges, bridged_seconds: int) -> Integers:
    """For each running second, the length of its run."""
    # Seen backwards, a run starts at its last second.
    from_end = starts(running[::-1].copy(), deviation_uhz[::-1].copy(), *least, bridged_seconds)[::-1]
    return len(running) - from_end - starts(running, deviation_uhz, *least, bridged_seconds)
