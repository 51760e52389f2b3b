"""Finding hourly monitor files: one alone, a folder tree, or an archive of a tree."""

import io
import os
import re
import tarfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import NamedTuple

from gridledger_common.core.errors import Fault, LeftOut, Place, Refused
from gridledger_common.core.periods import HOUR, YEARS
from gridledger_common.core.text import InputFile
from gridledger_common.files.archives import MOST_MEMBERS, unpacked

NAME_FORM = "UUYYYYMMDDHH.txt.zip"
# A copy that a browser or a file manager made has a number after the name.
_NAME = re.compile(
    r"(\d{10})(\d\d)(?:(?:\.txt)?(?: ?\(\d+\))?\.zip|(?: ?\(\d+\))?\.txt)$",
    re.I | re.ASCII,
)
_FOLDERS = re.compile(r"(?:^|/)\d\d/\d{4}/\d\d/\d\d$", re.ASCII)


class HourName(NamedTuple):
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


Named = tuple[HourName, InputFile]


def _number_and_day(digits: str) -> tuple[int, date] | None:
    try:
        day = date.fromisoformat(digits[2:])
    except ValueError:
        return None
    return (int(digits[:2]), day) if day.year in YEARS else None


def hour_name(path: str) -> HourName | None:
    match = _NAME.match(path, max(path.rfind("/"), path.rfind("\\")) + 1)
    if match and (named := _number_and_day(match[1])) and (hour := int(match[2])) <= 24:
        return HourName(*named, hour)
    return None


class _OnDisk(InputFile):
    """A file of a folder tree. It is read in its turn, so that a year's files are never held at once."""

    def loaded(self) -> InputFile:
        return InputFile.open(Path(self.name))


def files_under(path: Path) -> Iterator[InputFile]:
    if not path.is_dir():
        yield InputFile.open(path)
        return
    try:
        for count, entry in enumerate(_entries(str(path))):
            if count == MOST_MEMBERS:
                cause = f"the folder holds more than the limit of {MOST_MEMBERS:,} files"
                raise Refused(cause, Place(str(path)))
            if not entry.name.startswith(".") and entry.name not in ("Thumbs.db", "desktop.ini"):
                yield _OnDisk(entry.path.removeprefix("./"), b"")
    except OSError as error:
        raise Refused(f"cannot be read: {error.strerror}", Place(str(error.filename or path))) from None


def _entries(folder: str) -> Iterator[os.DirEntry[str]]:
    for entry in sorted(os.scandir(folder), key=attrgetter("name")):
        if entry.is_dir(follow_symlinks=False):
            yield from _entries(entry.path)
        elif entry.is_file():
            yield entry


def _named(file: InputFile) -> Iterable[tuple[HourName | None, InputFile]]:
    if name := hour_name(file.name):
        return [(name, file)]
    # Only the name of a stranger is needed, for the warning.
    file = file.loaded() if file.name.lower().endswith((".zip", ".gz", ".tgz", ".tar")) else file
    return ((hour_name(member.name), member) for member in _members(file))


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


def hourly_files(files: Iterable[InputFile], warnings: list[Fault]) -> list[Named]:
    """The hourly files, still packed, in order of unit and time."""
    found = []
    for name, member in (named for file in files for named in _named(file)):
        if name is None:
            warnings.append(
                LeftOut(f"the name is not of the form {NAME_FORM}, so the file is left out", member.place())
            )
            continue
        folders = member.name.rpartition("/")[0]
        if not folders.endswith(name.folder) and _FOLDERS.search(folders):
            warnings.append(
                Fault(f"the file belongs in {name.folder}; it is read by its own name", member.place())
            )
        found.append((name, member))
    return sorted(found, key=itemgetter(0))
