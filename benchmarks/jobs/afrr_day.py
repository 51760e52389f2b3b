"""A unit-day of aFRR verdicts, beside afrr-remuneration 0.0.1. Only the time is compared.

A simulated unit of 300 MW follows a made-up set-point within 30 MW of its plan, with a sample a second, and
stands still for one hour. Ours is the calculation `reserves` as a run calls it: from packed blocks in memory
to the rows of figures, with tracking scores, volumes and signal faults, and with no database. The peer's is
the two functions of its README, from series in memory to its band and its account of underfulfilment. The
second pair adds the reading of one CSV file: `gridledger ancillary check afrr`, and pandas. All are processor
times after a first call, so imports and compiling are left out. The peer is installed as it declares itself,
and once more with numba, which it uses if it finds it.
"""

import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import (
    ROOT,
    Result,
    memory,
    peak_mb,
    peer_process,
    peer_python,
    ratio,
    require_agreement,
    side_by_side,
)
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.operations import offline
from gridledger_ancillary.rules.reserves.products import RESERVES
from gridledger_ancillary.rules.simulator import SimulatedUnit, wandering_frequency
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow, Outcome, evaluate_records
from gridledger_rulebooks.fleet import Unit

START = int(datetime(2026, 1, 15, tzinfo=UTC).timestamp())
PLAN_MW, RESERVE_MW = 240, 30
IDLE_HOUR = 9
ROUNDS, CALLS_IN_ROUND = 15, 30
UNIT = Unit(code="unit", market="offline", plant="plant", installed_mw=Decimal(300))


class PeerRound(NamedTuple):
    reading_seconds: float
    judging_seconds: float


def write_table(path: Path, days: int) -> None:
    with path.open("w") as file:
        file.write("time,power_mw,setpoint_mw\n")
        for day in range(days):
            seconds = range(START + day * 86_400, START + (day + 1) * 86_400)
            # A controller answers the frequency's drift, and sends a new set-point every 4 s.
            drift = list(wandering_frequency(len(seconds) // 4, day))
            setpoints = [PLAN_MW + max(-RESERVE_MW, min(700 * (50 - hz), RESERVE_MW)) for hz in drift]
            setpoints = [each for each in setpoints for _ in range(4)]
            power = SimulatedUnit(300, 5, PLAN_MW, seed=day).power_mw(seconds, [50] * len(seconds), setpoints)
            for second, power_mw, setpoint_mw in zip(seconds, power, setpoints, strict=True):
                sent_mw = PLAN_MW if second // 3600 % 24 == IDLE_HOUR else power_mw
                file.write(f"{datetime.fromtimestamp(second, UTC):%FT%TZ},{sent_mw:.3f},{setpoint_mw:.1f}\n")


def checked(path: Path) -> Outcome:
    return offline.check_afrr(InputFile.open(path), TableOptions(), UNIT, Decimal(RESERVE_MW), {})[0]


def _peer_command(name: str, path: Path, *more: str) -> list[str | Path]:
    python = peer_python(name, "afrr-remuneration==0.0.1", "pandas==1.5.3", "numpy==1.26.4", *more)
    return [python, "-P", ROOT / "benchmarks" / "afrr_peer.py", path, str(PLAN_MW)]


def run(scale: float, rounds: int) -> Iterator[Result]:
    days = max(1, round(scale))
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder) / "unit.csv", days)
        inputs = checked(path).inputs
        given = (RESERVES, list(inputs.read.values()), inputs.market, inputs.subject, inputs.period)

        def calculate() -> list[FigureRow]:
            return [evaluate_records(*given).rows() for _ in range(CALLS_IN_ROUND)][-1]

        plain, with_numba = list[PeerRound](), list[PeerRound]()
        with (
            peer_process(*_peer_command("afrr", path)) as peer,
            peer_process(*_peer_command("afrr-numba", path, "numba==0.60.0")) as numba_peer,
        ):
            for ask in (peer, numba_peer):
                ask("round")
            timed = side_by_side(
                rounds,
                clock=time.process_time,
                peer=lambda: plain.append(PeerRound(*peer("round"))),
                calculation=calculate,
                numba_peer=lambda: with_numba.append(PeerRound(*numba_peer("round"))),
                file=lambda: checked(path).rows(),
            )
    theirs, compiled = ([each.judging_seconds for each in own] for own in (plain, with_numba))
    theirs_from_file = [each.reading_seconds + each.judging_seconds for each in plain]
    wanted = ["not_provided" if hour == IDLE_HOUR else "provided" for hour in range(24)] * days
    for timing in (timed["calculation"], timed["file"]):
        require_agreement(
            "the verdicts", [each.value for each in timing.answer if each.name == "verdict"], wanted
        )
    ours, from_file = [each / CALLS_IN_ROUND for each in timed["calculation"].seconds], timed["file"].seconds
    yield Result("the calculation", [1000 * each for each in ours], "ms")
    yield Result("the peer's calculation", [1000 * each for each in theirs], "ms")
    yield ratio("speed of the calculation against the peer's", theirs, ours, at_least=100)
    yield ratio("the same, if the peer is given numba", compiled, ours)
    yield Result("from a CSV file", [1000 * each for each in from_file], "ms")
    yield ratio("speed from a CSV file against the peer's", theirs_from_file, from_file)
    yield memory("the check", peak_mb())
