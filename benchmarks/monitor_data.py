"""A unit's hourly monitor files for the benchmarks, and a platform that knows the unit."""

import json
import zipfile
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import REAL_DATA
from gridledger.client import Client
from gridledger_ancillary.formats.monitor.tree import HourName
from gridledger_ancillary.formats.monitor.writer import monitor_files, zipped
from gridledger_ancillary.rules.simulator import wandering_frequency
from gridledger_common.core.text import InputFile
from gridledger_rulebooks.telemetry import Samples

Floats = NDArray[np.float64]

MONTH_HOURS = 744
START = datetime(2024, 1, 1, tzinfo=UTC)
UNIT = {"installed_mw": 300, "minimum_mw": 150, "droop_percent": 5, "dead_band_hz": "0.02"}
RANGE_MW = 30
_REAL_DAY = REAL_DATA / "frequency" / "ce_2024-09-14.csv"
FREQUENCY = "real frequency" if _REAL_DAY.exists() else "made-up frequency"
_MW_PER_HZ, _DEAD_BAND_HZ, _LAG_SECONDS, _NOISE_MW, _RAMP_SECONDS = 120, 0.02, 2, 0.09, 300
_HOURS_BETWEEN_FAULTS = 49


def hours_at(scale: float) -> int:
    return max(1, round(MONTH_HOURS * scale))


def _frequency_hz(seconds: int) -> Floats:
    if _REAL_DAY.exists():
        return np.resize(np.loadtxt(_REAL_DAY, delimiter=",", skiprows=1, usecols=0), seconds)
    return np.resize(list(wandering_frequency(86_400)), seconds)


def _samples(hours: int, speed_noise_rpm: float) -> Samples:
    """The plan ramps to a new level every fourth hour. Power has four decimals, as in the regulation."""
    random, seconds = np.random.default_rng(1), np.arange(hours * 3600)
    frequency = _frequency_hz(len(seconds))
    levels = np.repeat(random.integers(200, 260, hours // 4 + 2), 2)
    corners = (np.arange(hours // 4 + 1) * 4 * 3600)[:, None] + [0, _RAMP_SECONDS]
    plan = np.interp(seconds, corners.ravel(), levels[1:-1]).round(2)
    wanted = -_MW_PER_HZ * (frequency - frequency.clip(50 - _DEAD_BAND_HZ, 50 + _DEAD_BAND_HZ))
    lag = np.exp(-np.arange(10 * _LAG_SECONDS) / _LAG_SECONDS)
    response = np.convolve(wanted, lag / lag.sum())[: len(seconds)]
    kept = np.ones(len(seconds), bool)
    for number, hour in enumerate(range(_HOURS_BETWEEN_FAULTS, hours, _HOURS_BETWEEN_FAULTS)):
        faulty = slice(hour * 3600 + 600, hour * 3600 + 3000)
        match number % 4:
            case 0:
                kept[faulty] = False
            case 1:
                plan[faulty] = 295
            case 2:
                response[faulty] = 0
            case 3:
                response[faulty] *= -1
    power = (plan + response + random.normal(0, _NOISE_MW, len(seconds))).round(4)
    speed_rpm = (60 * frequency + random.normal(0, speed_noise_rpm, len(seconds))).round(2)
    signals = {
        "frequency_hz": speed_rpm / 60 * 10**6,
        "power_mw": power * 10**6,
        "setpoint_mw": plan * 10**6,
    }
    unix_seconds = int(START.timestamp()) + seconds[kept]
    scaled = {name: np.rint(values[kept]).astype(np.int64) for name, values in signals.items()}
    return Samples(unix_seconds, unix_seconds, scaled)


def _name(hour: int) -> HourName:
    start = START + timedelta(hours=hour)
    return HourName(1, start.date(), start.hour)


def hourly_zips(hours: int, speed_noise_rpm: float = 0) -> Iterator[InputFile]:
    """One hour in 49 has a gap, a lost range, no response or an inverted one. Months repeat the first."""
    month = list(monitor_files(_samples(min(hours, MONTH_HOURS), speed_noise_rpm), 1, UTC, Decimal(3000)))
    for hour in range(hours):
        name, model = _name(hour), hour % MONTH_HOURS
        # No checksum of a zip covers the names.
        content = month[model].content.replace(_name(model).stem.encode(), name.stem.encode())
        yield InputFile(f"{name.folder}/{name.stem}.txt.zip", content)


def write_tree(folder: Path, hours: int) -> None:
    for file in hourly_zips(hours):
        (folder / file.name).parent.mkdir(parents=True, exist_ok=True)
        (folder / file.name).write_bytes(file.content)


def monthly_archives(files: Sequence[InputFile]) -> list[bytes]:
    starts = range(0, len(files), MONTH_HOURS)
    return [zipped(files[start : start + MONTH_HOURS], zipfile.ZIP_STORED) for start in starts]


def register(client: Client, units: Sequence[str]) -> None:
    """Each unit is certified and under contract, and has its range placed."""
    market = {"code": "ru", "zone": "UTC", "calendar": "RU", "rulebooks": [{"rulebook": "nprch"}]}
    certificate = {"product": "nprch", "number": "1", "first_day": "2024-01-01", "last_day": "2027-12-31"}
    master = {
        "markets": [market],
        "parties": [{"code": "generator"}],
        "plants": [{"code": "station", "owner": "generator", "kind": "thermal"}],
        "units": [{"code": each, "plant": "station", **UNIT} for each in units],
        "certificates": [{"asset": each, **certificate} for each in units],
    }
    client.registry.create_import(json.dumps(master).encode(), file_name="master.yaml")
    placed = {"start": "2024-01-01", "end": "2028-01-01", "up_mw": RANGE_MW // 2, "down_mw": RANGE_MW // 2}
    terms = {
        "nprch_contracts": [{"unit": each, "range_mw": RANGE_MW} for each in units],
        "placed_ranges": [{"unit": each, **placed} for each in units],
    }
    client.ancillary.create_import(json.dumps(terms).encode(), file_name="terms.yaml")
