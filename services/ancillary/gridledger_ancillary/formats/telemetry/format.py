"""The format `telemetry`: a table of time and signals, as plants export it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import cache, partial
from typing import Literal, NamedTuple

import numpy as np

from gridledger_ancillary.formats.telemetry.columns import (
    FLAG_WORDS,
    LARGEST_VALUE,
    columns_for,
    is_far_from_nominal,
    unit_in,
    units_of,
)
from gridledger_ancillary.formats.telemetry.plain_table import read_plain
from gridledger_ancillary.formats.telemetry.stamps import Stamps, one_row_a_second, repeated_hours
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.explanation import unit_of
from gridledger_common.core.fields import Flag, Text
from gridledger_common.core.periods import zone_named
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_common.files.archives import is_workbook, only_file
from gridledger_common.files.cells import Parsed
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.grids import read_grids
from gridledger_common.files.headings import Headings
from gridledger_common.files.stamps import in_order_of_time, read_clock_times
from gridledger_common.files.table_options import CellOptions
from gridledger_common.files.tables import Table, read_table
from gridledger_common.files.zones import split_zone
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import FCR_SIGNALS, FLAGS, PLACES, SIGNALS, Samples, blocks_of

MOST_ROW_WARNINGS = 100
HEAD_BYTES = 2**13
_EPOCH, _MILLISECOND = datetime.fromtimestamp(0, UTC), timedelta(milliseconds=1)
_LEFT_OUT = "; the row is left out"
_ELEXON_HEAD = re.compile(rb"\A(\xef\xbb\xbf)?HDR,SYSTEM FREQUENCY DATA[^\r\n]*")
_TEMPLATE = "time,frequency_hz,power_mw,setpoint_mw\n2026-01-15T00:00:00Z,49.970,243.4,240\n"


class TableOptions(CellOptions):
    """`columns` takes time, date or a signal, such as power_mw."""


class TelemetryOptions(TableOptions):
    unit: Text
    """The unit or providing unit that the file is about."""
    substitute: Flag = False
    """The data come from another source, in place of the monitor's."""


@dataclass
class _Rows:
    """A table's rows, and why some of them cannot be used. One bad row costs that row."""

    table: Table
    causes: dict[int, Fault] = field(default_factory=dict)
    notes: list[Fault] = field(default_factory=list)

    def lose(self, row: int, column: str, cause: str) -> None:
        self.causes.setdefault(row, Fault(cause + _LEFT_OUT, self.table.place(row, column)))


def other_signals(options: TableOptions, required: Sequence[str] = ()) -> list[str]:
    """Systems disagree on whether a quality of 0 is good or bad, so it is read only if it is chosen."""
    return [
        name for name in SIGNALS if name not in required and (name != "quality" or name in options.columns)
    ]


def read_samples(
    file: InputFile,
    options: TableOptions,
    zone: tzinfo,
    signals: Sequence[str] = FCR_SIGNALS,
    optional: Sequence[str] = (),
) -> tuple[Samples, list[Fault], Meta]:
    """The file must have `signals`. With none required, it must have one of the `optional`."""
    file, zone = _with_header(only_file(file)), zone_named(options.zone) if options.zone else zone
    read = partial(_read_cells, options=options, zone=zone, signals=signals, optional=optional)
    rows, unix_ms, lines, values, is_local = _read_quickly(file, read, options, zone) or read(file)
    table = rows.table
    kept = np.delete(np.arange(len(lines)), list(rows.causes))
    if not kept.size:
        raise Refused(
            replace(fault, message=fault.message.removesuffix(_LEFT_OUT)) for fault in rows.causes.values()
        )
    stamps = Stamps(unix_ms[kept], lines[kept], table.place(None))
    chosen = one_row_a_second(stamps, [value[kept] for value in values.values()])
    lost = sorted(
        [*table.overlong, *rows.causes.values(), *chosen.lost], key=lambda fault: fault.place.line or 0
    )
    if len(lost) > MOST_ROW_WARNINGS:
        more = f"{len(lost) - MOST_ROW_WARNINGS} more rows are left out from here on"
        lost[MOST_ROW_WARNINGS:] = [Fault(more, lost[MOST_ROW_WARNINGS].place)]
    warnings = [*lost, *rows.notes, *chosen.notes, *(repeated_hours(stamps, zone) if is_local else ())]
    samples = Samples(
        chosen.unix_seconds,
        stamps.lines[chosen.rows],
        {name: column[kept[chosen.rows]] for name, column in values.items()},
    )
    return samples, warnings, Meta.at(table.place(None))


class _Cells(NamedTuple):
    rows: _Rows
    unix_ms: Integers
    lines: Integers
    values: dict[str, Integers]
    is_local: bool


def _read_cells(
    file: InputFile, options: TableOptions, zone: tzinfo, signals: Sequence[str], optional: Sequence[str]
) -> _Cells:
    table = read_table(file, columns_for(signals, optional), options)
    names = [name for name in (*signals, *optional) if name in table.positions]
    if not names:
        raise Refused(_not_found(table, "a signal, such as power_mw"), table.place(None))
    if not table.rows:
        raise Refused([Fault("the table has no rows that can be read", table.place(None)), *table.overlong])
    rows = _Rows(table)
    if not signals and (unused := table.unused_headings()):
        rows.notes.append(
            Fault(
                f"these columns are not read: {', '.join(heading[:40] for heading in unused[:20])}",
                table.place(None),
            )
        )
    unix_ms, is_local = _unix_ms(rows, options, zone)
    options = options.model_copy(update={"decimal_mark": options.decimal_mark or _mark_of_frequency(table)})
    values = {name: _signal(rows, name, options) for name in names}
    if "frequency_hz" in values:
        _drop_impossible_frequency(rows, values["frequency_hz"])
    return _Cells(rows, unix_ms, np.array(table.lines), values, is_local)


def _read_quickly(
    file: InputFile, read: Callable[[InputFile], _Cells], options: TableOptions, zone: tzinfo
) -> _Cells | None:
    """The tolerant reader takes the first rows, and the compiled one must agree with it on them."""
    content = file.content
    if len(content) < 2 * HEAD_BYTES or is_workbook(file):
        return None
    try:
        head = read(InputFile(file.name, content[: content.rfind(b"\n", 0, HEAD_BYTES) + 1]))
    except Refused:
        return None
    table = head.rows.table
    if (
        head.rows.causes
        or table.overlong
        or split_zone(" ".join(table.headings))[1] not in ("", "UTC")
        or "time" not in table.positions
    ):
        return None
    if not (
        plain := read_plain(content, table, head.values, zone if head.is_local else UTC, options.decimal_mark)
    ):
        return None
    unix_ms, lines = plain[0] * 1000, head.lines[0] + np.arange(len(plain[0]))
    count = len(head.lines)
    if not (np.array_equal(unix_ms[:count], head.unix_ms) and np.array_equal(lines[:count], head.lines)):
        return None
    return _Cells(head.rows, unix_ms, lines, plain[1], head.is_local)


def _with_header(file: InputFile) -> InputFile:
    """Elexon's frequency file has no headings, only a first and a last line of its own. Its times are GMT."""
    content, is_elexon = _ELEXON_HEAD.subn(b"record,time UTC,frequency_hz", file.content)
    return InputFile(file.name, re.sub(rb"FTR,\d+\s*\Z", b"", content)) if is_elexon else file


def _mark_of_frequency(table: Table) -> Literal[","] | None:
    """Where every number has three decimals, only a frequency such as 49,987 shows what the comma means."""
    if "frequency_hz" not in table.positions or unit_in(table, "frequency_hz") == "mHz":
        return None
    rows = table.rows[:100]
    has_comma = any(re.fullmatch(r"(49|50),\d{3}", cell) for cell in table.cells("frequency_hz")[:100])
    has_point = any(re.fullmatch(r"-?\d+\.\d+", cell) for _, cells in rows for cell in cells)
    return "," if has_comma and not has_point else None


def _not_found(table: Table, wanted: str) -> str:
    seen = ", ".join(heading[:40] for heading in table.headings[:20] if heading)
    return f"no column is found for {wanted}; the header has: {seen}. Rename or choose the column"


def _unix_ms(rows: _Rows, options: TableOptions, zone: tzinfo) -> tuple[Integers, bool]:
    """Each row's instant, and whether any was written without an offset."""
    found = [name for name in ("time", "date") if name in rows.table.positions]
    if not found:
        raise Refused(_not_found(rows.table, "time"), rows.table.place(None))
    written = read_clock_times(rows.table, found[0], date_column="date" if len(found) == 2 else None)
    zone = written.zone or zone
    instants = in_order_of_time(written, zone)
    for row, instant in enumerate(instants.values):
        if instant is None:
            rows.lose(row, found[0], instants.faults.get(row, "there is no time"))
    unix_ms = np.array(
        [(value - _EPOCH) // _MILLISECOND if value else 0 for value in instants.values], np.int64
    )
    return unix_ms, zone is not UTC and any(value and not value.tzinfo for value in written.values)


def _flags(table: Table, name: str) -> Parsed[Decimal]:
    words = [cell.lower().rstrip(".") for cell in table.cells(name)]
    faults = {
        row: f"{word[:40]!r} is neither 1 nor 0"
        for row, word in enumerate(words)
        if word and word not in FLAG_WORDS
    }
    return Parsed([Decimal(FLAG_WORDS[word]) if word in FLAG_WORDS else None for word in words], faults)


def _signal(rows: _Rows, name: str, options: TableOptions) -> Integers:
    table, units = rows.table, units_of(name)
    if (unit := unit_in(table, name)) not in units:
        known = ", ".join(filter(None, units)) or name.rpartition("_")[2]
        raise Refused(f"the column is in {unit}; give it in {known}", table.place(None, name))
    parsed = (
        _flags(table, name)
        if name in FLAGS
        else read_quantities(table, name, options.decimal_mark, unit or unit_of(name))
    )
    faults = dict(parsed.faults)

    @cache
    def scaled(value: Decimal) -> int:
        shifted = value.scaleb(PLACES + units[unit])
        return int(shifted if shifted == shifted.to_integral_value() else round_half_up(shifted))

    numbers = [MISSING if value is None else scaled(value) for value in parsed.values]
    for row, number in enumerate(numbers):
        if number != MISSING and abs(number) >= LARGEST_VALUE * 10**PLACES:
            faults[row] = f"{parsed.values[row]} is too large to be true; kW or W may have been given as MW"
            numbers[row] = MISSING
    if name in FCR_SIGNALS:
        for row, cause in faults.items():
            rows.lose(row, name, cause)
    elif faults:
        first = min(faults)
        rows.notes.append(
            Fault(
                f"{faults[first]}; {len(faults)} of this column's values are left out",
                table.place(first, name),
            )
        )
    return np.array(numbers, np.int64)


def _drop_impossible_frequency(rows: _Rows, frequency_uhz: Integers) -> None:
    known = frequency_uhz != MISSING
    impossible = np.flatnonzero(known & is_far_from_nominal(frequency_uhz))
    cells = rows.table.cells("frequency_hz") if impossible.size else []
    not_zero = impossible[frequency_uhz[impossible] != 0]
    if not_zero.size * 2 > known.sum():
        typical_hz = np.median(frequency_uhz[not_zero]) / 10**PLACES
        cause = f"{cells[not_zero[0]]} is not a frequency near 50 Hz; {_likely_unit(typical_hz)}"
        raise Refused(cause, rows.table.place(int(not_zero[0]), "frequency_hz"))
    for row in impossible.tolist():
        rows.lose(row, "frequency_hz", f"{cells[row]} is not a frequency near 50 Hz")


def _likely_unit(typical: float) -> str:
    if 45_000 < typical < 55_000:
        return "it looks like mHz, so say that in the heading"
    if 59 < typical < 61:
        return "it looks like a 60 Hz grid, which these rules do not cover"
    return (
        "it looks like a speed in rpm"
        if typical >= 55
        else "it looks like a deviation from 50 Hz, in Hz or mHz"
    )


def telemetry_text(seconds: Sequence[int], *signals: Sequence[str]) -> Iterator[str]:
    yield f"time,{','.join(FCR_SIGNALS)}\n"
    for second, *values in zip(seconds, *signals, strict=True):
        yield f"{datetime.fromtimestamp(second, UTC):%Y-%m-%dT%H:%M:%SZ},{','.join(values)}\n"


def _read(file: InputFile, options: TelemetryOptions, known: Known) -> Reading:
    entries = [
        entry for entry in known.directory.entries(options.unit) if entry.kind in ("unit", "providing_unit")
    ]
    if not entries or (zone := known.directory.zone_of(entries[0].code)) is None:
        raise Refused(f"the registry has no unit {options.unit!r}", file.place(field="options.unit"))
    samples, warnings, meta = read_samples(file, options, zone, (), other_signals(options))
    blocks = blocks_of(entries[0].code, samples, meta, substitute=options.substitute)
    # An external code can pass from one unit to another, so each block resolves it for its own time.
    return Reading([block.model_copy(update={"unit": options.unit}) for block in blocks], warnings)


def _recognises(file: InputFile) -> bool:
    headings = Headings(columns_for((), SIGNALS))
    try:
        packed = file.content[:2] in (b"PK", b"\x1f\x8b")
        grids = read_grids(
            _with_header(only_file(file) if packed else InputFile(file.name, file.head().encode())),
            headings.likeness,
        )
    except Refused:
        return False
    # A table of records can share a signal's name, or hold a cell such as `F`, but it has no column of time.
    measured = {
        "frequency_hz",
        "power_mw",
        "voltage_kv",
        "reactive_mvar",
        "central_control",
        "charge_percent",
    }
    found = [headings.header_of(grid)[1].keys() for grid in grids]
    return any(
        (names & {"time", "date"} and names & measured) or names >= set(FCR_SIGNALS) for names in found
    )


TELEMETRY = Format(
    "telemetry",
    "A table of time and signals, such as frequency, power and set-point",
    TelemetryOptions,
    _read,
    lambda options: InputFile("telemetry.csv", _TEMPLATE.encode()),
    _recognises,
)
