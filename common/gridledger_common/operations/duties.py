"""Duties: work that falls due by the clock. Each occasion is done once, also after downtime."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, tzinfo
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from gridledger_common.access import ROLE_ACTIONS, Caller
from gridledger_common.errors import Unavailable
from gridledger_common.operations import jobs, pausing
from gridledger_common.operations.service import Call, Service
from gridledger_common.periods import Period, utc
from gridledger_common.store.database import Transaction, new_id
from gridledger_common.store.tables import duties


@dataclass(frozen=True)
class Occasion:
    at: datetime
    lane: str = ""
    """Occasions of one duty and lane are done one at a time, in order. Lanes run side by side."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """JSON for `perform`."""
    strand: str = ""
    """Workers share out a lane's strands, after its occasions that have none. Each strand keeps its order."""


@dataclass(frozen=True)
class Duty:
    name: str
    due: Callable[[Call, Period], Iterable[Occasion]]
    """The occasions in a period. It is asked every few seconds, for the time since it was last asked."""
    perform: Callable[[Call, Occasion], None]
    """Its writes commit once. `Unavailable` holds up the lane with retries; other errors fail it."""

    @property
    def job_kind(self) -> jobs.JobKind:
        def work(service: Service, transaction: Transaction, job: jobs.Job, batch: int) -> None:
            if pausing.is_paused(transaction):
                raise Unavailable("the service is paused")
            stored = job.payload["occasions"][batch]
            occasion = Occasion(datetime.fromisoformat(stored["at"]), job.payload["lane"], stored["details"])
            self.perform(own_call(service, transaction), occasion)

        return jobs.JobKind(self.name, work, strands=_strands)


def _strands(job: jobs.Job) -> list[str]:
    return [each["strand"] for each in job.payload["occasions"]]


def own_call(service: Service, transaction: Transaction) -> Call:
    """A call that the service makes by itself, with an operator's rights."""
    return Call(service, Caller(transaction.author, "operator", ROLE_ACTIONS["operator"]), transaction)


def daily(period: Period, clock: time, zone: tzinfo) -> Iterator[datetime]:
    """The instants in a period at which a zone's clocks show a time, one for each day."""
    instants = (utc(datetime.combine(day, clock, zone)) for day in period.days(zone))
    return (instant for instant in instants if instant in period)


def _start(call: Call, duty: Duty, lane: str, occasions: Sequence[Occasion]) -> sa.Row[Any]:
    stored = [
        {"at": each.at.isoformat(), "details": each.details, "strand": each.strand} for each in occasions
    ]
    payload = {"lane": lane, "occasions": stored}
    call.transaction.note(f"started {duty.name} {lane}".strip())
    return jobs.start(call, new_id("job"), duty.job_kind, payload, len(stored), f"{duty.name}/{lane}")


def start_now(call: Call, duty: Duty, lane: str, steps: Iterable[Mapping[str, Any]]) -> sa.Row[Any]:
    """The job takes its turn in the lane, so it never runs beside one that fell due."""
    return _start(call, duty, lane, [Occasion(call.transaction.now, lane, each) for each in steps])


def start_due(service: Service, duty: Duty) -> None:
    """Start a job for each lane that has occasions. The duty's row is locked, so one replica does it."""
    with service.database.transaction(action=duty.name) as transaction:
        if pausing.is_paused(transaction):
            return
        now = transaction.now
        transaction.execute(insert(duties).values(name=duty.name, done_until=now).on_conflict_do_nothing())
        row = sa.select(duties.c.done_until).filter_by(name=duty.name).with_for_update(skip_locked=True)
        if (since := transaction.execute(row).scalar()) is None or since >= now:
            return
        call, lanes = own_call(service, transaction), defaultdict(list)
        for occasion in sorted(duty.due(call, Period(since, now)), key=lambda each: each.at):
            lanes[occasion.lane].append(occasion)
        for lane, occasions in lanes.items():
            _start(call, duty, lane, occasions)
        transaction.execute(duties.update().filter_by(name=duty.name).values(done_until=now))
