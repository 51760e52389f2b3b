"""A file of telemetry as its head, and the fields that are read of all its rows."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from gridledger_ancillary.formats.telemetry import scanner
from gridledger_ancillary.formats.telemetry.fields import (
    Field,
    Lines,
    Parts,
    fields_of_sheet,
    fields_of_text,
)
from gridledger_ancillary.formats.telemetry.head import (
    first_line_of_rows,
    grid_of,
    head_of,
    top_of,
)
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.formats.telemetry.times import time_parts
from gridledger_common.core.explanation import unit_of
from gridledger_common.core.text import MOST_LINES, InputFile
from gridledger_common.files.column_units import row_units
from gridledger_common.files.grids import rows_below
from gridledger_common.files.headings import UNITS_COLUMN
from gridledger_common.files.long_files import LongText, opened
from gridledger_common.files.statuses import status_positions
from gridledger_common.files.tables import Table, rows_of_data
from gridledger_rulebooks.telemetry import SIGNALS

# A month of three signals, with a row for each value.
MOST_TAGGED_ROWS = 3 * MOST_LINES


class Body(NamedTuple):
    head: Table
    """With only its first rows."""
    lines: Lines
    time: Field
    statuses: Field
    values: dict[str, Field]
    """By signal. A table of tags has only `value`."""


def read_body(
    file: InputFile, signals: Sequence[str], optional: Sequence[str], options: TableOptions
) -> Body:
    with opened(file) as source:
        if isinstance(source, LongText):
            top = top_of(source, signals, options)
            head = head_of(top.grid, signals, optional, options)
            line = first_line_of_rows(head)
            # The rows of the top are read again with all the others.
            for faults in (head.overlong, head.left_out, head.warnings):
                faults[:] = [fault for fault in faults if (fault.place.line or 0) < line]
            above, pieces = top.split(line, source.pieces)
            lines, fields = fields_of_text(head, pieces, line, _parts(head, options), _most_rows(head), above)
        else:
            head = head_of(grid_of(source, signals, options), signals, optional, options)
            rows = chain(head.rows, rows_of_data(head, rows_below(source, head.grid)))
            lines, fields = fields_of_sheet(head, rows, _parts(head, options), _most_rows(head))
    time, statuses, *values = fields
    return Body(head, lines, time, statuses, dict(zip(_value_names(head), values, strict=True)))


def _most_rows(head: Table) -> int:
    return MOST_TAGGED_ROWS if head.shape == "tag_time_value" else MOST_LINES


def _value_names(head: Table) -> list[str]:
    return (
        ["value"] if head.shape == "tag_time_value" else [name for name in SIGNALS if name in head.positions]
    )


def _parts(head: Table, options: TableOptions) -> list[Parts]:
    """Of the time, the statuses and each column of values. A value's tag and unit belong to its form."""
    names, time = _value_names(head), time_parts(head)
    statuses = [(at, scanner.TEXT) for at in status_positions(head, options)]
    for name in names:
        # The shared reader notes a column of units, if it finds one.
        row_units(head, name, unit_of(name))
    beside = [
        (at, scanner.TEXT) for name, at in head.positions.items() if name.startswith(("tag", UNITS_COLUMN))
    ]
    return [time, statuses, *([*beside, (head.positions[name], scanner.NUMBER)] for name in names)]
