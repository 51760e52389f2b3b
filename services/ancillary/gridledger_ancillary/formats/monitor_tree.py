"""Finding and opening hourly monitor files: one alone, a folder tree, or an archive of a tree."""

import io
import re
import struct
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from isal import isal_zlib

from gridledger_common.errors import Fault, Place, Refused
from gridledger_common.formats.archives import MOST_MEMBERS, is_zip, unpacked
from gridledger_common.formats.text import InputFile
from gridledger_common.periods import HOUR, YEARS

MOST_HOUR_BYTES = 4 * 2**20
NAME_FORM = "UUYYYYMMDDHH.txt.zip"
# A copy that a browser or a file manager made has a number after the name.
_NAME = re.compile(
    r"(?:^|[/\\])(\d\d)(\d{4})(\d\d)(\d\d)(\d\d)(?:(?:\.txt)?(?: ?\(\d+\))?\.zip|(?: ?\(\d+\))?\.txt)$",
    re.I | re.ASCII,
)
_FOLDERS = re.compile(r"(?:^|/)(\d\d)/(\d{4})/(\d\d)/(\d\d)/[^/]+$", re.ASCII)
_LOCAL_HEADER = struct.Struct("<26xHH")
_DAMAGE: tuple[Any, ...] = (
    zipfile.BadZipFile,
    isal_zlib.error,
    struct.error,
    EOFError,
    ValueError,
    RuntimeError,
    OSError,
)


class Unreadable(Refused):
    """One hour's file is damaged. Among others, it costs only its own hour."""


@dataclass(frozen=True, order=True)
class HourName:
    number: int
    day: date
    hour: int

    def wall_clock(self, first_hour: int) -> datetime:
        return datetime.combine(self.day, time()) + (self.hour - first_hour) * HOUR

    @property
    def stem(self) -> str:
        return f"{self.number:02}{self.day:%Y%m%d}{self.hour:02}"

    @property
    def folder(self) -> str:
        return f"{self.number:02}/{self.day:%Y/%m/%d}"


def hour_name(path: str) -> HourName | None:
    if match := _NAME.search(path):
        number, year, month, day, hour = map(int, match.groups())
        try:
            return HourName(number, date(year, month, day), hour) if hour <= 24 and year in YEARS else None
        except ValueError:
            return None
    return None


def files_under(path: Path) -> Iterator[InputFile]:
    if not path.is_dir():
        yield InputFile.open(path)
        return
    for count, each in enumerate(sorted(each for each in path.rglob("*") if each.is_file())):
        if count == MOST_MEMBERS:
            raise Refused(f"the folder holds more than the limit of {MOST_MEMBERS:,} files", Place(str(path)))
        if not each.name.startswith(".") and each.name not in ("Thumbs.db", "desktop.ini"):
            # Only the name of a stranger is needed, for the warning.
            wanted = hour_name(each.name) or each.suffix.lower() in (".zip", ".gz", ".tgz", ".tar")
            yield InputFile.open(each) if wanted else InputFile(str(each), b"")


def _members(file: InputFile) -> Iterator[InputFile]:
    for member in unpacked(file, hour_name):
        if member.content[257:262] != b"ustar":
            yield member
            continue
        try:
            with tarfile.open(fileobj=io.BytesIO(member.content), mode="r:") as tar:
                for entry in tar:
                    if entry.isfile() and not entry.issparse() and (stream := tar.extractfile(entry)):
                        yield InputFile(f"{file.name}/{entry.name}", stream.read())
        except tarfile.TarError as error:
            raise Refused(f"the archive is damaged or cut short: {error}", file.place()) from None


def hourly_files(files: Iterable[InputFile], warnings: list[Fault]) -> list[tuple[HourName, InputFile]]:
    """The hourly files, still packed, in order of unit and time."""
    found = []
    for member in (member for file in files for member in _members(file)):
        if (name := hour_name(member.name)) is None:
            warnings.append(
                Fault(f"the name is not of the form {NAME_FORM}, so the file is left out", member.place())
            )
            continue
        if (folders := _FOLDERS.search(member.name)) and "/".join(folders.groups()) != name.folder:
            warnings.append(
                Fault(f"the file belongs in {name.folder}; it is read by its own name", member.place())
            )
        found.append((name, member))
    return sorted(found, key=lambda each: each[0])


def opened(name: HourName, file: InputFile, warnings: list[Fault]) -> InputFile:
    """An hourly file's text, under the name of its archive."""
    if not is_zip(file) and not file.name.lower().endswith(".zip"):
        _require_size(len(file.content), file)
        return file
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            entries = [
                each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename
            ]
            entries = [each for each in entries if hour_name(each.filename) == name] or entries
            if len(entries) != 1:
                raise Unreadable(f"the archive must hold one file, {name.stem}.txt", file.place())
            _require_size(entries[0].file_size, file)
            content = _inflated(file.content, archive, entries[0])
    except _DAMAGE as error:
        raise Unreadable(f"the archive is damaged, cut short or encrypted: {error}", file.place()) from None
    if hour_name(entries[0].filename) not in (None, name):
        warnings.append(
            Fault(f"the archive holds {entries[0].filename}; it is read by its own name", file.place())
        )
    if content.startswith(b"PK\x03\x04"):
        raise Refused("archives are nested in an hourly file; the limit is one", file.place())
    return InputFile(file.name, content)


def _require_size(size: int, file: InputFile) -> None:
    if size > MOST_HOUR_BYTES:
        raise Refused(
            f"an hourly file unpacks to more than the limit of {MOST_HOUR_BYTES // 2**20} MB", file.place()
        )


def _inflated(packed: bytes, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.compress_type != zipfile.ZIP_DEFLATED or entry.flag_bits & 1:
        with archive.open(entry) as stream:
            return stream.read(MOST_HOUR_BYTES)
    start = (
        entry.header_offset + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack_from(packed, entry.header_offset))
    )
    content = isal_zlib.decompressobj(-15).decompress(
        packed[start : start + entry.compress_size], entry.file_size + 1
    )
    if len(content) != entry.file_size or isal_zlib.crc32(content) != entry.CRC:
        raise ValueError("its size or checksum is wrong")
    return content
