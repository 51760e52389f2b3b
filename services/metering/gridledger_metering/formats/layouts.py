"""Layouts 30817, 30818 and 30917, as they are written and as people really send them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal

from gridledger_common.core.errors import NOWHERE, Fault, LeftOut, Place, Refused
from gridledger_common.core.periods import DAY, HALF_HOUR, HOUR, Period, local_day, parse_day
from gridledger_common.core.quantities import decimal_mark_of, exact_arithmetic, parse_quantity, quantity_text
from gridledger_common.core.quantity_lists import MISSING, QuantityList
from gridledger_common.core.text import InputFile
from gridledger_metering.formats.mail_parts import parts_of
from gridledger_metering.rules.layouts import codes
from gridledger_metering.rules.layouts.clock_change import as_written
from gridledger_metering.rules.layouts.codes import MOST_TARIFFS, TARIFFS
from gridledger_rulebooks.metering import ClockChange

HOURLY, REGISTERS, HALF_HOURLY = codes.HOURLY, codes.REGISTERS, codes.HALF_HOURLY
INTERVALS: dict[str, timedelta] = {HOURLY: HOUR, HALF_HOURLY: HALF_HOUR}

_START = re.compile(r"\( ?\( ?/ ?/")
_HEADER = re.compile(r"\( ?\( ?/ ?/ *(\d+) *: *(\d+) *: *([\w.-]+) *(?:: *)?(?:\+ ?\+)?")
# A pattern that opens with a plain character is searched for many times faster.
_END = re.compile(r"==* *\) ?\)")
_ROW_START = re.compile(r"\( *([\w.-]{1,64}) *\) *:")
_ODD_SPACE = re.compile(r"[^\S\n]")

ZoneOf = Callable[[str, Sequence[str]], tzinfo]
"""The zone whose days a layout covers, from its sender and its rows' codes. It may raise ValueError."""


@dataclass(frozen=True)
class Row:
    code: str
    total: Decimal | None
    values: Sequence[Decimal | None]
    place: Place = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Document:
    layout: str
    day: date
    sender: str
    rows: tuple[Row, ...]
    zone: tzinfo = field(default=UTC, compare=False)
    """The zone in which it was read."""


@dataclass
class Layouts:
    documents: list[Document] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


def holds_layout(file: InputFile) -> bool:
    return any(map(_starts_layout, parts_of(file, _starts_layout)))


def read_layouts(file: InputFile, received: date | datetime, zone: tzinfo | ZoneOf) -> Layouts:
    """Clauses 30817, 30818 and 30917: every layout in a file, an archive or a saved mail.

    Rows stay in file order, repeated codes too.
    """
    found, faults = Layouts(), list[Fault]()
    parts = list(parts_of(file, _starts_layout))
    for part in parts:
        if len(parts) == 1 or _starts_layout(part):
            with exact_arithmetic():
                _Reader(part, received, zone, found, faults).read()
        elif part.content.strip():
            found.warnings.append(LeftOut("this part holds no layout; left out", part.place()))
    if faults:
        raise Refused(faults)
    if not found.documents:
        raise Refused("no layout is found: one starts like ((//30917:1025:000057:++", file.place(1))
    return found


def _starts_layout(file: InputFile) -> bool:
    return bool(_START.search(file.head()))


class _Reader:
    def __init__(
        self, file: InputFile, received: date, zone: tzinfo | ZoneOf, found: Layouts, faults: list[Fault]
    ) -> None:
        self._file, self._received, self._zone = file, received, zone
        self._found, self._faults = found, faults
        text = file.text()
        self._text = text if text.replace("\n", "").isprintable() else _ODD_SPACE.sub(" ", text)
        self._counted = (0, 1)

    def _place(self, position: int) -> Place:
        last, line = self._counted if position >= self._counted[0] else (0, 1)
        self._counted = (position, line + self._text.count("\n", last, position))
        return self._file.place(self._counted[1])

    def read(self) -> None:
        starts = [match.start() for match in _START.finditer(self._text)]
        for start, limit in zip(starts, [*starts[1:], len(self._text)], strict=False):
            try:
                self._found.documents.append(self._document(start, limit))
            except Refused as error:
                self._faults += error.faults

    def _document(self, start: int, limit: int) -> Document:
        place = self._place(start)
        header = _HEADER.match(self._text, start, limit)
        if header is None:
            raise Refused("the header is not like ((//30917:MMDD:sender:++", place)
        layout, sender = header[1], header[3]
        if layout not in (HOURLY, REGISTERS, HALF_HOURLY):
            raise Refused(f"layout {layout[:20]} is not known; 30817, 30818 and 30917 are", place)
        end = _END.search(self._text, header.end(), limit)
        if end is None:
            last = self._place(len(self._text[:limit].rstrip()))
            raise Refused(
                f"the layout from line {place.line} has no end mark ==)); it may be cut short", last
            )
        if stray := re.compile(rf"(?m)^ *{_ROW_START.pattern} *[\d,.:-]").search(
            self._text, end.end(), limit
        ):
            raise Refused("a row stands after the end mark", self._place(stray.end()))
        starts = list(_ROW_START.finditer(self._text, header.end(), end.start()))
        zone, received = self._zone_for(sender, starts, place), self._received
        day = _day_of(
            header[2], local_day(received, zone) if isinstance(received, datetime) else received, place
        )
        if stray := re.compile(r"\S").search(
            self._text, header.end(), (starts[0] if starts else end).start()
        ):
            self._faults.append(Fault("expected a row, such as (1411):12,5:...", self._place(stray.start())))
        rows = tuple(self._rows(starts, end.start(), layout, day, zone))
        self._found.warnings += [warning for row in rows if (warning := _total_warning(row, layout))]
        self._found.warnings += _repeat_warnings(rows)
        return Document(layout, day, sender, rows, zone)

    def _zone_for(self, sender: str, starts: Sequence[re.Match[str]], place: Place) -> tzinfo:
        if isinstance(self._zone, tzinfo):
            return self._zone
        try:
            return self._zone(sender, tuple(match[1] for match in starts))
        except ValueError as error:
            raise Refused(str(error), place) from None

    def _rows(
        self, starts: Sequence[re.Match[str]], end: int, layout: str, day: date, zone: tzinfo
    ) -> Iterator[Row]:
        interval = INTERVALS.get(layout)
        counts = (Period.day(day, zone).length // interval, DAY // interval) if interval else None
        # A mailer may wrap a long row, so a row runs to the next code, not to the end of its line.
        for code, limit in zip(starts, [*(match.start() for match in starts[1:]), end], strict=False):
            place = self._place(code.start())
            if counts and (plain := _plain_row(self._text[code.end() : limit], counts[0])):
                yield Row(code[1], *plain, place)
                continue
            try:
                total, *values = self._numbers(code.end(), limit)
                read = _intervals(total, values, counts, day, place) if counts else _tariffs(values, place)
                yield Row(code[1], total, read, place)
            except Refused as error:
                self._faults += error.faults

    def _numbers(self, start: int, end: int) -> list[Decimal | None]:
        numbers: list[Decimal | None] = []
        for index, cell in enumerate(self._text[start:end].rstrip().removesuffix(":").split(":")):
            written = cell.replace("\n", "").strip()
            try:
                numbers.append(parse_quantity(written, decimal_mark_of(written)) if written else None)
            except ValueError as error:
                place = self._place(start + len(cell) - len(cell.lstrip()))
                raise Refused(str(error), place.at(f"value {index}" if index else "total")) from None
            start += len(cell) + 1
        return numbers


def _plain_row(text: str, count: int) -> tuple[Decimal, QuantityList] | None:
    """A total and so many values, if the row is as programs write it. Any other is read cell by cell."""
    text = text.rstrip().removesuffix(":")
    if " " in text or f"{MISSING}:" in f"{text}:" or text.count(":") != count:
        return None
    if (numbers := QuantityList.from_plain_text(text.replace(",", ".").replace(":", " "))) is None:
        return None
    total, _, values = numbers.text.partition(" ")
    return Decimal(total), QuantityList(values)


def _day_of(digits: str, received: date, place: Place) -> date:
    """Clauses 30817 and 30818: the header has MMDD. We take the latest such day up to that of receipt."""
    # 29 February can be eight years back.
    years = {4: range(received.year, received.year - 9, -1), 6: [f"20{digits[:2]}"], 8: [digits[:4]]}
    for year in years.get(len(digits), ()):
        with suppress(ValueError):
            day = parse_day(f"{year}-{digits[-4:-2]}-{digits[-2:]}")
            if day <= received or len(digits) > 4:
                return day
    raise Refused(f"{digits[:20]!r} is not a date as MMDD or YYMMDD", place)


def _tariffs(values: list[Decimal | None], place: Place) -> tuple[Decimal | None, ...]:
    """Clause 30818: three tariffs follow the total. Its example has a place for a fourth."""
    count = max((at for at, value in enumerate(values, 1) if value is not None), default=0)
    if count > MOST_TARIFFS:
        raise Refused(f"the row has {count} tariffs, and at most {MOST_TARIFFS} are possible", place)
    return (*values, *[None] * TARIFFS)[: max(count, TARIFFS)]


def _intervals(
    total: Decimal | None, values: list[Decimal | None], counts: tuple[int, int], day: date, place: Place
) -> tuple[Decimal | None, ...]:
    """Clauses 30817 and 30917: a value for each interval, or a lone total of 0 for a day of zeros.

    `counts` are the day's true length and the fixed one.
    """
    if not values and total == 0:
        return (Decimal(0),) * counts[0]
    for count in sorted(counts, reverse=True):
        # One spare colon at the end of a row is common, and is no value.
        if len(values) == count or (len(values) == count + 1 and values[-1] is None):
            return tuple(values[:count])
    wanted = " or ".join(map(str, dict.fromkeys(counts)))
    raise Refused(f"the row has {len(values)} values, and {day} takes {wanted}", place)


def _total_warning(row: Row, layout: str) -> Fault | None:
    if row.total is None or (isinstance(row.values, QuantityList) and row.values.total() == row.total):
        return None
    if not (known := [value for value in row.values if value is not None]):
        return None
    # A meter cuts each register to its last digit, so the tariffs may each be one such digit short.
    last_digit = Decimal(1).scaleb(min(int(value.as_tuple().exponent) for value in (row.total, *known)))
    if abs(sum(known) - row.total) <= (len(known) * last_digit if layout == REGISTERS else 0):
        return None
    cause = f"the total of ({row.code}) is {quantity_text(row.total)}"
    return Fault(f"{cause}, and its values add up to {quantity_text(sum(known))}", row.place)


def _repeat_warnings(rows: tuple[Row, ...]) -> Iterator[Fault]:
    first: dict[str, Row] = {}
    for row in rows:
        if first.setdefault(row.code, row) is not row and first[row.code] != row:
            line = first[row.code].place.line
            yield Fault(f"code ({row.code}) is repeated with other values than on line {line}", row.place)


def interval_row(
    layout: str, code: str, values: Sequence[Decimal | None], day: date, zone: tzinfo, written: ClockChange
) -> Row:
    """Clauses 30817 and 30917: a row of the day's real intervals. Its total is the sum of what it shows."""
    shown = as_written(values, day, zone, written, INTERVALS[layout])
    known = [value for value in shown if value is not None]
    return Row(code, sum(known, Decimal(0)) if known else None, shown)


def layout_text(document: Document) -> str:
    """Clauses 30817, 30818 and 30917: CRLF and decimal commas. A missing value is left empty."""
    lines = [f"((//{document.layout}:{document.day:%m%d}:{document.sender}:++"]
    for row in document.rows:
        total = "" if row.total is None else quantity_text(row.total)
        cells = [total, *(word or "" for word in QuantityList.of(row.values).words())]
        lines.append(f"({row.code}):{':'.join(cells).replace('.', ',')}:")
    return "\r\n".join([*lines, "==))", ""])
