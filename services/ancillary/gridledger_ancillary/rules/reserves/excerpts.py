"""An asset's signals, unpacked once for some hours and then cut to each period without a copy."""

from collections.abc import Sequence

import numpy as np

from gridledger_common.core.explanation import Explanation
from gridledger_common.core.periods import SECOND, Period
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import TelemetryBlock, Trace


class Recording:
    """A sample that its own block marks as bad counts as missing."""

    def __init__(self, records: Sequence[TelemetryBlock], period: Period) -> None:
        self.period = period
        self.names = frozenset(name for block in records for name in block.signals.split("+"))
        self.trace = trace = Trace(records, period, sorted(self.names))
        self.blank = np.full(period.length // SECOND, MISSING)
        if "quality" in self.names and (bad := trace.signals["quality"] == 0).any():
            for name in self.names - {"quality"}:
                trace.signals[name][bad & (trace.sources[name] == trace.sources["quality"])] = MISSING


class Excerpt:
    """One place for each second of a period. The arrays are shared, so never change one."""

    def __init__(self, recording: Recording, period: Period) -> None:
        first = (period.start - recording.period.start) // SECOND
        self._places = slice(first, first + (period.end - period.start) // SECOND)
        self._trace, self._blank = recording.trace, recording.blank
        self.names = recording.names
        """Any other signal is missing throughout."""

    def __getitem__(self, name: str) -> Integers:
        return (self._trace.signals[name] if name in self.names else self._blank)[self._places]

    def has(self, name: str, places: slice) -> bool:
        if name not in self.names or not (samples := self[name][places]).size:
            return False
        return samples.item(0) != MISSING or bool(np.count_nonzero(samples != MISSING))

    @property
    def records(self) -> Sequence[TelemetryBlock]:
        """Those of the whole recording."""
        return self._trace.records

    def blocks_behind(self, name: str, places: slice) -> list[TelemetryBlock]:
        if name not in self.names:
            return []
        used = np.unique(self._trace.sources[name][self._places][places])
        return [self.records[index] for index in used[used >= 0].tolist()]

    def cite(self, name: str, place: int) -> Explanation:
        if name not in self.names:
            return Explanation(name, None, "input")
        return self._trace.cite(name, self._places.start + place)
