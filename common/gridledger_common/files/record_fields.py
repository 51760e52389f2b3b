"""A table's columns as the fields of a kind of record: quantities, times, words and lists."""

import re
from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.explanation import unit_of
from gridledger_common.core.models import Shape, shapes
from gridledger_common.core.periods import DAY, localise
from gridledger_common.core.records import Record
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_common.engine.reading.table_summary import MARKETS_ZONE
from gridledger_common.files.cells import NO_VALUE, NOT_COMPUTED, NOT_COMPUTED_CAUSE, UNKNOWN_WORDS, Parsed
from gridledger_common.files.clocks import wall, without_drift
from gridledger_common.files.column_units import column_unit, format_units
from gridledger_common.files.columns import converted, read_measured, read_quantities
from gridledger_common.files.stamps import pair_date_and_time, read_clock_times, warn_of_other_zones
from gridledger_common.files.table_options import RowOptions, listed
from gridledger_common.files.table_writer import unguarded
from gridledger_common.files.tables import Table
from gridledger_common.files.units import measure_of, names_a_scale, split_unit

_NO_NUMBER = NO_VALUE | {"б/н"}


def read_fields(
    table: Table, kind: type[Record], options: RowOptions, filled: Collection[str]
) -> dict[str, Parsed[Any]]:
    """`filled` are the fields that an option gives a value where a row has none."""
    known = {name: shape for name, shape in shapes(kind).items() if name in table.positions}
    columns: dict[str, Parsed[Any]] = {}
    ends: dict[int, str] = {}
    for name, shape in known.items():
        is_one, is_quantity = shape.container == "one", shape.type in (Decimal, int)
        if is_one and is_quantity:
            columns[name] = _quantities(table, name)
        elif is_one and shape.type in (datetime, date) and name != "month":
            columns[name], own_ends = _times(table, name, kind)
            ends |= own_ends
        else:
            if is_quantity:
                _require_own_unit(table, name)
            columns[name] = _texts(table, name, kind, options)
            continue
        _note_unknown(table, name, kind, columns[name], filled)
    if ends:
        _add_ends(columns.setdefault("end", Parsed([None] * len(table.rows), {})), ends)
    return columns


def known_quantities(table: Table, name: str) -> Parsed[Decimal]:
    """A column in which an unknown value is a fault."""
    measured = converted(table, name, read_measured(table, name, unit_of(name)), unit_of(name))
    return Parsed(measured.values, measured.faults | measured.impossible | measured.unknown)


def _quantities(table: Table, name: str) -> Parsed[Decimal]:
    wanted = unit_of(name)
    # A price per MW does not convert as a power does.
    if not wanted or ("_per_" in name and "/" not in wanted):
        _require_own_unit(table, name)
        if name != "value":
            return read_quantities(table, name, unit=wanted)
    measured = converted(table, name, read_measured(table, name, wanted, unit=None if wanted else ""), wanted)
    return Parsed(measured.values, measured.faults | measured.impossible)


def _require_own_unit(table: Table, name: str) -> None:
    """For what is never converted. A word such as a currency may stand in its heading."""
    wanted = split_unit(name)[1] or unit_of(name)
    is_stated = names_a_scale(table.heading(name)) or name in table.options.units
    for unit in dict.fromkeys([column_unit(table, name, wanted), *format_units(table, name, wanted)]):
        if unit not in ("", wanted) and (is_stated or measure_of(unit) or names_a_scale(unit)):
            raise Refused(f"the column is in {unit[:40]}, and {name} is wanted", table.place(None, name))


def _note_unknown(
    table: Table, name: str, kind: type[Record], column: Parsed[Any], filled: Collection[str]
) -> None:
    """An unknown value is refused where an empty cell would stand for a known one."""
    field, words = kind.model_fields[name], UNKNOWN_WORDS - listed(table.options.missing)
    unknown = {row: cell for row, cell in enumerate(table.cells(name)) if cell.casefold() in words}
    if name in kind.decisive_if_unset or name in filled or field.default is not None:
        cause = (
            "is not a known value; give one, or list the word in the option missing if it means an empty cell"
        )
        column.faults.update({row: f"{cell!r} {cause}" for row, cell in unknown.items()})
    elif unknown:
        cause = (
            f"{unknown[min(unknown)]!r} is not a known value, so {name} is left unset in {len(unknown)} rows"
        )
        table.warnings.append(Fault(cause, table.place(min(unknown), name)))


def _times(table: Table, name: str, kind: type[Record]) -> tuple[Parsed[str], dict[int, str]]:
    """The times, and the ends of those that are ranges."""
    is_instant = shapes(kind)[name].type is datetime
    if is_instant:
        pair_date_and_time(table, name)
    written = read_clock_times(table, name)
    values = written.values
    # A gate is met or missed by a fraction of a second, so a time of receipt stays as it is.
    if (
        table.grid.sheet
        and name not in kind.receipt_fields
        and any(value and value.microsecond for value in values)
    ):
        values = without_drift(values)
    if is_instant and any(value and not value.tzinfo for value in values):
        table.zones_read.add(str(written.zone or table.options.zone or MARKETS_ZONE))
        if not written.zone:
            warn_of_other_zones(table, lambda words: False, "by the market's clock")

    def text(value: datetime) -> str:
        zone = written.zone if is_instant and not value.tzinfo else None
        return (localise(value, zone) if zone else value).isoformat()

    times: Parsed[str] = Parsed([None] * len(values), dict(written.faults))
    ends = {}
    for row, value in enumerate(values):
        try:
            if value and (end := written.ends.get(row)):
                if name != "start" or "end" not in kind.model_fields:
                    raise ValueError(f"the cell has a range of times, and {name} is one time")
                ends[row] = text(
                    end + DAY if end.date() == value.date() and wall(end) <= wall(value) else end
                )
            times.values[row] = text(value) if value else None
        except ValueError as error:
            times.faults[row] = str(error)
    return times, ends


def _add_ends(column: Parsed[Any], ends: dict[int, str]) -> None:
    for row, end in ends.items():
        if column.values[row] not in (None, end):
            column.faults[row] = "the start is a range that has another end"
        column.values[row] = end


def _texts(table: Table, name: str, kind: type[Record], options: RowOptions) -> Parsed[Any]:
    shape = shapes(kind)[name]
    # Rows with one number belong together, and those with a dash for it do not.
    empty = listed(options.missing) | (_NO_NUMBER if name == "number" else {""})
    parsed: Parsed[Any] = Parsed([None] * len(table.rows), {})
    for row, cell in enumerate(table.cells(name)):
        try:
            if cell == NOT_COMPUTED:
                raise Refused(NOT_COMPUTED_CAUSE)
            if cell.casefold() not in empty:
                parsed.values[row] = _structured(unguarded(cell), shape, options)
        except Refused as error:
            parsed.faults[row] = error.faults[0].message
    return parsed


def _structured(cell: str, shape: Shape, options: RowOptions) -> Any:
    """A list is written with commas. Anything deeper is JSON or YAML inside the cell."""
    if shape.model or shape.container == "map" or (shape.container == "list" and cell.startswith("[")):
        return _without_lines(read_yaml(InputFile("", f"value: {cell}".encode()))["value"])
    words = re.split(r"\s*;\s*" if ";" in cell else r"\s*,\s*", cell) if shape.container == "list" else [cell]
    if shape.ref or shape.choices:
        words = [options.codes.get(word, word) for word in words]
    return words if shape.container == "list" else words[0]


def _without_lines(value: Any) -> Any:
    # Lines inside a cell would be reported in place of the row's.
    if isinstance(value, dict):
        return {name: _without_lines(item) for name, item in value.items()}
    return [_without_lines(item) for item in value] if isinstance(value, list) else value
