"""Clauses 4.4 and 4.5 of 2010: a violation suspends the service until the day of resumption."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.check import Check, unless
from gridledger_ancillary.rules.nprch.records import NprchOpening
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import local_day, midnight
from gridledger_common.engine.carried_state import CarriedState
from gridledger_rulebooks.certificates import CertificateEvent


@dataclass(frozen=True)
class Suspension:
    violated_at: datetime
    cause: Explanation
    inspection: CertificateEvent | None
    opinion: CertificateEvent | None

    def holds_at(self, at: datetime, zone: tzinfo) -> bool:
        return self.opinion is None or at < midnight(self.opinion.day, zone)

    def explain(self) -> list[Explanation]:
        events = (event.cite("day", event=event.event) for event in (self.inspection, self.opinion) if event)
        return [
            self.cause,
            step("resumed_on", self.opinion.day if self.opinion else None, *events, rule=book.RESUMPTION),
        ]


class Suspensions:
    """Follows a unit through its hours, which must come in order."""

    def __init__(
        self, openings: Sequence[NprchOpening], events: Sequence[CertificateEvent], zone: tzinfo
    ) -> None:
        self._openings = sorted(openings, key=lambda opening: opening.day)
        self._events = sorted(events, key=lambda event: event.day)
        self._zone = zone
        self._latest: Suspension | None = None

    def _suspension(self, at: datetime, cause: Explanation) -> Suspension:
        """Clause 4.5: service resumes on the day of a positive opinion that follows an inspection."""
        day = local_day(at, self._zone)
        inspection = next(
            (event for event in self._events if event.event == "inspected" and event.day >= day), None
        )
        # An opinion acts from the start of its day, so one of the violation's own day came before it.
        opinions = (event for event in self._events if event.event == "positive_opinion" and event.day > day)
        opinion = next((event for event in opinions if inspection and event.day >= inspection.day), None)
        return Suspension(at.astimezone(self._zone), cause, inspection, opinion)

    def take_over(self, state: CarriedState, violated_at: datetime | None) -> None:
        """Go on from a carried state. If an opening state stands behind it, that is still what is cited."""
        self.in_force(state.at - datetime.resolution)
        if violated_at is None:
            self._latest = None
        elif self._latest is None or self._latest.violated_at.timestamp() != violated_at.timestamp():
            self._latest = self._suspension(violated_at, state.cite_as("violated_at", violated_at))

    def in_force(self, at: datetime) -> Suspension | None:
        while self._openings and midnight(self._openings[0].day, self._zone) <= at:
            opening = self._openings.pop(0)
            self._latest = (
                self._suspension(opening.violated_at, opening.cite("violated_at"))
                if opening.violated_at
                else None
            )
        return self._latest if self._latest and self._latest.holds_at(at, self._zone) else None

    def check(self, start: datetime, violated_at: datetime | None) -> Check:
        """Clause 4.4: a violation suspends the hours after its own."""
        suspended, latest = self.in_force(start) is not None, self._latest
        if violated_at and not suspended:
            self._latest = self._suspension(violated_at, step("violated_at", violated_at))
        return Check(
            unless(not suspended, "suspended"),
            lambda: step("suspended", suspended, *(latest.explain() if latest else ()), rule=book.SUSPENSION),
        )
