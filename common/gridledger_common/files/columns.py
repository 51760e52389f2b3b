"""Numbers, read a column at a time: one cell often settles what another leaves open."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.quantities import (
    AmbiguousNumber,
    DecimalMark,
    as_decimal,
    decimal_mark_of,
    exact_arithmetic,
    parse_quantity,
    quantity_text,
)
from gridledger_common.files.cells import MARKERS, UNKNOWN_WORDS, Parsed, impossible_among, parsed_cells
from gridledger_common.files.column_units import (
    column_factor,
    column_unit,
    format_units,
    row_units,
    title_unit,
)
from gridledger_common.files.sheets import Number
from gridledger_common.files.table_options import listed
from gridledger_common.files.tables import Table
from gridledger_common.files.units import is_convertible, unit_named

_POINT_MAY_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]\D{0,20})")


@dataclass(frozen=True)
class Measured(Parsed[Decimal]):
    units: list[str]
    """Each row's, as the table states it. Empty where it states none."""
    unknown: dict[int, str]
    """The rows that say that their value is not known, such as with #N/A."""
    impossible: dict[int, str]
    """The rows with an instrument's marker, such as 65535. They have no value."""


def read_quantities(
    table: Table, name: str, decimal_mark: DecimalMark | None = None, unit: str = ""
) -> Parsed[Decimal]:
    """Numbers as they are written, perhaps with `unit` after each. An ambiguous column is refused."""
    cells = table.cells(name)
    bare = {cell: number for cell, (number, own) in _units_in(cells, unit).items() if own == unit}
    return _numbers(table, name, [bare.get(cell, cell) for cell in cells] if bare else cells, decimal_mark)


def _units_in(cells: Sequence[str], wanted: str) -> dict[str, tuple[str, str]]:
    """The number and the unit of each cell that has both."""
    matches = (_WITH_UNIT.fullmatch(cell) for cell in set(cells) if not cell[-1:].isdigit())
    return {
        match.string: (type(match.string)(match[1]), unit)
        for match in matches
        if match and (unit := unit_named(match[2], wanted))
    }


def _numbers(table: Table, name: str, cells: list[str], mark: DecimalMark | None) -> Parsed[Decimal]:
    decimal_mark = mark or table.options.decimal_mark
    marks = {decimal_mark} if decimal_mark else _marks_shown(cells)
    # Every cell of a long column may ask these.
    marks_elsewhere = cache(lambda: _marks_elsewhere(table))
    points_group = cache(lambda: any(re.search(r"\.\d{3},", cell) for cell in cells))

    def parse(cell: str) -> Decimal:
        if isinstance(cell, Number) or decimal_mark:
            return parse_quantity(cell, "." if isinstance(cell, Number) else decimal_mark)
        # In a column with decimal commas, 1.234 may be a thousand and more, or a stray point.
        if "," in marks and _POINT_MAY_GROUP.fullmatch(cell):
            if not points_group():
                raise ambiguous(cell, f"{cell!r} has a point, and other rows have a decimal comma")
            return parse_quantity(cell, ",")
        try:
            return parse_quantity(cell)
        except AmbiguousNumber as error:
            shown = marks or marks_elsewhere()
            if len(shown) != 1:
                raise ambiguous(cell, str(error)) from None
            return parse_quantity(cell, next(iter(shown)))

    def ambiguous(cell: str, cause: str) -> Refused:
        return Refused(f"{cause}; give the decimal mark as an option", table.place(cells.index(cell), name))

    missing = listed(table.options.missing)
    numbers = parsed_cells(cells, parse, missing)
    if absent := _numbers_among(missing):
        return Parsed([None if value in absent else value for value in numbers.values], numbers.faults)
    return numbers


def _numbers_among(words: frozenset[str]) -> set[Decimal | None]:
    return set(parsed_cells(list(words), parse_quantity).values) - {None}


def _marks_shown(cells: Sequence[str]) -> set[DecimalMark]:
    """The decimal marks of the cells that can be read in one way only."""
    marks: set[DecimalMark] = set()
    for cell in set(cells):
        if ("," in cell or "." in cell) and not isinstance(cell, Number):
            with suppress(ValueError):
                parse_quantity(cell)
                marks.add(decimal_mark_of(cell))
    if "," in marks and all(_POINT_MAY_GROUP.fullmatch(cell) for cell in cells if decimal_point_in(cell)):
        marks.discard(".")
    return marks


def decimal_point_in(cell: str) -> bool:
    return "." in cell and decimal_mark_of(cell) == "."


def _marks_elsewhere(table: Table) -> set[DecimalMark]:
    return _marks_shown([cell for _, cells in table.rows[:2000] for cell in cells])


def read_measured(
    table: Table, name: str, wanted: str, series: Sequence[Hashable] | None = None, *, unit: str | None = None
) -> Measured:
    """A column of quantities as they are written, with each row's unit. No marker is among the values.

    `series` tells which rows are of one series. `unit` is the column's, if the caller has found it.
    """
    cells = table.cells(name)
    stated = column_unit(table, name, wanted) if unit is None else unit
    in_cells, units = _units_in(cells, wanted), row_units(table, name, wanted)
    numbers = _numbers(table, name, [in_cells[cell][0] if cell in in_cells else cell for cell in cells], None)
    faults = dict(numbers.faults)
    in_formats = format_units(table, name, wanted)
    for row, shown in enumerate(in_formats):
        if shown and is_convertible(units[row], wanted) and units[row] != shown:
            faults[row] = f"the row is in {units[row]}, and its number format shows {shown[:40]}"
    if not (stated or any(in_formats) or in_cells or any(units)):
        stated = title_unit(table, name, wanted)
    for row, (cell, beside) in enumerate(zip(cells, units, strict=True)):
        # A column of units in a table of several quantities need not be about this one.
        is_foreign = stated and unit_named(beside) and not is_convertible(beside, wanted)
        own = in_cells[cell][1] if cell in in_cells else "" if is_foreign else beside
        own = in_formats[row] or own
        if own and stated and own != stated:
            faults[row] = f"the row is in {own[:40]}, and its column in {stated}"
        units[row] = own or stated
    given = {own for own, value in zip(units, numbers.values, strict=True) if value is not None}
    if "" in given and given - {"", wanted}:
        cause = "the row states no unit, and other rows do"
        faults |= {row: cause for row, own in enumerate(units) if not own and numbers.values[row] is not None}
    table.units_read.setdefault(name, set()).update(own or wanted for own in given or {stated})
    impossible = _impossible(table, name, numbers.values, series)
    words = UNKNOWN_WORDS - listed(table.options.missing)
    unknown = {
        row: f"{cell!r} is not a known value" for row, cell in enumerate(cells) if cell.casefold() in words
    }
    values = [
        None if row in impossible or row in faults else value for row, value in enumerate(numbers.values)
    ]
    return Measured(values, faults, units, unknown, impossible)


def _impossible(
    table: Table, name: str, values: Sequence[Decimal | None], series: Sequence[Hashable] | None
) -> dict[int, str]:
    measured = listed(table.options.measured)
    suspects = MARKERS.intersection(values) - _numbers_among(measured)
    if not suspects or "all" in measured:
        return {}
    groups: dict[Hashable, dict[int, Decimal]] = defaultdict(dict)
    for row, value in enumerate(values):
        if value is not None:
            groups[series[row] if series else None][row] = value
    impossible: dict[int, str] = {}
    kept: dict[Decimal, int] = {}
    for group in groups.values():
        markers = impossible_among(group.values())
        for row, value in group.items():
            if value in suspects and value in markers:
                text = quantity_text(value)
                impossible[row] = (
                    f"{text} is an instrument's mark for no value, unless the option measured lists it"
                )
            elif value in suspects:
                kept.setdefault(value, row)
    for value, row in kept.items():
        cause = (
            f"{quantity_text(value)} is taken as true; if it marks no value, list it in the option missing"
        )
        table.warnings.append(Fault(cause, table.place(row, name)))
    return impossible


def warn_of_impossible(table: Table, name: str, measured: Measured) -> None:
    """For a series, in which a value may be missing."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row, cause in sorted(measured.impossible.items()):
        rows[cause].append(row)
    for cause, own in rows.items():
        more = f", here and in {len(own) - 1} more rows" if len(own) > 1 else ""
        table.warnings.append(Fault(f"{cause}; taken as missing{more}", table.place(own[0], name)))


def converted(
    table: Table, name: str, measured: Measured, wanted: str, over: timedelta | None = None
) -> Measured:
    """The same column in the wanted unit. `over` is each row's time, by which energy and power convert."""
    values, faults = list(measured.values), dict(measured.faults)
    with exact_arithmetic():
        for row, (value, unit) in enumerate(zip(values, measured.units, strict=True)):
            if value is not None and unit not in ("", wanted):
                values[row] = as_decimal(Fraction(value) * column_factor(table, name, unit, wanted, over))
                if values[row] is None:
                    faults[row] = f"{value} {unit} cannot be written exactly in {wanted}"
    return Measured(values, faults, [wanted] * len(values), measured.unknown, measured.impossible)
