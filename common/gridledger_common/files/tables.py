"""The one reader of tables: it finds the header wherever it stands, and keeps account of what it does."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta, tzinfo
from typing import Literal

from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.models import unknown
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.table_summary import ColumnSummary, TableShape, TableSummary
from gridledger_common.files.cells import NO_VALUE
from gridledger_common.files.grids import Grid, Row, read_grids
from gridledger_common.files.headings import Column, Found, Headings, with_one_header_row
from gridledger_common.files.table_options import CellOptions, listed
from gridledger_common.files.units import is_some_unit, unit_named
from gridledger_common.files.zones import split_zone

_SPREADSHEET_ERROR = re.compile(r"#(N/A|Н/Д|[A-ZА-Я/0]+[!?])")
_FEWEST_NUMBERED_COLUMNS = 3


@dataclass
class Table:
    grid: Grid
    header_line: int
    headings: list[str]
    positions: dict[str, int]
    options: CellOptions = field(default_factory=CellOptions)
    rows: list[Row] = field(default_factory=list)
    row_of_units: list[str] = field(default_factory=list)
    shape: TableShape = "row_per_time"
    day_times: list[str] = field(default_factory=list)
    """With a row for each day, the times or the numbers that its header had."""
    overlong: list[Fault] = field(default_factory=list)
    """Rows with more cells than the header. They are left out of `rows`, as their cells may have shifted."""
    left_out: list[Fault] = field(default_factory=list)
    """Rows that were left out for a reason, such as a total or a status."""
    warnings: list[Fault] = field(default_factory=list)
    units_read: dict[str, set[str]] = field(default_factory=dict)
    """By column, the units that its values were taken to be in."""
    zones_read: set[str] = field(default_factory=set)

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def cells(self, name: str) -> list[str]:
        return self.cells_at(self.positions[name])

    def cells_at(self, at: int) -> list[str]:
        return [cells[at] if at < len(cells) else "" for _, cells in self.rows]

    def heading(self, name: str) -> str:
        return self.headings[self.positions[name]]

    def unused(self) -> dict[int, str]:
        """The headings that no column has taken, by position."""
        taken = set(self.positions.values())
        return {at: text for at, text in enumerate(self.headings) if text and at not in taken}

    def unused_headings(self) -> list[str]:
        return list(self.unused().values())

    def place(self, row: int | None, name: str = "") -> Place:
        """The place of a cell, by its row's index. None is the header."""
        line, cells = (self.header_line, []) if row is None else self.rows[row]
        if self.day_times and cells and self.positions.get(name, -1) >= self.positions["time"]:
            return self.grid.place(line, f"column {cells[self.positions['time']]}")
        return self.grid.place(line, f"column {self.heading(name)}" if name in self.positions else "")

    def warn_once(self, warning: Fault) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def leave_out(self, reasons: Mapping[int, str]) -> None:
        """Drop rows by their index. Each reason is one warning, at its first row."""
        places: dict[str, list[Place]] = {}
        for row, reason in sorted(reasons.items()):
            places.setdefault(reason, []).append(self.place(row))
        for reason, own in places.items():
            self.left_out += [Fault(reason, place) for place in own]
            more = f", with {len(own) - 1} more like it" if len(own) > 1 else ""
            self.warnings.append(Fault(f"{reason}; left out{more}", own[0]))
        self.rows = [row for index, row in enumerate(self.rows) if index not in reasons]

    def summary(
        self,
        *,
        zones: Iterable[tzinfo] = (),
        intervals: Iterable[timedelta] = (),
        time_marks: Literal["start", "end", ""] = "",
        on_change: bool = False,
    ) -> TableSummary:
        """How the table was understood. `zones` are any that the reader applied by itself."""
        names = {at: name for name, at in self.positions.items()}
        columns = [
            ColumnSummary(text, name := names.get(at, ""), ", ".join(sorted(self.units_read.get(name, ()))))
            for at, text in enumerate(self.headings)
            if text
        ]
        return TableSummary(
            self.place(None),
            self.shape,
            tuple(columns),
            len(set(self.lines)),
            tuple(sorted([*self.overlong, *self.left_out], key=lambda fault: fault.place.line or 0)),
            tuple(sorted({*self.zones_read, *map(str, zones)})),
            tuple(sorted(set(intervals))),
            time_marks,
            on_change,
        )


def table_in(grid: Grid, headings: Headings, options: CellOptions) -> Table:
    grid = _without_skipped(grid, headings, options)
    index, found = headings.header_of(grid)
    line, header = grid.rows[index]
    _require_one_of_each(headings, found, header, grid.place(line))
    table = Table(
        grid, line, list(header), {name: positions[0] for name, positions in found.items()}, options
    )
    rows = grid.rows[index + 1 :]
    wanted = {
        table.positions[column.name]: column.wanted_unit
        for column in headings.columns
        if column.name in found
    }
    if rows and _is_row_of_units(rows[0][1], wanted):
        table.row_of_units = rows[0][1][: len(header)]
        for at, unit in enumerate(table.row_of_units):
            table.headings[at] = f"{header[at]} {unit}".strip()
        rows = rows[1:]
    _fill(table, rows)
    return table


def _without_skipped(grid: Grid, headings: Headings, options: CellOptions) -> Grid:
    if not (skipped := listed(options.skip_columns)):
        return grid
    index = headings.header_of(grid)[0]
    positions = {at for at, heading in enumerate(grid.rows[index][1]) if heading.casefold() in skipped}
    rows = [
        (line, ["" if at in positions else cell for at, cell in enumerate(cells)])
        for line, cells in grid.rows[index:]
    ]
    return replace(grid, rows=[*grid.rows[:index], *rows])


def _require_one_of_each(headings: Headings, found: Found, header: list[str], place: Place) -> None:
    if missing := headings.missing(found):
        wanted = ", ".join(headings.chosen.get(name, name) for name in missing)
        seen = ", ".join(text[:40] for text in header[:20] if text)
        raise Refused(
            f"no column is found for {wanted}; the header has: {seen}. Rename or choose the column", place
        )
    for name, positions in found.items():
        if len(positions) > 1:
            rivals = " and ".join(f"{header[at]!r} (column {at + 1})" for at in positions)
            raise Refused(f"{rivals} could each be {name}; keep or choose one", place)


def _fill(table: Table, rows: list[Row]) -> None:
    if rows and _numbers_the_columns(rows[0][1]):
        table.left_out.append(Fault("the row numbers the columns", table.grid.place(rows[0][0])))
        rows = rows[1:]
    table.rows += rows_of_data(table, rows)


def rows_of_data(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """Without repeated headers, comments and overlong rows, of which the table keeps account."""
    header = next(cells for line, cells in table.grid.rows if line == table.header_line)
    width = len(header)
    for line, cells in rows:
        if cells == header or cells == table.row_of_units:
            continue
        if cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cells[0]):
            table.left_out.append(Fault("the row starts with #, as a comment does", table.grid.place(line)))
            if len(cells) == width > 1 and all(cells[:2]):
                table.warnings.append(Fault("the row starts with #; left out", table.grid.place(line)))
        elif table.grid.delimiter and len(cells) > width and any(cells[width:]):
            cause = f"the row has {len(cells)} cells and the header has {width}"
            hint = "; quote any value that holds a comma" if table.grid.delimiter == "," else ""
            table.overlong.append(Fault(cause + hint, table.grid.place(line)))
        else:
            yield line, cells


def _numbers_the_columns(cells: list[str]) -> bool:
    """Printed forms have a row of 1, 2, 3 under the header."""
    filled = [cell for cell in cells if cell]
    return len(filled) >= _FEWEST_NUMBERED_COLUMNS and filled == [str(n + 1) for n in range(len(filled))]


def _is_row_of_units(cells: list[str], wanted: Mapping[int, str]) -> bool:
    """`wanted` has the unit of each column that is read, by position. It is empty for words and times."""
    filled = {at: cell for at, cell in enumerate(cells) if cell.casefold() not in NO_VALUE}
    units = {at for at, cell in filled.items() if is_some_unit(cell) or unit_named(cell, wanted.get(at, ""))}
    zones = {at for at, cell in filled.items() if _is_zone(cell)}
    rest = filled.keys() - units - zones
    if any(re.search(r"\d", filled[at]) and not re.search(r"(?i)wh|вт", filled[at]) for at in rest):
        return False
    # A party may have the code `gw`, so a unit counts only under what can be a quantity.
    if any(wanted.get(at) or (at not in wanted and unit_named(filled[at])) for at in units):
        return True
    if zones and any(wanted.values()):
        return True
    # With no time or name, words under quantities name their units, be they unknown ones.
    is_keyless = min((at for at, unit in wanted.items() if not unit), default=0) not in filled
    return bool(filled) and is_keyless and all(wanted.get(at) for at in rest)


def _is_zone(cell: str) -> bool:
    rest, zone = split_zone(cell[:40])
    return bool(zone) and not re.search(r"\w", rest)


def sheets_named(grids: list[Grid], sheet: str | None) -> list[Grid]:
    """The sheet that the user named, else all that are visible."""
    if sheet is None:
        return [grid for grid in grids if not grid.hidden] or grids
    named = [grid for grid in grids if grid.sheet.casefold() == sheet.casefold()]
    if not named:
        raise Refused(unknown("sheet", sheet, [grid.sheet for grid in grids]), Place(grids[0].file))
    return named


def only_grid(file: InputFile, headings: Headings, options: CellOptions, top_rows: int | None = None) -> Grid:
    """The sheet that holds the table."""
    names = [column.name for column in headings.columns]
    for name in options.units.keys() - names:
        raise Refused(unknown("column", name, names), Place(field="options.units"))
    sheets_read = sheets_named(read_grids(file, headings.likeness, top_rows), options.sheet)
    grids = [with_one_header_row(grid, headings) for grid in sheets_read]
    fitting = [grid for grid in grids if not headings.missing(headings.header_of(grid)[1])]
    if len(fitting) > 1:
        sheets = ", ".join(grid.sheet for grid in fitting)
        raise Refused(f"several sheets hold such a table: {sheets}; give the option sheet", file.place())
    return max(fitting or grids, key=lambda grid: len(headings.header_of(grid)[1]))


def read_table(file: InputFile, columns: Sequence[Column], options: CellOptions | None = None) -> Table:
    """Read a CSV file or a workbook that holds one table."""
    options = options or CellOptions()
    headings = Headings(columns, options.columns)
    return table_in(only_grid(file, headings, options), headings, options)
