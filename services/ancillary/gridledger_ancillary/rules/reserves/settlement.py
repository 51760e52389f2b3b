"""One settlement period of a providing unit: what it owed, what it was told, and what was measured."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.evidence import Evidence
from gridledger_ancillary.rules.reserves.excerpts import Excerpt
from gridledger_ancillary.rules.reserves.records import (
    RESERVE_KINDS,
    AcceptedProduct,
    PhysicalSchedule,
    Reserve,
)
from gridledger_ancillary.rules.reserves.series import held, known, mean_of, summed, with_secondary
from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation, Value, step
from gridledger_common.core.periods import HOUR, MINUTE, SECOND, Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.settings import Parameter, Setting, V
from gridledger_common.engine.worksheet import amount, total, worked
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.fleet import Unit

# A check that ends in a period can start half an hour before it. A whole hour keeps real-time units whole.
LEAD = HOUR
MOST_SOURCES_SHOWN = 3
_ADDITIVE = ("power_mw", "setpoint_mw", "secondary_mw", "reactive_mvar", "max_mw", "min_mw")

Later = Callable[[], Iterable[Explanation]]
"""Parts of an explanation that are built only if it is asked for."""


@dataclass(slots=True)
class Check:
    """One criterion over one span of time."""

    name: str
    period: Period
    passed: bool | None
    """None if what it needs is missing."""
    why: Callable[[], Explanation]
    used: Fraction | None = None
    """The share of its tolerance that is used."""


def share_used(error: Fraction | None, tolerance: Fraction) -> Fraction | None:
    """An error on the safe side uses none."""
    return None if error is None or not tolerance else max(error / tolerance, Fraction(0))


class Settlement:
    def __init__(self, evidence: Evidence, period: Period) -> None:
        self.evidence, self.period = evidence, period
        self.code = evidence.inputs.subject
        self.day = evidence.local(period.start).date()
        self.span = Period(period.start - LEAD, period.end)
        """What its signals cover."""
        self.inside = slice(LEAD // SECOND, (period.end - self.span.start) // SECOND)
        self._traces: dict[str, Excerpt] = {}

    def setting(self, setting: Setting[V]) -> Explained[V]:
        return self.evidence.inputs.setting(setting, self.period.start)

    def parameter(self, parameter: Parameter[V]) -> Explained[V]:
        return self.evidence.parameter(parameter, self.period.start)

    @cached_property
    def real_time(self) -> timedelta:
        minutes = self.setting(book.REAL_TIME_MINUTES).value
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
            unit for unit in units if unit.providing_unit == self.code and self.period.start in unit.validity
        ]

    @cached_property
    def owed(self) -> dict[Reserve, "Owed"]:
        products = self.evidence.during(AcceptedProduct, self.period)
        return {
            reserve: Owed(self, reserve, own)
            for reserve in RESERVE_KINDS
            if (own := [product for product in products if product.reserve == reserve])
        }

    @cached_property
    def whole(self) -> "Equipment":
        return Equipment(self, self.members, None)

    def trace(self, code: str) -> Excerpt:
        if code not in self._traces:
            self._traces[code] = self.evidence.trace(code, self.span)
        return self._traces[code]

    def places(self, period: Period) -> slice:
        origin = self.span.start
        return slice(max((period.start - origin) // SECOND, 0), max((period.end - origin) // SECOND, 0))

    def between(self, first: int, last: int) -> Period:
        return Period(self.span.start + first * SECOND, self.span.start + last * SECOND)

    def mask(self, periods: Sequence[Period]) -> Mask:
        mask = np.zeros(self.span.length // SECOND, bool)
        for period in periods:
            mask[self.places(period)] = True
        return mask

    def is_off(self, unit: Unit, flag: str, period: Period) -> bool:
        """Whether a member's flag was reported, and was off throughout."""
        if flag not in (trace := self.trace(unit.code)).names:
            return False
        samples = known(trace[flag][self.places(period)])
        return bool(samples.size) and not samples.any()

    def check(
        self,
        name: str,
        period: Period,
        passed: bool | None,
        rule: Rule,
        /,
        *children: Explanation | Later | None,
        used: Fraction | None = None,
        **about: Value,
    ) -> Check:
        def why() -> Explanation:
            start, end = (self.evidence.local(edge) for edge in (period.start, period.end))
            built = (tree for child in children for tree in (child() if callable(child) else [child]))
            return step(name, passed, *built, rule=rule, start=start, end=end, **about)

        return Check(name, period, passed, why, used)


@dataclass(eq=False)
class Equipment:
    """Members that are measured together."""

    settlement: Settlement
    members: list[Unit]
    reserve: Reserve | None
    """Whose schedule they follow. None is the whole providing unit's."""
    _signals: dict[str, tuple[Integers, list[Excerpt]]] = field(default_factory=dict, init=False)
    _rated: dict[Period, Explained[Fraction]] = field(default_factory=dict, init=False)

    @property
    def is_whole(self) -> bool:
        return len(self.members) == len(self.settlement.members)

    def schedules(self, period: Period) -> list[tuple[Period, PhysicalSchedule]]:
        """The schedule for each part of a period, or nothing if some part has none."""
        if not (records := self.settlement.evidence.during(PhysicalSchedule, period)):
            return []
        wanted = (None, self.reserve) if self.is_whole else (self.reserve,)
        fitting = sorted(
            (schedule for schedule in records if schedule.reserve in wanted),
            key=lambda schedule: (schedule.reserve is not None, schedule.start),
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
        return worked(f"scheduled_{name}", value, *(record.cite(name) for _, record in parts))

    def on_line(self, period: Period) -> list[Unit]:
        parts = self.schedules(period) or self.settlement.whole.schedules(period)
        return [
            unit
            for unit in self.members
            if not (parts and all(unit.code in record.off_line for _, record in parts))
            and not self.settlement.is_off(unit, "on_line", period)
        ]

    def rated(self, period: Period) -> Explained[Fraction]:
        """Clause 7: the rated power of the members that are on line."""
        if period not in self._rated:
            cited = (amount(unit.cite("installed_mw", unit=unit.code)) for unit in self.on_line(period))
            self._rated[period] = total("rated_mw", cited, rule=book.MEMBERS)
        return self._rated[period]

    def tolerance(self, percent: Parameter[int], period: Period) -> Explained[Fraction]:
        rated, share = self.rated(period), self.settlement.parameter(percent)
        return worked("tolerance_mw", rated.value * share.value / 100, rated, share)

    def signal(self, name: str) -> Integers:
        return self._found(name)[0]

    @cached_property
    def setpoint(self) -> Integers:
        setpoint = self.signal("setpoint_mw")
        return (
            with_secondary(setpoint, self.signal("secondary_mw")) if "secondary_mw" in self.sent else setpoint
        )

    @cached_property
    def sent(self) -> frozenset[str]:
        """No other signal comes from the members or their providing unit."""
        trace = self.settlement.trace
        return trace(self.settlement.code).names.union(*(trace(unit.code).names for unit in self.members))

    def sources(self, name: str) -> list[Excerpt]:
        return self._found(name)[1] if name in self.sent else []

    def _found(self, name: str) -> tuple[Integers, list[Excerpt]]:
        if name not in self._signals:
            self._signals[name] = self._find(name)
        return self._signals[name]

    def _find(self, name: str) -> tuple[Integers, list[Excerpt]]:
        """The providing unit's own signal, else its members'. A part never takes the whole's power."""
        settlement = self.settlement
        own, inside = settlement.trace(settlement.code), settlement.inside
        traces = {unit.code: settlement.trace(unit.code) for unit in self.members}
        giving = [trace for trace in traces.values() if trace.has(name, inside)]
        if own.has(name, inside) and (self.is_whole or (not giving and name != "power_mw")):
            return own[name], [own]
        if name in _ADDITIVE and len(traces) > 1:
            # Members sample at their own moments, so each value stands until its next.
            parts = [
                np.where(self._off_line(code), 0, held(trace[name], 15)) for code, trace in traces.items()
            ]
            return summed(parts), giving
        if len(giving) > 1:
            return np.max([excerpt[name] for excerpt in giving], axis=0), giving
        return giving[0][name] if giving else np.full_like(own[name], MISSING), giving

    def _off_line(self, code: str) -> Mask:
        """The seconds in which a member is off line, and so adds nothing to a sum."""
        settlement = self.settlement
        schedules = settlement.evidence.during(PhysicalSchedule, settlement.span)
        planned = settlement.mask([schedule.period for schedule in schedules if code in schedule.off_line])
        signals = settlement.trace(code)
        silent = held(signals["power_mw"], 15) == MISSING
        off: Mask = silent & (planned | (held(signals["on_line"], 15) == 0))
        return off

    def mean(self, name: str, period: Period) -> "Mean":
        return Mean(self, name, period, mean_of(self.signal(name)[self.settlement.places(period)]))

    def cited(self, name: str, period: Period) -> Iterator[Explanation]:
        """The first blocks behind a signal, from each asset that gave it."""
        for trace in self.sources(name):
            for block in trace.blocks_behind(name, self.settlement.places(period))[:MOST_SOURCES_SHOWN]:
                yield block.cite("samples", unit=block.unit)


@dataclass(slots=True)
class Mean:
    equipment: Equipment
    name: str
    period: Period
    value: Fraction | None

    @property
    def why(self) -> Explanation:
        equipment, name, period = self.equipment, self.name, self.period
        samples = known(equipment.signal(name)[equipment.settlement.places(period)])
        return step(f"mean_{name}", self.value, *equipment.cited(name, period), samples=len(samples))


@dataclass(eq=False)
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
        return any(product.start < period.end and period.start < product.end for product in self.products)

    def amount(self, direction: str, at: datetime | None = None) -> Explained[Fraction]:
        """The reserve owed one way at an instant, or else the most that is owed in the period."""
        if at is None:
            return max(
                (self.amount(direction, unit.start) for unit in self.real_time_units),
                key=lambda part: part.value,
            )
        unit = self.settlement.whole_units(Period.at(at))
        name, products = (
            f"{direction}_mw",
            [product for product in self.products if product.period.overlaps(unit)],
        )
        cited = (
            amount(product.cite(name, product=product.product))
            for product in products
            if getattr(product, name)
        )
        return total("owed_mw", cited)
