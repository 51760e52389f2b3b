"""The one reader of stamps: dates, times, ranges and zones, as a column writes them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cache
from itertools import takewhile

from gridledger_common.core import periods
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.files.cells import NO_VALUE, NOT_COMPUTED, Parsed, parsed_cells
from gridledger_common.files.days import order_shown, parse_day
from gridledger_common.files.table_options import listed
from gridledger_common.files.tables import Table
from gridledger_common.files.time_ranges import split_ranges
from gridledger_common.files.units import words_of
from gridledger_common.files.zones import (
    is_out_of_season,
    is_same_clock,
    is_winter_time,
    split_zone,
    zone_mentioned,
    zone_of_heading,
    zone_of_stamp,
)

_CLOCK = re.compile(
    r"(?:^|[T ,]+)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]+))?)? ?(?:([ap])\.?m\.?)? ?"
    r"\(?([a-zмск]{1,5}(?: ?[+-][0-9:]{1,5})?|[+-][0-9]{2}(?::?[0-9]{2})?)?\)?$",
    re.I,
)
_HOUR_RANGE = re.compile(r"(\d{1,2})(?:\.(\d\d))? ?[-–—] ?(\d{1,2})(?:\.(\d\d))?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?)?", re.ASCII)
_SPREADSHEET_DAY_ZERO = datetime.combine(date(1899, 12, 30), time())
_PART_WORDS = {"date", "day", "time", "дата", "час", "время"}
# People name the zone once for a start and its end.
_OTHER_EDGE = {"start": "end", "end": "start"}
_ZONE_HEADING = re.compile(r"timezone|tz|utcoffset|(часовий|часовой)пояс")


@dataclass(frozen=True)
class ClockTimes(Parsed[datetime]):
    """Times as they are written: naive, unless a cell or the heading states an offset."""

    ends: dict[int, datetime]
    """The end of each cell that is a range. One with no date has its start's, even if it is past midnight."""
    zone: tzinfo | None
    """The zone that the heading names. It is that of the naive times, whatever the options say."""


def read_clock_times(table: Table, name: str, *, date_column: str | None = None) -> ClockTimes:
    """A column of times. Their dates, or their times of day, may be in another column."""
    cells, tails = split_ranges(table, name, _whole_stamps(table, name, date_column))
    order = order_shown(table, name, cells)
    day_of = cache(lambda text: parse_day(text, order))
    zone = _zone_stated(table, [name, f"{name}_time", date_column or f"{name}_date"])
    if not zone and not table.options.zone and (edge := _OTHER_EDGE.get(name)):
        zone = _zone_stated(table, [edge, f"{edge}_time", f"{edge}_date"])
    offset = zone if isinstance(zone, timezone) else None

    def parse(cell: str) -> datetime:
        written = _clock_time(cell, day_of, has_zone_option=bool(table.options.zone))
        if written.year not in periods.YEARS:
            raise ValueError(f"{cell[:40]!r} is outside the years {periods.YEARS[0]} to {periods.YEARS[-1]}")
        return written.replace(tzinfo=offset) if offset and not written.tzinfo else written

    starts = parsed_cells(cells, parse, listed(table.options.missing))
    ends = parsed_cells([_joined(cells[row], tail) for row, tail in tails.items()], parse)
    rows = list(tails)
    for index, cause in ends.faults.items():
        starts.values[rows[index]] = None
        starts.faults.setdefault(rows[index], cause)
    table.zones_read.update(map(str, {value.tzinfo for value in starts.values if value} - {None}))
    own_ends = {row: end for row, end in zip(rows, ends.values, strict=True) if end}
    return ClockTimes(starts.values, starts.faults, own_ends, zone)


def zone_of_times(table: Table, written: ClockTimes, market_zone: tzinfo) -> tzinfo:
    """The zone of a column's naive times: its heading's, the option's or the market's."""
    zone = written.zone or (periods.zone_named(table.options.zone) if table.options.zone else market_zone)
    if local := next((value for value in written.values if value and not value.tzinfo), None):
        table.zones_read.add(str(zone))
        if not written.zone:
            warn_of_other_zones(table, lambda words: is_same_clock(words, zone, local), f"in {zone}")
    return zone


def warn_of_other_zones(table: Table, agrees: Callable[[str], bool], how_read: str) -> None:
    """For times with no zone. One that a title or another heading names may be about something else."""
    if table.options.zone:
        return
    title = takewhile(lambda row: row[0] < table.header_line, table.grid.rows)
    texts = [(line, " ".join(cells)) for line, cells in title]
    unused = table.unused()
    # A column of the same times in UTC is often left unread beside the local ones.
    texts += [(table.header_line, text) for at, text in enumerate(table.headings) if at not in unused]
    for line, text in texts:
        if (words := zone_mentioned(text)) and not agrees(words):
            cause = f"the line names {words}, and times with no zone are read {how_read}; see the option zone"
            table.warn_once(Fault(cause, table.grid.place(line)))


def _zone_stated(table: Table, names: Sequence[str]) -> tzinfo | None:
    for name in names:
        if name not in table.positions or not (text := split_zone(table.heading(name))[1]):
            continue
        if is_winter_time(text) and table.options.zone:
            return None
        try:
            zone = zone_of_heading(table.heading(name))
        except ValueError as error:
            raise Refused(str(error), table.place(None, name)) from None
        if is_winter_time(text):
            cause = f"{text} is read with summer time, as in {zone}; if it has none, give the option zone"
            table.warn_once(Fault(cause, table.place(None, name)))
        return zone
    return None


def _whole_stamps(table: Table, name: str, date_column: str | None) -> list[str]:
    """Each row's date, time and zone in one text."""
    cells = table.cells(name)
    if f"{name}_date" in table.positions:
        date_column = f"{name}_date"
    if f"{name}_time" in table.positions:
        clocks = zip(cells, table.cells(f"{name}_time"), strict=True)
        cells = [day if clock.casefold() in NO_VALUE else _joined(day, clock) for day, clock in clocks]
    elif date_column:
        cells = list(map(cache(_joined), dates_carried_down(table, date_column), cells))
    for at, heading in table.unused().items():
        if _ZONE_HEADING.fullmatch("".join(words_of(heading))):
            table.positions.setdefault("time_zone", at)
    if "time_zone" in table.positions:
        cells = list(map(cache(_with_zone), cells, table.cells("time_zone")))
    return cells


def dates_carried_down(table: Table, name: str) -> list[str]:
    """Forms, and merged cells, have each date once: beside its first time."""
    day = ""
    return [day := cell or day for cell in table.cells(name)]


def pair_date_and_time(table: Table, name: str) -> None:
    """Take `Start time` with `Start date`, or the reverse, if a column has only its own half."""
    if {f"{name}_date", f"{name}_time"} & table.positions.keys():
        return
    clocks = [_CLOCK.search(cell) for cell in set(table.cells(name)) if cell.casefold() not in NO_VALUE]
    # A workbook's dates come with a time of midnight.
    has_no_time = all(not clock or (clock.start() and not clock[0].strip("T ,:0")) for clock in clocks)
    has_no_date = any(clock and not clock.start() for clock in clocks)
    stem = [word for word in words_of(split_zone(table.heading(name))[0]) if word not in _PART_WORDS]
    # One column of dates may serve a start and an end.
    shared = {at: table.headings[at] for own, at in table.positions.items() if own.endswith("_date")}
    others = {at: words_of(split_zone(text)[0]) for at, text in (table.unused() | shared).items()}
    for wanted_stem in (stem, []):
        for at, words in others.items():
            if words == wanted_stem or [word for word in words if word not in _PART_WORDS] != wanted_stem:
                continue
            is_of_dates = not {"date", "day", "дата"}.isdisjoint(words)
            if has_no_date if is_of_dates else has_no_time and wanted_stem == stem:
                table.positions[f"{name}_{'date' if is_of_dates else 'time'}"] = at
                return


def _joined(day: str, clock: str) -> str:
    """A time of day takes the date of `day`. What has a date of its own, or is no time, stays as it is."""
    if hours := _HOUR_RANGE.fullmatch(clock):
        clock = "{}:{} - {}:{}".format(*hours.groups("00"))
    if not day or not re.match(r"\d{1,2}:\d\d", clock):
        return clock
    return day if day == NOT_COMPUTED else f"{_CLOCK.sub('', day)} {clock}"


def _with_zone(stamp: str, zone: str) -> str:
    match = _CLOCK.search(stamp)
    if not match or match[6] or zone.casefold() in NO_VALUE:
        return stamp
    return f"{stamp} {'UTC+' if zone[0].isdigit() else 'UTC' if zone[0] in '+-' else ''}{zone}"


def _clock_time(cell: str, day_of: Callable[[str], date], *, has_zone_option: bool) -> datetime:
    if place := re.fullmatch(r"(.+\d) ([A-Z][a-z]+/[\w/+-]+)", cell):
        written = _clock_time(place[1], day_of, has_zone_option=has_zone_option)
        return written if written.tzinfo else periods.localise(written, periods.zone_named(place[2]))
    match = _CLOCK.search(cell)
    if match is None:
        return _numeric_time(cell) or datetime.combine(day_of(cell), time())
    if not match.start():
        raise ValueError(f"{cell!r} has no date")
    hours, minutes, seconds, fraction, half_day, letters = match.groups()
    day_text = cell[: match.start()]
    numeric = _numeric_time(day_text) if day_text.isdecimal() and len(day_text) <= 8 else None
    day, hour = numeric.date() if numeric else day_of(day_text), int(hours)
    if half_day and hour <= 12:
        hour = hour % 12 + (12 if half_day in "pP" else 0)
    if hour == 24 and not int(minutes + (seconds or "") + (fraction or "")):
        day, hour = day + periods.DAY, 0
    try:
        clock = time(hour, int(minutes), int(seconds or 0), int((fraction or "0")[:6].ljust(6, "0")))
    except ValueError:
        raise ValueError(f"{cell[:40]!r} is not a time of day") from None
    written = datetime.combine(day, clock)
    if not letters:
        return written
    if is_out_of_season(letters, written):
        if has_zone_option:
            return written
        raise ValueError(f"{cell[:40]!r} has winter's letters in summer; give the option zone")
    # Always an offset: times of one named zone would be compared by their wall clocks.
    return written.replace(tzinfo=timezone(zone_of_stamp(letters).utcoffset(written) or timedelta()))


def _numeric_time(cell: str) -> datetime | None:
    """20240914120000, Unix seconds or milliseconds, or a spreadsheet's count of days."""
    if match := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, second, offset = (part or "" for part in match.groups())
        clock = f"T{hour}:{minute}:{second or '00'}{offset}" if hour else ""
        return periods.parse_clock_time(f"{year}-{month}-{day}{clock}")
    if re.fullmatch(r"1\d{9}(\d{3}|\.\d+)?", cell, re.ASCII):
        seconds = Decimal(cell) / (1000 if len(cell) == 13 and cell.isdigit() else 1)
        return datetime.fromtimestamp(0, UTC) + timedelta(microseconds=int(seconds * 10**6))
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell, re.ASCII):
        return _SPREADSHEET_DAY_ZERO + timedelta(seconds=round(Decimal(cell.replace(",", ".")) * 86400))
    return None


def in_order_of_time(written: Parsed[datetime], zone: tzinfo, *, intervals: bool = False) -> Parsed[datetime]:
    """A series of times as instants. The repeated autumn hour is told apart by the order of the rows.

    A series of `intervals` has one row for each time, so a time that comes again is in the second pass.
    """
    local = [value for value in written.values if value and not value.tzinfo]
    backwards = len(local) > 1 and local[0] > local[-1]
    rows = list(enumerate(written.values))
    offsets = cache(lambda minute: [minute - instant.replace(tzinfo=None) for instant in instants(minute)])
    values, faults = list(written.values), dict(written.faults)
    previous: datetime | None = None
    seen: set[datetime] = set()

    def instants(minute: datetime) -> list[datetime]:
        return periods.instants_of(minute, zone)

    for row, wall_clock in reversed(rows) if backwards else rows:
        if wall_clock is None or wall_clock.tzinfo:
            continue
        minute = wall_clock.replace(second=0, microsecond=0)
        choices = [(wall_clock - offset).replace(tzinfo=UTC) for offset in offsets(minute)]
        if not choices:
            values[row], faults[row] = None, f"{wall_clock} does not exist in {zone}: the clocks skip it"
            continue
        if intervals:
            second_pass = wall_clock in seen or (previous is not None and choices[0] < previous < choices[-1])
            seen.add(wall_clock)
        else:
            # A sample's repeated stamp or small step back stays in the first pass through the hour.
            second_pass = previous is not None and choices[0] < previous - periods.MINUTE
        values[row] = previous = choices[-1] if second_pass else choices[0]
    return Parsed(values, faults)
