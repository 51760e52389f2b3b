"""Input that is missing, and the figures that it leaves unknown.

The rules work on as if a missing input cost nothing, and put a marker where it belongs in the explanation.
A figure with a marker anywhere under it is unknown, and what was worked out is only its estimate.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from gridledger_capacity.rules.hours import Flags, Hours
from gridledger_common.calculation import Figure, Finding, Problem
from gridledger_common.carried import owners_parts
from gridledger_common.explanation import Explanation, Value, step
from gridledger_common.inputs import Inputs
from gridledger_common.periods import Period
from gridledger_common.records import Record
from gridledger_common.rulebook import Rule

_MARKER = "missing_input"


def missing(kind: type[Record], rule: Rule | None, **about: Value) -> Explanation:
    """The marker of an input that a record of this kind would give."""
    return step(_MARKER, None, rule=rule, kind=kind.kind_name, **about)


def rests_on_missing(why: Explanation) -> bool:
    waiting = [why]
    for node in waiting:
        if node.name == _MARKER:
            return True
        waiting += node.children
    return False


def as_unknown(why: Explanation) -> Explanation:
    """The tree with no value on any way down to a marker."""
    children = tuple(map(as_unknown, why.children))
    if any(new is not old or old.name == _MARKER for new, old in zip(children, why.children, strict=True)):
        return replace(why, value=None, children=children)
    return why


def unknown(figure: Figure) -> Figure:
    return replace(figure, value=None, explain=lambda: as_unknown(figure.explain()))


def estimated(figure: Figure) -> Figure:
    name = f"estimated_{figure.name}"
    return replace(figure, name=name, explain=lambda: replace(figure.explain(), name=name))


@dataclass(frozen=True, eq=False)
class Gap:
    """Hours that are unknown because an input is missing."""

    kind: type[Record]
    problem: Problem
    """Its template may use `count` and `start`."""
    asset: str
    flags: Flags
    of: str = ""
    values: Mapping[str, Value] = field(default_factory=dict)
    named: Flags | None = None
    """The hours that lack the input themselves, where others only hang on them."""

    @property
    def own_flags(self) -> Flags:
        return self.flags if self.named is None else self.named

    def marker(self) -> Explanation:
        return missing(self.kind, self.problem.rule, asset=self.asset)

    def finding(self, hours: Hours, zone: tzinfo) -> Finding:
        indexes = self.own_flags.nonzero()[0].tolist()
        period = Period(hours.start(indexes[0]), hours.start(indexes[-1] + 1))
        start = period.start.astimezone(zone)
        return self.problem.found(self.asset, period, self.of, count=len(indexes), start=start, **self.values)


def with_hours(gaps: Iterable[Gap]) -> list[Gap]:
    return [each for each in gaps if np.count_nonzero(each.flags)]


def gaps_within(gaps: Iterable[Gap], own: Flags) -> list[Gap]:
    return with_hours(replace(gap, flags=gap.flags & own) for gap in gaps)


def findings_of(gaps: Iterable[Gap], hours: Hours, inputs: Inputs) -> Iterator[Finding]:
    """One for each input and owner, however many classes lack it."""
    joined: dict[tuple[str, str, str], Gap] = {}
    for gap in gaps:
        key = gap.problem.code, gap.asset, gap.of
        joined[key] = replace(gap, named=gap.own_flags | joined[key].own_flags) if key in joined else gap
    for own in (hours.within(part) for part in (owners_parts(inputs) if joined else ())):
        for gap in joined.values():
            if (flags := gap.own_flags & own).any():
                yield replace(gap, named=flags).finding(hours, inputs.zone)


def class_totals(totals: Iterable[Figure], gaps: Iterable[Gap], hours: Hours) -> Iterator[Figure]:
    """A class's totals for the month. If it has gaps they are unknown, and their estimates follow."""
    totals, gaps = list(totals), list(gaps)
    if not gaps:
        yield from totals
        return
    markers = tuple(each.marker() for each in gaps)

    def marked(explain: Callable[[], Explanation]) -> Callable[[], Explanation]:
        return lambda: replace(why := explain(), children=(*markers, *why.children))

    for figure in (replace(each, explain=marked(each.explain)) for each in totals):
        yield from (unknown(figure), estimated(figure))
    count = int(unknown_hours(gaps, hours).sum())
    yield Figure(
        "unknown_hours", totals[0].period, count, lambda: step("unknown_hours", count, *markers), totals[0].of
    )


def unknown_hours(gaps: Iterable[Gap], hours: Hours) -> Flags:
    flags = hours.flags()
    for gap in gaps:
        flags |= gap.flags
    return flags
