"""Jobs: long work in batches, with progress. The queue runs each step at least once.

Whoever needs both the writers' lock and a job's row takes the lock first, so that none waits in a circle.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from opentelemetry import propagate

from gridledger_common.core.access import Caller
from gridledger_common.core.errors import Conflict, Fault, NotFound
from gridledger_common.ledger.service import Call, Service
from gridledger_common.store.database import Transaction
from gridledger_common.store.paging import Page, Paging, latest_first
from gridledger_common.store.scope import Condition, names
from gridledger_common.store.tables import jobs, revisions


@dataclass(frozen=True)
class Job:
    id: str
    kind: str
    author: str
    reason: str
    payload: Mapping[str, Any]
    total: int
    trace: Mapping[str, str]


@dataclass(frozen=True)
class JobKind:
    """Each function's writes commit together with the note that it is done, so they happen once."""

    name: str
    work: Callable[[Service, Transaction, Job, int], None]
    """Does one batch. Batches run side by side, on any replica. A repeat's writes are rolled back."""
    finish: Callable[[Service, Transaction, Job], None] = lambda service, transaction, job: None
    abandon: Callable[[Transaction, Job], None] = lambda transaction, job: None
    """Removes what the batches of a failed or cancelled job left."""
    chains: Callable[[Job], Sequence[str]] | None = None
    """Each batch's chain, if order matters. A chain keeps its order, and the unnamed one runs first."""
    acts_outside: bool = False
    """A batch may send or collect. No rollback undoes that, so one at work outlasts a cancellation."""


def start(
    call: Call, job_id: str, kind: JobKind, payload: Mapping[str, Any], batches: int, partition: str = ""
) -> sa.Row[Any]:
    """Jobs with the same partition run one at a time."""
    transaction = call.transaction
    values = {"id": job_id, "kind": kind.name, "state": "running", "payload": payload, "total": batches}
    values["parties"] = sorted(call.caller.parties) if call.caller.confined else []
    trace: dict[str, str] = {}
    propagate.inject(trace)
    transaction.execute(jobs.insert(), {**values, "revision": transaction.revision, "trace": trace})
    call.service.queue.enqueue(transaction, job_id, partition)
    return get(transaction, job_id)


def _shown() -> sa.Select[Any]:
    columns = (jobs.c[name] for name in ("id", "revision", "kind", "state", "total", "finished_at", "faults"))
    done = sa.func.cardinality(jobs.c.done_batches).label("done")
    entry = (revisions.c.author, revisions.c.recorded_at.label("created_at"))
    return sa.select(*columns, done, *entry).join(revisions, revisions.c.revision == jobs.c.revision)


def _open_to(caller: Caller | None) -> Condition:
    """A job's faults may be about any of its parties, so a participant must have them all."""
    if caller is None or not caller.confined:
        return sa.true()
    return sa.and_(
        sa.func.cardinality(jobs.c.parties) > 0, jobs.c.parties.contained_by(names(caller.parties))
    )


def get(transaction: Transaction, job_id: str, caller: Caller | None = None) -> sa.Row[Any]:
    if row := transaction.execute(_shown().where(jobs.c.id == job_id, _open_to(caller))).first():
        return row
    raise NotFound(f"there is no job {job_id!r}")


def is_running(transaction: Transaction, job_id: str) -> bool:
    return bool(transaction.execute(sa.select(jobs.c.id).filter_by(id=job_id, state="running")).first())


def running_count(transaction: Transaction, parties: Iterable[str]) -> int:
    """How many running jobs were started for any of these parties. Take the lock first to keep a limit."""
    theirs = sa.and_(jobs.c.state == "running", jobs.c.parties.overlap(names(parties)))
    return int(transaction.execute(sa.select(sa.func.count()).where(theirs)).scalar_one())


def page_of(call: Call, state: str, paging: Paging) -> Page[sa.Row[Any]]:
    query = _shown().where(_open_to(call.caller), jobs.c.state == state if state else sa.true())
    return latest_first(call.transaction, query, [jobs.c.revision, jobs.c.id], paging)


def load(transaction: Transaction, job_id: str) -> Job:
    entry = (revisions.c.author, revisions.c.reason)
    columns = (jobs.c.id, jobs.c.kind, *entry, jobs.c.payload, jobs.c.total, jobs.c.trace)
    query = sa.select(*columns).join(revisions, revisions.c.revision == jobs.c.revision)
    return Job(**transaction.execute(query.where(jobs.c.id == job_id)).one()._asdict())


def _awaits(job_id: str, batch: int, *states: str) -> Condition:
    return sa.and_(jobs.c.id == job_id, jobs.c.state.in_(states), ~jobs.c.done_batches.contains([batch]))


def do_batch(service: Service, transaction: Transaction, kind: JobKind, job: Job, batch: int) -> None:
    """Its writes are discarded if another attempt has done it, or if the job was cancelled meanwhile."""
    # A step is repeated if its worker died just after the commit. What it sent must not go again.
    with service.database.transaction() as look:
        if not look.execute(sa.select(jobs.c.id).where(_awaits(job.id, batch, "running"))).first():
            return
    kind.work(service, transaction, job, batch)
    if transaction.has_news:
        transaction.lock()
    states = ("running", "cancelled") if kind.acts_outside else ("running",)
    waiting = jobs.update().where(_awaits(job.id, batch, *states))
    done = waiting.values(done_batches=sa.func.array_append(jobs.c.done_batches, batch))
    if not transaction.execute(done).rowcount:
        transaction.discarded = True


def _end(transaction: Transaction, job_id: str, state: str, faults: Sequence[Mapping[str, Any]]) -> bool:
    transaction.lock()
    ended = {"state": state, "faults": faults, "finished_at": transaction.now}
    return bool(
        transaction.execute(jobs.update().filter_by(id=job_id, state="running").values(ended)).rowcount
    )


def mark_finished(transaction: Transaction, job_id: str, faults: Sequence[Mapping[str, Any]]) -> bool:
    """False if an earlier attempt has already finished the job, or it was cancelled."""
    return _end(transaction, job_id, "failed" if faults else "succeeded", faults)


def cancel(call: Call, job_id: str, reason: str) -> sa.Row[Any]:
    """The queue still goes through the job's steps, and each finds that it has nothing to do."""
    transaction = call.transaction
    call.because(reason, needed_for="cancelling a job")
    get(transaction, job_id, call.caller)
    cause = Fault(f"{transaction.author} cancelled the job: {transaction.reason}")
    if _end(transaction, job_id, "cancelled", [cause.as_json()]):
        call.service.queue.abandon(transaction, job_id)
        transaction.note(f"cancelled {job_id}")
    if (row := get(transaction, job_id)).state != "cancelled":
        raise Conflict(f"{job_id} has already {row.state}, and cannot be cancelled")
    return row
