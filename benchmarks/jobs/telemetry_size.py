"""Telemetry on disk: the bytes that PostgreSQL takes for each row of a unit's month of monitor files.

The files of `monitor_month` are sent through the API. The size is the growth of all the service's tables with
their indexes, after a vacuum; the uploaded files, which are kept too, are counted apart. The real frequency
comes in steps of 1 mHz, so a second unit has a speed whose last digit is noise as well.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import psycopg

from benchmarks import monitor_data
from benchmarks.harness import Result, in_own_process, platform_memory, platform_with
from gridledger.client import Client

SPEED_NOISE_RPM = {"noisy power": 0, "noisy power and speed": 0.03}
_SIZES = """
    select coalesce(sum(pg_total_relation_size(oid)) filter (where relname <> 'files'), 0)::bigint,
        coalesce(sum(pg_total_relation_size(oid)) filter (where relname = 'files'), 0)::bigint
    from pg_class where relkind = 'r' and relnamespace = 'ancillary'::regnamespace
"""


def _bytes_on_disk(database_url: str) -> tuple[int, int]:
    """Of all but the kept files, and of those."""
    with psycopg.connect(database_url, autocommit=True) as connection:
        connection.execute("vacuum")
        [(tables, files)] = connection.execute(_SIZES).fetchall()
    return tables, files


def _write_archives(folder: Path, hours: int, speed_noise_rpm: float) -> None:
    files = list(monitor_data.hourly_zips(hours, speed_noise_rpm))
    for number, archive in enumerate(monitor_data.monthly_archives(files)):
        (folder / f"{number:03}.zip").write_bytes(archive)


def run(scale: float, rounds: int) -> Iterator[Result]:
    units = [f"unit-{number}" for number in range(len(SPEED_NOISE_RPM))]
    with platform_with("ancillary") as platform, Client(platform.url, platform.key) as client:
        monitor_data.register(client, units)
        api, database_url = client.ancillary, platform.database_urls["ancillary"]
        for unit, (data, noise_rpm) in zip(units, SPEED_NOISE_RPM.items(), strict=True):
            tables_before, files_before = _bytes_on_disk(database_url)
            with tempfile.TemporaryDirectory(prefix="gridledger-bench-") as folder:
                in_own_process(_write_archives, Path(folder), monitor_data.hours_at(scale), noise_rpm)
                for path in sorted(Path(folder).iterdir()):
                    api.create_import(path.read_bytes(), file_name=path.name, options={"unit": unit})
            tables, files = _bytes_on_disk(database_url)
            rows = sum(each["samples"] for each in api.list_telemetry_blocks(about=[unit]))
            name = f"{monitor_data.FREQUENCY}, {data}"
            yield Result(name, [(tables - tables_before) / rows], "bytes/row", at_most=4)
            yield Result("  and its kept files", [(files - files_before) / rows], "bytes/row")
        yield platform_memory(platform)
