"""The arithmetic of a primary response: what the droop asks for, and whether it was given."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from gridledger_capacity.rules.control import book
from gridledger_common.core.explanation import Explained, Explanation
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount, Reason, amount, worked
from gridledger_rulebooks.fleet import Unit


@dataclass(frozen=True)
class Governor:
    """A unit's static characteristic."""

    unit: Unit
    droop_percent: Amount
    band_hz: Amount


def governor_of(unit: Unit, inputs: Inputs, at: datetime) -> Governor | None:
    """Clause 2.2, formula 4: the dead band is at most 0.15 Hz, which serves if the registry has none.

    A unit with no power controller has a droop of 6%. None if the registry lacks the droop of any other.
    """
    if not unit.has_power_controller:
        droop = inputs.parameter(book.DEFAULT_DROOP_PERCENT, at)
        band = inputs.parameter(book.DEFAULT_BAND_HZ, at)
        return Governor(unit, amount(droop.why), amount(band.why))
    if unit.droop_percent is None:
        return None
    bands = [amount(inputs.parameter(book.WIDEST_BAND_HZ, at).why)]
    if unit.dead_band_hz is not None:
        bands.append(amount(unit.cite("dead_band_hz")))
    narrowest = worked("band_hz", min(band.value for band in bands), *bands, rule=book.INSENSITIVITY)
    return Governor(unit, amount(unit.cite("droop_percent")), narrowest)


def deviation_of(frequency: Amount) -> Amount:
    """Clause 2.5, formula 11: the frequency less the rated 50 Hz."""
    return worked(
        "frequency_deviation_hz", frequency.value - book.RATED_HZ, frequency, rule=book.FREQUENCY_DEVIATION
    )


def actual_response(power: Amount, initial: Amount) -> Amount:
    """Clause 2.2, formula 1: the power less the initial power."""
    return worked("actual_mw", power.value - initial.value, power, initial, rule=book.ACTUAL_RESPONSE)


def monitored_response(power: Amount, planned: Amount, source: Reason) -> Amount:
    """Clause 2.5, formula 12: the power less the planned power, by the plant's own monitoring."""
    return worked(
        "actual_mw", power.value - planned.value, power, planned, source, rule=book.MONITORED_RESPONSE
    )


def effective_deviation(deviation: Amount, band: Amount) -> Amount:
    """Clause 2.2: zero inside the dead band, and outside it the excess over the band."""
    excess = max(abs(deviation.value) - band.value, Fraction())
    signed = excess if deviation.value > 0 else -excess
    return worked("effective_deviation_hz", signed, deviation, band, rule=book.EFFECTIVE_DEVIATION)


def required_percent(effective: Amount, droop: Amount) -> Amount:
    """Clause 2.2, formula 3: the response in percent of rated power, -200 / S times the deviation."""
    percent = _percent(-effective.value, droop.value)
    return worked("required_percent", percent, effective, droop, rule=book.REQUIRED_PERCENT)


def required_response(governor: Governor, deviation: Amount, factor: Explanation | None) -> Amount:
    """Clause 2.2, formula 2: that share of the rated power, times the dynamic factor."""
    percent = required_percent(effective_deviation(deviation, governor.band_hz), governor.droop_percent)
    rated, code = amount(governor.unit.cite("installed_mw")), governor.unit.code
    required_mw = percent.value / 100 * rated.value * (amount(factor).value if factor else 1)
    return worked("required_mw", required_mw, percent, rated, factor, rule=book.REQUIRED_RESPONSE, unit=code)


def _percent(deviation_hz: Fraction, droop_percent: Fraction) -> Fraction:
    return 100 / droop_percent * deviation_hz / book.RATED_HZ * 100


def visible_response(governor: Governor, deviation: Amount, inputs: Inputs, at: datetime) -> list[Amount]:
    """Clause 2.2: the least and the most that a sound unit may show, wherever its insensitivity lies.

    The text works it out for three ranges of the deviation: formula 5 and formula 6 within 0.15 Hz, formula 7
    and formula 8 up to 0.2 Hz, and formula 9 and formula 10 beyond.
    """
    size, widest = abs(deviation.value), amount(inputs.parameter(book.WIDEST_BAND_HZ, at).why)
    if size <= widest.value:
        deviation_rule, response_rule = book.DEVIATION_IN_BAND, book.RESPONSE_IN_BAND
    elif size <= inputs.parameter(book.SCORED_FROM_HZ, at).value:
        deviation_rule, response_rule = book.DEVIATION_TO_LIMIT, book.RESPONSE_TO_LIMIT
    else:
        deviation_rule, response_rule = book.DEVIATION_PAST_LIMIT, book.RESPONSE_PAST_LIMIT
    ends = {
        "least": worked(
            "least_effective_hz", max(size - widest.value, Fraction()), widest, rule=deviation_rule
        ),
        "most": worked("most_effective_hz", size, rule=deviation_rule),
    }
    droop = governor.droop_percent
    return [
        worked(f"{name}_response_percent", _percent(end.value, droop.value), end, droop, rule=response_rule)
        for name, end in ends.items()
    ]


def is_enough(
    actual: Amount, required: Amount, rated_mw: Decimal, tolerance_percent: Explained[Decimal]
) -> Explained[bool]:
    """Clause 2.2: the response has the right sign, and is short by no more than the tolerance."""
    tolerance = worked(
        "tolerance_mw",
        Fraction(rated_mw * tolerance_percent.value) / 100,
        tolerance_percent,
        rule=book.TOLERANCE,
    )
    right_sign = actual.value * required.value > 0
    enough = not required.value or (right_sign and abs(required.value) - abs(actual.value) <= tolerance.value)
    return worked("response_enough", enough, actual, required, tolerance, rule=book.TOLERANCE)
