"""The extremes of a signal over the last few seconds, by which both rulebooks allow for a delay."""

from gridledger_common.series.blocks import Integers, Mask
from gridledger_common.series.compiled import kernel


def trailing_extremes(
    values: Integers, known: Mask, places: Integers, seconds: int
) -> tuple[Integers, Integers]:
    """The least and the greatest known value from some seconds before each place to the place itself."""
    least, greatest = values[places], values[places]
    _widen(values, known, places, seconds, least, greatest)
    return least, greatest


@kernel
def _widen(
    values: Integers, known: Mask, places: Integers, seconds: int, least: Integers, greatest: Integers
) -> None:
    for row, place in enumerate(places):
        low, high = least[row], greatest[row]
        for earlier in range(max(place - seconds, 0), place):
            if known[earlier]:
                low, high = min(low, values[earlier]), max(high, values[earlier])
        least[row], greatest[row] = low, high
