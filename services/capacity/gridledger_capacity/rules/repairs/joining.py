"""Clause 5.3.1: a repair is one however many requests it took, and wherever they were cut."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from gridledger_capacity.rules.repairs.requests import SAME_INSTANT_WITHIN, Request
from gridledger_common.core.caching import cached_property
from gridledger_common.core.periods import HOUR, Period

# Reductions are counted by the hour, so equipment that is back for less was not back.
LEAST_RETURN = HOUR
Run = Sequence[Request]
"""Requests in turn, each ending where the next starts."""


@dataclass(frozen=True)
class Repair:
    runs: Sequence[Run]
    """More than one if requests overlap."""

    @cached_property
    def requests(self) -> list[Request]:
        return sorted((request for run in self.runs for request in run), key=_in_order)

    @cached_property
    def period(self) -> Period:
        return Period(self.requests[0].start, max(request.end for request in self.requests))

    @property
    def unit(self) -> str:
        return self.requests[0].outage.unit


def repairs_of(requests: Iterable[Request]) -> list[Repair]:
    """One unit's repairs, in order of their starts."""
    joined: list[list[Run]] = []
    for run in _runs(sorted(requests, key=_in_order)):
        linked = [runs for runs in joined if any(_are_one_repair(other, run) for other in runs)]
        if not linked:
            joined.append([run])
            continue
        linked[0] += [*(other for runs in linked[1:] for other in runs), run]
        joined = [runs for runs in joined if not any(runs is merged for merged in linked[1:])]
    return [Repair(runs) for runs in joined]


def spell_around(period: Period, others: Iterable[Period]) -> Period:
    """A period, with all that overlap it or follow one another with no real pause."""
    spell, waiting = period, list(others)
    while near := [other for other in waiting if _are_near(spell, other)]:
        waiting = [other for other in waiting if other not in near]
        for other in near:
            spell = spell.hull(other)
    return spell


def _are_near(one: Period, other: Period) -> bool:
    return max(one.start, other.start) - min(one.end, other.end) < LEAST_RETURN


def _in_order(request: Request) -> tuple[datetime, tuple[object, ...], str]:
    return request.start, request.terms, request.outage.key


def _runs(requests: Sequence[Request]) -> Iterator[Run]:
    following: dict[int, int] = {}
    followers: set[int] = set()
    for *_, earlier, later in sorted(_handovers(requests)):
        if earlier not in following and later not in followers:
            following[earlier] = later
            followers.add(later)
    for index in (first for first in range(len(requests)) if first not in followers):
        run = []
        while index in following:
            request, index = requests[index], following[index]
            run.append(replace(request, end=requests[index].start))
        yield [*run, requests[index]]


def _handovers(requests: Sequence[Request]) -> Iterator[tuple[tuple[object, ...], int, int]]:
    """Each pair of which the later may take over from the earlier, with its rank. The least are likeliest."""
    starts = [request.start for request in requests]
    for index, earlier in enumerate(requests):
        first = bisect_left(starts, earlier.end - SAME_INSTANT_WITHIN)
        for later_index in range(first, bisect_left(starts, earlier.end + LEAST_RETURN)):
            later = requests[later_index]
            if _outlasts(later, earlier) and _are_alike(earlier, later):
                pause = abs(later.start - earlier.end)
                differ = earlier.outage is not later.outage, earlier.terms != later.terms
                yield (pause > SAME_INSTANT_WITHIN, *differ, pause, earlier.terms), index, later_index


def _outlasts(later: Request, earlier: Request) -> bool:
    return earlier.start < later.start and earlier.end < later.end


def _are_alike(one: Request, other: Request) -> bool:
    """Both stop the unit, or both take part of it through the same kind of equipment."""
    if "unnoticed_return" in (one.origin, other.origin) or one.is_whole != other.is_whole:
        return False
    return one.is_whole or one.outage.equipment == other.outage.equipment


def _are_one_repair(earlier: Run, later: Run) -> bool:
    """Parts that are out together are repairs of their own, unless the records show them to be one part."""
    overlap = earlier[-1].end - later[0].start
    if not _are_alike(earlier[0], later[0]) or -overlap >= LEAST_RETURN:
        return False
    is_handed_over = timedelta() < overlap <= LEAST_RETURN and earlier[-1].size_w == later[0].size_w
    return (
        earlier[0].is_whole
        or is_handed_over
        or any(
            one.outage.request_id == other.outage.request_id and one.period.overlaps(other.period)
            for one in earlier
            for other in later
        )
    )
