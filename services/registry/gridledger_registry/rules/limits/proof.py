"""Whether metered output bears out declared limits: formulas 26 to 31."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained
from gridledger_common.inputs import Inputs
from gridledger_common.periods import HOUR, Period, local_day
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.limits.amounts import Amount, mean, total, worked
from gridledger_registry.rules.limits.fleet import Fleet, Group
from gridledger_registry.rules.limits.output import Output
from gridledger_registry.rules.limits.records import LimitTest


@dataclass(frozen=True)
class Circle:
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


def circles_of(fleet: Fleet, groups: Sequence[Group]) -> list[Circle]:
    if fleet.plant.shared_limits or not any(unit.is_block for unit in fleet.units):
        return [Circle(tuple(groups), book.OF_PLANT)]
    circles = [Circle((group,), book.OF_BLOCK_GROUP) for group in groups if group.is_block]
    if non_block := tuple(group for group in groups if not group.is_block):
        circles.append(Circle(non_block, book.OF_NON_BLOCK_GROUPS))
    return circles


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
    circle: Circle,
    declared: Mapping[str, Amount],
    tests: Sequence[LimitTest],
    *,
    by_running: bool = True,
) -> Proof:
    rules, month = circle.rules, local_day(inputs.period.start, inputs.zone)
    installed = total("installed_mw", (group.installed for group in circle.groups))
    limits = total("declared_limits_mw", (declared[code] for code in circle.codes))
    required = worked("required_output_mw", installed.value - limits.value, installed, limits)

    output = Output(inputs, circle.codes, inputs.period)
    reached = _reaching(output, required)
    enough = book.RUNNING_HOURS.on(month)
    count = worked("qualifying_hours", len(reached), required, enough, rule=rules.limits)
    running = None
    if by_running and len(reached) >= enough.value:
        running = _Hours(output, reached, mean("running_mean_mw", output.of_all(reached), rule=rules.limits))

    own_tests = [test for test in tests if not test.groups or set(test.groups) & set(circle.codes)]
    trials = [trial for test in own_tests for trial in _trials(inputs, circle, test, required)]
    tested = max((hours for _, hours in trials if hours), key=lambda each: each.mean.value, default=None)
    evidence = (count if by_running else required, *(length for length, _ in trials))

    # Formula 30 takes the test only if its mean is strictly the greater, and max keeps the first of equals.
    best = max((each for each in (running, tested) if each), key=lambda each: each.mean.value, default=None)
    if best is None:
        return Proof(
            worked("limits_proved", False, *evidence, rule=rules.proved), False, {}, len(output.missing)
        )
    means = (each.mean for each in (running, tested) if each)
    shown = worked(
        "proved_limits_mw", installed.value - best.mean.value, installed, *means, rule=rules.limits
    )
    verdict = worked("limits_proved", shown.value <= limits.value, shown, *evidence, rule=rules.proved)
    shares = {group.code: _share(group, best, rules, from_test=best is tested) for group in circle.groups}
    return Proof(verdict, tested is not None, shares, len(output.missing))


def _reaching(output: Output, required: Amount) -> list[datetime]:
    return [hour for hour, value in output.summed_mw.items() if value >= required.value]


def _trials(
    inputs: Inputs, circle: Circle, test: LimitTest, required: Amount
) -> Iterator[tuple[Explained[int], _Hours | None]]:
    """Each stretch of a test that is long enough or, if none is, how long the longest was."""
    period = test.period if test.attested_from else test.period.shared_with(inputs.period)
    output = Output(inputs, circle.codes, period or Period.at(test.start))
    in_a_row = groupby(enumerate(_reaching(output, required)), lambda each: each[1] - each[0] * HOUR)
    stretches = [[hour for _, hour in stretch] for _, stretch in in_a_row]
    enough, rule = book.TEST_HOURS.on(local_day(inputs.period.start, inputs.zone)), circle.rules.test
    for hours in [each for each in stretches if len(each) >= enough.value] or [
        max(stretches, key=len, default=[])
    ]:
        length = worked("test_hours", len(hours), test.cite("start"), test.cite("end"), enough, rule=rule)
        if len(hours) < enough.value:
            yield length, None
        else:
            yield length, _Hours(output, hours, mean("test_mean_mw", output.of_all(hours), rule=rule))


def _share(group: Group, best: _Hours, rules: book.ProofRules, *, from_test: bool) -> Amount:
    rule = rules.output_from_test if from_test else rules.output_from_running
    output = mean("proved_output_mw", best.output.of_group(group.code, best.hours), rule=rule)
    limits_mw = group.installed.value - output.value
    return worked("proved_limits_mw", limits_mw, group.installed, output, rule=rules.share, group=group.code)
