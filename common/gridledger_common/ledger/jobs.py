"""Jobs: long work in batches, with progress. The queue runs each step at least once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from opentelemetry import propagate

from gridledger_common.core.errors import NotFound
from gridledger_common.ledger.service import Call, Service
from gridledger_common.store.database import Transaction
from gridledger_common.store.paging import Page, Paging, latest_first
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
    """Removes what the batches of a failed job left."""
    chains: Callable[[Job], Sequence[str]] | None = None
    """Each batch's chain, if order matters. A chain keeps its order, and the unnamed one runs first."""


def start(
    call: Call, job_id: str, kind: JobKind, payload: Mapping[str, Any], batches: int, partition: str = ""
) -> sa.Row[Any]:
    """Jobs with the same partition run one at a time."""
    transaction = call.transaction
    values = {"id": job_id, "kind": kind.name, "state": "running", "payload": payload, "total": batches}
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


def get(transaction: Transaction, job_id: str) -> sa.Row[Any]:
    if row := transaction.execute(_shown().where(jobs.c.id == job_id)).first():
        return row
    raise NotFound(f"there is no job {job_id!r}")


def is_running(transaction: Transaction, job_id: str) -> bool:
    return bool(transaction.execute(sa.select(jobs.c.id).filter_by(id=job_id, state="running")).first())


def page_of(transaction: Transaction, state: str, paging: Paging) -> Page[sa.Row[Any]]:
    query = _shown().where(jobs.c.state == state) if state else _shown()
    return latest_first(transaction, query, [jobs.c.revision, jobs.c.id], paging)


def load(transaction: Transaction, job_id: str) -> Job:
    entry = (revisions.c.author, revisions.c.reason)
    columns = (jobs.c.id, jobs.c.kind, *entry, jobs.c.payload, jobs.c.total, jobs.c.trace)
    query = sa.select(*columns).join(revisions, revisions.c.revision == jobs.c.revision)
    return Job(**transaction.execute(query.where(jobs.c.id == job_id)).one()._asdict())


def _awaits(job_id: str, batch: int) -> sa.ColumnElement[bool]:
    return sa.and_(jobs.c.id == job_id, jobs.c.state == "running", ~jobs.c.done_batches.contains([batch]))


def awaits_batch(transaction: Transaction, job_id: str, batch: int) -> bool:
    return bool(transaction.execute(sa.select(jobs.c.id).where(_awaits(job_id, batch))).first())


def mark_batch_done(transaction: Transaction, job_id: str, batch: int) -> bool:
    """False if an earlier attempt has already done the batch."""
    waiting = jobs.update().where(_awaits(job_id, batch))
    return bool(
        transaction.execute(
            waiting.values(done_batches=sa.func.array_append(jobs.c.done_batches, batch))
        ).rowcount
    )


def mark_finished(transaction: Transaction, job_id: str, faults: Sequence[Mapping[str, Any]]) -> bool:
    """False if an earlier attempt has already finished the job."""
    ended = {"state": "failed" if faults else "succeeded", "faults": faults, "finished_at": transaction.now}
    return bool(
        transaction.execute(jobs.update().filter_by(id=job_id, state="running").values(ended)).rowcount
    )
