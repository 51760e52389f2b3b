"""The one reader of tables: it finds the header, wherever it stands and however it is spelled."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.models import unknown
from gridledger_common.core.text import InputFile
from gridledger_common.files.grids import HEADER_WITHIN_ROWS, MOST_COLUMNS, Grid, Row, read_grids

_UNIT_WORDS = {
    "MW": "mw мвт",
    "kW": "kw квт",
    "W": "w вт",
    "MWh": "mwh мвтч мвтгод мвтг",
    "kWh": "kwh квтч квтгод квтг",
    "Hz": "hz гц",
    "mHz": "mhz мгц",
    "rpm": "rpm обмин обхв",
    "%": "% percent pct",
    "UTC": "utc gmt",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    """Other headings for it, the likeliest first. Case, punctuation and a unit at the end do not matter."""
    required: bool = True


@dataclass
class Table:
    grid: Grid
    header_line: int
    headings: list[str]
    positions: dict[str, int]
    rows: list[Row] = field(default_factory=list)
    overlong: list[Fault] = field(default_factory=list)
    """Rows with more cells than the header. They are left out of `rows`, as their cells may have shifted."""

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def cells(self, name: str) -> list[str]:
        at = self.positions[name]
        return [cells[at] if at < len(cells) else "" for _, cells in self.rows]

    def heading(self, name: str) -> str:
        return self.headings[self.positions[name]]

    def unit(self, name: str) -> str:
        """The unit that a column's heading states, if it does."""
        return split_unit(self.heading(name))[1]

    def unused_headings(self) -> list[str]:
        return [text for at, text in enumerate(self.headings) if text and at not in self.positions.values()]

    def place(self, row: int | None, name: str = "") -> Place:
        """The place of a cell, by its row's index. None is the header."""
        line = self.header_line if row is None else self.rows[row][0]
        return self.grid.place(line, f"column {self.heading(name)}" if name else "")


def split_unit(heading: str) -> tuple[str, str]:
    """`Power, kW` as ("power", "kW"). The first part has no case, spaces or punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower().replace("ё", "е")
    words = re.findall(r"[^\W_]+|%", spaced)
    for count in (2, 1):
        if len(words) > count and (unit := _UNITS.get("".join(words[-count:]))):
            return "".join(words[:-count]), unit
    return "".join(words), ""


# Each row near the top is tried against every kind of record.
_split_heading = lru_cache(maxsize=2**12)(split_unit)


class Headings:
    """Finds columns in a row. `chosen` gives the user's own heading for a column."""

    def __init__(self, columns: Sequence[Column], chosen: Mapping[str, str] | None = None) -> None:
        self.columns = columns
        self.chosen = dict(chosen or {})
        names = [column.name for column in columns]
        for name in self.chosen.keys() - names:
            raise Refused(unknown("column", name, names))
        self._spellings = {
            column.name: [_split_heading(text) for text in self._texts(column)] for column in columns
        }
        self._names = {name for spellings in self._spellings.values() for name, _ in spellings}

    def _texts(self, column: Column) -> tuple[str, ...]:
        return (self.chosen[column.name],) if column.name in self.chosen else (column.name, *column.aliases)

    def matches(self, cells: list[str]) -> dict[str, list[int]]:
        """For each column that is there, the positions that fit it best."""
        if not any(cells := cells[:MOST_COLUMNS]):
            return {}
        written = [_split_heading(cell) if len(cell) < 200 else ("", "") for cell in cells]
        if self._names.isdisjoint(dict(written)):
            return {}
        found: dict[str, list[int]] = {}
        # A heading with the very unit goes first, and a heading serves one column only.
        for length in (2, 1):
            for name in sorted(self._spellings, key=lambda name: name not in self.chosen):
                taken = {at for positions in found.values() for at in positions}
                for spelling in self._spellings[name] if name not in found else ():
                    fits = [at for at, heading in enumerate(written) if heading[:length] == spelling[:length]]
                    if fits := [at for at in fits if at not in taken]:
                        found[name] = fits
                        break
        return found

    def likeness(self, cells: list[str]) -> int:
        return len(self.matches(cells))

    def header_of(self, grid: Grid) -> tuple[int, dict[str, list[int]]]:
        """The index of the row that is most like a header, and its columns."""
        rows = enumerate(grid.rows[:HEADER_WITHIN_ROWS])
        return max(((at, self.matches(cells)) for at, (_, cells) in rows), key=lambda row: len(row[1]))

    def missing(self, found: Mapping[str, object]) -> list[str]:
        wanted = (column.name for column in self.columns if column.required or column.name in self.chosen)
        return [name for name in wanted if name not in found]

    def table(self, grid: Grid) -> Table:
        index, found = self.header_of(grid)
        line, headings = grid.rows[index]
        if missing := self.missing(found):
            wanted = ", ".join(self.chosen.get(name, name) for name in missing)
            seen = ", ".join(text[:40] for text in headings[:20] if text)
            cause = f"no column is found for {wanted}; the header has: {seen}. Rename or choose the column"
            raise Refused(cause, grid.place(line))
        for name, positions in found.items():
            if len(positions) > 1:
                rivals = " and ".join(f"{headings[at]!r} (column {at + 1})" for at in positions)
                raise Refused(f"{rivals} could each be {name}; keep or choose one", grid.place(line))
        table = Table(grid, line, list(headings), {name: positions[0] for name, positions in found.items()})
        _fill(table, grid.rows[index + 1 :], headings)
        return table


def _fill(table: Table, rows: list[Row], header: list[str]) -> None:
    if rows and _is_row_of_units(rows[0][1]):
        for at, unit in enumerate(rows[0][1][: len(header)]):
            table.headings[at] = f"{header[at]} {unit}".strip()
        rows = rows[1:]
    width = len(header)
    for line, cells in rows:
        if cells[0].startswith("#") or cells == header:
            continue
        if table.grid.delimiter and len(cells) > width and any(cells[width:]):
            cause = f"the row has {len(cells)} cells and the header has {width}"
            hint = "; quote any value that holds a comma" if table.grid.delimiter == "," else ""
            table.overlong.append(Fault(cause + hint, table.grid.place(line)))
        else:
            table.rows.append((line, cells))


def _is_row_of_units(cells: list[str]) -> bool:
    has_unit = any(split_unit(f"x {cell}")[0] == "x" for cell in cells if re.search(r"[\w%]", cell))
    return has_unit and not any(re.search(r"\d", cell) for cell in cells)


def sheets_named(grids: list[Grid], sheet: str | None) -> list[Grid]:
    """The sheet that the user named, else all that are visible."""
    if sheet is None:
        return [grid for grid in grids if not grid.hidden] or grids
    named = [grid for grid in grids if grid.sheet.casefold() == sheet.casefold()]
    if not named:
        raise Refused(unknown("sheet", sheet, [grid.sheet for grid in grids]), Place(grids[0].file))
    return named


def read_table(
    file: InputFile,
    columns: Sequence[Column],
    *,
    chosen: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a CSV or XLSX file that holds one table."""
    headings = Headings(columns, chosen)
    grids = sheets_named(read_grids(file, headings.likeness), sheet)
    fitting = [grid for grid in grids if not headings.missing(headings.header_of(grid)[1])]
    if len(fitting) > 1:
        names = ", ".join(grid.sheet for grid in fitting)
        raise Refused(f"several sheets hold such a table: {names}; name one as the sheet", file.place())
    return headings.table(max(fitting or grids, key=lambda grid: len(headings.header_of(grid)[1])))
