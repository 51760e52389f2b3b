"""The calculation `nprch_act`: where a month's act and its amendments stand, and what is owed."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.records import NprchAct, NprchActSignature, NprchActStep, NprchContract
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import DAY, local_day, midnight
from gridledger_common.engine.calculation import Calculation, Figure, Finding
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.own_records import Dispute
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import worked
from gridledger_rulebooks.fleet import Unit

OVERDUE = WorkProblem(
    "act_overdue",
    "the act of volume of {asset} was due by {due}, and was not issued by then",
    book.ACT_DUE,
    stands=True,
    for_operator=True,
)
_ACCEPTED = ("signed", "accepted_by_silence", "objection_settled")


def act_due(inputs: Inputs) -> Explained[date]:
    """Clause 5.2: the act of volume is due 5 working days after the month."""
    last_day, days = local_day(inputs.period.end, inputs.zone) - DAY, inputs.parameter(book.ACT_WORKING_DAYS)
    due = inputs.calendar.add_working_days(last_day, days.value)
    return worked("act_due", due, step("last_day", last_day), days, rule=book.ACT_DUE)


def corrections(agreed: NprchAct, act: NprchAct, state: Explanation) -> Iterator[Explanation]:
    """Clause 5.3: an accepted correction makes a debt or an overpayment."""
    change = act.volume_mwh - agreed.volume_mwh
    volumes = [version.cite("volume_mwh", issue=version.issue) for version in (agreed, act)]
    for name, amount in (("debt_mwh", change), ("overpayment_mwh", -change)):
        yield step(name, max(amount, Decimal(0)), *volumes, state, rule=book.AMENDMENT)


def _is_late(inputs: Inputs, done_at: datetime | None, due: date | None) -> bool:
    """Whether something was done after its last day, or is still not done after it."""
    if due is None:
        return False
    end = midnight(due + DAY, inputs.zone)
    return done_at >= end if done_at else inputs.present.has_come(end)


def _compute(inputs: Inputs) -> Iterator[Figure | Finding]:
    if not inputs.get(NprchContract):
        return
    month = inputs.period
    due = act_due(inputs)
    yield figure_of(month, due.why)
    acts = sorted(inputs.get(NprchAct), key=lambda act: act.issue)
    if _is_late(inputs, acts[0].issued_at if acts else None, due.value):
        yield OVERDUE.found(inputs.subject, month, due=due.value)

    steps = inputs.get(NprchActStep)
    signed = min(
        (act_step for act_step in steps if act_step.step == "signed_by_customer"),
        key=lambda act_step: act_step.at,
        default=None,
    )
    # What the two sides last agreed on: the act that the customer signed for, then each accepted correction.
    agreed: NprchAct | None = None
    for act in acts:
        of, corrects = str(act.issue), agreed if signed and signed.at <= act.issued_at else None
        kind = "corrected" if corrects else "original" if act is acts[0] else "amended"
        cited = (
            act.cite("issued_at"),
            signed.cite("at", step=signed.step) if signed else None,
            act.cite("grounds") if act.grounds else None,
        )
        yield figure_of(month, step("act_kind", kind, *cited, rule=book.AMENDMENT), of)
        yield figure_of(month, act.cite("volume_mwh", rule=book.VOLUME), of)
        state = _state(
            inputs,
            act,
            [act_step for act_step in steps if act_step.issue == act.issue],
            acts,
        )
        yield figure_of(month, state, of)
        if corrects and state.value not in _ACCEPTED:
            continue
        if corrects:
            yield from (figure_of(month, tree, of) for tree in corrections(corrects, act, state))
        agreed = act


def _objections(inputs: Inputs, act: NprchAct) -> list[Dispute]:
    """The disputes of the act's statement, and the earlier ones that it left unsettled."""

    def stood_at_issue(dispute: Dispute) -> bool:
        unsettled = dispute.settled_at is None or dispute.settled_at > act.issued_at
        return unsettled and dispute.received_at <= act.issued_at

    return [
        dispute
        for dispute in inputs.get(Dispute)
        if (dispute.calculation, dispute.subject) == ("nprch", act.unit)
        and ((dispute.statement and dispute.statement == act.statement) or stood_at_issue(dispute))
    ]


def _state(
    inputs: Inputs, act: NprchAct, steps: Sequence[NprchActStep], acts: Sequence[NprchAct]
) -> Explanation:
    """Clause 5.3: silence for 5 working days from receipt accepts an act."""
    receipt = next((act_step for act_step in steps if act_step.step == "received_by_provider"), None)
    signature = next(
        (signature for signature in inputs.get(NprchActSignature) if signature.issue == act.issue), None
    )
    replaced_at = next((nprch_act.issued_at for nprch_act in acts if nprch_act.issue > act.issue), None)
    disputes = _objections(inputs, act)
    cited = [signature.cite("received_at", answer="signed")] if signature else []
    cited += [dispute.cite("received_at", dispute=dispute.id, state=dispute.state) for dispute in disputes]
    due = None
    if receipt:
        days = inputs.parameter(book.ANSWER_WORKING_DAYS)
        due = inputs.calendar.add_working_days(local_day(receipt.at, inputs.zone), days.value)
        cited.append(
            step("answer_due", due, receipt.cite("at", step=receipt.step), days.why, rule=book.AMENDMENT)
        )
    objections = {dispute.state for dispute in disputes if not _is_late(inputs, dispute.received_at, due)}
    if not objections and _is_late(inputs, signature.received_at if signature else replaced_at, due):
        state = "accepted_by_silence"
    elif signature:
        state = "signed"
    elif objections:
        state = "objection_settled" if objections <= {"rejected", "withdrawn"} else "objected"
    else:
        state = "replaced" if replaced_at else "awaiting_answer" if receipt else "awaiting_receipt"
    return step("act_state", state, *cited, rule=book.AMENDMENT)


ACT = Calculation(
    "nprch_act",
    "Deadlines, acceptance and corrections of a month's act of volume",
    book.NPRCH,
    Unit,
    _compute,
    "month",
    applies=lambda unit: unit.droop_percent is not None,
)
