"""Telling live workers from dead ones. A worker holds a lock on its name while its connection lasts."""

from contextlib import suppress

import sqlalchemy as sa

from gridledger_common.store.database import Database, jobs_schema, new_id

SILENCE_SECONDS = 30


def workflows_of(service: str) -> sa.TableClause:
    columns = (sa.column(name, sa.Text) for name in ("workflow_uuid", "executor_id", "status", "queue_name"))
    return sa.table("workflow_status", *columns, schema=jobs_schema(service))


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
            if self._connection is None:
                engine = self._database.engine
                self._connection = engine.connect().execution_options(isolation_level="AUTOCOMMIT")
                # A worker that hangs, or whose machine is gone, says nothing more, and so loses the lock.
                self._connection.exec_driver_sql(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'")
            self._connection.execute(sa.select(sa.func.pg_try_advisory_lock(self._lock(self.worker_id))))
        except sa.exc.DBAPIError:
            with suppress(sa.exc.DBAPIError):
                if self._connection:
                    self._connection.invalidate()
            self._connection = None

    def dead_workers(self) -> list[str]:
        """Those with unfinished work whose lock was free at this look and the last."""
        workflows = workflows_of(self._database.service)
        # A look that fails counts for nothing: after an outage, the living too need a moment.
        suspects, self._suspects = self._suspects, set()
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
        self._suspects = absent
        return sorted(absent & suspects)
