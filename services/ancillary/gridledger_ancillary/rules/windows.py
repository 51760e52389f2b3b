"""The extremes of a signal over the last few seconds, by which both rulebooks allow for a delay."""

import numpy as np

from gridledger_common.series.blocks import Integers, Mask
from gridledger_common.series.compiled import compiled


@compiled
def trailing_extremes(
    values: Integers, known: Mask, places: Integers, seconds: int
) -> tuple[Integers, Integers]:
    """The least and the greatest known value from some seconds before each place to the place itself."""
    least, greatest = np.empty(len(places), np.int64), np.empty(len(places), np.int64)
    for row, place in enumerate(places):
        low = high = values[place]
        for earlier in range(max(place - seconds, 0), place):
            if known[earlier]:
                low, high = min(low, values[earlier]), max(high, values[earlier])
        least[row], greatest[row] = low, high
    return least, greatest
