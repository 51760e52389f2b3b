"""From a series' stamps to one row for each second, with a word on all that was odd about them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridledger_ancillary.formats.telemetry.fields import ROWS_AT_ONCE, Narrow
from gridledger_ancillary.formats.telemetry.rows import Account
from gridledger_ancillary.formats.telemetry.signals import Signal
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.series.blocks import Integers
from gridledger_rulebooks.telemetry import SECONDS_IN_HOUR, Samples

MILLISECONDS = 1000
JITTER_MS = 10
_FASTER_THAN_MS = 750
_HOUR_MS = SECONDS_IN_HOUR * MILLISECONDS


@dataclass
class Series:
    """Signals that share their rows, which are in order of time."""

    signals: Sequence[Signal]
    rows: Narrow
    unix_ms: Integers

    def steps_ms(self) -> Iterator[Integers]:
        for first in range(0, len(self.rows), ROWS_AT_ONCE):
            yield np.diff(self.unix_ms[first : first + ROWS_AT_ONCE + 1])


def in_order(signals: Sequence[Signal], rows: Narrow, unix_ms: Integers, account: Account) -> Series:
    back, forth = unix_ms[1:] < unix_ms[:-1], unix_ms[1:] > unix_ms[:-1]
    if back.any():
        # A file may well list the newest row first.
        against = forth if np.count_nonzero(back) > np.count_nonzero(forth) else back
        if count := int(np.count_nonzero(against)):
            cause = f"the time runs backwards{_in_all(count)}; rows are taken in order of time"
            account.notes.append(Fault(cause, account.place(rows[against.argmax() + 1])))
        rows = rows[unix_ms.argsort(kind="stable")]
        unix_ms.sort(kind="stable")
    return Series(signals, rows, unix_ms)


def _in_all(count: int) -> str:
    return f" ({count} such places in all)" if count > 1 else ""


def nearest_second(unix_ms: Integers) -> Integers:
    return (unix_ms + MILLISECONDS // 2) // MILLISECONDS


def nearest_rows(rows: Narrow, unix_ms: Integers) -> tuple[Integers, Integers, Integers]:
    """Of rising stamps: each second, where its rows start, and the first of its nearest rows."""
    seconds = nearest_second(unix_ms)
    starts = np.flatnonzero(np.diff(seconds, prepend=seconds[0] - 1))
    ranks = np.abs(unix_ms - seconds * MILLISECONDS) << 32 | rows.astype(np.int64)
    return seconds[starts], starts, np.minimum.reduceat(ranks, starts) & (2**32 - 1)


def _tally(counts: Counter[int], values: Integers) -> None:
    distinct, each = np.unique(values, return_counts=True)
    counts.update(dict(zip(distinct.tolist(), each.tolist(), strict=True)))


def _lower_median(counts: Counter[int]) -> int:
    values = sorted(counts)
    return values[np.cumsum([counts[value] for value in values]).searchsorted((counts.total() + 1) // 2)]


class _Oddity:
    """Rows with something in common: how many, and the first."""

    def __init__(self) -> None:
        self.count, self.first = 0, 2**32

    def add(self, rows: Narrow) -> None:
        if rows.size:
            self.count, self.first = self.count + rows.size, min(self.first, int(rows.min()))


class Sampling:
    """Each stamp goes to its nearest second. Of rows in one second the nearest counts, and then the first."""

    def __init__(self, series: Series, account: Account) -> None:
        self._series, self._account = series, account
        steps = Counter[int]()
        for some in series.steps_ms():
            _tally(steps, some[some > 0].clip(max=_FASTER_THAN_MS))
        self._step_ms = _lower_median(steps) if steps.total() > 1 else _FASTER_THAN_MS
        self._is_fast = self._step_ms < _FASTER_THAN_MS
        self._phase_ms = 0 if self._is_fast else _usual_phase_ms(series.unix_ms)
        self._twins, self._rivals, self._uneven = _Oddity(), _Oddity(), _Oddity()
        self._first_rival_of, self._jitter_ms, self._is_by_minutes = 0, 0, True
        self._steps, self._longest_step, self._after_longest = Counter[int](), 0, 0

    def samples(self) -> Iterator[Samples]:
        """Some whole hours at a time. The notes are made after the last."""
        series, lag_ms = self._series, self._phase_ms - MILLISECONDS // 2
        hours = (series.unix_ms[::ROWS_AT_ONCE] - lag_ms) // _HOUR_MS
        edges = [
            *np.unique(series.unix_ms.searchsorted(hours * _HOUR_MS + lag_ms)).tolist(),
            len(series.rows),
        ]
        last_second = None
        for start, end in pairwise(edges):
            rows, centred = series.rows[start:end], series.unix_ms[start:end] - self._phase_ms
            seconds, starts, chosen = nearest_rows(rows, centred)
            self._look_at_steps(
                np.diff(seconds, prepend=seconds[0] if last_second is None else last_second), chosen
            )
            last_second = seconds[-1]
            if not self._is_fast:
                self._look_at_stamps(rows, centred, starts, chosen)
            values = {signal.name: signal.values(chosen) for signal in series.signals}
            yield Samples(seconds, self._account.lines.of(chosen), values)
        self._account.notes += self._notes()

    def _look_at_steps(self, steps: Integers, rows: Integers) -> None:
        _tally(self._steps, steps[steps > 0])
        if steps.max() > self._longest_step:
            self._longest_step, self._after_longest = int(steps.max()), int(rows[steps.argmax()])

    def _look_at_stamps(self, rows: Narrow, centred: Integers, starts: Integers, chosen: Integers) -> None:
        off_ms = np.abs(centred - nearest_second(centred) * MILLISECONDS)
        self._jitter_ms = max(self._jitter_ms, int(off_ms.max()))
        self._uneven.add(rows[off_ms > JITTER_MS])
        self._is_by_minutes = self._is_by_minutes and not (centred % (60 * MILLISECONDS)).any()
        if len(chosen) == len(rows):
            return
        counting = np.repeat(chosen, np.diff(starts, append=len(rows)))
        others, counting = rows[rows != counting], counting[rows != counting]
        differs = np.any([own.values(others) != own.values(counting) for own in self._series.signals], axis=0)
        self._twins.add(others[~differs])
        self._rivals.add(others[differs])
        for row in counting[others == self._rivals.first].tolist():
            self._first_rival_of = row

    def _notes(self) -> Iterator[Fault]:
        account, rivals, twins = self._account, self._rivals, self._twins
        if self._is_by_minutes and rivals.count > self._steps.total() + 1:
            cause = (
                f"the stamps have lost their seconds: {rivals.count} rows repeat a minute with other values; "
                "export the file again, and do not save it from a spreadsheet that hides the seconds"
            )
            raise Refused(cause, account.place(rivals.first))
        if rivals.count:
            cause = f"the stamp repeats line {account.lines.at(self._first_rival_of)} with other values"
            account.lose(rivals.first, rivals.count, cause)
        yield from self._gaps()
        if self._is_fast:
            cause = f"rows come every {self._step_ms} ms; the one nearest to each second is kept"
            yield Fault(cause, account.place(self._series.rows.min()))
        if twins.count:
            cause = f"the row repeats an earlier one, and counts once{_in_all(twins.count)}"
            yield Fault(cause, account.place(twins.first))
        if self._uneven.count:
            cause = f"the stamps jitter by up to {self._jitter_ms} ms; each goes to its nearest second"
            yield Fault(cause, account.place(self._uneven.first))

    def _gaps(self) -> Iterator[Fault]:
        usual = _lower_median(self._steps) if self._steps else 0
        if gaps := sum(count for step, count in self._steps.items() if step * 2 > usual * 3):
            others = f", the longest of {gaps}" if gaps > 1 else ""
            cause = f"a gap of {self._longest_step - usual} s comes before this row{others}"
            yield Fault(cause, self._account.place(self._after_longest))


def _usual_phase_ms(unix_ms: Integers) -> int:
    """Where in the second the logger usually stamps. Near the half, plain rounding would merge neighbours."""
    counts = np.zeros(MILLISECONDS, np.int64)
    for first in range(0, len(unix_ms), ROWS_AT_ONCE):
        counts += np.bincount(unix_ms[first : first + ROWS_AT_ONCE] % MILLISECONDS, minlength=MILLISECONDS)
    mean = (counts * np.exp(1j * math.tau * np.arange(MILLISECONDS) / MILLISECONDS)).sum()
    if abs(mean) * 2 < len(unix_ms):
        return 0
    phase = round(float(np.angle(mean)) / math.tau * MILLISECONDS)
    return (phase + MILLISECONDS // 2) % MILLISECONDS - MILLISECONDS // 2
