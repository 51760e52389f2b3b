"""Values that are written only when they change, as a sample for each second."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.formats.telemetry.rows import Account
from gridledger_ancillary.formats.telemetry.seconds import MILLISECONDS, Series, nearest_rows, nearest_second
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.text import MOST_LINES
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import SECONDS_IN_HOUR, Samples

_SECONDS_AT_ONCE = 12 * SECONDS_IN_HOUR


class Stretches(NamedTuple):
    """Runs of seconds, in rising order."""

    starts: Integers
    ends: Integers
    first_rows: Integers

    def seconds(self) -> Iterator[Integers]:
        """All that they hold, some whole hours at a time."""
        done = MISSING
        while (first := self.ends.searchsorted(done, "right")) < len(self.ends):
            start = max(done, int(self.starts[first]))
            done = (start // _SECONDS_AT_ONCE + 1) * _SECONDS_AT_ONCE
            seconds = np.arange(start, done)
            yield seconds[seconds < self.ends[self.starts.searchsorted(seconds, "right") - 1]]


def stretches_of(series: Series, hold_seconds: int) -> Stretches:
    """The times in which no two rows are further apart."""
    if not series.rows.size:
        return Stretches(series.unix_ms, series.unix_ms, series.unix_ms)
    is_break = np.concatenate([steps > hold_seconds * MILLISECONDS for steps in series.steps_ms()])
    breaks = np.flatnonzero(is_break)
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, len(series.rows) - 1)
    starts, ends = nearest_second(series.unix_ms[firsts]), nearest_second(series.unix_ms[lasts]) + 1
    return Stretches(starts, ends, series.rows[firsts].astype(np.int64))


def recorded(
    of_signals: Sequence[Stretches], hold_seconds: int, until: datetime | None, account: Account
) -> Stretches:
    """The times in which the recorder was at work, as far as any signal shows it."""
    starts, ends, rows = (np.concatenate(parts) for parts in zip(*of_signals, strict=True))
    if not starts.size:
        return Stretches(starts, ends, rows)
    order = starts.argsort(kind="stable")
    starts, ends, rows = starts[order], np.maximum.accumulate(ends[order]), rows[order]
    silences = starts[1:] - ends[:-1]
    if (breaks := np.flatnonzero(silences >= hold_seconds)).size:
        longest = breaks[silences[breaks].argmax()]
        others = f", the longest of {breaks.size}" if breaks.size > 1 else ""
        cause = (
            f"a gap of {silences[longest]} s comes before this row{others}; "
            "if nothing changed for so long, raise the option hold_seconds"
        )
        account.notes.append(Fault(cause, account.place(rows[longest + 1])))
    firsts = np.append(0, breaks + 1)
    starts, ends, rows = starts[firsts], ends[np.append(breaks, len(ends) - 1)], rows[firsts]
    if until:
        ends[-1] = math.ceil(until.timestamp())
        ends = ends.clip(max=ends[-1])
    kept = starts < ends
    if (ends - starts)[kept].sum() > MOST_LINES:
        cause = f"the values would be held for more than the limit of {MOST_LINES:,} seconds"
        raise Refused(cause, account.head.grid.place())
    return Stretches(starts[kept], ends[kept], rows[kept])


def held_samples(series: Series, times: Stretches, account: Account) -> Iterator[Samples]:
    """A second has the change nearest to it, or else the last one before it."""
    [signal], half_ms = series.signals, MILLISECONDS // 2
    for all_seconds in times.seconds():
        changes_so_far = series.unix_ms.searchsorted(all_seconds * MILLISECONDS + half_ms)
        if not (seconds := all_seconds[changes_so_far > 0]).size:
            continue
        rows = series.rows[changes_so_far[changes_so_far > 0] - 1].astype(np.int64)
        start, end = series.unix_ms.searchsorted(seconds[0] * MILLISECONDS - half_ms), changes_so_far[-1]
        if start < end:
            changed, _, nearest = nearest_rows(series.rows[start:end], series.unix_ms[start:end])
            rows[seconds.searchsorted(changed)] = nearest
        values = signal.values(rows)
        if (kept := values != MISSING).any():
            yield Samples(seconds[kept], account.lines.of(rows[kept]), {signal.name: values[kept]})
