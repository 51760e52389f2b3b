"""Rules 10/a and 10/b on integer arrays: which seconds of a trace are in band."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gridledger_common.blocks import MISSING, Integers
from gridledger_common.compiled import compiled
from gridledger_common.errors import Refused
from gridledger_common.quantities import to_scaled
from gridledger_common.shared.telemetry import NOMINAL_UHZ, PLACES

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
    states: NDArray[np.int8]
    least_uhz: Integers
    """The least deviation that counts in each second's window."""
    greatest_uhz: Integers


def judge(frequency_uhz: Integers, power_w: Integers, setpoint_w: Integers, band: Band) -> Judged:
    tolerance_w = band.tolerance_mw * 10**PLACES
    denominator = math.lcm(band.mw_per_hz.denominator, tolerance_w.denominator)
    cap_uhz = to_scaled(band.full_activation_hz, PLACES)
    # Power further than this from its set-point is out of any band, so the products below stay bounded.
    reach_w = math.ceil(band.mw_per_hz * cap_uhz + tolerance_w)
    if reach_w * denominator >= 2**62:
        raise Refused(
            f"{band.rated_mw} MW at a droop of {band.droop_percent}% has too many digits to judge exactly"
        )
    return Judged(
        *_judge(
            frequency_uhz,
            power_w,
            setpoint_w,
            to_scaled(band.dead_band_hz, PLACES),
            cap_uhz,
            band.from_edge,
            band.window_seconds,
            int(band.mw_per_hz * denominator),
            int(tolerance_w * denominator),
            denominator,
            reach_w,
        )
    )


def expected_fcr_w(frequency_uhz: Integers, band: Band) -> Integers:
    """Rule 10/a to the nearest watt below, for measurements. With no frequency, nothing is expected."""
    deviation = np.where(frequency_uhz == MISSING, NOMINAL_UHZ, frequency_uhz) - NOMINAL_UHZ
    edge, cap = to_scaled(band.dead_band_hz, PLACES), to_scaled(band.full_activation_hz, PLACES)
    size = np.where(np.abs(deviation) < edge, 0, np.minimum(np.abs(deviation) - edge * band.from_edge, cap))
    expected: Integers = -np.sign(deviation) * (size * band.mw_per_hz.numerator // band.mw_per_hz.denominator)
    return expected


@compiled
def _judge(
    frequency: Integers,
    power: Integers,
    setpoint: Integers,
    dead_band: int,
    cap: int,
    from_edge: bool,
    window: int,
    slope: int,
    tolerance: int,
    denominator: int,
    reach: int,
) -> tuple[NDArray[np.int8], Integers, Integers]:
    count = len(frequency)
    states = np.zeros(count, np.int8)
    counted = np.full(count, MISSING, np.int64)
    least, greatest = counted.copy(), counted.copy()
    for second in range(count):
        if frequency[second] == MISSING:
            continue
        deviation = frequency[second] - NOMINAL_UHZ
        size = 0 if abs(deviation) < dead_band else min(abs(deviation) - (dead_band if from_edge else 0), cap)
        low = high = counted[second] = size if deviation > 0 else -size
        for earlier in range(max(second - window, 0), second):
            if counted[earlier] != MISSING:
                low, high = min(low, counted[earlier]), max(high, counted[earlier])
        least[second], greatest[second] = low, high
        if power[second] == MISSING or setpoint[second] == MISSING:
            continue
        response = power[second] - setpoint[second]
        # A high frequency asks for less power, so the greatest deviation gives the lower bound.
        inside = (
            abs(response) <= reach
            and -slope * high - tolerance <= response * denominator <= -slope * low + tolerance
        )
        states[second] = IN_BAND if inside else OUT_OF_BAND
    return states, least, greatest
