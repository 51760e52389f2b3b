"""Disputes: a party contests a line, the operator decides, and a corrected statement settles it."""

from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from gridledger_common.errors import Conflict, NotFound, Place, Refused
from gridledger_common.models import validated
from gridledger_common.operations import documents, records, runs, statements, writing
from gridledger_common.operations.service import Call
from gridledger_common.own_records import Dispute, Ruling
from gridledger_common.periods import Period
from gridledger_common.records import Meta
from gridledger_common.store import run_parts, versions
from gridledger_common.store.database import new_id
from gridledger_common.store.versions import Held, Selection

UNSETTLED = ("open", "upheld")


def _get(call: Call, dispute_id: str) -> Dispute:
    return records.get(call, Dispute, records.Question(key=dispute_id))


def open_dispute(
    call: Call, statement_id: str, key: str, claimed: str | None, reason: str, supporting: Sequence[str]
) -> Dispute:
    call.because(reason, "a dispute")
    documents.require(call, supporting)
    call.transaction.lock()
    statement = statements.load(call, statement_id)
    if not statement.in_force:
        raise Conflict(f"{statement_id} has been replaced; dispute the statement that is in force")
    figure = next(
        (each for each in statements.figures_of(call, statement, key.partition("/")[0]) if each.key == key),
        None,
    )
    if figure is None:
        raise NotFound(f"{statement_id} has no line {key!r}", Place(field="figure"))
    same_line = Selection(
        assets=[statement.party], where={"figure": key, "calculation": statement.calculation}
    )
    for other in (
        each for each in versions.find(call.transaction, Dispute, same_line) if each.state in UNSETTLED
    ):
        raise Conflict(f"{other.id} is already about this line")
    fields = {
        "id": new_id("dispute"),
        **{name: getattr(statement, name) for name in ("party", "calculation")},
        **{name: getattr(figure, name) for name in ("subject", "name", "of", "start", "end")},
        "statement": statement_id,
        "figure": key,
        "computed": figure.value,
        "claimed": claimed,
        "reason": reason,
        "documents": list(supporting),
        "opened_by": call.caller.name,
    }
    dispute = validated(Dispute, fields).with_meta(Meta(market=statement.market))
    versions.append(call.transaction, [(None, Held(dispute, dispute.period))])
    call.transaction.note(f"{statement.party} opened {dispute.id} on {key}")
    return _get(call, dispute.id)


def decide(call: Call, dispute_id: str, decision: str, reason: str, value: str | None) -> Dispute:
    if decision not in ("upheld", "rejected"):
        raise Refused("give upheld or rejected", Place(field="decision"))
    dispute = _undecided(call, dispute_id, reason)
    choices = call.service.domain.calculation(dispute.calculation).appealable.get(dispute.name)
    if decision == "upheld" and choices:
        _rule(call, dispute, value or dispute.claimed or "", choices, reason)
    elif value:
        raise Refused(f"{dispute.name} cannot be set by a decision; correct its inputs", Place(field="value"))
    return _ended(call, dispute, decision, reason)


def _rule(call: Call, dispute: Dispute, value: str, choices: Sequence[str], reason: str) -> None:
    """An overturned verdict is an input of every later run, which makes the present one stale."""
    if value not in choices or value == dispute.computed:
        others = " or ".join(each for each in choices if each != dispute.computed)
        raise Refused(f"say what {dispute.name} becomes: {others}", Place(field="value"))
    shared = dispute.model_dump(include={"calculation", "subject", "name", "of", "start", "end"})
    ruling = Ruling(
        **shared, value=value, dispute=dispute.id, reason=reason, meta=Meta(market=dispute.meta.market)
    )
    earlier = versions.latest(call.transaction, [ruling]).get(ruling.identity)
    versions.append(call.transaction, [(earlier, Held(ruling, ruling.period))])


def withdraw(call: Call, dispute_id: str, reason: str) -> Dispute:
    return _ended(call, _undecided(call, dispute_id, reason), "withdrawn", reason)


def _undecided(call: Call, dispute_id: str, reason: str) -> Dispute:
    call.because(reason, "a decision")
    call.transaction.lock()
    if (dispute := _get(call, dispute_id)).state != "open":
        raise Conflict(f"{dispute_id} is already {dispute.state}")
    return dispute


def _ended(call: Call, dispute: Dispute, state: str, reason: str) -> Dispute:
    writing.revise(call.transaction, dispute, state=state, decided_by=call.caller.name, decision=reason)
    call.transaction.note(f"{dispute.id} is {state}")
    return _get(call, dispute.id)


def settle(call: Call, run: sa.Row[Any], issued: Mapping[str, str]) -> None:
    """An upheld dispute is settled by the first statement in which its line is different."""
    period = Period(run.starts_at, run.ends_at)
    upheld = Selection(run.market, period=period, where={"state": "upheld", "calculation": run.calculation})
    for dispute in versions.find(call.transaction, Dispute, upheld):
        if dispute.party in issued and run_parts.subjects_of(
            call.transaction, run.id, call.caller, [dispute.subject]
        ):
            now = {
                each.key: each.value
                for each in runs.stored_figures(call, run.id, dispute.subject, dispute.party)
            }
            if dispute.figure not in now or now[dispute.figure] != dispute.computed:
                writing.revise(
                    call.transaction, dispute, state="corrected", corrected_by=issued[dispute.party]
                )
