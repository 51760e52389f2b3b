"""Clause 16: the droop and the dead band that a member reports, beside those that clause 10 goes by."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.series import median_of
from gridledger_common.core.quantities import from_scaled, round_half_up, to_scaled
from gridledger_common.engine.calculation import Problem
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.telemetry import PLACES

# A setting that has passed through a floating-point register is a little off, and no different for that.
DROOP_PLACES, DEAD_BAND_PLACES = 2, 3

DROOP_DIFFERS = Problem(
    "droop_differs",
    "{asset} reports a droop of {reported_percent}%, and the registry has {registered_percent}%; "
    "the verdict goes by {counted_percent}%",
    book.FCR_PLACED,
)
DEAD_BAND_WIDER = Problem(
    "dead_band_wider",
    "{asset} reports a dead band of {reported_hz} Hz, and FCR is expected from {expected_hz} Hz",
    book.EXPECTED_FCR,
)


class Reported(NamedTuple):
    value: Decimal
    place: int
    """A second in which it was reported."""


def usual_droop(droops: Integers) -> Reported | None:
    """Ours: a period's droop is the median. One of zero or less cannot be put into the formula."""
    return _median(droops, _rounded(droops, DROOP_PLACES) > 0)


def is_other_droop(reported_percent: Decimal, registered_percent: Decimal) -> bool:
    return round_half_up(reported_percent, DROOP_PLACES) != round_half_up(registered_percent, DROOP_PLACES)


def other_droop(droops: Integers, registered_percent: Decimal) -> Reported | None:
    """The median of the samples that are not the registered droop."""
    registered = to_scaled(round_half_up(registered_percent, DROOP_PLACES), DROOP_PLACES)
    return _median(droops, (droops != MISSING) & (_rounded(droops, DROOP_PLACES) != registered))


def wider_dead_band(dead_bands_uhz: Integers, expected_hz: Decimal) -> Reported | None:
    return _median(
        dead_bands_uhz, _rounded(dead_bands_uhz, DEAD_BAND_PLACES) > to_scaled(expected_hz, DEAD_BAND_PLACES)
    )


def _rounded(samples: Integers, places: int) -> Integers:
    step: int = 10 ** (PLACES - places)
    return (samples + step // 2) // step


def _median(samples: Integers, chosen: Mask) -> Reported | None:
    if not chosen.any():
        return None
    median = median_of(samples[chosen])
    return Reported(from_scaled(median, PLACES), int(np.argmax(samples == median)))
