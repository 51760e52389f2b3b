"""A service's process, from its configuration to its graceful end."""

import logging
import os
import signal
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from gridledger_common.api import comparisons, history, imports, records, runs, statements, webhooks
from gridledger_common.api.queue import DbosQueue
from gridledger_common.clock import driven_clock, system_clock
from gridledger_common.config import ServiceConfig
from gridledger_common.domain import Domain
from gridledger_common.errors import Place, Refused, Unavailable
from gridledger_common.observe import flush_traces, observe
from gridledger_common.operations import staleness
from gridledger_common.operations.duties import Duty, start_due
from gridledger_common.operations.jobs import JobKind
from gridledger_common.operations.running import RUN
from gridledger_common.operations.service import Check, Identity, Keeper, OnPublish, OwnKeeper, Service
from gridledger_common.operations.webhooks import deliver
from gridledger_common.rpc.peers import Peer, RemoteIdentity
from gridledger_common.rpc.server import Handler, mount
from gridledger_common.store.audit_chain import seal_all
from gridledger_common.store.database import Database, engine_url
from gridledger_common.store.migrate import migrate

GRACE_SECONDS = 10
CHORE_SECONDS = 2

log = logging.getLogger("gridledger.process")


@dataclass(frozen=True)
class Blueprint:
    """What a service adds to what all have."""

    domain: Domain
    handlers: Mapping[str, Handler] = field(default_factory=dict)
    checks: Sequence[Check] = ()
    job_kinds: Sequence[JobKind] = ()
    duties: Sequence[Duty] = ()
    on_publish: Sequence[OnPublish] = ()
    identity: Callable[[Database], Identity] | None = None
    """Only the registry knows callers by itself."""


def serve(blueprint: Blueprint) -> None:
    name, config = blueprint.domain.name, ServiceConfig.from_environment()
    observe(name)
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())
    config.follow_supervisor()

    url = config.database_url.get_secret_value()
    clock = driven_clock(config.clock_file) if config.clock_file else system_clock
    # A call can hold a second connection for a moment, and so can each running job.
    database = Database(name, url, clock, most_connections=2 * config.threads + 16)
    if not _migrated(database, stopping):
        return
    service = _assembled(blueprint, config, database)
    kinds = [RUN, *blueprint.job_kinds, *(duty.job_kind for duty in blueprint.duties)]
    queue = DbosQueue(service, kinds, engine_url(url).render_as_string(False), config.worker_id)
    service.queue = queue
    service.webhook_hosts = config.webhook_hosts.replace(",", " ").split()
    queue.start()
    server, status = _server(service, blueprint, config)
    log.info("%s listens on %s", name, config.listen)
    chores = [partial(start_due, service, duty) for duty in blueprint.duties]
    # A slow receiver must not delay the duties, so deliveries have a thread of their own.
    threading.Thread(target=_repeat, args=([partial(deliver, service)], stopping), daemon=True).start()
    _repeat(
        [*chores, partial(seal_all, database), partial(staleness.catch_up_if_possible, service)], stopping
    )

    status.enter_graceful_shutdown()
    server.stop(GRACE_SECONDS).wait()
    queue.stop()
    log.info("%s has stopped", name)
    flush_traces()
    # A job that is still at work must not hold the process: the next start resumes it.
    os._exit(0)


def _repeat(chores: Sequence[Callable[[], None]], stopping: threading.Event) -> None:
    while not stopping.is_set():
        for chore in chores:
            try:
                chore()
            except Unavailable as error:
                log.warning("%s", error)
            except Exception:
                log.exception("a background check failed")
        stopping.wait(CHORE_SECONDS)


def _migrated(database: Database, stopping: threading.Event) -> bool:
    while not stopping.is_set():
        try:
            migrate(database)
            return True
        except Unavailable as error:
            log.warning("waiting for the database: %s", str(error.__cause__).splitlines()[0])
            stopping.wait(1)
    return False


def _assembled(blueprint: Blueprint, config: ServiceConfig, database: Database) -> Service:
    domain = blueprint.domain
    sources = {kind.service for kind in domain.readable_kinds()} - {"", domain.name}
    key = config.service_key.get_secret_value() if config.service_key else ""
    peers = {
        name: Peer(name, address, key) for name in sorted(sources) if (address := config.address_of(name))
    }
    keepers: dict[str, Keeper] = {domain.name: OwnKeeper(database), **peers}
    if blueprint.identity:
        return Service(
            domain,
            database,
            blueprint.identity(database),
            keepers,
            blueprint.checks,
            on_publish=blueprint.on_publish,
        )
    if "registry" not in peers or not key:
        raise Refused(
            "a value is required",
            Place(field="GRIDLEDGER_REGISTRY_ADDRESS" if key else "GRIDLEDGER_SERVICE_KEY"),
        )
    identity = RemoteIdentity(peers["registry"], config.key_cache_seconds)
    return Service(domain, database, identity, keepers, blueprint.checks, on_publish=blueprint.on_publish)


def _server(
    service: Service, blueprint: Blueprint, config: ServiceConfig
) -> tuple[grpc.Server, health.HealthServicer]:
    handlers = {
        **records.HANDLERS,
        **imports.HANDLERS,
        **runs.HANDLERS,
        **history.HANDLERS,
        **statements.HANDLERS,
        **comparisons.HANDLERS,
        **webhooks.HANDLERS,
        **blueprint.handlers,
    }
    for kind in service.domain.kept_kinds():
        handlers = records.handlers_of(kind) | handlers
    server = grpc.server(ThreadPoolExecutor(config.threads), options=[("grpc.so_reuseport", 0)])
    names = mount(server, service, handlers)
    status = health.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    for name in ("", *names):
        status.set(name, health_pb2.HealthCheckResponse.SERVING)
    reflection.enable_server_reflection([*names, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
    server.add_insecure_port(config.listen)
    server.start()
    return server, status
