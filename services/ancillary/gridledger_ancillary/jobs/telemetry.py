"""The duties that bring telemetry in, keep it compact, and let it go."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from gridledger_ancillary.operations import collection, data_notices, retention, sealing
from gridledger_ancillary.rules.feeds import MonitorServer, TelemetryRetention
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


def _collections(call: Call, period: Period) -> Iterator[Occasion]:
    jobs = tables.jobs.c
    for server in versions.find(call.transaction, MonitorServer, Selection()):
        if not server.paused and (tick := _last_tick(period, server.every_seconds * SECOND)):
            # A slow server must not gather a queue of collections.
            busy = tables.jobs.select().where(
                jobs.kind == COLLECTION.name,
                jobs.state == "running",
                jobs.payload["lane"].astext == server.plant,
            )
            if not call.transaction.execute(busy).first():
                yield Occasion(tick, server.plant)


def _sealings(call: Call, period: Period) -> Iterator[Occasion]:
    if tick := _last_tick(period, SEAL_EVERY):
        for unit, start in sealing.scattered_hours(call.transaction):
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
DUTIES = (
    COLLECTION,
    Duty("telemetry_sealing", _sealings, _seal),
    Duty("telemetry_clearing", _clearings, lambda call, occasion: sealing.clear_spent(call.transaction)),
    Duty("telemetry_retention", _retentions, lambda call, occasion: retention.enforce(call, occasion.lane)),
    Duty("nprch_data_notices", _notices, _notify),
)
