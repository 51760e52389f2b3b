"""The common window in which the whole plant runs, and each unit's available capacity in it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.explanation import Explained
from gridledger_common.engine.worksheet import Amount, total, worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Case
from gridledger_registry.rules.attestation.loads import LoadLog, reported
from gridledger_registry.rules.attestation.stages import Values, long_enough, passed, unbroken
from gridledger_registry.rules.working import (
    all_of,
)
from gridledger_rulebooks.attestation import AttestationTest


@dataclass(frozen=True)
class Window:
    """The mean loads of a full-plant run that was passed."""

    test: AttestationTest
    plant: Explained[Fraction]
    units: Mapping[str, Explained[Fraction]]
    """The units that ran."""


def window_of(case: Case, test: AttestationTest) -> Window | None:
    """Appendix 2, item 2.1.4: the whole plant runs for 8 hours without a break."""
    if case.runs_with.value != "full_plant" or not (periods := test.periods_of("full_plant")):
        return None
    running = [unit.code for unit in case.units_at(test.start) if unit.code not in test.units_off]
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
    summed = total("mean_load_mw", units.values())
    return Window(test, means.get(case.plant.code, summed), units)


def available_in(case: Case, window: Window, own_means: Values) -> Values:
    """Appendix 2, items 2.1.4 and 4.2: each unit's available capacity. One that was left off has none.

    Empty if a new unit has no mean of its own to cap it.
    """
    new = [candidate.code for candidate in case.candidates if case.record.is_new_build]
    if any(code not in own_means for code in new):
        return {}
    existing = {code: mean for code, mean in window.units.items() if code not in new}
    available = {code: existing_unit_available(load) for code, load in existing.items()}
    available |= new_units_available(window.plant, existing.values(), {code: own_means[code] for code in new})
    for code in window.test.units_off:
        off = window.test.cite_as("units_off", code)
        available[code] = worked("available_mw", Decimal(0), off, rule=book.FULL_PLANT_RUN)
    return available


def new_units_available(plant: Amount, existing: Iterable[Amount], own_means: Values) -> Values:
    """Appendix 2, item 4.2.1: the plant's mean less the existing units', up to the new unit's own mean."""
    others = total("existing_units_mw", existing)
    left = worked("left_for_new_units_mw", max(plant.value - others.value, Fraction()), plant, others)
    together = sum(Fraction(own.value) for own in own_means.values())
    available = {}
    for code, own in own_means.items():
        share = None
        if len(own_means) > 1 and together:
            # The clause speaks of one new unit. Several share what is left by their own means.
            share = worked("share", Fraction(own.value) / together, rule=book.NEW_IN_PLANT.ours)
        part = left.value * share.value if share else left.value
        lesser = worked("lesser_mw", min(part, Fraction(own.value)), left, share, own)
        available[code] = reported("available_mw", lesser, rule=book.NEW_IN_PLANT)
    return available


def existing_unit_available(window_mean: Amount) -> Explained[Decimal]:
    """Appendix 2, item 4.2.2: an existing unit gets its own mean in the common window."""
    return reported("available_mw", window_mean, rule=book.EXISTING_IN_PLANT)


def plant_available(window: Window) -> Explained[Decimal]:
    """Appendix 2, item 4.1.2.2: the plant's mean over the common window."""
    return reported("plant_available_mw", window.plant, rule=book.PLANT_AVAILABLE)
