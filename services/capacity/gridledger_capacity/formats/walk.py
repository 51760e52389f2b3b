"""The way from sellable to delivered capacity, as a statement's lines give it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_capacity.rules.settlement.records import OwnUse
from gridledger_common.core.periods import Period
from gridledger_common.engine.documents.kind import StatedSubject, period_of
from gridledger_common.engine.hours import Hours
from gridledger_common.engine.lines import FigureLine, number_in

_ZERO = Fraction()
_OF_A_CLASS = ("hours", "mwh", "mean_mw", "shortfall_mw")


@dataclass
class Reduction:
    """One class. An unknown value is None, and one that the class does not have is absent."""

    values: dict[str, Fraction | None] = field(default_factory=dict)

    def add(self, name: str, value: Fraction | None) -> None:
        so_far = self.values.get(name, _ZERO)
        self.values[name] = None if so_far is None or value is None else so_far + value


@dataclass
class MonthWalk:
    """Of an asset's month, of an owner's part of it, or of several together. None is unknown."""

    sellable_mw: Fraction | None
    reductions: dict[str, Reduction]
    net_mw: Fraction | None
    own_use_mw: Fraction = _ZERO
    over_contract_mw: Fraction = _ZERO
    over_balance_mw: Fraction = _ZERO
    floor_mw: Fraction = _ZERO
    """What brings a deficit back to zero."""
    shared_mw: Fraction = _ZERO
    """After a sale, what the owner gains or loses as the whole month's cap or floor is shared."""
    delivered_mw: Fraction | None = None

    def deliver(self, delivered_mw: Fraction | None, *, by_balance: bool, is_part: bool) -> None:
        """No figure shows the cap or the floor. They are what remains between net and delivered capacity."""
        self.delivered_mw = delivered_mw
        if delivered_mw is None or self.net_mw is None:
            return
        explained_mw = self.floor_mw + self.shared_mw - self.own_use_mw - self.over_contract_mw
        left_mw = self.net_mw + explained_mw - delivered_mw
        if is_part:
            self.shared_mw -= left_mw
        elif left_mw < 0:
            self.floor_mw -= left_mw
        elif by_balance:
            self.over_balance_mw += left_mw
        else:
            self.over_contract_mw += left_mw


def _sum(values: Iterable[Fraction | None]) -> Fraction | None:
    listed = list(values)
    return None if None in listed else sum(filter(None, listed), _ZERO)


def together(walks: Sequence[MonthWalk]) -> MonthWalk:
    reductions: dict[str, Reduction] = defaultdict(Reduction)
    for name, reduction in (entry for walk in walks for entry in walk.reductions.items()):
        for figure, value in reduction.values.items():
            reductions[name].add(figure, value)
    return MonthWalk(
        _sum(walk.sellable_mw for walk in walks),
        dict(reductions),
        _sum(walk.net_mw for walk in walks),
        sum((walk.own_use_mw for walk in walks), _ZERO),
        sum((walk.over_contract_mw for walk in walks), _ZERO),
        sum((walk.over_balance_mw for walk in walks), _ZERO),
        sum((walk.floor_mw for walk in walks), _ZERO),
        sum((walk.shared_mw for walk in walks), _ZERO),
        _sum(walk.delivered_mw for walk in walks),
    )


def parts_of(subject: StatedSubject) -> list[Period]:
    """The month, or each part of it that the party owned."""
    return sorted({period_of(line) for line in subject.lines if line.name in ("sellable_mw", "delivered_mw")})


def _value(lines: Iterable[FigureLine], name: str, of: str = "") -> Fraction | None:
    return next((number_in(line) for line in lines if (line.name, line.of) == (name, of)), None)


def _of_part(lines: Iterable[FigureLine], part: Period) -> list[FigureLine]:
    return [line for line in lines if line.name != "hourly_mw" and period_of(line) == part]


def group_walk(
    subject: StatedSubject, part: Period, month: Period, lines: Sequence[FigureLine] | None = None
) -> MonthWalk:
    """`lines` are those of one of the subject's groups, if it is a plant."""
    own = _of_part(subject.lines if lines is None else lines, part)
    reductions: dict[str, Reduction] = defaultdict(Reduction)
    # The shortfalls come first, as they stand in the order of the formulas.
    for line in sorted(own, key=lambda line: line.name != "shortfall_mw"):
        if line.name in _OF_A_CLASS:
            reductions[line.of].add(line.name, number_in(line))
    walk = MonthWalk(_value(own, "sellable_mw"), dict(reductions), _value(own, "net_mw"))
    if (delivered_mw := _value(own, "delivered_mw")) is not None:
        hours = Hours(month)
        for record in subject.inputs.find(OwnUse, [own[0].subject], month):
            walk.own_use_mw = Fraction(record.own_use_mw) * len(hours.touched_by(part)) / len(hours)
        walk.deliver(delivered_mw, by_balance=False, is_part=part != month)
    return walk


def plant_walk(subject: StatedSubject, part: Period, month: Period) -> MonthWalk:
    """A plant's lines hold no reductions, so its groups are calculated again from the same inputs."""
    own, groups = _of_part(subject.lines, part), []
    by_balance = any(line.name == "group_net_mw" for line in own)
    for line in (line for line in own if line.name in ("group_net_mw", "group_delivered_mw")):
        walk = group_walk(subject, part, month, subject.lines_of(CAPACITY_MONTH, line.of))
        # They differ if the group has a `sale_split` of its own.
        is_same = number_in(line) == (walk.net_mw if by_balance else walk.delivered_mw)
        groups.append(walk if is_same else MonthWalk(None, {}, None))
    walk = together(groups) if groups else MonthWalk(None, {}, None)
    walk.deliver(_value(own, "delivered_mw"), by_balance=by_balance, is_part=part != month)
    return walk
