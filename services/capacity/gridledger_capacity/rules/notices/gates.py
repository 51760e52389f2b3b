"""The times by which the operator must be told, and the days off on which repairs are free."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from itertools import filterfalse
from typing import Literal
from zoneinfo import ZoneInfo

from gridledger_capacity.rules.book import AFTERNOON_GATE, MORNING_GATE, OFFER_GATE
from gridledger_common.core.calendars import Calendar
from gridledger_common.core.periods import DAY, FOREVER, Period, local_day, midnight

Gate = Literal["early", "agreed", "late", "offer"]
FAR_EAST = "non-price-2"
LONGEST_BRIDGE_DAYS = 3
SHORTEST_BREAK_DAYS = 2
BREAK_ENDS_AT = time(6)
_MOSCOW = ZoneInfo("Europe/Moscow")
_KHABAROVSK = ZoneInfo("Asia/Vladivostok")
# Longer than any run of holidays, so a break at the edge of a period is seen whole.
_LOOK_AROUND = 21 * DAY
# How many days before delivery each gate closes, and at what time.
_GATES = {
    "early": (4, MORNING_GATE),
    "agreed": (2, MORNING_GATE),
    "late": (2, AFTERNOON_GATE),
    "offer": (1, OFFER_GATE),
}
_FAR_EAST_GATES = _GATES | {"agreed": (1, MORNING_GATE), "late": (1, MORNING_GATE)}


def gate_clock(price_zone: str) -> tzinfo:
    return _KHABAROVSK if price_zone == FAR_EAST else _MOSCOW


@lru_cache(maxsize=2**12)
def gate_of(gate: Gate, day: date, price_zone: str) -> datetime:
    """Clause 5.4.1: when a gate of a delivery day closes. A notice exactly at it is in time."""
    days_before, clock = (_FAR_EAST_GATES if price_zone == FAR_EAST else _GATES)[gate]
    return datetime.combine(day - days_before * DAY, clock, gate_clock(price_zone))


def first_day_met(gate: Gate, received: datetime, price_zone: str) -> datetime:
    """The start of the first delivery day for which a message is in time."""
    if received == FOREVER:
        return FOREVER
    clock = gate_clock(price_zone)
    day = local_day(received, clock)
    while gate_of(gate, day, price_zone) < received:
        day += DAY
    return midnight(day, clock)


@dataclass(frozen=True)
class Break:
    """From the start of the first day off to 06:00 on the next working day."""

    period: Period
    bridge_days: int


def breaks_around(period: Period, calendar: Calendar, zone: tzinfo) -> list[Break]:
    """Clause 5.3.1: runs of days off. Up to three working days between two of them count as days off."""
    first = local_day(period.start - _LOOK_AROUND, zone)
    last = local_day(period.end + _LOOK_AROUND - timedelta.resolution, zone)
    days = map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
    days_off = tuple(filterfalse(calendar.is_working, days))
    return [days_break for days_break in _breaks(days_off, zone) if days_break.period.overlaps(period)]


@lru_cache(maxsize=2**10)
def _breaks(days_off: tuple[date, ...], zone: tzinfo) -> list[Break]:
    runs: list[list[date]] = []
    for day in days_off:
        if not runs or runs[-1][-1] + DAY != day:
            runs.append([])
        runs[-1].append(day)
    breaks: list[Break] = []
    for earlier, run in zip([[], *runs], runs, strict=False):
        start, bridged = midnight(run[0], zone), 0
        between = (run[0] - earlier[-1]).days - 1 if earlier else 0
        if min(len(earlier), len(run)) >= SHORTEST_BREAK_DAYS and between <= LONGEST_BRIDGE_DAYS:
            joined = breaks.pop()
            start, bridged = joined.period.start, joined.bridge_days + between
        breaks.append(Break(Period(start, datetime.combine(run[-1] + DAY, BREAK_ENDS_AT, zone)), bridged))
    return breaks
