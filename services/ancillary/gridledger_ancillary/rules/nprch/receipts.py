"""When each sample first came. A block that replaces or joins others keeps their times, row by row."""

import math
from datetime import datetime

import numpy as np

from gridledger_common.series import blocks
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import TelemetryBlock, instant_at

RECEIVED = "received"
"""A block's optional column of Unix seconds. A row without one came when the block did."""


def received_at(block: TelemetryBlock) -> datetime | None:
    """None for a file that is checked offline."""
    return block.received_at or block.meta.recorded_at


def row_receipts(block: TelemetryBlock, columns: dict[str, Integers]) -> Integers:
    at = received_at(block)
    own = np.full(block.samples, math.floor(at.timestamp()) if at else 0, np.int64)
    earlier = columns.get(RECEIVED, own)
    return np.where(earlier == MISSING, own, np.minimum(earlier, own))


def last_received_at(block: TelemetryBlock) -> datetime | None:
    columns = blocks.unpack(block.block, [RECEIVED])
    return instant_at(row_receipts(block, columns).max()) if RECEIVED in columns else received_at(block)


def available_since(block: TelemetryBlock, at: datetime) -> TelemetryBlock:
    """Annex 1 (2015), item 2: data have come once they lie on the provider's server."""
    received = np.full(block.samples, math.floor(at.timestamp()), np.int64)
    return block.model_copy(update={"block": blocks.pack(blocks.unpack(block.block) | {RECEIVED: received})})


def received_by(block: TelemetryBlock, deadline: datetime) -> TelemetryBlock | None:
    """The rows of a block that had come by a deadline."""
    if (at := received_at(block)) is None or at <= deadline:
        return block
    columns = blocks.unpack(block.block)
    if not (in_time := row_receipts(block, columns) <= deadline.timestamp()).any():
        return None
    if in_time.all():
        return block
    kept = blocks.pack({name: values[in_time] for name, values in columns.items()})
    return block.model_copy(update={"block": kept, "samples": int(in_time.sum())})


def replacing(new: TelemetryBlock, old: TelemetryBlock) -> TelemetryBlock:
    """A block sent again under the same key. The rows that it repeats are no later than they were."""
    ours, theirs = blocks.unpack(new.block), blocks.unpack(old.block)
    rows = np.searchsorted(theirs["second"], ours["second"]).clip(max=old.samples - 1)
    same = np.logical_and.reduce(
        [ours[name] == theirs[name][rows] for name in ("second", *new.signals.split("+"))]
    )
    before, now = row_receipts(old, theirs)[rows], row_receipts(new, ours)
    if same.all() and new.samples == old.samples and (before <= now).all():
        return old.with_meta(new.meta)
    received = np.where(same & (before <= now), before, ours.get(RECEIVED, MISSING))
    return new.model_copy(update={"block": blocks.pack(ours | {RECEIVED: received})})
