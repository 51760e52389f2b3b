"""Judging a unit's hours in order, a stretch of one day at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import TypeVar

from gridledger_ancillary.rules.nprch import readiness
from gridledger_ancillary.rules.nprch.check import Check
from gridledger_ancillary.rules.nprch.evidence import LEAD, TAIL, Evidence
from gridledger_ancillary.rules.nprch.participation import Participation
from gridledger_ancillary.rules.nprch.ranges import Ranges
from gridledger_ancillary.rules.nprch.records import ControlOutageRequest, NprchContract, NprchObservation
from gridledger_ancillary.rules.nprch.terms import Terms
from gridledger_common.calculation import Figure, Finding
from gridledger_common.explanation import Explained
from gridledger_common.inputs import Inputs
from gridledger_common.master.certificates import Certificate, CertificateEvent
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import HOUR, Period, local_day
from gridledger_common.records import Spell
from gridledger_common.shared.placement import PlacedRange
from gridledger_common.shared.telemetry import TelemetryBlock

S = TypeVar("S", bound=Spell)


@dataclass(frozen=True)
class JudgedHour:
    period: Period
    checks: Sequence[Check]
    range_mw: Explained[Decimal]
    others: Sequence[Figure | Finding]
    participation: Participation


def _in(spells: Sequence[S], period: Period) -> list[S]:
    return [each for each in spells if each.start < period.end and each.end > period.start]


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
        if any(each.substitute for each in _in(self._blocks, Period(period.end - TAIL, period.end))):
            self._blocks += [
                each
                for each in inputs.get(TelemetryBlock, period=Period(period.end, period.end + TAIL))
                if each.start >= period.end
            ]
        self._observations = inputs.get(NprchObservation, period=with_lead)
        self._requests = inputs.get(ControlOutageRequest, period=period)
        self._placed = inputs.get(PlacedRange, period=period)

    def stretches(self) -> Iterator[Terms]:
        """The hours that a contract covers whole, split where the day, the unit or the contract changes."""
        inputs = self._inputs
        units, contracts = (
            inputs.timeline(Unit, period=self._period),
            inputs.get(NprchContract, period=self._period),
        )
        hours = [
            (local_day(hour.start, inputs.zone), unit, contract, hour)
            for hour in self._period.split(HOUR)
            for unit in units
            if hour.start in unit.validity
            for contract in contracts
            if contract.validity.covers(hour)
        ]
        for (_, unit, contract), group in groupby(hours, lambda each: each[:3]):
            periods = [each[3] for each in group]
            yield Terms(inputs, periods[0].hull(periods[-1]), unit, contract)

    def hours(self, terms: Terms) -> Iterator[JudgedHour]:
        evidence = Evidence(terms, self._blocks, self._observations)
        certified, certificate = readiness.certified(terms, self._certificates, self._events)
        switched_off = evidence.switched_off("fcr_on")
        day_placed, day_requests = _in(self._placed, terms.period), _in(self._requests, terms.period)
        for hour in terms.period.split(HOUR):
            requests, off = _in(day_requests, hour), switched_off[evidence.places(hour)]
            ranges = Ranges(evidence, hour, _in(day_placed, hour), certificate)
            owed = evidence.during(ranges.primary, hour) & ~evidence.during(requests, hour) & ~off
            participation = Participation(evidence, hour, owed)
            checks = [
                certified,
                readiness.on_line(evidence, hour),
                readiness.control_in_service(evidence, hour, requests, off),
                readiness.data_provided(evidence, hour),
                ranges.placement(),
                ranges.kept(),
                participation.response(),
                *([participation.on_setpoint()] if terms.later_edition else []),
            ]
            others = [*ranges.of_secondary(), *participation.for_review()]
            yield JudgedHour(hour, checks, ranges.contracted, others, participation)
