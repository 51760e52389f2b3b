"""Generated data for the last days and the last month, so that the demo's console has work in it.

They go in through the API, on top of the two sample markets.
"""

import json
import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

from gridledger.client import ApiError, Client, wait_for
from gridledger.rest import ServiceApi
from gridledger_ancillary.rules.simulator import Behaviour, SimulatedUnit, wandering_frequency
from gridledger_common.core.periods import DAY, HALF_HOUR, HOUR, Period, add_months

UKRAINE, RUSSIA = "ua-sample", "ru-sample"
KYIV, MOSCOW = ZoneInfo("Europe/Kyiv"), ZoneInfo("Europe/Moscow")
# Each point's row in layouts, and its peak in kWh a half-hour.
POINTS = {
    "lake-1": ("2011", 840),
    "lake-2": ("2021", 310),
    "hill-1": ("3011", 560),
    "forest-1": ("4011", 220),
}
GAP = range(26, 30)
NPRCH_DAYS = 3
LIVE_UNITS: dict[str, Behaviour] = {"poplar-1": "healthy", "poplar-2": "inverted"}
LIVE_PAUSE_SECONDS = 5


def load(client: Client) -> None:
    """A second demo on the same folder keeps what its user did in the first."""
    if any(client.registry.list_plants(where={"code": "birch"})):
        return
    now = datetime.now(UTC)
    today = now.astimezone(KYIV).date()
    month = (now.astimezone(MOSCOW).date().replace(day=1) - DAY).replace(day=1)
    dates = {"long_ago": month - 400 * DAY, "soon": today + 24 * DAY, "later": today + 500 * DAY}
    for name in ("ukraine.yaml", "russia.yaml"):
        _import(client.registry, name, **dates)
    with ExitStack() as stack:
        # Ctrl-C must not wait for the parts: they end when the platform stops.
        stack.callback((pool := ThreadPoolExecutor()).shutdown, wait=False)
        parts = (
            pool.submit(_metering, client, today),
            pool.submit(_capacity, client, month),
            pool.submit(_primary_control, client, month),
        )
        _reserves(client, now)
        client.registry.propose_change(
            _text("uprating.yaml", **dates),
            file_name="uprating.yaml",
            party="north-generation",
            reason="Unit 3 ramps faster since its overhaul",
        )
        for part in parts:
            part.result()


def plant_key(client: Client) -> str:
    key = client.registry.create_key(
        name="Birch plant's desk", role="participant", parties=["north-generation"]
    )
    return key["secret"]


def _text(name: str, **values: object) -> bytes:
    text = (files("gridledger_cli") / "showcase_files" / name).read_text("utf-8")
    for key, value in values.items():
        text = text.replace(f"${key}", str(value))
    return text.encode()


def _import(api: ServiceApi, name: str, **values: object) -> None:
    api.create_import(_text(name, **values), file_name=name)


def _run(api: ServiceApi, calculation: str, market: str, period: object) -> str:
    return wait_for(api, api.create_run(calculation=calculation, market=market, period=str(period)))["id"]


def _half_hours(point: str, day: date) -> list[int]:
    peak = POINTS[point][1]

    def share(slot: int) -> float:
        peaks = 0.3 * math.exp(-(((slot - 19) / 5) ** 2)) + 0.42 * math.exp(-(((slot - 38) / 6) ** 2))
        return (
            0.52 - 0.1 * math.cos((slot - 6) * math.pi / 24) + peaks + 0.02 * math.sin(slot * day.day + peak)
        )

    return [round(peak * share(slot)) for slot in range(Period.day(day, KYIV).length // HALF_HOUR)]


def _metering(client: Client, today: date) -> None:
    """The day before yesterday is past its last deadline at any hour, so it always waits for approval."""
    api, first = client.metering, today - 2 * DAY
    days, registers = [], []
    for point in POINTS:
        meter, register = {"meter": f"{point}-main", "channel": "active_in"}, 0
        for day in (today - back * DAY for back in range(11, 0, -1)):
            halves, lost = _half_hours(point, day), GAP if (point, day) == ("lake-1", first) else ()
            values = [None if slot in lost else value for slot, value in enumerate(halves)]
            days.append({**meter, "day": str(day), "values": values})
            register += sum(halves)
            registers.append({**meter, "at": Period.day(day, KYIV).end.isoformat(), "value": register})
    readings = {"meter_days": days, "meter_readings": registers}
    api.create_import(json.dumps(readings).encode(), file_name="readings.yaml")
    _import(api, "exchange.yaml", first=first)
    for neighbour, sender, off_kwh in (("hill", "000059", 12), ("forest", "000060", 0)):
        halves = _half_hours(f"{neighbour}-1", first)
        hours = [
            sum(halves[slot : slot + 2]) + off_kwh * (slot in (18, 20)) for slot in range(0, len(halves), 2)
        ]
        row = f"({POINTS[f'{neighbour}-1'][0]}):{sum(hours)}:{':'.join(map(str, hours))}:"
        layout = f"((//30817:{first:%y%m%d}:{sender}:++\r\n{row}\r\n==))\r\n"
        api.enter_layouts(
            layout.encode(),
            file_name="30817.txt",
            neighbour=neighbour,
            via="fax",
            note="Their duty engineer",
            stage="final",
        )
    for job in [api.exchange_now(neighbour) for neighbour in ("lake", "hill", "forest")]:
        wait_for(api, job)
    subjects = list(POINTS)
    wait_for(
        api, api.create_run(calculation="boundary_energy", period=f"{first}..{today}", subjects=subjects)
    )


def _capacity(client: Client, month: date) -> None:
    days = {"before": month - 10 * DAY, "after": add_months(month, 1)}
    _import(client.capacity, "birch-month.yaml", month=f"{month:%Y-%m}", **days)
    _run(client.capacity, "capacity_month", RUSSIA, f"{month:%Y-%m}")
    _propose_withdrawal(client)


def _propose_withdrawal(client: Client) -> None:
    """The plant withdraws an outage that the operator entered, which waits for the operator."""
    key = client.registry.create_key(
        name="Birch plant's shift engineer", role="participant", parties=["north-generation"]
    )
    with Client(client.url, key["secret"]) as plant:
        [outage] = plant.capacity.list_outages(about=["birch-g1"])
        plant.capacity.withdraw_record(
            kind="outage",
            key=outage["meta"]["key"],
            replaces=outage["meta"]["version"],
            reason="The standby boiler took the load, so unit 1 lost no power",
        )


def _telemetry(api: ServiceApi, unit: str, seconds: range, rows: list[tuple[float, float]]) -> None:
    lines = (
        f"{datetime.fromtimestamp(second, UTC).isoformat()},{frequency:.3f},{power:.2f},240\n"
        for second, (frequency, power) in zip(seconds, rows, strict=True)
    )
    content = "time,frequency_hz,power_mw,setpoint_mw\n" + "".join(lines)
    api.create_import(content.encode(), file_name=f"{unit}.csv", options={"unit": unit})


def _primary_control(client: Client, month: date) -> None:
    """Two unserved hours: in one the governor sticks, and the other has a request that was never made."""
    api, first = client.ancillary, month + DAY
    _import(api, "birch-control.yaml", first=first, last=first + NPRCH_DAYS * DAY, second=first + DAY)
    for number in range(NPRCH_DAYS):
        day = Period.day(first + number * DAY, MOSCOW)
        seconds = range(int(day.start.timestamp()), int(day.end.timestamp()))
        rows = []
        response = 0.0
        for index, wandering in enumerate(wandering_frequency(len(seconds), number)):
            into_dip = index - (9 + 7 * number) * 3600 - 1500
            dip = 0.11 * math.exp(-into_dip / 260) * (1 - math.exp(-into_dip / 12)) if into_dip > 0 else 0
            deviation = round(0.6 * (wandering - 50) - dip, 3)
            sticks = number == 2 and 0 < into_dip < 200
            asked = -120 * math.copysign(max(abs(deviation) - 0.02, 0), deviation)
            response += ((0 if sticks else asked) - response) / 3
            rows.append((50 + deviation, 240 + response + 0.06 * math.sin(index / 7)))
        _telemetry(api, "birch-g1", seconds, rows)
    api.publish_run(_run(api, "nprch", RUSSIA, f"{month:%Y-%m}"))


def _live_rows(unit: str, seconds: range) -> list[tuple[float, float]]:
    """Each hour is generated from its own number, so any part of it can be asked for at any time."""
    rows: list[tuple[float, float]] = []
    for hour in range(seconds.start // 3600, -(-seconds.stop // 3600)):
        frequency = [round(hertz, 3) for hertz in wandering_frequency(3600, hour)]
        power = SimulatedUnit(300, 5, 240, LIVE_UNITS[unit]).power_mw(range(3600), frequency)
        rows += zip(frequency, power, strict=True)
    return rows[seconds.start % 3600 :][: len(seconds)]


def _reserves(client: Client, now: datetime) -> None:
    api, hour = client.ancillary, now.replace(minute=0, second=0, microsecond=0)
    start = hour - 6 * HOUR
    _import(api, "poplar-products.yaml", start=start.isoformat(), end=(hour + timedelta(days=30)).isoformat())
    seconds = range(int(start.timestamp()), int(now.timestamp()))
    for unit in LIVE_UNITS:
        _telemetry(api, unit, seconds, _live_rows(unit, seconds))
    _run(api, "reserves", UKRAINE, f"{start.isoformat()}..{hour.isoformat()}")
    _run(api, "reserve_allowance", UKRAINE, f"{hour.isoformat()}..{(hour + HOUR).isoformat()}")


def _send(client: Client, seconds: range) -> None:
    series: list[Any] = []
    for unit in LIVE_UNITS:
        rows = _live_rows(unit, seconds)
        columns = {
            "frequency_hz": [f"{frequency:.3f}" for frequency, _ in rows],
            "power_mw": [f"{power:.2f}" for _, power in rows],
            "setpoint_mw": ["240"] * len(rows),
        }
        signals = [{"name": name, "values": values} for name, values in columns.items()]
        series.append(
            {
                "unit": unit,
                "start": datetime.fromtimestamp(seconds.start, UTC).isoformat(),
                "signals": signals,
            }
        )
    client.ancillary.send_telemetry(series=series)


@contextmanager
def live_telemetry(client: Client) -> Iterator[None]:
    """Two units report as time passes, so that the live allowance has something to measure."""
    stopping = threading.Event()

    def report() -> None:
        sent_until = int(datetime.now(UTC).timestamp()) // 3600 * 3600
        while not stopping.wait(LIVE_PAUSE_SECONDS):
            now = int(datetime.now(UTC).timestamp())
            # A service that is being restarted gets these seconds with the next batch.
            with suppress(ApiError):
                _send(client, range(max(sent_until, now - 3600), now))
                sent_until = now

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        stopping.set()
        reporter.join()
