"""The category of each hour of a unit's requests, by the first gate at which the operator knew of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.notices.gates import Gate, first_day_met
from gridledger_capacity.rules.programmes import Programmes
from gridledger_capacity.rules.records.outages import RequestId
from gridledger_capacity.rules.records.states import ColdReserve
from gridledger_capacity.rules.repairs.joining import Repair, Run
from gridledger_capacity.rules.repairs.loss import WHOLE_W, Category, Loss, Relief
from gridledger_capacity.rules.repairs.reliefs import NOT_REPAIRS, Reliefs
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.repairs.trips import stopped_hours, unannounced_as
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import FOREVER
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.hours import Hours, at, shared

_GATES: tuple[Gate, ...] = ("early", "agreed", "late")
_CITED = ("start", "end", "kind", "reduction_mw", "requested_at", "noticed_at")
PROVIDER_HOURS_USED = "provider_hours"


@dataclass(frozen=True)
class _RequestPart:
    """A request with the hours that are its own."""

    request: Request
    run: Run
    reliefs: Reliefs
    hours: range
    displaced: bool
    """An earlier event of the unit touches its first hour too."""


def classified_losses(
    sheet: GroupSheet, unit: str, repairs: Sequence[Repair], programmes: Programmes
) -> list[Loss]:
    classifier = _Classifier(sheet, unit, [request for repair in repairs for request in repair.requests])
    parts = _parts(sheet, repairs, programmes)
    # Where requests share scheduled MW, the first to be filed has them.
    for part in sorted(
        parts,
        key=lambda part: (part.request.terms, part.reliefs.is_sudden(part.request), part.reliefs.period),
    ):
        classifier.add(part)
    return classifier.finished()


def _parts(sheet: GroupSheet, repairs: Sequence[Repair], programmes: Programmes) -> Iterator[_RequestPart]:
    runs = (run for repair in repairs for run in repair.runs)
    whole = [run for run in runs if run[0].is_whole and run[0].origin != "unnoticed_return"]
    for repair in (repair for repair in repairs if repair.period.overlaps(sheet.hours.period)):
        reliefs = Reliefs(sheet, repair, repairs, programmes)
        for run in repair.runs:
            yield from _parts_of_run(sheet.hours, run, whole if run[0].is_whole else [], reliefs)


def _parts_of_run(hours: Hours, run: Run, rivals: Sequence[Run], reliefs: Reliefs) -> Iterator[_RequestPart]:
    """Clause 5.6.2: an hour that two events share goes to the later."""
    if run[0].origin == "unnoticed_return":
        # The hour of the return still belongs to the outage.
        for request in run:
            own = range(hours.first_from(request.start), hours.first_from(request.end))
            yield _RequestPart(request, run, reliefs, own, displaced=False)
        return
    later = (start for rival in rivals for start in _event_starts(rival) if start >= run[-1].end)
    following = min(later, default=FOREVER)
    earlier_end = max((rival[-1].end for rival in rivals if rival[-1].end <= run[0].start), default=None)
    for request in run:
        touched = hours.between(request.start, request.end)
        own = shared(touched, range(hours.holding(following if request is run[-1] else request.end)))
        ended = earlier_end if request is run[0] else request.start
        displaced = (
            ended is not None
            and hours.first_from(ended) > touched.start
            and (request is run[0] or request.source is not run[0].source)
        )
        if own:
            yield _RequestPart(request, run, reliefs, own, displaced)


def _event_starts(run: Run) -> Iterator[datetime]:
    """A request that goes on with the same outage, or on the same terms, is no new event."""
    yield run[0].start
    for earlier, later in pairwise(run):
        if earlier.outage is not later.outage and earlier.terms != later.terms:
            yield later.start


def _cut(hours: range, spans: Iterable[range]) -> Iterator[range]:
    edges = {edge for span in spans for edge in (span.start, span.stop) if edge in hours}
    return (range(*pair) for pair in pairwise(sorted({hours.start, hours.stop, *edges})))


class _Classifier:
    def __init__(self, sheet: GroupSheet, unit: str, requests: Sequence[Request]) -> None:
        self._sheet, self._unit, self._requests = sheet, unit, requests
        self._losses: list[Loss] = []
        self._drawn: dict[str, list[tuple[range, RequestId, int]]] = defaultdict(list)
        self._on_allowance: list[tuple[Loss, _RequestPart]] = []

    def add(self, part: _RequestPart) -> None:
        sheet, request = self._sheet, part.request
        if request.origin == "unnoticed_return":
            loss = self._loss(part, part.hours, "derate", book.UNNOTICED_RETURN, request.size_w)
            self._losses.append(replace(loss, whatever_the_load=True))
            return
        # A moved repair may meet the gates of its old days or of its new ones.
        earlier_by = min(request.moved_by, timedelta())
        met = {
            gate: sheet.hours.first_from(
                first_day_met(gate, request.filed_for(gate), sheet.zone) + earlier_by
            )
            for gate in _GATES
        }
        announced, on_the_hour = sheet.in_time_from(request.reported_at + earlier_by, part.hours)
        exemptions, agreements = (
            list(part.reliefs.exemptions(request)),
            list(part.reliefs.agreements(request, part.run)),
        )
        provider = part.reliefs.provider(request)
        spans = [relief.hours for relief in (*exemptions, *agreements)]
        spans += [
            hours
            for relief in (*exemptions, *agreements)
            if relief.pool
            for hours, *_ in self._drawn[relief.pool]
        ]
        spans += sheet.months if part.reliefs.is_sudden(request) else ()
        stops = stopped_hours(sheet, request, self._requests) if part.hours.start < announced else []
        spans += [*stops, *(range(first) for first in (announced, *met.values()))]
        for hours in _cut(part.hours, spans):
            notes: list[Explanation | None] = [on_the_hour]
            exempt_w = self._draw(part, hours, exemptions, request.size_w, notes)
            if exempt_w == request.size_w:
                continue
            left_w = WHOLE_W if request.is_whole else request.size_w - exempt_w
            leaves_w = exempt_w if request.is_whole else 0
            if hours.start < announced:
                is_last_part = any(hours.start in span for span in stops)
                loss = self._unannounced(part, hours, left_w, notes, agreements, is_last_part=is_last_part)
            else:
                in_time = [
                    relief for relief in agreements if hours.start >= met["agreed"] or not relief.needs_notice
                ]
                agreed_w = self._draw(part, hours, in_time, left_w, notes, leaves_w)
                if agreed_w == left_w:
                    continue
                left_w -= 0 if request.is_whole else agreed_w
                notes += [provider[1]] if provider else []
                loss = self._by_gate(
                    part, hours, met, left_w, notes, self._why_not_agreed(request, hours, met, agreements)
                )
                if provider and hours.start in provider[0] and hours.start >= met["agreed"]:
                    self._on_allowance.append((replace(loss, leaves_w=leaves_w), part))
                    continue
            self._losses.append(replace(loss, leaves_w=leaves_w))

    def _draw(
        self,
        part: _RequestPart,
        hours: range,
        reliefs: Sequence[Relief],
        wanted_w: int,
        notes: list[Explanation | None],
        leaves_w: int = 0,
    ) -> int:
        """Take what the reliefs allow, and return how much that is. Each of them is added to `notes`."""
        drawn_w, request_id = 0, part.request.outage.request_id
        for relief in (relief for relief in reliefs if hours.start in relief.hours):
            free_w = relief.most_w
            if relief.pool and free_w < WHOLE_W:
                free_w -= self._drawn_by_others(relief.pool, hours.start, request_id)
            taken_w = min(free_w, wanted_w if wanted_w == WHOLE_W else wanted_w - drawn_w)
            notes.append(relief.why)
            if taken_w > 0:
                gates: tuple[Gate, ...] = ("agreed",) if relief.needs_notice else ()
                loss = self._loss(part, hours, relief.category, relief.rule, taken_w, [relief.why], gates)
                self._losses.append(replace(loss, leaves_w=leaves_w))
                self._drawn[relief.pool].append((hours, request_id, taken_w))
                drawn_w = min(drawn_w + taken_w, wanted_w)
            if drawn_w == wanted_w:
                break
        return drawn_w

    def _drawn_by_others(self, pool: str, index: int, own: RequestId) -> int:
        drawn_w: dict[RequestId, int] = defaultdict(int)
        for hours, request_id, power_w in self._drawn[pool]:
            if index in hours and request_id != own:
                drawn_w[request_id] = max(drawn_w[request_id], power_w)
        return sum(drawn_w.values())

    def _unannounced(
        self,
        part: _RequestPart,
        hours: range,
        left_w: int,
        notes: list[Explanation | None],
        agreements: Sequence[Relief],
        *,
        is_last_part: bool,
    ) -> Loss:
        """Clauses 5.6.1 and 5.6.2: on under four hours' notice, a trip is a wrong state, else a derate."""
        sheet, request = self._sheet, part.request
        cause = request.outage.cause
        was_due = (
            request.origin != "requested"
            or request.source is not part.run[0].source
            or cause == "failed_start"
            or any(reserve.end == request.start for reserve in sheet.of_unit(ColdReserve, self._unit))
        )
        category = "wrong_state" if is_last_part else unannounced_as(request)
        if category == "derate":
            rule = book.FAILED_PART_RETURN if was_due or cause == "water_shortage" else book.DERATE_WINDOW
        elif request.origin == "broken_promise":
            rule = book.BROKEN_PROMISE
        elif cause == "failed_start" and sheet.plant.kind in ("hydro", "pumped_storage"):
            rule = book.HYDRO_NOT_STARTED
        elif (
            request.kind == "planned"
            and not was_due
            and any(hours.start in relief.hours for relief in agreements)
        ):
            rule = book.SCHEDULED_BUT_LATE
        else:
            rule = book.FAILED_RETURN if was_due else book.TRIP_WINDOW
        notes = [*notes, sheet.parameter(book.NOTICE_HOURS).why]
        if is_last_part:
            notes.append(step("stops_the_unit", True, request.outage.cite("equipment")))
        return self._loss(part, hours, category, rule, WHOLE_W if is_last_part else left_w, notes)

    def _why_not_agreed(
        self, request: Request, hours: range, met: dict[Gate, int], agreements: Sequence[Relief]
    ) -> Rule | None:
        """Clause 5.3.1: a scheduled repair that is noticed late, deeper or longer goes by its gate."""
        scheduled = [
            relief for relief in agreements if relief.rule == book.MATCHES_SCHEDULE and relief.most_w
        ]
        if any(hours.start in relief.hours for relief in scheduled):
            return book.DEEPER_THAN_SCHEDULED if hours.start >= met["agreed"] else book.SCHEDULED_BUT_LATE
        if scheduled and request.source is request.outage:
            return book.LONGER_THAN_SCHEDULED
        return None

    def _by_gate(
        self,
        part: _RequestPart,
        hours: range,
        met: dict[Gate, int],
        left_w: int,
        notes: list[Explanation | None],
        rule: Rule | None,
    ) -> Loss:
        """Clause 5.4.1: a loss that is not agreed goes to the first gate that its notice met."""

        def loss(category: Category, usual: Rule, *gates: Gate) -> Loss:
            return self._loss(part, hours, category, rule or usual, left_w, notes, gates)

        if hours.start < met["late"]:
            return loss("intraday", book.INTRADAY_NOTICE, "late")
        if part.request.outage.cause in NOT_REPAIRS:
            return loss("late_other", book.LATE_OTHER, "late")
        if hours.start < met["early"]:
            return loss("late_repair", book.LATE_REPAIR, "late", "agreed", "early")
        if part.reliefs.is_sudden(part.request):
            choice = self._sheet.setting(readings.LONG_REPAIR_CLASS, hours.start)
            notes.append(choice.why)
            if choice.value == "late_outage_notice":
                return replace(loss("late_repair", book.LATE_REPAIR, "early"), rule=book.CONTINUING_REPAIR)
        return loss("early", book.MAX_AT_X4, "early")

    def _loss(
        self,
        part: _RequestPart,
        hours: range,
        category: Category,
        rule: Rule,
        most_w: int,
        notes: Sequence[Explanation | None] = (),
        gates: Sequence[Gate] = (),
    ) -> Loss:
        sheet, request = self._sheet, part.request

        def why(index: int) -> list[Explanation | None]:
            source, start = request.source, sheet.hours.start(index)
            delivery = max(start, start - request.moved_by)
            cited = sheet.cite(source, *(name for name in _CITED if name in type(source).model_fields))
            return [
                sheet.capacities[self._unit].explain(index) if request.is_whole else None,
                *(cited if request.origin == "requested" else sheet.cite(request.outage, "start", "end")),
                request.outage.cite("times_assumed") if request.outage.times_assumed else None,
                *request.causes,
                *(sheet.explain_gate(gate, delivery, request.filed_for(gate)) for gate in gates),
                *notes,
                step("latest_event", True, rule=book.LATEST_EVENT)
                if part.displaced and index == part.hours.start
                else None,
            ]

        return Loss(hours, category, rule, why, most_w, row=request.outage)

    def finished(self) -> list[Loss]:
        """Clause 5.3.1: all the losses, with each month's first 72 hours agreed for a control provider."""
        sheet = self._sheet
        allowance = sheet.parameter(book.PROVIDER_HOURS)
        for month in sheet.months if self._on_allowance else ():
            wanting = [
                (replace(loss, hours=hours), part)
                for loss, part in self._on_allowance
                if (hours := shared(loss.hours, month))
            ]
            periods = {part.reliefs.period for _, part in wanting}
            choice = sheet.setting(readings.PROVIDER_SPELLS, month.start) if len(periods) > 1 else None
            served = {min(periods)} if choice and choice.value == "one_repair" else periods
            wanted = sheet.hours.flags()
            for loss, part in wanting:
                wanted[at(loss.hours)] |= part.reliefs.period in served
            left = allowance.value
            for used in sheet.carried_by_unit(PROVIDER_HOURS_USED, self._unit):
                if sheet.hours.holding(used.start) in month:
                    wanted[sheet.hours.starting_in(used.period)] = False
                    left -= int(used.amount.value)
            granted = wanted & (wanted.cumsum() <= left)
            until = max((hours.stop for hours in runs_where(granted)), default=0)
            for loss, part in wanting:
                cut = until if part.reliefs.period in served else 0
                provider = part.reliefs.provider(part.request)
                notes = [provider[1] if provider else None, allowance.why, choice.why if choice else None]
                agreed = self._loss(
                    part,
                    shared(loss.hours, range(cut)),
                    "agreed",
                    book.PROVIDER_ALLOWANCE,
                    loss.most_w,
                    notes,
                    ["agreed"],
                )
                rest = replace(loss, hours=shared(loss.hours, range(cut, month.stop)))
                self._losses += [replace(agreed, leaves_w=loss.leaves_w), rest]
        return [loss for loss in self._losses if loss.hours]
