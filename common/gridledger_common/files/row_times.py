"""The instant or the interval that each row of a series is about."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import Generic, TypeVar

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.periods import DAY, HOUR, MINUTE, Period, instants_of
from gridledger_common.engine.reading.table_summary import TableSummary
from gridledger_common.files import clocks
from gridledger_common.files.cells import Parsed
from gridledger_common.files.interval_numbers import OF_ANY_LENGTH, IntervalNumbers, are_numbers
from gridledger_common.files.own_ends import OwnEnds
from gridledger_common.files.stamps import pair_date_and_time, read_clock_times, zone_of_times
from gridledger_common.files.table_options import Edge, SeriesOptions
from gridledger_common.files.tables import Table
from gridledger_common.files.units import words_of

T = TypeVar("T")

# Fewer rows at a longer step than this are more likely to have lost those between them.
_FEWEST_IN_DOUBT = 4
_EDGE_WORDS: dict[Edge, set[str]] = {
    "start": {"start", "starting", "beginning", "початок", "початку", "начало", "начала"},
    "end": {"end", "ending", "кінець", "закінчення", "конец", "окончание", "окончания"},
}


@dataclass(frozen=True)
class TimeRules:
    """What a reader, or its options, say about a table's times."""

    marks_option: str
    marks: Edge | None = None
    usual_marks: Edge | None = None
    """Taken if nothing shows otherwise. Without it, whole days have to show the edge."""
    step_option: str = ""
    step: timedelta | None = None
    columns: tuple[str, ...] = ("time", "end", "date")
    """The first of these that the table has holds the rows' times."""


@dataclass
class ByRow(Generic[T]):
    values: dict[int, T] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)


class RowTimes:
    """A time, a date and a time, a range, a start and an end, or a date and the interval's number."""

    def __init__(self, table: Table, options: SeriesOptions, rules: TimeRules) -> None:
        self._table, self._options, self._rules = table, options, rules
        self.column = _clock_column(table, rules.columns)
        is_dated = self.column != "date" and "date" in table.positions
        self._numbers = None
        if is_dated and are_numbers(table.cells(self.column)):
            self._numbers = IntervalNumbers(table, self.column, rules.step, rules.step_option)
            self._read = read_clock_times(table, "date")
        else:
            pair_date_and_time(table, self.column)
            self._read = read_clock_times(table, self.column, date_column="date" if is_dated else None)
        self.written = self._read.values
        self._ends = OwnEnds(table, self.column, self._read, is_numbered=self._numbers is not None)
        self._lengths_read: set[timedelta] = set()
        self._marks_read: set[Edge] = set()
        self._zones: dict[tzinfo, tzinfo] = {}
        # Every series of a table tends to have the same times.
        self._in_utc = lru_cache(maxsize=4)(clocks.in_utc)
        self._ends_in_utc = lru_cache(maxsize=4)(clocks.ends_in_utc)
        self._closing_midnights = lru_cache(maxsize=4)(clocks.closing_midnights)
        self._spacing = lru_cache(maxsize=4)(clocks.spacing)
        self._span = lru_cache(maxsize=2**15)(lambda start, length: Period(start, start + length))

    def faults(self) -> list[Fault]:
        """Those of the cells themselves, whatever series they are of."""
        missing = {row: "the row has no time" for row, value in enumerate(self.written) if value is None}
        own = (missing | self._read.faults).items()
        return [*(self.fault(row, cause) for row, cause in own), *self._ends.faults]

    def fault(self, row: int, cause: str) -> Fault:
        return Fault(cause, self._table.place(row, self.column))

    def zone(self, market_zone: tzinfo) -> tzinfo:
        if market_zone not in self._zones:
            self._zones[market_zone] = zone_of_times(self._table, self._read, market_zone)
        return self._zones[market_zone]

    @property
    def states_intervals(self) -> bool:
        """Whether each row says how long it lasts."""
        return self._numbers is not None or self._ends.are_given

    @cached_property
    def has_only_dates(self) -> bool:
        return self.column == "date" and not any(":" in cell for cell in self._table.cells("date"))

    @cached_property
    def has_hour_24(self) -> bool:
        return any(re.search(r"(?<![\d:])24:00", cell) for cell in set(self._table.cells(self.column)))

    @cached_property
    def _on_minutes(self) -> list[datetime | None]:
        return clocks.without_drift(self.written)

    def step_of(self, rows: Sequence[int]) -> timedelta | None:
        """The option's, or else what the rows' spacing shows."""
        if self._table.day_times and not self._rules.step and not self.states_intervals:
            return clocks.spacing(map(_as_time_of_a_day, self._table.day_times))
        return self._rules.step or self._spacing(tuple(filter(None, map(self._on_minutes.__getitem__, rows))))

    def instants(
        self,
        rows: Sequence[int],
        zone: tzinfo,
        *,
        are_samples: bool = False,
        keep_fractions: bool = True,
        later: timedelta = timedelta(),
    ) -> ByRow[datetime]:
        """For values that are of an instant, `later` by the clock. One given for a range is of its end."""
        if self._numbers or self._read.ends:
            spans = self.spans(rows, zone)
            is_start = self._marks_read == {"start"} if self._numbers else self._rules.marks == "start"
            return ByRow(
                {row: span.start if is_start else span.end for row, span in spans.values.items()},
                spans.faults,
            )
        # A reading's seconds are true, unless they are a spreadsheet's fractions.
        drifts = self._has_fractions and not are_samples and (self._table.grid.sheet or not keep_fractions)
        found, written, _ = self._series(rows, self._on_minutes if drifts else self.written, None)
        moved = tuple(value + later for value in written)
        return _by_row(found, self._in_utc(moved, zone, intervals=not are_samples))

    @cached_property
    def _has_fractions(self) -> bool:
        return any(value and value.microsecond for value in self.written)

    def doubtful_in_autumn(self, instants: ByRow[datetime], zone: tzinfo) -> dict[int, str]:
        """The rows of an irregular series that lie in the repeated hour, if no step back shows its passes."""
        passes = {
            row: both
            for row in instants.values
            if (written := self.written[row])
            and not written.tzinfo
            and len(both := instants_of(written, zone)) > 1
        }
        shown = {both[1].date() for row, both in passes.items() if instants.values[row] == both[1]}
        cause = f"the time occurs twice in {zone}; write it with its offset"
        return {row: cause for row, both in passes.items() if both[1].date() not in shown}

    def spans(self, rows: Sequence[int], zone: tzinfo, beside: Sequence[int] = ()) -> ByRow[Period]:
        """Each row's interval. `beside` are the rows, these among them, that have the same step and edge."""
        if self._numbers:
            marks = self._stated_marks or self._numbers.edge(self.written, zone, self._rules.marks_option)
            spans = ByRow(*self._numbers.spans(rows, self.written, zone, marks))
        else:
            marks, spans = self._spans_by_clock(rows, zone, beside or rows)
        self._marks_read.add(marks)
        self._lengths_read.update({span.length for span in spans.values.values()})
        if self._ends.are_given:
            for earlier, later in pairwise(sorted(spans.values, key=spans.values.__getitem__)):
                one, other = spans.values[earlier], spans.values[later]
                if one.overlaps(other) and one != other:
                    spans.faults[later] = f"the interval overlaps that of line {self._table.rows[earlier][0]}"
        return spans

    @cached_property
    def _stated_marks(self) -> Edge | None:
        if self._ends.ends:
            return "start"
        if self.column in ("start", "end"):
            return "start" if self.column == "start" else "end"
        return self._rules.marks

    @cached_property
    def _marks_of_heading(self) -> Edge | None:
        words = set(words_of(self._table.heading(self.column)))
        edges = [edge for edge, own in _EDGE_WORDS.items() if words & own]
        return edges[0] if len(edges) == 1 else None

    def _spans_by_clock(
        self, rows: Sequence[int], zone: tzinfo, beside: Sequence[int]
    ) -> tuple[Edge, ByRow[Period]]:
        found, written, closes_days = self._series(rows, self._on_minutes, self._stated_marks or "")
        step = self._ends.usual_length or self.step_of(beside)
        if not written or not step:
            return "start", ByRow({}, found.faults | dict.fromkeys(found.values, "the row has no end"))
        marks = self._marks(beside, step, zone, closes_days)
        lengths = tuple(self._ends.lengths.get(row, step) for row in found.values)
        read = self._in_utc(written, zone) if marks == "start" else self._ends_in_utc(written, lengths, zone)
        edges = _by_row(found, read)
        if self._ends.are_given:
            own, faults = self._ends.lengths_from(found.values, edges.values, zone)
            edges.faults |= faults
        else:
            own = {} if self._rules.step else self._changed_lengths(edges.values, step, marks, zone)
        spans: ByRow[Period] = ByRow({}, edges.faults)
        for row, at in edges.values.items():
            if row not in edges.faults:
                length = own.get(row, step)
                spans.values[row] = self._span(at if marks == "start" else at - length, length)
        return marks, spans

    def marks_of_samples(self, rows: Sequence[int], step: timedelta, zone: tzinfo) -> Edge:
        """Samples may run through 24:00, so only whole days up to midnight put their start in doubt."""
        if self._stated_marks or self._table.day_times or self._marks_of_heading:
            return self._marks(rows, step, zone, closes_days=False)
        written = self._series(rows, self._on_minutes, None)[1]
        if written and clocks.edge_shown(written, step, zone) == "end":
            raise self._edge_unclear()
        return "start"

    def _marks(self, beside: Sequence[int], step: timedelta, zone: tzinfo, closes_days: bool) -> Edge:
        if self._stated_marks:
            return self._stated_marks
        if times := self._table.day_times:
            return "start" if any(re.fullmatch("[0:]+", heading) for heading in times) else "end"
        if closes_days or self.has_hour_24:
            return "end"
        if self._marks_of_heading:
            return self._marks_of_heading
        shown = clocks.edge_shown(filter(None, map(self._on_minutes.__getitem__, beside)), step, zone)
        usual = self._rules.usual_marks
        if (marks := shown or usual) and usual in (None, marks):
            return marks
        raise self._edge_unclear()

    def _edge_unclear(self) -> Refused:
        cause = "the times may mark the start or the end of each interval"
        return Refused(
            f"{cause}; give the option {self._rules.marks_option} as start or end",
            self._table.place(None, self.column),
        )

    def _series(
        self, rows: Sequence[int], times: Sequence[datetime | None], marks: str | None
    ) -> tuple[ByRow[datetime], tuple[datetime, ...], bool]:
        """The rows' written times, with 00:00 moved to 24:00 where it ends its date; and whether any does.

        `marks` is None for instants, and empty for intervals whose edge is not yet known.
        """
        found = ByRow({row: value for row in rows if (value := times[row])})
        written, own_rows = tuple(found.values.values()), list(found.values)
        if self._options.midnight:
            is_end = self._options.midnight == "end"
            closing = [row for row in own_rows if is_end and self._is_written_as_midnight(row, times)]
        else:
            # A header's 00:00 has been placed already.
            indexes = [] if self._table.day_times else self._closing_midnights(written)
            closing = [own_rows[index] for index in indexes]
            if marks not in (None, "end"):
                # An interval's stamp that comes again is a repeated row.
                closing = [row for row in closing if written.count(found.values[row]) == 1]
            cause = "00:00 follows the evening of its own date"
            if closing and marks == "start":
                raise Refused([self.fault(closing[0], f"{cause}; give the option midnight as start or end")])
            if closing:
                self._table.warnings.append(
                    Fault(f"{cause}, and is read as 24:00", self._table.place(None, self.column))
                )
        for row in closing:
            found.values[row] += DAY
        self._require_dates(found)
        return found, tuple(found.values.values()), bool(closing)

    def _is_written_as_midnight(self, row: int, times: Sequence[datetime | None]) -> bool:
        cell = self._table.rows[row][1][self._table.positions[self.column]]
        return (value := times[row]) is not None and value.time() == time() and "24:00" not in cell

    @cached_property
    def _undated(self) -> set[int]:
        dates = self._table.cells("date") if "date" in self._table.positions else []
        is_timed = re.compile(r"\d{1,2}:\d\d").match
        cells = self._table.cells(self.column)
        return {row for row, day in enumerate(dates) if not day and is_timed(cells[row])}

    def _require_dates(self, found: ByRow[datetime]) -> None:
        """A row takes the date above it only while the day runs on."""
        for (_, earlier), (row, later) in pairwise(found.values.items()) if self._undated else ():
            if row in self._undated and clocks.wall(later) < clocks.wall(earlier) - HOUR:
                found.faults[row] = "the row has no date, and its time is before that of the row above"

    def _changed_lengths(
        self, edges: dict[int, datetime], step: timedelta, marks: Edge, zone: tzinfo
    ) -> dict[int, timedelta]:
        rows = {at: row for row, at in edges.items()}
        lengths: dict[datetime, timedelta] = {}
        for run, longer, is_sure in clocks.longer_runs(rows, step, marks, zone):
            lengths |= dict.fromkeys(run if is_sure else (), longer)
            first = min(rows[at] for at in run)
            cause = (
                f"{len(run)} rows from here are {longer // MINUTE} minutes apart, and others {step // MINUTE}"
            )
            if_lost = f"if rows are lost, give the option {self._rules.step_option}"
            if is_sure:
                cause += f"; each is read at its own length, and {if_lost}"
            elif len(run) >= _FEWEST_IN_DOUBT:
                raise Refused([self.fault(first, f"{cause}; give the columns start and end or, {if_lost}")])
            else:
                cause += "; the time between is taken as missing, as they have no start and end"
            self._table.warnings.append(self.fault(first, cause))
        return {row: lengths[at] for row, at in edges.items() if at in lengths}

    def summary(self, intervals: Sequence[timedelta] = (), marks: Edge | None = None) -> TableSummary:
        """`intervals` and `marks` are any that the reader chose by itself."""
        edges = self._marks_read | ({marks} if marks else set())
        return self._table.summary(
            intervals={*self._lengths_read, *intervals},
            time_marks=edges.pop() if len(edges) == 1 else "",
            on_change=self._options.on_change,
        )


def _clock_column(table: Table, columns: Sequence[str]) -> str:
    """The numbers of hours or intervals only add to dates that have no times."""
    name = next((name for name in columns if name in table.positions), "")
    if not name:
        raise Refused("no column is found for time. Rename or choose the column", table.place(None))
    hours = table.positions.pop("hour", None)
    dates = set(table.cells("date")) if "date" in table.positions else ()
    if not any(re.search(r"[1-9]\d?:\d|:\d?[1-9]", cell) for cell in dates):
        if name == "date" and hours is not None:
            table.positions["time"] = hours
            return "time"
    elif name == "time" and OF_ANY_LENGTH.search(table.heading(name)) and are_numbers(table.cells(name)):
        del table.positions["time"]
        return "date"
    return name


def _as_time_of_a_day(heading: str) -> datetime:
    hours, minutes = heading.split(":")[:2]
    return datetime.min + int(hours) * HOUR + int(minutes) * MINUTE  # noqa: DTZ901


def _by_row(found: ByRow[datetime], read: Parsed[datetime]) -> ByRow[datetime]:
    rows = list(found.values)
    faults = found.faults | {rows[index]: cause for index, cause in read.faults.items()}
    return ByRow({row: at for row, at in zip(rows, read.values, strict=True) if at}, faults)
