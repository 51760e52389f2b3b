"""A small read through the gateway, beside a bare FastAPI route on the same query.

One client on one connection asks for a point's day of half-hours by its key, 500 times a round, and takes
the median latency. The gateway's path includes the key's check, gRPC and the service. The read is timed with
a month of history for 100 points in the store, and again with a year.
"""

import http.client
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from statistics import median
from typing import Any

from benchmarks.harness import Result, platform_memory, platform_with, ratio, require_agreement
from gridledger.client import Client
from gridledger_common.local.supervisor import GATEWAY, free_ports

POINTS = 100
READS = 500
DAYS = [date(2025, 1, 1) + timedelta(days=number) for number in range(365)]


class Reader:
    """A client that costs little, so that the servers are what is timed."""

    def __init__(self, address: str, path: str, headers: dict[str, str]) -> None:
        self._address, self._path, self._headers = address, path, headers

    def read(self, keys: list[str]) -> tuple[float, list[Any]]:
        """The median latency in milliseconds, and the values that were read."""
        connection = http.client.HTTPConnection(self._address)
        seconds, bodies = [], []
        for key in keys:
            started = time.perf_counter()
            connection.request("GET", f"{self._path}/{key}", headers=self._headers)
            bodies.append(connection.getresponse().read())
            seconds.append(time.perf_counter() - started)
        connection.close()
        return 1000 * median(seconds), [json.loads(body)["values"] for body in bodies]


@contextmanager
def _bare_route(database_url: str) -> Iterator[Reader]:
    [port] = free_ports(1)
    command = ["uvicorn", "benchmarks.bare_route:app", f"--port={port}", "--no-access-log"]
    env = os.environ | {"DATABASE_URL": database_url}
    with subprocess.Popen([sys.executable, "-m", *command], env=env, stderr=subprocess.PIPE) as server:
        try:
            assert server.stderr and any(b"Uvicorn running" in line for line in server.stderr)
            yield Reader(f"127.0.0.1:{port}", "/half_hour_days", {})
        finally:
            server.terminate()


def _register(client: Client, points: range) -> None:
    master = {
        "markets": [
            {
                "code": "ua",
                "zone": "Europe/Kyiv",
                "start_date": "2025-01-01",
                "rulebooks": [{"rulebook": "metering"}],
            }
        ],
        "parties": [{"code": "grid"}],
        "metering_points": [
            {"code": f"p{each}", "owner": "grid", "external_codes": [{"system": "layout", "code": str(each)}]}
            for each in points
        ],
    }
    client.registry.create_import(json.dumps(master).encode(), file_name="master.yaml")


def _send(client: Client, points: range, days: list[date]) -> None:
    for day in days:
        rows = "".join(f"({each}1)::{f'{each + day.day},5:' * 48}\r\n" for each in points)
        layout = f"((//30917:{day:%y%m%d}:000057:++\r\n{rows}==))\r\n"
        client.metering.create_import(layout.encode(), file_name="30917.txt")


def run(scale: float, rounds: int) -> Iterator[Result]:
    points = range(100, 100 + max(1, round(POINTS * scale)))
    with (
        platform_with("metering") as platform,
        Client(platform.url, platform.key) as client,
        _bare_route(platform.database_urls["metering"]) as bare,
    ):
        headers = {"authorization": f"Bearer {platform.key}"}
        ours = Reader(platform.addresses[GATEWAY], "/v1/metering/half_hour_days", headers)
        _register(client, points)
        _send(client, points, DAYS[:31])
        stored = [each["meta"]["key"] for each in client.metering.list_half_hour_days()]
        keys = [stored[number * 7 % len(stored)] for number in range(READS)]
        require_agreement("the values", ours.read(keys)[1], bare.read(keys)[1])

        pairs = [(ours.read(keys)[0], bare.read(keys)[0]) for _ in range(rounds)]
        month_ms, bare_ms = zip(*pairs, strict=True)
        yield Result("through the gateway", month_ms, "ms")
        yield Result("the bare route", bare_ms, "ms")
        yield ratio("latency against the bare route", month_ms, bare_ms, at_most=3)

        _send(client, points, DAYS[31:])
        year_ms = [ours.read(keys)[0] for _ in range(rounds)]
        yield ratio("latency with a year of history against a month", year_ms, month_ms, at_most=1.25)
        yield platform_memory(platform)
