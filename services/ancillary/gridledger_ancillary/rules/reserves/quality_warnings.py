"""Clause 4, item 3: the operator's warnings of low quality, and the provider's measures."""

from collections.abc import Iterator

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.records import ProviderNotice, QualityWarning
from gridledger_common.core.explanation import step
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Figure, Finding
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem

UNANSWERED = WorkProblem(
    "low_quality",
    "{asset} was warned of the low quality of its {of}, and must report its measures by {due}: {text}",
    book.LOW_QUALITY,
    stands=True,
)


def quality_warnings(inputs: Inputs) -> Iterator[Figure | Finding]:
    """Clause 4, item 3: a warning stands until the provider reports its measures. No verdict changes."""
    for warning in inputs.get(QualityWarning):
        if warning.start not in inputs.period:
            continue
        answers = [
            notice.cite("text", rule=book.NOTICE, event=notice.event)
            for notice in inputs.get(ProviderNotice, period=warning.period)
            if notice.event == "measures" and notice.received_at >= warning.start
        ]
        period = Period(warning.start, min(warning.end, inputs.period.end))
        why = step("measures_reported", bool(answers), warning.cite("text"), *answers, rule=book.LOW_QUALITY)
        yield figure_of(period, why, warning.reserve)
        if not answers:
            due = warning.end.astimezone(inputs.zone)
            yield UNANSWERED.found(inputs.subject, period, warning.reserve, due=due, text=warning.text)
