"""How long one core takes to unzip, parse and judge a unit's month of hourly monitor files."""

import tempfile
import time
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from gridledger_ancillary.formats.monitor import MonitorOptions
from gridledger_ancillary.formats.monitor_writer import monitor_files
from gridledger_ancillary.operations import nprch_offline
from gridledger_ancillary.rules.simulator import wandering_frequency
from gridledger_common.master.fleet import Unit
from gridledger_common.shared.telemetry import Samples

HOURS = 744


def write_month(folder: Path) -> None:
    hertz = np.array(list(wandering_frequency(HOURS * 3600)))
    deviation = np.rint((hertz - 50) * 10**6).astype(np.int64)
    noise = np.random.default_rng(1).integers(-100, 100, len(hertz)) * 1000
    plan = np.full(len(hertz), 240 * 10**6)
    power = plan - 120 * (deviation - deviation.clip(-20_000, 20_000)) + noise
    seconds = int(datetime(2024, 10, 1, tzinfo=UTC).timestamp()) + np.arange(len(hertz))
    signals = {"frequency_hz": 50 * 10**6 + deviation, "power_mw": power, "setpoint_mw": plan}
    for file in monitor_files(Samples(seconds, seconds, signals), 1, UTC, Decimal(3000)):
        (folder / file.name).parent.mkdir(parents=True, exist_ok=True)
        (folder / file.name).write_bytes(file.content)


def measure(folder: Path) -> None:
    unit = Unit(code="unit", market="m", plant="p", installed_mw=300, droop_percent=5, dead_band_hz="0.02")
    for edition in ("2010", "2015"):
        offer, seconds = nprch_offline.Offer(unit, Decimal(30), Decimal(150), Decimal(300), edition), []
        for _ in range(4):
            started = time.process_time()
            outcome, _ = nprch_offline.check(folder, offer, MonitorOptions(), {})
            seconds.append(time.process_time() - started)
        served = outcome.named("served_hours")[0].value
        print(f"{edition}: {min(seconds):.2f} s of processor time at best; {served} of {HOURS} hours served")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_month(Path(scratch))
        measure(Path(scratch))
