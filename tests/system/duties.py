"""The ancillary service's duties, done on demand at any time."""

from datetime import UTC, datetime

import grpc

from gridledger_ancillary.domain import DOMAIN
from gridledger_ancillary.jobs.telemetry import DUTIES
from gridledger_common.operations.duties import own_call
from gridledger_common.operations.service import OwnKeeper, Service
from gridledger_common.periods import MINUTE, Period, parse_instant
from gridledger_common.rpc.peers import Peer, RemoteIdentity
from gridledger_common.store.database import Database


def perform(world, name, now):
    """Do a duty's occasions of one instant, as a second replica would with its clock there."""
    platform, duty, now = (
        world.platform,
        next(each for each in DUTIES if each.name == name),
        parse_instant(now),
    )
    database = Database("ancillary", platform.database_urls["ancillary"], lambda: now)
    registry = Peer(
        "registry",
        grpc.insecure_channel(platform.addresses["registry"]),
        platform.folder.secret("ancillary_key"),
    )
    service = Service(
        DOMAIN,
        database,
        RemoteIdentity(registry, 0),
        {"ancillary": OwnKeeper(database), "registry": registry},
    )
    with database.transaction() as transaction:
        occasions = list(duty.due(own_call(service, transaction), Period(now, now + MINUTE)))
    for occasion in occasions:
        with database.transaction(action=name) as transaction:
            # The audit log keeps the real time, which the other tests go by.
            transaction.now, database.clock = now, lambda: datetime.now(UTC)
            duty.perform(own_call(service, transaction), occasion)
    database.engine.dispose()


def enforce_retention(world, now):
    """The policy is withdrawn again, so that the platform's own clock drops nothing."""
    api, market = world.operator.ancillary, world.market
    policy = api.put_telemetry_retention({"market": market, "keep_months": 6, "evidence_months": 120})
    perform(world, "telemetry_retention", now)
    version = policy["meta"]["version"]
    api.withdraw_record(kind="telemetry_retention", key=market, replaces=version, reason="done")
