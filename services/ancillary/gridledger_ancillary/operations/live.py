"""Live telemetry. A few new seconds go to the tail; anything else is compared and stored as blocks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby, repeat

import numpy as np
import sqlalchemy as sa

from gridledger.ancillary.v1 import telemetry_pb2
from gridledger_ancillary.operations import group_commit, live_gaps, live_series
from gridledger_ancillary.operations.live_series import MONITORED_KINDS, Series
from gridledger_ancillary.rules.live_blocks import LIVE
from gridledger_ancillary.store import tail
from gridledger_common.core.errors import NotFound, Place
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta
from gridledger_common.engine.authority import require_owner
from gridledger_common.ledger import work
from gridledger_common.ledger.inputs import proposing, writing
from gridledger_common.ledger.inputs.submissions import party_stating
from gridledger_common.ledger.service import Call
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_common.store import tables, versions
from gridledger_common.store.versions import Selection
from gridledger_rulebooks.telemetry import (
    SECONDS_IN_HOUR,
    Samples,
    TelemetryBlock,
    Trace,
    blocks_of,
    instant_at,
)

LONGEST_FOR_TAIL_SECONDS = 60


def send(call: Call, batch: telemetry_pb2.TelemetryBatch) -> dict[str, int]:
    sent, gaps = live_series.read(call, batch), live_gaps.work_items(call, batch)
    stored, repeated = _to_tail(call, sent) or _to_store(call, sent)
    if gaps:
        work.raise_items(call.transaction, gaps)
    return {"sequence": batch.sequence, "stored": stored, "repeated": repeated}


def _to_tail(call: Call, sent: Sequence[Series]) -> tuple[int, int] | None:
    """The counts of stored and repeated samples, or None if the batch is not one for the tail.

    Whether a party's samples count is decided when they leave the tail.
    """
    if not all(_suits_tail(call, series) for series in sent) or _overlap(sent):
        return None
    received, chunks, count = int(call.received_at.timestamp()), [], 0
    for series in sent:
        names = sorted(series.signals)
        columns = zip(series.unix_seconds, repeat(received), *map(series.signals.__getitem__, names))
        rows = [row for row in columns if row.count(MISSING) < len(names)]
        count += len(rows)
        party = party_stating(call, series.unit, _span(series)) if call.caller.confined else ""
        for _, of_hour in groupby(rows, lambda row: row[0] // SECONDS_IN_HOUR):
            chunks.append(
                tail.chunk_of(
                    series.unit, series.market, "+".join(names), call.caller.name, list(of_hour), party
                )
            )
    return (count, 0) if group_commit.appended(call.service.database, chunks) else None


def _span(series: Series) -> Period:
    return Period(instant_at(series.unix_seconds[0]), instant_at(series.unix_seconds[-1] + 1))


def _suits_tail(call: Call, series: Series) -> bool:
    first, last = series.unix_seconds[0], series.unix_seconds[-1]
    if series.substitute or last - first >= LONGEST_FOR_TAIL_SECONDS:
        return False
    return not call.caller.confined or call.caller.may_change(series.unit, _span(series))


def _overlap(sent: Sequence[Series]) -> bool:
    """Whether two series of a batch may give one value."""
    if len({series.unit for series in sent}) == len(sent):
        return False
    values = [
        (series.unit, name, at) for series in sent for name in series.signals for at in series.unix_seconds
    ]
    return len(set(values)) < len(values)


def _to_store(call: Call, sent: Sequence[Series]) -> tuple[int, int]:
    given = [block for series in sent for block in _blocks(series)]
    admitted = [
        held.record for held in writing.admitted(call, given) if isinstance(held.record, TelemetryBlock)
    ]
    for block in admitted:
        # Before it is compared with what is stored, which may be another owner's.
        require_owner(block, block.period, call.caller.owned(block.unit))
    call.transaction.lock()
    fresh = list(_not_yet_stored(call, admitted))
    planned = writing.plan(call, [versions.Held(block, block.period) for block in fresh])
    proposing.carry_out(call, planned)
    waiting = {change.record.key for change in planned.proposed}
    proposed = sum(block.samples for block in fresh if block.key in waiting)
    if stored := sum(block.samples for block in fresh) - proposed:
        call.transaction.note(f"stored {stored} live samples")
    return stored, sum(block.samples for block in admitted) - stored - proposed


def _samples(unix_seconds: Integers, signals: Mapping[str, Integers]) -> Samples:
    """The rows that have any value."""
    rows = np.flatnonzero(np.logical_or.reduce([values != MISSING for values in signals.values()]))
    kept = {name: values[rows] for name, values in signals.items()}
    return Samples(unix_seconds[rows], np.zeros_like(rows), kept)


def _blocks(series: Series) -> Iterator[TelemetryBlock]:
    signals = {name: np.array(values, np.int64) for name, values in series.signals.items()}
    seconds = series.unix_seconds
    samples = _samples(np.arange(seconds.start, seconds.stop, seconds.step), signals)
    for block in blocks_of(series.unit, samples, Meta(), substitute=series.substitute):
        yield block.with_meta(Meta(LIVE))


def _not_yet_stored(call: Call, sent: Sequence[TelemetryBlock]) -> Iterator[TelemetryBlock]:
    """Only the samples that say something new, so that a sender may resume from any earlier point."""
    if not sent:
        return
    span = Period(min(block.start for block in sent), max(block.end for block in sent))
    stored: dict[tuple[str, bool], list[TelemetryBlock]] = defaultdict(list)
    for telemetry_block in tail.with_stored(call.transaction, {block.unit for block in sent}, span):
        stored[telemetry_block.unit, telemetry_block.substitute].append(telemetry_block)
    for block in sent:
        own = stored[block.unit, block.substitute]
        if not (earlier := [other for other in own if other.period.overlaps(block.period)]):
            yield block
            continue
        names = block.signals.split("+")
        old, new = (Trace(side, block.period, names).signals for side in (earlier, [block]))
        rows = np.flatnonzero(
            np.logical_or.reduce([(new[name] != MISSING) & (new[name] != old[name]) for name in names])
        )
        if rows.size:
            # The block may take the key of a stored one, and must then hold all that the stored one did.
            rows = np.arange(rows[0], rows[-1] + 1)
            merged = {name: np.where(new[name] == MISSING, old[name], new[name])[rows] for name in names}
            samples = _samples(rows + int(block.start.timestamp()), merged)
            [part] = blocks_of(
                block.unit, samples, block.meta, substitute=block.substitute, received_at=block.received_at
            )
            yield part.with_meta(replace(block.meta, line=None))


def unit_named(call: Call, name: str) -> str:
    codes = {entry.code for entry in call.directory.entries(name) if entry.kind in MONITORED_KINDS}
    if len(codes) != 1:
        raise NotFound(f"there is no unit {name[:70]!r}", Place(field="unit"))
    return codes.pop()


def stored_until(call: Call, unit: str) -> datetime | None:
    columns, own = tables.versions.c, Selection(assets=[unit], caller=call.caller)
    latest = sa.select(columns.ends_at).where(columns.kind == TelemetryBlock.kind_name, *own.conditions())
    ends = [
        tail.ends_at(call.transaction, unit, call.caller.owned(unit)),
        call.transaction.execute(latest.order_by(columns.ends_at.desc()).limit(1)).scalar(),
    ]
    return max(filter(None, ends), default=None)


def readable(call: Call, unit: str, period: Period) -> list[TelemetryBlock]:
    """A unit's telemetry, as far as the caller may see it."""
    owned = call.caller.owned(unit)
    found = tail.with_stored(call.transaction, [unit], period)
    return [block for block in found if any(period.overlaps(block.period) for period in owned)]
