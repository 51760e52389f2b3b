"""From an hourly file's rows to signals: speed becomes frequency, and zeros that stand for nothing go."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.formats.monitor_rows import BAD, LINE, PLAN, POWER, QUALITY, SECONDARY, SPEED
from gridledger_ancillary.rules.nprch.evidence import runs_of
from gridledger_ancillary.rules.nprch.kernel import Mask
from gridledger_ancillary.rules.nprch.terms import LARGEST_DEVIATION_UHZ
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.errors import Fault, Refused
from gridledger_common.formats.text import InputFile
from gridledger_common.master.fleet import Unit
from gridledger_common.quantities import quantity_text, round_half_up
from gridledger_common.shared.telemetry import NOMINAL_UHZ, ON

DEFAULT_RATED_RPM = Decimal(3000)
FROZEN_SECONDS = 600
# Fewer rows than this may be a fault of the instrument. More show a fault of the set-up.
_TELLING_ROWS = 60
_MOST_SHARE_OF_RATED = 10
_LONGEST_DROPOUT_SECONDS = 10


def signals_of(columns: Integers, unit: Unit, file: InputFile, warnings: list[Fault]) -> dict[str, Integers]:
    speed, power, plan = columns[SPEED], columns[POWER].copy(), columns[PLAN].copy()
    if not (speed.all() and power.all() and plan.all()):
        speed = _without_false_zeros(speed, power, plan)
    rated_rpm = unit.rated_rpm or DEFAULT_RATED_RPM
    frequency = _frequency_uhz(speed, rated_rpm)
    good = columns[QUALITY] != BAD
    loaded = good & (power > 0) & (frequency != MISSING)
    impossible = loaded & (np.abs(frequency - NOMINAL_UHZ) > LARGEST_DEVIATION_UHZ)
    if impossible.any():
        line = int(columns[LINE][impossible][0])
        if impossible.sum() > max(loaded.sum() // 2, min(_TELLING_ROWS, len(speed) - 1)):
            usual = quantity_text(round_half_up(Fraction(int(np.median(speed[impossible])), ON), 1))
            raise Refused(
                f"under load the speed is about {usual}, and the rated speed is taken as "
                f"{quantity_text(rated_rpm)} rpm; give the unit's own (--rated-rpm, or rated_rpm in the "
                "registry), or 50 if the field is in Hz",
                file.place(line),
            )
        warnings.append(
            Fault(
                f"{impossible.sum()} rows under load are over 5 Hz off 50 Hz, and count as missing",
                file.place(line),
            )
        )
    _check_power(power, plan, good, unit, file, columns[LINE])
    warnings += _frozen(np.where(loaded, frequency, MISSING), file, columns[LINE])
    signals = {"frequency_hz": frequency, "power_mw": power, "setpoint_mw": plan, "quality": columns[QUALITY]}
    return signals | ({"secondary_mw": columns[SECONDARY]} if (columns[SECONDARY] != MISSING).any() else {})


def _without_false_zeros(speed: Integers, power: Integers, plan: Integers) -> Integers:
    """Marks missing power and plan in place, and gives the speed."""
    # A unit that left the grid comes back by a ramp. One that is back at its load at once never left.
    for start, end in runs_of(power == 0):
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
    return np.where(speed == 0, MISSING, speed)


def _frequency_uhz(speed: Integers, rated_rpm: Decimal) -> Integers:
    """To the nearest microhertz."""
    ratio = 50 / Fraction(rated_rpm)
    if ratio.numerator > 10**5 or ratio.denominator > 10**12:
        raise Refused(f"a rated speed of {rated_rpm} rpm has too many digits; give at most three decimals")
    known = speed != MISSING
    scaled = (2 * ratio.numerator * np.where(known, speed, 0) + ratio.denominator) // (2 * ratio.denominator)
    return np.where(known, scaled, MISSING)


def _check_power(
    power: Integers, plan: Integers, good: Mask, unit: Unit, file: InputFile, lines: Integers
) -> None:
    rated_w = int(unit.installed_mw * ON)
    causes = {
        f"power is over {_MOST_SHARE_OF_RATED} times rated; it is probably in kW": power
        > _MOST_SHARE_OF_RATED * rated_w,
        "power is negative while the plan is positive; its sign is probably inverted": (power != MISSING)
        & (power < -rated_w // 5)
        & (plan > 0),
    }
    for cause, rows in causes.items():
        if np.count_nonzero(rows & good) > len(power) // 2:
            raise Refused(cause, file.place(int(lines[rows][0])))


def _frozen(frequency: Integers, file: InputFile, lines: Integers) -> Iterator[Fault]:
    repeats = (frequency[1:] == frequency[:-1]) & (frequency[1:] != MISSING)
    # A run that long covers a whole piece of half its length.
    half = (FROZEN_SECONDS - 1) // 2
    if not repeats[: len(repeats) // half * half].reshape(-1, half).all(axis=1).any():
        return
    start, end = max(runs_of(repeats), key=lambda run: run[1] - run[0])
    if end - start + 1 >= FROZEN_SECONDS:
        cause = f"the speed is frozen for {end - start + 1} rows; they count unless shown false"
        yield Fault(cause, file.place(int(lines[start])))
