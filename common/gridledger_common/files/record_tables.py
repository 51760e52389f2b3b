"""Records of any kind in CSV or XLSX: a row for each record, and a sheet for each kind."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import PurePath
from typing import Any, Literal

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.explanation import unit_of
from gridledger_common.core.fields import Code, Text
from gridledger_common.core.models import Shape, shapes, unknown
from gridledger_common.core.periods import zone_named
from gridledger_common.core.records import Record, kind_named
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_common.engine.reading.format import Draft, Reading
from gridledger_common.engine.reading.record_yaml import with_default
from gridledger_common.files.cells import Parsed
from gridledger_common.files.column_units import column_unit
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.grids import Grid, read_grids
from gridledger_common.files.headings import Column, Headings
from gridledger_common.files.stamps import read_clock_times
from gridledger_common.files.table_options import CellOptions
from gridledger_common.files.table_writer import unguarded
from gridledger_common.files.tables import Table, sheets_named, table_in


class RecordOptions(CellOptions):
    kind: Code | None = None
    """What the rows are, if neither the sheet's name, the file's name nor the columns tell."""
    market: Code | None = None
    """The market of records that name none."""
    codes: dict[str, Text] = {}
    """Our code or choice for a sender's word."""
    defaults: dict[str, Text] = {}
    """A value for a field that a row leaves empty."""
    file_type: Literal["yaml", "csv", "xlsx"] | None = None
    """The type of a template. A file that is read shows its own."""


def fields_of(kind: type[Record]) -> dict[str, Shape]:
    """The fields that a file can give, the key first."""
    given = {name: shape for name, shape in shapes(kind).items() if name != "meta"}
    return dict(
        sorted(given.items(), key=lambda item: (item[0] not in kind.key_fields, not item[1].required))
    )


def drafts_in_tables(file: InputFile, kinds: Sequence[type[Record]], options: RecordOptions) -> Reading:
    if options.kind:
        kinds = [kind_named(options.kind, kinds)]
    elif options.columns:
        kinds = [kind for kind in kinds if options.columns.keys() <= kind.model_fields.keys()] or kinds
    headings = {kind: Headings(_columns(kind, options), options.columns) for kind in kinds}
    grids = read_grids(file, lambda cells: max(heading.likeness(cells) for heading in headings.values()))
    reading = Reading()
    found = False
    for grid in sheets_named(grids, options.sheet):
        try:
            if kind := _kind_of(grid, headings):
                found = True
                _read(table_in(grid, headings[kind], options), kind, options, reading)
            else:
                reading.warnings.append(Fault("no table of records is found; left out", grid.place()))
        except Refused as error:
            found = True
            reading.faults += error.faults
    if not found:
        names = ", ".join(kind.plural for kind in kinds)
        raise Refused(f"no header fits a kind of record; give the kind, one of: {names}", file.place(1))
    return reading


def _columns(kind: type[Record], options: RecordOptions) -> list[Column]:
    filled = {*options.defaults, *(["market"] if options.market else [])}
    return [
        Column(name, (), shape.required and name not in filled) for name, shape in fields_of(kind).items()
    ]


def _kind_of(grid: Grid, headings: dict[type[Record], Headings]) -> type[Record] | None:
    found = {kind: other.header_of(grid)[1] for kind, other in headings.items()}
    found = {kind: columns for kind, columns in found.items() if columns}
    with suppress(Refused):
        return kind_named(grid.sheet or PurePath(grid.file).stem, found)
    ranks = {kind: (len(columns), not headings[kind].missing(columns)) for kind, columns in found.items()}
    best = [kind for kind, rank in ranks.items() if rank == max(ranks.values())]
    if not best or (ranks[best[0]] < (2, False) and len(headings) > 1):
        return None
    if len(best) > 1:
        names = " or ".join(kind.plural for kind in best)
        raise Refused(f"the rows may be {names}; give the kind", grid.place(grid.rows[0][0]))
    return best[0]


def _read(table: Table, kind: type[Record], options: RecordOptions, reading: Reading) -> None:
    known = fields_of(kind)
    reading.faults += table.overlong
    for heading in table.unused_headings():
        cause = f"a column is left out: {unknown('field', heading, list(known))}"
        reading.warnings.append(Fault(cause, table.place(None)))
    columns = {name: _values(table, name, known[name], options) for name in table.positions}
    zone = zone_named(options.zone) if options.zone else None
    for row in range(len(table.rows)):
        faults = [(name, parsed.faults[row]) for name, parsed in columns.items() if row in parsed.faults]
        reading.faults += [Fault(cause, table.place(row, name)) for name, cause in faults]
        given = {
            name: parsed.values[row] for name, parsed in columns.items() if parsed.values[row] is not None
        }
        fields = {name: value for name, value in options.defaults.items() if name in known} | given
        if given and not faults:
            draft = Draft(kind, with_default(kind, fields, "market", options.market), table.place(row), zone)
            reading.records.append(draft)


def _values(table: Table, name: str, shape: Shape, options: RecordOptions) -> Parsed[Any]:
    if shape.container == "one" and shape.type in (Decimal, int):
        if (unit := column_unit(table, name, unit_of(name))) not in ("", unit_of(name)):
            cause = f"the column is in {unit}, and {name} is wanted"
            raise Refused(cause, table.place(None, name))
        return read_quantities(table, name, unit=unit_of(name))
    if shape.container == "one" and shape.type in (datetime, date) and name != "month":
        times = read_clock_times(table, name)
        return Parsed([value and value.isoformat() for value in times.values], times.faults)
    parsed: Parsed[Any] = Parsed([], {})
    for row, cell in enumerate(table.cells(name)):
        try:
            parsed.values.append(_structured(unguarded(cell), shape, options) if cell else None)
        except Refused as error:
            parsed.values.append(None)
            parsed.faults[row] = error.faults[0].message
    return parsed


def _structured(cell: str, shape: Shape, options: RecordOptions) -> Any:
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
