"""Placing one unit's hourly files in time. The files settle what they can, and the layout the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

import numpy as np

from gridledger_ancillary.formats.monitor.archive import Opened, Unreadable, opened_in_turn
from gridledger_ancillary.formats.monitor.rows import FIELDS, read_rows
from gridledger_ancillary.formats.monitor.scanner import (
    LAST_SECOND,
    LINE,
    QUALITY,
    SECOND,
    SPEED,
    SUBSTITUTE,
    Survey,
)
from gridledger_ancillary.formats.monitor.signals import to_signals
from gridledger_ancillary.formats.monitor.speed import SpeedWatch
from gridledger_ancillary.formats.monitor.tree import HourName, Named
from gridledger_ancillary.rules.feeds import FileHours, FileSeconds
from gridledger_common.blocks import Integers, pack_table, unpack_table
from gridledger_common.errors import Fault, Refused
from gridledger_common.formats.text import InputFile
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import HOUR, Period, instants_of
from gridledger_common.records import Meta
from gridledger_common.shared.telemetry import SECONDS_IN_HOUR, PackedHour, TelemetryBlock

MOST_ROW_WARNINGS = 20
LONGEST_SPAN_DAYS = 366
_Found = dict[tuple[int, int, tuple[str, ...], bool], tuple[PackedHour, str, str]]
"""By span, signals and whether they are substitute data: the samples, their unit and their file."""
_NO_META = Meta()


def hours_shown_by(names: Sequence[HourName]) -> set[FileHours]:
    ends: dict[int, FileHours] = {0: "00-23", 24: "01-24"}
    return {ends[each.hour] for each in names if each.hour in ends}


def _first_second(survey: Survey) -> int | None:
    if survey.least[SECOND] == 0:
        return 0
    return 1 if survey.greatest[SECOND] == LAST_SECOND else None


def _by_source(columns: Integers, survey: Survey) -> list[tuple[bool, Integers]]:
    """The monitor's own rows, and the substitute ones."""
    if survey.least[QUALITY] == SUBSTITUTE or survey.greatest[QUALITY] < SUBSTITUTE:
        return [(survey.least[QUALITY] == SUBSTITUTE, columns)]
    marked = columns[QUALITY] == SUBSTITUTE
    return [(False, columns[:, ~marked]), (True, columns[:, marked])]


def _by_utc_hour(columns: Integers, origin: int, first: int) -> list[Integers]:
    """A block lies within an hour of UTC, and some zones' hours do not."""
    if not (into_hour := (origin + first) % SECONDS_IN_HOUR):
        return [columns]
    edge = np.searchsorted(columns[SECOND], first + SECONDS_IN_HOUR - into_hour)
    return [each for each in np.split(columns, [edge], axis=1) if each.size]


@dataclass
class HourReader:
    unit_at: Callable[[datetime], Unit]
    zone_of: Callable[[HourName], tzinfo]
    hours: FileHours | None = None
    seconds: FileSeconds | None = None
    received_at: datetime | None = None
    loosely: bool = False
    """Whether to pack the blocks quickly, as they will not be stored."""
    warnings: list[Fault] = field(default_factory=list)
    named: list[Period] = field(default_factory=list)
    """Each hour that had a file, readable or not."""
    watch: SpeedWatch = field(default_factory=SpeedWatch)

    def read(self, files: Sequence[Named]) -> list[TelemetryBlock]:
        if (files[-1][0].day - files[0][0].day).days > LONGEST_SPAN_DAYS:
            cause = f"this file is more than the limit of {LONGEST_SPAN_DAYS} days after {files[0][1].name}"
            raise Refused(cause, files[-1][1].place())
        first_hour = self._first_hour(files)
        found: _Found = {}
        unreadable: list[Fault] = []
        undecided, shown = [], set[int]()
        all_starts = [instants_of(name.wall_clock(first_hour), self.zone_of(name)) for name, _ in files]
        self.named += [Period(starts[0], starts[-1] + HOUR) for starts in all_starts if starts]
        texts = opened_in_turn(files, self.warnings)
        for (name, file), text, starts in zip(files, texts, all_starts, strict=True):
            try:
                parts = self._parts(name, file, text, starts, first_hour)
            except Unreadable as error:
                unreadable += error.faults
                continue
            for start, columns in parts:
                if (first := _first_second(survey := Survey(columns))) is None:
                    undecided.append((start, pack_table(FIELDS, columns, loosely=True), file))
                else:
                    shown.add(first)
                    self._keep(found, start, columns, survey, first, file)
        first = shown.pop() if len(shown) == 1 else int(self.seconds == "1-3600")
        for start, packed, file in undecided:
            columns = unpack_table(packed, FIELDS)
            self._keep(found, start, columns, Survey(columns), first, file)
        if not found:
            raise Refused(unreadable or self.warnings)
        self.warnings += [Fault(f"{each.message}; its hour has no data", each.place) for each in unreadable]
        self.warnings += self.watch.too_coarse()
        return [
            packed.record(
                unit,
                _NO_META.but(file=file, line=packed.line),
                substitute=substitute,
                received_at=self.received_at,
            )
            for (*_, substitute), (packed, unit, file) in found.items()
        ]

    def _first_hour(self, files: Sequence[Named]) -> int:
        shown = hours_shown_by([name for name, _ in files])
        example = next((file for name, file in reversed(files) if name.hour == 24), None) or next(
            (file for name, file in files if name.hour == 0), files[0][1]
        )
        if len(shown) > 1:
            raise Refused(
                "the names have both an hour 00 and an hour 24, so no hour is certain; check the two apart",
                example.place(),
            )
        if self.hours and shown - {self.hours}:
            raise Refused(f"the hours are set to run {self.hours}, and this name does not", example.place())
        if "01-24" in shown and not self.hours:
            cause = "there is an hour 24, so the names are read as running 01-24: hour 01 starts at midnight"
            self.warnings.append(Fault(cause, example.place()))
        return int("01-24" in (self.hours, *shown))

    def _parts(
        self,
        name: HourName,
        file: InputFile,
        text: Opened,
        starts: list[datetime],
        first_hour: int,
    ) -> list[tuple[datetime, Integers]]:
        """A file's hour with its rows. When the clocks go back, one file can hold two hours."""
        if not starts:
            zone, wall_clock = self.zone_of(name), name.wall_clock(first_hour)
            raise Unreadable(
                f"the clocks of {zone} skip {wall_clock}, so the names are probably in UTC", file.place()
            )
        if isinstance(text, list):
            raise Unreadable(text)
        try:
            rows = read_rows(text)
        except Refused as error:
            raise Unreadable(error.faults) from None
        if not rows.columns.size:
            first = rows.warnings[0] if rows.warnings else Fault("the file is empty", file.place())
            raise Unreadable(first.message.replace("the row is left out", "no row can be read"), first.place)
        self.warnings += rows.warnings[:MOST_ROW_WARNINGS]
        if (more := len(rows.warnings) - MOST_ROW_WARNINGS) > 0:
            self.warnings.append(Fault(f"{more} more rows are left out", file.place()))
        parts = [rows.columns]
        if len(starts) > 1:
            restarts = np.flatnonzero(np.diff(rows.columns[SECOND]) < -LAST_SECOND // 2) + 1
            parts = [each.copy() for each in np.split(rows.columns, restarts[:1], axis=1)]
            if len(parts) == 1:
                zone, wall_clock = self.zone_of(name), name.wall_clock(first_hour)
                cause = f"{wall_clock} occurs twice in {zone}; the file holds one hour, read as the first"
                self.warnings.append(Fault(cause, file.place()))
        return list(zip(starts, parts, strict=False))

    def _in_order(self, columns: Integers, first: int, file: InputFile) -> Integers:
        """One row for each second and source. Of rows that repeat a second, the first counts."""
        if (past := columns[SECOND] - first == LAST_SECOND).any():
            cause = "second 3600 of a file that starts at 0 belongs to the next hour; the row is left out"
            self.warnings.append(Fault(cause, file.place(int(columns[LINE][past][0]))))
            columns = columns[:, ~past]
        if (back := np.flatnonzero(np.diff(columns[SECOND]) <= 0)).size:
            _, kept = np.unique(columns[SECOND] * 2 + (columns[QUALITY] == SUBSTITUTE), return_index=True)
            repeats = columns.shape[1] - len(kept)
            cause = f"the seconds repeat or run backwards; they are sorted, and {repeats} repeats left out"
            self.warnings.append(Fault(cause, file.place(int(columns[LINE][back[0] + 1]))))
            columns = columns[:, kept]
        return np.ascontiguousarray(columns)

    def _keep(
        self, found: _Found, start: datetime, columns: Integers, survey: Survey, first: int, file: InputFile
    ) -> None:
        unit, origin = self.unit_at(start), int(start.timestamp()) - first
        if not survey.seconds_rise or survey.greatest[SECOND] - first == LAST_SECOND:
            columns = self._in_order(columns, first, file)
            survey = Survey(columns)
        signals, all_loaded = to_signals(columns, survey, unit, file, self.warnings)
        self.warnings += self.watch.see(start, columns, file, all_loaded)
        for substitute, rows in _by_source(columns[: SPEED + len(signals)], survey):
            for table in _by_utc_hour(rows, origin, first):
                packed = PackedHour.of(table, signals, origin, loosely=self.loosely)
                key = (packed.start, packed.end, signals, substitute)
                if (twin := found.get(key)) and twin[0].block != packed.block:
                    cause = f"this hour is also in {twin[2]}, with other values; this file counts"
                    self.warnings.append(Fault(cause, file.place()))
                found[key] = (packed, unit.code, file.name)
