"""Which rung each hour of a unit's requests lands on: the first at which the operator knew of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.hours import at, runs_of, shared
from gridledger_capacity.rules.notices.gates import Gate, first_day_met
from gridledger_capacity.rules.programmes import Programmes
from gridledger_capacity.rules.records.states import ColdReserve
from gridledger_capacity.rules.repairs.chains import Repair, repairs_of
from gridledger_capacity.rules.repairs.loss import WHOLE_W, Ground, Piece, Rung
from gridledger_capacity.rules.repairs.reliefs import NOT_REPAIRS, Grounds
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.scene import Scene
from gridledger_common.explanation import Explanation, step
from gridledger_common.periods import FOREVER
from gridledger_common.rulebook import Rule

_GATES: tuple[Gate, ...] = ("early", "agreed", "late")
_CITED = ("start", "end", "kind", "reduction_mw", "requested_at", "noticed_at")
PROVIDER_HOURS_USED = "provider_hours"


@dataclass(frozen=True)
class _Claim:
    """A request with the hours that are its own."""

    request: Request
    repair: Repair
    grounds: Grounds
    hours: range
    displaced: bool
    """An earlier event of the unit touches its first hour too."""


def pieces_of(scene: Scene, unit: str, requests: Sequence[Request], programmes: Programmes) -> list[Piece]:
    classifier = _Classifier(scene, unit)
    claims = _claims(scene, repairs_of(requests), programmes)
    # Where requests share scheduled MW, the first to be filed has them.
    for claim in sorted(
        claims,
        key=lambda each: (each.request.terms, each.grounds.is_sudden(each.request), each.grounds.period),
    ):
        classifier.add(claim)
    return classifier.finished()


def _claims(scene: Scene, repairs: Sequence[Repair], programmes: Programmes) -> Iterator[_Claim]:
    """An hour that two events share goes to the later."""
    hours = scene.hours
    whole = [each for each in repairs if each[0].is_whole and each[0].origin != "unnoticed_return"]
    for repair in repairs:
        if not hours.between(repair[0].start, repair[-1].end):
            continue
        grounds = Grounds(scene, repair, programmes)
        if repair[0].origin == "unnoticed_return":
            # The hour of the return still belongs to the outage.
            for request in repair:
                own = range(hours.first_from(request.start), hours.first_from(request.end))
                yield _Claim(request, repair, grounds, own, displaced=False)
            continue
        rivals = whole if repair[0].is_whole else []
        following = min(
            (each[0].start for each in rivals if each[0].start >= repair[-1].end), default=FOREVER
        )
        earlier_end = max((each[-1].end for each in rivals if each[-1].end <= repair[0].start), default=None)
        for request in repair:
            touched = hours.between(request.start, request.end)
            last = request is repair[-1]
            own = shared(touched, range(hours.holding(following if last else request.end)))
            ended = earlier_end if request is repair[0] else request.start
            displaced = (
                ended is not None
                and hours.first_from(ended) > touched.start
                and (request is repair[0] or request.source is not repair[0].source)
            )
            if own:
                yield _Claim(request, repair, grounds, own, displaced)


class _Classifier:
    def __init__(self, scene: Scene, unit: str) -> None:
        self._scene, self._unit = scene, unit
        self._pieces: list[Piece] = []
        self._drawn: dict[str, list[tuple[range, int]]] = defaultdict(list)
        self._on_allowance: list[tuple[Piece, _Claim]] = []

    def add(self, claim: _Claim) -> None:
        scene, request = self._scene, claim.request
        if request.origin == "unnoticed_return":
            self._pieces.append(
                replace(
                    self._piece(claim, claim.hours, "derate", book.UNNOTICED_RETURN, request.size_w),
                    whatever_the_load=True,
                )
            )
            return
        # A moved repair may meet the gates of its old days or of its new ones.
        earlier_by = min(request.moved_by, timedelta())
        met = {
            gate: scene.hours.first_from(first_day_met(gate, request.filed_at, scene.group.zone) + earlier_by)
            for gate in _GATES
        }
        announced, on_the_hour = scene.in_time_from(request.reported_at + earlier_by, claim.hours)
        exemptions, agreements = (
            list(claim.grounds.exemptions(request)),
            list(claim.grounds.agreements(request)),
        )
        provider = claim.grounds.provider(request)
        spans = [each.hours for each in (*exemptions, *agreements)]
        spans += [
            hours for each in (*exemptions, *agreements) if each.pool for hours, _ in self._drawn[each.pool]
        ]
        spans += scene.months() if claim.grounds.is_sudden(request) else ()
        cuts = {announced, *met.values(), *(edge for span in spans for edge in (span.start, span.stop))}
        edges = sorted({claim.hours.start, claim.hours.stop, *(cut for cut in cuts if cut in claim.hours)})
        for hours in (range(start, stop) for start, stop in pairwise(edges)):
            notes: list[Explanation | None] = [on_the_hour]
            exempt_w = self._draw(claim, hours, exemptions, request.size_w, notes)
            if exempt_w == request.size_w:
                continue
            left_w = WHOLE_W if request.is_whole else request.size_w - exempt_w
            leaves_w = exempt_w if request.is_whole else 0
            if hours.start < announced:
                piece = self._unannounced(claim, hours, left_w, notes, agreements)
            else:
                in_time = [
                    each for each in agreements if hours.start >= met["agreed"] or not each.needs_notice
                ]
                agreed_w = self._draw(claim, hours, in_time, left_w, notes, leaves_w)
                if agreed_w == left_w:
                    continue
                left_w -= 0 if request.is_whole else agreed_w
                notes += [provider[1]] if provider else []
                piece = self._by_gate(
                    claim, hours, met, left_w, notes, self._why_not_agreed(request, hours, met, agreements)
                )
                if provider and hours.start in provider[0] and hours.start >= met["agreed"]:
                    self._on_allowance.append((replace(piece, leaves_w=leaves_w), claim))
                    continue
            self._pieces.append(replace(piece, leaves_w=leaves_w))

    def _draw(
        self,
        claim: _Claim,
        hours: range,
        grounds: Sequence[Ground],
        wanted_w: int,
        notes: list[Explanation | None],
        leaves_w: int = 0,
    ) -> int:
        """Take what the grounds allow, and return how much that is. Each of them is added to `notes`."""
        drawn_w = 0
        for ground in (each for each in grounds if hours.start in each.hours):
            free_w = ground.most_w
            if ground.pool and free_w < WHOLE_W:
                free_w -= sum(power_w for span, power_w in self._drawn[ground.pool] if hours.start in span)
            taken_w = min(free_w, wanted_w if wanted_w == WHOLE_W else wanted_w - drawn_w)
            notes.append(ground.why)
            if taken_w > 0:
                gates: tuple[Gate, ...] = ("agreed",) if ground.needs_notice else ()
                piece = self._piece(claim, hours, ground.rung, ground.rule, taken_w, [ground.why], gates)
                self._pieces.append(replace(piece, leaves_w=leaves_w))
                self._drawn[ground.pool].append((hours, taken_w))
                drawn_w = min(drawn_w + taken_w, wanted_w)
            if drawn_w == wanted_w:
                break
        return drawn_w

    def _unannounced(
        self,
        claim: _Claim,
        hours: range,
        left_w: int,
        notes: list[Explanation | None],
        agreements: Sequence[Ground],
    ) -> Piece:
        scene, request = self._scene, claim.request
        cause = request.outage.cause
        was_due = (
            request.origin != "requested"
            or request.source is not claim.repair[0].source
            or cause == "failed_start"
            or any(each.end == request.start for each in scene.of_unit(ColdReserve, self._unit))
        )
        is_trip = request.is_whole and cause != "water_shortage"
        if not is_trip:
            rule = book.FAILED_PART_RETURN if was_due or cause == "water_shortage" else book.DERATE_WINDOW
        elif request.origin == "broken_promise":
            rule = book.BROKEN_PROMISE
        elif cause == "failed_start" and scene.plant.kind in ("hydro", "pumped_storage"):
            rule = book.HYDRO_NOT_STARTED
        elif (
            request.kind == "planned"
            and not was_due
            and any(hours.start in each.hours for each in agreements)
        ):
            rule = book.SCHEDULED_BUT_LATE
        else:
            rule = book.FAILED_RETURN if was_due else book.TRIP_WINDOW
        notice_hours = book.NOTICE_HOURS.on(scene.day).why
        return self._piece(
            claim, hours, "wrong_state" if is_trip else "derate", rule, left_w, [*notes, notice_hours]
        )

    def _why_not_agreed(
        self, request: Request, hours: range, met: dict[Gate, int], agreements: Sequence[Ground]
    ) -> Rule | None:
        scheduled = [each for each in agreements if each.rule == book.MATCHES_SCHEDULE and each.most_w]
        if any(hours.start in each.hours for each in scheduled):
            return book.DEEPER_THAN_SCHEDULED if hours.start >= met["agreed"] else book.SCHEDULED_BUT_LATE
        if scheduled and request.source is request.outage:
            return book.LONGER_THAN_SCHEDULED
        return None

    def _by_gate(
        self,
        claim: _Claim,
        hours: range,
        met: dict[Gate, int],
        left_w: int,
        notes: list[Explanation | None],
        rule: Rule | None,
    ) -> Piece:
        def piece(rung: Rung, usual: Rule, *gates: Gate) -> Piece:
            return self._piece(claim, hours, rung, rule or usual, left_w, notes, gates)

        if hours.start < met["late"]:
            return piece("intraday", book.INTRADAY_NOTICE, "late")
        if claim.request.outage.cause in NOT_REPAIRS:
            return piece("late_other", book.LATE_OTHER, "late")
        if hours.start < met["early"]:
            return piece("late_repair", book.LATE_REPAIR, "late", "agreed", "early")
        if claim.grounds.is_sudden(claim.request):
            choice = self._scene.setting(readings.LONG_REPAIR_CLASS, hours.start)
            notes.append(choice.why)
            if choice.value == "late_outage_notice":
                return replace(piece("late_repair", book.LATE_REPAIR, "early"), rule=book.CONTINUING_REPAIR)
        return piece("early", book.MAX_AT_X4, "early")

    def _piece(
        self,
        claim: _Claim,
        hours: range,
        rung: Rung,
        rule: Rule,
        most_w: int,
        notes: Sequence[Explanation | None] = (),
        gates: Sequence[Gate] = (),
    ) -> Piece:
        scene, request = self._scene, claim.request

        def why(index: int) -> list[Explanation | None]:
            source, start = request.source, scene.hours.start(index)
            delivery = max(start, start - request.moved_by)
            cited = scene.cite(source, *(name for name in _CITED if name in type(source).model_fields))
            return [
                scene.units[self._unit].explain(index) if request.is_whole else None,
                *(cited if request.origin == "requested" else scene.cite(request.outage, "start", "end")),
                request.outage.cite("times_assumed") if request.outage.times_assumed else None,
                *request.causes,
                *(scene.explain_gate(gate, delivery, request.filed_at) for gate in gates),
                *notes,
                step("latest_event", True, rule=book.LATEST_EVENT)
                if claim.displaced and index == claim.hours.start
                else None,
            ]

        return Piece(hours, rung, rule, why, most_w)

    def finished(self) -> list[Piece]:
        """All the pieces, with the earliest 72 hours of each month agreed for a control provider."""
        scene = self._scene
        allowance = book.PROVIDER_HOURS.on(scene.day)
        for month in scene.months() if self._on_allowance else ():
            wanting = [
                (replace(piece, hours=hours), claim)
                for piece, claim in self._on_allowance
                if (hours := shared(piece.hours, month))
            ]
            periods = {claim.grounds.period for _, claim in wanting}
            choice = scene.setting(readings.PROVIDER_SPELLS, month.start) if len(periods) > 1 else None
            served = {min(periods)} if choice and choice.value == "one_repair" else periods
            wanted = scene.hours.flags()
            for piece, claim in wanting:
                wanted[at(piece.hours)] |= claim.grounds.period in served
            left = allowance.value
            for used in scene.carried(PROVIDER_HOURS_USED, self._unit):
                if scene.hours.holding(used.start) in month:
                    wanted[scene.hours.starting_in(used.period)] = False
                    left -= int(used.amount.value)
            granted = wanted & (wanted.cumsum() <= left)
            until = max((each.stop for each in runs_of(granted)), default=0)
            for piece, claim in wanting:
                cut = until if claim.grounds.period in served else 0
                provider = claim.grounds.provider(claim.request)
                notes = [provider[1] if provider else None, allowance.why, choice.why if choice else None]
                agreed = self._piece(
                    claim,
                    shared(piece.hours, range(cut)),
                    "agreed",
                    book.PROVIDER_ALLOWANCE,
                    piece.most_w,
                    notes,
                    ["agreed"],
                )
                rest = replace(piece, hours=shared(piece.hours, range(cut, month.stop)))
                self._pieces += [replace(agreed, leaves_w=piece.leaves_w), rest]
        return [each for each in self._pieces if each.hours]
