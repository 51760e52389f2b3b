"""An information object's value as a signal, and its time tag as an instant."""

import math
from datetime import datetime, tzinfo
from fractions import Fraction

import numpy as np
from hat.drivers import iec104

from gridledger_ancillary.formats.telemetry.columns import LARGEST_VALUE, is_far_from_nominal
from gridledger_ancillary.operations.iec104.link import Point
from gridledger_common.core.periods import instants_of
from gridledger_common.core.quantities import as_decimal, from_scaled, quantity_text, round_half_up, to_scaled
from gridledger_common.files.cells import MARKERS, impossible_among
from gridledger_rulebooks.telemetry import FLAGS, PLACES

# A value that someone entered by hand is no measurement either.
_QUALITY_FLAGS = ("invalid", "not_topical", "blocked", "substituted", "overflow")


class Unusable(ValueError):
    """Why a value is not a measurement."""


def signal_value(data: iec104.Data, point: Point, last: int | None) -> int:
    """In millionths of the signal's unit. So is `last`, the point's last good value."""
    if raised := [flag for flag in _QUALITY_FLAGS if getattr(data.quality, flag, False)]:
        raise Unusable(f"it is flagged as {' and '.join(raised).replace('_', ' ')}")
    number = _number(data)
    if (sent := as_decimal(number)) is not None and sent in MARKERS:
        before = [] if last is None else [(from_scaled(last, PLACES) - point.offset) / point.scale]
        if sent in impossible_among([sent, *before]):
            raise Unusable(f"{quantity_text(sent)} is an instrument's mark for no value")
    value = number * Fraction(point.scale) + Fraction(point.offset)
    if point.signal in FLAGS and value not in (0, 1):
        raise Unusable("it is neither 1 nor 0")
    if abs(value) >= LARGEST_VALUE:
        raise Unusable("it is too large to be true; check the scale")
    scaled = to_scaled(round_half_up(value, PLACES), PLACES)
    if point.signal == "frequency_hz" and is_far_from_nominal(np.array([scaled]))[0]:
        raise Unusable("it is not a frequency near 50 Hz; check the scale")
    return scaled


def _number(data: iec104.Data) -> Fraction:
    value = data.value
    match data:
        case iec104.FloatingData() if math.isfinite(value.value):
            # The shortest decimal with these 32 bits, so that 49.97 does not become 49.970001.
            return Fraction(str(np.float32(value.value)))
        case iec104.FloatingData():
            raise Unusable("it is not a number")
        case iec104.NormalizedData():
            # The library divides the 16 bits by 32767, and the standard by 32768.
            return Fraction(round(value.value * 32767), 32768)
        case iec104.ScaledData() | iec104.SingleData():
            return Fraction(value.value)
        case iec104.DoubleData() if value in (iec104.DoubleValue.ON, iec104.DoubleValue.OFF):
            return Fraction(value is iec104.DoubleValue.ON)
        case iec104.DoubleData():
            raise Unusable("it is neither on nor off")
    raise Unusable("it is neither a measured value nor a single or double point")


def tagged_at(tag: iec104.Time | None, zone: tzinfo, now: datetime) -> datetime | None:
    """None if there is no valid tag. Few outstations set the summer bit, so the nearer autumn hour counts."""
    if tag is None or tag.invalid:
        return None
    second, millisecond = divmod(tag.milliseconds, 1000)
    try:
        day = (2000 + tag.years, tag.months, tag.day_of_month)
        wall_clock = datetime(*day, tag.hours, tag.minutes, second, millisecond * 1000)  # noqa: DTZ001
    except ValueError:
        return None
    return min(instants_of(wall_clock, zone), key=lambda instant: abs(instant - now), default=None)
