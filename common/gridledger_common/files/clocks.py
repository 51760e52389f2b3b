"""What the stamps of one series show: their drift, their midnights, their spacing and their intervals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise

from gridledger_common.core.periods import DAY, HOUR, MINUTE, SECOND, instants_of, utc
from gridledger_common.files.cells import Parsed
from gridledger_common.files.stamps import in_order_of_time
from gridledger_common.files.table_options import Edge

MOST_DRIFT = 15 * SECOND
USUAL_STEPS = [minutes * MINUTE for minutes in (60, 30, 20, 15, 10, 5)]
_SHORTEST_DAY = 23 * HOUR


def wall(written: datetime) -> datetime:
    return written.replace(tzinfo=None)


def without_drift(written: Sequence[datetime | None]) -> list[datetime | None]:
    """Whole minutes, where a spreadsheet's sums or a meter's clock missed them. Other times stay."""
    if not any(value and (value.second or value.microsecond) for value in written):
        return list(written)
    drifts: dict[datetime, timedelta] = {}
    first_near: dict[datetime, datetime] = {}
    drift = timedelta()
    for clock in sorted({wall(value) for value in written if value}):
        # A filled column gains a little in each row, and may end far from the minute.
        minute = _nearest_minute(clock - drift)
        if abs(clock - drift - minute) >= SECOND:
            minute = _nearest_minute(clock)
            if abs(clock - minute) > MOST_DRIFT:
                return list(written)
        if clock - first_near.setdefault(minute, clock) > MOST_DRIFT:
            return list(written)
        drifts[clock] = drift = clock - minute
    return [value and value - drifts[wall(value)] for value in written]


def _nearest_minute(clock: datetime) -> datetime:
    return (clock + MINUTE / 2).replace(second=0, microsecond=0)


def closing_midnights(written: Sequence[datetime]) -> list[int]:
    """The indexes of each 00:00 that comes after its own date's evening, and so may mean 24:00."""
    days = defaultdict(list)
    for index, value in enumerate(written):
        days[value.date()].append(index)
    found = []
    for indexes in days.values():
        for *rest, last in (indexes, indexes[::-1]):
            if not rest or written[last].time() != time() or abs(last - rest[-1]) != 1:
                continue
            clocks = [wall(written[index]) for index in rest]
            runs_on = all(later >= earlier - HOUR for earlier, later in pairwise(clocks))
            if runs_on and clocks[-1].hour >= (12 if clocks[0] < clocks[-1] else 23):
                found.append(last)
    return found


def spacing(written: Iterable[datetime]) -> timedelta | None:
    """The longest interval that fits between all the stamps, or None if there is only one."""
    stamps = list(written)
    ordered = sorted(set(map(utc if all(value.tzinfo for value in stamps) else wall, stamps)))
    return math.gcd(*((later - earlier) // SECOND for earlier, later in pairwise(ordered))) * SECOND or None


def edge_shown(written: Iterable[datetime], step: timedelta, zone: tzinfo) -> Edge | None:
    """Whole days tell which end their stamps mark: they run from 00:00, or up to it."""
    clocks = [wall(value.astimezone(zone)) if value.tzinfo else value for value in written]
    first, last = min(clocks), max(clocks)
    if first.time() == time() and (last + step).time() == time():
        return "start"
    if last.time() == time() and (first - step).time() == time():
        return "end"
    return None


def in_utc(written: Sequence[datetime], zone: tzinfo, *, intervals: bool = True) -> Parsed[datetime]:
    found = in_order_of_time(Parsed(list(written), {}), zone, intervals=intervals)
    return Parsed([instant and utc(instant) for instant in found.values], found.faults)


def ends_in_utc(written: Sequence[datetime], lengths: Sequence[timedelta], zone: tzinfo) -> Parsed[datetime]:
    """Some systems write the end that falls on a change of the clocks by the old time."""
    ends = in_utc(written, zone)
    if ends.faults or len(set(ends.values)) < len(written):
        starts = in_utc([end - length for end, length in zip(written, lengths, strict=True)], zone)
        if not starts.faults and len(set(starts.values)) == len(written):
            return Parsed([at and at + length for at, length in zip(starts.values, lengths, strict=True)], {})
    return ends


def length_until(written_start: datetime, start: datetime, end: datetime, zone: tzinfo) -> timedelta | None:
    """From a row's start to its own end. An end that has the start's date may be past midnight."""
    for candidate in (end, end + DAY) if end.date() == written_start.date() else (end,):
        if candidate.tzinfo:
            lengths = [candidate - start]
        else:
            lengths = [instant - start for instant in instants_of(candidate, written_start.tzinfo or zone)]
            # The end that falls on a change of the clocks may be by the old time.
            if (by_old_time := candidate - wall(written_start)) <= HOUR or not lengths:
                lengths.append(by_old_time)
        if length := min((length for length in lengths if length > timedelta()), default=None):
            return length if candidate is end or length < DAY or end.time() == time() else None
    return None


def longer_runs(
    instants: Iterable[datetime], step: timedelta, marks: Edge, zone: tzinfo
) -> Iterator[tuple[list[datetime], timedelta, bool]]:
    """Runs of stamps at a longer step, each with that step and whether it is surely their interval.

    Such stamps may as well have gaps between them. A whole day is sure, and so is a run that opens or closes
    the series at midnight, which is where a meter's interval is changed.
    """
    ordered = sorted(set(instants), reverse=marks == "end")
    if all(abs(later - earlier) == step for earlier, later in pairwise(ordered)):
        return
    room = {at: abs(following - at) for at, following in pairwise(ordered)}
    taken: set[datetime] = set()
    for longer in (longer for longer in USUAL_STEPS if longer > step):
        runs: list[list[datetime]] = [[]]
        for at in ordered:
            is_on_step = not at.astimezone(zone).minute * MINUTE % longer
            if is_on_step and room.get(at, longer) >= longer and at not in taken:
                runs[-1].append(at)
            elif runs[-1]:
                runs.append([])
        for run in runs:
            if pairs := sum(abs(later - earlier) == longer for earlier, later in pairwise(run)):
                far_end = run[-1] + (longer if marks == "start" else -longer)
                edges = [run[0]] * (run[0] == ordered[0]) + [far_end] * (run[-1] == ordered[-1])
                at_midnight = any(edge.astimezone(zone).time() == time() for edge in edges)
                is_sure = (len(run) * longer >= _SHORTEST_DAY and 2 * pairs > len(run)) or (
                    at_midnight and pairs == len(run) - 1
                )
                taken.update(run if is_sure else ())
                yield run, longer, is_sure
