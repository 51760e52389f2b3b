"""An hourly quantity together with what it was worked out from, so that any hour can be explained later."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np

from gridledger_capacity.rules.hours import Flags, Watts, megawatts
from gridledger_capacity.rules.missing import Gap
from gridledger_common.caching import cached_property
from gridledger_common.explanation import Explanation, step
from gridledger_common.records import Record
from gridledger_common.rulebook import Rule


def unscaled_mw(scaled_w: int, denominator: int) -> Decimal | Fraction:
    whole_w, rest = divmod(scaled_w, denominator)
    return Fraction(megawatts(scaled_w)) / denominator if rest else megawatts(whole_w)


# These two are not frozen, which would treble the cost of making one. A group's month makes hundreds.
@dataclass(slots=True)
class Note:
    """A cause that bears on some hours. It is given the index of the hour to explain."""

    hours: range
    explain: Callable[[int], Explanation | None]


def citing(hours: range, record: Record, field: str) -> Note:
    """A record's field as a cause. It is cited only if it is asked for."""
    return Note(hours, lambda index: record.cite(field))


def note(hours: range, why: Explanation) -> Note:
    """A cause that reads the same in each of its hours."""
    return Note(hours, lambda index: why)


@dataclass(eq=False)
class Line:
    """In each hour it is `scaled_w / denominator` watts."""

    name: str
    scaled_w: Watts
    rule: Rule | None
    parts: Sequence["Line | Note"] = ()
    denominator: int = 1
    lacks: Sequence[Gap] = ()
    """What this line itself is missing. In those hours its value is an estimate."""

    @cached_property
    def gaps(self) -> list[Gap]:
        """What it is missing, with all that its parts are."""
        inherited = [gap for part in self.parts if type(part) is Line for gap in part.gaps]
        return list(dict.fromkeys((*self.lacks, *inherited))) if inherited else list(self.lacks)

    def mw(self, index: int) -> Decimal | Fraction:
        return unscaled_mw(int(self.scaled_w[index]), self.denominator)

    def explain(self, index: int) -> Explanation:
        parts = (each.explain(index) for each in self.parts if isinstance(each, Line) or index in each.hours)
        markers = (each.marker() for each in self.lacks if each.flags[index])
        return step(f"{self.name}_mw", self.mw(index), *parts, *markers, rule=self.rule)

    @cached_property
    def changes(self) -> Flags:
        """The hours whose value or causes differ from the hour before."""
        changed: Flags = np.concatenate(([True], self.scaled_w[1:] != self.scaled_w[:-1]))
        for gap in self.lacks:
            changed[1:] |= gap.flags[1:] != gap.flags[:-1]
        for part in self.parts:
            if isinstance(part, Line):
                changed |= part.changes
            elif part.hours:
                changed[[edge for edge in (part.hours.start, part.hours.stop) if edge < len(changed)]] = True
        return changed

    @cached_property
    def stretch_numbers(self) -> Watts:
        return self.changes.cumsum()

    def stretches(self) -> Iterator[range]:
        """The runs of hours that have one value for the same reasons."""
        edges = [*np.flatnonzero(self.changes).tolist(), len(self.scaled_w)]
        return (range(start, stop) for start, stop in pairwise(edges))


def total(name: str, rule: Rule | None, *lines: Line, notes: Sequence[Note] = ()) -> Line:
    denominator = max(each.denominator for each in lines)
    first, *rest = (scaled(each, denominator) for each in lines)
    return Line(name, sum(rest, first), rule, (*lines, *notes), denominator)


def scaled(line: Line, denominator: int) -> Watts:
    """A line's values over a multiple of its own denominator."""
    return (
        line.scaled_w
        if line.denominator == denominator
        else line.scaled_w * (denominator // line.denominator)
    )


def below(name: str, rule: Rule, level: Line, taken: Line) -> Line:
    """The level that is left after a step, and never less than zero."""
    denominator = max(level.denominator, taken.denominator)
    left = np.maximum(scaled(level, denominator) - scaled(taken, denominator), 0)
    return Line(name, left, rule, (level, taken), denominator)
