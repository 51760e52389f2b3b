"""The times of one series in a table: which intervals its stamps stand for."""

import math
from collections.abc import Mapping
from datetime import datetime, time, timedelta, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from gridledger_common.core.periods import SECOND, utc
from gridledger_common.files.cells import Parsed
from gridledger_common.files.stamps import in_order_of_time

Stamps = Literal["start", "end"]
Times = dict[int, datetime]
"""By the row's index."""


# Every meter of a table has the same times.
@lru_cache(maxsize=4)
def _in_order(written: tuple[datetime, ...], zone: tzinfo) -> Parsed[datetime]:
    return in_order_of_time(Parsed(list(written), {}), zone, intervals=True)


def instants(written: Times, zone: tzinfo) -> tuple[Times, dict[int, str]]:
    """Each row's instant, and the faults."""
    rows, read = list(written), _in_order(tuple(written.values()), zone)
    found = {row: utc(instant) for row, instant in zip(rows, read.values, strict=True) if instant}
    return found, {rows[index]: cause for index, cause in read.faults.items()}


def step_of(written: Times) -> timedelta | None:
    """The longest interval that fits between all the stamps, or None if there is only one."""
    ordered = sorted({instant.replace(tzinfo=None) for instant in written.values()})
    seconds = math.gcd(*((later - earlier) // SECOND for earlier, later in pairwise(ordered)))
    return seconds * SECOND or None


def stamps_shown(written: Times, step: timedelta, zone: tzinfo) -> Stamps | None:
    """Whole days tell which end their stamps mark: they run from 00:00, or up to it."""
    clock = [
        instant.astimezone(zone).replace(tzinfo=None) if instant.tzinfo else instant
        for instant in written.values()
    ]
    first, last = min(clock), max(clock)
    if first.time() == time() and (last + step).time() == time():
        return "start"
    if last.time() == time() and (first - step).time() == time():
        return "end"
    return None


def starts(written: Times, stamps: Stamps, step: timedelta, zone: tzinfo) -> tuple[Times, Mapping[int, str]]:
    """When each row's interval starts, and the faults."""
    found, faults = instants(written, zone)
    if stamps == "start":
        return found, faults
    if faults or len(set(found.values())) < len(found):
        # Some systems write the end that falls on a change of the clocks by the old time.
        other, other_faults = instants({row: instant - step for row, instant in written.items()}, zone)
        if not other_faults and len(set(other.values())) == len(other):
            return other, {}
    return {row: instant - step for row, instant in found.items()}, faults
