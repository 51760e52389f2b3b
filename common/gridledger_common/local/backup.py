"""Backup and restore with PostgreSQL's own programs. One snapshot covers every service and its kept files."""

import os
import subprocess
from collections.abc import Mapping
from pathlib import Path

import psycopg
from psycopg import sql
from sqlalchemy import make_url

from gridledger import SERVICES
from gridledger_common.core.clock import system_clock
from gridledger_common.core.errors import Conflict, Place, Refused, Unavailable
from gridledger_common.jobs import pausing
from gridledger_common.local.postgres import programs_for
from gridledger_common.local.provision import plain_url
from gridledger_common.store.database import Database
from gridledger_common.store.migrate import migrate


def _run(program: str, url: str, *arguments: str | Path) -> None:
    parsed = make_url(plain_url(url))
    try:
        with psycopg.connect(plain_url(url), connect_timeout=10) as connection:
            programs = programs_for(connection.info.server_version // 10_000)
    except psycopg.OperationalError as error:
        raise Unavailable(f"the database cannot be reached: {error}") from None
    # A password on the command line would show in the list of processes.
    environment = {**os.environ, **({"PGPASSWORD": parsed.password} if parsed.password else {})}
    address = parsed._replace(password=None).render_as_string()
    done = subprocess.run(
        [programs / program, "--dbname", address, *arguments], env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise Refused(done.stderr.strip())


def backup(admin_url: str, file: Path) -> None:
    """The queue's schemas are left out, so a restored installation repeats no old job."""
    unfinished = file.with_name(f"{file.name}.part")
    try:
        unfinished.touch(0o600)
    except OSError as error:
        raise Refused(f"cannot be written: {error.strerror}", Place(str(file))) from None
    try:
        schemas = (f"--schema={service}" for service in SERVICES)
        _run("pg_dump", admin_url, "--format=custom", "--strict-names", *schemas, "--file", unfinished)
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)


def restore(service_urls: Mapping[str, str], file: Path) -> None:
    """Fill provisioned, empty schemas, and leave each service paused. A failure leaves them empty."""
    if not file.is_file():
        raise Refused("there is no such file", Place(str(file)))
    for service, url in service_urls.items():
        with psycopg.connect(url) as connection:
            if connection.execute("SELECT FROM pg_tables WHERE schemaname = %s", [service]).rowcount:
                raise Conflict(
                    f"the schema {service} is not empty; restore into a new database or data folder"
                )
    try:
        for service, url in service_urls.items():
            _run(
                "pg_restore",
                url,
                f"--schema={service}",
                "--strict-names",
                "--no-owner",
                "--no-acl",
                "--single-transaction",
                file,
            )
            database = Database(service, url, system_clock)
            migrate(database)
            with database.transaction(action="Restore") as transaction:
                pausing.after_restore(transaction, file.name)
            database.engine.dispose()
    except BaseException:
        for service, url in service_urls.items():
            _empty(service, url)
        raise


def _empty(service: str, url: str) -> None:
    with psycopg.connect(url) as connection:
        for (table,) in connection.execute(
            "SELECT tablename FROM pg_tables WHERE schemaname = %s", [service]
        ).fetchall():
            connection.execute(
                sql.SQL("DROP TABLE IF EXISTS {} CASCADE").format(sql.Identifier(service, table))
            )
