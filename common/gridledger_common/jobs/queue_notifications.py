"""Telling a service's workers at once that a job waits, so that they need not poll their queues."""

import threading
from collections.abc import Callable
from contextlib import closing
from typing import Any

import sqlalchemy as sa

from gridledger_common.jobs.workers import workflows_of
from gridledger_common.store.database import Database, Transaction, jobs_schema, outage_as_unavailable

# Nothing notifies when a place becomes free, so a queue that holds jobs is looked at often.
_BUSY_SECONDS = 0.2
_IDLE_SECONDS = 5


def notify(transaction: Transaction) -> None:
    """Workers are notified when the transaction commits."""
    transaction.execute(sa.select(sa.func.pg_notify(jobs_schema(transaction.database.service), "")))


def listen(database: Database, wake: Callable[[str], None], stopping: threading.Event) -> None:
    """Wake each queue that holds jobs, until the process stops or the database is lost."""
    workflows = workflows_of(database.service)
    waiting = sa.select(workflows.c.queue_name).where(workflows.c.status == sa.text("'ENQUEUED'")).distinct()
    with outage_as_unavailable(database.service), closing(database.engine.connect()) as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        driver: Any = connection.connection.driver_connection
        # A connection that listens must not go back to the pool.
        connection.detach()
        connection.exec_driver_sql(f"LISTEN {jobs_schema(database.service)}")
        while not stopping.is_set():
            queues = connection.execute(waiting).scalars().all()
            for queue in queues:
                wake(queue)
            list(driver.notifies(timeout=_BUSY_SECONDS if queues else _IDLE_SECONDS, stop_after=1))
