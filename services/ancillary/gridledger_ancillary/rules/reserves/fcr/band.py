"""Clause 10 on integer arrays: which seconds of a trace are in band."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.windows import trailing_extremes
from gridledger_common.core.errors import Refused
from gridledger_common.core.quantities import to_scaled
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.telemetry import NOMINAL_UHZ, PLACES

NO_SAMPLE, IN_BAND, OUT_OF_BAND = 0, 1, 2


@dataclass(frozen=True)
class Band:
    rated_mw: Decimal
    droop_percent: Decimal
    dead_band_hz: Decimal
    full_activation_hz: Decimal
    from_edge: bool
    window_seconds: int
    tolerance_percent: int

    @property
    def reserve_mw(self) -> Fraction:
        """Clause 10 (rule 10/a): the reserve is 0.2 Hz x rated power x 100 / (50 Hz x droop)."""
        return Fraction(self.full_activation_hz * self.rated_mw * 100) / Fraction(50 * self.droop_percent)

    @property
    def mw_per_hz(self) -> Fraction:
        """The same number as watts per microhertz."""
        return self.reserve_mw / Fraction(self.full_activation_hz)

    @property
    def tolerance_mw(self) -> Fraction:
        return Fraction(self.rated_mw) * self.tolerance_percent / 100


@dataclass(frozen=True)
class Judged:
    states: Integers
    least_uhz: Integers
    """The least deviation that counts in each second's window."""
    greatest_uhz: Integers


def counted_deviation_uhz(frequency_uhz: Integers, band: Band) -> Integers:
    """Clause 10 (rule 10/a): zero under 0.02 Hz, and capped at 0.2 Hz. An unknown one is zero too."""
    deviation = np.where(frequency_uhz == MISSING, NOMINAL_UHZ, frequency_uhz) - NOMINAL_UHZ
    edge, cap = to_scaled(band.dead_band_hz, PLACES), to_scaled(band.full_activation_hz, PLACES)
    size = np.where(np.abs(deviation) < edge, 0, np.minimum(np.abs(deviation) - edge * band.from_edge, cap))
    counted: Integers = np.sign(deviation) * size
    return counted


def expected_fcr_w(frequency_uhz: Integers, band: Band) -> Integers:
    """Clause 10 (rule 10/a): -5 x the reserve x the deviation. It is in whole watts, for measurements."""
    deviation = counted_deviation_uhz(frequency_uhz, band)
    size = np.abs(deviation) * band.mw_per_hz.numerator // band.mw_per_hz.denominator
    expected: Integers = -np.sign(deviation) * size
    return expected


def in_band(response_w: Integers, least_uhz: Integers, greatest_uhz: Integers, band: Band) -> Mask:
    """Clause 10 (rule 10/b): the response lies within the window's expected FCR, widened by 1% of rated."""
    tolerance_w = band.tolerance_mw * 10**PLACES
    denominator = math.lcm(band.mw_per_hz.denominator, tolerance_w.denominator)
    # Power further than this from its set-point is out of any band, so the products that count stay bounded.
    reach_w = math.ceil(band.mw_per_hz * to_scaled(band.full_activation_hz, PLACES) + tolerance_w)
    if reach_w * denominator >= 2**62:
        raise Refused(
            f"{band.rated_mw} MW at a droop of {band.droop_percent}% has too many digits to judge exactly"
        )
    slope, tolerance = int(band.mw_per_hz * denominator), int(tolerance_w * denominator)
    # A high frequency asks for less power, so the greatest deviation gives the lower bound.
    lower, upper = -slope * greatest_uhz - tolerance, -slope * least_uhz + tolerance
    response = response_w * denominator
    inside: Mask = (np.abs(response_w) <= reach_w) & (lower <= response) & (response <= upper)
    return inside


def judge(frequency_uhz: Integers, power_w: Integers, setpoint_w: Integers, band: Band) -> Judged:
    known, (least, greatest) = frequency_uhz != MISSING, np.full((2, len(frequency_uhz)), MISSING)
    least[known], greatest[known] = trailing_extremes(
        counted_deviation_uhz(frequency_uhz, band), known, np.flatnonzero(known), band.window_seconds
    )
    states = np.where(in_band(power_w - setpoint_w, least, greatest, band), IN_BAND, OUT_OF_BAND)
    states[~known | (power_w == MISSING) | (setpoint_w == MISSING)] = NO_SAMPLE
    return Judged(states, least, greatest)
