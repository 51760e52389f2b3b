"""From an hourly file's rows to signals: speed becomes frequency, and zeros that stand for nothing go."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from gridledger_ancillary.formats.monitor.scanner import (
    BAD,
    LINE,
    PLAN,
    POWER,
    QUALITY,
    SECONDARY,
    SPEED,
)
from gridledger_ancillary.rules.nprch.terms import LARGEST_DEVIATION_UHZ
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.quantities import quantity_text, round_half_up
from gridledger_common.core.sequences import runs_where
from gridledger_common.core.text import InputFile
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.telemetry import NOMINAL_UHZ, ON

DEFAULT_RATED_RPM = Decimal(3000)
# Fewer rows than this may be a fault of the instrument. More show a fault of the set-up.
_TELLING_ROWS = 60
_MOST_SHARE_OF_RATED = 10
_LONGEST_DROPOUT_SECONDS = 10
_SIGNALS = ("frequency_hz", "power_mw", "setpoint_mw", "quality", "secondary_mw")


def to_signals(columns: Integers, unit: Unit, file: InputFile, warnings: list[Fault]) -> tuple[str, ...]:
    """Turns the columns from the speed on into signals, in place, and gives the names of those that count."""
    rated_rpm = unit.rated_rpm or DEFAULT_RATED_RPM
    if np.count_nonzero(columns[SPEED:QUALITY] == 0):
        _drop_false_zeros(columns[SPEED], columns[POWER], columns[PLAN])
    frequency = frequency_uhz(columns[SPEED], rated_rpm)
    _check_speed(columns, frequency, rated_rpm, file, warnings)
    _check_power(columns, int(unit.installed_mw * ON), file, warnings)
    columns[SPEED] = frequency
    return _SIGNALS if np.count_nonzero(columns[SECONDARY] != MISSING) else _SIGNALS[:-1]


@lru_cache(maxsize=16)
def _hz_per_rpm(rated_rpm: Decimal) -> tuple[int, int]:
    numerator, denominator = (50 / Fraction(rated_rpm)).as_integer_ratio()
    if numerator > 10**5 or denominator > 10**12:
        raise Refused(f"a rated speed of {rated_rpm} rpm has too many digits; give at most three decimals")
    return numerator, denominator


def frequency_uhz(speed: Integers, rated_rpm: Decimal) -> Integers:
    """Annex 3: the frequency is 50 Hz times the speed over the rated speed. Halves go up."""
    numerator, denominator = _hz_per_rpm(rated_rpm)
    frequency = (2 * numerator * speed + denominator) // (2 * denominator)
    frequency[speed == MISSING] = MISSING
    return frequency


def under_load(columns: Integers) -> Mask:
    loaded: Mask = (columns[QUALITY] != BAD) & (columns[POWER] > 0) & (columns[SPEED] != MISSING)
    return loaded


def _check_speed(
    columns: Integers, frequency: Integers, rated_rpm: Decimal, file: InputFile, warnings: list[Fault]
) -> None:
    speed, loaded = columns[SPEED], under_load(columns)
    impossible = loaded & (np.abs(frequency - NOMINAL_UHZ) > LARGEST_DEVIATION_UHZ)
    if np.count_nonzero(impossible):
        line = int(columns[LINE][impossible][0])
        if impossible.sum() > max(loaded.sum() // 2, min(_TELLING_ROWS, len(speed) - 1)):
            usual = quantity_text(round_half_up(Fraction(int(np.median(speed[impossible])), ON), 1))
            raise Refused(
                f"under load the speed is about {usual}, and the rated speed is taken as "
                f"{quantity_text(rated_rpm)} rpm; give the unit's own (--rated-rpm, or rated_rpm in "
                "the registry), or 50 if the field is in Hz",
                file.place(line),
            )
        warnings.append(
            Fault(
                f"{impossible.sum()} rows under load are over 5 Hz off 50 Hz, and count as missing",
                file.place(line),
            )
        )


def _drop_false_zeros(speed: Integers, power: Integers, plan: Integers) -> None:
    # A unit that left the grid comes back by a ramp. One that is back at its load at once never left.
    for zeros in runs_where(power == 0):
        start, end = zeros.start, zeros.stop
        if (
            end - start <= _LONGEST_DROPOUT_SECONDS
            and end < len(power)
            and power[end] > 0
            and 2 * power[end] >= plan[end]
            and (start == 0 or 2 * power[end] >= power[start - 1] > 0)
        ):
            power[start:end] = MISSING
    power[(power == 0) & (speed == 0)] = MISSING
    plan[(plan == 0) & (power > 0)] = MISSING
    speed[speed == 0] = MISSING


def _check_power(columns: Integers, rated_w: int, file: InputFile, warnings: list[Fault]) -> None:
    power, plan, good, lines = columns[POWER], columns[PLAN], columns[QUALITY] != BAD, columns[LINE]
    most_w, over = _MOST_SHARE_OF_RATED * rated_w, f"is over {_MOST_SHARE_OF_RATED} times rated"
    negative = (power != MISSING) & (power < -rated_w // 5)
    causes = {
        f"power {over}; it is probably in kW": power > most_w,
        f"the plan {over}; it is probably in kW": (plan > most_w) & (power > 0),
        "power is negative while the plan is positive; its sign is probably inverted": negative & (plan > 0),
    }
    for cause, rows in causes.items():
        if np.count_nonzero(rows & good) > len(power) // 2:
            raise Refused(cause, file.place(int(lines[rows][0])))
    if np.count_nonzero(negative & good) > len(power) // 2:
        cause = "power is negative, so the unit counts as off line; unless it pumped, the sign is inverted"
        warnings.append(Fault(cause, file.place(int(lines[negative][0]))))
