"""Annex 2: the response that the frequency requires, and the corridor around it.

Power is in watts and deviations in microhertz. A name that ends in `_parts` is in watts times the unit's
`parts`, a factor that keeps every product whole.
"""

from typing import NamedTuple

import numpy as np

from gridledger_common.series.blocks import Integers

WATTS_IN_MW = 10**6


class Edges(NamedTuple):
    """Two deviations, one on each side of 50 Hz. Both are sizes."""

    below_uhz: int
    above_uhz: int

    def widened(self, by_uhz: int) -> "Edges":
        return Edges(self.below_uhz + by_uhz, self.above_uhz + by_uhz)

    @classmethod
    def either_side(cls, size_uhz: int) -> "Edges":
        return cls(size_uhz, size_uhz)


class Characteristic(NamedTuple):
    """How a unit must answer the frequency."""

    parts: int
    slope_parts: int
    """The response required for each microhertz beyond the dead band: 2 / droop x rated power."""
    dead_band: Edges
    enough_parts: int
    """A response of this size is never too little."""


class Corridor(NamedTuple):
    """Some running seconds: their power, and the total set-points between which it should lie."""

    deviation_uhz: Integers
    power_parts: Integers
    target_parts: Integers
    least_parts: Integers
    greatest_parts: Integers

    def errors_parts(self) -> tuple[Integers, Integers]:
        """By how much the response falls short of the least that was required, and exceeds the most."""
        below, above = self.least_parts - self.power_parts, self.power_parts - self.greatest_parts
        asks_more = self.deviation_uhz < 0
        return np.where(asks_more, below, above), np.where(asks_more, above, below)


def target_w(plan_w: Integers, secondary_w: Integers) -> Integers:
    """Annex 2, formula 1, without its primary term: the plan and the secondary set-point."""
    return plan_w + secondary_w


def beyond_dead_band_uhz(deviation_uhz: Integers, dead_band: Edges) -> Integers:
    """Annex 2, under formula 2: the deviation from the nearer edge of the dead band, and zero within it."""
    return deviation_uhz - np.minimum(np.maximum(deviation_uhz, -dead_band.below_uhz), dead_band.above_uhz)


def required_parts(deviation_uhz: Integers, unit: Characteristic) -> Integers:
    """Annex 2, formula 2: -2 / droop x rated power x the deviation beyond the dead band."""
    return -unit.slope_parts * beyond_dead_band_uhz(deviation_uhz, unit.dead_band)


def greatest_required_parts(lowest_uhz: Integers, unit: Characteristic) -> Integers:
    """Annex 2, formula 3: what the lowest frequency within the allowed delay required."""
    return np.maximum(required_parts(lowest_uhz, unit), -unit.enough_parts)


def least_required_parts(highest_uhz: Integers, unit: Characteristic) -> Integers:
    """Annex 2, formula 4: what the highest frequency within the allowed delay required."""
    return np.minimum(required_parts(highest_uhz, unit), unit.enough_parts)


def total_setpoints_parts(
    target_parts: Integers, lowest_uhz: Integers, highest_uhz: Integers, unit: Characteristic
) -> tuple[Integers, Integers]:
    """Annex 2, formula 5: the plan and the secondary set-point, with the least and the greatest response."""
    return (
        target_parts + least_required_parts(highest_uhz, unit),
        target_parts + greatest_required_parts(lowest_uhz, unit),
    )
