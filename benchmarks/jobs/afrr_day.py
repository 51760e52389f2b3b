"""A unit-day of aFRR verdicts, beside afrr-remuneration 0.0.1. Only the time is compared.

A simulated unit of 300 MW follows a made-up set-point within 30 MW of its plan, with a sample a second, and
stands still for one hour. Ours is the calculation `reserves` as a run calls it: from packed blocks in memory
to the rows of figures, with tracking scores, volumes and signal faults, and with no database. The peer's is
the two functions of its README, from series in memory to its band and its account of underfulfilment. The
second pair adds the reading of one CSV file: `gridledger ancillary check afrr`, and pandas. All are processor
times after a first call, so imports and compiling are left out.
"""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from benchmarks.harness import ROOT, Result, memory, peak_mb, peer_python, ratio, require_agreement
from gridledger_ancillary.formats.telemetry import TableOptions
from gridledger_ancillary.operations import offline
from gridledger_ancillary.rules.reserves.products import RESERVES
from gridledger_ancillary.rules.simulator import SimulatedUnit, wandering_frequency
from gridledger_common.calculation import Outcome, evaluate_records
from gridledger_common.formats.text import InputFile
from gridledger_common.master.fleet import Unit

START = int(datetime(2026, 1, 15, tzinfo=UTC).timestamp())
PLAN_MW, RESERVE_MW = 240, 30
IDLE_HOUR = 9
CALLS_IN_ROUND = 10
UNIT = Unit(code="unit", market="offline", plant="plant", installed_mw=Decimal(300))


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


def run(scale: float, rounds: int) -> Iterator[Result]:
    days = max(1, round(scale))
    python = peer_python("afrr", "afrr-remuneration==0.0.1", "pandas==1.5.3", "numpy==1.26.4")
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder) / "unit.csv", days)
        inputs = checked(path).inputs
        records = list(inputs.read.values())
        command = [str(python), "-P", str(ROOT / "benchmarks" / "afrr_peer.py"), str(path), str(PLAN_MW)]
        ours, ours_from_file, theirs, theirs_from_file = [], [], [], []
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
            assert peer.stdin and peer.stdout
            for _ in range(rounds + 1):
                print(file=peer.stdin, flush=True)
                reading, judging = map(float, peer.stdout.readline().split())
                theirs.append(judging)
                theirs_from_file.append(reading + judging)
                started = time.process_time()
                for _ in range(CALLS_IN_ROUND):
                    rows = evaluate_records(
                        RESERVES, records, inputs.market, inputs.subject, inputs.period
                    ).rows()
                ours.append((time.process_time() - started) / CALLS_IN_ROUND)
                started = time.process_time()
                checked(path).rows()
                ours_from_file.append(time.process_time() - started)
    verdicts = [each.value for each in rows if each.name == "verdict"]
    wanted = ["not_provided" if hour == IDLE_HOUR else "provided" for hour in range(24)]
    require_agreement("the verdicts", verdicts, wanted * days)
    yield Result("the calculation", [1000 * each for each in ours[1:]], "ms")
    yield Result("the peer's calculation", [1000 * each for each in theirs[1:]], "ms")
    yield ratio("speed of the calculation against the peer's", theirs[1:], ours[1:], at_least=100)
    yield Result("from a CSV file", [1000 * each for each in ours_from_file[1:]], "ms")
    yield ratio("speed from a CSV file against the peer's", theirs_from_file[1:], ours_from_file[1:])
    yield memory("the check", peak_mb())
