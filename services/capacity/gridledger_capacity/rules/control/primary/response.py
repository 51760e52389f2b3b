"""The arithmetic of a primary response: what the droop asks for, and whether it was given."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from gridledger_capacity.rules.control import book
from gridledger_common.explanation import Explained, Explanation
from gridledger_common.master.fleet import Unit
from gridledger_common.worksheet import Amount, amount, worked


@dataclass(frozen=True)
class Governor:
    """A unit's static characteristic."""

    unit: Unit
    droop_percent: Amount
    band_hz: Amount


def governor_of(unit: Unit, day: date) -> Governor | None:
    """None if the registry lacks the droop. With no dead band there, the widest that is allowed serves."""
    if not unit.has_power_controller:
        droop, band = book.DEFAULT_DROOP_PERCENT.on(day), book.DEFAULT_BAND_HZ.on(day)
        return Governor(unit, amount(droop.why), amount(band.why))
    if unit.droop_percent is None:
        return None
    bands = [amount(book.WIDEST_BAND_HZ.on(day).why)]
    if unit.dead_band_hz is not None:
        bands.append(amount(unit.cite("dead_band_hz")))
    narrowest = worked("band_hz", min(each.value for each in bands), *bands, rule=book.INSENSITIVITY)
    return Governor(unit, amount(unit.cite("droop_percent")), narrowest)


def deviation_of(frequency: Amount) -> Amount:
    return worked(
        "frequency_deviation_hz", frequency.value - book.RATED_HZ, frequency, rule=book.FREQUENCY_DEVIATION
    )


def required_response(governor: Governor, deviation: Amount, factor: Explanation | None) -> Amount:
    unit, droop, band = governor.unit, governor.droop_percent, governor.band_hz
    excess = max(abs(deviation.value) - band.value, Fraction())
    effective = worked(
        "effective_deviation_hz",
        excess if deviation.value > 0 else -excess,
        deviation,
        band,
        rule=book.EFFECTIVE_DEVIATION,
    )
    percent = worked(
        "required_percent",
        _percent(-effective.value, droop.value),
        effective,
        droop,
        rule=book.REQUIRED_PERCENT,
    )
    required = percent.value / 100 * Fraction(unit.installed_mw) * (amount(factor).value if factor else 1)
    return worked(
        "required_mw",
        required,
        percent,
        unit.cite("installed_mw"),
        factor,
        rule=book.REQUIRED_RESPONSE,
        unit=unit.code,
    )


def _percent(deviation_hz: Fraction, droop_percent: Fraction) -> Fraction:
    return 100 / droop_percent * deviation_hz / book.RATED_HZ * 100


def visible_response(governor: Governor, deviation: Amount, day: date) -> list[Amount]:
    """The least and the most that a sound unit may show, wherever its insensitivity really lies."""
    size, widest = abs(deviation.value), amount(book.WIDEST_BAND_HZ.on(day).why)
    if size <= widest.value:
        deviation_rule, response_rule = book.DEVIATION_IN_BAND, book.RESPONSE_IN_BAND
    elif size <= book.SCORED_FROM_HZ.on(day).value:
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
    """The response has the right sign, and is short by no more than the tolerance."""
    tolerance = worked(
        "tolerance_mw",
        Fraction(rated_mw * tolerance_percent.value) / 100,
        tolerance_percent,
        rule=book.TOLERANCE,
    )
    right_sign = actual.value * required.value > 0
    enough = not required.value or (right_sign and abs(required.value) - abs(actual.value) <= tolerance.value)
    return worked("response_enough", enough, actual, required, tolerance, rule=book.TOLERANCE)
