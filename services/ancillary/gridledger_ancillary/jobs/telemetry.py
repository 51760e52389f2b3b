"""The duties that bring telemetry in, keep it compact, and let it go."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

import sqlalchemy as sa

from gridledger_ancillary.operations import collection, data_notices, draining, retention, sealing
from gridledger_ancillary.rules.feeds import MonitorServer, TelemetryRetention
from gridledger_ancillary.store import tail
from gridledger_common.operations.duties import Duty, Occasion
from gridledger_common.operations.service import Call
from gridledger_common.periods import BEGINNING, DAY, HOUR, MINUTE, SECOND, Period, zone_named
from gridledger_common.store import tables, versions
from gridledger_common.store.versions import Selection

SEAL_EVERY = 10 * MINUTE


def _last_tick(period: Period, every: timedelta) -> datetime | None:
    """The latest multiple of a length in a period. After downtime, one occasion makes up for all."""
    last = period.end - datetime.resolution
    tick = last - (last - BEGINNING) % every
    return tick if tick in period else None


def is_at_work(call: Call, duty: Duty, lane: str = "") -> bool:
    """A duty that takes longer than its interval must not gather a queue."""
    jobs = tables.jobs.c
    busy = sa.select(jobs.id).where(
        jobs.kind == duty.name, jobs.state == "running", jobs.payload["lane"].astext == lane
    )
    return call.transaction.execute(busy).first() is not None


def _collections(call: Call, period: Period) -> Iterator[Occasion]:
    for server in versions.find(call.transaction, MonitorServer, Selection()):
        tick = _last_tick(period, server.every_seconds * SECOND)
        if tick and not server.paused and not is_at_work(call, COLLECTION, server.plant):
            yield Occasion(tick, server.plant)


def _drainings(call: Call, period: Period) -> Iterator[Occasion]:
    tick = _last_tick(period, MINUTE)
    if tick and not tail.is_empty(call.transaction) and not is_at_work(call, DRAINING):
        yield Occasion(tick)


def _drain(call: Call, occasion: Occasion) -> None:
    """An hour gets a minute for its last samples to come."""
    draining.drain(call, draining.hour_start(call.transaction.now - MINUTE))
    tail.join_pieces(call.transaction)


def _sealings(call: Call, period: Period) -> Iterator[Occasion]:
    if tick := _last_tick(period, SEAL_EVERY):
        for unit, start in sealing.scattered_hours(call.transaction, period.start - 2 * SEAL_EVERY):
            yield Occasion(tick, details={"unit": unit, "start": start.isoformat()})


def _seal(call: Call, occasion: Occasion) -> None:
    sealing.seal(call, occasion.details["unit"], datetime.fromisoformat(occasion.details["start"]))


def _clearings(call: Call, period: Period) -> Iterator[Occasion]:
    if (tick := _last_tick(period, HOUR)) and sealing.any_spent(call.transaction):
        yield Occasion(tick)


def _retentions(call: Call, period: Period) -> Iterator[Occasion]:
    if tick := _last_tick(period, DAY):
        for policy in versions.find(call.transaction, TelemetryRetention, Selection()):
            yield Occasion(tick, policy.market)


def _notices(call: Call, period: Period) -> Iterator[Occasion]:
    # Every zone's noon is on a quarter of an hour, so the registry is asked only then.
    if _last_tick(period, 15 * MINUTE):
        for noon, unit, day, zone in data_notices.noons(call, period):
            yield Occasion(noon, details={"unit": unit, "day": day.isoformat(), "zone": str(zone)})


def _notify(call: Call, occasion: Occasion) -> None:
    details = occasion.details
    data_notices.notify(
        call, details["unit"], date.fromisoformat(details["day"]), zone_named(details["zone"])
    )


COLLECTION = Duty(
    collection.COLLECTION, _collections, lambda call, occasion: collection.collect(call, occasion.lane)
)
DRAINING = Duty("telemetry_draining", _drainings, _drain)
DUTIES = (
    COLLECTION,
    DRAINING,
    Duty("telemetry_sealing", _sealings, _seal),
    Duty("telemetry_clearing", _clearings, lambda call, occasion: sealing.clear_spent(call.transaction)),
    Duty("telemetry_retention", _retentions, lambda call, occasion: retention.enforce(call, occasion.lane)),
    Duty("nprch_data_notices", _notices, _notify),
)
