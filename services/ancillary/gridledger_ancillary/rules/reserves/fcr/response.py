"""What a unit really did: its droop, dead band, delay and oscillation. They change no verdict.

The fit is in floating point, with only the four operations and in a fixed order, so it repeats exactly.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from gridledger_ancillary.rules.reserves.fcr.band import Band
from gridledger_ancillary.rules.reserves.series import SCALE, held
from gridledger_common.core.quantities import from_scaled, round_half_up, to_scaled
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_common.series.compiled import compiled
from gridledger_rulebooks.telemetry import NOMINAL_UHZ, PLACES

Floats = NDArray[np.float64]

HISTORY_SECONDS = 300
MEAN_SECONDS = 10
FEWEST_MEANS = 12
# The least share of the expected slope that earns each name, and the error past which none is given.
CLASSES = ((Fraction(3, 4), "ok"), (Fraction(1, 5), "weak"), (Fraction(-1, 5), "none"))
LARGEST_ERROR = 0.1
LAGS_SECONDS = (0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 11, 15, 20, 26, 34, 45, 60, 75, 95, 120)
DELAYS_SECONDS = (0, 1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 21, 25, 30, 35, 40, 50, 60)
DEAD_BANDS_UHZ = tuple(
    1000 * millihertz for millihertz in (0, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 75, 100, 150)
)
# A search always finds something in noise, so it must take this share off the scatter to be believed.
LEAST_GAIN = 0.1
# Power is stored in watts. Fits that are all closer than that differ only by rounding, and none is better.
LEAST_ERROR_MW = 1 / SCALE
LONGEST_SWING_SECONDS = 120
LEAST_SWING_SHARE = Fraction(2, 1000)
_TERMS = 5


@dataclass(frozen=True)
class Governor:
    dead_band_uhz: int
    lag_seconds: float
    delay_seconds: int


@dataclass(frozen=True)
class Fit:
    share: Fraction
    """The fitted slope as a share of the one that the unit's droop asks for."""
    governor: Governor
    seconds: int

    @property
    def response(self) -> str:
        return next((name for least, name in CLASSES if self.share >= least), "inverted")

    @property
    def dead_band_hz(self) -> Decimal:
        return from_scaled(self.governor.dead_band_uhz, PLACES)

    @property
    def delay_seconds(self) -> Decimal:
        """Dead time and lag together: how long the unit takes to give about two thirds of a step."""
        return round_half_up(Fraction(self.governor.delay_seconds + self.governor.lag_seconds))


@dataclass(frozen=True)
class Oscillation:
    amplitude_mw: Decimal
    period_seconds: int | None


@dataclass(frozen=True)
class Measured:
    fit: Fit | None
    """None if the frequency moved too little to tell."""
    oscillation: Oscillation | None


def measure(
    frequency_uhz: Integers, power_w: Integers, setpoint_w: Integers, band: Band, lead: int
) -> Measured:
    """Fit power less set-point against frequency, with a free offset on each side of the dead band.

    The frequency first passes through the dead band, lag and delay that fit best. `lead` seconds are history.
    """
    frequency_uhz = held(frequency_uhz, 15)
    usable = (frequency_uhz != MISSING) & (power_w != MISSING) & (setpoint_w != MISSING)
    usable[:lead] = False
    if not usable.any():
        return Measured(None, None)
    rated_w = to_scaled(band.rated_mw, PLACES)
    response = np.where(usable, power_w - setpoint_w, 0).clip(-2 * rated_w, 2 * rated_w) / SCALE
    frequency_uhz = held(frequency_uhz, len(frequency_uhz))
    first = frequency_uhz[(frequency_uhz != MISSING).argmax()]
    deviation = np.where(frequency_uhz != MISSING, frequency_uhz, first) - NOMINAL_UHZ
    cap_uhz = to_scaled(band.full_activation_hz, PLACES)

    @cache
    def terms(dead_band_uhz: int, lag_seconds: float) -> Floats:
        return governed(deviation, dead_band_uhz, cap_uhz, float(lag_seconds))

    @cache
    def line(governor: Governor) -> tuple[Floats, float, float, int]:
        return regress(
            terms(governor.dead_band_uhz, governor.lag_seconds), governor.delay_seconds, response, usable
        )

    def scatter(governor: Governor) -> float:
        _, scattered, _, means = line(governor)
        return max(scattered, means * LEAST_ERROR_MW**2)

    best = usual = Governor(to_scaled(band.dead_band_hz, PLACES), 2, 0)
    for _ in range(4):
        before = best
        best = min(
            (Governor(best.dead_band_uhz, lag, best.delay_seconds) for lag in LAGS_SECONDS), key=scatter
        )
        # Lag and delay stand in for one another, so each delay is tried with the lag that keeps their sum.
        total = best.lag_seconds + best.delay_seconds
        traded = (
            Governor(best.dead_band_uhz, min(LAGS_SECONDS, key=lambda lag: abs(lag + delay - total)), delay)
            for delay in DELAYS_SECONDS
        )
        shifted = (Governor(best.dead_band_uhz, best.lag_seconds, delay) for delay in DELAYS_SECONDS)
        best = min((best, *traded, *shifted), key=scatter)
        wider = min(
            (Governor(edge, best.lag_seconds, best.delay_seconds) for edge in DEAD_BANDS_UHZ), key=scatter
        )
        if scatter(wider) < (1 - LEAST_GAIN) * scatter(best):
            best = wider
        if best == before:
            break
    if scatter(best) >= (1 - LEAST_GAIN) * scatter(usual):
        best = usual

    weights, _, slope_variance, means = line(best)
    expected, fit = -float(band.mw_per_hz), None
    if means >= FEWEST_MEANS and slope_variance <= (LARGEST_ERROR * expected) ** 2:
        fit = Fit(Fraction(round(float(weights[-1]) / expected * 10**5), 10**5), best, int(usable.sum()))
    explained = terms(best.dead_band_uhz, best.lag_seconds)[
        np.maximum(np.arange(len(usable)) - best.delay_seconds, 0)
    ]
    for term in range(_TERMS):
        response = response - weights[term] * explained[:, term]
    rest_kw = np.where(usable, np.rint(response * 1000).astype(np.int64), MISSING)
    return Measured(fit, oscillation_of(rest_kw[lead:], band.rated_mw))


@compiled
def governed(deviation_uhz: Integers, dead_band: int, cap: int, lag: float) -> Floats:
    """Each second's lagged terms: one, above the band, below it, Hz past the cap, and Hz up to it."""
    terms = np.ones((len(deviation_uhz), _TERMS))
    above = below = past = within = 0.0
    for second, deviation in enumerate(deviation_uhz):
        pace = 1 / (1 + lag) if second else 1.0
        answered = deviation if abs(deviation) >= dead_band else 0
        capped = max(-cap, min(answered, cap))
        above += ((answered > 0) - above) * pace
        below += ((answered < 0) - below) * pace
        past += ((answered - capped) / SCALE - past) * pace
        within += (capped / SCALE - within) * pace
        # Left alone, these decay to subnormal numbers, on which processors are very slow.
        above, below = above * (above > 1e-12), below * (below > 1e-12)
        past, within = past * (abs(past) > 1e-12), within * (abs(within) > 1e-12)
        terms[second, 1], terms[second, 2], terms[second, 3], terms[second, 4] = above, below, past, within
    return terms


@compiled
def regress(
    terms: Floats, delay: int, response: Floats, usable: NDArray[np.bool_]
) -> tuple[Floats, float, float, int]:
    """Least squares on ten-second means: the weights, scatter, last weight's variance, and count of means."""
    means = np.zeros((len(response) // MEAN_SECONDS, _TERMS + 1))
    count = 0
    for start in range(0, len(means) * MEAN_SECONDS, MEAN_SECONDS):
        samples = 0
        for second in range(start, start + MEAN_SECONDS):
            if usable[second]:
                samples += 1
                for term in range(_TERMS):
                    means[count, term] += terms[max(second - delay, 0), term]
                means[count, _TERMS] += response[second]
        if samples:
            for term in range(_TERMS + 1):
                means[count, term] /= samples
            count += 1
    sums = np.zeros((_TERMS, _TERMS + 1))
    for row in range(count):
        for one in range(_TERMS):
            for other in range(_TERMS + 1):
                sums[one, other] += means[row, one] * means[row, other]
    weights, spread = _solved(sums)
    scatter = carried = before = 0.0
    for row in range(count):
        rest = means[row, _TERMS]
        for term in range(_TERMS):
            rest -= weights[term] * means[row, term]
        scatter, carried, before = scatter + rest * rest, carried + rest * before, rest
    if not spread or count <= _TERMS:
        return weights, scatter, math.inf, count
    # A unit that drifts gives fewer independent means than it seems to.
    memory = min(max(carried / scatter, 0.0), 0.95) if scatter else 0.0
    return weights, scatter, scatter / (count - _TERMS) / spread * (1 + memory) / (1 - memory), count


@compiled
def _solved(sums: Floats) -> tuple[Floats, float]:
    """The weights, and the spread left in the last term. A term that the earlier ones explain gets none."""
    floors = [1e-9 * sums[term, term] + 1e-9 for term in range(_TERMS)]
    for pivot in range(_TERMS):
        if sums[pivot, pivot] <= floors[pivot]:
            sums[pivot, pivot] = 0.0
            continue
        for row in range(pivot + 1, _TERMS):
            factor = sums[row, pivot] / sums[pivot, pivot]
            for column in range(pivot, _TERMS + 1):
                sums[row, column] -= factor * sums[pivot, column]
    weights = np.zeros(_TERMS)
    for pivot in range(_TERMS - 1, -1, -1):
        if sums[pivot, pivot]:
            rest = sums[pivot, _TERMS]
            for column in range(pivot + 1, _TERMS):
                rest -= sums[pivot, column] * weights[column]
            weights[pivot] = rest / sums[pivot, pivot]
    return weights, sums[_TERMS - 1, _TERMS - 1]


def oscillation_of(rest_kw: Integers, rated_mw: Decimal) -> Oscillation | None:
    """A steady swing in the power that frequency does not explain: it must repeat after one period."""
    present = rest_kw != MISSING
    if (count := int(present.sum())) < 4 * LONGEST_SWING_SECONDS:
        return None
    values = np.where(present, rest_kw, 0)
    swing = np.where(present, values - _around(values) // np.maximum(_around(present.astype(np.int64)), 1), 0)
    energy = int(swing @ swing)
    least = (LEAST_SWING_SHARE * Fraction(rated_mw) * 1000) ** 2 * count / 2
    if energy >= least:
        echo = [int(swing[lag:] @ swing[:-lag]) for lag in range(1, LONGEST_SWING_SECONDS + 2)]
        for at in range(1, LONGEST_SWING_SECONDS):
            is_peak = echo[at - 1] <= echo[at] > echo[at + 1]
            if is_peak and echo[at] >= max(least, Fraction(3, 5) * energy) and min(echo[:at]) < -energy // 3:
                return Oscillation(from_scaled(math.isqrt(2 * echo[at] // count), 3), at + 1)
    return Oscillation(Decimal(0), None)


def _around(values: Integers) -> Integers:
    """The sum over the longest swing's period on either side of each second."""
    sums, places = np.concatenate(([0], np.cumsum(values))), np.arange(len(values))
    ends = np.minimum(places + LONGEST_SWING_SECONDS, len(values))
    total: Integers = sums[ends] - sums[np.maximum(places - LONGEST_SWING_SECONDS, 0)]
    return total
