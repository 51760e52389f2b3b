"""What the two rulebooks share in saying how near a running period is to failing."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure, Finding, Problem
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem

# Samples this recent may still be on their way, so their absence is not yet a loss.
IN_TRANSIT_SECONDS = 15


class Used(NamedTuple):
    """The share of one criterion's allowance of seconds or megawatts."""

    share: Fraction
    why: Callable[[], Explanation]


def failed(why: Callable[[], Explanation]) -> Used:
    """A criterion that has no allowance, and is not met."""
    return Used(Fraction(1), why)


def running_out(rule: Rule) -> Problem:
    return WorkProblem(
        "allowance_running_out",
        "{asset} has used {percent}% or more of its allowance for {of} in the period from {start}",
        rule,
        stands=True,
    )


def results(
    inputs: Inputs,
    period: Period,
    of: str,
    parts: Sequence[Used],
    warning: Explained[Decimal],
    problem: Problem,
) -> Iterator[Figure | Finding]:
    """The figure is that of the criterion that is most used."""
    now = inputs.now.replace(microsecond=0).astimezone(inputs.zone)
    percent = round_half_up(100 * max(used.share for used in parts), 1) if parts else None

    def why() -> Explanation:
        ordered = sorted(parts, key=lambda used: -used.share)
        return step("allowance_used_percent", percent, *(used.why() for used in ordered), warning.why, at=now)

    yield Figure("allowance_used_percent", period, percent, why, of)
    if percent is not None and percent >= warning.value and now < period.end:
        start = period.start.astimezone(inputs.zone)
        yield problem.found(inputs.subject, period, of, percent=warning.value, start=start)
