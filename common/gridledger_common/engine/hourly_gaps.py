"""Hours that are unknown because an input is missing."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo

from gridledger_common.core.explanation import Explanation, Value, step
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record
from gridledger_common.engine.calculation import Figure, Finding, Problem
from gridledger_common.engine.carried import owners_parts
from gridledger_common.engine.hours import Flags, Hours
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.missing_input import estimated, missing, unknown


@dataclass(frozen=True, eq=False)
class Gap:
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
    return [gap for gap in gaps if gap.flags.any()]


def gaps_within(gaps: Iterable[Gap], own: Flags) -> list[Gap]:
    return with_hours(replace(gap, flags=gap.flags & own) for gap in gaps)


def findings_of(gaps: Iterable[Gap], hours: Hours, inputs: Inputs) -> Iterator[Finding]:
    """One for each input and owner, however many quantities lack it."""
    joined: dict[tuple[str, str, str], Gap] = {}
    for gap in gaps:
        key = gap.problem.code, gap.asset, gap.of
        joined[key] = replace(gap, named=gap.own_flags | joined[key].own_flags) if key in joined else gap
    for own in (hours.within(part) for part in (owners_parts(inputs) if joined else ())):
        for gap in joined.values():
            if (flags := gap.own_flags & own).any():
                yield replace(gap, named=flags).finding(hours, inputs.zone)


def totals_with_gaps(totals: Iterable[Figure], gaps: Iterable[Gap], hours: Hours) -> Iterator[Figure]:
    """Totals of an hourly quantity. If it has gaps they are unknown, and their estimates follow."""
    totals, gaps = list(totals), list(gaps)
    if not gaps:
        yield from totals
        return
    markers = tuple(gap.marker() for gap in gaps)

    def marked(explain: Callable[[], Explanation]) -> Callable[[], Explanation]:
        return lambda: replace(why := explain(), children=(*markers, *why.children))

    for figure in (replace(figure, explain=marked(figure.explain)) for figure in totals):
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
