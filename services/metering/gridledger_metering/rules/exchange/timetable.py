"""The timetable of section 6 for one day: what each side owes by when, and what is to be formed now."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time

from gridledger_common.core.explanation import Explanation, Value, step
from gridledger_common.core.periods import MINUTE, Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure, Finding, Problem
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_metering.rules.collection.polling import morning_after
from gridledger_metering.rules.exchange import book
from gridledger_metering.rules.exchange.records import (
    FINAL_STAGES,
    STAGES,
    Dispatch,
    ExchangeTerms,
    OutgoingMail,
    ReceivedLayout,
    Stage,
)
from gridledger_rulebooks.metering import Layout, MeteringPoint, Neighbour

NOTICE_WAIT = 30 * MINUTE
GONE = ("sent", "delivered", "passed_another_way")

LAYOUT_OVERDUE = WorkProblem(
    "layout_overdue",
    "{asset} owed its {stage} {layout} for {day} by {deadline}, and it has not come",
    stands=True,
)
RECEIVED_LATE = WorkProblem(
    "received_late",
    "{asset} owed its {stage} {layout} for {day} by {deadline}, and it came at {at}",
    stands=True,
)
SENT_LATE = WorkProblem(
    "sent_late",
    "our {stage} layouts for {day} were due to {asset} by {deadline}, and went at {at}",
    stands=True,
    for_operator=True,
)
NOT_SENT = WorkProblem(
    "not_sent",
    "our {stage} layouts for {day} are due to {asset} by {deadline}, and have not gone: {cause}",
    stands=True,
    for_operator=True,
)
AWAITS_APPROVAL = WorkProblem(
    "awaits_approval",
    "our {stage} layouts for {day} await approval, and are due to {asset} by {deadline}",
    stands=True,
    for_operator=True,
)
MAIL_BOUNCED = WorkProblem(
    "mail_bounced",
    "our {stage} {layout} for {day} bounced from {to}: {note}",
    book.DELIVERY,
    stands=True,
    for_operator=True,
)
UNCONFIRMED = WorkProblem(
    "delivery_unconfirmed",
    "no notification confirms that our {stage} {layout} for {day} reached {asset}",
    book.DELIVERY,
    stands=True,
    for_operator=True,
)


@dataclass(frozen=True)
class Sending:
    """Clause 6: the layouts that one side owes at one stage, and by when."""

    stage: Stage
    deadline: time
    layouts: tuple[Layout, ...]
    rule: Rule
    lead_minutes: int = 10
    """How long before the deadline we form and send, so that a second try is still in time."""


_OWN: tuple[Layout, ...] = ("30917", "30818")
_ALL: tuple[Layout, ...] = (*_OWN, "30817")
SENDINGS: dict[str, tuple[Sending, ...]] = {
    "neighbour": (
        Sending("preliminary", time(1, 30), _OWN, book.NEIGHBOUR_SENDS),
        Sending("repeat", time(5, 30), _OWN, book.NEIGHBOUR_SENDS),
        Sending("final", time(7, 30), _OWN, book.NEIGHBOUR_SENDS),
        Sending("agreement", time(8, 30), ("30817",), book.AGREEMENT, lead_minutes=20),
    ),
    "operator": (
        Sending("preliminary", time(2), _ALL, book.OPERATOR_SENDS),
        Sending("repeat", time(6), _ALL, book.OPERATOR_SENDS),
        Sending("final", time(8), _ALL, book.OPERATOR_SENDS),
    ),
}


def their_side(neighbour: Neighbour) -> str:
    return "neighbour" if neighbour.we_are == "operator" else "operator"


class Timetable:
    def __init__(self, inputs: Inputs, day: date, terms: ExchangeTerms) -> None:
        self.inputs, self.day, self.terms = inputs, day, terms
        self.period = period = Period.day(day, inputs.zone)
        self.neighbour = inputs.timeline(Neighbour, period=period)[-1]
        self.ours, self.theirs = SENDINGS[self.neighbour.we_are], SENDINGS[their_side(self.neighbour)]
        self.points = {point.code: point for point in inputs.get(MeteringPoint, period=period)}
        self.dispatches = {dispatch.stage: dispatch for dispatch in inputs.get(Dispatch, period=period)}
        self.mails = inputs.get(OutgoingMail, period=period)
        self.received = sorted(
            inputs.get(ReceivedLayout, period=period), key=lambda layout: layout.received_at
        )

    def local(self, instant: datetime | None) -> datetime | None:
        return instant and instant.astimezone(self.inputs.zone)

    def deadline(self, sending: Sending) -> datetime:
        return morning_after(self.day, sending.deadline, self.inputs.zone)

    def figure(self, name: str, value: Value, rule: Rule, *why: Explanation | None, of: str = "") -> Figure:
        return figure_of(self.period, step(name, value, *why, rule=rule), of)

    def receipts(self, layout: Layout) -> list[ReceivedLayout]:
        return [receipt for receipt in self.received if receipt.layout == layout]

    def finals(self, layout: Layout) -> list[ReceivedLayout]:
        """A layout does not say that it is final. One that comes after the repeat's deadline is taken so."""
        repeat_due = self.deadline(self.theirs[1])
        return [
            receipt
            for receipt in self.receipts(layout)
            if (receipt.stage in FINAL_STAGES if receipt.stage else receipt.received_at > repeat_due)
        ]

    def owes(self, layout: Layout) -> bool:
        """A side that meters no point has no readings to send."""
        return layout == "30817" or any(point.metered_by == "neighbour" for point in self.points.values())

    def current_sending(self) -> Sending | None:
        """The latest stage whose time has come. After downtime, those before it are skipped."""
        begun = [
            sending
            for sending in self.ours
            if self.inputs.present.has_come(self.deadline(sending) - sending.lead_minutes * MINUTE)
        ]
        if begun and begun[-1].stage == "agreement":
            final = self.dispatches.get("final")
            theirs_came = self.finals("30917" if self.owes("30917") else "30817")
            if not (final and final.state in ("released", "shadow") and theirs_came):
                begun.pop()
        if begun and begun[-1].stage == "repeat":
            first = self.dispatches.get("preliminary")
            if first and first.data == "complete" and first.state != "held":
                begun.pop()
        return begun[-1] if begun else None

    def _is_settled(self, dispatch: Dispatch) -> bool:
        """Final layouts are formed anew until they go. The neighbour's 30817 follows the operator's rows."""
        if dispatch.state == "held" or dispatch.stage not in FINAL_STAGES:
            return dispatch.state != "held"
        if dispatch.state == "released" and dispatch.stage == "final":
            return True
        known_at = (receipt.meta.recorded_at or receipt.received_at for receipt in self.receipts("30917"))
        overtaken = any(at > dispatch.formed_at for at in known_at)
        return not overtaken and (dispatch.state == "released" or dispatch.data != "missing")

    def stage_to_form(self) -> Stage | None:
        if (sending := self.current_sending()) is None:
            return None
        formed = self.dispatches.get(sending.stage)
        return None if formed and self._is_settled(formed) else sending.stage

    def gone_at(self, stage: Stage) -> datetime | None:
        """When the last of a stage's layouts left for at least one address."""
        dispatch = self.dispatches.get(stage)
        if dispatch is None or dispatch.state != "released":
            return None
        gone = [mail for mail in self.mails if mail.stage == stage and mail.state in GONE]
        times = [
            [at for mail in gone if mail.layout == layout and (at := mail.sent_at)]
            for layout in dispatch.layouts
        ]
        return max(map(min, times), default=dispatch.released_at) if all(times) else None

    def results(self) -> Iterator[Figure | Finding]:
        sending = self.current_sending()
        why = [
            dispatch.cite("state", stage=dispatch.stage, data=dispatch.data)
            for dispatch in self.dispatches.values()
        ]
        yield self.figure(
            "stage_to_form",
            self.stage_to_form() or "none",
            (sending or self.ours[0]).rule,
            self._limit(sending) if sending else None,
            *why,
        )
        for ours in self.ours:
            yield from self._sent(ours, ours == sending)
        for theirs in self.theirs:
            for layout in filter(self.owes, theirs.layouts):
                yield from self._receiving(theirs, layout)
        yield from self._deliveries()

    def _limit(self, sending: Sending) -> Explanation:
        return Explanation("deadline", self.local(self.deadline(sending)), "parameter", sending.rule)

    def _in_time(
        self, name: str, in_time: bool | None, sending: Sending, of: str, *why: Explanation
    ) -> Figure:
        return self.figure(name, in_time, sending.rule, self._limit(sending), *why, of=of)

    def _found(self, problem: Problem, sending: Sending, of: str, **values: Value) -> Finding:
        cited = replace(problem, rule=sending.rule)
        deadline = self.local(self.deadline(sending))
        return cited.found(
            self.inputs.subject,
            self.period,
            of,
            day=self.day,
            stage=sending.stage,
            deadline=deadline,
            **values,
        )

    def _sent(self, sending: Sending, is_current: bool) -> Iterator[Figure | Finding]:
        """Clause 6: whether our layouts went by their deadline."""
        dispatch, at = self.dispatches.get(sending.stage), self.gone_at(sending.stage)
        overdue = self.inputs.present.has_passed(self.deadline(sending))
        mails = [mail for mail in self.mails if mail.stage == sending.stage]
        if self.terms.mode == "shadow" or (dispatch and dispatch.state == "shadow"):
            if is_current and dispatch and dispatch.error:
                yield self._found(NOT_SENT, sending, sending.stage, cause=dispatch.error)
            return
        if at:
            in_time = at <= self.deadline(sending)
            why = (mail.cite("sent_at", layout=mail.layout) for mail in mails)
            yield self._in_time("sent_in_time", in_time, sending, sending.stage, *why)
            if not in_time and sending.stage in FINAL_STAGES:
                yield self._found(SENT_LATE, sending, sending.stage, at=self.local(at))
        elif is_current or (dispatch and sending.stage in FINAL_STAGES):
            yield self._in_time("sent_in_time", False if overdue else None, sending, sending.stage)
            stuck = [mail.note for mail in mails if mail.state == "queued" and mail.note]
            if dispatch is None:
                if overdue:
                    yield self._found(NOT_SENT, sending, sending.stage, cause="they are not formed")
            elif dispatch.state == "awaiting_approval":
                yield self._found(AWAITS_APPROVAL, sending, sending.stage)
            elif dispatch.state == "held":
                yield self._found(
                    NOT_SENT, sending, sending.stage, cause=dispatch.error or "values are missing"
                )
            elif stuck:
                yield self._found(NOT_SENT, sending, sending.stage, cause=stuck[0])

    def _receiving(self, sending: Sending, layout: Layout) -> Iterator[Figure | Finding]:
        """Clauses 2 and 6: whether the other side's layout came by its deadline."""
        came = self.receipts(layout)
        if sending.stage in FINAL_STAGES:
            came = self.finals(layout)
        elif sending.stage == "repeat":
            first = [layout for layout in came if layout.received_at <= self.deadline(self.theirs[0])]
            if not first or first[-1].complete:
                return
            came = came[len(first) :]
        of, overdue = f"{sending.stage}:{layout}", self.inputs.present.has_passed(self.deadline(sending))
        in_time = came[0].received_at <= self.deadline(sending) if came else False if overdue else None
        why = (layout.cite("received_at", via=layout.via) for layout in came[:1])
        yield self._in_time("received_in_time", in_time, sending, of, *why)
        if not came and overdue:
            yield self._found(LAYOUT_OVERDUE, sending, of, layout=layout)
        elif came and not in_time and sending.stage in FINAL_STAGES:
            yield self._found(RECEIVED_LATE, sending, of, layout=layout, at=self.local(came[0].received_at))

    def _deliveries(self) -> Iterator[Figure | Finding]:
        """Clause 6: a notification confirms delivery. A layout's latest stage replaces those before it."""
        for layout in _ALL:
            if came := self.receipts(layout):
                yield self.figure(
                    "received_via", came[-1].via, book.DELIVERY, came[-1].cite("via"), of=layout
                )
            if not (mails := [mail for mail in self.mails if mail.layout == layout]):
                continue
            stage = max((mail.stage for mail in mails), key=STAGES.index)
            mails = [mail for mail in mails if mail.stage == stage]
            confirmed = any(mail.state in ("delivered", "passed_another_way") for mail in mails)
            why = (mail.cite("state", to=mail.to, via=mail.via) for mail in mails)
            yield self.figure("delivery_confirmed", confirmed, book.DELIVERY, *why, of=layout)
            about: dict[str, Value] = {"stage": stage, "layout": layout, "day": self.day}
            for mail in mails:
                if mail.state == "bounced":
                    of = f"{stage}:{layout}:{mail.to}"
                    yield MAIL_BOUNCED.found(
                        self.inputs.subject, self.period, of, to=mail.to, note=mail.note, **about
                    )
            waited = any(
                mail.state == "sent"
                and mail.sent_at
                and self.inputs.present.has_come(mail.sent_at + NOTICE_WAIT)
                for mail in mails
            )
            if waited and not confirmed and stage in FINAL_STAGES and self.terms.expect_notices:
                yield UNCONFIRMED.found(self.inputs.subject, self.period, layout, **about)
