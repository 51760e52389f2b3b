"""What every part of a group's month starts from, and where it puts its results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from gridledger_capacity.rules.hours import Hours
from gridledger_capacity.rules.missing import estimated, rests_on_missing, unknown
from gridledger_common.caching import cached_property
from gridledger_common.calculation import Figure, FigureSeries, Finding, Problem
from gridledger_common.carried import CarriedTotal
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained, Explanation, Value, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.assets import Dated
from gridledger_common.master.fleet import DeliveryGroup, Plant, Unit
from gridledger_common.periods import SECOND, Period, local_day
from gridledger_common.rulebook import Rule

V = TypeVar("V", bound=Value)
D = TypeVar("D", bound=Dated)
Reason = Explained[Value] | Explanation | None
Amount = Explained[Fraction]
_WITH_ESTIMATES = ("total_shortfall_mw", "net_mw", "delivered_mw")


def worked(
    name: str, value: V, /, *reasons: Reason, rule: Rule | None = None, **about: Value
) -> Explained[V]:
    """A value with its step. It suits what is worked out once a month or once an event."""
    children = (each.why if isinstance(each, Explained) else each for each in reasons)
    return Explained(value, step(name, value, *children, rule=rule, **about))


def amount(leaf: Explanation) -> Amount:
    """A cited number, ready for exact division."""
    if not isinstance(leaf.value, Decimal | Fraction | int):
        raise TypeError(f"{leaf.name} is not a number")
    return Explained(Fraction(leaf.value), leaf)


def total(name: str, parts: Sequence[Amount], /, *reasons: Reason, rule: Rule | None = None) -> Amount:
    return worked(name, sum((each.value for each in parts), Fraction()), *parts, *reasons, rule=rule)


def in_force(records: Sequence[D], at: datetime) -> D | None:
    return next((each for each in records if at in each.validity), None)


def units_of(inputs: Inputs, code: str, at: datetime) -> list[Unit]:
    """The units of a group, a plant or both at an instant."""
    period = inputs.period if at in inputs.period else Period.at(at)
    return [each for each in inputs.get(Unit, code, period) if at in each.validity]


@dataclass
class Worksheet:
    inputs: Inputs
    results: list[Figure | FigureSeries | Finding] = field(default_factory=list)
    deferred: dict[int, tuple[Explanation, Callable[[], Explanation]]] = field(default_factory=dict)
    """Stand-ins for trees that are costly to build, by the identity of the stand-in."""
    part: Period | None = None
    """One owner's hours, if the month is split between owners."""

    @property
    def period(self) -> Period:
        return self.part or self.inputs.period

    def carried(self, name: str, of: str = "") -> list[CarriedTotal]:
        """Totals of another owner's time. There are some only when an owner reads behind its figures."""
        return [total for total in self._carried if (total.name, total.of or "") == (name, of)]

    @cached_property
    def _carried(self) -> list[CarriedTotal]:
        return self.inputs.get(CarriedTotal)

    def or_carried(self, result: Amount) -> Amount:
        """A result of the month, unless a total stands for it because it rests on another owner's records."""
        for total in self.carried(result.why.name):
            if total.period.covers(self.period):
                return worked(result.why.name, total.amount.value, total.amount, rule=result.why.rule)
        return result

    @cached_property
    def group(self) -> DeliveryGroup:
        return self.inputs.timeline(DeliveryGroup)[-1]

    @cached_property
    def plant(self) -> Plant:
        timeline = self.inputs.timeline(Plant, self.group.plant)
        return timeline[-1] if timeline else self.inputs.asset(Plant, self.group.plant)

    @cached_property
    def hours(self) -> Hours:
        return Hours(self.inputs.period)

    @property
    def month(self) -> date:
        return local_day(self.inputs.period.start, self.inputs.zone)

    @property
    def last_instant(self) -> datetime:
        return self.inputs.period.end - SECOND

    @property
    def is_running(self) -> bool:
        return self.inputs.now < self.inputs.period.end

    @property
    def in_price_zone(self) -> bool:
        return self.group.zone.startswith("price")

    @cached_property
    def unit_records(self) -> list[Unit]:
        """Each state of each of the group's units in the month, oldest first."""
        members = [each for each in self.inputs.get(Unit) if each.group == self.inputs.subject]
        if not members:
            raise NotReady(f"the registry has no unit in {self.inputs.subject} {self.inputs.period}")
        return members

    @cached_property
    def units(self) -> dict[str, Unit]:
        """Each unit as it last stood in the month."""
        return dict(sorted({each.code: each for each in self.unit_records}.items()))

    def share_of_month(self, period: Period) -> Fraction:
        month = self.inputs.period
        shared = period.shared_with(month)
        return Fraction(shared.length // SECOND, month.length // SECOND) if shared else Fraction()

    @cached_property
    def installed(self) -> Amount:
        """A unit that is there for part of the month counts for that part."""
        parts = []
        for unit in self.unit_records:
            cited, share = (
                amount(unit.cite("installed_mw", unit=unit.code)),
                self.share_of_month(unit.validity),
            )
            parts.append(
                cited if share == 1 else worked("part_month_mw", cited.value * share, cited, share=share)
            )
        return total("installed_mw", parts)

    @cached_property
    def sellable(self) -> Amount:
        if self.group.attested_ceiling_mw is None:
            return worked("sellable_mw", self.installed.value, self.installed)
        ceiling = amount(self.group.cite("attested_ceiling_mw"))
        return worked("sellable_mw", min(ceiling.value, self.installed.value), ceiling, self.installed)

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(self.inputs.zone)

    def show(self, result: Explained[V], of: str = "", period: Period | None = None) -> Explained[V]:
        """Make a result a figure, under the name of its step. It is unknown if it rests on missing input."""
        figure = self._figure(result.why, of, period)
        if not rests_on_missing(result.why):
            self.results.append(figure)
        elif figure.name in _WITH_ESTIMATES and figure.value is not None:
            self.results += (unknown(figure), estimated(figure))
        else:
            self.results.append(unknown(figure))
        return result

    def show_estimate(self, result: Explained[V]) -> None:
        """Make a figure of a result whose name says that it is no fact."""
        self.results.append(self._figure(result.why, "", None))

    def _figure(self, why: Explanation, of: str, period: Period | None) -> Figure:
        return Figure(why.name, period or self.period, why.value, lambda: self._whole(why), of)

    def defer(
        self, value: Fraction, explain: Callable[[], Explanation], markers: Sequence[Explanation]
    ) -> Amount:
        """A value whose tree is built only when a figure above it is explained, and what it is missing."""
        stand_in = step("deferred", value, *markers)
        self.deferred[id(stand_in)] = stand_in, explain
        return Explained(value, stand_in)

    def _whole(self, why: Explanation) -> Explanation:
        if id(why) in self.deferred:
            tree = self.deferred[id(why)][1]()
            return replace(tree, children=(*why.children, *tree.children))
        return replace(why, children=tuple(map(self._whole, why.children))) if why.children else why

    def flag(
        self, problem: Problem, asset: str = "", at: datetime | None = None, /, of: str = "", **values: Value
    ) -> None:
        """Raise a finding about the month, or about an instant that its template calls `at`."""
        if at is not None:
            values["at"] = self.local(at)
        period = self.period if at is None else Period.at(at)
        self.results.append(problem.found(asset or self.inputs.subject, period, of, **values))
