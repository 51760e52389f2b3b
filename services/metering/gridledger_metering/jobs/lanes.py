"""What the two duties share: their beat, and starting one by hand."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from gridledger_common.operations import jobs
from gridledger_common.operations.duties import Duty
from gridledger_common.operations.service import Call
from gridledger_common.periods import BEGINNING, Period
from gridledger_common.store import tables
from gridledger_common.store.database import new_id


def beats_in(period: Period, beat: timedelta) -> bool:
    """Whether the clock has reached another multiple of the beat. Many missed beats count as one."""
    return (period.start - BEGINNING) // beat != (period.end - BEGINNING) // beat


def backed_up(call: Call, duty: str) -> set[str]:
    """Lanes in which a job already waits behind another. Work is read from the state, so none is lost."""
    running = sa.select(tables.jobs.c.payload["lane"].astext).filter_by(kind=duty, state="running")
    return {lane for lane, count in Counter(call.transaction.execute(running).scalars()).items() if count > 1}


def start_now(call: Call, duty: Duty, lane: str, steps: Sequence[Mapping[str, Any]]) -> sa.Row[Any]:
    """The job takes its turn in the lane, so it never runs beside the timetable's own."""
    occasions = [{"at": call.transaction.now.isoformat(), "details": each} for each in steps]
    payload = {"lane": lane, "occasions": occasions}
    call.transaction.note(f"started {duty.name} {lane}")
    return jobs.start(call, new_id("job"), duty.job_kind, payload, len(occasions), f"{duty.name}/{lane}")
