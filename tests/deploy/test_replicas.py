"""Processes started with the very commands and environment that the manifests give.

Only what a cluster supplies is put in by hand: the Secrets, the mounted folder and the addresses.
"""

import os
import subprocess
import threading
from contextlib import ExitStack

import grpc
import psycopg
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from gridledger.client import Client, wait_for
from gridledger_common.local.postgres import Cluster
from gridledger_common.local.supervisor import free_ports
from tests.conftest import COMMAND
from tests.system.world import eventually

REPLICAS = {"registry-api": 1, "registry-worker": 2, "metering-api": 2, "metering-worker": 2, "gateway": 1}


class Pods(ExitStack):
    def __init__(self, manifests, folder):
        super().__init__()
        self._folder = folder
        self._named = {(each["kind"], each["metadata"]["name"]): each for each in manifests}
        free = iter(free_ports(2 * sum(REPLICAS.values())))
        self.ports = {
            (name, index): (next(free), next(free))
            for name, count in REPLICAS.items()
            for index in range(count)
        }
        self.running = {}

    def _container(self, kind, name):
        template = self._named[kind, name]["spec"]["template"]
        [container], env = template["spec"]["containers"], {}
        for source in container["envFrom"]:
            if "configMapRef" in source:
                env |= self._named["ConfigMap", source["configMapRef"]["name"]]["data"]
            else:
                lines = (
                    (self._folder / "secrets" / source["secretRef"]["name"].replace("-", "."))
                    .read_text()
                    .splitlines()
                )
                env |= dict(line.split("=", 1) for line in lines)
        for each in container["env"]:
            env[each["name"]] = (
                each.get("value")
                or template["metadata"]["labels"][each["valueFrom"]["fieldRef"]["fieldPath"].split("'")[1]]
            )
        return [
            COMMAND,
            *(each.replace("$(SERVICE)", env.get("SERVICE", "")) for each in container["args"]),
        ], env

    def run_job(self, name):
        command, env = self._container("Job", name)
        subprocess.run(command, env=env, check=True)

    def start(self, name, index):
        (command, env), (port, health) = self._container("Deployment", name), self.ports[name, index]
        for variable, value in list(env.items()):
            if value.startswith("dns:///"):
                api = value.removeprefix("dns:///").replace("-grpc:50051", "-api")
                ports = [own for (each, _), (own, _) in self.ports.items() if each == api]
                env[variable] = "ipv4:" + ",".join(f"127.0.0.1:{each}" for each in ports) if ports else ""
        env |= {"GRIDLEDGER_LISTEN": f"127.0.0.1:{port}", "GRIDLEDGER_HEALTH_LISTEN": f"127.0.0.1:{health}"}
        env |= {
            "GRIDLEDGER_TLS_DIR": str(self._folder / "tls" / "pod"),
            "GRIDLEDGER_CLOCK_FILE": str(self._folder / "clock"),
        }
        self.running[name, index] = process = self.enter_context(subprocess.Popen(command, env=env))
        self.callback(process.kill)

    def wait(self, name, index):
        def is_ready():
            with grpc.insecure_channel(f"127.0.0.1:{self.ports[name, index][1]}") as channel:
                try:
                    return (
                        health_pb2_grpc.HealthStub(channel)
                        .Check(health_pb2.HealthCheckRequest(), timeout=3)
                        .status
                        == 1
                    )
                except grpc.RpcError:
                    return False

        eventually(is_ready, 300)

    def set_clock(self, instant):
        (self._folder / "next").write_text(instant)
        (self._folder / "next").replace(self._folder / "clock")


@pytest.fixture(scope="module")
def cluster(manifests, tmp_path_factory, command):
    folder, [port] = tmp_path_factory.mktemp("pods"), free_ports(1)
    with Pods(manifests, folder) as pods:
        server = Cluster(folder / "server", "secret")
        pods.callback(server.stop)
        server.start(port)
        with psycopg.connect(server.url(port), autocommit=True) as admin:
            admin.execute("CREATE ROLE tenant LOGIN CREATEROLE PASSWORD 'pass'")
            admin.execute("CREATE DATABASE rented OWNER tenant")
        command(
            "provision",
            folder / "secrets",
            "--database-url",
            f"postgresql://tenant:pass@127.0.0.1:{port}/rented",
        )
        command("certificates", folder / "tls", "pod")
        pods.set_clock("2024-10-02T05:00Z")
        pods.run_job("metering-migrate")
        for pod in pods.ports:
            pods.start(*pod)
        for pod in (each for each in pods.ports if each[0] != "gateway"):
            pods.wait(*pod)
        key = (folder / "secrets" / "registry.env").read_text().split("FIRST_KEY=")[1].strip()
        client = pods.enter_context(Client(f"http://127.0.0.1:{pods.ports['gateway', 0][0]}", key, retries=8))
        points = "".join(f"  - {{code: p{index}, owner: grid}}\n" for index in range(500))
        market = (
            "markets: [{code: m, zone: UTC, rulebooks: [{rulebook: metering}]}]\nparties: [{code: grid}]\n"
        )
        client.registry.create_import(f"{market}metering_points:\n{points}".encode(), file_name="m.yaml")
        pods.database_url = server.url(port, "rented")
        yield pods, client


def test_a_scheduled_job_fires_once_with_two_workers(cluster):
    pods, client = cluster
    for day, count in (("02", 1), ("03", 2)):
        pods.set_clock(f"2024-10-{day}T06:30Z")
        eventually(lambda count=count: len(list(client.registry.list_jobs(state="succeeded"))) >= count)
    assert [job["kind"] for job in client.registry.list_jobs()] == ["certificate_expiry"] * 2


def test_a_rolling_restart_fails_no_call(cluster):
    pods, client = cluster
    done, written, errors = threading.Event(), [], []

    def write():
        try:
            while not done.wait(0.05):
                reading = {
                    "point": f"p{len(written) % 500}",
                    "channel": "active_in",
                    "day": f"2023-01-{len(written) // 500 + 1:02}",
                    "total": "1",
                }
                written.append(client.metering.put_register_reading(reading))
        except Exception as error:
            errors.append(error)

    (writer := threading.Thread(target=write)).start()
    for index in (0, 1):
        pods.running["metering-api", index].terminate()
        assert pods.running["metering-api", index].wait() == 0
        count = len(written)
        eventually(lambda count=count: errors or len(written) > count + 5)
        pods.start("metering-api", index)
        pods.wait("metering-api", index)
    done.set()
    writer.join()
    assert (errors, len(list(client.metering.list_register_readings(all_versions=True)))) == (
        [],
        len(written),
    )


def test_a_run_spreads_over_the_workers_and_outlives_one(cluster):
    pods, client = cluster
    job = client.metering.create_run(calculation="hourly_energy", market="m", period="2024-09")
    with psycopg.connect(pods.database_url, autocommit=True) as connection:
        busy = (
            "SELECT DISTINCT executor_id FROM metering_jobs.workflow_status "
            "WHERE name = 'batch' AND status = 'PENDING'"
        )
        eventually(lambda: connection.execute(busy).rowcount == 2)
    os.kill(pods.running["metering-worker", 0].pid, 9)
    assert wait_for(client.metering, job)["done"] == 10
    assert client.metering.get_run(job["id"])["subject_count"] == 500
