"""Judging a unit's hours in order, one day at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple, TypeVar

from gridledger_ancillary.rules.nprch import book, readiness
from gridledger_ancillary.rules.nprch.check import Check
from gridledger_ancillary.rules.nprch.editions import of_2010, of_2015
from gridledger_ancillary.rules.nprch.editions.protocol import EditionRules
from gridledger_ancillary.rules.nprch.evidence import LEAD, TAIL, Evidence
from gridledger_ancillary.rules.nprch.hourly_response import HourlyResponse
from gridledger_ancillary.rules.nprch.participation import Participation
from gridledger_ancillary.rules.nprch.range_evidence import RangeEvidence
from gridledger_ancillary.rules.nprch.ranges import Ranges, of_control
from gridledger_ancillary.rules.nprch.records import (
    ControlOutageRequest,
    DispatchBlock,
    NprchContract,
    NprchObservation,
)
from gridledger_ancillary.rules.nprch.terms import Terms
from gridledger_common.core.caching import cached_property
from gridledger_common.core.editions import Edition
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import BEGINNING, HOUR, Period, local_day
from gridledger_common.core.records import IntervalRecord
from gridledger_common.engine.calculation import Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.certificates import Certificate, CertificateEvent
from gridledger_rulebooks.editions import NPRCH_2010, NPRCH_2015
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import TelemetryBlock

S = TypeVar("S", bound=IntervalRecord)
# A later edition that is not listed judges as the last one before it does.
EDITIONS: dict[Edition, EditionRules] = {NPRCH_2010: of_2010, NPRCH_2015: of_2015}


class Verdict(NamedTuple):
    """What an hour comes to. It holds none of the day's arrays, unless by `others`."""

    period: Period
    range_mw: Explained[Decimal]
    reasons: Sequence[str] = ()
    violated_at: datetime | None = None
    others: Sequence[Figure | Finding] = ()


@dataclass(frozen=True)
class JudgedHour:
    verdict: Verdict
    checks: Sequence[Check]
    hourly: HourlyResponse


def _in(intervals: Sequence[S], period: Period) -> list[S]:
    return [record for record in intervals if record.start < period.end and record.end > period.start]


@dataclass(frozen=True)
class ServiceDay:
    """The hours of one day that have the same terms."""

    evidence: Evidence
    certified: Check
    certificate: Certificate | None
    placed: Sequence[PlacedRange]
    requests: Sequence[ControlOutageRequest]

    @cached_property
    def _responses(self) -> dict[Period, HourlyResponse]:
        """Clause 4: an answer is owed while a primary range is placed and the control is in service."""
        evidence, terms = self.evidence, self.evidence.terms
        span = evidence.places(terms.period)
        owed = evidence.running & evidence.during(of_control(self.placed, "primary"))
        owed &= ~(evidence.during(self.requests) | evidence.control_off)
        owed[: span.start] = owed[span.stop :] = False
        responses = zip(terms.hours, Participation(evidence, owed).by_hour(), strict=True)
        return {hour: HourlyResponse(evidence, hour, owed, response) for hour, response in responses}

    @cached_property
    def _range_evidence(self) -> RangeEvidence:
        return RangeEvidence(self.evidence)

    def verdicts(self) -> Iterator[Verdict]:
        return (self.judged(hour).verdict for hour in self.evidence.terms.hours)

    def judged(self, hour: Period) -> JudgedHour:
        """Clause 5.1: an hour is served if every condition holds."""
        evidence = self.evidence
        requests, off = _in(self.requests, hour), evidence.control_off[evidence.places(hour)]
        ranges = Ranges(self._range_evidence, hour, _in(self.placed, hour), self.certificate)
        hourly = self._responses[hour]
        checks = [
            self.certified,
            readiness.on_line(evidence, hour),
            readiness.control_in_service(evidence, hour, requests, off),
            readiness.data_provided(evidence, hour),
            ranges.placement(),
            ranges.kept(),
            response := hourly.check(),
            *evidence.terms.edition.own_checks(hourly),
        ]
        reasons = [reason for check in checks for reason in check.reasons]
        others: list[Figure | Finding] = [
            *ranges.of_secondary(),
            *readiness.contradictions(evidence, hour),
            *evidence.terms.edition.findings(hourly, ranges),
        ]
        verdict = Verdict(hour, ranges.contracted, reasons, response.violated_at, others)
        return JudgedHour(verdict, checks, hourly)


def certification(inputs: Inputs) -> tuple[list[Certificate], list[CertificateEvent]]:
    """The unit's certificates for this service, and their events, up to the period's end."""
    so_far = Period(BEGINNING, inputs.period.end)
    return (
        [record for record in inputs.get(Certificate, period=so_far) if record.product == "nprch"],
        [event for event in inputs.get(CertificateEvent, period=so_far) if event.product == "nprch"],
    )


class Judge:
    """Holds the inputs of a period of at most a month."""

    def __init__(
        self,
        inputs: Inputs,
        period: Period,
        certificates: Sequence[Certificate],
        events: Sequence[CertificateEvent],
    ) -> None:
        self._inputs, self._period = inputs, period
        self._certificates, self._events = certificates, events
        with_lead = Period(period.start - LEAD, period.end)
        self._blocks = inputs.get(TelemetryBlock, period=with_lead)
        # Only substitute data need to know how long an excursion goes on after the period.
        if any(block.substitute for block in _in(self._blocks, Period(period.end - TAIL, period.end))):
            self._blocks += [
                block
                for block in inputs.get(TelemetryBlock, period=Period(period.end, period.end + TAIL))
                if block.start >= period.end
            ]
        self._observations = inputs.get(NprchObservation, period=with_lead)
        self._dispatched = inputs.get(DispatchBlock, period=with_lead)
        self._requests = inputs.get(ControlOutageRequest, period=period)
        self._placed = inputs.get(PlacedRange, period=period)

    def daily_terms(self) -> Iterator[Terms]:
        """The hours that a contract covers whole, split where the day, the unit or the contract changes."""
        inputs = self._inputs
        units, contracts = (
            inputs.timeline(Unit, period=self._period),
            inputs.get(NprchContract, period=self._period),
        )
        unit_spans, contract_spans = (
            [(record, record.validity) for record in own] for own in (units, contracts)
        )
        hours = [
            (local_day(hour.start, inputs.zone), unit, contract, hour)
            for hour in self._period.split(HOUR)
            for unit, exists in unit_spans
            if hour.start in exists
            for contract, validity in contract_spans
            if validity.covers(hour)
        ]
        for (_, unit, contract), group in groupby(hours, lambda hour: hour[:3]):
            own = [hour for *_, hour in group]
            in_force = inputs.edition(book.NPRCH, own[0].start)
            rules = [rules for edition, rules in EDITIONS.items() if in_force.reaches(edition)][-1]
            yield Terms(inputs, own, unit, contract, rules)

    def day(self, terms: Terms) -> ServiceDay:
        return ServiceDay(
            Evidence(terms, self._blocks, self._observations, self._dispatched),
            *readiness.certified(terms, self._certificates, self._events),
            _in(self._placed, terms.period),
            _in(self._requests, terms.period),
        )
