"""Zip and gzip files, opened within limits."""

import gzip
import io
import shutil
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import IO, Any, NamedTuple

from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.text import MOST_FILE_BYTES, PIECE_BYTES, InputFile

MOST_UNPACKED_BYTES = 1024 * 2**20
MOST_MEMBERS = 100_000
MOST_NESTING = 3
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE_START = b"\xd0\xcf\x11\xe0"
_GZIP_START = b"\x1f\x8b"
_DIRECTORY_ENTRY = b"PK\x01\x02"
_UTF8_NAME_FLAG = 0x800
_NOT_ONE_FILE = "the archive must hold exactly one file"
_LITTER = ("__MACOSX/", ".DS_Store", "Thumbs.db", "desktop.ini")
DAMAGE: tuple[Any, ...] = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    ValueError,
    RuntimeError,
    OverflowError,
    OSError,
)


class _Member(NamedTuple):
    name: str
    size: int
    """Unpacked. No read gives more."""
    open: Callable[[], IO[bytes] | gzip.GzipFile]

    def read(self) -> InputFile:
        """In pieces: one large read would unpack all that is there, whatever size is stated."""
        content = io.BytesIO()
        with self.open() as stream:
            shutil.copyfileobj(stream, content)
        return InputFile(self.name, content.getvalue())

    def may_be_archive(self) -> bool:
        with self.open() as stream:
            return stream.read(4).startswith((_GZIP_START, *_ZIP_STARTS))


@dataclass(frozen=True)
class _Unread(InputFile):
    archive: InputFile
    member: _Member

    def loaded(self) -> InputFile:
        with _damage_refused(self.archive):
            return self.member.read()


def is_zip(file: InputFile) -> bool:
    return file.content.startswith(_ZIP_STARTS)


def is_old_workbook(file: InputFile) -> bool:
    return file.content.startswith(_COMPOUND_FILE_START)


def is_workbook(file: InputFile) -> bool:
    if is_old_workbook(file):
        return True
    # A zip names its members in clear text, in the directory at its end.
    return is_zip(file) and b"xl/workbook" in file.content[-(2**17) :] and b"[Content_Types]" in file.content


def open_zip(file: InputFile) -> zipfile.ZipFile:
    """A zip whose list of members, and any one read of a member, take bounded memory."""
    # zipfile lists every entry at once, so the entries' marks are counted first.
    if file.content.count(_DIRECTORY_ENTRY) > MOST_MEMBERS:
        raise Refused(f"the archive holds more than the limit of {MOST_MEMBERS:,} files", file.place())
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    # With bzip2 and LZMA, zipfile unpacks all that it has read, whatever size was asked for or stated.
    if any(info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for info in archive.filelist):
        raise Refused("the archive is packed by an unusual method; pack it with Deflate", file.place())
    return archive


def unpacked(
    file: InputFile, stays_packed: Callable[[str], object] = lambda name: False
) -> Iterator[InputFile]:
    """The files in an archive, one at a time, or the file itself if it is no archive.

    `stays_packed` picks, by name, the members that the caller opens itself. They are read by `loaded`.
    """
    unpacker = _Unpacker(file, stays_packed)
    # A caller may keep every file, so an archive past a limit is refused before the first.
    unpacker.measure(file)
    return unpacker.files(file)


def only_file(file: InputFile) -> InputFile:
    """The file itself, or the one file that it wraps."""
    files = unpacked(file)
    first, second = next(files, None), next(files, None)
    if first is None or second is not None:
        raise Refused(_NOT_ONE_FILE, file.place())
    return first


def only_file_in_pieces(name: str, stream: IO[bytes]) -> tuple[str, Iterator[bytes]]:
    """The name and the bytes of a file, or of the one that it wraps, which is never held whole."""
    first = stream.read(PIECE_BYTES)
    if not first.startswith((_GZIP_START, *_ZIP_STARTS)):
        return name, chain([first], iter(partial(stream.read, PIECE_BYTES), b""))
    if first.startswith(_GZIP_START):
        # Unlike a zip, it is read from its start, so the packed bytes need not be held either.
        member, start = (
            _Member(name.removesuffix(".gz"), 0, partial(_gunzipped, stream)),
            InputFile(name, first),
        )
        with _damage_refused(start):
            if not member.may_be_archive():
                return member.name, _pieces_of(member, start)
    stream.seek(0)
    file = InputFile(name, stream.read(MOST_FILE_BYTES + 1))
    if not is_workbook(file):
        with _damage_refused(file):
            member = _only_member(file)
            if not member.may_be_archive():
                return member.name, _pieces_of(member, file)
        file = only_file(file)
    return file.name, iter(partial(io.BytesIO(file.content).read, PIECE_BYTES), b"")


def _gunzipped(stream: IO[bytes]) -> gzip.GzipFile:
    stream.seek(0)
    return gzip.GzipFile(fileobj=stream)


def _only_member(file: InputFile) -> _Member:
    members = list(_members(file)) if is_zip(file) else [_gzip_member(file)]
    if len(members) != 1:
        raise Refused(_NOT_ONE_FILE, file.place())
    return members[0]


def _pieces_of(member: _Member, archive: InputFile) -> Iterator[bytes]:
    with _damage_refused(archive), member.open() as stream:
        yield from iter(partial(stream.read, PIECE_BYTES), b"")


class _Unpacker:
    def __init__(self, outer: InputFile, stays_packed: Callable[[str], object]) -> None:
        self._stays_packed = stays_packed
        self._outer = outer
        self._bytes = 0
        self._members = 0

    def opens(self, file: InputFile) -> bool:
        if self._stays_packed(file.name):
            return False
        return file.content.startswith(_GZIP_START) or (is_zip(file) and not is_workbook(file))

    def files(self, file: InputFile) -> Iterator[InputFile]:
        if not self.opens(file):
            yield file
            return
        with _damage_refused(file):
            for member in _members(file):
                if self._stays_packed(member.name):
                    yield _Unread(member.name, b"", file, member)
                else:
                    yield from self.files(member.read())

    def measure(self, file: InputFile, depth: int = 0) -> None:
        if not self.opens(file):
            return
        if depth == MOST_NESTING:
            raise Refused(f"archives are nested deeper than the limit of {MOST_NESTING}", file.place())
        with _damage_refused(file):
            members = list(_members(file))
            self._count(members)
            for member in members:
                if not self._stays_packed(member.name) and member.may_be_archive():
                    self.measure(member.read(), depth + 1)

    def _count(self, members: list[_Member]) -> None:
        self._bytes += sum(member.size for member in members)
        self._members += len(members)
        if self._bytes > MOST_UNPACKED_BYTES or self._members > MOST_MEMBERS:
            limit = f"{MOST_UNPACKED_BYTES // 2**20} MB or {MOST_MEMBERS:,} files"
            raise Refused(f"the archive unpacks to more than the limit of {limit}", self._outer.place())
        for member in members:
            if member.size > MOST_FILE_BYTES:
                cause = f"the file unpacks to more than the limit of {MOST_FILE_BYTES // 2**20} MB"
                raise Refused(cause, Place(member.name))


@contextmanager
def _damage_refused(file: InputFile) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise Refused("the archive is damaged, cut short or encrypted", file.place()) from error


def _members(file: InputFile) -> Iterator[_Member]:
    if is_zip(file):
        archive = open_zip(file)
        for entry in archive.infolist():
            name = _member_name(entry)
            if not name.endswith("/") and not any(part in name for part in _LITTER):
                yield _Member(f"{file.name}/{name}", entry.file_size, partial(archive.open, entry))
        return
    # A gzip file states its size only modulo 4 GB, and only for its last part.
    member = _gzip_member(file)
    with member.open() as stream:
        size = stream.seek(MOST_FILE_BYTES + 1)
    yield member._replace(size=size)


def _gzip_member(file: InputFile) -> _Member:
    """Not yet measured."""
    return _Member(file.name.removesuffix(".gz"), 0, lambda: _gunzipped(io.BytesIO(file.content)))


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
