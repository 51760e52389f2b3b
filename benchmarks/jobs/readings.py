"""Versioned readings beside timely-beliefs on the same PostgreSQL: bulk write, size, and a year as of a date.

Each round writes a year of half-hours for 40 points, with three decimals and 5% of noise. Ours go through the
gateway as layouts 30917, a file for each quarter, and the time includes reading, checking and keeping each
file. The peer gets a ready data frame for each of two of the points, which is all that its rate needs. Our
size is that of the whole schema, with indexes and the change feed; the kept files, which the peer has none
of, are given beside it. One point's March is then corrected, and its year is read as it was known before and
after that. Both sides must give the same values.
"""

import json
import random
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime
from functools import cache
from typing import Any

import psycopg

from benchmarks.harness import (
    ROOT,
    Result,
    peer_process,
    peer_python,
    platform_memory,
    platform_with,
    ratio,
    require_agreement,
)
from gridledger.client import Client
from gridledger_common.core.periods import DAY, Period, midnight

POINTS, PEER_POINTS = 40, 2
YEAR = [date(2025, 1, 1) + each * DAY for each in range(365)]
MARCH = [day for day in YEAR if day.month == 3]
DAYS_IN_A_FILE = 92
PEER = ("timely-beliefs==4.4.1", "packaging")
_SIZE = """select sum(pg_total_relation_size(oid))::bigint from pg_class
           where relnamespace = 'metering'::regnamespace and relkind = 'r'"""


@cache
def _profile(number: int) -> list[str]:
    noise = random.Random(number).gauss
    return [f"{(300 + 10 * abs(at - 24)) * noise(1, 0.05):.3f}" for at in range(48)]


def values_of(point: int, day: date, edition: int = 0) -> list[str]:
    """No two days of one file are alike, so that compression gains nothing that real data would not give."""
    rotated = _profile((point * 92 + day.toordinal() + edition) % 3701)
    return rotated[point % 48 :] + rotated[: point % 48]


def layouts(points: Sequence[int], days: Sequence[date], edition: int = 0) -> bytes:
    lines = []
    for day in days:
        lines.append(f"((//30917:{day:%y%m%d}:000057:++")
        for point in points:
            values = values_of(point, day, edition)
            total = sum(int(each.replace(".", "")) for each in values)
            lines.append(
                f"({point}1):{total // 1000}.{total % 1000:03}:{':'.join(values)}:".replace(".", ",")
            )
        lines.append("==))")
    return "\r\n".join(lines).encode()


def register(client: Client, points: Sequence[int]) -> None:
    master = {
        "markets": [{"code": "m", "zone": "UTC", "rulebooks": [{"rulebook": "metering"}]}],
        "parties": [{"code": "grid"}],
        "metering_points": [{"code": str(each), "owner": "grid"} for each in points],
    }
    client.registry.create_import(json.dumps(master).encode(), file_name="master.json")


def _write(client: Client, points: Sequence[int]) -> float:
    """Values a second."""
    seconds = 0.0
    for first in range(0, len(points), POINTS):
        for start in range(0, len(YEAR), DAYS_IN_A_FILE):
            file = layouts(points[first : first + POINTS], YEAR[start : start + DAYS_IN_A_FILE])
            started = time.perf_counter()
            client.metering.create_import(file, file_name="30917.txt")
            seconds += time.perf_counter() - started
    return len(points) * len(YEAR) * 48 / seconds


def _peer_write(
    ask: Callable[..., Any], points: Sequence[int], days: Sequence[date], edition: int = 0
) -> float:
    series = {point: [each for day in days for each in values_of(point, day, edition)] for point in points}
    reply = ask("write", start=midnight(days[0], UTC), known_at=datetime.now(UTC), series=series)
    return len(points) * len(days) * 48 / reply["seconds"]


def _read_both(
    client: Client, ask: Callable[..., Any], point: int, as_of: datetime
) -> tuple[float, float, list[float]]:
    """Our milliseconds, the peer's, and the values."""
    year = Period(midnight(YEAR[0], UTC), midnight(YEAR[-1] + DAY, UTC))
    asked = {"about": [str(point)], "period": "2025", "as_of": as_of.isoformat(), "page_size": len(YEAR)}
    started = time.perf_counter()
    ours = [float(each) for day in client.metering.list_half_hour_days(**asked) for each in day["values"]]
    seconds = time.perf_counter() - started
    theirs = ask("read", name=str(point), start=year.start, end=year.end, as_of=as_of)
    require_agreement("the values", ours, theirs["values"])
    return 1000 * seconds, 1000 * theirs["seconds"], ours


def run(scale: float, rounds: int) -> Iterator[Result]:
    count = max(PEER_POINTS, round(POINTS * scale))
    batches = [range(1000 + count * each, 1000 + count * (each + 1)) for each in range(rounds)]
    with (
        platform_with("metering") as platform,
        Client(platform.url, platform.key) as client,
        psycopg.connect(platform.admin_url, autocommit=True) as database,
        peer_process(
            peer_python("timely-beliefs", *PEER), "-P", ROOT / "benchmarks" / "beliefs_peer.py"
        ) as ask,
    ):
        ask("connect", url=platform.admin_url)
        register(client, [point for points in batches for point in points])
        [[empty]] = database.execute(_SIZE)
        rates = [(_write(client, points), _peer_write(ask, points[:PEER_POINTS], YEAR)) for points in batches]
        ours, theirs = zip(*rates, strict=True)
        yield Result("bulk write through the API", ours, "values/s")
        yield Result("the peer's bulk write", theirs, "values/s")
        yield ratio("writes against the peer", ours, theirs, at_least=10)

        [[full]], year_values = database.execute(_SIZE), rounds * len(YEAR) * 48
        [[files]] = database.execute("select pg_total_relation_size('metering.files')")
        size, with_files = ((full - empty - each) / (count * year_values) for each in (files, 0))
        yield Result("size of a value, with indexes", [size], "bytes", at_most=25)
        yield Result("the same with the kept files", [with_files], "bytes")
        yield Result(
            "the peer's size of a value", [ask("size")["bytes"] / (PEER_POINTS * year_values)], "bytes"
        )

        point, before = batches[0][0], datetime.now(UTC)
        client.metering.create_import(layouts([point], MARCH, edition=1), file_name="30917.txt")
        _peer_write(ask, [point], MARCH, edition=1)
        database.execute("analyze metering.versions")
        for edition, as_of in enumerate((before, datetime.now(UTC))):
            written = [values_of(point, day, edition if day in MARCH else 0) for day in YEAR]
            expected = [float(each) for values in written for each in values]
            require_agreement("what was written and read", expected, _read_both(client, ask, point, as_of)[2])
        ours, theirs, _ = zip(
            *(_read_both(client, ask, point, before) for _ in range(3 * rounds)), strict=True
        )
        yield Result("a year as of a date, through the API", ours, "ms")
        yield Result("the peer's year as of a date", theirs, "ms")
        yield ratio("reading time against the peer", ours, theirs, at_most=1)
        yield platform_memory(platform)
