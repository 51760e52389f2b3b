"""A metering night: validate, estimate, form and mail the layouts of 10,000 points.

The operator has 50 boundaries of 200 points, with active energy in and out and a week of history. It meters
80% of the points, 20% through a transformer and 10% with a duplicate meter; the neighbours state the rest.
Each night 1% of the points have a dead meter, 1% a gap and 1% a spike. The readings are put straight into the
store. A driven clock is then moved to a stage of the timetable, and the time runs until the service's own
job has stored each run and handed 30917, 30818 and 30817 to aiosmtpd over TLS. The final layouts of the
month's first day are timed, which freeze it, and then the next night's preliminary ones. The night is run
once with a metering process for each of two cores and, unless one round is asked for, once with one process.
"""

import logging
import math
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from datetime import date
from decimal import Decimal
from itertools import accumulate, pairwise
from pathlib import Path

import psycopg

from benchmarks import metering_fleet as fleet
from benchmarks.harness import (
    Result,
    added_worker,
    memory,
    peak_mb,
    platform_with,
    processor_seconds,
    require_agreement,
)
from gridledger.client import Client
from gridledger_common.core.periods import DAY
from gridledger_common.core.records import Meta, Record
from gridledger_common.local.supervisor import LocalPlatform
from gridledger_common.store import versions
from gridledger_common.store.database import Database
from tests.system.exchange.field import PASSWORD, Clock, PostOffice

POINTS = 10_000
MOST_SECONDS = 40 * 60 / 40
CORES = 2
STAGES = (("final", fleet.FIRST_DAY, "07:50"), ("preliminary", fleet.SECOND_DAY, "01:50"))
_BUSY = """select exists (select from metering.duties where done_until < %s)
               or exists (select from metering.jobs where state = 'running')"""


def store(platform: LocalPlatform, service: str, clock: Clock, batches: Iterable[Iterable[Record]]) -> None:
    database, meta = Database(service, platform.database_urls[service], lambda: clock.now), Meta(market="ua")
    for records in batches:
        with database.transaction(action="set-up") as transaction:
            held = (versions.Held(each.with_meta(meta), each.span(fleet.ZONE)) for each in records)
            versions.append(transaction, [(None, each) for each in held], announced=False)
    with database.engine.begin() as connection:
        connection.exec_driver_sql("analyze versions")
    database.engine.dispose()


def set_up(platform: LocalPlatform, clock: Clock, post: PostOffice, boundaries: list[fleet.Boundary]) -> None:
    store(platform, "registry", clock, (each.master_data() for each in boundaries))
    store(platform, "metering", clock, (each.readings() for each in boundaries))
    terms = "".join(
        f"{each.code},automatic,main,data@{each.code}.example,2026-06-01\n" for each in boundaries
    )
    with Client(platform.url, platform.key) as client:
        client.metering.put_mailbox(post.mailbox("ua", "data@grid.example"))
        table = f"neighbour,mode,mailbox,send_to,valid_from\n{terms}"
        client.metering.create_import(table.encode(), file_name="exchange_terms.csv")


def _seconds_of_work(platform: LocalPlatform, clock: Clock, instant: str) -> float:
    with psycopg.connect(platform.database_urls["metering"], autocommit=True) as database:
        started = time.perf_counter()
        clock.set(instant)
        while database.execute(_BUSY, [clock.now]).fetchone()[0]:
            time.sleep(0.2)
        return time.perf_counter() - started


def _expected_hours(point: fleet.Point, channel: str, day: date) -> list[int]:
    """Carrying the remainder is the same as rounding the month's running sum."""
    halves = [
        value
        for each in fleet.DAYS
        if fleet.FIRST_DAY <= each <= day
        for value in point.shown(channel, each)[0]
    ]
    multiplier = fleet.MULTIPLIER if point.is_ours else 1
    reached = [math.floor(each * multiplier + Decimal("0.5")) for each in list(accumulate(halves))[1::2]]
    return [later - earlier for earlier, later in pairwise([0, *reached])][-24:]


def _check(post: PostOffice, boundaries: Sequence[fleet.Boundary], day: date) -> None:
    """Every point has its hours. Those with no loss or fault are worked out again here."""
    require_agreement("the counts of mails", len(post.taken), 3 * len(boundaries))
    texts = {each["To"]: each.get_payload(1) for each in post.taken if "30817" in each["Subject"]}
    for boundary in boundaries:
        lines = texts[f"data@{boundary.code}.example"].get_payload(decode=True).decode().split()[1:-1]
        rows = {
            code.strip("()"): list(map(int, hours))
            for code, _, *hours, _ in (each.split(":") for each in lines)
        }
        require_agreement("the counts of rows", len(rows), 2 * len(boundary.points) + 2)
        for point in boundary.points[::3]:
            if not (point.has_transformer or point.fault_on(day) or point.fault_on(fleet.FIRST_DAY)):
                require_agreement(
                    point.code, rows[f"{point.code}1"], _expected_hours(point, "active_in", day)
                )
    post.taken.clear()


def _night(boundaries: list[fleet.Boundary], workers: int) -> Iterator[Result]:
    points = len(boundaries) * fleet.POINTS_ON_A_BOUNDARY
    most_seconds = MOST_SECONDS * points / POINTS if workers == CORES else None
    with ExitStack() as running:
        folder = running.enter_context(tempfile.TemporaryDirectory(prefix="gridledger-bench-"))
        clock = Clock(Path(folder) / "now", f"{fleet.SECOND_DAY} 00:00")
        env = {"GRIDLEDGER_CLOCK_FILE": str(clock.file), "GRIDLEDGER_SECRET_MAIL": PASSWORD}
        post = running.enter_context(PostOffice(clock))
        post.fate = lambda recipient, mail: "keep"
        platform = running.enter_context(platform_with("metering", env=env))
        added = [running.enter_context(added_worker(platform, "metering")) for _ in range(workers - 1)]
        set_up(platform, clock, post, boundaries)
        pids = [each.pid for each in (platform.processes["metering"], *added)]
        for stage, day, at in STAGES:
            before = sum(map(processor_seconds, pids))
            seconds = _seconds_of_work(platform, clock, f"{day + DAY} {at}")
            spent_ms = 1000 * (sum(map(processor_seconds, pids)) - before)
            _check(post, boundaries, day)
            name = f"{stage} layouts of {points:,} points, workers: {workers}"
            yield Result(name, [seconds], "s", at_most=most_seconds)
            yield Result("  the service's processor time for a point", [spent_ms / points], "ms")
        pids += [each.pid for each in platform.processes.values()]
        yield memory("the largest process", max(map(peak_mb, pids)))


def run(scale: float, rounds: int) -> Iterator[Result]:
    count = max(1, round(POINTS * scale / fleet.POINTS_ON_A_BOUNDARY))
    logging.getLogger("mail.log").setLevel(logging.ERROR)
    boundaries = [fleet.Boundary(number) for number in range(count)]
    for workers in (CORES, 1) if rounds > 1 else (CORES,):
        yield from _night(boundaries, workers)
