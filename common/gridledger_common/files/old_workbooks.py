"""Reading an .xls: the format of Excel 2003 and before, which accounting systems still write."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from xlrd.compdoc import CompDoc

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files.cells import NOT_COMPUTED
from gridledger_common.files.sheets import MOST_SHEETS, Sheet, cell_text, placeholders

_FORMULA, _END_OF_SHEET = 0x06, 0x0A
_EMPTY_TEXT = (3, b"\xff\xff")
_RECALCULATE_ON_LOAD = 0x02


def sheets_in(file: InputFile) -> Iterator[Sheet]:
    _require_ending_chains(file)
    book = _opened(file)
    if book.encoding == "iso-8859-1":
        book = _opened(file, "cp1251")  # It is of Excel 95, and names no code page.
    if book.nsheets > MOST_SHEETS:
        raise Refused(f"the workbook has more than the limit of {MOST_SHEETS} sheets", file.place())
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        yield Sheet(sheet.name, bool(sheet.visibility), _rows(book, sheet, _not_computed(book, number)))
        book.unload_sheet(number)


def _opened(file: InputFile, encoding: str | None = None) -> Any:
    return xlrd.open_workbook(
        file_contents=file.content,
        logfile=io.StringIO(),
        encoding_override=encoding,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        # Some writers let two streams share a sector, which spreadsheets accept.
        ignore_workbook_corruption=True,
    )


def _require_ending_chains(file: InputFile) -> None:
    """xlrd follows a chain of short sectors for ever if it runs in a circle."""
    document = CompDoc(file.content, logfile=io.StringIO(), ignore_workbook_corruption=True)
    for stream in document.dirlist:
        if stream.name.lower() in ("workbook", "book") and stream.tot_size < document.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while 0 <= sector < len(document.SSAT):
                if sector in seen:
                    raise ValueError("a chain of sectors runs in a circle")
                seen.add(sector)
                sector = document.SSAT[sector]


def _rows(book: Any, sheet: Any, not_computed: set[tuple[int, int]]) -> Iterator[list[str]]:
    for line in range(sheet.nrows):
        cells = enumerate(sheet.row(line))
        yield [NOT_COMPUTED if (line, at) in not_computed else _text(book, cell) for at, cell in cells]


def _text(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")
    shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return cell_text(cell.value, shown)
    epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
    return cell_text(from_excel(cell.value, epoch, timedelta=is_timedelta_format(shown)), shown)


def _not_computed(book: Any, number: int) -> set[tuple[int, int]]:
    """xlrd gives a formula's result as if it were typed, so the formulas are found among the records."""
    is_blank, is_empty, asks_to_recalculate = {}, [], False
    position, code = book._sh_abs_posn[number], 0
    while code != _END_OF_SHEET:
        code, size = struct.unpack_from("<HH", book.mem, position)
        if code == _FORMULA:
            line, at, _, result, flags = struct.unpack_from("<HHH8sH", book.mem, position + 4)
            is_empty.append((result[0], result[6:]) == _EMPTY_TEXT)
            is_blank[line, at] = is_empty[-1] or not any(result)
            asks_to_recalculate |= bool(flags & _RECALCULATE_ON_LOAD)
        position += 4 + size
    # Some writers store an empty text for every formula, and ask for nothing.
    return placeholders(is_blank) if asks_to_recalculate or all(is_empty) else set()
