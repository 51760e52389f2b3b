"""A group and its units over a run of hours: what every rule of the ladder starts from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from functools import lru_cache
from typing import TypeVar

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.gates import Gate, first_day_met, gate_clock, gates_of
from gridledger_capacity.rules.hours import Flags, Hours, Watts, at, megawatts, not_below_zero, watts
from gridledger_common.calculation import Finding, Problem
from gridledger_common.carried import CarriedTotal, owners_parts
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained, Explanation, Value, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup, Plant, Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.periods import FOREVER, HOUR, Period, instant_text, local_day
from gridledger_common.records import R, Record, Spell
from gridledger_common.settings import Setting

S = TypeVar("S", bound=Spell)
_GATE_NAMES = {"early": "x4_gate", "agreed": "agreed_repair_gate", "late": "x2_gate", "offer": "offer_gate"}


@dataclass(frozen=True)
class UnitCapacity:
    """A unit's installed capacity and limits in each hour."""

    code: str
    hours: Hours
    timeline: Sequence[Unit]
    limits: Sequence[UnitLimit]
    in_group: Flags
    installed_w: Watts
    available_w: Watts

    @property
    def is_block(self) -> bool:
        return self.timeline[-1].is_block

    def explain(self, index: int) -> Explanation:
        start = self.hours.start(index)
        cited = [each.cite("installed_mw") for each in self.timeline if start in each.validity]
        cited += [each.cite("limits_mw") for each in self.limits if start in each.validity]
        return step(
            "unit_available_mw",
            megawatts(self.available_w[index]),
            *cited,
            rule=book.AVAILABLE,
            unit=self.code,
        )


@dataclass(frozen=True)
class Receipt:
    """The first hour for which a message meets each gate."""

    early: int
    agreed: int
    late: int
    intraday: int
    on_the_hour: Explanation | None
    """The setting, if it decided `intraday`."""


@lru_cache(maxsize=64)
def _months(period: Period, zone: tzinfo) -> list[range]:
    hours, months, index = Hours(period), [], 0
    while index < len(hours):
        months.append(hours.touched_by(Period.month(local_day(hours.start(index), zone), zone)))
        index = months[-1].stop
    return months


@dataclass
class Scene:
    inputs: Inputs
    hours: Hours
    also: Sequence[str] = ()
    """Units to follow even while they are in another group."""
    findings: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        inputs = self.inputs
        self.group = inputs.asset(DeliveryGroup)
        self.plant = inputs.asset(
            Plant, self.group.plant, max(self.group.validity.start, inputs.period.start)
        )
        self.clock = gate_clock(self.group.zone)
        self.in_price_zone = not self.group.zone.startswith("non-price")
        self.day = local_day(inputs.period.start, inputs.zone)
        self.notice = book.NOTICE_HOURS.on(self.day).value * HOUR
        self.units = {each.code: each for each in self._units()}
        self.codes = tuple(self.units)
        self._by_unit: dict[type[Record], dict[str, list[Record]]] = {}

    def _units(self) -> Iterator[UnitCapacity]:
        inputs, hours = self.inputs, self.hours
        members = [each for each in self.of_group(Unit) if each.group == inputs.subject]
        codes = sorted({*self.also, *(each.code for each in members)})
        known = inputs.get(Unit, codes, hours.period) if self.also else members
        limits = inputs.get(UnitLimit, codes, hours.period)
        for code in codes:
            timeline = [each for each in known if each.code == code]
            own_limits = [each for each in limits if each.unit == code]
            in_group, installed_w, limits_w = hours.flags(), hours.zeros(), hours.zeros()
            for unit in timeline:
                span = hours.starting_in(unit.validity)
                installed_w[span], in_group[span] = watts(unit.installed_mw), unit.group == inputs.subject
            for limit in own_limits:
                limits_w[hours.starting_in(limit.validity)] = watts(limit.limits_mw)
            available_w = (
                not_below_zero(installed_w - limits_w) * (installed_w > 0) if own_limits else installed_w
            )
            if timeline:
                yield UnitCapacity(code, hours, timeline, own_limits, in_group, installed_w, available_w)

    def of_group(self, kind: type[R]) -> list[R]:
        return self.inputs.get(kind, period=self.hours.period)

    def of_unit(self, kind: type[R], code: str) -> list[R]:
        if kind not in self._by_unit:
            self._by_unit[kind] = defaultdict(list)
            for record in self.inputs.get(kind, self.codes, self.hours.period):
                self._by_unit[kind][record.asset_code].append(record)
        return self._by_unit[kind].get(code, [])  # type: ignore[return-value]

    def carried(self, name: str, unit: str) -> list[CarriedTotal]:
        """A unit's totals of another owner's time. There are some only when an owner reads its figures."""
        return [total for total in self.of_unit(CarriedTotal, unit) if total.name == name]

    def one_at_a_time(self, records: Sequence[S]) -> Iterator[tuple[range, S]]:
        """Each record with its hours. Two that give the same hour contradict each other."""
        before = None
        for record in records:
            if before and record.start < before.end:
                when = instant_text(record.start, self.inputs.zone)
                cause = (
                    f"{record.asset_code} has two {record.plural} for {when}: {before.key} and {record.key}"
                )
                raise NotReady(cause, record.meta.place)
            before = record
            yield self.hours.between(record.start, record.end), record

    def flagged(self, spells: Sequence[Spell]) -> Flags:
        flags = self.hours.flags()
        for spell in spells:
            flags[at(self.hours.touched_by(spell.period))] = True
        return flags

    def past(self) -> Flags:
        """The hours that had ended when the run was made. Only they can lack data."""
        flags = self.hours.flags()
        flags[: self.hours.holding(self.inputs.now)] = True
        return flags

    def setting(self, setting: Setting[str], index: int = 0) -> Explained[str]:
        """Its value at the start of the month that holds an hour, as that month's own run has it."""
        month = self.month_of(index)
        exists = month != self.inputs.period and month.start in self.group.validity
        return (
            self.inputs.setting(setting, month.start, self.group) if exists else self.inputs.setting(setting)
        )

    def month_of(self, index: int) -> Period:
        return Period.month(local_day(self.hours.start(index), self.inputs.zone), self.inputs.zone)

    def months(self) -> Iterator[range]:
        return iter(_months(self.hours.period, self.inputs.zone))

    def gate(self, gate: Gate, delivery: datetime) -> datetime:
        return gates_of(local_day(delivery, self.clock), self.group.zone).of(gate)

    def explain_gate(self, gate: Gate, delivery: datetime, received: datetime) -> Explanation:
        closes = self.gate(gate, delivery)
        return step(_GATE_NAMES[gate], closes, rule=book.GATES, met=received <= closes)

    def met_from(self, gate: Gate, received: datetime) -> int:
        return self.hours.first_from(first_day_met(gate, received, self.group.zone))

    def in_time_from(self, reported: datetime, within: range) -> tuple[int, Explanation | None]:
        """The first hour for which a report gives four hours' notice, and the setting if that decided."""
        due = reported + self.notice
        index = self.hours.first_from(due)
        if index in within and self.hours.start(index) == due:
            choice = self.setting(readings.REPORT_ON_THE_HOUR, index)
            return index + (choice.value == "late"), choice.why
        return index, None

    def receipt(self, received: datetime | None, within: range) -> Receipt:
        received = received or FOREVER
        early, agreed, late = (self.met_from(gate, received) for gate in ("early", "agreed", "late"))
        return Receipt(early, agreed, late, *self.in_time_from(received, within))

    def cite(self, record: Record, *fields: str) -> list[Explanation]:
        """Fields of a record, with instants by the market's clock."""
        return [record.cite_as(name, self.local(getattr(record, name))) for name in fields]

    def local(self, value: Value) -> Value:
        return value.astimezone(self.inputs.zone) if isinstance(value, datetime) else value

    def report(self, problem: Problem, asset: str, period: Period, /, of: str = "", **values: Value) -> None:
        """Raise a finding about the part of a period within these hours. Its template may use `start`."""
        if within := period.shared_with(self.hours.period):
            named = {name: self.local(value) for name, value in {"start": within.start, **values}.items()}
            self.findings.append(problem.found(asset, within, of, **named))

    def report_hours(self, problem: Problem, flags: Flags, /, **values: Value) -> None:
        """Raise one finding about the group for each owner's flagged hours. The template may use `count`."""
        for part in owners_parts(self.inputs) if flags.any() else ():
            if not len(indexes := (flags & self.hours.within(part)).nonzero()[0]):
                continue
            period = Period(self.hours.start(int(indexes[0])), self.hours.start(int(indexes[-1]) + 1))
            self.report(problem, self.inputs.subject, period, "", count=len(indexes), **values)
