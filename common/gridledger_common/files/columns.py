"""Numbers and times, read a column at a time: one cell often settles what another leaves open."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import cache
from typing import Generic, TypeVar

from dateutil import parser as date_parser

from gridledger_common.core import periods
from gridledger_common.core.errors import Refused
from gridledger_common.core.quantities import AmbiguousNumber, DecimalMark, decimal_mark_of, parse_quantity
from gridledger_common.files.grids import Number
from gridledger_common.files.tables import Table, split_unit

T = TypeVar("T")

_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "н/д", "#н/д"}
_POINT_MAY_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_CLOCK = re.compile(
    r"(?:^|[T ,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?"
    r"(Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?$",
    re.I | re.ASCII,
)
_EITHER_ORDER = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?)?", re.ASCII)
_SPREADSHEET_DAY_ZERO = datetime.combine(date(1899, 12, 30), time())


@dataclass(frozen=True)
class Parsed(Generic[T]):
    values: list[T | None]
    """None for an empty cell, and for one with a fault."""
    faults: dict[int, str]
    """The cause, by the row's index."""


def _parsed(cells: Sequence[str], parse: Callable[[str], T]) -> Parsed[T]:
    known: dict[str, T | None] = {}
    causes: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        try:
            known[cell] = None if cell.lower() in _NO_VALUE else parse(cell)
        except (ValueError, OverflowError) as error:
            known[cell], causes[cell] = None, str(error)
    faults = {row: causes[cell] for row, cell in enumerate(cells) if cell in causes} if causes else {}
    return Parsed([known[cell] for cell in cells], faults)


def read_quantities(table: Table, name: str, decimal_mark: DecimalMark | None = None) -> Parsed[Decimal]:
    """A column of numbers. One that could be read in two ways is refused whole."""
    cells = table.cells(name)
    unit = table.unit(name) or split_unit(name)[1]
    marks = {decimal_mark} if decimal_mark else _marks_shown(cells)
    # Every cell of a long column may ask these.
    marks_elsewhere = cache(lambda: _marks_elsewhere(table))
    points_group = cache(lambda: any(re.search(r"\.\d{3},", cell) for cell in cells))

    def parse(cell: str) -> Decimal:
        written = _without_unit(cell, unit)
        if isinstance(cell, Number) or decimal_mark:
            return parse_quantity(written, "." if isinstance(cell, Number) else decimal_mark)
        # In a column with decimal commas, 1.234 may be a thousand and more, or a stray point.
        if "," in marks and _POINT_MAY_GROUP.fullmatch(written):
            if not points_group():
                raise ambiguous(cell, f"{cell!r} has a point, and other rows have a decimal comma")
            return parse_quantity(written, ",")
        try:
            return parse_quantity(written)
        except AmbiguousNumber as error:
            shown = marks or marks_elsewhere()
            if len(shown) != 1:
                raise ambiguous(cell, str(error)) from None
            return parse_quantity(written, next(iter(shown)))

    def ambiguous(cell: str, cause: str) -> Refused:
        return Refused(f"{cause}; give the decimal mark as an option", table.place(cells.index(cell), name))

    return _parsed(cells, parse)


def _without_unit(cell: str, unit: str) -> str:
    match = re.fullmatch(r"(.*\d)\s*([^\d\s.,]+)", cell)
    return match[1] if unit and match and split_unit(f"x {match[2]}") == ("x", unit) else cell


def _marks_shown(cells: Sequence[str]) -> set[DecimalMark]:
    """The decimal marks of the cells that can be read in one way only."""
    marks: set[DecimalMark] = set()
    for cell in set(cells):
        if ("," in cell or "." in cell) and not isinstance(cell, Number):
            with suppress(ValueError):
                parse_quantity(cell)
                marks.add(decimal_mark_of(cell))
    if "," in marks and all(_POINT_MAY_GROUP.fullmatch(cell) for cell in cells if decimal_point_in(cell)):
        marks.discard(".")
    return marks


def decimal_point_in(cell: str) -> bool:
    return "." in cell and decimal_mark_of(cell) == "."


def _marks_elsewhere(table: Table) -> set[DecimalMark]:
    return _marks_shown([cell for _, cells in table.rows[:2000] for cell in cells])


def read_clock_times(
    table: Table, name: str, *, day_first: bool | None = None, date_column: str | None = None
) -> Parsed[datetime]:
    """A column of times as they are written: naive, unless a cell or the heading states an offset."""
    cells = table.cells(name)
    if date_column:
        cells = [_joined(day, clock) for day, clock in zip(table.cells(date_column), cells, strict=True)]
    if day_first is None:
        day_first = _order_shown(table, name, cells)
    day_of = cache(lambda text: _day(text, bool(day_first)))
    stated = UTC if table.unit(name) == "UTC" else None

    def parse(cell: str) -> datetime:
        written = _clock_time(cell, day_of)
        if written.year not in periods.YEARS:
            raise ValueError(f"{cell[:40]!r} is outside the years {periods.YEARS[0]} to {periods.YEARS[-1]}")
        return written.replace(tzinfo=stated) if stated and not written.tzinfo else written

    return _parsed(cells, parse)


def _joined(day: str, clock: str) -> str:
    match = _CLOCK.search(clock)
    return f"{_CLOCK.sub('', day)} {clock}" if day and match and not match.start() else clock


def _order_shown(table: Table, name: str, cells: list[str]) -> bool:
    """Whether the day comes first. With points it does. With slashes, some cell has to show it."""
    days = (_EITHER_ORDER.match(head) for head in dict.fromkeys(cell[:10] for cell in cells))
    pairs = [(int(day[1]), int(day[3]), day[0]) for day in days if day and day[2] != "."]
    orders = {first > 12 for first, second, _ in pairs if (first > 12) != (second > 12)}
    if len(orders) == 1:
        return orders.pop()
    for first, second, written in pairs:
        if first != second:
            row = next(row for row, cell in enumerate(cells) if cell.startswith(written))
            cause = f"{written!r} may put the day or the month first; say which with the day-first option"
            raise Refused(cause, table.place(row, name))
    return True


def _day(text: str, day_first: bool) -> date:
    if match := _EITHER_ORDER.fullmatch(text):
        day, month = (match[1], match[3]) if day_first or match[2] == "." else (match[3], match[1])
        return periods.parse_day(f"{day}.{month}.{match[4] if len(match[4]) == 4 else '20' + match[4]}")
    if re.search("[A-Za-z]{3}", text) and len(re.findall(r"\d+", text)) == 2:
        with suppress(ValueError, OverflowError):
            return date_parser.parse(text, dayfirst=True, ignoretz=True).date()
    return periods.parse_day(text)


def _clock_time(cell: str, day_of: Callable[[str], date]) -> datetime:
    match = _CLOCK.search(cell)
    if match is None:
        return _numeric_time(cell) or datetime.combine(day_of(cell), time())
    if not match.start():
        raise ValueError(f"{cell!r} has no date")
    hours, minutes, seconds, fraction, half_day, offset = match.groups()
    day, hour = day_of(cell[: match.start()]), int(hours)
    if half_day and hour <= 12:
        hour = hour % 12 + (12 if half_day in "pP" else 0)
    if hour == 24 and not int(minutes + (seconds or "") + (fraction or "")):
        day, hour = day + periods.DAY, 0
    try:
        clock = time(hour, int(minutes), int(seconds or 0), int((fraction or "0")[:6].ljust(6, "0")))
        return datetime.combine(day, clock, _offset(offset) if offset else None)
    except ValueError:
        raise ValueError(f"{cell[:40]!r} is not a time of day") from None


@cache
def _offset(text: str) -> tzinfo | None:
    return time.fromisoformat(f"00:00{text.upper().lstrip('UTCGM') or 'Z'}").tzinfo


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
