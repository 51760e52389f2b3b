"""The shapes of a table of values in time. Each is brought to one: a row for each time."""

import re
from collections.abc import Mapping, Sequence

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.text import MOST_LINES, InputFile
from gridledger_common.files.cells import NO_VALUE, NOT_COMPUTED
from gridledger_common.files.headings import Column, Found, Headings
from gridledger_common.files.statuses import leave_out_by_status
from gridledger_common.files.table_options import SeriesOptions
from gridledger_common.files.table_writer import unguarded
from gridledger_common.files.tables import Table, only_grid, table_in
from gridledger_common.files.units import split_unit

TOTAL = re.compile(r"(?i)^(grand |sub)?(total|sum|итого|всего|разом|усього|всього|сума|сумма)\b")
TAG_HEADINGS = ("tag", "tagname", "signal", "тег", "тэг", "сигнал", "параметр")
VALUE_HEADINGS = ("value", "значення", "значение")
_CLOCKS = ("start", "end", "time", "hour", "date")
_TIME_HEADING = re.compile(
    r"\d{1,2}:\d\d(:00)?( ?[-–—] ?\d{1,2}:\d\d(:00)?)?|\d{1,2} ?[-–—] ?\d{1,2}", re.ASCII
)
_NUMBER_HEADING = re.compile(
    r"(?i)(?:he?|hour|p|period|год|година|час|ч)?[ ._]?([0-9]{1,3}) ?(?:h|год|ч)?\.?"
)
_FEWEST_TIMES = 23


class SeriesHeadings(Headings):
    """Also finds `values` under a day's times, and `subject` and `values` under `tag` and `value`."""

    def __init__(
        self, columns: Sequence[Column], chosen: Mapping[str, str] | None = None, *, subject: str, values: str
    ) -> None:
        super().__init__(columns, chosen)
        self.subject, self.values = subject, values

    def matches(self, cells: list[str]) -> Found:
        if not (found := super().matches(cells)):
            return found
        if "date" in found and (times := _times_in(cells)):
            return found | {name: [min(times)] for name in ("time", self.values)}
        taken = {at for positions in found.values() for at in positions}
        free = {split_unit(cell[:100])[0]: at for at, cell in enumerate(cells) if at not in taken}
        if tags := [free[name] for name in TAG_HEADINGS if name in free]:
            if values := [free[name] for name in VALUE_HEADINGS if name in free]:
                found.setdefault(self.values, values)
            if self.values in found:
                found.setdefault(self.subject, tags[:1])
        return found


def _times_in(header: Sequence[str]) -> dict[int, str]:
    """The headings that are a day's times or the numbers of its intervals, by position."""
    if len(header) < _FEWEST_TIMES:
        return {}
    times = {at: cell for at, cell in enumerate(header) if _TIME_HEADING.fullmatch(cell)}
    if len(times) >= _FEWEST_TIMES:
        *_, before, last = times
        ends_the_day = re.fullmatch("[0:]+", times[last]) and times[before].startswith("23")
        return times | {last: "24:00"} if ends_the_day else times
    numbers = {
        at: int(match[1]) for at, cell in enumerate(header) if (match := _NUMBER_HEADING.fullmatch(cell))
    }
    counted = sorted(numbers.values())
    if len(counted) >= _FEWEST_TIMES and counted in (
        list(range(len(counted))),
        list(range(1, len(counted) + 1)),
    ):
        return {at: str(number) for at, number in numbers.items()}
    return {}


def read_series_table(
    file: InputFile, headings: SeriesHeadings, options: SeriesOptions, value_columns: Sequence[str]
) -> Table:
    """The rows that have a time, and are not left out by their status."""
    table = table_in(only_grid(file, headings, options), headings, options)
    leave_out_by_status(table, options)
    header = next(cells for line, cells in table.grid.rows if line == table.header_line)
    if "date" in table.positions and (times := _times_in(header)):
        _leave_out_footers(table, [table.positions["date"]], list(times))
        _to_row_per_time(table, times, headings.values)
        return table
    if clocks := [table.positions[name] for name in _CLOCKS if name in table.positions]:
        values = [table.positions[name] for name in value_columns if name in table.positions]
        _leave_out_footers(table, clocks, values or list(table.unused()))
    if headings.subject in table.positions and split_unit(table.heading(headings.subject))[0] in TAG_HEADINGS:
        table.shape = "tag_time_value"
    return table


def _leave_out_footers(table: Table, clocks: Sequence[int], values: Sequence[int]) -> None:
    """Totals go, and so does text below the table: rows with no time and no number."""
    reasons = {}
    for row, clock in enumerate(table.cells_at(clocks[0])):
        cells = table.rows[row][1]
        # A total adds up the hours' numbers, too.
        is_sum = len(clock) < 6 and clock.isdecimal() and TOTAL.match(cells[0]) and "" in cells
        if not is_sum and (clock[:1].isdecimal() or re.search(r"\d:\d\d", clock) or clock == NOT_COMPUTED):
            continue
        if any(map(TOTAL.match, cells)) or not any(
            re.search(r"\d", cells[at]) for at in values if at < len(cells)
        ):
            reasons[row] = "this row has no time"
    table.leave_out(reasons)


def _to_row_per_time(table: Table, times: Mapping[int, str], values: str) -> None:
    if len(table.rows) * len(times) > MOST_LINES:
        raise Refused(f"the table has more than the limit of {MOST_LINES:,} values", table.place(None))
    width = len(table.headings)
    kept = [at for at in range(width) if at not in times]
    units = table.row_of_units + [""] * (width - len(table.row_of_units))
    own_units = {units[at] for at in times} - {""}
    if len(own_units) > 1:
        raise Refused("the times of a day must have one unit", table.place(None))
    # The repeated hour is told by its order, so an empty first pass has to stay.
    second_pass = {time: at for at, time in times.items()}
    rows = []
    for line, written in table.rows:
        cells = written + [""] * (width - len(written))
        shared = [cells[at] for at in kept]
        for at, time in times.items():
            if cells[at] or cells[second_pass[time]].casefold() not in NO_VALUE:
                rows.append((line, [*shared, time, cells[at]]))
    table.day_times = list(times.values())
    table.rows, table.shape = rows, "row_per_day"
    table.positions = {name: kept.index(at) for name, at in table.positions.items() if at in kept}
    table.positions |= {"time": len(kept), values: len(kept) + 1}
    table.headings = [*(table.headings[at] for at in kept), "the header's times", "their values"]
    table.row_of_units = [*(units[at] for at in kept), "", "".join(own_units)]


def subjects(table: Table, name: str, default: str | None, options: SeriesOptions) -> list[str]:
    """What each row is about, by our code if the option `codes` gives one. Empty if nothing says."""
    cells = table.cells(name) if name in table.positions else [""] * len(table.rows)
    # The option names the subject of a table with one tag, whatever that tag is.
    if table.shape == "tag_time_value" and default and len(set(cells)) == 1 and not options.codes:
        return [default] * len(cells)
    codes = {cell: options.codes.get(cell, unguarded(cell)) or default or "" for cell in set(cells)}
    return [codes[cell] for cell in cells]


def unread_columns(table: Table) -> list[Fault]:
    return [
        Fault(f"the column {text[:40]!r} is left out", table.place(None)) for text in table.unused_headings()
    ]
