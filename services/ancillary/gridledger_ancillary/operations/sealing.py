"""Joining an hour's live blocks into one, and clearing away the pieces that no run has read."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import sqlalchemy as sa

from gridledger_ancillary.operations.live import LIVE
from gridledger_ancillary.rules.nprch.receipts import RECEIVED, received_at, row_receipts
from gridledger_common import blocks
from gridledger_common.blocks import MISSING
from gridledger_common.operations.service import Call
from gridledger_common.periods import HOUR, SECOND, Period
from gridledger_common.records import Meta
from gridledger_common.shared.telemetry import Samples, TelemetryBlock, Trace, blocks_of
from gridledger_common.store import tables, versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Held, Selection

# A run that has just pinned its revision may be about to read the pieces.
GRACE = HOUR
_ROW = tables.versions.c
_IS_LIVE = sa.and_(
    _ROW.kind == TelemetryBlock.kind_name, _ROW.file == LIVE, _ROW.import_id == "", ~_ROW.withdrawn
)


def scattered_hours(transaction: Transaction) -> list[tuple[str, datetime]]:
    """Each unit and hour that has more than one live block of one source."""
    hour = sa.func.date_trunc(sa.literal_column("'hour'"), _ROW.starts_at)
    source = sa.literal_column("body->>'substitute'", sa.Text)
    query = sa.select(_ROW.asset, hour.label("hour")).where(_IS_LIVE, _ROW.superseded_revision.is_(None))
    found = transaction.execute(query.group_by(_ROW.asset, hour, source).having(sa.func.count() > 1))
    return sorted({(row.asset, row.hour) for row in found})


def seal(call: Call, unit: str, start: datetime) -> None:
    """The samples stay as they were, so the change feed is not told, and no run goes stale."""
    transaction, hour = call.transaction, Period(start, start + HOUR)
    transaction.lock()
    stored = versions.find(transaction, TelemetryBlock, Selection(assets=[unit], period=hour))
    for substitute in (False, True):
        own = [each for each in stored if each.substitute == substitute]
        pieces = [each for each in own if each.meta.file == LIVE and not each.meta.import_id]
        if len(pieces) < 2:
            continue
        sealed = _joined(pieces, own, hour)
        if sealed and (
            taken := next((each for each in own if each.key == sealed.key and each not in pieces), None)
        ):
            # An import's block has this very key, and cannot stay in force beside the new one.
            pieces.append(taken)
            sealed = _joined(pieces, own, hour)
        old = versions.latest(transaction, [sealed]).values() if sealed else ()
        ids = [each.meta.version or 0 for each in (*pieces, *(held.record for held in old))]
        transaction.execute(
            tables.versions.update()
            .where(versions.with_ids(ids))
            .values(superseded_revision=transaction.revision)
        )
        if sealed:
            versions.append(transaction, [(None, Held(sealed, sealed.period))], announced=False)
        transaction.note(f"sealed {len(pieces)} live blocks of {unit}")


def _joined(
    pieces: Sequence[TelemetryBlock], stored: Sequence[TelemetryBlock], hour: Period
) -> TelemetryBlock | None:
    """The pieces' values, less those that a later file has overridden, each row with its time of receipt."""
    names = sorted({name for each in pieces for name in each.signals.split("+")})
    trace, versions_joined = Trace(stored, hour, names), {each.meta.version for each in pieces}
    ours = [index for index, each in enumerate(trace.records) if each.meta.version in versions_joined]
    signals = {
        name: np.where(np.isin(trace.sources[name], ours), trace.signals[name], MISSING) for name in names
    }
    rows = np.flatnonzero(np.logical_or.reduce([values != MISSING for values in signals.values()]))
    if not rows.size:
        return None
    receipts = np.zeros(hour.length // SECOND, np.int64)
    for piece in sorted(pieces, key=lambda each: each.meta.version or 0):
        columns = blocks.unpack(piece.block)
        receipts[columns["second"] + (piece.start - hour.start) // SECOND] = row_receipts(piece, columns)
    samples = Samples(
        rows + int(hour.start.timestamp()),
        np.zeros_like(rows),
        {name: values[rows] for name, values in signals.items()},
    )
    last = max(at for each in pieces if (at := received_at(each)))
    [block] = blocks_of(pieces[0].unit, samples, Meta(), substitute=pieces[0].substitute, received_at=last)
    packed = blocks.pack(blocks.unpack(block.block) | {RECEIVED: receipts[rows]})
    return block.model_copy(update={"block": packed, "meta": Meta(LIVE, market=pieces[0].meta.market)})


def _spent(transaction: Transaction) -> sa.ColumnElement[bool]:
    """Live blocks that sealing has replaced. One that a sender corrected is history, and stays."""
    revisions, parts = tables.revisions.c, tables.run_parts.c
    sealings = sa.select(revisions.revision).where(
        revisions.revision == _ROW.superseded_revision,
        revisions.summary.startswith("sealed "),
        revisions.recorded_at < transaction.now - GRACE,
    )
    read = sa.select(sa.func.unnest(parts.version_ids).label("version")).subquery()
    running = sa.select(tables.jobs.c.id).where(
        tables.jobs.c.kind == "run",
        tables.jobs.c.state == "running",
        tables.jobs.c.revision < _ROW.superseded_revision,
    )
    return sa.and_(
        _IS_LIVE, sealings.exists(), ~running.exists(), ~sa.exists().where(read.c.version == _ROW.version)
    )


def clear_spent(transaction: Transaction) -> None:
    if count := transaction.execute(tables.versions.delete().where(_spent(transaction))).rowcount:
        transaction.note(f"cleared {count} live blocks that were sealed")


def any_spent(transaction: Transaction) -> bool:
    return bool(transaction.execute(sa.select(_ROW.version).where(_spent(transaction)).limit(1)).first())
