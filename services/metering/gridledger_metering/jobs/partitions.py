"""What the two scheduled jobs share: their beat, and the partitions that are behind."""

from collections import Counter
from datetime import timedelta

import sqlalchemy as sa

from gridledger_common.core.periods import BEGINNING, Period
from gridledger_common.ledger.service import Call
from gridledger_common.store import tables


def beats_in(period: Period, beat: timedelta) -> bool:
    """Whether the clock has reached another multiple of the beat. Many missed beats count as one."""
    return (period.start - BEGINNING) // beat != (period.end - BEGINNING) // beat


def backed_up(call: Call, kind: str) -> set[str]:
    """Partitions where a job already waits behind another. Work is read from the state, so none is lost."""
    running = sa.select(tables.jobs.c.payload["lane"].astext).filter_by(kind=kind, state="running")
    return {
        partition
        for partition, count in Counter(call.transaction.execute(running).scalars()).items()
        if count > 1
    }
