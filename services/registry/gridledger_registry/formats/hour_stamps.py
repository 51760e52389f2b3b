"""Which hour each row of a table is about."""

import re
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Literal

from gridledger_common.core.errors import Refused
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.files.cells import Parsed
from gridledger_common.files.stamps import in_order_of_time, read_clock_times
from gridledger_common.files.tables import Table

Edge = Literal["start", "end"]

_HOUR_NUMBER = re.compile(r"\d{1,2}", re.ASCII)
_END_OF_DAY = re.compile(r"(^|[T ])24:00")


class HourStamps:
    """A column of times, a date and a time, or a date and the hour's number."""

    def __init__(self, table: Table, marks: Edge | None) -> None:
        found = [name for name in ("time", "date") if name in table.positions]
        if not found:
            raise Refused("no column is found for time. Rename or choose the column", table.place(None))
        self.column = found[0]
        self._cells = cells = table.cells(self.column)
        self._numbered = len(found) == 2 and any(_HOUR_NUMBER.fullmatch(cell) for cell in cells)
        if self._numbered:
            self._written = read_clock_times(table, "date")
            marks = marks or _edge_of_numbers(table, cells)
        else:
            date_column = "date" if len(found) == 2 else None
            self._written = read_clock_times(table, self.column, date_column=date_column)
            marks = marks or ("end" if any(_END_OF_DAY.search(cell) for cell in cells) else "start")
        self._back = HOUR * (marks == "end")

    def starts(self, rows: Sequence[int], zone: tzinfo) -> Parsed[datetime]:
        """The start of the hour of each row of one series. Faults are by the position in `rows`."""
        found = self._by_number(rows, zone) if self._numbered else self._by_clock(rows, zone)
        faults = {
            index: self._written.faults.get(row) or found.faults.get(index, "there is no time")
            for index, row in enumerate(rows)
            if found.values[index] is None
        }
        return Parsed(found.values, faults)

    def _by_clock(self, rows: Sequence[int], zone: tzinfo) -> Parsed[datetime]:
        written = [self._written.values[row] for row in rows]
        instants = in_order_of_time(Parsed(written, {}), zone, intervals=True)
        return Parsed([instant and instant - self._back for instant in instants.values], instants.faults)

    def _by_number(self, rows: Sequence[int], zone: tzinfo) -> Parsed[datetime]:
        """Hours are counted through the day, so the longest has 25."""
        found: Parsed[datetime] = Parsed([None] * len(rows), {})
        for index, row in enumerate(rows):
            if written := self._written.values[row]:
                day, cell = Period.day(written.date(), zone), self._cells[row]
                if (
                    _HOUR_NUMBER.fullmatch(cell)
                    and (start := day.start + int(cell) * HOUR - self._back) in day
                ):
                    found.values[index] = start
                else:
                    found.faults[index] = f"{written.date()} has no hour {cell[:40]!r}"
        return found


def _edge_of_numbers(table: Table, cells: Sequence[str]) -> Edge:
    numbers = {int(cell) for cell in cells if _HOUR_NUMBER.fullmatch(cell)}
    if 0 in numbers:
        return "start"
    if 24 in numbers:
        return "end"
    cause = "the hours may be numbered from 0 or from 1; give the option time_marks as start or end"
    raise Refused(cause, table.place(None, "time"))
