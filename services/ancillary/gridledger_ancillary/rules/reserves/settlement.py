"""One settlement period of a providing unit: what it owed, what it was told, and what was measured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.evidence import Evidence
from gridledger_ancillary.rules.reserves.records import (
    RESERVE_KINDS,
    AcceptedProduct,
    PhysicalSchedule,
    Reserve,
)
from gridledger_ancillary.rules.reserves.series import Mask, held, known, mean_of, summed, with_secondary
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.caching import cached_property
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained, Explanation, Value, step
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import HOUR, MINUTE, SECOND, Period
from gridledger_common.rulebook import Rule
from gridledger_common.settings import Parameter
from gridledger_common.shared.telemetry import Trace

# A check that ends in a period can start half an hour before it. A whole hour keeps real-time units whole.
LEAD = HOUR
MOST_SOURCES_SHOWN = 3
_ADDITIVE = ("power_mw", "setpoint_mw", "secondary_mw", "reactive_mvar", "max_mw", "min_mw")


@dataclass(frozen=True)
class Check:
    """One criterion over one stretch of time."""

    name: str
    period: Period
    passed: bool | None
    """None if what it needs is missing."""
    why: Callable[[], Explanation]
    used: Fraction | None = None
    """The share of its tolerance that is used."""


@dataclass(frozen=True)
class Settlement:
    evidence: Evidence
    period: Period
    _traces: dict[str, Trace] = field(default_factory=dict, init=False)

    @property
    def code(self) -> str:
        return self.evidence.inputs.subject

    @cached_property
    def day(self) -> date:
        return self.evidence.local(self.period.start).date()

    @cached_property
    def span(self) -> Period:
        """What its signals cover."""
        return Period(self.period.start - LEAD, self.period.end)

    @cached_property
    def real_time(self) -> timedelta:
        minutes = self.evidence.inputs.setting(book.REAL_TIME_MINUTES, self.period.start).value
        if (length := int(minutes) * MINUTE) > self.period.length:
            raise NotReady("the setting real_time_unit_minutes is longer than settlement_period_minutes")
        return length

    @cached_property
    def real_time_units(self) -> list[Period]:
        return list(self.period.split(self.real_time))

    def whole_units(self, period: Period) -> Period:
        """The real-time units that a period touches."""
        origin, length = self.period.start, self.real_time
        return Period(
            origin + (period.start - origin) // length * length,
            origin - (origin - period.end) // length * length,
        )

    @cached_property
    def members(self) -> list[Unit]:
        units = self.evidence.inputs.get(Unit, self.code, self.evidence.span)
        return [
            each for each in units if each.providing_unit == self.code and self.period.start in each.validity
        ]

    @cached_property
    def owed(self) -> dict[Reserve, "Owed"]:
        products = self.evidence.during(AcceptedProduct, self.period)
        by_reserve = {
            reserve: [each for each in products if each.reserve == reserve] for reserve in RESERVE_KINDS
        }
        return {reserve: Owed(self, reserve, own) for reserve, own in by_reserve.items() if own}

    @cached_property
    def whole(self) -> "Equipment":
        return Equipment(self, self.members, None)

    def trace(self, code: str) -> Trace:
        if code not in self._traces:
            self._traces[code] = self.evidence.trace(code, self.span)
        return self._traces[code]

    def places(self, period: Period) -> slice:
        first, last = (max((edge - self.span.start) // SECOND, 0) for edge in (period.start, period.end))
        return slice(first, last)

    def between(self, first: int, last: int) -> Period:
        return Period(self.span.start + first * SECOND, self.span.start + last * SECOND)

    def mask(self, periods: Sequence[Period]) -> Mask:
        mask = np.zeros(self.span.length // SECOND, bool)
        for period in periods:
            mask[self.places(period)] = True
        return mask

    def is_off(self, unit: Unit, flag: str, period: Period) -> bool:
        """Whether a member's flag was reported, and was off throughout."""
        samples = known(self.trace(unit.code).signals[flag][self.places(period)])
        return bool(samples.size) and not samples.any()

    def check(
        self,
        name: str,
        period: Period,
        passed: bool | None,
        rule: Rule,
        /,
        *children: Explanation | None,
        used: Fraction | None = None,
        **about: Value,
    ) -> Check:
        def why() -> Explanation:
            start, end = (self.evidence.local(edge) for edge in (period.start, period.end))
            return step(name, passed, *children, rule=rule, start=start, end=end, **about)

        return Check(name, period, passed, why, used)


@dataclass(frozen=True)
class Equipment:
    """Members that are measured together."""

    settlement: Settlement
    members: list[Unit]
    reserve: Reserve | None
    """Whose schedule they follow. None is the whole providing unit's."""
    _signals: dict[str, tuple[Integers, list[Trace]]] = field(default_factory=dict, init=False)

    @property
    def is_whole(self) -> bool:
        return len(self.members) == len(self.settlement.members)

    def schedules(self, period: Period) -> list[tuple[Period, PhysicalSchedule]]:
        """The schedule for each part of a period, or nothing if some part has none."""
        records = self.settlement.evidence.during(PhysicalSchedule, period)
        wanted = (None, self.reserve) if self.is_whole else (self.reserve,)
        fitting = sorted(
            (each for each in records if each.reserve in wanted),
            key=lambda each: (each.reserve is not None, each.start),
        )
        parts: list[tuple[Period, PhysicalSchedule]] = []
        for record in reversed(fitting):
            if shared := record.period.shared_with(period):
                parts += [(part, record) for part in shared.without([taken for taken, _ in parts])]
        return [] if period.without([part for part, _ in parts]) else parts

    def scheduled(self, name: str, period: Period) -> Explained[Fraction | None]:
        """A scheduled quantity, as its mean over a period."""
        parts = self.schedules(period)
        weighted = (Fraction(getattr(record, name)) * (part.length // SECOND) for part, record in parts)
        value = sum(weighted, Fraction(0)) / (period.length // SECOND) if parts else None
        return Explained(value, step(f"scheduled_{name}", value, *(record.cite(name) for _, record in parts)))

    def on_line(self, period: Period) -> list[Unit]:
        parts = self.schedules(period) or self.settlement.whole.schedules(period)
        return [
            unit
            for unit in self.members
            if not (parts and all(unit.code in record.off_line for _, record in parts))
            and not self.settlement.is_off(unit, "on_line", period)
        ]

    def rated(self, period: Period) -> Explained[Fraction]:
        units = self.on_line(period)
        value = Fraction(sum(each.installed_mw for each in units))
        return Explained(
            value,
            step(
                "rated_mw",
                value,
                *(each.cite("installed_mw", unit=each.code) for each in units),
                rule=book.MEMBERS,
            ),
        )

    def tolerance(self, percent: Parameter[int], period: Period) -> Explained[Fraction]:
        rated, share = self.rated(period), percent.on(self.settlement.day)
        value = rated.value * share.value / 100
        return Explained(value, step("tolerance_mw", value, rated.why, share.why))

    def signal(self, name: str) -> Integers:
        return self._found(name)[0]

    @property
    def setpoint(self) -> Integers:
        return with_secondary(self.signal("setpoint_mw"), self.signal("secondary_mw"))

    def sources(self, name: str) -> list[Trace]:
        return self._found(name)[1]

    def _found(self, name: str) -> tuple[Integers, list[Trace]]:
        if name not in self._signals:
            self._signals[name] = self._find(name)
        return self._signals[name]

    def _find(self, name: str) -> tuple[Integers, list[Trace]]:
        """The providing unit's own signal, else its members'. A part never takes the whole's power."""
        settlement = self.settlement
        own, inside = settlement.trace(settlement.code), settlement.places(settlement.period)

        def has(trace: Trace) -> bool:
            return bool((trace.signals[name][inside] != MISSING).any())

        traces = {unit.code: settlement.trace(unit.code) for unit in self.members}
        giving = [trace for trace in traces.values() if has(trace)]
        if has(own) and (self.is_whole or (not giving and name != "power_mw")):
            return own.signals[name], [own]
        if name in _ADDITIVE and len(traces) > 1:
            # Members sample at their own moments, so each value stands until its next.
            parts = [
                np.where(self._off_line(code), 0, held(trace.signals[name], 15))
                for code, trace in traces.items()
            ]
            return summed(parts), giving
        if giving:
            return np.max([each.signals[name] for each in giving], axis=0), giving
        return np.full_like(own.signals[name], MISSING), []

    def _off_line(self, code: str) -> Mask:
        """The seconds in which a member is off line, and so adds nothing to a sum."""
        settlement = self.settlement
        schedules = settlement.evidence.during(PhysicalSchedule, settlement.span)
        planned = settlement.mask([each.period for each in schedules if code in each.off_line])
        signals = settlement.trace(code).signals
        silent = held(signals["power_mw"], 15) == MISSING
        off: Mask = silent & (planned | (held(signals["on_line"], 15) == 0))
        return off

    def mean(self, name: str, period: Period) -> Explained[Fraction | None]:
        samples = self.signal(name)[self.settlement.places(period)]
        value = mean_of(samples)
        return Explained(
            value, step(f"mean_{name}", value, *self.cited(name, period), samples=len(known(samples)))
        )

    def cited(self, name: str, period: Period) -> Iterator[Explanation]:
        """The first blocks behind a signal, from each asset that gave it."""
        for trace in self.sources(name):
            used = np.unique(trace.sources[name][self.settlement.places(period)])
            for index in used[used >= 0][:MOST_SOURCES_SHOWN].tolist():
                yield trace.records[index].cite("samples", unit=trace.records[index].unit)


@dataclass(frozen=True)
class Owed:
    """The accepted products of one reserve in one settlement period."""

    settlement: Settlement
    reserve: Reserve
    products: list[AcceptedProduct]

    @cached_property
    def holders(self) -> Equipment:
        named = {code for product in self.products for code in product.members}
        everyone = not all(product.members for product in self.products)
        units = [
            unit
            for unit in self.settlement.members
            if unit.code in named or (everyone and (self.reserve != "fcr" or unit.droop_percent))
        ]
        return Equipment(self.settlement, units, self.reserve)

    @cached_property
    def scheduled(self) -> Equipment:
        """What is compared with a schedule: the holders if they have their own, else the whole unit."""
        return self.holders if self.holders.schedules(self.settlement.period) else self.settlement.whole

    @cached_property
    def real_time_units(self) -> list[Period]:
        return [unit for unit in self.settlement.real_time_units if self.is_owed(unit)]

    def is_owed(self, period: Period) -> bool:
        return any(each.period.overlaps(period) for each in self.products)

    def amount(self, direction: str, at: datetime | None = None) -> Explained[Fraction]:
        """The reserve owed one way at an instant, or else the most that is owed in the period."""
        if at is None:
            return max(
                (self.amount(direction, unit.start) for unit in self.real_time_units),
                key=lambda each: each.value,
            )
        name, unit = f"{direction}_mw", self.settlement.whole_units(Period.at(at))
        products = [each for each in self.products if each.period.overlaps(unit) and getattr(each, name)]
        value = Fraction(sum((getattr(each, name) for each in products), Decimal(0)))
        return Explained(
            value, step("owed_mw", value, *(each.cite(name, product=each.product) for each in products))
        )
