"""The job that forms a delivery group's output each night, and again whenever its evidence changes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import reduce
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from gridledger_common.core.periods import DAY, Period, local_day
from gridledger_common.engine.settings import SettingValue
from gridledger_common.jobs.scheduling import ScheduledJob, ScheduledTask, daily
from gridledger_common.ledger.service import Call
from gridledger_common.store.feed import LATEST
from gridledger_common.store.scope import among
from gridledger_common.store.tables import changes, cursors, revisions
from gridledger_metering.domain import FORMING_KINDS
from gridledger_metering.operations import output
from gridledger_metering.operations.present import market_of
from gridledger_metering.rules.collection.polling import WINDOW_CLOSES
from gridledger_rulebooks.metering import MeteringPoint
from gridledger_rulebooks.meters import Meter

NAME = output.NAME
_OWN_KINDS = [SettingValue.kind_name, *(kind.kind_name for kind in FORMING_KINDS)]
_MASTER_KINDS = {"market", "calendar_day", "metering_point", "meter", "transformer", "line"}

Points = Mapping[str, list[MeteringPoint | Meter]]


def _moved(call: Call, source: str, latest: int) -> int:
    """Move the scheduled job's place in a service's change feed, and give the place before."""
    name = f"{NAME}/{source}"
    since: int = call.transaction.execute(sa.select(cursors.c.revision).filter_by(source=name)).scalar() or 0
    if since != latest:
        row = insert(cursors).values(source=name, revision=latest, rewinds=0)
        call.transaction.execute(
            row.on_conflict_do_update(index_elements=["source"], set_={"revision": latest})
        )
    return since


def _concerned(call: Call, points: Points) -> dict[str, set[str]]:
    """The points that a record about each code can bear on."""
    concerned = defaultdict(set)
    for point, records in points.items():
        for record in records:
            for code in filter(
                None, (record.code, record.owner, record.market, getattr(record, "neighbour", None))
            ):
                concerned[code].add(point)
    for meter, point in output.bypass_meters(call, list(points)):
        concerned[meter].add(point)
    return concerned


def _changes(call: Call, points: Points, own: range, registry: range) -> Iterator[tuple[str, Period]]:
    """Each point with a span in which its evidence changed, in these revisions."""
    concerned, row = _concerned(call, points), changes.c
    query = (
        sa.select(row.asset, sa.func.min(row.starts_at), sa.func.max(row.ends_at))
        .join(revisions, revisions.c.revision == row.revision)
        .where(row.revision >= own.start, row.revision < own.stop, revisions.c.action != NAME)
        .where(among(row.kind, _OWN_KINDS), among(row.asset, concerned))
    )
    spans: Sequence[Any] = call.transaction.execute(query.group_by(row.asset)).all()
    for asset, start, end in spans:
        yield from ((point, Period(start, end)) for point in concerned[asset])
    cursor, more = str(registry.start - 1), bool(registry)
    while more:
        feed = call.service.keeper("registry").changes(cursor)
        cursor, more = feed.cursor, feed.more
        for change, _ in feed.changes:
            if change.kind in _MASTER_KINDS:
                named = concerned.get(change.asset, set()) | (points.keys() & change.links)
                yield from ((point, change.span) for point in named)


def _due(call: Call, period: Period) -> Iterator[ScheduledTask]:
    latest = {
        call.service.name: call.transaction.latest_revision(),
        "registry": int(call.service.keeper("registry").changes(LATEST).cursor),
    }
    own, registry = (range(_moved(call, source, at) + 1, at + 1) for source, at in latest.items())
    points = output.generating_points(call.service, latest["registry"])
    spans = defaultdict(list)
    for point, span in _changes(call, points, own, registry) if points and (own or registry) else ():
        spans[point].append(span)
    for point, records in points.items():
        codes, due = sorted({record.code for record in records}), list[Period]()
        if point in spans:
            due += output.months_touched(call, point, codes, reduce(Period.hull, spans[point]))
        # A dead meter changes nothing, and its day needs an estimate all the same.
        zone = market_of(call, records[0].market).tz
        due += [Period.day(local_day(at, zone) - DAY, zone) for at in daily(period, WINDOW_CLOSES, zone)]
        for task in due:
            details = {"point": point, "start": task.start.isoformat(), "end": task.end.isoformat()}
            yield ScheduledTask(period.end, records[0].market, details)


def _perform(call: Call, task: ScheduledTask) -> None:
    edges = (datetime.fromisoformat(task.details[name]) for name in ("start", "end"))
    output.form(call, task.details["point"], Period(*edges))


OUTPUT = ScheduledJob(NAME, _due, _perform)
