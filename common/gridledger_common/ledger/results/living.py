"""Living results: storing each subject's latest, and working out again those that a change has marked."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from gridledger_common.core.errors import NotFound, Unavailable
from gridledger_common.core.records import Meta
from gridledger_common.engine.not_calculated import NOT_CALCULATED
from gridledger_common.engine.own_records import WorkItem
from gridledger_common.engine.releases import RELEASE
from gridledger_common.ledger import work
from gridledger_common.ledger.results import marking, questions, staleness
from gridledger_common.ledger.results.calculated import Calculated, is_unaltered
from gridledger_common.ledger.results.computing import Batch
from gridledger_common.ledger.service import Call, Service
from gridledger_common.store import results, run_parts, tables
from gridledger_common.store.database import Transaction, new_id
from gridledger_common.store.results import ROSTER, CalculatedPeriod, Checkpoint
from gridledger_common.store.scope import Condition, among

ACTION = "Recalculate"
READER_WAITS_SECONDS = 2
_ROW = tables.results.c
_LIGHT = [column for column in _ROW if column.name not in ("questions", "codes", "states")]


def store(
    transaction: Transaction, calculated: Sequence[Calculated], pins: Mapping[str, int], now: datetime
) -> dict[CalculatedPeriod, list[str]]:
    """Make each the living result, unless a later one stands. It gives the subjects that have a new part."""
    if parts := [result.part for result in calculated if result.part]:
        # A repeated step of a job brings the same parts, and is rolled back.
        transaction.execute(insert(tables.run_parts).on_conflict_do_nothing(), parts)
    transaction.lock()
    common = {
        "pins": dict(pins),
        "generation": results.next_generation(transaction, pins),
        "release": RELEASE,
    }
    by_period: dict[CalculatedPeriod, dict[str, Calculated]] = defaultdict(dict)
    for result in calculated:
        by_period[result.where][result.subject] = result
    return {where: _store(transaction, where, own, common, now) for where, own in by_period.items()}


def _store(
    transaction: Transaction,
    where: CalculatedPeriod,
    calculated: Mapping[str, Calculated],
    common: Mapping[str, Any],
    now: datetime,
) -> list[str]:
    found = transaction.execute(sa.select(*_LIGHT).where(results.of_subjects(where, calculated)))
    stored = {row.subject: row for row in found}
    rows, changed = [], []
    for subject, result in calculated.items():
        old = stored.get(subject)
        # A result that was found to stand may have lost its part to another worker's.
        if result.origin and (not old or old.origin != result.origin):
            continue
        if old and any(pin > common["pins"].get(source, pin) for source, pin in old.pins.items()):
            continue
        rows.append({**_row(result, old, now), **common})
        if not old or old.summary != result.summary or old.release != RELEASE:
            changed.append(subject)
    results.replace(transaction, rows)
    unused = [(row.origin, row.subject) for row in stored.values() if row.origin]
    run_parts.drop_unused(transaction, unused)
    if ROSTER in changed and (roster := stored.get(ROSTER)):
        subjects = calculated[ROSTER].summary["subjects"]
        results.expect(transaction, where, subjects)
        results.keep_like(transaction, roster, subjects)
    if changed and where.period.length:
        staleness.review(transaction, where, changed)
    return [row["subject"] for row in rows if calculated[row["subject"]].part]


def _row(result: Calculated, old: sa.Row[Any] | None, now: datetime) -> dict[str, Any]:
    basis, cause = result.basis, None
    if old:
        is_same = old.summary == result.summary
        cause = old.changed_by if is_same else old.marked_by or _cause_without_mark(old, now)
    return {
        **result.where.columns,
        "subject": result.subject,
        "origin": result.part["run"] if result.part else result.origin,
        "summary": result.summary,
        "changed_by": cause,
        "calculated_at": now,
        "holds_until": basis.holds_until,
        "due_at": result.due_at(now),
        "codes": sorted({code for question in basis.questions for code in question.codes}),
        "questions": questions.packed(basis.questions),
        "states": basis.states,
        "marked_at": None,
        "marked_by": None,
        "is_touched": False,
    }


def _cause_without_mark(old: sa.Row[Any], now: datetime) -> str | None:
    if old.release != RELEASE:
        return None
    return "time has passed" if old.holds_until <= now else None


def list_findings(
    transaction: Transaction, where: CalculatedPeriod, subjects: Collection[str], *, pays: bool = False
) -> None:
    """Bring the work list into line with some results.

    Of a period that no operator has run, only a payment that cannot be calculated needs a person yet.
    """
    is_listed = _ROW.is_kept_current if pays else _ROW.opens_items
    parts = tables.run_parts.c
    query = (
        sa.select(_ROW.subject, _ROW.opens_items, parts.findings)
        .join(tables.run_parts, (parts.run == _ROW.origin) & (parts.subject == _ROW.subject))
        .where(results.of_subjects(where, subjects), is_listed)
    )
    rows = transaction.execute(query).all()
    found = [
        (WorkItem.model_validate({**body, "meta": Meta(market=where.market)}), row.opens_items)
        for row in rows
        for body in row.findings
    ]
    if rows:
        listed = [row.subject for row in rows]
        work.clear_others(transaction, [item for item, _ in found], where.calculation, listed, where.period)
        work.raise_items(
            transaction, [item for item, opens in found if opens or item.code == NOT_CALCULATED.code]
        )


def in_doubt(transaction: Transaction, chosen: Condition, checkpoint: Checkpoint) -> sa.Select[Any]:
    """The results that must be worked out again, earlier periods first, as later ones may rest on them."""
    now = transaction.now
    is_doubtful = results.is_in_doubt(now) | checkpoint.was_overtaken() | (_ROW.release != RELEASE)
    columns = _ROW[
        "id", *results.KEY, "origin", "summary", "questions", "states", "holds_until", "due_at", "pins"
    ]
    return sa.select(*columns, is_unaltered(checkpoint, now).label("is_unaltered")).where(
        chosen, is_doubtful, _ROW.starts_at < _ROW.ends_at
    )


def is_installed(service: Service) -> Condition:
    """The results of a package that was removed stay as they are."""
    return among(_ROW.calculation, [calculation.name for calculation in service.domain.calculations])


def batches_of(service: Service, rows: Sequence[sa.Row[Any]]) -> Iterator[list[sa.Row[Any]]]:
    by_period: dict[CalculatedPeriod, list[sa.Row[Any]]] = defaultdict(list)
    for row in rows:
        by_period[CalculatedPeriod.of(row)].append(row)
    for where, own in sorted(by_period.items(), key=lambda entry: entry[0].start):
        size = service.domain.calculation(where.calculation).batch_size
        yield from (own[first : first + size] for first in range(0, len(own), size))


def recalculate(
    service: Service,
    transaction: Transaction,
    rows: Sequence[sa.Row[Any]],
    checkpoint: Checkpoint,
    deadline: float | None = None,
) -> None:
    """The rows are one batch of `in_doubt`. Past the deadline, by `time.monotonic`, the rest are left."""
    where, now, origin = CalculatedPeriod.of(rows[0]), transaction.now, new_id("result")
    try:
        batch = Batch(service, transaction, where, [row.subject for row in rows], checkpoint, now)
    except NotFound:
        # The market is gone, and its subjects with it.
        transaction.lock()
        transaction.execute(tables.results.delete().where(where.holds()))
        staleness.review(transaction, where, [row.subject for row in rows])
        return
    for row in rows:
        if not (row.is_unaltered and batch.confirms(row)):
            batch.calculate(row.subject, origin)
        if deadline and time.monotonic() > deadline:
            break
    renewed = store(transaction, batch.calculated, checkpoint.pins, now)[where]
    list_findings(transaction, where, renewed, pays=bool(service.domain.calculation(where.calculation).signs))


def bring_up_to_date(service: Service, chosen: Condition, most_seconds: float | None = None) -> Checkpoint:
    """The chosen results then take in every change that was committed before this call."""
    deadline = None if most_seconds is None else time.monotonic() + most_seconds
    checkpoint, done = marking.catch_up(service), set[int]()
    # A roster brings new subjects, so there may be a second round.
    while rows := _rest(service, chosen, checkpoint, done):
        for batch in batches_of(service, rows):
            with service.database.transaction(action=ACTION) as transaction:
                recalculate(service, transaction, batch, checkpoint, deadline)
            if deadline and time.monotonic() > deadline:
                return checkpoint
    return checkpoint


def _rest(service: Service, chosen: Condition, checkpoint: Checkpoint, done: set[int]) -> list[sa.Row[Any]]:
    """Each result once, so that a sender who keeps changing its inputs cannot hold a reader."""
    with service.database.transaction() as transaction:
        query = in_doubt(transaction, chosen & is_installed(service), checkpoint).order_by(_ROW.subject)
        rows = [row for row in transaction.execute(query) if row.id not in done]
    done.update(row.id for row in rows)
    return rows


def bring_up_to_date_and_lock(call: Call, chosen: Condition) -> None:
    """From here to the commit, the chosen results are current as to this service's records."""
    service, transaction = call.service, call.transaction
    checkpoint = marking.catch_up_under_lock(service, transaction, bring_up_to_date(service, chosen))
    if not (rows := transaction.execute(in_doubt(transaction, chosen, checkpoint)).all()):
        return
    # A worker may have seen more of another service meanwhile, and its result would not give way to ours.
    checkpoint = checkpoint.reaching(row.pins for row in rows)
    doubtful = in_doubt(transaction, _ROW.id.in_([row.id for row in rows]), checkpoint)
    for batch in batches_of(service, transaction.execute(doubtful).all()):
        recalculate(service, transaction, batch, checkpoint)


def before_reading(call: Call, chosen: Condition) -> None:
    """For a reader of runs or statements. They can still be read while another service is down."""
    if call.caller.confined:
        chosen &= among(_ROW.subject, [ROSTER, *call.caller.holdings])
    with suppress(Unavailable):
        bring_up_to_date(call.service, chosen, READER_WAITS_SECONDS)
