"""Opening a workbook within limits. openpyxl has none, and a small file can unpack to gigabytes of XML."""

import io
import re
import zipfile
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import MOST_CELLS, MOST_LINES, PIECE_BYTES, InputFile
from gridledger_common.files.archives import open_zip

MOST_UNPACKED_BYTES = 256 * 2**20
MOST_SHEETS = 250
# openpyxl holds in memory all XML but the rows and the shared strings that it has finished.
MOST_HELD_BYTES = 16 * 2**20
MOST_HELD_TAGS = 1_000_000
_FINISHED = re.compile(rb"</(?:\w{1,20}:)?(?:row|si)>")


def open_workbook(file: InputFile) -> Any:
    with open_zip(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES // 2**20
            raise Refused(f"the workbook unpacks to more than the limit of {limit} MB", file.place())
    reader = _Reader(io.BytesIO(file.content), read_only=True, data_only=True, keep_links=False)
    reader.file, reader.archive = file, _MeasuredParts(file)
    reader.read()
    return reader.wb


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

    def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
        if name not in self._measured:
            self._measured.add(name)
            with super().open(name) as stream:
                self._measure(name, stream)
        return super().open(name, *arguments, **options)

    def _measure(self, name: str, stream: IO[bytes]) -> None:
        held_bytes = held_tags = 0
        while piece := stream.read(PIECE_BYTES):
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
