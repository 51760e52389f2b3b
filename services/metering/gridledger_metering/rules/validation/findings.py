"""Clause 2: the gaps and failed checks of a point's formed day, as work for a person."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from gridledger_common.core.periods import HALF_HOUR, Period
from gridledger_common.core.sequences import runs_of
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_metering.rules import book
from gridledger_metering.rules.forming.measuring import Measuring
from gridledger_metering.rules.resolution import Resolution
from gridledger_metering.rules.series import Series

GAP = Problem(
    "gap",
    "{asset} {of} has no valid reading for {count} half-hours from {start}; {outcome}",
    book.COMPLETENESS,
)
FAILED_CHECK = Problem(
    "failed_check",
    "{asset} {channel}: {count} half-hours of {day} from the source {source} "
    "fail the check {check}, the first at {start}",
    book.VALIDITY,
)
FLOW_ON_BOTH = Problem(
    "flow_on_both",
    "{asset} {channel} was on the bypass breaker, yet its own meter counted "
    "in {count} whole half-hours from {start}",
    book.BYPASS.ours,
)
_PROBLEMS = {"flow_on_both": FLOW_ON_BOTH, "flow_past_bypass": FLOW_ON_BOTH}


def _worded(problem: Problem, resolution: Resolution) -> Problem:
    """The code is the same at either resolution, as programs and people filter by it."""
    if resolution.length == HALF_HOUR:
        return problem
    return replace(problem, template=problem.template.replace("half-hours", "quarter-hours"))


def gaps_in(measuring: Measuring, channel: str, day: date, series: Series) -> Iterator[Finding]:
    """Clause 2, completeness: each run of past intervals that was neither measured nor entered."""
    resolution = measuring.resolution
    intervals = resolution.intervals(day)
    due = [
        origin.quality in ("estimated", "missing") and resolution.has_ended(day, index)
        for index, origin in enumerate(series.origins)
    ]
    for is_gap, indexes in runs_of(due):
        if is_gap:
            period = intervals[indexes[0]].hull(intervals[indexes[-1]])
            methods = dict.fromkeys(series.origins[index].method for index in indexes)
            outcome = (
                "nothing can stand in, so enter it"
                if "none" in methods
                else f"estimated by {', '.join(methods)}"
            )
            start = period.start.astimezone(measuring.evidence.zone)
            yield _worded(GAP, resolution).found(
                measuring.code, period, channel, count=len(indexes), start=start, outcome=outcome
            )


def failures_in(measuring: Measuring, channel: str, day: date, series: Series) -> Iterator[Finding]:
    """Clause 2, validity: each check that a source failed on the day."""
    failed: dict[str, list[Period]] = {}
    for index, interval in enumerate(measuring.resolution.intervals(day)):
        if series.failed[index] or series.passed_over[index]:
            for name in series[index].all_failed:
                failed.setdefault(name, []).append(interval)
    for name, intervals in failed.items():
        source, check = name.split(":")
        yield _worded(_PROBLEMS.get(check, FAILED_CHECK), measuring.resolution).found(
            measuring.code,
            intervals[0].hull(intervals[-1]),
            f"{channel}:{name}",
            channel=channel,
            source=source,
            check=check,
            count=len(intervals),
            day=day,
            start=intervals[0].start.astimezone(measuring.evidence.zone),
        )
