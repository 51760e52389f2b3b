"""The calculation `nprch_act`: where a month's act and its amendments stand, and what is owed."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.records import NprchAct, NprchActAnswer, NprchActStep, NprchContract
from gridledger_common.calculation import Calculation, Figure, Finding, Problem
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import DAY, local_day

OVERDUE = Problem(
    "act_overdue", "the act of volume of {asset} was due by {due}, and was not issued by then", book.ACT_DUE
)
_ACCEPTED = ("signed", "accepted_by_silence", "objection_settled")


def _compute(inputs: Inputs) -> Iterator[Figure | Finding]:
    if not inputs.get(NprchContract):
        return
    month, zone = inputs.period, inputs.zone

    def figure(tree: Explanation, of: str = "") -> Figure:
        return Figure(tree.name, month, tree.value, lambda: tree, of)

    last_day = local_day(month.end, zone) - DAY
    days = book.ACT_WORKING_DAYS.on(last_day)
    due = inputs.calendar.add_working_days(last_day, days.value)
    yield figure(step("act_due", due, step("last_day", last_day), days.why, rule=book.ACT_DUE))
    acts = sorted(inputs.get(NprchAct), key=lambda each: each.issue)
    if local_day(acts[0].issued_at if acts else inputs.now, zone) > due:
        yield OVERDUE.found(inputs.subject, month, due=due)

    steps = inputs.get(NprchActStep)
    signed = min(
        (each for each in steps if each.step == "signed_by_customer"), key=lambda each: each.at, default=None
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
        yield figure(step("act_kind", kind, *cited, rule=book.AMENDMENT), of)
        yield figure(act.cite("volume_mwh", rule=book.VOLUME), of)
        state = _state(inputs, act, [each for each in steps if each.issue == act.issue], acts)
        yield figure(state, of)
        if corrects and state.value not in _ACCEPTED:
            continue
        if corrects:
            change = act.volume_mwh - corrects.volume_mwh
            volumes = [each.cite("volume_mwh", issue=each.issue) for each in (corrects, act)]
            for name, amount in (("debt_mwh", change), ("overpayment_mwh", -change)):
                yield figure(step(name, max(amount, Decimal(0)), *volumes, state, rule=book.AMENDMENT), of)
        agreed = act


def _state(
    inputs: Inputs, act: NprchAct, steps: Sequence[NprchActStep], acts: Sequence[NprchAct]
) -> Explanation:
    zone, noted = inputs.zone, {each.step: each for each in steps}
    answer = next((each for each in inputs.get(NprchActAnswer) if each.issue == act.issue), None)
    replaced_at = next((each.issued_at for each in acts if each.issue > act.issue), None)
    cited = [answer.cite("received_at", answer=answer.answer)] if answer else []
    silent = False
    if receipt := noted.get("received_by_provider"):
        days = book.ANSWER_WORKING_DAYS.on(act.month)
        due = inputs.calendar.add_working_days(local_day(receipt.at, zone), days.value)
        cited.append(
            step("answer_due", due, receipt.cite("at", step=receipt.step), days.why, rule=book.AMENDMENT)
        )
        silent = local_day(answer.received_at if answer else replaced_at or inputs.now, zone) > due
    if silent:
        state = "accepted_by_silence"
    elif answer and answer.answer == "objected" and (settled := noted.get("objection_settled")):
        state = "objection_settled"
        cited.append(settled.cite("at", step=settled.step))
    elif answer:
        state = answer.answer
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
