"""An invented fleet of thermal groups with three units each, and its records for June 2015.

Each group has a contract, a repair budget, and for each day an offer, a schedule and a metered output. Since
January it has had two outages a month on average: scheduled overhauls, weekend repairs, derates and trips,
told early, late or after the fact. Some units have limits, cold reserve or a raised minimum, and one group
in ten has days with a limit on gas. Now and then an offer or the output falls short.
"""

import csv
import io
import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from typing import Any

import psycopg

from benchmarks.harness import require_agreement
from gridledger.client import Client, wait_for
from gridledger_capacity.domain import DOMAIN
from gridledger_capacity.rules.settlement.coefficients import ILLUSTRATIVE
from gridledger_common.core.periods import DAY, HOUR, MINUTE, Period
from gridledger_common.core.records import Record
from gridledger_common.local.supervisor import LocalPlatform
from gridledger_common.market.markets import Market

Row = tuple[str, dict[str, Any]]
"""A record's kind and its fields."""

GROUPS = 1000
GROUPS_OF_A_PLANT = 2
PARTIES = 50
GROUPS_IN_A_FILE = 250
SERVICES = ("capacity", "metering", "ancillary")
"""A run pins the revisions of the other two."""
MARKET = Market(code="ru", zone="Europe/Moscow", calendar="RU")
NEW_YEAR, FIRST = datetime(2015, 1, 1, tzinfo=MARKET.tz), datetime(2015, 6, 1, tzinfo=MARKET.tz)
MONTH, MONTH_NAME = Period.month(FIRST.date(), MARKET.tz), f"{FIRST:%Y-%m}"
DAYS = [FIRST + number * DAY for number in range(30)]
HOURS = [FIRST + number * HOUR for number in range(24 * len(DAYS))]
KINDS = {kind.kind_name: kind for kind in DOMAIN.readable_kinds()}

_MARKET_FILE = f"""\
markets: [{{code: {MARKET.code}, zone: {MARKET.zone}, calendar: RU, rulebooks: [{{rulebook: capacity}}]}}]
parties: [{", ".join(f"{{code: party-{number}}}" for number in range(PARTIES))}]
"""


def size_at(scale: float) -> int:
    return max(1, round(GROUPS * scale))


def group_code(number: int) -> str:
    return f"group-{number:05}"


class _Group:
    """The same number always gives the same group."""

    def __init__(self, number: int) -> None:
        self._draw = draw = random.Random(number)
        self._number, self._code = number, group_code(number)
        self._size_mw = draw.choice([100, 150, 200, 300])
        self._units = [f"{self._code}.{each}" for each in (1, 2, 3)]
        self._limits_mw = {unit: draw.randint(2, 15) for unit in self._units if draw.random() < 0.4}
        self._losses: list[tuple[str, datetime, datetime, int]] = []

    def rows(self) -> Iterator[Row]:
        yield from self._master_data()
        yield from self._terms()
        for unit in self._units:
            yield from self._history(unit)
        yield from self._gas_limits()
        for day in DAYS:
            yield from self._day(day)

    def _master_data(self) -> Iterator[Row]:
        plant_number = self._number // GROUPS_OF_A_PLANT
        plant, owner = f"plant-{plant_number:05}", f"party-{plant_number % PARTIES}"
        yield "plant", {"code": plant, "market": MARKET.code, "owner": owner, "kind": "thermal"}
        within = {"market": MARKET.code, "plant": plant}
        yield "delivery_group", {"code": self._code, "zone": "price-1", **within}
        sizes = {"installed_mw": self._size_mw, "minimum_mw": self._size_mw * 2 // 5}
        for unit in self._units:
            yield "unit", {"code": unit, "group": self._code, **sizes, **within}
        for unit, limits_mw in self._limits_mw.items():
            yield "unit_limit", {"unit": unit, "limits_mw": limits_mw}

    def _terms(self) -> Iterator[Row]:
        group, installed_mw = {"group": self._code}, 3 * self._size_mw
        volumes = {"offered_mw": installed_mw - 10, "selected_mw": installed_mw - 10}
        yield "capacity_contract", {**group, "basis": "auction", **volumes}
        yield "monthly_limit", {**group, "month": MONTH_NAME, "limits_mw": sum(self._limits_mw.values())}
        yield "own_use", {**group, "month": MONTH_NAME, "own_use_mw": installed_mw // 20}
        yield "repair_budget", {**group, "month": "2015-01", "volume_mwh": installed_mw * 24 * 30}

    def _history(self, unit: str) -> Iterator[Row]:
        """One thing after another befalls a unit, about a month apart."""
        draw, end = self._draw, NEW_YEAR
        events = [
            self._overhaul,
            self._weekend_repair,
            self._derate,
            self._trip,
            self._reserve,
            self._minimum,
        ]
        while (day := end + draw.randint(2, 50) * DAY) <= DAYS[-1]:
            [event] = draw.choices(events, [2, 3, 3, 2, 3, 2])
            rows = list(event(unit, day.replace(hour=0, minute=0)))
            end = rows[0][1]["end"]
            yield from rows

    def _outage(
        self, unit: str, kind: str, start: datetime, length: timedelta, told: datetime, lost_mw: int | None
    ) -> Row:
        self._losses.append((unit, start, start + length, lost_mw or self._size_mw))
        span = {"start": start, "end": start + length}
        times = {"requested_at": told, "noticed_at": told}
        return "outage", {"unit": unit, "kind": kind, "reduction_mw": lost_mw, **span, **times}

    def _overhaul(self, unit: str, day: datetime) -> Iterator[Row]:
        days = self._draw.randint(5, 20)
        yield self._outage(unit, "planned", day, days * DAY, day - 10 * DAY, None)
        last = day + (days - 1) * DAY
        yield "scheduled_repair", {"unit": unit, "first_day": day.date(), "last_day": last.date()}

    def _weekend_repair(self, unit: str, day: datetime) -> Iterator[Row]:
        draw, saturday = self._draw, day + (5 - day.weekday()) % 7 * DAY
        told = saturday - draw.randint(30, 120) * HOUR
        yield self._outage(unit, "urgent", saturday, draw.randint(12, 70) * HOUR, told, None)

    def _derate(self, unit: str, day: datetime) -> Iterator[Row]:
        draw = self._draw
        start = day + draw.randrange(24) * HOUR
        told, lost_mw = start - draw.randint(0, 130) * HOUR, draw.randint(10, self._size_mw // 2)
        yield self._outage(unit, "unplanned", start, draw.randint(4, 120) * HOUR, told, lost_mw)

    def _trip(self, unit: str, day: datetime) -> Iterator[Row]:
        draw = self._draw
        start = day + draw.randrange(24 * 60) * MINUTE
        told = start + draw.randint(5, 60) * MINUTE
        yield self._outage(unit, "emergency", start, draw.randint(3, 120) * HOUR, told, None)

    def _reserve(self, unit: str, day: datetime) -> Iterator[Row]:
        end = day + self._draw.randint(2, 10) * DAY
        self._losses.append((unit, day, end, self._size_mw))
        yield "cold_reserve", {"unit": unit, "start": day, "end": end}

    def _minimum(self, unit: str, day: datetime) -> Iterator[Row]:
        draw = self._draw
        span = {"start": day, "end": day + draw.randint(6, 72) * HOUR}
        told = {"received_at": day - draw.randint(0, 130) * HOUR}
        yield "minimum_notice", {"unit": unit, "minimum_mw": self._size_mw // 2, **span, **told}

    def _gas_limits(self) -> Iterator[Row]:
        if self._draw.random() < 0.1:
            yield "fuel_status", {"group": self._code, "daily_gas_limit": True}
            for day in self._draw.sample(DAYS, 4):
                limit = {"day": day.date(), "energy_mwh": self._size_mw * self._draw.randint(30, 50)}
                yield "fuel_limit", {"group": self._code, "received_at": day - 3 * DAY, **limit}

    def _day(self, day: datetime) -> Iterator[Row]:
        draw, span = self._draw, {"group": self._code, "start": day, "end": day + DAY}
        available_mw = 3 * self._size_mw - sum(self._limits_mw.values())
        offered_mw = available_mw - (draw.randint(5, 50) if draw.random() < 0.03 else 0)
        yield "day_ahead_offer", {**span, "offered_mw": offered_mw}
        lost_mw = sum(size_mw for _, start, end, size_mw in self._losses if start < day + DAY and day < end)
        schedule_kw = max(available_mw - lost_mw, 0) * draw.randint(600, 950)
        metered_kw = schedule_kw * (
            draw.randint(800, 900) if draw.random() < 0.03 else draw.randint(990, 1010)
        )
        output = {"schedule_mw": schedule_kw / 1000, "metered_mw": metered_kw // 1000 / 1000}
        yield "group_output", {**span, **output}


def _text(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value)


def rows_of(number: int) -> Iterator[Row]:
    return _Group(number).rows()


def records_of(number: int) -> list[Record]:
    """One group's records and the market's coefficients, as the store has them."""
    return [
        KINDS[kind].model_validate(
            {name: _text(value) for name, value in fields.items() if value is not None}
        )
        for kind, fields in (*rows_of(number), *market_rows())
    ]


def market_rows() -> Iterator[Row]:
    for name, value in ILLUSTRATIVE.items():
        yield "coefficient", {"market": MARKET.code, "reduction": name, "value": value, "source": "invented"}


def send(client: Client, rows: Iterable[Row]) -> None:
    """A CSV file for each kind, the registry's first."""
    tables: dict[str, dict[tuple[str, ...], None]] = defaultdict(dict)
    for kind, fields in rows:
        tables[kind].setdefault(tuple(fields))
        tables[kind].setdefault(tuple(map(_text, fields.values())))
    for kind in sorted(tables, key=lambda each: KINDS[each].service != "registry"):
        content = io.StringIO()
        csv.writer(content).writerows(tables[kind])
        service = client.registry if KINDS[kind].service == "registry" else client.capacity
        service.create_import(content.getvalue().encode(), file_name=f"{KINDS[kind].plural}.csv")


def load(client: Client, groups: int, rows: Callable[[int], Iterable[Row]] = rows_of) -> None:
    client.registry.create_import(_MARKET_FILE.encode(), file_name="market.yaml")
    send(client, market_rows())

    def send_from(first: int) -> None:
        numbers = range(first, min(first + GROUPS_IN_A_FILE, groups))
        send(client, (row for number in numbers for row in rows(number)))

    # The registry and the database work on one sender's files while the capacity service reads the other's.
    with ThreadPoolExecutor(2) as senders:
        list(senders.map(send_from, range(0, groups, GROUPS_IN_A_FILE)))


def run_month(client: Client, groups: list[str] | None = None, month: str = MONTH_NAME) -> str:
    """Calculate the month of some groups, or of the whole market, and wait until it is stored."""
    job = client.capacity.create_run(
        calculation="capacity_month", market=MARKET.code, period=month, subjects=groups
    )
    return wait_for(client.capacity, job)["id"]


def run_from_nothing(
    platform: LocalPlatform, client: Client, groups: list[str] | None = None
) -> tuple[str, float]:
    """The month's run and its seconds. It may reuse no result, and no carried state."""
    with psycopg.connect(platform.admin_url, autocommit=True) as database:
        # Without a mark, so that no worker calculates them first.
        database.execute("UPDATE capacity.results SET is_touched = true")
        started = time.perf_counter()
        run_id = run_month(client, groups)
        seconds = time.perf_counter() - started
        [(reused,)] = database.execute("SELECT count(*) FROM capacity.reused_parts WHERE run = %s", [run_id])
    require_agreement("the results that were reused and those allowed", reused, 0)
    return run_id, seconds
