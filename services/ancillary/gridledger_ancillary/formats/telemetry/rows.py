"""Which rows of a body count, and a word on those that do not."""

from collections.abc import Mapping

import numpy as np

from gridledger_ancillary.formats.telemetry import scanner
from gridledger_ancillary.formats.telemetry.fields import Example, Field, Lines, Narrow
from gridledger_ancillary.formats.telemetry.head import ELEXON_HEADER
from gridledger_common.core.errors import Fault, Place
from gridledger_common.files.statuses import leave_out_by_status
from gridledger_common.files.table_options import RowOptions
from gridledger_common.files.tables import Table

MOST_ROW_WARNINGS = 100


class Account:
    """What was left out of a table. Rows that fail in the same way are told of once, at the first."""

    def __init__(self, head: Table, lines: Lines) -> None:
        self.head, self.lines = head, lines
        self._lost_rows: list[Fault] = []
        self.notes: list[Fault] = []

    def place(self, row: int | np.integer, column: str = "") -> Place:
        return self.head.grid.place(self.lines.at(row), f"column {column}" if column else "")

    def lose(self, row: int | np.integer, count: int, cause: str, column: str = "") -> None:
        more = f" (and {count - 1} more rows like it)" if count > 1 else ""
        self._lost_rows.append(Fault(cause + more, self.place(row, column)))

    def lose_values(self, row: int | np.integer, count: int, cause: str, column: str) -> None:
        more = f", here and in {count - 1} more rows" if count > 1 else ""
        self.notes.append(Fault(f"{cause}; the value is left out{more}", self.place(row, column)))

    def faulty(
        self,
        field: Field,
        causes: Mapping[int, str],
        rows: Narrow,
        column: str = "",
        *,
        costs_row: bool = True,
    ) -> Narrow:
        """Those of the rows whose form has a cause against it."""
        found = rows[field.has(list(causes), rows)] if causes else rows[:0]
        forms, firsts, counts = np.unique(field.forms[found], return_index=True, return_counts=True)
        for form, first, count in zip(forms.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            if cause := causes[form]:
                (self.lose if costs_row else self.lose_values)(found[first], count, cause, column)
        return found

    def left_out(self) -> list[Fault]:
        return sorted(dict.fromkeys(self._lost_rows), key=lambda fault: fault.place.line or 0)

    def warnings(self) -> list[Fault]:
        lost = [Fault(f"{fault.message}; the row is left out", fault.place) for fault in self.left_out()]
        return list(dict.fromkeys([*_in_short(lost), *self.head.warnings, *_in_short(self.notes)]))


def _in_short(faults: list[Fault]) -> list[Fault]:
    if len(faults) <= MOST_ROW_WARNINGS:
        return faults
    more = f"there are {len(faults) - MOST_ROW_WARNINGS} more faults from here on"
    return [*faults[:MOST_ROW_WARNINGS], Fault(more, faults[MOST_ROW_WARNINGS].place)]


def without(rows: Narrow, *others: Narrow) -> Narrow:
    """`rows` are in rising order, and all the others are among them."""
    lost = np.concatenate(others)
    return np.delete(rows, rows.searchsorted(lost)) if lost.size else rows


def by_status(head: Table, statuses: Field, options: RowOptions) -> dict[int, str]:
    """The forms whose status leaves a row out, with the cause."""
    table = statuses.table(head, statuses.all_forms, left_out=[], warnings=[])
    forms = dict(zip(table.lines, statuses.all_forms, strict=True))
    leave_out_by_status(table, options)
    return {forms[fault.place.line or 0]: fault.message for fault in table.left_out}


def not_data(head: Table, time: Field) -> dict[int, str]:
    """The forms of rows that hold no samples. Those with no cause go without a word."""
    causes = {form: _why_not_data(head, example) for form, example in enumerate(time.examples, 1)}
    return {form: cause for form, cause in causes.items() if cause is not None}


def _why_not_data(head: Table, example: Example) -> str | None:
    width, cells = len(head.headings), example.cells
    if example.count_of_cells == scanner.BROKEN:
        return "a quote is misplaced or never closed"
    if example.count_of_cells == scanner.COMMENT:
        return "the row starts with #" if len(cells) == width > 1 and all(cells[:2]) else ""
    if example.count_of_cells > width:
        hint = " (quote any value that holds a comma)" if head.grid.delimiter == "," else ""
        return f"the row has {example.count_of_cells} cells and the header has {width}{hint}"
    header = next(cells for line, cells in head.grid.rows if line == head.header_line)
    is_trailer = cells[0].startswith("```") or (header == ELEXON_HEADER and cells[0] == "FTR")
    return "" if is_trailer or cells in (header, head.row_of_units) else None
