"""Reading an .xlsx within limits. openpyxl has none, and a small file can unpack to gigabytes of XML."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from itertools import repeat
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet._reader import DATA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.xml.functions import iterparse

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import MOST_CELLS, MOST_LINES, PIECE_BYTES, InputFile
from gridledger_common.files.archives import open_zip
from gridledger_common.files.cells import NOT_COMPUTED
from gridledger_common.files.sheets import MOST_SHEETS, Sheet, cell_text, placeholders

MOST_UNPACKED_BYTES = 256 * 2**20
# openpyxl holds in memory all XML but the rows and the shared strings that it has finished.
MOST_HELD_BYTES = 16 * 2**20
MOST_HELD_TAGS = 1_000_000
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_RECALCULATE = re.compile(rb"fullCalcOnLoad=.(1|true)")
_FINISHED = re.compile(rb"</(?:\w{1,20}:)?(?:row|si)>")


def sheets_in(file: InputFile) -> Iterator[Sheet]:
    values = _opened(file, data_only=True)
    formulas = cache(lambda: _opened(file, data_only=False).wb)
    # openpyxl takes this attribute as set where it is absent.
    asks_to_recalculate = bool(_RECALCULATE.search(values.archive.read(values.parser.workbook_part_name)))
    for number, sheet in enumerate(values.wb.worksheets):
        lacking = set()
        if values.archive.has_formulas:
            lacking = _not_computed(sheet, formulas().worksheets[number], asks_to_recalculate)
        yield Sheet(sheet.title, sheet.sheet_state != "visible", _rows(sheet, lacking))


def _cells_by_row(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """As `iter_rows`, but it keeps nothing of the rows above, and ignores the sheet's stated size."""
    book, count = sheet.parent, 0
    with sheet._get_source() as source:
        parser = WorkSheetParser(
            source,
            sheet._shared_strings,
            book.data_only,
            book.epoch,
            book._date_formats,
            book._timedelta_formats,
        )
        for element in _row_elements(source):
            line, cells = parser.parse_row(element)
            parser.row_dimensions.clear()
            if line > count:
                yield from repeat((), line - count - 1)
                yield sheet._get_row(cells)
                count = line


def _row_elements(source: IO[bytes]) -> Iterator[Any]:
    rows = None
    for event, element in iterparse(source, ("start", "end")):
        if element.tag == DATA_TAG:
            rows = element
        elif element.tag == ROW_TAG and event == "end":
            yield element
            element.clear()
            if rows is not None:
                rows.clear()


def _rows(sheet: Any, not_computed: set[tuple[int, int]]) -> Iterator[list[str]]:
    for line, row in enumerate(_cells_by_row(sheet)):
        cells = ["" if cell.value is None else cell_text(cell.value, str(cell.number_format)) for cell in row]
        if not_computed:
            cells = [NOT_COMPUTED if (line, at) in not_computed else cell for at, cell in enumerate(cells)]
        yield cells


def _not_computed(values: Any, formulas: Any, asks_to_recalculate: bool) -> set[tuple[int, int]]:
    """openpyxl gives a cell's formula or its value, so the sheet is read in both ways."""
    is_blank, without_value, cells = {}, set(), 0
    for line, (results, written) in enumerate(
        zip(_cells_by_row(values), _cells_by_row(formulas), strict=True)
    ):
        if (cells := cells + len(written)) > MOST_CELLS or line > MOST_LINES:
            break  # Such a sheet is refused as it is read.
        for at, cell in enumerate(written):
            if cell.data_type == "f":
                result = results[at]
                is_blank[line, at] = result.value is None or (result.data_type == "n" and result.value == 0)
                # A computed empty text has a type of its own.
                if result.value is None and result.data_type != "str":
                    without_value.add((line, at))
    return without_value | (placeholders(is_blank) if asks_to_recalculate else set())


def _opened(file: InputFile, *, data_only: bool) -> Any:
    with open_zip(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES // 2**20
            raise Refused(f"the workbook unpacks to more than the limit of {limit} MB", file.place())
    reader = _Reader(io.BytesIO(file.content), read_only=True, data_only=data_only, keep_links=False)
    reader.file, reader.archive = file, _MeasuredParts(file)
    reader.read()
    return reader


class _Reader(ExcelReader):
    file: InputFile

    def read_worksheets(self) -> None:
        if len(self.parser.sheets) > MOST_SHEETS:
            raise Refused(f"the workbook has more than the limit of {MOST_SHEETS} sheets", self.file.place())
        super().read_worksheets()


class _MeasuredParts(zipfile.ZipFile):
    """Measures a part when it is first opened, so pictures and pivot caches, which are not, may be large."""

    def __init__(self, file: InputFile) -> None:
        super().__init__(io.BytesIO(file.content))
        self._file = file
        self._measured: set[object] = set()
        self._rows = self._cells = 0
        self.has_formulas = False
        # The names of parts have no case. 1C stores SharedStrings.xml, and refers to sharedStrings.xml.
        self._stored_names = {name.lower(): name for name in self.namelist()}

    def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
        name = self._stored_names.get(name.lower(), name)
        if name not in self._measured:
            self._measured.add(name)
            with super().open(name) as stream:
                self._measure(name, stream)
        return super().open(name, *arguments, **options)

    def _measure(self, name: str, stream: IO[bytes]) -> None:
        held_bytes = held_tags = 0
        tail = b""
        while piece := stream.read(PIECE_BYTES):
            self.has_formulas = self.has_formulas or bool(_FORMULA.search(tail + piece))
            tail = piece[-30:]
            if _FINISHED.search(piece):
                held_bytes = held_tags = 0
            else:
                held_bytes, held_tags = held_bytes + len(piece), held_tags + piece.count(b"<")
            if held_bytes > MOST_HELD_BYTES or held_tags > MOST_HELD_TAGS:
                limit = f"{MOST_HELD_BYTES // 2**20} MB or {MOST_HELD_TAGS:,} tags"
                cause = f"one row, text or list of styles in {name} is past the limit of {limit}"
                raise Refused(cause, self._file.place())
            self._rows += _count(piece, b"<row")
            self._cells += _count(piece, b"<c")
            if self._rows > MOST_LINES or self._cells > MOST_CELLS:
                limit = f"{MOST_LINES:,} rows or {MOST_CELLS:,} cells"
                raise Refused(f"the workbook is past the limit of {limit}", self._file.place())


def _count(xml: bytes, opening: bytes) -> int:
    return sum(xml.count(opening + following) for following in (b" ", b">", b"/"))
