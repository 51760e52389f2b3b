"""Market time. Instants are UTC, periods are half-open, and a day has 23, 24 or 25 hours."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

T = TypeVar("T")

SECOND = timedelta(seconds=1)
MINUTE = timedelta(minutes=1)
QUARTER_HOUR = timedelta(minutes=15)
HALF_HOUR = timedelta(minutes=30)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

# Stand-ins for "no start" and "no end", far enough from datetime's limits to add a zone or a few years.
BEGINNING = datetime(1800, 1, 1, tzinfo=UTC)
FOREVER = datetime(2400, 1, 1, tzinfo=UTC)
YEARS = range(1900, 2300)
LONGEST_RUN_DAYS = 366

_YEAR_FIRST = re.compile(r"(?P<year>\d{4})([-./])(?P<month>\d{1,2})\2(?P<day>\d{1,2})", re.ASCII)
_DAY_FIRST = re.compile(r"(?P<day>\d{1,2})\.(?P<month>\d{1,2})\.(?P<year>\d{4})", re.ASCII)
_MONTH = re.compile(r"(?P<year>\d{4})[-./](?P<month>\d{1,2})(-01)?|(?P<m>\d{1,2})[./](?P<y>\d{4})", re.ASCII)
# In UTC, as it is stored, a local time on the first or last day of `YEARS` may lie outside them.
_JUST_OUTSIDE = re.compile(r"(1899-12-31|2300-01-0[12])T[\d:.]+(\+00:00|Z)", re.ASCII)
_CLOCK = re.compile(r"(\d{1,2})(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?", re.I | re.ASCII)


@dataclass(frozen=True, order=True)
class Period:
    """From `start`, included, to `end`, excluded."""

    start: datetime = BEGINNING
    end: datetime = FOREVER

    def __post_init__(self) -> None:
        # Python subtracts and compares times of one zone by the wall clock, so keep UTC only.
        if self.start.tzinfo is not UTC or self.end.tzinfo is not UTC:
            object.__setattr__(self, "start", utc(self.start))
            object.__setattr__(self, "end", utc(self.end))
        if self.end < self.start:
            raise ValueError(f"the end, {instant_text(self.end)}, is before the start")

    @classmethod
    def between(cls, start: datetime | None, end: datetime | None) -> "Period":
        """A period that is open on each side that is None."""
        return cls(start or BEGINNING, end or FOREVER) if start or end else ALWAYS

    @classmethod
    def at(cls, instant: datetime) -> "Period":
        """The shortest period that holds an instant."""
        return cls(instant, utc(instant) + timedelta.resolution)

    @staticmethod
    @lru_cache(maxsize=2**12)
    def day(day: date, zone: tzinfo) -> "Period":
        return Period(midnight(day, zone), midnight(day + DAY, zone))

    @classmethod
    def month(cls, day: date, zone: tzinfo) -> "Period":
        """The calendar month that holds a day."""
        return cls(midnight(add_months(day, 0), zone), midnight(add_months(day, 1), zone))

    @property
    def length(self) -> timedelta:
        return self.end - self.start

    def __contains__(self, instant: datetime) -> bool:
        return self.start <= instant < self.end

    def overlaps(self, other: "Period") -> bool:
        return self.start < other.end and other.start < self.end

    def covers(self, other: "Period") -> bool:
        return self.start <= other.start and other.end <= self.end

    def shared_with(self, other: "Period") -> "Period | None":
        if not self.overlaps(other):
            return None
        return Period(max(self.start, other.start), min(self.end, other.end))

    def hull(self, other: "Period") -> "Period":
        return Period(min(self.start, other.start), max(self.end, other.end))

    def moved(self, by: timedelta) -> "Period":
        return Period(self.start + by, self.end + by)

    def without(self, others: "list[Period]") -> "list[Period]":
        """The parts of this period that none of the others covers."""
        gaps, reached = [], self.start
        for other in sorted(other for other in others if other.overlaps(self)):
            if reached < other.start:
                gaps.append(Period(reached, other.start))
            reached = max(reached, other.end)
        if reached < self.end:
            gaps.append(Period(reached, self.end))
        return gaps

    def split(self, step: timedelta) -> Iterator["Period"]:
        """Back-to-back periods of one length. The last is cut at the end."""
        start = self.start
        while start < self.end:
            yield Period(start, min(start + step, self.end))
            start += step

    def days(self, zone: tzinfo) -> Iterator[date]:
        """Each local day that the period touches."""
        day = local_day(self.start, zone)
        while midnight(day, zone) < self.end:
            yield day
            day += DAY

    def __str__(self) -> str:
        start = "the beginning" if self.start == BEGINNING else instant_text(self.start)
        return f"from {start} on" if self.end == FOREVER else f"from {start} to {instant_text(self.end)}"


ALWAYS = Period()


def blanked(values: Sequence[T | None], whole: Period, periods: Sequence[Period]) -> list[T | None]:
    """The values of a period's equal parts, with those missing that lie within one of some periods."""
    parts = whole.split(whole.length / len(values))
    return [
        None if any(period.covers(part) for period in periods) else value
        for part, value in zip(parts, values, strict=True)
    ]


def utc(instant: datetime) -> datetime:
    if instant.tzinfo is None:
        raise ValueError(f"{instant.isoformat()} has no zone")
    return instant.astimezone(UTC)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if name.upper() in ("UTC", "Z") else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name[:60]!r} is not a time zone; use a name such as Europe/Kyiv or UTC") from None


def midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def local_day(instant: datetime, zone: tzinfo) -> date:
    return instant.astimezone(zone).date()


def add_months(day: date, months: int) -> date:
    """The first day of the month that lies `months` after the day's own."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def instants_of(wall_clock: datetime, zone: tzinfo) -> list[datetime]:
    """The instants at which a zone's clocks show this time: none in spring's gap, two in autumn's repeat."""
    first, second = wall_clock.replace(tzinfo=zone, fold=0), wall_clock.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return [first.astimezone(UTC)]
    candidates = {first.astimezone(UTC), second.astimezone(UTC)}
    return sorted(
        candidate for candidate in candidates if candidate.astimezone(zone).replace(tzinfo=None) == wall_clock
    )


def localise(wall_clock: datetime, zone: tzinfo) -> datetime:
    """The one instant that a local time names."""
    instants = instants_of(wall_clock, zone)
    if not instants:
        raise ValueError(f"{wall_clock} does not exist in {zone}: the clocks skip it")
    if len(instants) > 1:
        choices = " or ".join(instant_text(instant, zone) for instant in instants)
        raise ValueError(f"{wall_clock} occurs twice in {zone}; write {choices}")
    return instants[0]


def instant_text(instant: datetime, zone: tzinfo = UTC) -> str:
    """RFC 3339, with the zone's offset."""
    return instant.astimezone(zone).isoformat()


def parse_day(text: str) -> date:
    """Read 2026-10-25 or 25.10.2026. A form in which day and month could be swapped is refused."""
    match = _YEAR_FIRST.fullmatch(text.strip()) or _DAY_FIRST.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"{text.strip()[:40]!r} is not a date; write it as 2026-10-25 or 25.10.2026")
    return _checked_day(int(match["year"]), int(match["month"]), int(match["day"]), text)


def parse_month(text: str) -> date:
    """Read 2026-10 or 10.2026 as the month's first day."""
    match = _MONTH.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"{text.strip()[:40]!r} is not a month; write it as 2026-10")
    return _checked_day(int(match["year"] or match["y"]), int(match["month"] or match["m"]), 1, text)


def _checked_day(year: int, month: int, day: int, text: str) -> date:
    if year not in YEARS:
        raise ValueError(f"{text.strip()!r} is outside the years {YEARS[0]} to {YEARS[-1]}")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"{text.strip()!r} is not a day of the calendar") from None


def parse_clock_time(text: str) -> datetime:
    """Read a date with an optional time and offset. The result is naive if no offset is written."""
    day_text, _, clock_text = re.sub(r"(?<=\d)(T|,? +)(?=\d)", "T", text.strip(), count=1).partition("T")
    day = parse_day(day_text)
    if not clock_text:
        return datetime.combine(day, time())
    match = _CLOCK.fullmatch(clock_text)
    try:
        if match is None:
            raise ValueError
        hour, rest, offset = int(match[1]), match[2], (match[3] or "").upper().replace("UTC", "Z")
        if hour == 24 and not rest.strip(":0.,"):
            day, hour = day + DAY, 0
        return datetime.combine(day, time.fromisoformat(f"{hour:02}{rest}{offset}"))
    except ValueError:
        raise ValueError(f"{text.strip()[:40]!r} is not a time; write it as 2026-10-25T14:30+03:00") from None


def parse_instant(text: str, zone: tzinfo | None = None) -> datetime:
    """Read an instant. One without an offset is local to `zone`, and a bare date is its midnight."""
    if _JUST_OUTSIDE.fullmatch(text):
        return utc(datetime.fromisoformat(text))
    written = parse_clock_time(text)
    if written.tzinfo is not None:
        return utc(written)
    if zone is None:
        raise ValueError(f"{text.strip()!r} has no offset; add one, as in 2026-10-25T14:30+03:00")
    return localise(written, zone)


def parse_period(text: str, zone: tzinfo | None) -> Period:
    """Read a year, a month, a day, or `start..end` with the end excluded."""
    start, dots, end = text.strip().partition("..")
    if dots:
        return Period(parse_instant(start, zone), parse_instant(end, zone))
    if zone is None:
        raise ValueError(
            f"{start[:40]!r} needs a market's clock; give the market, or START..END with offsets"
        )
    if re.fullmatch(r"\d{4}", start):
        first = parse_month(f"{start}-01")
        return Period(midnight(first, zone), midnight(add_months(first, 12), zone))
    if _YEAR_FIRST.fullmatch(start) or _DAY_FIRST.fullmatch(start):
        return Period.day(parse_day(start), zone)
    if _MONTH.fullmatch(start):
        return Period.month(parse_month(start), zone)
    raise ValueError(f"{start[:40]!r} is not a period; write 2026-10, 2026-10-25 or 2026-10-01..2026-10-08")
