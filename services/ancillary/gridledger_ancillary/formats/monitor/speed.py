"""Faults of a monitor's speed that only its values show. They are reported, and the rows still count."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.formats.monitor.scanner import LINE, SPEED
from gridledger_ancillary.formats.monitor.signals import under_load
from gridledger_common.core.errors import Fault, Place
from gridledger_common.core.periods import HOUR
from gridledger_common.core.quantities import quantity_text, round_half_up
from gridledger_common.core.text import InputFile
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import ON, SECONDS_IN_HOUR

FROZEN_SECONDS = 600
# The least distance from the dead band that is judged. Rounding to microhertz can add one to a step.
ACCURACY_UHZ = 10_000
_FEWEST_CHANGES = 4


def _hz(microhertz: int | Fraction) -> str:
    return quantity_text(round_half_up(Fraction(microhertz) / ON, 3))


class _Ending(NamedTuple):
    """The rows at the end of a file that have one speed."""

    hour: datetime
    frequency_uhz: int
    rows: int
    file: str
    line: int


@dataclass
class SpeedWatch:
    """Follows one unit through its hours, whose speed has become frequency."""

    sums_uhz: dict[datetime, int] = field(default_factory=dict)
    """Of each hour that is whole and under load."""
    _ending: _Ending | None = None
    _coarse: list[tuple[int, Place]] = field(default_factory=list)

    def see(self, hour: datetime, columns: Integers, file: InputFile) -> list[Fault]:
        loaded = under_load(columns)
        frequency = np.where(loaded, columns[SPEED], MISSING)
        if np.count_nonzero(loaded) == len(loaded) == SECONDS_IN_HOUR:
            self.sums_uhz[hour] = int(frequency.sum())
        measured = frequency[loaded]
        steps = np.abs(measured[1:] - measured[:-1])
        if np.count_nonzero(steps > ACCURACY_UHZ + 1) == np.count_nonzero(steps) >= _FEWEST_CHANGES:
            self._coarse.append((int(steps[steps > 0].min()), file.place()))
        # The runs of rows that have one speed.
        edges = np.concatenate([[True], frequency[1:] != frequency[:-1], [True]]).nonzero()[0]
        starts, lengths = edges[:-1], edges[1:] - edges[:-1]
        first_rows, last_rows = lengths.item(0), lengths.item(-1)
        longest = (lengths * loaded[starts]).argmax()
        found = []
        if loaded[starts[longest]] and lengths[longest] >= FROZEN_SECONDS:
            found.append(_frozen(lengths.item(longest), file.place(columns.item(LINE, starts[longest]))))
        before = self._ending
        if (
            before
            and max(before.rows, first_rows) < FROZEN_SECONDS <= before.rows + first_rows
            and (before.hour + HOUR, before.frequency_uhz) == (hour, frequency[0])
            and before.frequency_uhz != MISSING
        ):
            found.append(_frozen(before.rows + first_rows, Place(before.file, before.line)))
        self._ending = _Ending(hour, frequency.item(-1), last_rows, file.name, columns.item(LINE, -last_rows))
        return found

    def too_coarse(self) -> Iterator[Fault]:
        """One warning stands for all of the files."""
        for step_uhz, place in self._coarse[:1]:
            more = f", as in {len(self._coarse) - 1} more files" if self._coarse[1:] else ""
            yield Fault(f"the speed moves in steps of {_hz(step_uhz)} Hz{more}, which is too coarse", place)


def _frozen(rows: int, place: Place) -> Fault:
    return Fault(f"the speed is frozen for {rows} rows; they count unless shown false", place)


def biased(watches: Mapping[str, SpeedWatch], place: Place) -> Iterator[Fault]:
    """A unit is blamed only if it differs from every other, so one bad neighbour does not taint it."""
    for unit, own in watches.items():
        offsets = {
            code: offset
            for code, other in watches.items()
            if code != unit and (offset := _usual_offset_uhz(own, other)) is not None
        }
        least = min(offsets.values(), key=abs) if offsets else Fraction(0)
        if abs(least) > ACCURACY_UHZ:
            others = ", ".join(offsets)
            cause = f"the speed of {unit} is biased: it is steadily {_hz(least)} Hz off that of {others}"
            yield Fault(cause, place)


def _usual_offset_uhz(own: SpeedWatch, other: SpeedWatch) -> Fraction | None:
    shared = own.sums_uhz.keys() & other.sums_uhz.keys()
    offsets = sorted(own.sums_uhz[hour] - other.sums_uhz[hour] for hour in shared)
    return Fraction(offsets[len(offsets) // 2], SECONDS_IN_HOUR) if offsets else None
