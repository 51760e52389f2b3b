"""Placing one unit's hourly files in time. The files settle what they can, and the layout the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

import numpy as np

from gridledger_ancillary.formats.monitor.archive import Unreadable, opened
from gridledger_ancillary.formats.monitor.rows import read_rows
from gridledger_ancillary.formats.monitor.scanner import (
    FIELDS,
    LAST_SECOND,
    LINE,
    QUALITY,
    SECOND,
    SPEED,
    SUBSTITUTE,
)
from gridledger_ancillary.formats.monitor.signals import to_signals
from gridledger_ancillary.formats.monitor.speed import SpeedWatch
from gridledger_ancillary.formats.monitor.tree import HourName, Named
from gridledger_ancillary.rules.feeds import FileHours, FileSeconds
from gridledger_common.core.errors import Fault, LeftOut, Refused
from gridledger_common.core.periods import HOUR, Period, instants_of
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.series.blocks import Integers, pack, unpack
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.telemetry import Samples, TelemetryBlock, blocks_of

MOST_ROW_WARNINGS = 20
LONGEST_SPAN_DAYS = 366
_Found = dict[tuple[Period, str, bool], TelemetryBlock]
"""By span, signals and whether they are substitute data."""


def hours_shown_by(names: Sequence[HourName]) -> set[FileHours]:
    ends: dict[int, FileHours] = {0: "00-23", 24: "01-24"}
    return {ends[name.hour] for name in names if name.hour in ends}


def _first_second(seconds: Integers) -> int | None:
    if seconds.min() == 0:
        return 0
    return 1 if seconds.max() == LAST_SECOND else None


@dataclass
class HourReader:
    unit_at: Callable[[datetime], Unit]
    zone_of: Callable[[HourName], tzinfo]
    hours: FileHours | None = None
    seconds: FileSeconds | None = None
    received_at: datetime | None = None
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
        for (name, file), starts in zip(files, all_starts, strict=True):
            try:
                parts = self._parts(name, file, starts, first_hour)
            except Unreadable as error:
                unreadable += error.faults
                continue
            for start, columns in parts:
                if (first := _first_second(columns[SECOND])) is None:
                    # Packed, a year of such files fits in memory until the others have shown the count.
                    undecided.append((start, pack(dict(zip(FIELDS, columns, strict=True))), file))
                else:
                    shown.add(first)
                    self._keep(found, start, columns, first, file)
        first = shown.pop() if len(shown) == 1 else int(self.seconds == "1-3600")
        for start, packed, file in undecided:
            by_name = unpack(packed)
            self._keep(found, start, np.array([by_name[name] for name in FIELDS]), first, file)
        if not found:
            raise Refused(unreadable or self.warnings)
        self.warnings += [
            LeftOut(f"{fault.message}; its hour has no data", fault.place) for fault in unreadable
        ]
        self.warnings += self.watch.too_coarse()
        return list(found.values())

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
        self, name: HourName, file: InputFile, starts: list[datetime], first_hour: int
    ) -> list[tuple[datetime, Integers]]:
        """A file's hour with its rows. When the clocks go back, one file can hold two hours."""
        if not starts:
            zone, wall_clock = self.zone_of(name), name.wall_clock(first_hour)
            raise Unreadable(
                f"the clocks of {zone} skip {wall_clock}, so the names are probably in UTC", file.place()
            )
        text = opened(name, file, self.warnings)
        try:
            rows = read_rows(text)
        except Refused as error:
            raise Unreadable(error.faults) from None
        if not rows.columns.size:
            first = rows.warnings[0] if rows.warnings else Fault("the file is empty", file.place())
            raise Unreadable(first.message.replace("the row is left out", "no row can be read"), first.place)
        self.warnings += rows.warnings[:MOST_ROW_WARNINGS]
        if (more := len(rows.warnings) - MOST_ROW_WARNINGS) > 0:
            self.warnings.append(LeftOut(f"{more} more rows are left out", file.place()))
        parts = [rows.columns]
        if len(starts) > 1:
            restarts = np.flatnonzero(np.diff(rows.columns[SECOND]) < -LAST_SECOND // 2) + 1
            parts = np.split(rows.columns, restarts[:1], axis=1)
            if len(parts) == 1:
                zone, wall_clock = self.zone_of(name), name.wall_clock(first_hour)
                cause = f"{wall_clock} occurs twice in {zone}; the file holds one hour, read as the first"
                self.warnings.append(Fault(cause, file.place()))
        return list(zip(starts, parts, strict=False))

    def _in_order(self, columns: Integers, first: int, file: InputFile) -> Integers:
        """One row for each second and source. Of rows that repeat a second, the first counts."""
        if np.count_nonzero(past := columns[SECOND] == LAST_SECOND + first):
            cause = "second 3600 of a file that starts at 0 belongs to the next hour; the row is left out"
            self.warnings.append(LeftOut(cause, file.place(int(columns[LINE][past][0]))))
            columns = columns[:, ~past]
        if (back := (columns[SECOND, 1:] <= columns[SECOND, :-1]).nonzero()[0]).size:
            _, kept = np.unique(columns[SECOND] * 2 + (columns[QUALITY] == SUBSTITUTE), return_index=True)
            repeats = columns.shape[1] - len(kept)
            cause = f"the seconds repeat or run backwards; they are sorted, and {repeats} repeats left out"
            self.warnings.append(LeftOut(cause, file.place(int(columns[LINE][back[0] + 1]))))
            columns = columns[:, kept]
        return columns

    def _keep(self, found: _Found, start: datetime, columns: Integers, first: int, file: InputFile) -> None:
        unit, columns = self.unit_at(start), self._in_order(columns, first, file)
        names = to_signals(columns, unit, file, self.warnings)
        self.warnings += self.watch.see(start, columns, file)
        origin, is_substitute = int(start.timestamp()) - first, columns[QUALITY] == SUBSTITUTE
        for substitute, chosen in ((False, ~is_substitute), (True, is_substitute)):
            if not (count := np.count_nonzero(chosen)):
                continue
            rows = columns if count == len(chosen) else columns[:, chosen]
            samples = Samples(origin + rows[SECOND], rows[LINE], dict(zip(names, rows[SPEED:], strict=False)))
            for block in blocks_of(
                unit.code, samples, Meta(file.name), substitute=substitute, received_at=self.received_at
            ):
                key = (block.period, block.signals, substitute)
                if (twin := found.get(key)) and twin.block != block.block:
                    cause = f"this hour is also in {twin.meta.file}, with other values; this file counts"
                    self.warnings.append(Fault(cause, file.place()))
                found[key] = block
