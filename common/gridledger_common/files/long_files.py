"""A table that is too long to hold as text: its lines, some at a time."""

import codecs
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.text import MOST_FILE_BYTES, FileOnDisk, InputFile
from gridledger_common.files.archives import MOST_UNPACKED_BYTES, only_file_in_pieces
from gridledger_common.files.grids import LONGEST_LINE

# A zip, which may be a workbook, and the container of old workbooks.
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BYTES_FOR_ENCODING = 2**14


def left_on_disk(path: Path) -> InputFile:
    """For a reader that takes it through `opened`. A pipe can be read only once, so it is read now."""

    def open() -> IO[bytes]:
        try:
            return path.open("rb")
        except OSError as error:
            raise Refused(f"cannot be read: {error.strerror}", Place(str(path))) from None

    # Path.is_file raises for a folder that may not be entered.
    if not os.path.isfile(path):  # noqa: PTH113
        return InputFile.open(path)
    return FileOnDisk(str(path), path.stat().st_size, open)


class LongText(NamedTuple):
    name: str
    pieces: Iterator[bytes]
    """Whole lines, in an encoding that extends ASCII."""


@contextmanager
def opened(file: InputFile) -> Iterator[LongText | InputFile]:
    """The text in a file or its archive. A workbook comes whole."""
    with file.stream() as stream:
        name, pieces = only_file_in_pieces(file.name, stream)
        first = next(pieces, b"")
        if first.startswith(_WORKBOOK_STARTS):
            content = io.BytesIO()
            content.writelines(_within(MOST_FILE_BYTES, name, chain([first], pieces)))
            yield InputFile(name, content.getvalue())
            return
        pieces = _within(MOST_UNPACKED_BYTES, name, chain([first], pieces))
        encoding = InputFile(name, first[:_BYTES_FOR_ENCODING]).encoding
        if encoding.startswith(("utf_16", "utf_32")):
            pieces = (text.encode() for text in codecs.iterdecode(pieces, encoding, "replace"))
        yield LongText(name, _whole_lines(name, pieces))


def _within(most_bytes: int, name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        if (size := size + len(piece)) > most_bytes:
            raise Refused(f"the file is larger than the limit of {most_bytes // 2**20} MB", Place(name))
        yield piece


def _whole_lines(name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        rest += piece
        # A carriage return near the very end may be the start of a longer line end.
        end = rest.rfind(b"\n") + 1 or rest.rstrip(b"\r").rfind(b"\r") + 1
        if end:
            yield rest[:end]
            rest = rest[end:]
        # UTF-8 takes up to four bytes for a character.
        if len(rest) > 4 * LONGEST_LINE:
            raise Refused(f"a line is longer than the limit of {LONGEST_LINE:,} characters", Place(name))
    yield rest
