"""Blocks of samples that came live, and not in a file."""

from collections.abc import Mapping

import numpy as np

from gridledger_ancillary.rules.nprch.receipts import RECEIVED
from gridledger_common.core.records import Meta
from gridledger_common.series import blocks
from gridledger_common.series.blocks import Integers
from gridledger_rulebooks.telemetry import TelemetryBlock, instant_at

LIVE = "live"
"""What stands in a live block's origin, in place of a file's name."""


def is_live(block: TelemetryBlock) -> bool:
    return block.meta.file == LIVE and not block.meta.import_id


def live_block(
    unit: str,
    meta: Meta,
    unix_seconds: Integers,
    received_seconds: Integers,
    signals: Mapping[str, Integers],
    *,
    substitute: bool = False,
) -> TelemetryBlock:
    """Rows of one hour in rising order, each with its own time of receipt."""
    columns = {"second": unix_seconds - unix_seconds[0], "line": np.zeros_like(unix_seconds)}
    return TelemetryBlock(
        unit=unit,
        start=instant_at(unix_seconds[0]),
        end=instant_at(unix_seconds[-1] + 1),
        samples=len(unix_seconds),
        signals="+".join(sorted(signals)),
        substitute=substitute,
        received_at=instant_at(received_seconds.max()),
        block=blocks.pack({**columns, RECEIVED: received_seconds, **signals}),
        meta=meta,
    )
