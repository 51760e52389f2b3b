"""A table's body as fields: each row's form and digits, and the first row of each form."""

import csv
import mmap
import weakref
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from tempfile import TemporaryFile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger_ancillary.formats.telemetry import scanner
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files.grids import Row
from gridledger_common.files.sheets import LabelledNumber, Number
from gridledger_common.files.tables import Table
from gridledger_common.series.blocks import Integers, Mask

Narrow = NDArray[Any]
"""Whole numbers from 0 up, in as few bytes as they need."""
Parts = Sequence[tuple[int, int]]
"""The cells of a field: each one's column, and how the scanner counts it."""

ROWS_AT_ONCE = 2**16
MOST_FORMS = 200_000
MOST_EXAMPLE_BYTES = 200 * 2**20
_NEW_FORMS_AT_ONCE = 2**12
_SHEET_ROWS_AT_ONCE = 2**12
_HASH_SLOTS = 2**19
_IN_ONE_LINE = str.maketrans(dict.fromkeys('\t\r\n"#', "\x7f"))
_AS_LETTERS = str.maketrans("0123456789", "abcdefghij")


class Example(NamedTuple):
    line: int
    cells: list[str]
    digits: int
    count_of_cells: int
    """Up to the last that is filled, or the scanner's code for a row that it cannot split."""
    date_key: int


@dataclass
class Field:
    forms: Narrow
    """Each row's. Form 0 is for a value that has been set aside, and form N has the Nth example."""
    digits: "Digits"
    examples: list[Example]

    @property
    def all_forms(self) -> range:
        return range(1, len(self.examples) + 1)

    def table(self, head: Table, forms: Sequence[int], **changes: Any) -> Table:
        """The examples of some forms, as a table for the shared readers."""
        examples = (self.examples[form - 1] for form in forms)
        return replace(head, rows=[(example.line, example.cells) for example in examples], **changes)

    def rows_with(self, forms: Sequence[int]) -> Narrow:
        is_among = self._is_among(forms)
        found = [
            np.flatnonzero(is_among[batch]).astype(np.uint32) + number * ROWS_AT_ONCE
            for number, batch in enumerate(in_batches(self.forms))
        ]
        return np.concatenate(found)

    def _is_among(self, forms: Sequence[int]) -> Mask:
        is_among = np.zeros(len(self.examples) + 1, bool)
        is_among[list(forms)] = True
        return is_among

    def has(self, forms: Sequence[int], rows: Narrow) -> Mask:
        """Which of some rows have one of the forms."""
        is_among = self._is_among(forms)
        return np.concatenate([is_among[self.forms[some]] for some in in_batches(rows)])


class Lines:
    """Each row's line, kept as the count of lines above it that are no rows, which is nearly always small."""

    def __init__(self, others_above: Narrow) -> None:
        self._others_above = others_above

    def __len__(self) -> int:
        return len(self._others_above)

    def of(self, rows: Narrow) -> Integers:
        return self._others_above[rows].astype(np.int64) + rows.astype(np.int64)

    def at(self, row: int | np.integer) -> int:
        return int(self._others_above[row]) + int(row)


def in_batches(rows: Narrow) -> list[Narrow]:
    """Arithmetic on a whole month would need several copies of it. There is always one batch."""
    return [rows[first : first + ROWS_AT_ONCE] for first in range(0, len(rows) or 1, ROWS_AT_ONCE)]


def fields_of_text(
    head: Table, pieces: Iterator[bytes], line: int, fields: Sequence[Parts], most_rows: int, above: bytes
) -> tuple[Lines, list[Field]]:
    """With each row's line. `pieces` start at `line`. The lines `above` may alone show the encoding."""
    firsts: list[_First] = []
    lines, forms, digits = _scanned(head, head.grid.delimiter, pieces, line, fields, most_rows, firsts)
    telling = b"\n".join([above, *(first.text for first in firsts if not first.text.isascii())])
    encoding = InputFile(head.grid.file, telling.replace(b"\x00", b"")).encoding
    examples: list[list[Example]] = [[] for _ in fields]
    for first in firsts:
        text = first.text.decode(encoding, "replace").replace("\ufeff", "")
        examples[first.field].append(first.example._replace(cells=_cells(text, head, first.example)))
    return lines, list(map(Field, forms, digits, examples))


def _cells(text: str, head: Table, example: Example) -> list[str]:
    width, delimiter = len(head.headings), head.grid.delimiter
    if example.count_of_cells < 0:
        return text.split(delimiter, width)
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        raise Refused(cause, head.grid.place(example.line)) from None
    return [cell.strip().rstrip("\x00\x1a") for cell in cells[:width]] + [""] * (width - len(cells))


def fields_of_sheet(
    head: Table, rows: Iterator[Row], fields: Sequence[Parts], most_rows: int
) -> tuple[Lines, list[Field]]:
    """A workbook's rows take the same way, as text with a row's index for its line."""
    width, lines = len(head.headings), array("q")
    firsts: list[_First] = []
    examples: list[list[Example]] = [[] for _ in fields]

    def pieces() -> Iterator[bytes]:
        while batch := list(islice(rows, _SHEET_ROWS_AT_ONCE)):
            yield "".join(_as_line(row, width) for row in batch).encode(errors="replace")
            # The batch has been scanned. Of its rows only the examples are kept.
            for first in firsts[sum(map(len, examples)) :]:
                line, cells = batch[first.example.line - len(lines)]
                padded = cells[:width] + [""] * (width - len(cells))
                examples[first.field].append(first.example._replace(line=line, cells=padded))
            lines.extend(line for line, _ in batch)

    indices, forms, digits = _scanned(head, "\t", pieces(), 0, fields, most_rows, firsts)
    scanned = np.arange(len(indices))
    return Lines(np.array(lines, np.int64)[indices.of(scanned)] - scanned), list(
        map(Field, forms, digits, examples)
    )


def _as_line(row: Row, width: int) -> str:
    return "\t".join(map(_as_text, row[1][:width])) + "\n"


def _as_text(cell: str) -> str:
    """A numeric cell gets a form of its own, as its point is a point whatever the text cells use."""
    if isinstance(cell, LabelledNumber):
        # So does each label, as it may be a unit. Its digits must not pass for the value's.
        return f"{cell}n{f'{cell.label}/{cell.shown_in}'.translate(_AS_LETTERS).translate(_IN_ONE_LINE)}"
    return f"{cell}n" if isinstance(cell, Number) else cell.translate(_IN_ONE_LINE)


class _First(NamedTuple):
    field: int
    text: bytes
    example: Example


def _scanned(
    head: Table,
    delimiter: str,
    pieces: Iterator[bytes],
    line: int,
    fields: Sequence[Parts],
    most_rows: int,
    firsts: list[_First],
) -> tuple[Lines, list[Narrow], list["Digits"]]:
    """Each form's first row is added to `firsts` before the next piece is asked for."""
    parts = np.array([(field, *part) for field, own in enumerate(fields) for part in own], np.int64)
    plan = scanner.Plan(ord(delimiter), len(head.headings), parts)
    known = scanner.Known(
        np.zeros(_HASH_SLOTS, np.int64),
        np.zeros(_HASH_SLOTS, np.int32),
        np.zeros(len(fields), np.int64),
        np.zeros(1, np.int64),
    )
    out = scanner.Scanned(
        np.empty(ROWS_AT_ONCE, np.int64),
        np.empty((len(fields), ROWS_AT_ONCE), np.int32),
        np.empty((len(fields), ROWS_AT_ONCE), np.int64),
        np.empty((_NEW_FORMS_AT_ONCE, 6), np.int64),
        np.empty((plan.width, 2), np.int64),
    )
    columns = [_Growing(most_rows) for _ in range(1 + len(fields))]
    digits = [Digits() for _ in fields]
    text, example_bytes = b"", 0
    for piece in chain(pieces, [None]):
        text, at = text + (piece or b""), 0
        while at < len(text):
            start, content = at, np.frombuffer(text, np.uint8)
            at, line, rows, new = scanner.scan(content, at, line, piece is None, plan, known, out)
            if at == start:
                break
            for field, row, first, last, cells, date_key in out.firsts[:new].tolist():
                example = Example(int(out.lines[row]), [], int(out.digits[field, row]), cells, date_key)
                firsts.append(_First(field, text[first:last], example))
                example_bytes += last - first + 50 * plan.width
            if len(firsts) > MOST_FORMS or example_bytes > MOST_EXAMPLE_BYTES:
                cause = "the cells are written in more ways than the limit; check which columns are read"
                raise Refused(cause, head.grid.place(line))
            if columns[0].count + rows > most_rows:
                raise Refused(f"the table has more than the limit of {most_rows:,} rows", head.grid.place())
            others_above = out.lines[:rows] - np.arange(columns[0].count, columns[0].count + rows)
            for column, values in zip(columns, (others_above, *out.forms), strict=True):
                column.add(values[:rows])
            for own, values in zip(digits, out.digits, strict=True):
                own.add(values[:rows])
        text = text[at:]
    lines, *forms = (column.values() for column in columns)
    return Lines(lines), forms, digits


class _Growing:
    """A column with room for the most rows. Mapped memory costs nothing until it is written to."""

    def __init__(self, most_rows: int) -> None:
        self._most_rows, self.count = most_rows, 0
        self._values = self._zeros(np.dtype(np.uint8))

    def _zeros(self, kind: np.dtype[Any]) -> Narrow:
        return np.frombuffer(mmap.mmap(-1, self._most_rows * kind.itemsize, mmap.MAP_PRIVATE), kind)

    def add(self, values: Integers) -> None:
        greatest = values.max(initial=0)
        if (needed := np.min_scalar_type(greatest)).itemsize > self._values.itemsize:
            wider = self._zeros(needed)
            wider[: self.count] = self.values()
            self._values = wider
        if greatest:
            self._values[self.count : self.count + len(values)] = values
        self.count += len(values)

    def values(self) -> Narrow:
        return self._values[: self.count]


class Digits:
    """A column in a temporary file. In memory, a wide month's would take 150 MB beside its blocks."""

    def __init__(self) -> None:
        self.greatest = 0
        self._kind: np.dtype[Any] = np.dtype(np.uint8)
        self._file = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, values: Integers) -> None:
        self.greatest = max(self.greatest, int(values.max(initial=0)))
        if (needed := np.min_scalar_type(self.greatest)) != self._kind:
            self._file.seek(0)
            earlier = np.frombuffer(self._file.read(), self._kind)
            self._file.seek(0)
            self._file.write(earlier.astype(needed).data)
            self._kind = needed
        self._file.write(values.astype(needed).data)

    def of(self, rows: Narrow) -> Integers:
        if not rows.size:
            return np.zeros(0, np.int64)
        first, last = int(rows.min()), int(rows.max())
        self._file.seek(first * self._kind.itemsize)
        between = np.frombuffer(self._file.read((last - first + 1) * self._kind.itemsize), self._kind)
        return np.asarray(between[rows - first], np.int64)
