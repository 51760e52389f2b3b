"""Each row's instant, from what the shared reader of stamps makes of each form's example."""

from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from gridledger_ancillary.formats.telemetry import scanner
from gridledger_ancillary.formats.telemetry.fields import Field, Narrow, Parts, in_batches
from gridledger_ancillary.formats.telemetry.rows import Account
from gridledger_common.core.errors import Fault
from gridledger_common.core.periods import instants_of
from gridledger_common.files.cells import Parsed
from gridledger_common.files.stamps import ClockTimes, in_order_of_time, read_clock_times, zone_of_times
from gridledger_common.files.tables import Table
from gridledger_common.series.blocks import MISSING, Integers

_EPOCH, _MILLISECOND = datetime.fromtimestamp(0, UTC), timedelta(milliseconds=1)


def _unix_ms(time: datetime) -> int:
    """A naive time counts as if it were UTC."""
    return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // _MILLISECOND


def _wall_clock(unix_ms: int) -> datetime:
    return (_EPOCH + unix_ms * _MILLISECOND).replace(tzinfo=None)


def _time_name(head: Table) -> str:
    return "time" if "time" in head.positions else "date"


def _clock_times(table: Table) -> ClockTimes:
    is_split = {"time", "date"} <= table.positions.keys()
    return read_clock_times(table, _time_name(table), date_column="date" if is_split else None)


def _clock_and_date(head: Table) -> tuple[int, int | None]:
    """The positions of the time of day, and of its date if that has a column of its own."""
    name, positions = _time_name(head), head.positions
    if f"{name}_time" in positions:
        return positions[f"{name}_time"], positions[name]
    return positions[name], positions.get(f"{name}_date", positions.get("date") if name == "time" else None)


def time_parts(head: Table) -> Parts:
    # The shared reader notes a column of zones, if it finds one.
    _clock_times(replace(head, rows=[], warnings=[]))
    (clock, date), zone = _clock_and_date(head), head.positions.get("time_zone")
    parts = [(clock, scanner.STAMP), (date, scanner.DATE), (zone, scanner.TEXT)]
    return [(column, counts_as) for column, counts_as in parts if column is not None]


class Times:
    def __init__(
        self, account: Account, field: Field, passed_over: Collection[int], market_zone: tzinfo
    ) -> None:
        """`passed_over` has the forms of rows that are no data."""
        self._account, self._field, head = account, field, account.head
        self.heading = head.heading(_time_name(head))
        forms = [form for form in field.all_forms if form not in passed_over]
        self._fill_dates(head)
        table = field.table(head, forms)
        written = _clock_times(table)
        self.zone = zone_of_times(table, written, market_zone)
        self.faults: dict[int, str] = {}
        """The cause, by form."""
        self._start_ms = np.zeros(len(field.examples) + 1, np.int64)
        self._is_local = np.zeros(len(field.examples) + 1, bool)
        for index, (form, time) in enumerate(zip(forms, written.values, strict=True)):
            if time is None:
                self.faults[form] = written.faults.get(index, "there is no time")
            else:
                # A whole second, however the example's own fraction was rounded.
                self._start_ms[form] = round(_unix_ms(time) - field.examples[form - 1].digits, -3)
                self._is_local[form] = time.tzinfo is None
        self._offset_ms, self._changing = self._offsets()

    def _fill_dates(self, head: Table) -> None:
        """An example with no date of its own takes that of the rows above it, which are not examples."""
        if (column := _clock_and_date(head)[1]) is None:
            return
        dates: dict[int, str] = {}
        for example in self._field.examples:
            if 0 < example.count_of_cells <= len(head.headings):
                example.cells[column] = dates.setdefault(example.date_key, example.cells[column])

    def _offsets(self) -> tuple[Integers, list[int]]:
        """Each form's offset from UTC, and the forms within which the clocks change."""
        offset_ms, changing = np.zeros_like(self._start_ms), []
        longest_ms = self._field.digits.greatest
        for form in np.flatnonzero(self._is_local).tolist():
            start_ms = int(self._start_ms[form])
            edges = [
                (ms, instants_of(_wall_clock(ms), self.zone)) for ms in (start_ms, start_ms + longest_ms)
            ]
            offsets = {ms - _unix_ms(instant) for ms, instants in edges for instant in instants}
            if len(offsets) == 1 and all(instants for _, instants in edges):
                offset_ms[form] = offsets.pop()
            else:
                changing.append(form)
        return offset_ms, changing

    def _written_ms(self, rows: Narrow) -> Integers:
        return self._start_ms[self._field.forms[rows]] + self._field.digits.of(rows)

    def of(self, rows: Narrow) -> tuple[Narrow, Integers]:
        """The rows of one series, in the file's order, whose time exists. And their Unix milliseconds."""
        unix_ms, done = np.empty(len(rows), np.int64), 0
        for batch in in_batches(rows):
            offsets = self._offset_ms[self._field.forms[batch]]
            unix_ms[done : done + len(batch)] = self._written_ms(batch) - offsets
            done += len(batch)
        if not self._changing or not (near := np.flatnonzero(self._field.has(self._changing, rows))).size:
            return rows, unix_ms
        self._settle(rows, unix_ms, near)
        if (skipped := near[unix_ms[near] == MISSING]).size:
            return np.delete(rows, skipped), np.delete(unix_ms, skipped)
        return rows, unix_ms

    def _settle(self, rows: Narrow, unix_ms: Integers, near: Integers) -> None:
        """Rows near a change of the clocks go through the shared reader, with their neighbours."""
        places = np.unique(
            np.concatenate([near - 1, near, near + 1, [0, len(rows) - 1]]).clip(0, len(rows) - 1)
        )
        places = places[self._is_local[self._field.forms[rows[places]]]]
        written = [_wall_clock(ms) for ms in self._written_ms(rows[places]).tolist()]
        instants = in_order_of_time(Parsed(list(written), {}), self.zone)
        unix_ms[places] = [_unix_ms(instant) if instant else MISSING for instant in instants.values]
        if instants.faults:
            first = min(instants.faults)
            self._account.lose(
                rows[places[first]], len(instants.faults), instants.faults[first], self.heading
            )
        passes: dict[datetime, dict[bool, int]] = {}
        for row, wall_clock, instant in zip(rows[places].tolist(), written, instants.values, strict=True):
            if len(choices := instants_of(wall_clock, self.zone)) > 1:
                hour = wall_clock.replace(minute=0, second=0, microsecond=0)
                passes.setdefault(hour, {}).setdefault(instant == choices[0], row)
        for hour, first_rows in passes.items():
            reading = (
                "the order of the rows tells the two apart"
                if len(first_rows) > 1
                else "the file has it once, which is taken as the first; add offsets if it is not"
            )
            cause = f"the hour from {hour:%Y-%m-%d %H:%M} is repeated in {self.zone}: {reading}"
            self._account.notes.append(Fault(cause, self._account.place(min(first_rows.values()))))
