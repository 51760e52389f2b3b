"""The cells of a CSV file or a workbook, as text, with the line of each row."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.text import MOST_CELLS, MOST_LINES, PIECE_BYTES, InputFile
from gridledger_common.files.archives import is_old_workbook, is_workbook, only_file
from gridledger_common.files.sheets import Sheet

MOST_COLUMNS = 1000
LONGEST_LINE = 2**20
HEADER_WITHIN_ROWS = 60
TOP_ROWS = 2 * HEADER_WITHIN_ROWS
"""Enough to tell what a sheet holds."""
_ROWS_AT_ONCE = 1000
_DELIMITERS = ",;\t|"

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    file: str
    sheet: str
    rows: list[Row]
    """Rows that hold something. A cell has no space at either end."""
    delimiter: str = ""
    hidden: bool = False

    def place(self, line: int | None = None, field: str = "") -> Place:
        return Place(self.file, line, self.sheet, field)


def read_grids(
    file: InputFile, likeness: Callable[[list[str]], int], top_rows: int | None = None
) -> list[Grid]:
    """One grid for each sheet. `likeness` scores a row as a header, which settles a CSV file's delimiter.

    With `top_rows`, a sheet has only so many, and `rows_below` gives the others.
    """
    file = only_file(file)
    grids = _sheets(file, top_rows) if is_workbook(file) else [_csv(file, likeness)]
    if not any(grid.rows for grid in grids):
        raise Refused("the file is empty", file.place(1))
    return [grid for grid in grids if grid.rows]


def _csv(file: InputFile, likeness: Callable[[list[str]], int]) -> Grid:
    # UTF-32 takes four bytes for a character. The text of so long a line could take four times its bytes.
    _require_short_lines(file, file.content, 4 * LONGEST_LINE)
    text = file.text()
    _require_short_lines(file, text, LONGEST_LINE)
    head = text[: 2**16]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = itertools.islice(_csv_rows(file, head, delimiter, strict=False), HEADER_WITHIN_ROWS)
        return max(((likeness(cells), len(cells)) for _, cells in rows), default=(0, 0))

    delimiter = max(_DELIMITERS, key=fit)
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise Refused(f"the table has more than the limit of {MOST_CELLS:,} cells", file.place())
    if len(text) > LONGEST_LINE and _first_line_over(text, MOST_COLUMNS) is not None:
        # A row that is too wide is found before the rows above it fill the memory.
        for line, cells in _csv_rows(file, text, delimiter):
            _require_narrow(cells, file.place(), line)
    return Grid(file.name, "", list(_bounded(_csv_rows(file, text, delimiter), file.place())), delimiter)


def _first_line_over(content: Any, length: int) -> int | None:
    """The number of the first line that is longer, in text or in bytes. It steps over many lines at once."""
    line_feed, carriage_return = ("\n", "\r") if isinstance(content, str) else (b"\n", b"\r")
    start = 0
    while len(content) - start > length:
        end = content.rfind(line_feed, start, start + length + 1)
        if end < 0 and (end := content.rfind(carriage_return, start, start + length + 1)) < 0:
            return int(content.count(line_feed, 0, start) or content.count(carriage_return, 0, start)) + 1
        start = end + 1
    return None


def _require_short_lines(file: InputFile, content: str | bytes, length: int) -> None:
    if line := _first_line_over(content, length):
        raise Refused(f"the line is longer than the limit of {LONGEST_LINE:,} characters", file.place(line))


def _lines(text: str) -> Iterator[str]:
    """Piece by piece, as a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + PIECE_BYTES) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _csv_rows(file: InputFile, text: str, delimiter: str, *, strict: bool = True) -> Iterator[Row]:
    # A quote in a comment, or a space after a closing quote, must not open a cell that never closes.
    if '"' in text:
        text = re.sub(r"(?m)^#.*$", lambda comment: comment[0].replace('"', "'"), text)
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
            raise Refused(f"{cause}, or a quote is never closed", file.place(line)) from None
        raise Refused(f"a quote is misplaced or never closed ({error})", file.place(line)) from None


def _require_narrow(cells: list[str], table: Place, line: int) -> None:
    if len(cells) > MOST_COLUMNS and any(cells[MOST_COLUMNS:]):
        cause = f"the table has more than the limit of {MOST_COLUMNS:,} columns"
        raise Refused(cause, Place(table.file, line, table.sheet))


def _bounded(rows: Iterable[Row], table: Place) -> Iterator[Row]:
    for line, cells in rows:
        _require_narrow(cells, table, line)
        if any(cells):
            yield line, cells[:MOST_COLUMNS]


def _sheets(file: InputFile, top_rows: int | None) -> list[Grid]:
    with _damage_refused(file):
        return [
            Grid(file.name, sheet.name, list(itertools.islice(rows, top_rows)), hidden=sheet.is_hidden)
            for sheet, rows in _rows_by_sheet(file)
        ]


def rows_below(file: InputFile, top: Grid) -> Iterator[Row]:
    """The rest of a workbook's sheet, which is never held whole."""
    with _damage_refused(file):
        sheets = _rows_by_sheet(only_file(file))
        rows = next(rows for sheet, rows in sheets if sheet.name == top.sheet)
    while True:
        # The caller's own errors and warnings must not pass for the library's.
        with _damage_refused(file):
            batch = list(itertools.islice(rows, _ROWS_AT_ONCE))
        if not batch:
            return
        yield from (row for row in batch if row[0] > top.rows[-1][0])


def _rows_by_sheet(file: InputFile) -> Iterator[tuple[Sheet, Iterator[Row]]]:
    from gridledger_common.files import old_workbooks, workbooks

    sheets_in = old_workbooks.sheets_in if is_old_workbook(file) else workbooks.sheets_in
    counted = _Counted()
    for sheet in sheets_in(file):
        place = Place(file.name, sheet=sheet.name)
        yield sheet, _bounded(counted.rows(sheet.rows, place), place)


@contextmanager
def _damage_refused(file: InputFile) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which we do not read.
            yield
    except Refused:
        raise
    except Exception as error:  # The libraries pass on whatever their parts raise.
        cause = "the workbook is damaged or encrypted; open it in a spreadsheet and save it again"
        raise Refused(cause, file.place()) from error


class _Counted:
    """Counts the rows and cells that a workbook leaves out as empty, too: the library makes each of them."""

    def __init__(self) -> None:
        self._rows = self._cells = 0

    def rows(self, rows: Iterable[list[str]], sheet: Place) -> Iterator[Row]:
        for line, cells in enumerate(rows, 1):
            self._rows, self._cells = self._rows + 1, self._cells + len(cells)
            if self._rows > MOST_LINES or self._cells > MOST_CELLS:
                cause = f"the workbook is past the limit of {MOST_LINES:,} rows or {MOST_CELLS:,} cells"
                raise Refused(cause, Place(sheet.file, line, sheet.sheet))
            if cells:
                yield line, cells
