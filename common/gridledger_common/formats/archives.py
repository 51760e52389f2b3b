"""Zip and gzip files, opened within limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator

from gridledger_common.errors import Refused
from gridledger_common.formats.text import MOST_FILE_BYTES, InputFile

MOST_UNPACKED_BYTES = 1024 * 2**20
MOST_MEMBERS = 100_000
MOST_NESTING = 3
_UTF8_NAME_FLAG = 0x800
_LITTER = ("__MACOSX/", ".DS_Store", "Thumbs.db", "desktop.ini")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, ValueError, RuntimeError)


def is_zip(file: InputFile) -> bool:
    return file.content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(file: InputFile) -> bool:
    # A zip names its members in clear text, in the directory at its end.
    return is_zip(file) and b"xl/workbook" in file.content[-(2**17) :] and b"[Content_Types]" in file.content


def unpacked(
    file: InputFile, stays_packed: Callable[[str], object] = lambda name: False
) -> Iterator[InputFile]:
    """The files in an archive, one at a time, or the file itself if it is no archive.

    `stays_packed` picks, by name, the archives that the caller opens itself.
    """
    return _Unpacker(file, stays_packed).files(file, 0)


def only_file(file: InputFile) -> InputFile:
    """The file itself, or the one file that it wraps."""
    files = unpacked(file)
    first, second = next(files, None), next(files, None)
    if first is None or second is not None:
        raise Refused("the archive must hold exactly one file", file.place())
    return first


class _Unpacker:
    def __init__(self, outer: InputFile, stays_packed: Callable[[str], object]) -> None:
        self._stays_packed = stays_packed
        self._outer = outer
        self._bytes = 0
        self._members = 0

    def files(self, file: InputFile, depth: int) -> Iterator[InputFile]:
        zipped = is_zip(file) and not is_workbook(file)
        if self._stays_packed(file.name) or not (zipped or file.content.startswith(b"\x1f\x8b")):
            yield file
            return
        if depth == MOST_NESTING:
            raise Refused(f"archives are nested deeper than the limit of {MOST_NESTING}", file.place())
        try:
            for member in self._zip_members(file) if zipped else self._gzip_member(file):
                yield from self.files(member, depth + 1)
        except _DAMAGE as error:
            raise Refused(f"the archive is damaged, cut short or encrypted: {error}", file.place()) from None

    def _zip_members(self, file: InputFile) -> Iterator[InputFile]:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            for entry in archive.infolist():
                name = _member_name(entry)
                if not name.endswith("/") and not any(part in name for part in _LITTER):
                    with archive.open(entry) as stream:
                        yield self._counted(f"{file.name}/{name}", stream.read(MOST_FILE_BYTES + 1))

    def _gzip_member(self, file: InputFile) -> Iterator[InputFile]:
        with gzip.open(io.BytesIO(file.content)) as stream:
            yield self._counted(file.name.removesuffix(".gz"), stream.read(MOST_FILE_BYTES + 1))

    def _counted(self, name: str, content: bytes) -> InputFile:
        self._bytes += len(content)
        self._members += 1
        if self._bytes > MOST_UNPACKED_BYTES or self._members > MOST_MEMBERS:
            limit = f"{MOST_UNPACKED_BYTES // 2**20} MB or {MOST_MEMBERS:,} files"
            raise Refused(f"the archive unpacks to more than the limit of {limit}", self._outer.place())
        return InputFile(name, content)


def _member_name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME_FLAG and not name.isascii():
        # Without the flag, zipfile assumes cp437. macOS writes UTF-8 there, and Windows writes cp866.
        raw = name.encode("cp437", "replace")
        try:
            name = raw.decode("utf-8")
        except UnicodeDecodeError:
            name = raw.decode("cp866")
    return name.replace("\\", "/")
