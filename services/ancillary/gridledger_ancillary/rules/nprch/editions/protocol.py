"""What the module of an edition provides."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from gridledger_ancillary.rules.nprch.check import Allowance, Check
from gridledger_ancillary.rules.nprch.corridor import Corridor
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.hourly_response import HourlyResponse
from gridledger_ancillary.rules.nprch.participation import Participation, Response
from gridledger_ancillary.rules.nprch.ranges import Ranges
from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_ancillary.rules.nprch.terms import Terms
from gridledger_common.core.explanation import Explained, Explanation
from gridledger_common.core.periods import Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Finding
from gridledger_common.series.blocks import Integers
from gridledger_rulebooks.certificates import CertificateEvent
from gridledger_rulebooks.standing import Standing


class ResponseRules(NamedTuple):
    """The rules that the explanation of a response cites."""

    judged: Rule
    mean: Rule
    faults: Mapping[str, Rule]
    """For each fault that one second can have."""
    bounds: Rule
    tolerance: Rule


class EditionRules(Protocol):
    CERTIFICATE_RULE: Rule
    RESPONSE_RULES: ResponseRules

    def renewal(self, standing: Standing, events: Sequence[CertificateEvent]) -> CertificateEvent | None:
        """The event that keeps an expired certificate valid, if any does."""

    def admits_monitor(self, contract: NprchContract) -> bool:
        """Whether the monitor's own rows count."""

    def data_due(self, terms: Terms, at: datetime, substitute: bool) -> Explained[datetime] | None:
        """By when the data of an instant must have come. None if they cannot be late."""

    def data_allowance(self, terms: Terms) -> Allowance: ...

    def data_failure(self, contract: NprchContract, is_late: bool) -> tuple[Rule, list[str]]:
        """The rule on data, and the reasons for an hour that breaks it."""

    def range_allowance(self, terms: Terms) -> Allowance: ...

    def half_block(self, evidence: Evidence, hour: Period) -> list[Period]:
        """The times at which the half block's range holds."""

    def judge_response(self, participation: Participation) -> Response: ...

    def tolerances_parts(self, terms: Terms) -> tuple[int, int]:
        """How far a response may fall short, and how far it may exceed what is required."""

    def bounds_parts(self, terms: Terms, corridor: Corridor) -> tuple[Integers, Integers]:
        """The lower and the upper bound that power is compared with."""

    def as_compared(self, terms: Terms, power_parts: Integers) -> Integers:
        """Power as it is compared with them."""

    def cite_thresholds(self, evidence: Evidence, hour: Period) -> list[Explanation]: ...

    def own_checks(self, hourly: HourlyResponse) -> list[Check]:
        """The conditions of a served hour that only this edition has."""

    def findings(self, hourly: HourlyResponse, ranges: Ranges) -> list[Finding]: ...
