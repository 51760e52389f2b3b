"""Input past each stated limit, sent to the API and given to the offline commands.

The files are made here, and have one size at every scale. Each must be refused with a message that names a
limit. A command's time includes its start. The slowest refusal and the largest peak of memory are shown.
"""

import gzip
import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import httpx

from benchmarks.harness import ROOT, Result, in_own_process, memory, platform_memory, platform_with
from gridledger_common.files.table_writer import workbook_bytes

MB = 2**20
MOST_SECONDS = 10
REFUSED_STATUS = 2
_HEADER = b"meter,start,active_in\n"
_TELEMETRY = b"time,frequency_hz,power_mw\n"
_XML = b'<message class="80020">'
_UNIT = "--rated-mw 300 --droop 5"


def _zipped(members: Iterable[tuple[str, bytes]]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, member in members:
            archive.writestr(name, member)
    return content.getvalue()


def _nested_zips() -> bytes:
    content = _HEADER
    for _ in range(5):
        content = _zipped([("inner.zip", content)])
    return content


def _workbook(rows: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(workbook_bytes({"data": [["meter"]]}))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</sheetData>", rows + b"</sheetData>")
    return _zipped(parts.items())


def _aliases() -> bytes:
    levels = (f"a{level + 1}: &a{level + 1} [{', '.join([f'*a{level}'] * 10)}]\n" for level in range(10))
    return f"a0: &a0 x\n{''.join(levels)}".encode()


@dataclass(frozen=True)
class Reader:
    command: str
    route: str = ""
    query: Mapping[str, str] = field(default_factory=dict)


TABLE = Reader("metering table FILE", "metering/imports", {"format": "meter_table"})
LAYOUT = Reader("metering read FILE", "metering/imports")
RECORDS = Reader("registry check FILE", "registry/imports")
TELEMETRY = Reader(f"ancillary check fcr FILE {_UNIT}", "ancillary/imports", {"options[unit]": "birch-g1"})

FILES: dict[str, tuple[Reader, Callable[[], bytes]]] = {
    "size.csv": (TABLE, lambda: _HEADER + b"1" * 129 * MB),
    "lines.csv": (TELEMETRY, lambda: _TELEMETRY + b"2024-09-02T07:00:00Z,50.003,240.1\n" * 3_500_000),
    "line.csv": (TABLE, lambda: _HEADER + b"1" * 120 * MB),
    "cells.csv": (TABLE, lambda: _HEADER + (b"1," * 99 + b"1\n") * 500_000),
    "columns.csv": (TABLE, lambda: _HEADER + (b"1," * 400_000 + b"1\n") * 50),
    "unpacked.zip": (LAYOUT, lambda: _zipped((f"{number}.txt", bytes(120 * MB)) for number in range(9))),
    "unpacked.gz": (TABLE, lambda: gzip.compress(bytes(64 * MB), 1) * 64),
    "members.zip": (LAYOUT, lambda: _zipped((str(number), b"") for number in range(100_001))),
    "nesting.zip": (LAYOUT, _nested_zips),
    "rows.xlsx": (TABLE, lambda: _workbook(b"<row><c><v>1</v></c></row>" * 3_100_000)),
    "row.xlsx": (TABLE, lambda: _workbook(b"<row>" + b"<c/>" * 10_000_000 + b"</row>")),
    "size.yaml": (RECORDS, lambda: b"parties: " + b"x" * 100 * MB),
    "values.yaml": (RECORDS, lambda: b"parties: [" + b"{a: b}," * 1_000_000 + b"]"),
    "nesting.yaml": (RECORDS, lambda: b"parties: " + b"[" * MB),
    "aliases.yaml": (RECORDS, _aliases),
    "tags.xml": (LAYOUT, lambda: _XML + b"<a/>" * 30_000_000),
    "nesting.xml": (LAYOUT, lambda: _XML + b"<a>" * MB),
    "size.eml": (LAYOUT, lambda: b"Content-Transfer-Encoding: base64\n\n" + (b"A" * 76 + b"\n") * MB),
    "span.yaml": (
        Reader("ancillary check reserves FILE --period 1950-01-01..2250-01-01"),
        (ROOT / "examples" / "reserves.yaml").read_bytes,
    ),
}
_CENTURIES = '{"calculation": "hourly_energy", "market": "ua", "period": "1950-01-01..2250-01-01"}'
BODIES = {
    "a JSON body's size": b'{"reason": "' + b"x" * 5 * MB + b'"}',
    "a JSON body's nesting": b"[" * MB,
    "a run's span": _CENTURIES.encode(),
}


def _write_files(folder: Path) -> None:
    for name, (_, make) in FILES.items():
        (folder / name).write_bytes(make())


def _require_a_limit(name: str, is_refused: bool, message: str) -> None:
    if not is_refused or not any(words in message for words in ("limit", "at most", "too deeply")):
        raise AssertionError(f"{name} was not refused for a limit: {message[:300]}")


def _by_command(path: Path, reader: Reader) -> tuple[float, float]:
    """Seconds, and the peak in MB."""
    words = [str(path) if word == "FILE" else word for word in reader.command.split()]
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", "gridledger", *words], stderr=subprocess.PIPE) as process:
        message = process.stderr.read().decode() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    _require_a_limit(path.name, process.returncode == REFUSED_STATUS, message)
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def _by_route(name: str, send: Callable[[], httpx.Response]) -> float:
    started = time.perf_counter()
    reply = send()
    _require_a_limit(name, reply.status_code in (400, 413), reply.text)
    return time.perf_counter() - started


def _upload(http: httpx.Client, path: Path, reader: Reader) -> httpx.Response:
    with path.open("rb") as stream:
        return http.post(reader.route, params={"file_name": path.name, **reader.query}, content=stream)


def _slowest(way: str, seconds: Mapping[str, list[float]]) -> Result:
    name = max(seconds, key=lambda each: sum(seconds[each]))
    return Result(
        f"slowest of {len(seconds)} refusals {way}: {name}", seconds[name], "s", at_most=MOST_SECONDS
    )


def _commands(folder: Path) -> Iterator[Result]:
    done = {name: _by_command(folder / name, reader) for name, (reader, _) in FILES.items()}
    yield _slowest("by a command", {name: [seconds] for name, (seconds, _) in done.items()})
    hungriest = max(done, key=lambda name: done[name][1])
    yield memory(f"a command: {hungriest}", done[hungriest][1])


def _routes(folder: Path, rounds: int) -> Iterator[Result]:
    with (
        platform_with("metering", "ancillary") as platform,
        httpx.Client(
            base_url=f"{platform.url}/v1/",
            headers={"authorization": f"Bearer {platform.key}"},
            timeout=300,
            trust_env=False,
        ) as http,
    ):
        _upload(http, ROOT / "examples" / "market.yaml", RECORDS).raise_for_status()
        sends = {name: partial(http.post, "metering/runs", content=body) for name, body in BODIES.items()} | {
            name: partial(_upload, http, folder / name, reader)
            for name, (reader, _) in FILES.items()
            if reader.route
        }
        seconds = {name: [_by_route(name, send) for _ in range(rounds)] for name, send in sends.items()}
        yield _slowest("by the API", seconds)
        yield platform_memory(platform)


def run(scale: float, rounds: int) -> Iterator[Result]:
    with tempfile.TemporaryDirectory(prefix="gridledger-bench-") as folder:
        # A child's peak starts from its parent's, so this process never holds the files.
        in_own_process(_write_files, Path(folder))
        yield from _commands(Path(folder))
        yield from _routes(Path(folder), rounds)
