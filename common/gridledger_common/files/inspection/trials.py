"""Reading a file as an import would, in each format that may be its own."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import IntEnum
from itertools import islice
from pathlib import PurePath
from typing import Any

from gridledger import SERVICES
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.models import plain_name
from gridledger_common.core.periods import zone_named
from gridledger_common.core.records import Record
from gridledger_common.core.text import MOST_FILE_BYTES, PIECE_BYTES, InputFile
from gridledger_common.engine.admission import admit
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Draft, Format, Known, Reading
from gridledger_common.engine.reading.options import format_options
from gridledger_common.files.archives import is_old_workbook, is_workbook, is_zip, only_file_in_pieces
from gridledger_common.files.grids import TOP_ROWS, read_grids
from gridledger_common.files.inspection.stand_ins import MARKET, StandInDirectory
from gridledger_common.files.record_files import RECORDS, all_formats, require_known_names
from gridledger_common.market.directory import Directory

# A larger file is placed by its start, and not read whole by each service.
MOST_BYTES_TRIED = 2 * 2**20
# The options by which a sender says what a file is about.
_NAMING_OPTIONS = ("unit", "asset", "meter", "group", "market")


class Fit(IntEnum):
    NONE = 0
    RECOGNISED = 1
    """It looks like the format, and has faults."""
    READ = 2
    """It has no fault, if the registry has what it names."""
    ADMITTED = 3
    """It has no fault with the registry as it is."""


@dataclass(frozen=True)
class Trial:
    service: str
    format: Format[Any]
    fit: Fit = Fit.NONE
    reading: Reading = field(default_factory=Reading)
    records: Sequence[Record] = ()
    directory: Directory = field(default_factory=Directory)
    faults: Sequence[Fault] = ()
    needs: tuple[str, ...] = ()
    """The options that an import must have, and that were made up here."""
    assumed_zone: str = ""
    """The zone of the market, if that and the file's names were stand-ins."""
    is_detected: bool = True
    """Whether an import that names no format would take this one."""

    def count_columns(self, *, read: bool) -> int:
        return sum(bool(column.field) == read for table in self.reading.tables for column in table.columns)

    @property
    def is_a_guess(self) -> bool:
        """A table was taken for records by only some of its columns, and no name says that it holds them."""
        if self.format.name != RECORDS or not self.count_columns(read=False):
            return False
        drafts = (draft for draft in self.reading.records if isinstance(draft, Draft))
        names = {(draft.kind, draft.place.sheet or PurePath(draft.place.file).stem) for draft in drafts}
        return not any(plain_name(name) in (kind.kind_name, kind.plural) for kind, name in names)

    @property
    def _progress(self) -> int:
        """How far a faulty reading came. One that only asks for an option has come further than none."""
        asks = any("the option" in fault.message for fault in self.faults)
        return len(self.reading.records) + self.count_columns(read=True) + asks

    @property
    def rank(self) -> tuple[int, bool, int, int]:
        if self.fit == Fit.RECOGNISED:
            return self.fit, self.is_detected, self.format.name != RECORDS, self._progress
        return self.fit, self.is_detected, -self.count_columns(read=False), -len(self.needs)


def foreign_options(format: Format[Any], options: Mapping[str, str]) -> list[str]:
    return sorted({name.partition(".")[0] for name in options} - format.options.model_fields.keys())


def detected_format(service: str, file: InputFile) -> Format[Any]:
    formats = all_formats(load_domain(service))
    try:
        return next(format for format in formats if format.recognises(file))
    except Refused:
        return formats[-1]


@dataclass(frozen=True)
class Inspector:
    file: InputFile
    options: Mapping[str, str]
    now: datetime
    zone: str = ""
    """That of a stand-in market. Unset means the service's usual one."""
    registry: Callable[[str], Known] | None = None
    """What a service's reader would know, if there is a registry to ask."""

    def of_its_start(self) -> "Inspector | None":
        """For a large text, packed or not."""
        try:
            with self.file.stream() as stream:
                name, pieces = only_file_in_pieces(self.file.name, stream)
                start = b"".join(islice(pieces, MOST_BYTES_TRIED // PIECE_BYTES + 1))
        except Refused:
            return None
        file = InputFile(name, start)
        if len(start) <= MOST_BYTES_TRIED or is_zip(file) or is_old_workbook(file):
            return None
        # The cut may have fallen inside a character, which would hide the encoding.
        file = InputFile(name, start if b"\x00" in start else start[: start.rfind(b"\n") + 1] or start)
        return replace(self, file=InputFile(file.name, file.head().rpartition("\n")[0].encode()))

    def best_trials(self, services: Sequence[str], format_name: str) -> list[Trial]:
        """As `trials`, but of a large file only those that can be the best."""
        if not (start := self.of_its_start()):
            return self.trials(services if format_name else self._likely(services), format_name)
        if not (tried := start.trials(services, format_name)):
            return []
        # A document that is cut short has faults in every format that knows it.
        alike = tried[:1] if tried[0].fit >= Fit.READ else [one for one in tried if one.fit == tried[0].fit]
        found = [replace(self.tried(one.service, one.format), is_detected=one.is_detected) for one in alike]
        return sorted(found, key=lambda one: one.rank, reverse=True)

    def _likely(self, services: Sequence[str]) -> Sequence[str]:
        """A long sheet whose top one service reads in a format of its own is not read whole by the others."""
        if not MOST_BYTES_TRIED < self.file.size_bytes <= MOST_FILE_BYTES or not is_workbook(self.file):
            return services
        try:
            grids = read_grids(self.file, len, TOP_ROWS)
        except Refused:
            return services
        csv.writer(text := io.StringIO()).writerows(cells for _, cells in grids[0].rows)
        best = replace(self, file=InputFile(self.file.name, text.getvalue().encode())).trials(services)[0]
        is_clear = len(grids) == 1 and best.fit >= Fit.READ and best.format.name != RECORDS
        return [best.service] if is_clear else services

    def trials(self, services: Sequence[str] = SERVICES, format_name: str = "") -> list[Trial]:
        """The best first. Each service has one, unless it lacks a format that is named."""
        services = sorted(services)
        formats = [(service, format) for service in services for format in all_formats(load_domain(service))]
        if format_name:
            found = [self.tried(*named) for named in formats if named[1].name == format_name]
        else:
            found = [self.tried(service, detected_format(service, self.file)) for service in services]
            if self.options and all(trial.fit < Fit.READ for trial in found):
                found += self._by_options(formats, found)
        return sorted((self.among(one, found) for one in found), key=lambda one: one.rank, reverse=True)

    def among(self, trial: Trial, others: Sequence[Trial]) -> Trial:
        """Unit, start and end fit many kinds, so a guess yields to whatever makes sense of more columns."""
        most = max(other.count_columns(read=True) for other in others)
        is_outdone = trial.is_a_guess and "kind" not in self.options and trial.count_columns(read=True) < most
        return replace(trial, fit=Fit.NONE) if is_outdone else trial

    def _by_options(self, formats: list[tuple[str, Format[Any]]], tried: list[Trial]) -> Iterator[Trial]:
        """A table with headings of its own is known only by the options that come with it."""
        done = {(trial.service, trial.format.name) for trial in tried}
        for service, format in formats:
            if (service, format.name) not in done and not foreign_options(format, self.options):
                trial = replace(self.tried(service, format), is_detected=False)
                if trial.fit >= Fit.READ:
                    yield trial

    def tried(self, service: str, format: Format[Any]) -> Trial:
        """With a registry, the faults are those that it gives, even if stand-ins were needed to read on."""
        foreign = foreign_options(format, self.options)
        options = {name: text for name, text in self.options.items() if name.partition(".")[0] not in foreign}
        real = self._read(service, format, options, self.registry(service)) if self.registry else None
        if real and not real.faults:
            trial = replace(real, fit=Fit.ADMITTED)
        else:
            trial = self._with_stand_ins(service, format, options)
            trial = replace(trial, faults=real.faults) if real else trial
        return replace(trial, fit=min(trial.fit, Fit.RECOGNISED)) if foreign else trial

    def _with_stand_ins(self, service: str, format: Format[Any], options: Mapping[str, str]) -> Trial:
        zone = self.zone or load_domain(service).usual_zone
        trial = self._assuming(service, format, options, zone)
        words = set(re.findall(r"\w+", " ".join(f"{one.place.field} {one.message}" for one in trial.faults)))
        lacking = (name for name in _NAMING_OPTIONS if name in format.options.model_fields)
        if needs := tuple(name for name in lacking if name in words and name not in options):
            named = self._assuming(service, format, {**options, **{name: name for name in needs}}, zone)
            trial = replace(named, needs=needs) if named.faults != trial.faults else trial
        return trial

    def _assuming(self, service: str, format: Format[Any], options: Mapping[str, str], zone: str) -> Trial:
        try:
            records = list(format.stand_ins(self.file, format_options(format.options, options), MARKET))
        except Refused:
            # Reading it gives the same refusal.
            records = []
        directory = StandInDirectory(zone)
        directory.add(records)
        known = Known(directory, MemorySource(records, zone_named(zone)), self.now)
        return replace(self._read(service, format, options, known), assumed_zone=zone)

    def _read(self, service: str, format: Format[Any], options: Mapping[str, str], known: Known) -> Trial:
        reading, records, faults = Reading(), list[Record](), list[Fault]()
        try:
            reading = format.read(self.file, format_options(format.options, options), known)
            records = admit(reading.records, known.directory, reading.faults)
            reading.require_something(self.file)
            require_known_names(load_domain(service), records)
        except Refused as error:
            faults += error.faults
        looks_right = format.name != RECORDS or reading.records or reading.tables
        fit = Fit.READ if not faults else Fit.RECOGNISED if looks_right else Fit.NONE
        return Trial(service, format, fit, reading, records, known.directory, faults)
