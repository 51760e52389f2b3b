"""What a unit really did: its droop, fitted from telemetry. It changes no verdict."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.fcr_band import Band
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.quantities import to_scaled
from gridledger_common.shared.telemetry import NOMINAL_UHZ, PLACES

LONGEST_DELAY_SECONDS = 30
SETTLING_SECONDS = 6
MEAN_SECONDS = 14
FEWEST_SAMPLES = 30
# The least share of the expected slope that earns each name, and the error past which none is given.
CLASSES = ((Fraction(3, 4), "ok"), (Fraction(1, 5), "weak"), (Fraction(-1, 5), "none"))
LARGEST_ERROR = Fraction(1, 10)
# Power is counted in these parts of rated power, so that every sum is an exact 64-bit integer.
_PARTS = 100_000


@dataclass(frozen=True)
class Fit:
    share: Fraction
    """The fitted slope as a share of the one that the unit's droop asks for."""
    delay_seconds: int
    samples: int

    @property
    def response(self) -> str:
        return next((name for least, name in CLASSES if self.share >= least), "inverted")


def fit_response(
    frequency_uhz: Integers, power_w: Integers, setpoint_w: Integers, band: Band, lead: int
) -> Fit | None:
    """Fit power less set-point against frequency, with a free offset on each side of the dead band.

    The first `lead` seconds are only history. None means that the frequency moved too little to tell.
    """
    rated_w = to_scaled(band.rated_mw, PLACES)
    known = (power_w != MISSING) & (setpoint_w != MISSING)
    response = np.where(known, power_w - setpoint_w, 0).clip(-2 * rated_w, 2 * rated_w) * _PARTS // rated_w
    deviation = np.where(frequency_uhz != MISSING, frequency_uhz, NOMINAL_UHZ) - NOMINAL_UHZ
    linear = (np.abs(deviation) > to_scaled(band.dead_band_hz, PLACES)) & (
        np.abs(deviation) <= to_scaled(band.full_activation_hz, PLACES)
    )
    # Just past the dead band's edge a unit is still answering the step there, which is not its droop.
    steady = SETTLING_SECONDS + MEAN_SECONDS
    sides = _running_sum(np.sign(deviation) * linear, steady)
    # No governor follows the frequency's jitter from second to second, and it would flatten the slope.
    deviation, response = _running_sum(deviation, MEAN_SECONDS), _running_sum(response, MEAN_SECONDS)
    known = _running_sum(known.astype(np.int64), MEAN_SECONDS) == MEAN_SECONDS
    settled = [np.flatnonzero(sides == sign * steady) for sign in (1, -1)]
    best: tuple[Fraction, Fit] | None = None
    expected = -band.mw_per_hz * _PARTS / rated_w
    for delay in range(0, LONGEST_DELAY_SECONDS + 1, 2):
        later = [
            places[(places + delay >= lead) & (places + delay < len(known))] + delay for places in settled
        ]
        pairs = [
            (deviation[places[known[places]] - delay], response[places[known[places]]]) for places in later
        ]
        if (line := _line(pairs)) and (best is None or line[1] < best[0]):
            slope, scatter, slope_variance, count = line
            if slope_variance <= (LARGEST_ERROR * expected) ** 2:
                best = scatter, Fit(slope / expected, delay, count)
    return best and best[1]


def _running_sum(values: Integers, seconds: int) -> Integers:
    return np.convolve(values, np.ones(seconds, np.int64))[: len(values)]


def _line(sides: list[tuple[Integers, Integers]]) -> tuple[Fraction, Fraction, Fraction, int] | None:
    """The common slope, the variance about the lines, the slope's variance and the count of samples."""
    count = sum(len(x) for x, _ in sides)

    def centred(first: int, second: int) -> Fraction:
        return sum(
            (
                int(side[first] @ side[second])
                - Fraction(int(side[first].sum()) * int(side[second].sum()), len(side[0]))
                for side in sides
                if len(side[0])
            ),
            Fraction(0),
        )

    if count < FEWEST_SAMPLES or not (spread := centred(0, 0)):
        return None
    slope = centred(0, 1) / spread
    scatter = (centred(1, 1) - slope**2 * spread) / (count - 3)
    # Running means overlap, so only one in so many is independent.
    return slope, scatter, scatter / spread * MEAN_SECONDS, count
