"""A unit-month of one-second telemetry as one CSV file, tidy and untidy, to blocks and to FCR verdicts.

The month has 2.68 million rows of a made-up unit, in local time. The untidy file has every cell in quotes,
stamps with jittering milliseconds, decimal commas, Windows line ends, and one row that is cut short. The
tagged file has a row for each value, and is read as written on change. The wide one has all 19 signals.
Each is read in a process of its own, with the compiled code already cached, and times are processor time.
All must give the same verdicts.

They are then imported through the API: the tidy one as it is, and the others, which are past the limit of an
upload, as gzip. Last, one party sends four months at once.
"""

import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    Result,
    in_own_process,
    memory,
    peak_mb,
    platform_with,
    processor_seconds,
    ratio,
    require_agreement,
)
from gridledger.client import Client
from gridledger_ancillary.formats.telemetry.format import read_blocks
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.formats.telemetry.reader import Wanted
from gridledger_ancillary.rules.simulator import SimulatedUnit, wandering_frequency
from gridledger_common.core.periods import zone_named
from gridledger_common.core.text import MOST_LINES
from gridledger_common.files.long_files import left_on_disk
from gridledger_rulebooks.telemetry import SIGNALS

DAY_SECONDS = 86_400
START = int(datetime(2024, 7, 1, tzinfo=UTC).timestamp())
ZONE = "Europe/Moscow"
OPTIONS = {
    "tidy": TableOptions(zone=ZONE),
    "untidy": TableOptions(zone=ZONE),
    "tagged": TableOptions(zone=ZONE, on_change=True),
    "wide": TableOptions(zone=ZONE),
}
_OTHER_VALUES = "0,300,150,5,0.02,55.5,330.45,-42.125,1,1,0,0,0,0,0,1"
MASTER_DATA = f"""\
markets: [{{code: m, zone: {ZONE}, rulebooks: [{{rulebook: reserves}}]}}]
parties: [{{code: owner, market: m}}]
plants: [{{code: plant, market: m, owner: owner, kind: thermal}}]
units:
""" + "".join(f"- {{code: u{number}, market: m, plant: plant, installed_mw: 300}}\n" for number in range(8))


def _write(folder: Path, days: int) -> None:
    frequency = list(wandering_frequency(DAY_SECONDS))
    power = list(SimulatedUnit(300, 5, 240).power_mw(range(DAY_SECONDS), frequency))
    jitter = np.random.default_rng(1).integers(0, 100, DAY_SECONDS).tolist()
    rows = [
        (f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}", f"{hz:.3f}", f"{mw:.3f}")
        for second, (hz, mw) in enumerate(zip(frequency, power, strict=True))
    ]
    days_rows = {
        "tidy": "".join(f"DAY {clock},{hz},{mw},240\n" for clock, hz, mw in rows),
        "untidy": "".join(
            f'"DAY {clock}.{ms:03}";"{hz.replace(".", ",")}";"{mw.replace(".", ",")}";"240"\r\n'
            for (clock, hz, mw), ms in zip(rows, jitter, strict=True)
        ),
        "tagged": "".join(
            f"G1.F,DAY {clock},{hz}\nG1.P,DAY {clock},{mw}\nG1.SP,DAY {clock},240\n" for clock, hz, mw in rows
        ),
        "wide": "".join(f"DAY {clock},{hz},{mw},240,{_OTHER_VALUES}\n" for clock, hz, mw in rows),
    }
    headers = {
        "tidy": "time,frequency_hz,power_mw,setpoint_mw\n",
        "untidy": '"Время";"Частота, Гц";"Мощность, МВт";"Уставка, МВт"\r\n',
        "tagged": "tag,time,value\n",
        "wide": f"time,{','.join(name for name in SIGNALS if name != 'quality')}\n",
    }
    for name, text in days_rows.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as stream:
            stream.write(headers[name])
            for day in range(days):
                date = datetime.fromtimestamp(START + day * DAY_SECONDS, UTC)
                stream.write(
                    text.replace("DAY", f"{date:%d.%m.%Y}" if name == "untidy" else f"{date:%Y-%m-%d}")
                )
                if name == "untidy" and day == days // 2:
                    stream.write(f'"{date:%d.%m.%Y} 23:59:59.900";"49,9\r\n')
        with (
            (folder / f"{name}.csv").open("rb") as plain,
            gzip.open(folder / f"{name}.csv.gz", "wb", 1) as packed,
        ):
            shutil.copyfileobj(plain, packed)


def _read(path: Path, options: TableOptions) -> tuple[float, int]:
    """Seconds, and the count of values. The first call loads the compiled code."""
    for file in (path.with_name("warm.csv"), path):
        started = time.process_time()
        wanted = Wanted(rated_mw=Decimal(300))
        blocks = read_blocks(left_on_disk(file), options, zone_named(ZONE), wanted, "unit").blocks
    return time.process_time() - started, sum(
        block.samples * len(block.signals.split("+")) for block in blocks
    )


def _judge(path: Path, options: TableOptions) -> tuple[float, float, list[str]]:
    """The whole command's seconds, its peak in MB, and the verdicts."""
    flags = f"--rated-mw 300 --droop 5 --timezone {ZONE} --option on_change={options.on_change} --json"
    command = [sys.executable, "-m", "gridledger", "ancillary", "check", "fcr", str(path), *flags.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    verdicts = [period["verdict"] for period in json.loads(printed)["periods"]]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, verdicts


def _offline(folder: Path, days: int, rounds: int) -> Iterator[Result]:
    seconds: dict[str, list[float]] = {name: [] for name in OPTIONS}
    for _ in range(rounds):
        for name, options in OPTIONS.items():
            (took, values), _ = in_own_process(_read, folder / f"{name}.csv", options)
            require_agreement(f"the {name} file's count of values", values, 3 * days * DAY_SECONDS)
            seconds[name].append(took)
    for name in OPTIONS:
        size_mb = (folder / f"{name}.csv").stat().st_size / 2**20
        yield Result(f"reading the {name} file of {size_mb:.0f} MB", seconds[name], "s")
    yield ratio("untidy over tidy", seconds["untidy"], seconds["tidy"], at_most=2)
    _judge(folder / "warm.csv", OPTIONS["tidy"])
    judged = {name: _judge(folder / f"{name}.csv", options) for name, options in OPTIONS.items()}
    for name, (took, peak, verdicts) in judged.items():
        require_agreement(f"the {name} file's verdicts", verdicts, judged["tidy"][2])
        yield Result(f"the whole command, from the {name} file to verdicts", [took], "s")
        yield memory("that command", peak)


def _imports(folder: Path) -> Iterator[Result]:
    with platform_with("ancillary") as platform, Client(platform.url, platform.key) as client:
        client.registry.create_import(MASTER_DATA.encode(), file_name="master.yaml")
        service = platform.processes["ancillary"].pid

        def send(name: str, number: int) -> None:
            options = {"unit": f"u{number}", "on_change": str(name.startswith("tagged"))}
            client.ancillary.create_import(folder / name, options=options)

        send("warm.csv", 0)
        for number, name in enumerate(["tidy.csv", "untidy.csv.gz", "tagged.csv.gz", "wide.csv.gz"]):
            before = processor_seconds(service)
            send(name, number)
            yield Result(f"the service's time to import {name}", [processor_seconds(service) - before], "s")
            yield memory("the service so far", peak_mb(service))
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(send, ["tidy.csv"] * 4, range(4, 8)))
        yield memory("the service, after four imports at once", peak_mb(service))


def run(scale: float, rounds: int) -> Iterator[Result]:
    days = max(1, min(round(31 * scale), MOST_LINES // DAY_SECONDS))
    with tempfile.TemporaryDirectory(prefix="gridledger-bench-") as name:
        folder = Path(name)
        (folder / "warm.csv").write_text(
            "time,frequency_hz,power_mw,setpoint_mw\n2024-06-01 00:00:00,50,240,240\n"
        )
        # A child's peak starts from its parent's, so this process never holds the files.
        in_own_process(_write, folder, days)
        yield from _offline(folder, days, rounds)
        yield from _imports(folder)
