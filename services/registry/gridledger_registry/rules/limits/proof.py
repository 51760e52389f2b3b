"""Whether metered output bears out declared limits: formulas 26 to 31."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import HOUR, Period, local_day
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount, Reason, total, worked
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.limits.fleet import Fleet, Group
from gridledger_registry.rules.limits.output import Output
from gridledger_registry.rules.limits.records import LimitTest
from gridledger_registry.rules.working import (
    mean,
)


@dataclass(frozen=True)
class GroupSet:
    """Groups whose limits are proved together."""

    groups: tuple[Group, ...]
    rules: book.ProofRules

    @property
    def codes(self) -> list[str]:
        return [group.code for group in self.groups]


@dataclass(frozen=True)
class Proof:
    verdict: Explained[bool]
    by_test: bool
    shares: Mapping[str, Amount]
    """Each group's part of the limits that the output showed. Empty if nothing is proved."""
    missing_hours: int


@dataclass(frozen=True)
class _Hours:
    """Enough hours at the required output to prove it."""

    output: Output
    hours: Sequence[datetime]
    mean: Amount


def sets_proved_together(fleet: Fleet, groups: Sequence[Group]) -> list[GroupSet]:
    """Clause 5.2.2: a plant is proved whole, unless it has block groups and no shared limits."""
    if fleet.plant.shared_limits or not any(unit.is_block for unit in fleet.units):
        return [GroupSet(tuple(groups), book.OF_PLANT)]
    group_sets = [GroupSet((group,), book.OF_BLOCK_GROUP) for group in groups if group.is_block]
    if non_block := tuple(group for group in groups if not group.is_block):
        group_sets.append(GroupSet(non_block, book.OF_NON_BLOCK_GROUPS))
    return group_sets


def tests_of(inputs: Inputs, fleet: Fleet) -> list[LimitTest]:
    """The tests that count in the month."""
    month = local_day(inputs.period.start, inputs.zone)
    tests = [test for test in inputs.get(LimitTest) if test.attested_from in (None, month)]
    for test in tests:
        if strangers := sorted(set(test.groups) - {group.code for group in fleet.groups}):
            cause = f"the test {test.key} names {', '.join(strangers)}, which has no unit of this plant"
            raise NotReady(cause, test.meta.place)
    return tests


def prove(
    inputs: Inputs,
    group_set: GroupSet,
    declared: Mapping[str, Amount],
    tests: Sequence[LimitTest],
    *,
    by_running: bool = True,
) -> Proof:
    """Clause 5.2.2, formulas 26.1, 26.2, 26.3: limits are proved by 24 hours of running, or by a test."""
    rules = group_set.rules
    installed = total("installed_mw", (group.installed for group in group_set.groups))
    limits = total("declared_limits_mw", (declared[code] for code in group_set.codes))
    required = worked("required_output_mw", installed.value - limits.value, installed, limits)

    output = Output(inputs, group_set.codes, inputs.period)
    reached = _reaching(output, required)
    enough = inputs.parameter(book.RUNNING_HOURS)
    count = worked("qualifying_hours", len(reached), required, enough, rule=rules.limits)
    running = None
    if by_running and len(reached) >= enough.value:
        running = _Hours(output, reached, mean("running_mean_mw", output.of_all(reached), rule=rules.limits))

    own_tests = [test for test in tests if not test.groups or set(test.groups) & set(group_set.codes)]
    stretches = [stretch for test in own_tests for stretch in stretches_of(inputs, group_set, test, required)]
    tested = max((hours for _, hours in stretches if hours), key=lambda hours: hours.mean.value, default=None)
    evidence = (count if by_running else required, *(length for length, _ in stretches))

    # Formula 30 takes the test only if its mean is strictly the greater, and max keeps the first of equals.
    best = max(
        (hours for hours in (running, tested) if hours), key=lambda hours: hours.mean.value, default=None
    )
    if best is None:
        return Proof(
            worked("limits_proved", False, *evidence, rule=rules.proved), False, {}, len(output.missing)
        )
    shown = proved_limits(installed, [hours.mean for hours in (running, tested) if hours], rules)
    verdict = limits_are_proved(shown, limits, evidence, rules)
    shares = {
        group.code: group_limits(group, proved_output(group, best, rules, from_test=best is tested), rules)
        for group in group_set.groups
    }
    return Proof(verdict, tested is not None, shares, len(output.missing))


def limits_are_proved(
    shown: Amount, declared: Amount, evidence: Sequence[Reason], rules: book.ProofRules
) -> Explained[bool]:
    """Clause 5.2.2, formulas 24.1, 24.2, 24.3: the limits that the output shows are within the declared."""
    return worked("limits_proved", shown.value <= declared.value, shown, *evidence, rule=rules.proved)


def proved_limits(installed: Amount, means: Sequence[Amount], rules: book.ProofRules) -> Amount:
    """Clause 5.2.2, formulas 26.1, 26.2, 26.3: installed capacity less the greater of the mean outputs."""
    limits_mw = installed.value - max(output.value for output in means)
    return worked("proved_limits_mw", limits_mw, installed, *means, rule=rules.limits)


def _reaching(output: Output, required: Amount) -> list[datetime]:
    return [hour for hour, value in output.summed_mw.items() if value >= required.value]


def stretches_of(
    inputs: Inputs, group_set: GroupSet, test: LimitTest, required: Amount
) -> Iterator[tuple[Explained[int], _Hours | None]]:
    """Clause 5.2.2, formulas 27.1, 27.2, 27.3: a test needs 8 hours in a row at the required output.

    It gives each stretch that is long enough or, if none is, how long the longest was.
    """
    period = test.period if test.attested_from else test.period.shared_with(inputs.period)
    output = Output(inputs, group_set.codes, period or Period.at(test.start))
    in_a_row = groupby(
        enumerate(_reaching(output, required)), lambda numbered: numbered[1] - numbered[0] * HOUR
    )
    stretches = [[hour for _, hour in stretch] for _, stretch in in_a_row]
    enough, rule = inputs.parameter(book.TEST_HOURS), group_set.rules.test
    for hours in [stretch for stretch in stretches if len(stretch) >= enough.value] or [
        max(stretches, key=len, default=[])
    ]:
        length = worked("test_hours", len(hours), test.cite("start"), test.cite("end"), enough, rule=rule)
        if len(hours) < enough.value:
            yield length, None
        else:
            yield length, _Hours(output, hours, mean("test_mean_mw", output.of_all(hours), rule=rule))


def proved_output(group: Group, best: _Hours, rules: book.ProofRules, *, from_test: bool) -> Amount:
    """Clause 5.2.2, formulas 30, 31, 29.2: a group's mean over the test, or over the qualifying hours."""
    rule = rules.output_from_test if from_test else rules.output_from_running
    return mean("proved_output_mw", best.output.of_group(group.code, best.hours), rule=rule)


def group_limits(group: Group, output: Amount, rules: book.ProofRules) -> Amount:
    """Clause 5.2.2, formulas 29, 28.2: a group's installed capacity less its proved output."""
    limits_mw = group.installed.value - output.value
    return worked("proved_limits_mw", limits_mw, group.installed, output, rule=rules.share, group=group.code)
