"""Jobs on DBOS. A job is a workflow that waits for one child workflow for each batch or chain."""

import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import sqlalchemy as sa
from dbos import (
    DBOS,
    DBOSClient,
    DBOSPortableJSONSerializer,
    EnqueueOptions,
    SetEnqueueOptions,
    WorkflowSerializationFormat,
)
from dbos import error as dbos_error
from opentelemetry import propagate

from gridledger_common.core.errors import Fault, GridledgerError, Unavailable
from gridledger_common.core.observe import tracer
from gridledger_common.jobs import queue_notifications
from gridledger_common.jobs.workers import Presence, workflows_of
from gridledger_common.ledger import jobs
from gridledger_common.ledger.service import Service
from gridledger_common.store import tables
from gridledger_common.store.database import (
    Database,
    Transaction,
    connect_arguments,
    jobs_schema,
    outage_as_unavailable,
)

Faults = list[dict[str, Any]]

# DBOS resumes only workflows of its own version. Raise this when the two workflows change their steps.
WORKFLOWS_VERSION = "1"
MOST_FAULTS_KEPT = 1000
# Jobs in flight are stored under these names, so the names stay.
# Parents wait on a queue of their own, so they never hold the places that their batches need.
_JOBS, _PARTITIONED, _BATCHES, _CHAINS = "jobs", "lanes", "batches", "strands"
_RESULT_POLL_SECONDS = 0.25
_RECORDING_SECONDS = 0.02
# Notifications wake the queues, so their own polling is only a fallback.
_QUEUE_POLL_SECONDS = 30
_GIVEN_UP = ("ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED")
_OUTLAST_AN_OUTAGE: dict[str, Any] = {
    "retries_allowed": True,
    "max_attempts": 100_000,
    "max_interval_seconds": 5,
}

log = logging.getLogger("gridledger.jobs")


def migrate_queue(database: Database) -> None:
    """Launching would do it too, but goes on without DBOS's lock if another replica holds that for long."""
    # DBOS would write plain lines of its own, past our format and its filter for secrets.
    logging.getLogger("dbos").handlers = [logging.NullHandler()]
    logging.getLogger("dbos").propagate = True
    try:
        with outage_as_unavailable(database.service):
            DBOS.migrate(_url_of(database), schema=jobs_schema(database.service))
    except dbos_error.DBOSInitializationError as error:
        raise Unavailable("another replica is migrating the queue; try again") from error


def _url_of(database: Database) -> str:
    return database.engine.url.render_as_string(hide_password=False)


def _wake(queue: str) -> None:
    """It is no error if the process is stopping."""
    with suppress(dbos_error.DBOSException):
        DBOS.wake_queue(queue)


def _shared_out(kind: jobs.JobKind, job: jobs.Job) -> tuple[list[int], str, list[list[int]]]:
    """The batches that the job does first by itself, then the queue and the batches of each child."""
    names = kind.chains(job) if kind.chains else map(str, range(job.total))
    chains: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(names):
        chains[name].append(index)
    own = chains.pop("", [])
    if len(chains) == 1:
        own += chains.popitem()[1]
    return own, _CHAINS if kind.chains else _BATCHES, list(chains.values())


class DbosQueue:
    """Every replica enqueues. Only one that has begun to `work` runs jobs."""

    def __init__(self, service: Service, kinds: Iterable[jobs.JobKind]) -> None:
        self._presence = Presence(service.database)
        self._service = service
        self._kinds = {kind.name: kind for kind in kinds}
        self._works = False
        self._register()
        self._client = DBOSClient(
            system_database_engine=service.database.engine,
            dbos_system_schema=jobs_schema(service.name),
            serializer=DBOSPortableJSONSerializer(),
            application_name=service.name,
            lazy=True,
        )

    def _register(self) -> None:
        @DBOS.step(name="plan", **_OUTLAST_AN_OUTAGE)
        def plan(job_id: str) -> tuple[list[int], str, list[list[int]]]:
            job = self._load(job_id)
            return _shared_out(self._kinds[job.kind], job)

        @DBOS.step(name="work", **_OUTLAST_AN_OUTAGE)
        def work(job_id: str, batch: int) -> Faults:
            return self._attempt(job_id, lambda job, transaction: self._work(job, transaction, batch))

        @DBOS.step(name="finish", **_OUTLAST_AN_OUTAGE)
        def finish(job_id: str, faults: Faults) -> None:
            if faults := faults or self._attempt(job_id, self._finish):
                self._attempt(job_id, lambda job, transaction: self._fail(job, transaction, faults))
            self._service.job_endings.tell()

        @DBOS.workflow(name="batches")
        def batches(job_id: str, queue: str, indexes: list[int]) -> Faults:
            faults = [fault for index in indexes for fault in work(job_id, index)]
            # The place is free only once DBOS has recorded the end.
            threading.Timer(_RECORDING_SECONDS, _wake, [queue]).start()
            return faults

        @DBOS.workflow(name="job")
        def job(job_id: str) -> None:
            own, queue, shares = plan(job_id)
            faults = [fault for index in own for fault in work(job_id, index)]
            with SetEnqueueOptions(queue_partition_key=job_id if queue == _CHAINS else None):
                handles = [DBOS.enqueue_workflow(queue, batches, job_id, queue, share) for share in shares]
            if handles:
                self._notify_workers()
            for handle in handles:
                faults += handle.get_result(polling_interval_sec=_RESULT_POLL_SECONDS)
            finish(job_id, faults[:MOST_FAULTS_KEPT])

    def work(self) -> None:
        """After `Unavailable`, it can be called again."""
        service = self._service
        self._presence.keep()
        DBOS(
            config={
                "name": service.name,
                "system_database_url": _url_of(service.database),
                "dbos_system_schema": jobs_schema(service.name),
                "run_migrations": False,
                "application_version": WORKFLOWS_VERSION,
                "executor_id": self._presence.worker_id,
                "serializer": DBOSPortableJSONSerializer(),
                "sys_db_pool_size": 5,
                "db_engine_kwargs": {"connect_args": connect_arguments()},
                "log_level": "WARNING",
            }
        )
        try:
            with outage_as_unavailable(service.name):
                DBOS.launch()
        except Unavailable:
            DBOS.destroy()
            raise
        self._works = True

    def declare(self) -> None:
        """Apart from `work`, because jobs may be running by the time that it fails."""
        register = partial(DBOS.register_queue, polling_interval_sec=_QUEUE_POLL_SECONDS)
        with outage_as_unavailable(self._service.name):
            register(_JOBS, worker_concurrency=4)
            register(_PARTITIONED, worker_concurrency=8, partition_concurrency=1)
            # One batch computes while the next waits for its inputs.
            register(_BATCHES, worker_concurrency=2)
            # Chains take the writers' lock, and would hold it longer if they shared an interpreter.
            register(_CHAINS, worker_concurrency=8, partition_worker_concurrency=1)

    def listen_for_jobs(self, stopping: threading.Event) -> None:
        queue_notifications.listen(self._service.database, _wake, stopping)

    def _notify_workers(self) -> None:
        """It only saves a wait, so an outage is no error."""
        with suppress(Unavailable), self._service.database.transaction() as transaction:
            queue_notifications.notify(transaction)

    def stay_present(self) -> None:
        self._presence.keep()

    def adopt_orphans(self) -> None:
        """DBOS resumes only a worker's own jobs, and a dead worker never asks."""
        if dead := self._presence.dead_workers():
            log.info("taking over the jobs of %s", ", ".join(dead))
            with outage_as_unavailable(self._service.name):
                DBOS.recover_workflows(dead)
            self._notify_workers()

    def fail_given_up(self) -> None:
        """DBOS gives up after a hundred takeovers, or days of waiting. The job must not stay running."""
        workflows = workflows_of(self._service.name)
        query = (
            sa.select(tables.jobs.c.id)
            .join(workflows, workflows.c.workflow_uuid == tables.jobs.c.id)
            .where(tables.jobs.c.state == "running", workflows.c.status.in_(_GIVEN_UP))
        )
        with self._service.database.transaction() as transaction:
            given_up = list(transaction.execute(query).scalars())
        faults = [Fault("the job was given up after too many attempts; start it again").as_json()]
        for job_id in given_up:
            self._attempt(job_id, lambda job, transaction: self._fail(job, transaction, faults))

    def stop(self) -> None:
        if self._works:
            DBOS.destroy(workflow_completion_timeout_sec=5)

    def enqueue(self, transaction: Transaction, job_id: str, partition: str) -> None:
        """The job exists if and only if the transaction commits."""
        options: EnqueueOptions = {
            "workflow_name": "job",
            "queue_name": _PARTITIONED if partition else _JOBS,
            "workflow_id": job_id,
            "app_version": WORKFLOWS_VERSION,
            "serialization_type": WorkflowSerializationFormat.PORTABLE,
        }
        if partition:
            options["queue_partition_key"] = partition
        self._client.enqueue_in_transaction(transaction.connection, options, job_id)
        queue_notifications.notify(transaction)

    def abandon(self, transaction: Transaction, job_id: str) -> None:
        job = jobs.load(transaction, job_id)
        self._kinds[job.kind].abandon(transaction, job)

    def _load(self, job_id: str) -> jobs.Job:
        with self._service.database.transaction() as transaction:
            return jobs.load(transaction, job_id)

    def _attempt(self, job_id: str, step: Callable[[jobs.Job, Transaction], None]) -> Faults:
        """An outage is raised, so that the step is tried again. Any other error fails the job."""
        job = self._load(job_id)
        with tracer.start_as_current_span(f"job {job.kind}", propagate.extract(job.trace)):
            try:
                with self._service.database.transaction(job.author, job.kind) as transaction:
                    transaction.reason = job.reason
                    step(job, transaction)
            except Unavailable:
                raise
            except GridledgerError as error:
                return [fault.as_json() for fault in error.faults[:MOST_FAULTS_KEPT]]
            except Exception:
                log.exception("%s failed", job_id)
                return [Fault("the service failed; its log has the cause").as_json()]
        return []

    def _work(self, job: jobs.Job, transaction: Transaction, batch: int) -> None:
        jobs.do_batch(self._service, transaction, self._kinds[job.kind], job, batch)

    def _finish(self, job: jobs.Job, transaction: Transaction) -> None:
        if jobs.mark_finished(transaction, job.id, []):
            self._kinds[job.kind].finish(self._service, transaction, job)

    def _fail(self, job: jobs.Job, transaction: Transaction, faults: Faults) -> None:
        if jobs.mark_finished(transaction, job.id, faults):
            self._kinds[job.kind].abandon(transaction, job)
            transaction.note(f"{job.id} failed")
