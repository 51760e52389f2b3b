"""The cells of a CSV file or a workbook, as text, with the line of each row."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from gridledger_common.errors import Place, Refused
from gridledger_common.formats.archives import MOST_UNPACKED_BYTES, is_workbook, only_file
from gridledger_common.formats.text import InputFile

MOST_ROWS = 3_000_000
MOST_COLUMNS = 1000
HEADER_WITHIN_ROWS = 60
_DELIMITERS = ",;\t|"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Row = tuple[int, list[str]]


class Number(str):
    """A workbook's numeric cell. Its point is a point, whatever the text cells beside it use."""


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


def read_grids(file: InputFile, likeness: Callable[[list[str]], int]) -> list[Grid]:
    """One grid for each sheet. `likeness` scores a row as a header, which settles a CSV file's delimiter."""
    file = only_file(file)
    if file.content.startswith(_OLD_EXCEL):
        raise Refused("this is an old .xls or an encrypted workbook; save it as .xlsx or CSV", file.place())
    grids = _sheets(file) if is_workbook(file) else [_csv(file, likeness)]
    if not any(grid.rows for grid in grids):
        raise Refused("the file is empty", file.place(1))
    return [grid for grid in grids if grid.rows]


def _csv(file: InputFile, likeness: Callable[[list[str]], int]) -> Grid:
    text = file.text()
    head = text[: 2**16]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = itertools.islice(_csv_rows(file, head, delimiter, strict=False), HEADER_WITHIN_ROWS)
        return max(((likeness(cells), len(cells)) for _, cells in rows), default=(0, 0))

    delimiter = max(_DELIMITERS, key=fit)
    return Grid(file.name, "", _bounded(_csv_rows(file, text, delimiter), file.place()), delimiter)


def _csv_rows(file: InputFile, text: str, delimiter: str, *, strict: bool = True) -> Iterator[Row]:
    # A quote in a comment, or a space after a closing quote, must not open a cell that never closes.
    if '"' in text:
        text = re.sub(r"(?m)^#.*$", lambda comment: comment[0].replace('"', "'"), text)
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise Refused(f"a quote is misplaced or never closed ({error})", file.place(line)) from None


def _bounded(rows: Iterable[Row], place: Place) -> list[Row]:
    kept = []
    for count, (line, cells) in enumerate(rows):
        if count == MOST_ROWS or any(cells[MOST_COLUMNS:]):
            limit = f"{MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns"
            raise Refused(f"the table is past the limit of {limit}", Place(place.file, line, place.sheet))
        if any(cells):
            kept.append((line, cells[:MOST_COLUMNS]))
    return kept


def _sheets(file: InputFile) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                limit = MOST_UNPACKED_BYTES // 2**20
                raise Refused(f"the workbook unpacks to more than the limit of {limit} MB", file.place())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which we do not read.
            book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
            return [_sheet(file, sheet) for sheet in book.worksheets]
    except Refused:
        raise
    except Exception as error:  # openpyxl passes on whatever its parts raise.
        raise Refused(f"the workbook is damaged: {error}", file.place()) from None


def _sheet(file: InputFile, sheet: Any) -> Grid:
    sheet.reset_dimensions()  # Some writers state a size smaller than the sheet's.
    rows = ((line, [_cell_text(cell) for cell in row]) for line, row in enumerate(sheet.iter_rows(), 1))
    kept = _bounded(rows, Place(file.name, sheet=sheet.title))
    return Grid(file.name, sheet.title, kept, hidden=sheet.sheet_state != "visible")


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        # A spreadsheet keeps 15 digits. What follows them is the noise of binary fractions.
        number = Decimal(f"{value:.15g}")
        shown = str(cell.number_format)
        if shown.endswith("%"):
            return Number(f"{number.scaleb(2):f}%")
        return Number(f"{number:f}".zfill(len(shown)) if re.fullmatch("0+", shown) else f"{number:f}")
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).strip()
