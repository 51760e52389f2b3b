"""A unit's runs across its regulating range."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Candidate, Case
from gridledger_registry.rules.attestation.loads import reported
from gridledger_registry.rules.attestation.records import RampRun
from gridledger_registry.rules.attestation.stages import UnitTrial, Values, passed
from gridledger_registry.rules.working import (
    all_of,
    stated,
)
from gridledger_rulebooks.attestation import hours_in

RATES = ("ramp_up_mw_per_min", "ramp_down_mw_per_min")


def ramp_rates(trial: UnitTrial) -> Values:
    """Appendix 2, items 2.1.6.3 and 2.2.4: a new unit crosses its range 4 times, and another twice."""
    case, unit = trial.case, trial.candidate.unit
    if not trial.test.stages_of("ramps", unit.code):
        return {}
    runs = _full_runs(trial)
    up, down = (
        [run for run in runs if run.to_mw > run.from_mw],
        [run for run in runs if run.to_mw < run.from_mw],
    )
    parameter = book.NEW_RAMP_RUNS if trial.is_new else book.EXISTING_RAMP_RUNS
    required, counting = (
        case.sheet.parameter(parameter),
        case.inputs.setting(book.RAMP_RUN_COUNT, case.at, unit),
    )
    fewest = min(len(up), len(down))
    counted = fewest if counting.value == "each_direction" else len(runs)
    counts = (
        worked("full_range_runs", len(runs), direction=name) for name, runs in (("up", up), ("down", down))
    )
    enough = worked(
        "enough_full_range_runs", fewest > 0 and counted >= required.value, *counts, required, counting
    )
    if not passed(case, all_of("ramps_passed", [enough], parameter.rule), "ramps", *trial.of):
        return {}
    return {
        name: reported(name, _mean_rate(trial, one_way), rule=book.RAMP)
        for name, one_way in zip(RATES, (up, down), strict=True)
    }


def _full_runs(trial: UnitTrial) -> list[RampRun]:
    case, test, unit = trial.case, trial.test, trial.candidate.unit
    tolerance = case.inputs.setting(book.RAMP_RANGE_TOLERANCE, case.at, unit).value
    return [
        run
        for stage in test.stages_of("ramps", unit.code)
        for run in case.inputs.get(RampRun, unit.code, test.period)
        if Period(stage.start, stage.end).covers(run.period)
        and test.period.covers(run.period)
        and abs(run.to_mw - run.from_mw) * 100 >= (stage.planned_mw or 0) * (100 - tolerance)
    ]


def _mean_rate(trial: UnitTrial, runs: Sequence[RampRun]) -> Explained[Fraction]:
    """Appendix 2, item 4.1.4: the ramp rate is the mean over the runs."""
    method = trial.case.inputs.setting(book.RAMP_MEAN, trial.case.at, trial.candidate.unit)
    moved_mw = [Fraction(abs(run.to_mw - run.from_mw)) for run in runs]
    minutes = [hours_in(run.period) * 60 for run in runs]
    rates = [
        worked(
            "run_mw_per_min",
            mw / taken,
            run.cite("from_mw"),
            run.cite("to_mw"),
            run.cite_as("minutes", taken),
        )
        for run, mw, taken in zip(runs, moved_mw, minutes, strict=True)
    ]
    if method.value == "total":
        return worked("mean_mw_per_min", sum(moved_mw, Fraction()) / sum(minutes), *rates, method)
    return worked(
        "mean_mw_per_min", sum((rate.value for rate in rates), Fraction()) / len(rates), *rates, method
    )


def too_slow(case: Case, candidate: Candidate, values: Values) -> Explained[bool] | None:
    """Appendix 2, item 4.1.4: whether a rate is below the greater of the maker's and the connection's."""
    rates = [values[name] for name in RATES if name in values]
    papers = {
        name: getattr(candidate.papers, name)
        for name in ("maker_ramp_mw_per_min", "connection_ramp_mw_per_min")
    }
    asked: list[Explained[Decimal]] = [
        stated(case.record, name, rate) for name, rate in papers.items() if rate
    ]
    if not rates or not asked:
        return None
    required = worked("required_mw_per_min", max(amount.value for amount in asked), *asked)
    return worked(
        "ramp_too_slow", any(rate.value < required.value for rate in rates), *rates, required, rule=book.RAMP
    )
