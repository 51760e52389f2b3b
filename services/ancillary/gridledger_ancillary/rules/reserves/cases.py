"""A case is one reserve of a providing unit in one settlement period, with its verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.evidence import Evidence
from gridledger_ancillary.rules.reserves.manual_reserves import LONGEST_PAUSE
from gridledger_ancillary.rules.reserves.records import (
    LinkFault,
    ProviderNotice,
    Reserve,
    ReserveDecision,
)
from gridledger_ancillary.rules.reserves.settlement import LEAD, Settlement
from gridledger_ancillary.rules.reserves.verdicts import Judgement, Verdict
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HOUR, MINUTE, Period
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.own_records import Ruling

_CHECKS_OF_ACTIVATION = ("fcr_response", "active", "controller_switched")


@dataclass(frozen=True)
class Case:
    """What is kept of a judgement. Its arrays are let go, and it is judged again to be explained."""

    evidence: Evidence
    period: Period
    reserve: Reserve
    verdict: Verdict
    is_provisional: bool
    is_activated: bool
    """For FCR and aFRR, which act with no command on record."""

    @classmethod
    def of(cls, judgement: Judgement) -> "Case":
        settlement = judgement.settlement
        return cls(
            settlement.evidence,
            settlement.period,
            judgement.owed.reserve,
            judgement.verdict,
            judgement.is_provisional,
            judgement.has_ended and any(check.name in _CHECKS_OF_ACTIVATION for check in judgement.checks),
        )

    def again(self) -> Judgement:
        return Judgement(Settlement(self.evidence, self.period).owed[self.reserve])

    def in_short(self) -> Explanation:
        return step(
            "verdict", self.verdict, reserve=self.reserve, start=self.evidence.local(self.period.start)
        )


def evidence_around(inputs: Inputs, span: Period) -> Evidence:
    """Rule 12.4/b looks a day back, and rule 9/b up to two real-time units ahead."""
    around = Period(span.start - LONGEST_PAUSE - 2 * LEAD, span.end + 3 * HOUR)
    evidence = Evidence(inputs, around, Period(span.start - LEAD, span.end))
    # Explanations show these even where they change nothing, and a run keeps only what computing read.
    for kind in (ProviderNotice, ReserveDecision, Ruling, LinkFault):
        inputs.get(kind, period=evidence.span)
    return evidence


def settlements(evidence: Evidence, span: Period) -> Iterator[Settlement]:
    """The settlement periods that touch a span, and in which something is owed."""
    inputs = evidence.inputs
    length = int(inputs.setting(book.SETTLEMENT_MINUTES).value) * MINUTE
    origin = inputs.period.start
    whole = Period(
        origin + (span.start - origin) // length * length, origin - (origin - span.end) // length * length
    )
    return (settlement for period in whole.split(length) if (settlement := Settlement(evidence, period)).owed)


def worst(cases: Iterable[Case]) -> Verdict:
    """Clause 8 (rules 8/b and 8/e): one failure voids the whole product, and the unit's period."""
    verdicts = {case.verdict for case in cases}
    order: tuple[Verdict, ...] = ("not_provided", "undecided", "provided")
    return next((verdict for verdict in order if verdict in verdicts), "not_monitored")
