"""Intervals that are numbered through the day, as hours 1 to 24 are. The longest day has 25."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.periods import DAY, HALF_HOUR, HOUR, QUARTER_HOUR, Period
from gridledger_common.files.table_options import Edge
from gridledger_common.files.tables import Table

_NUMBER = re.compile(r"(\d{1,3})(?:[.,]0)?", re.ASCII)
OF_ANY_LENGTH = re.compile(r"(?i)period|interval|пер[иі]од|[иі]нтервал")
_ENDING = re.compile(r"(?i)^he$|ending")


def are_numbers(cells: Sequence[str]) -> bool:
    return any(map(_NUMBER.fullmatch, set(cells)))


class IntervalNumbers:
    def __init__(self, table: Table, column: str, step: timedelta | None, step_option: str) -> None:
        self._table, self._column = table, column
        self._cells = [
            match[1] if (match := _NUMBER.fullmatch(cell)) else cell for cell in table.cells(column)
        ]
        self._seen = {int(cell) for cell in {*self._cells, *table.day_times} if _NUMBER.fullmatch(cell)}
        self._step = step or self._step_shown(step_option)

    def _step_shown(self, option: str) -> timedelta:
        count = max(self._seen) + (0 in self._seen)
        is_of_hours = not OF_ANY_LENGTH.search(self._table.heading(self._column))
        if is_of_hours and count * HOUR <= DAY + HOUR:
            return HOUR
        for step in (HALF_HOUR, QUARTER_HOUR):
            if abs(count * step - DAY) <= HOUR:
                return step
        cause = (
            f"the intervals are numbered up to {max(self._seen)}; give their length as the option {option}"
        )
        raise Refused(cause, self._table.place(None, self._column))

    def edge(self, days: Sequence[datetime | None], zone: tzinfo, option: str) -> Edge:
        """Numbers from 0 mark starts, and numbers from 1 mark ends."""
        if 0 in self._seen:
            return "start"
        if self._table.day_times or _ENDING.search(self._table.heading(self._column)):
            return "end"
        if max(self._seen) * self._step >= DAY or any(
            day and cell.isdecimal() and int(cell) * self._step == Period.day(day.date(), zone).length
            for day, cell in zip(days, self._cells, strict=True)
        ):
            return "end"
        cause = f"the hours may be numbered from 0 or from 1; give the option {option} as start or end"
        raise Refused(cause, self._table.place(None, self._column))

    def spans(
        self, rows: Sequence[int], days: Sequence[datetime | None], zone: tzinfo, marks: Edge
    ) -> tuple[dict[int, Period], dict[int, str]]:
        spans, faults = {}, {}
        last_rows: dict[Period, int] = {}
        for row in rows:
            if (written := days[row]) is None:
                continue
            day, cell = Period.day(written.date(), written.tzinfo or zone), self._cells[row]
            if (
                _NUMBER.fullmatch(cell)
                and (start := day.start + (int(cell) - (marks == "end")) * self._step) in day
            ):
                spans[row] = Period(start, start + self._step)
                if start >= spans[last_rows.setdefault(day, row)].start:
                    last_rows[day] = row
            else:
                name = "hour" if self._step == HOUR else "interval"
                faults[row] = f"{written.date()} has no {name} {cell[:40]!r}"
        for day, row in last_rows.items():
            if day.length != DAY and spans[row].end == day.start + DAY:
                cause = "this day has 25 hours, which are counted through it, so its last hour is missing"
                self._table.warnings.append(Fault(cause, self._table.place(row, self._column)))
        return spans, faults
