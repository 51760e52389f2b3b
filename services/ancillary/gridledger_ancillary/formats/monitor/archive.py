"""Opening an hourly monitor file's zip."""

from gridledger_ancillary.formats.monitor.tree import HourName, hour_name
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files.archives import DAMAGE, is_zip, open_zip

MOST_HOUR_BYTES = 4 * 2**20


class Unreadable(Refused):
    """One hour's file is damaged. Among others, it costs only its own hour."""


def opened(name: HourName, file: InputFile, warnings: list[Fault]) -> InputFile:
    """An hourly file's text, under the name of its archive."""
    file = file.loaded()
    if not is_zip(file) and not file.name.lower().endswith(".zip"):
        _require_size(len(file.content), file)
        return file
    try:
        content = _only_member(name, file, warnings)
    except DAMAGE as error:
        raise Unreadable(f"the archive is damaged, cut short or encrypted: {error}", file.place()) from None
    if content.startswith(b"PK\x03\x04"):
        raise Refused("archives are nested in an hourly file; the limit is one", file.place())
    return InputFile(file.name, content)


def _only_member(name: HourName, file: InputFile, warnings: list[Fault]) -> bytes:
    with open_zip(file) as archive:
        entries = [
            entry for entry in archive.infolist() if not entry.is_dir() and "__MACOSX" not in entry.filename
        ]
        entries = [entry for entry in entries if hour_name(entry.filename) == name] or entries
        if len(entries) != 1:
            raise Unreadable(f"the archive must hold one file, {name.stem}.txt", file.place())
        [entry] = entries
        _require_size(entry.file_size, file)
        # Without a size, zipfile would inflate all that there is, whatever size the entry states.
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
