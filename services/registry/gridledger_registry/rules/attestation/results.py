"""The results of an attestation's tests, taken together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from gridledger_common.core.explanation import Explained
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.attestation import book, conduct
from gridledger_registry.rules.attestation.case import Candidate, Case
from gridledger_registry.rules.attestation.full_plant import Window, available_in, plant_available, window_of
from gridledger_registry.rules.attestation.ramps import RATES, ramp_rates, too_slow
from gridledger_registry.rules.attestation.stages import UnitTrial, Values
from gridledger_registry.rules.working import (
    all_of,
    stated,
    unmet,
)
from gridledger_rulebooks.attestation import AttestationTest, StageKind

RAMP_RETEST = Problem(
    "ramp_retest_required",
    "The ramp rate of {of} is below the required rate, and must be tested again.",
    book.RAMP,
)
INCOMPLETE = Problem(
    "attestation_not_passed", "Attestation {of} is not passed. It lacks: {unmet}.", book.VALIDITY
)

_GIVEN_BY: dict[StageKind, tuple[str, ...]] = {
    "maximum": ("available_mw",),
    "minimum": ("minimum_mw",),
    "ramps": RATES,
}


@dataclass
class Results:
    """What the tests so far have shown. Each later test is folded in."""

    by_test: dict[str, dict[str, list[tuple[int, Explained[Decimal]]]]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """For each unit or plant and each figure, the results with their attempts."""
    window: Window | None = None
    counted: list[AttestationTest] = field(default_factory=list)

    def add(self, asset: str, attempt: int, values: Values) -> None:
        for name, value in values.items():
            self.by_test[asset].setdefault(name, []).append((attempt, value))

    def of(self, asset: str) -> Values:
        return {name: _chosen(name, series) for name, series in self.by_test[asset].items()}

    def ramp_series(self, asset: str) -> int:
        return len(self.by_test[asset].get(RATES[0], ()))


def _chosen(name: str, series: Sequence[tuple[int, Explained[Decimal]]]) -> Explained[Decimal]:
    """Appendix 2, item 3.7: after a retest, the greater installed capacity and the later of all else."""
    if len(series) == 1:
        return series[0][1]
    value = max(amount.value for _, amount in series) if name == "installed_mw" else series[-1][1].value
    tests = (worked(f"tested_{name}", amount.value, amount, attempt=attempt) for attempt, amount in series)
    return worked(name, value, *tests, rule=book.RETEST_RESULT)


def results_of(case: Case) -> Results:
    results = Results()
    for index, test in enumerate(case.tests):
        conduct.check_preparation(case, test)
        applied = conduct.application(case, test)
        if not case.inputs.present.has_come(test.end):
            continue
        right = _right_to_retest(case, test, case.tests[:index], results) if index else None
        if conduct.counts(case, test, applied, right):
            _fold_in(case, test, results)
    return results


def _fold_in(case: Case, test: AttestationTest, results: Results) -> None:
    results.counted.append(test)
    own_means = {}
    for candidate in case.candidates:
        trial = UnitTrial(case, test, candidate)
        values = trial.at_maximum() | trial.at_minimum() | ramp_rates(trial)
        results.add(candidate.code, test.attempt, values)
        if "own_mean_mw" in values:
            own_means[candidate.code] = values["own_mean_mw"]
    if window := window_of(case, test):
        results.window = window
        results.add(case.plant.code, test.attempt, {"plant_available_mw": plant_available(window)})
    available: Values = {}
    if case.runs_with.value != "full_plant":
        available = {
            code: worked("available_mw", mean.value, mean, rule=book.AVAILABLE)
            for code, mean in own_means.items()
        }
    elif results.window and (window or own_means):
        # A retest may repeat the window or the unit's own run alone. The other then stands from before.
        latest = {
            candidate.code: mean
            for candidate in case.candidates
            if (mean := results.of(candidate.code).get("own_mean_mw"))
        }
        available = available_in(case, results.window, latest)
    for code, value in available.items():
        results.add(code, test.attempt, {"available_mw": value})


def _right_to_retest(
    case: Case, test: AttestationTest, earlier: Sequence[AttestationTest], results: Results
) -> Explained[bool]:
    """Appendix 2, items 3.6 and 3.8: one retest on demand, and more after remedial work."""
    reached = all_of(
        "forecast_reached",
        (
            forecast
            for candidate in case.candidates
            for forecast in _forecasts(case, candidate, results.counted or earlier, results)
        ),
        book.RETEST_RIGHT,
    )
    on_demand = worked("first_retest", len(earlier) == 1 and test.attempt <= 2, test.cite("attempt"))
    remedied = stated(test, "remedial_work_proved", test.remedial_work_proved)
    right = not reached.value and (on_demand.value or remedied.value)
    return worked("right_to_retest", right, reached, on_demand, remedied, rule=book.RETEST_RIGHT)


def _forecasts(
    case: Case, candidate: Candidate, tests: Sequence[AttestationTest], results: Results
) -> Iterator[Explained[bool]]:
    values = results.of(candidate.code)
    yield from _present(case, candidate, tests, values)
    if slow := too_slow(case, candidate, values):
        yield worked("ramp_reached", not slow.value, slow, unit=candidate.code)
    targets: tuple[tuple[StageKind, str], ...] = (("maximum", "available_mw"), ("minimum", "minimum_mw"))
    for kind, name in targets:
        forecasts = [
            (test, stage.planned_mw)
            for test in tests
            for stage in test.stages_of(kind, candidate.code)
            if stage.planned_mw
        ]
        if name in values and forecasts:
            test, planned_mw = forecasts[-1]
            value = values[name].value
            reached = value >= planned_mw if kind == "maximum" else value <= planned_mw
            yield worked(
                f"{kind}_reached",
                reached,
                values[name],
                test.cite_as("planned_mw", planned_mw),
                unit=candidate.code,
            )
        elif name in values and kind == "maximum":
            reached = values[name].value >= candidate.unit.installed_mw
            yield worked(
                "maximum_reached",
                reached,
                values[name],
                candidate.unit.cite("installed_mw"),
                rule=book.RETEST_RIGHT.ours,
                unit=candidate.code,
            )


def _present(
    case: Case, candidate: Candidate, tests: Sequence[AttestationTest], values: Values
) -> Iterator[Explained[bool]]:
    """A new unit needs every result. An existing one needs those that its programmes set out to get."""
    record = case.record
    staged = {stage.kind for test in tests for stage in test.stages if stage.unit in (candidate.code, None)}
    if "full_plant" in staged or not staged:
        staged.add("maximum")
    wanted = [
        name for kind, names in _GIVEN_BY.items() if record.is_new_build or kind in staged for name in names
    ]
    if record.is_new_build or record.ground == "derated":
        wanted.insert(0, "installed_mw")
    for name in wanted:
        yield worked(f"{name}_established", name in values, unit=candidate.code)


def awaits_ramp_retest(case: Case, candidate: Candidate, results: Results) -> bool:
    """Appendix 2, item 4.1.4: a slow rate is tested again, and the second series stands."""
    slow = too_slow(case, candidate, results.of(candidate.code))
    return slow is not None and slow.value and results.ramp_series(candidate.code) == 1


def show_verdicts(case: Case, results: Results) -> None:
    sheet, tests = case.sheet, results.counted or case.tests
    if not case.tests or not case.inputs.present.has_come(case.tests[0].end):
        return
    for candidate in case.candidates:
        values, of = results.of(candidate.code), (case.code, candidate.code)
        conditions = list(_present(case, candidate, tests, values))
        if slow := too_slow(case, candidate, values):
            awaited = sheet.show(
                worked(
                    "ramp_retest_required", awaits_ramp_retest(case, candidate, results), slow, rule=book.RAMP
                ),
                *of,
            )
            conditions.append(worked("required_ramp_rate", not slow.value, slow))
            if awaited.value:
                sheet.report(RAMP_RETEST, of="/".join(of))
        if case.runs_with.value == "full_plant" and any(
            test.stages_of("maximum", candidate.code) for test in case.tests
        ):
            conditions.append(worked("full_plant_run", results.window is not None, rule=book.FULL_PLANT_RUN))
        verdict = sheet.show(all_of("passed", conditions, book.VALIDITY), *of)
        if not verdict.value:
            sheet.report(INCOMPLETE, of="/".join(of), unmet=unmet(verdict))
        sheet.show(
            all_of("forecast_reached", _forecasts(case, candidate, tests, results), book.RETEST_RIGHT),
            *of,
        )
