"""Reviewing and deciding what parties propose. The registry's change requests come here too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from gridledger_common.core.errors import Conflict
from gridledger_common.core.records import Record
from gridledger_common.engine.admission import says_the_same
from gridledger_common.engine.own_records import Proposal, Request
from gridledger_common.ledger import tenures
from gridledger_common.ledger.inputs import imports, proposing, records, writing
from gridledger_common.ledger.results import effects
from gridledger_common.ledger.service import Call
from gridledger_common.store import versions

Q = TypeVar("Q", bound=Request)


@dataclass(frozen=True)
class Pending(Generic[Q]):
    """A request, with the records that its approval would store or withdraw."""

    request: Q
    records: Sequence[Record]
    whys: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """Why each of them waits, by its kind and key."""


def get(call: Call, kind: type[Q], request_id: str) -> Q:
    return records.get(call, kind, records.Question(key=request_id))


def pending(call: Call, proposal: Proposal) -> Pending[Proposal]:
    held = proposing.records_of(call, proposal)
    return Pending(proposal, [record for record, _ in held], {record.identity: why for record, why in held})


def review(call: Call, pending: Pending[Any]) -> dict[str, Any]:
    """The difference from the store as it stood, and the effect on the figures as they stand."""
    request = pending.request
    then = versions.in_force_at(call.transaction, pending.records, request.base_revision)
    changed = [
        record
        for record in pending.records
        if record.meta.withdrawn
        or record.identity not in then
        or not says_the_same(then[record.identity], record)
    ]
    first = changed[: imports.MOST_CHANGES_LISTED]
    replaced = [
        then[record.identity] for record in first if record.identity in then and not record.meta.withdrawn
    ]
    before = {record.identity: record for record in tenures.readable(call, replaced)}
    listed = [
        imports.change_of(record if record.meta.withdrawn else before.get(record.identity), record)
        | {"why": pending.whys.get(record.identity, "")}
        for record in first
    ]
    if request.state != "open":
        return {"changes": listed}
    # Effects rest on every owner's records. A participant has what-if, which keeps to its own.
    shown = {} if call.caller.confined else effects.of_records(call, changed, request.meta.market)
    return {"changes": listed, "outdated": _outdated(call, pending), **shown}


def _outdated(call: Call, pending: Pending[Any]) -> list[str]:
    then, now = (
        versions.in_force_at(call.transaction, pending.records, revision)
        for revision in (pending.request.base_revision, None)
    )

    def version(stored: Mapping[tuple[str, str], Record], record: Record) -> int | None:
        return stored[record.identity].meta.version if record.identity in stored else None

    return [
        " ".join(record.identity)
        for record in pending.records
        if version(then, record) != version(now, record)
    ]


def undecided(call: Call, kind: type[Q], request_id: str, reason: str) -> Q:
    """It takes the lock, so that a request is decided once."""
    call.because(reason, "a decision")
    call.transaction.lock()
    if (request := get(call, kind, request_id)).state != "open":
        raise Conflict(f"{request_id} was already {request.state} by {request.decided_by}")
    return request


def approve(call: Call, pending: Pending[Q], reason: str) -> Q:
    """The records become the operator's word. They keep the time of receipt that they came with."""
    request = pending.request
    if outdated := _outdated(call, pending):
        raise Conflict(
            f"{', '.join(outdated[:5])} changed after {request.id} was made; it must be made again"
        )
    if isinstance(request, Proposal):
        # Whoever later asks who changed an input of a figure must find the party too.
        call.because(f"{reason.strip()} ({request.id} from {request.proposed_by})")
    if isinstance(request, Proposal) and request.withdraws_import:
        imports.take_back(call, str(request.import_id))
    else:
        _store(call, pending.records)
    return decided(call, request, "approved", reason)


def _store(call: Call, proposed: Sequence[Record]) -> None:
    stated = writing.admitted(call, [record for record in proposed if not record.meta.withdrawn])
    gone = versions.latest(call.transaction, [record for record in proposed if record.meta.withdrawn])
    withdrawals = [(held, writing.withdrawal(held)) for held in gone.values()]
    writing.store(call, [*writing.plan(call, stated).replacements, *withdrawals])


def decided(call: Call, request: Q, state: str, reason: str) -> Q:
    proposing.end(call, request, state, reason)
    return get(call, type(request), request.id)
