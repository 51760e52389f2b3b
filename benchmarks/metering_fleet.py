"""A distribution operator's boundaries and meter data, made up for the metering night."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from gridledger_common.core.periods import DAY, Period
from gridledger_common.core.quantity_lists import QuantityList
from gridledger_common.core.records import Record
from gridledger_common.market.markets import Market, Party, RulebookInForce
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint, Neighbour
from gridledger_rulebooks.meters import Meter, Transformer

ZONE = ZoneInfo("Europe/Kyiv")
FIRST_DAY, SECOND_DAY = date(2026, 6, 1), date(2026, 6, 2)
DAYS = [FIRST_DAY + each * DAY for each in range(-7, 2)]
POINTS_ON_A_BOUNDARY = 200
MULTIPLIER = 1200
CHANNELS = ("active_in", "active_out")
MARKET = Market(
    code="ua",
    zone=ZONE.key,
    calendar="UA",
    start_date=FIRST_DAY,
    rulebooks=(RulebookInForce(rulebook="metering"),),
)
_PROFILES = 997


@cache
def _profile(number: int) -> tuple[QuantityList, Decimal]:
    """A day of secondary values with 5% of noise, and their sum."""
    noise = random.Random(number).gauss
    shape = (0.5 - 0.2 * math.cos(math.tau * at / 48) for at in range(48))
    values = [Decimal(f"{each * noise(1, 0.05):.4f}") for each in shape]
    return QuantityList.of(values), sum(values)


@dataclass(frozen=True)
class Point:
    number: int

    @property
    def code(self) -> str:
        return str(1_000_000 + self.number)

    @property
    def is_ours(self) -> bool:
        return self.number % 5 != 4

    @property
    def has_transformer(self) -> bool:
        return self.number % 5 == 1

    @property
    def roles(self) -> tuple[str, ...]:
        return () if not self.is_ours else ("main", "duplicate") if self.number % 10 == 2 else ("main",)

    def fault_on(self, day: date) -> str | None:
        faults = {0: "dead", 1: "gap", 3: "spike"}
        return faults.get((self.number + 10 * day.day) % 100) if day >= FIRST_DAY else None

    def shown(self, channel: str, day: date) -> tuple[QuantityList, Decimal]:
        """One point in four has energy in both directions."""
        if channel == "active_out" and self.number % 4:
            return QuantityList(" ".join("0" * 48)), Decimal(0)
        return _profile((self.number * 31 + day.toordinal() * 7 + len(channel)) % _PROFILES)

    def master_data(self, neighbour: str) -> Iterator[Record]:
        named = {"market": MARKET.code, "point": self.code}
        yield MeteringPoint(
            code=self.code,
            market=MARKET.code,
            owner="grid",
            neighbour=neighbour,
            metered_by="us" if self.is_ours else "neighbour",
            physical_limit_kw=10_000,
        )
        for role in self.roles:
            ratios = {"current_ratio": "60/5", "voltage_ratio": "10000/100"}
            yield Meter(code=f"{role}-{self.code}", role=role, register_digits=6, **ratios, **named)
        if self.has_transformer:
            yield Transformer(code=f"t-{self.code}", rated_mva=4, no_load_loss_kw=5, load_loss_kw=33, **named)

    def readings(self, channel: str) -> Iterator[Record]:
        register = Decimal(self.number)
        for day in DAYS:
            values, total = self.shown(channel, day)
            register += total
            if not self.is_ours:
                yield HalfHourDay(point=self.code, channel=channel, day=day, values=values, layout="30917")
            for role in self.roles:
                fault = self.fault_on(day) if role == "main" else None
                named = {"meter": f"{role}-{self.code}", "channel": channel}
                if fault != "dead":
                    yield MeterDay(day=day, values=_damaged(values, fault), **named)
                    if day >= FIRST_DAY - 3 * DAY:
                        yield MeterReading(at=Period.day(day, ZONE).end, value=register, **named)


def _damaged(values: QuantityList, fault: str | None) -> QuantityList:
    if fault == "gap":
        return QuantityList.of([*values[:20], *[None] * 4, *values[24:]])
    return QuantityList.of([*values[:20], values[20] * 3, *values[21:]]) if fault else values


@dataclass(frozen=True)
class Boundary:
    number: int

    @property
    def code(self) -> str:
        return f"neighbour-{self.number}"

    @property
    def points(self) -> list[Point]:
        first = self.number * POINTS_ON_A_BOUNDARY
        return [Point(first + each) for each in range(POINTS_ON_A_BOUNDARY)]

    def master_data(self) -> Iterator[Record]:
        if self.number == 0:
            yield from (MARKET, Party(code="grid", market=MARKET.code))
        yield Party(code=f"{self.code}-grid", market=MARKET.code)
        yield Neighbour(
            code=self.code,
            market=MARKET.code,
            party=f"{self.code}-grid",
            we_are="operator",
            our_code="000057",
            their_code=str(100_000 + self.number),
            total_code="900",
        )
        for point in self.points:
            yield from point.master_data(self.code)

    def readings(self) -> Iterator[Record]:
        return (each for point in self.points for channel in CHANNELS for each in point.readings(channel))
