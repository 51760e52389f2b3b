"""An installation to be harmed: a gateway, and an `api` and a `worker` for each service, behind relays."""

import json
import os
import signal
import socket
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import psycopg
from sqlalchemy import make_url

from gridledger import SERVICES
from gridledger.client import Client
from gridledger_cli.servers import serve
from gridledger_cli.upkeep import migrate
from gridledger_common.local.environments import provision_for, secret_variables
from gridledger_common.local.folder import DataFolder
from gridledger_common.local.postgres import Cluster
from gridledger_common.local.supervisor import GATEWAY
from tests.faults import forks
from tests.faults.relay import Relay
from tests.system.world import eventually

REPLICAS = tuple(f"{service}-{role}" for service in SERVICES for role in ("api", "worker"))
DAWN = datetime(2050, 1, 1, tzinfo=UTC)


def quiet_ports(count):
    """Free ports below those that the kernel hands out, so that none is taken while its process is down."""
    handed_out_from = int(Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split()[0])
    found, port = [], handed_out_from - 1 - os.getpid() % 400 * 25
    while len(found) < count:
        with suppress(OSError), socket.create_server(("127.0.0.1", port := port - 1)):
            found.append(port)
    return found


class Postgres:
    def __init__(self, folder):
        self._pid_file = folder / "postmaster.pid"
        self._cluster = Cluster(folder, "secret")
        [self.port] = quiet_ports(1)

    def start(self):
        self._cluster.start(self.port)

    def skip_flushes(self):
        """Only processes are killed, so the kernel's cache survives. Each recovery would flush every file."""
        with psycopg.connect(self.url("postgres"), autocommit=True) as admin:
            admin.execute("ALTER SYSTEM SET fsync = off")
            admin.execute("SELECT pg_reload_conf()")

    def stop(self):
        self._cluster.stop()

    def crash(self):
        """Nothing is written on the way down, so the next start recovers from the log."""
        os.kill(int(self._pid_file.read_text().split()[0]), signal.SIGQUIT)
        eventually(lambda: not self._pid_file.exists())
        self.stop()

    def new_database(self, folder):
        """The services' URLs in a migrated, empty database. It takes the place of the last one."""
        with psycopg.connect(self.url("postgres"), autocommit=True) as admin:
            if not admin.execute("SELECT FROM pg_database WHERE datname = 'migrated'").rowcount:
                admin.execute("CREATE DATABASE trial")
                for service, url in provision_for(folder, self.url("trial")).items():
                    migration = forks.start(partial(migrate, service, url), {}, folder.log("migrate"))
                    migration.join()
                    assert migration.exitcode == 0, folder.log("migrate").read_text()
                admin.execute("CREATE DATABASE migrated TEMPLATE trial")
            admin.execute("DROP DATABASE trial WITH (FORCE)")
            admin.execute("CREATE DATABASE trial TEMPLATE migrated")
        return provision_for(folder, self.url("trial"))

    def url(self, database):
        return self._cluster.url(self.port, database)


class Installation(ExitStack):
    def __init__(self, postgres, folder, sabotage=(), env=None):
        super().__init__()
        self.postgres, self.folder = postgres, DataFolder(folder)
        self._sabotage, self._env = sabotage, env or {}
        self.callback(os.close, self.folder.lock())
        self.database_urls = postgres.new_database(self.folder)
        self.key = self.folder.secret("first_key")
        self.set_clock(DAWN)
        self._ports = dict(zip((GATEWAY, *REPLICAS), quiet_ports(len(REPLICAS) + 1), strict=True))
        self.to_database = {name: self._relay(postgres.port) for name in REPLICAS}
        self.to_service = {service: self._relay(self._ports[f"{service}-api"]) for service in SERVICES}
        self.to_gateway = self._relay(self._ports[GATEWAY])
        self.processes = {}
        self.callback(lambda: self.kill(*self.processes))

    def _relay(self, port):
        return self.enter_context(closing(Relay(port)))

    def client(self, key=None, retries=0):
        url = f"http://127.0.0.1:{self.to_gateway.port}"
        return self.enter_context(Client(url, key or self.key, retries=retries))

    def address_of(self, service):
        return f"127.0.0.1:{self.to_service[service].port}"

    def relayed_url(self, name):
        url = make_url(self.database_urls[name.partition("-")[0]])
        return url.set(port=self.to_database[name].port).render_as_string(hide_password=False)

    def sql(self, service, query):
        with psycopg.connect(self.database_urls[service], options=f"-c search_path={service}") as database:
            return database.execute(query).fetchall()

    def has_recalculated(self, service):
        """Whether its workers have followed every feed to the end, and left no result marked."""
        heads = {source: self.sql(source, "SELECT revision FROM head")[0][0] for source in SERVICES}
        marked = "SELECT FROM results WHERE is_kept_current AND marked_at IS NOT NULL"
        cursors = self.sql(service, f"SELECT source, revision, EXISTS ({marked}) FROM cursors")
        # Other followers of a feed keep their cursors there too.
        return all(
            at >= heads[source] and not is_marked for source, at, is_marked in cursors if source in heads
        )

    def log_of(self, name):
        log = self.folder.log(name)
        return log.read_text() if log.exists() else ""

    def set_clock(self, instant):
        self.folder.write_text("clock", instant.isoformat())

    def start(self, *names):
        for name in names:
            self.processes[name] = forks.start(
                partial(serve, name.partition("-")[0]),
                self._environment(name),
                self.folder.log(name),
                self._sabotage,
            )

    def start_and_wait(self, *names):
        self.start(*names)
        self.wait_until_up()

    def wait_until_up(self):
        for name in self.processes:
            eventually(lambda name=name: self._listens(name), 300)

    def kill(self, *names):
        for process in map(self.processes.pop, names):
            process.kill()
            process.join()

    @contextmanager
    def restarted(self, name, **variables):
        """Stop a process in good order, and run it with other variables until the block ends."""
        usual = self._env
        try:
            self._restart(name, usual | variables)
            yield
        finally:
            if variables:
                self._restart(name, usual)

    def _restart(self, name, variables):
        self.processes[name].terminate()
        self.processes[name].join()
        self._env = variables
        self.start_and_wait(name)

    def require_alive(self):
        for name, process in self.processes.items():
            assert process.is_alive(), f"{name} ended by itself:\n{self.log_of(name)[-3000:]}"

    def logged_errors(self):
        """An outage is worth a warning. An error is a case that the product did not foresee."""
        for name in (GATEWAY, *REPLICAS):
            for line in self.log_of(name).splitlines():
                with suppress(ValueError):
                    entry = json.loads(line)
                    if entry["level"] == "error" and entry["logger"].startswith("gridledger"):
                        yield f"{name}: {entry['message']}\n{entry.get('exception', '')}"

    def _listens(self, name):
        self.require_alive()
        with suppress(OSError), socket.create_connection(("127.0.0.1", self._ports[name])):
            return True
        return False

    def _environment(self, name):
        own = {f"{service.upper()}_ADDRESS": self.address_of(service) for service in SERVICES}
        own |= {"LISTEN": f"127.0.0.1:{self._ports[name]}", "CLOCK_FILE": str(self.folder.path / "clock")}
        secret = {}
        if name != GATEWAY:
            service, own["ROLE"] = name.split("-")
            secret = secret_variables(self.folder, service, {service: self.relayed_url(name)})
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("GRIDLEDGER_")}
        return inherited | secret | {f"GRIDLEDGER_{key}": value for key, value in (own | self._env).items()}
