"""Opening an hourly monitor file's zip."""

import struct
import zipfile
import zlib
from typing import Any

from isal import igzip_lib, isal_zlib

from gridledger_ancillary.formats.monitor_tree import HourName, hour_name, loaded
from gridledger_common.errors import Fault, Refused
from gridledger_common.formats.archives import is_zip, open_zip
from gridledger_common.formats.text import InputFile

MOST_HOUR_BYTES = 4 * 2**20
# The three records of a zip, by PKWARE's APPNOTE 4.3.7, 4.3.12 and 4.3.16.
_LOCAL_HEADER = struct.Struct("<26xHH")
_DIRECTORY_ENTRY = struct.Struct("<4s4xHH4xIIIH12xI")
_DIRECTORY_END = struct.Struct("<4s6xHII2x")
_ENCRYPTED = 1
_DAMAGE: tuple[Any, ...] = (
    zipfile.BadZipFile,
    isal_zlib.error,
    zlib.error,
    OverflowError,
    struct.error,
    EOFError,
    ValueError,
    RuntimeError,
    OSError,
)


class Unreadable(Refused):
    """One hour's file is damaged. Among others, it costs only its own hour."""


def opened(name: HourName, file: InputFile, warnings: list[Fault]) -> InputFile:
    """An hourly file's text, under the name of its archive."""
    file = loaded(file)
    if not is_zip(file) and not file.name.lower().endswith(".zip"):
        _require_size(len(file.content), file)
        return file
    try:
        content = open_usual(name, file.content) or open_any(name, file, warnings)
    except _DAMAGE as error:
        raise Unreadable(f"the archive is damaged, cut short or encrypted: {error}", file.place()) from None
    if content.startswith(b"PK\x03\x04"):
        raise Refused("archives are nested in an hourly file; the limit is one", file.place())
    return InputFile(file.name, content)


def open_usual(name: HourName, packed: bytes) -> bytes | None:
    """The text of a zip that holds one deflated file of the right name, and has no comment."""
    if (end := len(packed) - _DIRECTORY_END.size) < 0:
        return None
    mark, entries, length, start = _DIRECTORY_END.unpack_from(packed, end)
    if (mark, entries, start + length) != (b"PK\5\6", 1, end) or length < _DIRECTORY_ENTRY.size:
        return None
    mark, flags, method, crc, packed_size, size, name_length, header = _DIRECTORY_ENTRY.unpack_from(
        packed, start
    )
    named = start + _DIRECTORY_ENTRY.size
    usual = (
        (mark, method, flags & _ENCRYPTED) == (b"PK\1\2", zipfile.ZIP_DEFLATED, 0)
        and max(header, packed_size, size) <= MOST_HOUR_BYTES
        and packed[named : named + name_length] == f"{name.stem}.txt".encode()
    )
    return _inflated(packed, header, packed_size, size, crc) if usual else None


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
        if entry.compress_type == zipfile.ZIP_DEFLATED and not entry.flag_bits & _ENCRYPTED:
            content = _inflated(
                file.content, entry.header_offset, entry.compress_size, entry.file_size, entry.CRC
            )
        else:
            with archive.open(entry) as stream:
                content = stream.read(MOST_HOUR_BYTES)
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


def _inflated(packed: bytes, header: int, packed_size: int, size: int, crc: int) -> bytes:
    start = header + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack_from(packed, header))
    content = igzip_lib.IgzipDecompressor().decompress(packed[start : start + packed_size], size + 1)
    if len(content) != size or isal_zlib.crc32(content) != crc:
        raise ValueError("its size or checksum is wrong")
    return content
