"""Jobs on DBOS. A job is a workflow that waits for one child workflow for each batch."""

import logging
from collections.abc import Callable, Iterable
from typing import Any

from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions, WorkflowSerializationFormat
from opentelemetry import propagate

from gridledger_common.api.workers import Presence
from gridledger_common.errors import Fault, GridledgerError, Unavailable
from gridledger_common.observe import tracer
from gridledger_common.operations import jobs
from gridledger_common.operations.service import Service
from gridledger_common.store.database import Transaction, jobs_schema

Faults = list[dict[str, Any]]

# DBOS resumes only workflows of its own version. Raise this when the two workflows change their steps.
WORKFLOWS_VERSION = "1"
MOST_FAULTS_KEPT = 1000
# Parents wait on a queue of their own, so they never hold the places that their batches need.
_JOBS, _LANES, _BATCHES = "jobs", "lanes", "batches"
_POLL_SECONDS = 0.25
_OUTLAST_AN_OUTAGE: dict[str, Any] = {
    "retries_allowed": True,
    "max_attempts": 100_000,
    "max_interval_seconds": 5,
}

log = logging.getLogger("gridledger.jobs")


class DbosQueue:
    def __init__(self, service: Service, kinds: Iterable[jobs.JobKind], url: str) -> None:
        self._presence = Presence(service.database)
        self._service = service
        self._kinds = {kind.name: kind for kind in kinds}
        schema, serializer = jobs_schema(service.name), DBOSPortableJSONSerializer()
        DBOS(
            config={
                "name": service.name,
                "system_database_url": url,
                "dbos_system_schema": schema,
                "application_version": WORKFLOWS_VERSION,
                "executor_id": self._presence.worker_id,
                "serializer": serializer,
                "sys_db_pool_size": 5,
                "log_level": "WARNING",
            }
        )
        self._register()
        self._client = DBOSClient(
            system_database_engine=service.database.engine,
            dbos_system_schema=schema,
            serializer=serializer,
            application_name=service.name,
            lazy=True,
        )

    def _register(self) -> None:
        @DBOS.step(name="plan", **_OUTLAST_AN_OUTAGE)
        def plan(job_id: str) -> tuple[int, bool]:
            job = self._load(job_id)
            return job.total, job.total == 1 or self._kinds[job.kind].in_order

        @DBOS.step(name="work", **_OUTLAST_AN_OUTAGE)
        def work(job_id: str, batch: int) -> Faults:
            return self._attempt(job_id, lambda job, transaction: self._work(job, transaction, batch))

        @DBOS.step(name="finish", **_OUTLAST_AN_OUTAGE)
        def finish(job_id: str, faults: Faults) -> None:
            if faults := faults or self._attempt(job_id, self._finish):
                self._attempt(job_id, lambda job, transaction: self._fail(job, transaction, faults))

        @DBOS.workflow(name="batch")
        def batch(job_id: str, index: int) -> Faults:
            return work(job_id, index)

        @DBOS.workflow(name="job")
        def job(job_id: str) -> None:
            total, in_order = plan(job_id)
            if in_order:
                faults = [each for index in range(total) for each in work(job_id, index)]
            else:
                handles = [DBOS.enqueue_workflow(_BATCHES, batch, job_id, index) for index in range(total)]
                DBOS.wake_queue(_BATCHES)
                faults = [
                    each
                    for handle in handles
                    for each in handle.get_result(polling_interval_sec=_POLL_SECONDS)
                ]
            finish(job_id, faults[:MOST_FAULTS_KEPT])

    def start(self, *, works: bool) -> None:
        if works:
            self._presence.keep()
        else:
            DBOS.listen_queues([])
        DBOS.launch()
        DBOS.register_queue(_JOBS, worker_concurrency=4)
        DBOS.register_queue(_LANES, worker_concurrency=8, partition_concurrency=1)
        # One batch computes while the next waits for its inputs.
        DBOS.register_queue(_BATCHES, worker_concurrency=2, polling_interval_sec=_POLL_SECONDS)

    def stay_present(self) -> None:
        self._presence.keep()

    def adopt_orphans(self) -> None:
        """DBOS resumes only a worker's own jobs, and a dead worker never asks."""
        if dead := self._presence.dead_workers():
            log.info("taking over the jobs of %s", ", ".join(dead))
            DBOS.recover_workflows(dead)

    def stop(self) -> None:
        DBOS.destroy(workflow_completion_timeout_sec=5)

    def enqueue(self, transaction: Transaction, job_id: str, lane: str) -> None:
        """The job exists if and only if the transaction commits."""
        queue = _LANES if lane else _JOBS
        options: EnqueueOptions = {
            "workflow_name": "job",
            "queue_name": queue,
            "workflow_id": job_id,
            "app_version": WORKFLOWS_VERSION,
            "serialization_type": WorkflowSerializationFormat.PORTABLE,
        }
        if lane:
            options["queue_partition_key"] = lane
        self._client.enqueue_in_transaction(transaction.connection, options, job_id)
        transaction.after_commit.append(lambda: DBOS.wake_queue(queue))

    def _load(self, job_id: str) -> jobs.Job:
        with self._service.database.transaction() as transaction:
            return jobs.load(transaction, job_id)

    def _attempt(self, job_id: str, step: Callable[[jobs.Job, Transaction], None]) -> Faults:
        """An outage is raised, so that the step is tried again. Any other error fails the job."""
        job = self._load(job_id)
        with tracer.start_as_current_span(
            f"job {job.kind}", propagate.extract(job.trace), record_exception=False
        ):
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
        self._kinds[job.kind].work(self._service, transaction, job, batch)
        if not jobs.mark_batch_done(transaction, job.id, batch):
            transaction.discarded = True

    def _finish(self, job: jobs.Job, transaction: Transaction) -> None:
        if jobs.mark_finished(transaction, job.id, []):
            self._kinds[job.kind].finish(self._service, transaction, job)

    def _fail(self, job: jobs.Job, transaction: Transaction, faults: Faults) -> None:
        if jobs.mark_finished(transaction, job.id, faults):
            self._kinds[job.kind].abandon(transaction, job)
            transaction.note(f"{job.id} failed")
