"""The common window in which the whole plant runs, and each unit's available capacity in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridledger_common.explanation import Explained
from gridledger_common.master.attestation import AttestationTest
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Case
from gridledger_registry.rules.attestation.loads import LoadLog, reported
from gridledger_registry.rules.attestation.stages import Values, long_enough, passed, unbroken
from gridledger_registry.rules.attestation.working import all_of, worked


@dataclass(frozen=True)
class Window:
    """The mean loads of a full-plant run that was passed."""

    test: AttestationTest
    plant: Explained[Fraction]
    units: Mapping[str, Explained[Fraction]]
    """The units that ran."""


def window_of(case: Case, test: AttestationTest) -> Window | None:
    if case.company.value != "full_plant" or not (periods := test.periods_of("full_plant")):
        return None
    running = [each.code for each in case.units_at(test.start) if each.code not in test.units_off]
    logs = {code: LoadLog(case.inputs, test, code) for code in (case.plant.code, *running)}
    if not logs[case.plant.code].readings:
        del logs[case.plant.code]
    conditions = [
        long_enough(case, test, periods, book.FULL_PLANT_HOURS),
        *(unbroken(case, test, log, periods, code, "full_plant") for code, log in logs.items()),
    ]
    if not passed(
        case, all_of("full_plant_passed", conditions, book.FULL_PLANT_RUN), "full_plant", case.label(test)
    ):
        return None
    means = {code: log.mean(periods) for code, log in logs.items()}
    units = {code: worked("window_mean_mw", means[code].value, means[code], unit=code) for code in running}
    summed = worked("mean_load_mw", sum((each.value for each in units.values()), Fraction()), *units.values())
    return Window(test, means.get(case.plant.code, summed), units)


def available_in(case: Case, window: Window, own_means: Values) -> Values:
    """Each unit's available capacity, by its code. Empty if a new unit has no mean of its own to cap it."""
    new = [each.code for each in case.candidates if case.record.is_new_build]
    if any(code not in own_means for code in new):
        return {}
    existing = {code: mean for code, mean in window.units.items() if code not in new}
    available = {
        code: reported("available_mw", mean, rule=book.EXISTING_IN_PLANT) for code, mean in existing.items()
    }
    others = worked(
        "existing_units_mw", sum((each.value for each in existing.values()), Fraction()), *existing.values()
    )
    left = worked(
        "left_for_new_units_mw", max(window.plant.value - others.value, Fraction()), window.plant, others
    )
    together = sum(Fraction(own_means[code].value) for code in new)
    for code in new:
        own = Fraction(own_means[code].value)
        # The clause speaks of one new unit. Several share what is left by their own means.
        share = (
            worked("share", own / together, rule=book.NEW_IN_PLANT.ours)
            if len(new) > 1 and together
            else None
        )
        part = left.value * share.value if share else left.value
        lesser = worked("lesser_mw", min(part, own), left, share, own_means[code])
        available[code] = reported("available_mw", lesser, rule=book.NEW_IN_PLANT)
    for code in window.test.units_off:
        off = window.test.cite_as("units_off", code)
        available[code] = worked("available_mw", Decimal(0), off, rule=book.FULL_PLANT_RUN)
    return available
