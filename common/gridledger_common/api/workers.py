"""Telling live workers from dead ones. A worker holds a lock on its name while its connection lasts."""

from contextlib import suppress

import sqlalchemy as sa

from gridledger_common.store.database import Database, jobs_schema, new_id


class Presence:
    def __init__(self, database: Database) -> None:
        self.worker_id = new_id("worker")
        self._database = database
        self._connection: sa.Connection | None = None
        self._suspects: set[str] = set()

    def _lock(self, worker_id: str) -> sa.ColumnElement[int]:
        return sa.func.hashtextextended(f"gridledger {self._database.service} {worker_id}", 0)

    def keep(self) -> None:
        """Take the lock again if the database has restarted or the connection was cut."""
        try:
            self._connection = self._connection or self._database.engine.connect().execution_options(
                isolation_level="AUTOCOMMIT"
            )
            self._connection.execute(sa.select(sa.func.pg_try_advisory_lock(self._lock(self.worker_id))))
        except sa.exc.DBAPIError:
            with suppress(sa.exc.DBAPIError):
                if self._connection:
                    self._connection.invalidate()
            self._connection = None

    def dead_workers(self) -> list[str]:
        """Those with unfinished work whose lock was free at this look and the last."""
        workflows = sa.table(
            "workflow_status",
            sa.column("executor_id"),
            sa.column("status"),
            schema=jobs_schema(self._database.service),
        )
        busy = sa.select(workflows.c.executor_id).where(
            workflows.c.status == "PENDING", workflows.c.executor_id != self.worker_id
        )
        with self._database.transaction() as transaction:
            names = list(transaction.execute(busy.distinct()).scalars())
            absent = {
                name
                for name in names
                if transaction.execute(
                    sa.select(sa.func.pg_try_advisory_xact_lock_shared(self._lock(name)))
                ).scalar()
            }
        dead, self._suspects = sorted(absent & self._suspects), absent
        return dead
