"""From outages and all that was later reported about them, to the spans in which one set of terms held."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple, TypeVar

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.notices.gates import Gate, first_day_met
from gridledger_capacity.rules.records.outages import (
    AboutOutage,
    IntradayNotice,
    Outage,
    OutageEnd,
    OutageExtension,
    OutageId,
    OutageKind,
    OutageNotice,
    ReadinessNotice,
    RepairMove,
)
from gridledger_capacity.rules.repairs.loss import WHOLE_W, size_w
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, FOREVER, HOUR, MINUTE, SECOND, Period, local_day, midnight
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hours import watts

A = TypeVar("A", bound=AboutOutage)
# The regulation writes a day as 00:01 to 24:00.
SAME_INSTANT_WITHIN = MINUTE
SHORT_EXTENSION = Problem(
    "extension_adds_nothing",
    "the extension {of} ends at {end}, no later than the outage of {asset} did; an early end needs a "
    "readiness_notice",
    book.LATE_REPAIR,
)
OVERSIZED = Problem(
    "outage_over_installed",
    "the outage {of} takes {reduction_mw} MW from {start}, more than {asset} has; it counts as the "
    "whole unit",
    book.AGREED_REPAIR,
)
INVALID_NOTICE = Problem(
    "invalid_intraday_notice",
    "the intraday notice {of} about {asset} is not counted, as it lacks {lacks}",
    book.VALID_INTRADAY_NOTICE,
)
NOT_BACK = Problem(
    "return_not_confirmed",
    "{asset} was promised back at {promised}, and no outage_end of {of} says that it was, so its"
    " state from then is not known",
    book.BROKEN_PROMISE,
)


@dataclass(frozen=True)
class Request:
    """A span of an outage with one size and one set of times. A time of FOREVER means never."""

    outage: Outage
    source: Outage | OutageExtension | OutageEnd | ReadinessNotice
    start: datetime
    end: datetime
    kind: OutageKind
    size_w: int
    requested_at: datetime = FOREVER
    noticed_at: datetime = FOREVER
    told_at: datetime = FOREVER
    """When a valid intraday notice came."""
    origin: Literal["requested", "overrun", "broken_promise", "unnoticed_return"] = "requested"
    moved_by: timedelta = timedelta()
    is_closed: bool = False
    """The outage's real end is known."""
    is_unconfirmed: bool = False
    """The unit was promised back at its start, and nothing says whether it was."""
    needs_no_late_notice: bool = False
    """It meets the X-2 16:30 gate by its request alone."""
    causes: tuple[Explanation, ...] = ()

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def is_whole(self) -> bool:
        return self.size_w == WHOLE_W

    @property
    def filed_at(self) -> datetime:
        """A day's gate is met only when both the request and the notice are in."""
        return max(self.requested_at, self.noticed_at)

    def filed_for(self, gate: Gate) -> datetime:
        return self.requested_at if gate == "late" and self.needs_no_late_notice else self.filed_at

    @property
    def reported_at(self) -> datetime:
        """A planned request says only what was expected. It takes a notice to say that the time has come."""
        only_expected = self.kind == "planned" and not isinstance(self.source, OutageExtension)
        return min(self.noticed_at, self.told_at, FOREVER if only_expected else self.requested_at)

    @property
    def was_filed_as_planned(self) -> bool:
        """An extension that only inherits the kind does not claim to be in the monthly schedule."""
        return isinstance(self.source, Outage | OutageExtension) and self.source.kind == "planned"

    @property
    def terms(self) -> tuple[object, ...]:
        return self.filed_at, self.reported_at, self.size_w, self.kind, self.outage.cause, self.moved_by


def greatest_rows(requests: Iterable[Request]) -> list[Request]:
    """Of requests that hold at one time, one for each request on record: its rows do not add up."""
    requests = list(requests)
    by_size = sorted(requests, key=lambda request: request.size_w)
    greatest = {request.outage.request_id: request for request in by_size}
    return [request for request in requests if greatest[request.outage.request_id] is request]


class _Message(NamedTuple):
    """A notice, and the span of the outage that it speaks of."""

    received_at: datetime
    start: datetime
    end: datetime
    why: Explanation


class History:
    """One outage with its extensions, notices and end."""

    def __init__(
        self,
        sheet: GroupSheet,
        outage: Outage,
        outages: Sequence[Outage],
        about: Mapping[OutageId, Sequence[AboutOutage]],
    ) -> None:
        self._sheet, self._outage, self._outages, self._about = sheet, outage, outages, about
        self._amendments = about.get(outage.outage_id, ())
        self._unit = sheet.capacities[outage.unit]

    def _all(self, kind: type[A]) -> list[A]:
        return [message for message in self._amendments if isinstance(message, kind)]

    def _one(self, kind: type[A]) -> A | None:
        return next(iter(self._all(kind)), None)

    def requests(self) -> list[Request]:
        requests = list(self._requested())
        if not self._amendments:
            return requests
        requests = [self._by_request_alone(request) for request in self._noticed(self._ended(requests))]
        if move := self._one(RepairMove):
            why = step(
                "moved_by_operator", True, *self._sheet.cite(move, "moved_from"), rule=book.MOVED_BY_OPERATOR
            )
            moved_by = self._outage.start - move.moved_from
            requests = [
                replace(request, moved_by=moved_by, causes=(*request.causes, why))
                if request.source is self._outage
                else request
                for request in requests
            ]
        return requests

    def _by_request_alone(self, request: Request) -> Request:
        """Clause 5.4.1 asks a new repair for a request and a notice, and an extension only for a request."""
        if not isinstance(request.source, OutageExtension):
            return request
        asked, noticed = (
            min(max(first_day_met("late", instant, self._sheet.zone), request.start), request.end)
            for instant in (request.requested_at, request.filed_at)
        )
        if asked == noticed:
            return request
        choice = self._sheet.setting_at(readings.EXTENSION_GATE, asked)
        causes = (*request.causes, choice.why)
        return replace(request, needs_no_late_notice=choice.value == "request", causes=causes)

    def _size_w(self, record: Outage | OutageExtension) -> int:
        installed_w = max(watts(unit.installed_mw) for unit in self._unit.timeline)
        lost_w = size_w(record.reduction_mw)
        if installed_w < lost_w < WHOLE_W:
            self._sheet.report_within(
                OVERSIZED,
                record.unit,
                record.span(self._sheet.inputs.zone),
                record.key,
                reduction_mw=record.reduction_mw,
            )
        return lost_w if lost_w < installed_w else WHOLE_W

    def _requested(self) -> Iterator[Request]:
        outage = self._outage
        extensions = sorted(self._all(OutageExtension), key=lambda extension: extension.end)
        # An open outage's own request stands until the first end that anyone names.
        end = outage.end or (extensions[0].end if extensions else FOREVER)
        request = Request(
            outage,
            outage,
            outage.start,
            end,
            outage.kind,
            self._size_w(outage),
            outage.requested_at or FOREVER,
            outage.noticed_at or FOREVER,
        )
        yield request
        for extension in extensions:
            if extension.end > request.end:
                lost_w = self._size_w(extension) if extension.reduction_mw else request.size_w
                request = Request(
                    outage,
                    extension,
                    request.end,
                    extension.end,
                    extension.kind or request.kind,
                    lost_w,
                    extension.requested_at,
                    extension.noticed_at or FOREVER,
                )
                yield request
            elif outage.end:
                self._sheet.report_within(
                    SHORT_EXTENSION,
                    outage.unit,
                    extension.span(self._sheet.inputs.zone),
                    extension.key,
                    end=extension.end,
                )

    def _ended(self, requests: list[Request]) -> list[Request]:
        """Clause 7.1: the requests as far as they count, after an early return, a late one or a promise."""
        notice, ending = self._one(ReadinessNotice), self._one(OutageEnd)
        due, back_at = requests[-1].end, (ending and ending.back_at) or FOREVER
        cited = self._sheet.cite(notice, "ready_at", "received_at") if notice else []
        cited += self._sheet.cite(ending, "back_at") if ending else []
        if notice and notice.ready_at < due:
            if notice.to == "reserve":
                ready_day = max(
                    midnight(local_day(notice.ready_at - SECOND, self._sheet.clock) + DAY, self._sheet.clock),
                    first_day_met("agreed", notice.received_at, self._sheet.zone),
                )
                tested = (ending and ending.load_test_ended_at) or FOREVER
                return self._until(requests, min(back_at, tested, ready_day, due), book.EARLY_RESERVE, cited)
            if notice.to == "full_load":
                day_end = midnight(
                    local_day(max(notice.ready_at, notice.received_at), self._sheet.clock) + DAY,
                    self._sheet.clock,
                )
                return self._partly_loaded(
                    self._until(requests, min(back_at, day_end, due), book.EARLY_FULL_LOAD, cited), ending
                )
            missed_from = notice.ready_at + HOUR - (notice.ready_at - self._sheet.hours.period.start) % HOUR
            if back_at == FOREVER and not self._sheet.inputs.present.has_come(missed_from):
                return self._until(requests, notice.ready_at, book.EARLY_RETURN, cited)
            if back_at >= missed_from:
                kept = self._until(requests, notice.ready_at, book.EARLY_RETURN, cited)
                missed = self._unrequested(kept[-1], notice, due if back_at == FOREVER else back_at, cited)
                # With no word of the return, a new request that took over ended as it was requested.
                missed = [part for part in missed if back_at != FOREVER or part.start == kept[-1].end]
                return kept + [replace(request, is_unconfirmed=back_at == FOREVER) for request in missed]
        if ending is None:
            return requests
        if back_at == FOREVER:
            tested = min(ending.load_test_ended_at or FOREVER, due)
            return self._until(requests, tested, book.EARLY_RESERVE, cited) if tested < due else requests
        if back_at > due:
            return requests + self._unrequested(requests[-1], ending, back_at, cited)
        kept = self._until(requests, back_at, book.EARLY_RETURN, cited)
        told_at = min(notice.received_at if notice else FOREVER, due)
        if due == FOREVER or told_at <= back_at:
            return kept
        return [
            *kept,
            Request(
                self._outage,
                ending,
                back_at,
                told_at,
                kept[-1].kind,
                kept[-1].size_w,
                origin="unnoticed_return",
                causes=tuple(cited),
            ),
        ]

    def _until(
        self, requests: Sequence[Request], end: datetime, rule: Rule, cited: Sequence[Explanation]
    ) -> list[Request]:
        why = step("counted_until", self._sheet.local(end), *cited, rule=rule)
        return [
            replace(request, end=min(request.end, end), is_closed=True, causes=(*request.causes, why))
            for request in requests
            if request.start < end
        ]

    def _unrequested(
        self, last: Request, source: OutageEnd | ReadinessNotice, end: datetime, cited: Sequence[Explanation]
    ) -> list[Request]:
        """Clause 5.6.1: the time until the unit was back for which no new request asked."""
        outage, least_w = self._outage, min(last.size_w, int(self._unit.installed_w.max()))
        taken_over = [
            self._time_asked(other)
            for other in self._outages
            if other is not outage
            and (other.unit, other.equipment) == (outage.unit, outage.equipment)
            and other.start >= last.end - SAME_INSTANT_WITHIN
            and size_w(other.reduction_mw) >= least_w
        ]
        origin: Literal["overrun", "broken_promise"] = (
            "overrun" if isinstance(source, OutageEnd) else "broken_promise"
        )
        return [
            Request(
                outage,
                source,
                span.start,
                span.end,
                "emergency",
                last.size_w,
                origin=origin,
                causes=tuple(cited),
            )
            for span in Period(last.end, max(last.end, end)).without(taken_over)
            if span.end == end or span.length > SAME_INSTANT_WITHIN
        ]

    def _time_asked(self, other: Outage) -> Period:
        """An outage whose own end is on record speaks for all the time from its start."""
        said = self._about.get(other.outage_id, ())
        ends = [other.end, *(message.end for message in said if isinstance(message, OutageExtension))]
        has_ended = any(
            isinstance(end, OutageEnd) and (end.back_at or end.load_test_ended_at) for end in said
        )
        return Period.between(other.start, None if has_ended else max(filter(None, ends), default=None))

    def _partly_loaded(self, requests: list[Request], ending: OutageEnd | None) -> list[Request]:
        if ending is None or ending.reached_at is None or ending.reached_mw is None:
            return requests
        index = min(self._sheet.hours.holding(ending.reached_at), len(self._sheet.hours) - 1)
        gap_w = max(int(self._unit.available_w[index]) - watts(ending.reached_mw), 0)
        why = ending.cite("reached_mw", rule=book.EARLY_FULL_LOAD)
        parts = (part for request in requests for part in _split(request, [ending.reached_at]))
        return [
            request
            if request.start < ending.reached_at
            else replace(request, size_w=min(request.size_w, gap_w), causes=(*request.causes, why))
            for request in parts
        ]

    def _noticed(self, requests: Sequence[Request]) -> list[Request]:
        """The requests, cut wherever another notice takes over."""
        sheet, start = self._sheet, self._outage.start
        notices: list[_Message] = []
        for outage_notice in self._all(OutageNotice):
            first = midnight(outage_notice.first_day, sheet.clock) if outage_notice.first_day else start
            end = midnight(outage_notice.last_day + DAY, sheet.clock) if outage_notice.last_day else FOREVER
            notices.append(
                _Message(
                    outage_notice.received_at,
                    first,
                    end,
                    outage_notice.cite_as("noticed_at", sheet.local(outage_notice.received_at)),
                )
            )
        for extension in self._all(OutageExtension):
            if extension.noticed_at:
                notices.append(
                    _Message(
                        extension.noticed_at, start, extension.end, sheet.cite(extension, "noticed_at")[0]
                    )
                )
        reports = list(self._valid_reports())
        edges = [edge for _, first, end, _ in (*notices, *reports) for edge in (first, end)]
        noticed = []
        for part in (part for request in requests for part in _split(request, edges)):
            # A notice of the repair says nothing of a unit that stays out beyond what was promised.
            if (
                part.origin == "requested"
                and (notice := _earliest(notices, part.start))
                and notice.received_at < part.noticed_at
            ):
                part = replace(part, noticed_at=notice.received_at, causes=(*part.causes, notice.why))
            if report := _earliest(reports, part.start):
                part = replace(part, told_at=report.received_at, causes=(*part.causes, report.why))
            noticed.append(part)
        return noticed

    def _valid_reports(self) -> Iterator[_Message]:
        """Clause 5.6.2: an intraday notice counts if it is recorded and complete."""
        sheet = self._sheet
        for notice in self._all(IntradayNotice):
            parts = {
                "a recording": notice.recorded,
                "the time of the trip": notice.tripped_at,
                "the period of repair": notice.repair_until,
            }
            if notice.recorded and notice.tripped_at and notice.repair_until:
                why = step(
                    "intraday_notice_at",
                    sheet.local(notice.received_at),
                    *sheet.cite(notice, "tripped_at", "repair_until"),
                    rule=book.VALID_INTRADAY_NOTICE,
                )
                yield _Message(notice.received_at, self._outage.start, notice.repair_until, why)
            else:
                lacks = " and ".join(name for name, given in parts.items() if not given)
                sheet.report_within(
                    INVALID_NOTICE, notice.unit, notice.span(sheet.inputs.zone), notice.key, lacks=lacks
                )


def _earliest(messages: Sequence[_Message], instant: datetime) -> _Message | None:
    covering = (message for message in messages if message.start <= instant < message.end)
    return min(covering, key=lambda message: message.received_at, default=None)


def _split(request: Request, instants: Sequence[datetime]) -> list[Request]:
    edges = sorted(
        {
            request.start,
            request.end,
            *(instant for instant in instants if request.start < instant < request.end),
        }
    )
    return [replace(request, start=start, end=end) for start, end in pairwise(edges)]
