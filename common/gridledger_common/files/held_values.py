"""Values that are written only when they change, and hold until the next."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta, tzinfo
from fractions import Fraction

from gridledger_common.core.errors import Place, Refused, parsed
from gridledger_common.core.periods import Period, local_day, midnight, parse_instant, utc
from gridledger_common.core.text import MOST_LINES
from gridledger_common.files.columns import Measured
from gridledger_common.files.row_times import ByRow, RowTimes
from gridledger_common.files.table_options import SeriesOptions

_TICK = timedelta.resolution


class HeldValues:
    def __init__(self, times: RowTimes, options: SeriesOptions) -> None:
        self._times, self._options = times, options
        self._ends: dict[tzinfo, datetime] = {}
        self._intervals = 0

    def _end(self, zone: tzinfo) -> datetime:
        if self._options.until:
            return parsed("options.until", parse_instant, self._options.until, zone)
        if zone not in self._ends:
            written = {value for value in self._times.written if value}
            self._ends[zone] = max(
                utc(value if value.tzinfo else value.replace(tzinfo=zone)) for value in written
            )
        return self._ends[zone]

    def spans(self, rows: Sequence[int], measured: Measured, zone: tzinfo) -> ByRow[Period]:
        """How long each value held. An empty cell is no change, and an unknown value ends the one before."""
        timed = self._times.instants(rows, zone, are_samples=True)
        found: ByRow[Period] = ByRow({}, timed.faults | self._times.doubtful_in_autumn(timed, zone))
        changes: dict[datetime, int] = {}
        for row, at in timed.values.items():
            if measured.values[row] is not None or row in measured.unknown or row in measured.impossible:
                first = changes.setdefault(at, row)
                if (measured.values[first], measured.units[first]) != (
                    measured.values[row],
                    measured.units[row],
                ):
                    found.faults.setdefault(row, "an earlier row has another value at this time")
        if not (starts := sorted(changes)):
            return found
        last = self._end(zone) if self._options.until else max(self._end(zone), *timed.values.values())
        for start, following in zip(starts, [*starts[1:], last], strict=True):
            if start < (end := min(following, last)) and measured.values[changes[start]] is not None:
                found.values[changes[start]] = Period(start, end)
        return found

    def means(
        self, spans: Mapping[int, Period], powers: Mapping[int, Fraction], step: timedelta, zone: tzinfo
    ) -> Iterator[tuple[Period, int, Fraction]]:
        """The mean over each of the market's intervals that is wholly covered, with its first row."""
        self._intervals += sum(span.length // step for span in spans.values())
        if self._intervals > MOST_LINES:
            cause = f"the values would hold for more than the limit of {MOST_LINES:,} intervals"
            raise Refused(cause, Place(field="options.on_change"))
        parts: dict[datetime, list[tuple[int, int]]] = defaultdict(list)
        for row, span in spans.items():
            first = span.start - (span.start - midnight(local_day(span.start, zone), zone)) % step
            for part in Period(first, span.end).split(step):
                parts[part.start].append((row, (part.end - max(part.start, span.start)) // _TICK))
        for start, held in sorted(parts.items()):
            if sum(ticks for _, ticks in held) == step // _TICK:
                mean = sum((powers[row] * ticks for row, ticks in held), Fraction()) / (step // _TICK)
                yield Period(start, start + step), held[0][0], mean
