"""Clause 2: the gaps and failed checks of a point's formed day, as work for a person."""

from collections.abc import Iterator
from datetime import date

from gridledger_common.core.periods import Period
from gridledger_common.core.sequences import runs_of
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_metering.rules import book
from gridledger_metering.rules.evidence import Evidence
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


def gaps_in(evidence: Evidence, point: str, channel: str, day: date, series: Series) -> Iterator[Finding]:
    """Clause 2, completeness: each run of past half-hours that was neither measured nor entered."""
    half_hours = evidence.half_hours(day)
    due = [
        origin.quality in ("estimated", "missing") and evidence.has_ended(day, index)
        for index, origin in enumerate(series.origins)
    ]
    for is_gap, indexes in runs_of(due):
        if is_gap:
            period = half_hours[indexes[0]].hull(half_hours[indexes[-1]])
            methods = dict.fromkeys(series.origins[index].method for index in indexes)
            outcome = (
                "nothing can stand in, so enter it"
                if "none" in methods
                else f"estimated by {', '.join(methods)}"
            )
            start = period.start.astimezone(evidence.zone)
            yield GAP.found(point, period, channel, count=len(indexes), start=start, outcome=outcome)


def failures_in(evidence: Evidence, point: str, channel: str, day: date, series: Series) -> Iterator[Finding]:
    """Clause 2, validity: each check that a source failed on the day."""
    failed: dict[str, list[Period]] = {}
    for index, half_hour in enumerate(evidence.half_hours(day)):
        if series.failed[index] or series.passed_over[index]:
            for name in series[index].all_failed:
                failed.setdefault(name, []).append(half_hour)
    for name, half_hours in failed.items():
        source, check = name.split(":")
        yield _PROBLEMS.get(check, FAILED_CHECK).found(
            point,
            half_hours[0].hull(half_hours[-1]),
            f"{channel}:{name}",
            channel=channel,
            source=source,
            check=check,
            count=len(half_hours),
            day=day,
            start=half_hours[0].start.astimezone(evidence.zone),
        )
