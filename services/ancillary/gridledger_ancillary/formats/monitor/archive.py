"""Opening an hourly monitor file's zip."""

import struct
import zipfile
from collections.abc import Iterator, Sequence

from gridledger_ancillary.formats.monitor.tree import HourName, Named, hour_name
from gridledger_common.errors import Fault, Refused
from gridledger_common.formats.archives import (
    DAMAGE,
    ENCRYPTED_FLAG,
    is_zip,
    member_content,
    open_zip,
    read_entry,
    usual_directory,
)
from gridledger_common.formats.text import InputFile

MOST_HOUR_BYTES = 4 * 2**20
_OPENED_TOGETHER = 8
# An entry of a zip's directory, by PKWARE's APPNOTE 4.3.12.
_DIRECTORY_ENTRY = struct.Struct("<4s4xHH4xIIIH12xI")


class Unreadable(Refused):
    """One hour's file is damaged. Among others, it costs only its own hour."""


Opened = InputFile | list[Fault]
"""A file's text, or why it has none."""


def opened_in_turn(files: Sequence[Named], warnings: list[Fault]) -> Iterator[Opened]:
    """A few are opened together. Taking turns with the parser, the inflater would lose its cache."""
    for first in range(0, len(files), _OPENED_TOGETHER):
        yield from [_text_or_faults(*each, warnings) for each in files[first : first + _OPENED_TOGETHER]]


def _text_or_faults(name: HourName, file: InputFile, warnings: list[Fault]) -> Opened:
    try:
        return opened(name, file, warnings)
    except Unreadable as error:
        # The error itself would keep the file's content alive, through its traceback.
        return list(error.faults)


def opened(name: HourName, file: InputFile, warnings: list[Fault]) -> InputFile:
    """An hourly file's text, under the name of its archive."""
    file = file.loaded()
    if not is_zip(file) and not file.name.lower().endswith(".zip"):
        _require_size(len(file.content), file)
        return file
    try:
        content = open_usual(name, file.content) or open_any(name, file, warnings)
    except DAMAGE as error:
        raise Unreadable(f"the archive is damaged, cut short or encrypted: {error}", file.place()) from None
    if content.startswith(b"PK\x03\x04"):
        raise Refused("archives are nested in an hourly file; the limit is one", file.place())
    return InputFile(file.name, content)


def open_usual(name: HourName, packed: bytes) -> bytes | None:
    """The text of a zip that holds one deflated file of the right name, and has no comment."""
    entries, start, length = usual_directory(packed) or (0, 0, 0)
    if entries != 1 or length < _DIRECTORY_ENTRY.size:
        return None
    mark, flags, method, crc, packed_size, size, name_length, header = _DIRECTORY_ENTRY.unpack_from(
        packed, start
    )
    named = start + _DIRECTORY_ENTRY.size
    usual = (
        (mark, method, flags & ENCRYPTED_FLAG) == (b"PK\1\2", zipfile.ZIP_DEFLATED, 0)
        and max(header, packed_size, size) <= MOST_HOUR_BYTES
        and packed[named : named + name_length] == f"{name.stem}.txt".encode()
    )
    return member_content(packed, method, header, packed_size, size, crc) if usual else None


def open_any(name: HourName, file: InputFile, warnings: list[Fault]) -> bytes:
    with open_zip(file) as archive:
        entries = [
            each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename
        ]
        entries = [each for each in entries if hour_name(each.filename) == name] or entries
        if len(entries) != 1:
            raise Unreadable(f"the archive must hold one file, {name.stem}.txt", file.place())
        [entry] = entries
        _require_size(entry.file_size, file)
        content = read_entry(archive, file.content, entry)
    if hour_name(entry.filename) not in (None, name):
        warnings.append(
            Fault(f"the archive holds {entry.filename}; it is read by its own name", file.place())
        )
    return content


def _require_size(size: int, file: InputFile) -> None:
    if size > MOST_HOUR_BYTES:
        raise Refused(
            f"an hourly file unpacks to more than the limit of {MOST_HOUR_BYTES // 2**20} MB", file.place()
        )
