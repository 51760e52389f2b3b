"""Writing tables in which users' text stays text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache

Cell = str | Decimal | date | None
Rows = Iterable[Sequence[Cell]]

NUMBER = re.compile(r"-?\d+(\.\d+)?")
_RUNS_AS_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """A CSV cell that no spreadsheet will run."""
    return f"'{text}" if _RUNS_AS_FORMULA.match(text) and not NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _RUNS_AS_FORMULA.match(text[1:]) else text


def _text_of(cell: Cell) -> str:
    return format(cell, "f") if isinstance(cell, Decimal) else str(cell or "")


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 with a byte order mark, without which Excel misreads Cyrillic."""
    content = io.BytesIO(codecs.BOM_UTF8)
    content.seek(0, io.SEEK_END)
    with io.TextIOWrapper(content, "utf-8", newline="") as text:
        csv.writer(text).writerows([guarded(_text_of(cell)) for cell in row] for row in rows)
        text.flush()
        return content.getvalue()


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """Text stays text, so codes keep their zeros. A Decimal becomes a number, which holds 15 digits."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # The same rows give the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        as_text = book.add_format({"num_format": "@"})
        heading = book.add_format({"num_format": "@", "bold": True})
        shown_as = cache(lambda pattern: book.add_format({"num_format": pattern}))
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for line, row in enumerate(rows):
                if line == 0:
                    sheet.set_column(0, len(row) - 1, 22, as_text)
                for at, cell in enumerate(row):
                    if isinstance(cell, Decimal):
                        places = len(_text_of(cell).partition(".")[2])
                        sheet.write_number(line, at, cell, shown_as(f"{0:.{places}f}"))
                    elif isinstance(cell, date):
                        sheet.write_datetime(line, at, cell, shown_as("yyyy-mm-dd"))
                    elif cell:
                        sheet.write_string(line, at, cell, as_text if line else heading)
    return content.getvalue()
