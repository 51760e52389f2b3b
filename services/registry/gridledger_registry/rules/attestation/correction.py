"""Correcting a test's load to rated conditions."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from gridledger_common.core.explanation import Explained, value_text
from gridledger_common.core.periods import Period
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Candidate, Case
from gridledger_registry.rules.attestation.loads import Hour, mean_over
from gridledger_registry.rules.attestation.records import PowerCurve
from gridledger_registry.rules.working import (
    stated,
)
from gridledger_rulebooks.attestation import AttestationTest


class Uncorrectable(Exception):
    """The load cannot be brought to rated conditions. The message says why."""


def curve_of(case: Case, test: AttestationTest, candidate: Candidate) -> PowerCurve | None:
    return next(iter(case.inputs.get(PowerCurve, candidate.code, Period.at(test.start))), None)


def corrected_mean(
    case: Case, test: AttestationTest, candidate: Candidate, hours: Sequence[Hour], curve: PowerCurve | None
) -> Explained[Fraction]:
    corrected = [_corrected(case, test, candidate, hour, curve) for hour in hours]
    return mean_over("mean_corrected_mw", hours, corrected)


def _corrected(
    case: Case, test: AttestationTest, candidate: Candidate, hour: Hour, curve: PowerCurve | None
) -> Explained[Fraction]:
    """Appendix 2, item 2.1.7: an hour's load at rated conditions."""
    load = hour.load
    if given := hour.mean("corrected_mw"):
        return worked("corrected_mw", given.value, given, rule=book.CORRECTION, hour=hour.start)
    if curve and (condition := hour.mean("condition")):
        actual = _power_at(curve, condition)
        rated = _power_at(curve, _rated_condition(case, candidate, curve))
        by_method = {
            "add": load.value + rated.value - actual.value,
            "scale": load.value * rated.value / actual.value,
        }
        return worked(
            "corrected_mw",
            by_method[curve.method],
            load,
            actual,
            rated,
            curve.cite("method"),
            rule=book.CORRECTION,
            hour=hour.start,
        )
    if test.at_rated_conditions:
        return worked(
            "corrected_mw",
            load.value,
            load,
            test.cite("at_rated_conditions"),
            rule=book.CORRECTION,
            hour=hour.start,
        )
    raise Uncorrectable(
        f"the hour from {value_text(hour.start)} has no corrected_mw, nor a condition with a power curve, "
        "and the test is not at_rated_conditions"
    )


def _rated_condition(case: Case, candidate: Candidate, curve: PowerCurve) -> Explained[Fraction]:
    if curve.rated_condition is not None:
        return stated(curve, "rated_condition", Fraction(curve.rated_condition))
    if candidate.unit.technology not in ("gas_turbine", "combined_cycle"):
        raise Uncorrectable("its power curve has no rated_condition")
    standard = case.sheet.parameter(book.RATED_AIR_CELSIUS)
    return Explained(Fraction(standard.value), standard.why)


def _power_at(curve: PowerCurve, condition: Explained[Fraction]) -> Explained[Fraction]:
    for low, high in pairwise(curve.points):
        if low.condition <= condition.value <= high.condition:
            share = (condition.value - Fraction(low.condition)) / Fraction(high.condition - low.condition)
            power = Fraction(low.power_mw) + share * Fraction(high.power_mw - low.power_mw)
            points = (
                curve.cite_as("power_mw", point.power_mw, condition=point.condition) for point in (low, high)
            )
            return worked("curve_mw", power, condition, *points)
    raise Uncorrectable(f"the condition {value_text(condition.value)} lies outside its power curve")


def matches_curve(
    case: Case, candidate: Candidate, hours: Sequence[Hour], curve: PowerCurve | None
) -> Explained[bool] | None:
    """Appendix 2, item 2.1.8: whether the unit gave what its curve promises, if they can be compared."""
    conditions = [condition for hour in hours if (condition := hour.mean("condition"))]
    if not candidate.depends_on_conditions or curve is None or len(conditions) < len(hours):
        return None
    promised = mean_over("mean_curve_mw", hours, [_power_at(curve, condition) for condition in conditions])
    measured = mean_over("mean_load_mw", hours, [hour.load for hour in hours])
    tolerance = case.inputs.setting(book.CURVE_TOLERANCE, case.at, candidate.unit)
    matches = abs(measured.value - promised.value) * 100 <= promised.value * Fraction(tolerance.value)
    return worked("matches_curve", matches, measured, promised, tolerance, rule=book.LIMIT_FOUND)
