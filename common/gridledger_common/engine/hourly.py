"""A power in each hour, exact, with what it was worked out from and the hours in which it is unknown.

A formula is written as it is printed, and names its result:

    (maximum(capability, load) + cold_reserve).named("actual_max", ACTUAL_MAX)

Any hour of the result can then be explained from the named quantities and the notes that went into it, and it
is unknown wherever one of them is. A plain number in a formula is in MW.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import gcd, lcm

import numpy as np

from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.core.quantities import Exact
from gridledger_common.core.records import Record
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.hourly_gaps import Gap, gaps_within, with_hours
from gridledger_common.engine.hours import Flags, Hours, Watts, at, megawatts, watts
from gridledger_common.engine.missing_input import unknown

_WATTS_IN_MW = watts(1)


@dataclass(eq=False)
class Note:
    """A cause that bears on some hours. It is given the index of the hour to explain."""

    hours: range
    explain: Callable[[int], Explanation | None]


def note(hours: range, why: Explanation | None = None) -> Note:
    """A cause that reads the same in each of its hours. With none, it marks where an explanation changes."""
    return Note(hours, lambda index: why)


def citing(hours: range, record: Record, field: str) -> Note:
    """A record's field as a cause."""
    return Note(hours, lambda index: record.cite(field))


@dataclass(eq=False)
class Hourly:
    """Make one from whole watts and notes, or with `over`. Nothing changes it in place."""

    scaled_w: Watts
    """In each hour the power is `scaled_w / denominator` watts."""
    parts: Sequence["Hourly | Note"] = ()
    denominator: int = 1
    name: str = ""
    """One with no name is no step of an explanation: it hands its parts on to what is made from it."""
    rule: Rule | None = None
    lacks: Sequence[Gap] = ()
    """What this step itself is missing. In those hours its value is an estimate."""
    tree: Callable[[int], Explanation] | None = None
    """It gives an hour's whole explanation, in place of a step over the parts."""

    @classmethod
    def over(cls, hours: Hours, spans: Iterable[tuple[range, Exact]] = ()) -> "Hourly":
        """The given MW in each span, and zero elsewhere."""
        ratios = [(span, *_watts_ratio(power_mw)) for span, power_mw in spans]
        common, scaled_w = lcm(*(denominator for _, _, denominator in ratios)), hours.zeros()
        for span, numerator, denominator in ratios:
            scaled_w[at(span)] = numerator * (common // denominator)
        return cls(scaled_w, (), common)

    def named(
        self, name: str, rule: Rule | None = None, *more: "Hourly | Note", lacks: Iterable[Gap] = ()
    ) -> "Hourly":
        """The quantity as a step of explanations, with any more causes after its own."""
        return Hourly(self.scaled_w, _parts_of(self, *more), self.denominator, name, rule, with_hours(lacks))

    def explained_by(self, *parts: "Hourly | Note") -> "Hourly":
        """The same values, with these causes in place of its own."""
        return Hourly(self.scaled_w, _parts_of(*parts), self.denominator)

    def __add__(self, other: "Hourly | Exact") -> "Hourly":
        return _combined(np.add, self, other)

    def __sub__(self, other: "Hourly | Exact") -> "Hourly":
        return _combined(np.subtract, self, other)

    def __mul__(self, factor: Exact) -> "Hourly":
        numerator, denominator = factor.as_integer_ratio()
        return Hourly(self.scaled_w * numerator, _parts_of(self), self.denominator * denominator)

    def __abs__(self) -> "Hourly":
        return Hourly(np.abs(self.scaled_w), _parts_of(self), self.denominator)

    def __gt__(self, other: "Hourly | Exact") -> Flags:
        own_w, other_w, _ = _on_one_scale(self, other)
        return own_w > other_w

    def __lt__(self, other: "Hourly | Exact") -> Flags:
        own_w, other_w, _ = _on_one_scale(self, other)
        return own_w < other_w

    def only(self, flags: Flags) -> "Hourly":
        """The power in the flagged hours, and zero in the others."""
        return Hourly(self.scaled_w * flags, _parts_of(self), self.denominator)

    def excerpt(self, flags: Flags) -> "Hourly":
        """The flagged hours as they are. Of the others it keeps nothing, not even that they are unknown."""
        stretches = [note(stretch) for run in runs_where(flags) for stretch in self.stretches(run)]
        gaps = gaps_within(self.gaps, flags)
        return replace(self, scaled_w=self.scaled_w * flags, parts=stretches, lacks=gaps, tree=self.explain)

    def running_minimum(self, hours: range) -> "Hourly":
        """In each of some hours, the least power since the first of them. It is zero in the others."""
        scaled_w = np.zeros_like(self.scaled_w)
        scaled_w[at(hours)] = np.minimum.accumulate(self.scaled_w[at(hours)])
        return Hourly(scaled_w, _parts_of(self), self.denominator)

    def largest(self, count: int) -> Flags:
        """The hours with the greatest power above zero. Of equal hours the earlier come first."""
        flags = self > 0
        flags[np.argsort(-self.scaled_w, kind="stable")[count:]] = False
        return flags

    @property
    def nonzero(self) -> Flags:
        return self.scaled_w.astype(bool)

    def mw(self, index: int) -> Decimal | Fraction:
        return self._unscaled(int(self.scaled_w[index]))

    def nonzero_mw(self, flags: Flags) -> dict[int, Decimal | Fraction]:
        """The power by index, in the flagged hours in which it is not zero."""
        indexes = np.flatnonzero(self.nonzero & flags)
        scaled_w = self.scaled_w[indexes].tolist()
        power_mw = {value: self._unscaled(value) for value in set(scaled_w)}
        return dict(zip(indexes.tolist(), map(power_mw.__getitem__, scaled_w), strict=True))

    def energy_mwh(self, hours: range) -> Decimal | Fraction:
        scaled_w = self.scaled_w[at(hours)]
        # Python's integers, since a month of scaled watts can pass 64 bits.
        return self._unscaled(sum(scaled_w[scaled_w != 0].tolist()))

    def _unscaled(self, scaled_w: int) -> Decimal | Fraction:
        whole_w, rest = divmod(scaled_w, self.denominator)
        return Fraction(scaled_w, self.denominator * _WATTS_IN_MW) if rest else megawatts(whole_w)

    @cached_property
    def gaps(self) -> list[Gap]:
        """What it is missing, with all that its parts are."""
        inherited = (gap for part in self.parts if isinstance(part, Hourly) for gap in part.gaps)
        return list(dict.fromkeys((*self.lacks, *inherited)))

    def explain(self, index: int) -> Explanation:
        if self.tree:
            return self.tree(index)
        parts = (part for part in self.parts if isinstance(part, Hourly) or index in part.hours)
        causes = (part.explain(index) for part in parts)
        markers = (gap.marker() for gap in self.lacks if gap.flags[index])
        return step(f"{self.name}_mw", self.mw(index), *causes, *markers, rule=self.rule)

    def stretches(self, within: range) -> Iterator[range]:
        """The runs of hours that have one value for the same reasons."""
        edges = [
            within.start,
            *(np.flatnonzero(self._changes[at(within)]) + within.start).tolist(),
            within.stop,
        ]
        return (range(start, stop) for start, stop in pairwise(edges) if start < stop)

    @cached_property
    def _changes(self) -> Flags:
        """The hours whose value or causes differ from the hour before."""
        changed: Flags = np.concatenate(([True], self.scaled_w[1:] != self.scaled_w[:-1]))
        for gap in self.lacks:
            changed[1:] |= gap.flags[1:] != gap.flags[:-1]
        for part in self.parts:
            if isinstance(part, Hourly):
                changed |= part._changes
            elif part.hours:
                changed[[edge for edge in (part.hours.start, part.hours.stop) if edge < len(changed)]] = True
        return changed


def maximum(one: Hourly, other: Hourly | Exact) -> Hourly:
    return _combined(np.maximum, one, other)


def minimum(one: Hourly, other: Hourly | Exact) -> Hourly:
    return _combined(np.minimum, one, other)


def where(flags: Flags, flagged: Hourly, otherwise: Hourly | Exact) -> Hourly:
    return _combined(lambda one, other: np.where(flags, one, other), flagged, otherwise)


def stretch_figures(hours: Hours, power: Hourly, period: Period, of: str = "") -> Iterator[Figure]:
    """One figure for each stretch of a period in which a power has one value for the same reasons."""
    for stretch in power.stretches(hours.touched_by(period)):
        first, name = stretch.start, f"{power.name}_mw"
        figure = Figure(name, hours.period_of(stretch), power.mw(first), partial(power.explain, first), of)
        yield unknown(figure) if any(gap.flags[first] for gap in power.gaps) else figure


def _combined(operation: Callable[[Watts, Watts | int], Watts], one: Hourly, other: Hourly | Exact) -> Hourly:
    one_w, other_w, denominator = _on_one_scale(one, other)
    parts = _parts_of(one, other) if isinstance(other, Hourly) else _parts_of(one)
    return Hourly(operation(one_w, other_w), parts, denominator)


def _on_one_scale(one: Hourly, other: Hourly | Exact) -> tuple[Watts, Watts | int, int]:
    """Both powers over a common denominator, and that denominator."""
    other_w, denominator = (
        (other.scaled_w, other.denominator) if isinstance(other, Hourly) else _watts_ratio(other)
    )
    if denominator == one.denominator:
        return one.scaled_w, other_w, denominator
    common = lcm(one.denominator, denominator)
    return one.scaled_w * (common // one.denominator), other_w * (common // denominator), common


def _watts_ratio(power_mw: Exact) -> tuple[int, int]:
    numerator, denominator = power_mw.as_integer_ratio()
    divisor = gcd(_WATTS_IN_MW, denominator)
    return numerator * (_WATTS_IN_MW // divisor), denominator // divisor


def _parts_of(*operands: Hourly | Note) -> tuple[Hourly | Note, ...]:
    parts: list[Hourly | Note] = []
    for operand in operands:
        parts += [operand] if isinstance(operand, Note) or operand.name else operand.parts
    return tuple(dict.fromkeys(parts))
