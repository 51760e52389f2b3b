"""From a table's time stamps to one row for each second, with a word on all that was odd about them."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from gridledger_ancillary.rules.reserves.series import median_of
from gridledger_common.core.errors import Fault, Place
from gridledger_common.core.periods import instants_of
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import instant_at

MILLISECONDS = 1000
JITTER_MS = 10
_FASTER_THAN_MS = 750


@dataclass(frozen=True)
class Stamps:
    """The rows that can be used, in the file's order."""

    unix_ms: Integers
    lines: Integers
    place: Place

    def fault(self, row: int | np.intp, message: str) -> Fault:
        return Fault(message, Place(self.place.file, int(self.lines[row]), self.place.sheet))


@dataclass(frozen=True)
class Chosen:
    rows: Integers
    """In order of time."""
    unix_seconds: Integers
    lost: list[Fault]
    notes: list[Fault]


def one_row_a_second(stamps: Stamps, signals: Sequence[Integers]) -> Chosen:
    """Each stamp goes to its nearest second. Of rows in one second the nearest counts, and then the first."""
    steps: Integers = np.diff(np.unique(stamps.unix_ms)).astype(np.int64)
    is_fast = steps.size > 1 and median_of(steps) < _FASTER_THAN_MS
    centred = stamps.unix_ms - (0 if is_fast else _usual_phase_ms(stamps.unix_ms))
    seconds = (centred + MILLISECONDS // 2) // MILLISECONDS
    off_ms = np.abs(centred - seconds * MILLISECONDS)
    order = np.lexsort((off_ms, seconds))
    is_first = np.diff(seconds[order], prepend=MISSING // 2) > 0
    rows, firsts = order[is_first], order[is_first][np.cumsum(is_first) - 1]
    lost, notes = [], [*_backwards(stamps), *_gaps(stamps, rows, seconds[rows])]
    if is_fast:
        notes.append(
            stamps.fault(0, f"rows come every {median_of(steps)} ms; the one nearest to each second is kept")
        )
        return Chosen(rows, seconds[rows], [], notes)
    differs = np.any([values[order] != values[firsts] for values in signals], axis=0)
    for row, first in zip(order[differs], firsts[differs], strict=True):
        lost.append(
            stamps.fault(
                row,
                f"the stamp repeats line {stamps.lines[first]} with other values; the row is left out",
            )
        )
    if (twins := order[~is_first & ~differs]).size:
        notes.append(
            stamps.fault(twins.min(), f"the row repeats an earlier one, and counts once{_in_all(twins.size)}")
        )
    if (uneven := np.flatnonzero(off_ms > JITTER_MS)).size:
        notes.append(
            stamps.fault(
                uneven[0], f"the stamps jitter by up to {off_ms.max()} ms; each goes to its nearest second"
            )
        )
    return Chosen(rows, seconds[rows], lost, notes)


def _in_all(count: int) -> str:
    return f" ({count} such places in all)" if count > 1 else ""


def _usual_phase_ms(unix_ms: Integers) -> int:
    """Where in the second the logger usually stamps. Near the half, plain rounding would merge neighbours."""
    parts, counts = np.unique(unix_ms % MILLISECONDS, return_counts=True)
    mean = sum(
        count * cmath.rect(1, math.tau * part / MILLISECONDS)
        for part, count in zip(parts.tolist(), counts.tolist(), strict=True)
    )
    if abs(mean) * 2 < len(unix_ms):
        return 0
    phase = round(cmath.phase(mean) / math.tau * MILLISECONDS)
    return (phase + MILLISECONDS // 2) % MILLISECONDS - MILLISECONDS // 2


def _backwards(stamps: Stamps) -> Iterator[Fault]:
    steps = np.diff(stamps.unix_ms)
    # A file may well list the newest row first.
    against = np.flatnonzero(steps > 0 if (steps < 0).sum() > (steps > 0).sum() else steps < 0)
    if against.size:
        yield stamps.fault(
            against[0] + 1, f"the time runs backwards{_in_all(against.size)}; rows are taken in order of time"
        )


def _gaps(stamps: Stamps, rows: Integers, seconds: Integers) -> Iterator[Fault]:
    if (steps := np.diff(seconds)).size:
        usual = median_of(steps)
        if (gaps := np.flatnonzero(steps * 2 > usual * 3)).size:
            longest = gaps[steps[gaps].argmax()]
            others = f", the longest of {gaps.size}" if gaps.size > 1 else ""
            yield stamps.fault(
                rows[longest + 1], f"a gap of {steps[longest] - usual} s comes before this row{others}"
            )


def repeated_hours(stamps: Stamps, zone: tzinfo) -> Iterator[Fault]:
    """For stamps without an offset: each hour that the zone's clocks show twice."""
    quarters, rows = np.unique(stamps.unix_ms // (900 * MILLISECONDS), return_index=True)
    passes: dict[datetime, dict[int, int]] = {}
    for quarter, row in zip(quarters.tolist(), rows.tolist(), strict=True):
        local = instant_at(quarter * 900).astimezone(zone)
        if len(instants_of(wall_clock := local.replace(tzinfo=None), zone)) > 1:
            passes.setdefault(wall_clock.replace(minute=0, fold=0), {}).setdefault(local.fold, row)
    for hour, rows_by_pass in passes.items():
        reading = (
            "the order of the rows tells the two apart"
            if len(rows_by_pass) > 1
            else "the file has it once, which is taken as the first; add offsets if it is not"
        )
        yield stamps.fault(
            min(rows_by_pass.values()),
            f"the hour from {hour:%Y-%m-%d %H:%M} is repeated in {zone}: {reading}",
        )
