"""Limits that the owner declares, and must prove if they are lower than the baseline: item 1 of 5.2.2."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from gridledger_common.core.fields import MW_PLACES
from gridledger_common.core.periods import local_day
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, Reason, total, worked
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.limits.baseline import Baselines, season_of
from gridledger_registry.rules.limits.fleet import Fleet, Group, mean_limits
from gridledger_registry.rules.limits.proof import GroupSet, Proof, prove, sets_proved_together, tests_of
from gridledger_registry.rules.limits.records import DeclaredLimit
from gridledger_registry.rules.working import (
    figure,
    given,
)

REGISTERED = "registered_limits_mw"
PROVED_BASELINE = "proved_baseline_mw"

DECLARED_LATE = WorkProblem(
    "limits_declared_late",
    "{of} declared limits of {limits_mw} MW at {declared_at}, after the month began, so they do not count",
    book.AS_DECLARED,
    stands=True,
)
UNPROVED_FOR_GAPS = WorkProblem(
    "limits_unproved_for_gaps",
    "the lower limits of {of} are not proved, and metered output is missing for {count} hours of the month",
    book.PLANT_OUTPUT,
    stands=True,
)


class DeclaredMonth:
    """One plant's month. `groups` are those of its groups that lie in a price zone."""

    def __init__(self, inputs: Inputs, fleet: Fleet, groups: Sequence[Group]) -> None:
        self._inputs = inputs
        self._groups = groups
        self._findings: list[Finding] = []
        self._baselines = Baselines(inputs, fleet)
        self._tests = tests_of(inputs, fleet)
        self._declared = {group.code: self._declared_by(group) for group in groups}
        self._baseline = {group.code: self._baselines.of(group) for group in groups}
        self._partly_tested = False
        self._proofs: dict[str, Proof] = {}
        self._new_baseline: dict[str, Amount] = {}
        self._registered: dict[str, Amount] = {}
        self._plant_margin = self._margin([group.code for group in groups])
        for group_set in sets_proved_together(fleet, groups):
            self._register(group_set)

    def results(self) -> Iterator[Figure | Finding]:
        period = self._inputs.period
        for group in self._groups:
            code = group.code
            yield figure(season_of(group, local_day(period.start, self._inputs.zone)), period, code)
            yield figure(self._declared[code], period, code)
            yield figure(self._baseline[code], period, code)
            if proof := self._proofs.get(code):
                yield figure(proof.verdict, period, code)
                if code in proof.shares:
                    yield figure(proof.shares[code], period, code)
            if code in self._new_baseline:
                yield figure(self._new_baseline[code], period, code)
            yield figure(self._registered[code], period, code)
        baseline_rule = book.PARTIAL_TEST if self._partly_tested else None
        yield figure(total("declared_limits_mw", self._declared.values()), period, self._inputs.subject)
        yield figure(
            total("baseline_limits_mw", self._baseline.values(), rule=baseline_rule),
            period,
            self._inputs.subject,
        )
        yield figure(total(REGISTERED, self._registered.values()), period, self._inputs.subject)
        yield from self._findings

    def _declared_by(self, group: Group) -> Amount:
        inputs = self._inputs
        declarations = sorted(inputs.get(DeclaredLimit, group.code), key=lambda limit: limit.declared_at)
        late = [limit for limit in declarations if limit.declared_at >= inputs.period.start]
        choice = inputs.setting(book.LATE_DECLARATION) if late else None
        if choice and choice.value == "ignored":
            declarations = declarations[: -len(late)]
            when = late[-1].declared_at.astimezone(inputs.zone)
            self._findings.append(
                DECLARED_LATE.found(
                    inputs.subject, inputs.period, group.code, limits_mw=late[-1].limits_mw, declared_at=when
                )
            )
        source = (
            given(declarations[-1], "limits_mw")
            if declarations
            else mean_limits(inputs, group.units, inputs.period)
        )
        # The register keeps whole watts, and the same limits a year later must not look lower.
        limits_mw = Fraction(round_half_up(source.value, MW_PLACES))
        return worked("declared_limits_mw", limits_mw, source, choice, group=group.code)

    def _margin(self, codes: Sequence[str]) -> Amount:
        declared = total("declared_limits_mw", (self._declared[code] for code in codes))
        baseline = total("baseline_limits_mw", (self._baseline[code] for code in codes))
        return worked("above_baseline_mw", declared.value - baseline.value, declared, baseline)

    def _accepted(self, group_set: GroupSet) -> Sequence[Reason]:
        """Clause 5.2.2, formula 23: limits no lower than the baseline need no proof. Empty if these do."""
        margin = self._margin(group_set.codes)
        if margin.value >= 0:
            return [margin]
        if self._plant_margin.value < 0:
            return []
        choice = self._inputs.setting(book.OFFSETTING_GROUPS)
        return [self._plant_margin, choice] if choice.value == "accepted" else []

    def _register(self, group_set: GroupSet) -> None:
        """Clause 5.2.2, item 1: which of the declared limits and the baseline are registered."""
        accepted, changed = self._accepted(group_set), self._baselines.fleet_changed
        resets = not accepted or self._inputs.setting(book.BASELINE_RESET_BY).value == "any_limits"
        if not resets and not (changed and self._tests):
            self._give(group_set, self._declared, book.AS_DECLARED, *accepted)
            return
        proof = prove(self._inputs, group_set, self._declared, self._tests)
        self._proofs |= dict.fromkeys(group_set.codes, proof)
        if changed and proof.by_test:
            self._reset_baseline(group_set, proof)
            self._give(group_set, self._declared, book.FLEET_CHANGED, proof.verdict)
        elif accepted:
            if resets and proof.verdict.value:
                self._reset_baseline(group_set, proof)
            self._give(group_set, self._declared, book.AS_DECLARED, *accepted)
        elif proof.verdict.value:
            self._reset_baseline(group_set, proof)
            self._give(
                group_set,
                self._declared,
                group_set.rules.proved,
                self._margin(group_set.codes),
                proof.verdict,
            )
        else:
            self._fall_back(group_set, proof)

    def _fall_back(self, group_set: GroupSet, proof: Proof) -> None:
        """Clause 5.2.2, formulas 25.1, 25.2, 25.3: groups that prove nothing get their baselines."""
        self._take_partial_tests(group_set)
        margin = self._margin(group_set.codes)
        if margin.value >= 0:
            self._give(group_set, self._declared, book.AS_DECLARED, margin)
            return
        self._give(group_set, self._baseline, group_set.rules.fall_back, margin, proof.verdict)
        if proof.missing_hours:
            inputs, names = self._inputs, ", ".join(group_set.codes)
            self._findings.append(
                UNPROVED_FOR_GAPS.found(inputs.subject, inputs.period, names, count=proof.missing_hours)
            )

    def _take_partial_tests(self, group_set: GroupSet) -> None:
        """Clause 5.2.2, partial test: what some groups prove is their baseline from the month of the test."""
        for test in self._tests:
            tested = GroupSet(
                tuple(group for group in group_set.groups if group.code in test.groups), group_set.rules
            )
            if not 0 < len(tested.groups) < len(group_set.groups):
                continue
            proof = prove(self._inputs, tested, self._declared, [test], by_running=False)
            if proof.verdict.value:
                self._partly_tested = True
                self._proofs |= dict.fromkeys(tested.codes, proof)
                self._reset_baseline(tested, proof)
                for code in tested.codes:
                    self._baseline[code] = total(
                        "baseline_limits_mw", [self._new_baseline[code]], rule=book.PARTIAL_TEST, group=code
                    )

    def _reset_baseline(self, group_set: GroupSet, proof: Proof) -> None:
        """Clause 5.2.2, new baseline: proved limits hold for the rest of the season."""
        choice = self._inputs.setting(book.PROVED_BASELINE)
        for code in group_set.codes:
            source = (self._declared if choice.value == "declared" else proof.shares)[code]
            rule = self._baselines.reset_rule
            self._new_baseline[code] = worked(
                PROVED_BASELINE, source.value, source, choice, proof.verdict, rule=rule, group=code
            )

    def _give(self, group_set: GroupSet, limits: Mapping[str, Amount], rule: Rule, *grounds: Reason) -> None:
        for code in group_set.codes:
            self._registered[code] = worked(
                REGISTERED, limits[code].value, limits[code], *grounds, rule=rule, group=code
            )
