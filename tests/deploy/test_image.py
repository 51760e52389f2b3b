"""The image, and the compose file's processes inside it."""

import json
import os
import shutil
from contextlib import ExitStack, closing

import psycopg

from gridledger.client import Client, wait_for
from tests.deploy.conftest import run
from tests.deploy.containers import DOMAIN, Container, listens
from tests.deploy.pods import PATIENCE_SECONDS
from tests.faults.relay import Relay
from tests.system.world import eventually


def test_the_command_runs_in_the_image_as_no_root(image, examples):
    assert image.run("id", "-u") == "10001"
    shown = image.run(
        *image.entrypoint, "capacity", "check", "/examples/trip.yaml", volumes=[f"{examples}:/examples:ro"]
    )
    # 36 hours of a 200 MW unit.
    assert "late_outage_notice 36 7200 10" in " ".join(shown.split())


def test_the_compose_files_processes_make_a_run(image, network, server, examples, tmp_path):
    config = run("docker-compose", "config", "--format=json", env={**os.environ, "POSTGRES_PASSWORD": "pass"})
    services = {
        name: each for name, each in json.loads(config)["services"].items() if each["image"] == "gridledger"
    }
    port, superuser_url = server
    with psycopg.connect(superuser_url, autocommit=True) as admin:
        admin.execute("CREATE ROLE postgres LOGIN SUPERUSER PASSWORD 'pass'")
        admin.execute("CREATE DATABASE gridledger")
    # A new named volume takes the owner and mode of the image's folder.
    secrets, folder = tmp_path / "secrets", (image.root / "secrets").stat()
    secrets.mkdir(folder.st_mode)
    shutil.chown(secrets, folder.st_uid, folder.st_gid)

    with ExitStack() as stack:

        def start(name):
            service = services[name]
            mounts = {each["target"]: secrets for each in service.get("volumes", ())}
            mounts |= dict.fromkeys(service.get("tmpfs", ()))
            container = Container(image, network, name, service["command"], service["environment"], mounts)
            stack.callback(container.kill)
            network.name(f"{name}.{DOMAIN}", [container.address])
            return container

        database = network.new_address()
        stack.enter_context(closing(Relay(port, (database, 5432))))
        network.name(f"postgres.{DOMAIN}", [database])
        provision = start("provision")
        assert provision.process.wait(PATIENCE_SECONDS) == 0, provision.log.read_text()
        containers = {name: start(name) for name in services if name != "provision"}
        for name, each in containers.items():
            listen = int(services[name]["environment"]["GRIDLEDGER_LISTEN"].partition(":")[2])
            eventually(
                lambda each=each, listen=listen: each.require_running() or listens(each.address, listen),
                PATIENCE_SECONDS,
            )

        variables = dict(line.split("=", 1) for line in (secrets / "registry.env").read_text().splitlines())
        client = stack.enter_context(
            Client(
                f"http://{containers['gateway'].address}:8080", variables["GRIDLEDGER_FIRST_KEY"], retries=10
            )
        )
        client.registry.create_import(examples / "market.yaml")
        client.capacity.create_import(examples / "trip.yaml")
        job = client.capacity.create_run(calculation="capacity_month", market="ru", period="2015-06")
        figures = client.capacity.list_figures(wait_for(client.capacity, job)["id"], names=["mwh"])
        assert {each["of"]: each["value"] for each in figures}["late_outage_notice"] == "7200"
