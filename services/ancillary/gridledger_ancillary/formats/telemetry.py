"""The format `telemetry`: a table of time, frequency, power and set-point, as plants export it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from functools import cache
from typing import Literal

import numpy as np

from gridledger_common.blocks import MISSING, Integers
from gridledger_common.errors import Fault, Refused
from gridledger_common.fields import Flag, Text, ZoneName
from gridledger_common.formats.archives import only_file
from gridledger_common.formats.columns import in_order_of_time, read_clock_times, read_quantities
from gridledger_common.formats.format import Format, Known, Reading
from gridledger_common.formats.grids import read_grids
from gridledger_common.formats.tables import Column, Headings, Table, read_table
from gridledger_common.formats.text import InputFile
from gridledger_common.models import Model
from gridledger_common.periods import zone_named
from gridledger_common.quantities import round_half_up
from gridledger_common.records import Meta
from gridledger_common.shared.telemetry import FCR_SIGNALS, NOMINAL_UHZ, PLACES, Samples, blocks_of

MOST_ROW_WARNINGS = 100
LARGEST_POWER_MW = 10**6
_FURTHEST_FROM_NOMINAL_UHZ = 5 * 10**PLACES
_POWER_UNITS = {"": 0, "MW": 0, "kW": -3, "W": -6}
_FREQUENCY_UNITS = {"": 0, "Hz": 0, "mHz": -3}
_ALIASES = {
    "time": "timestamp, datetime, date and time, час, время, дата і час, дата та час, дата час, "
    "дата и время, дата время, мітка часу, метка времени, time local, local time, ts, t, dtm",
    "date": "дата, day",
    "frequency_hz": "frequency, freq, grid frequency, частота, частота мережі, частота сети, f",
    "power_mw": "power, active power, actual power, потужність, активна потужність, фактична потужність, "
    "мощность, активная мощность, фактическая мощность, p, p факт, pфакт, output",
    "setpoint_mw": "setpoint, power setpoint, уставка, уставка потужності, уставка мощности, "
    "завдання, задание, план, p план, "
    "планова потужність, плановая мощность, plan, schedule, sp, p set",
}
_TEMPLATE = "time,frequency_hz,power_mw,setpoint_mw\n2026-01-15T00:00:00Z,49.970,243.4,240\n"


class TableOptions(Model):
    zone: ZoneName | None = None
    """The zone of times without an offset. Unset means the market's."""
    columns: dict[str, Text] = {}
    """The file's heading for time, date, frequency_hz, power_mw or setpoint_mw."""
    sheet: Text | None = None
    decimal_mark: Literal[".", ","] | None = None
    day_first: Flag | None = None


class TelemetryOptions(TableOptions):
    unit: Text
    """The unit that the file is about."""


@dataclass
class _Rows:
    """A table's rows, and why some of them cannot be used. One bad row costs that row."""

    table: Table
    causes: dict[int, Fault] = field(default_factory=dict)

    def lose(self, row: int, column: str, cause: str) -> None:
        self.causes.setdefault(row, Fault(f"{cause}; the row is left out", self.table.place(row, column)))


def _columns(signals: Sequence[str]) -> list[Column]:
    return [
        Column(name, tuple(_ALIASES[name].split(", ")), name not in ("time", "date"))
        for name in ("time", "date", *signals)
    ]


def read_samples(
    file: InputFile, options: TableOptions, zone: tzinfo, signals: Sequence[str] = FCR_SIGNALS
) -> tuple[Samples, list[Fault], Meta]:
    """Each stamp goes to its nearest second. Of rows in one second, the first counts."""
    table = read_table(only_file(file), _columns(signals), chosen=options.columns, sheet=options.sheet)
    if not table.rows:
        raise Refused([Fault("the table has no rows that can be read", table.place(None)), *table.overlong])
    rows = _Rows(table)
    seconds = _unix_seconds(rows, options, zone_named(options.zone) if options.zone else zone)
    values = {name: _signal(rows, name, options) for name in signals}
    _drop_impossible_frequency(rows, values["frequency_hz"])
    kept = np.delete(np.arange(len(seconds)), list(rows.causes))
    if not kept.size:
        raise Refused(
            replace(each, message=each.message.removesuffix("; the row is left out"))
            for each in rows.causes.values()
        )
    kept = _one_row_a_second(rows, kept, seconds, list(values.values()))
    warnings = sorted([*table.overlong, *rows.causes.values()], key=lambda each: each.place.line or 0)
    if len(warnings) > MOST_ROW_WARNINGS:
        more = Fault(
            f"{len(warnings) - MOST_ROW_WARNINGS} more rows are left out from here on",
            warnings[MOST_ROW_WARNINGS].place,
        )
        warnings[MOST_ROW_WARNINGS:] = [more]
    samples = Samples(
        seconds[kept], np.array(table.lines)[kept], {name: each[kept] for name, each in values.items()}
    )
    return samples, warnings, Meta.at(table.place(None))


def _unix_seconds(rows: _Rows, options: TableOptions, zone: tzinfo) -> Integers:
    found = [name for name in ("time", "date") if name in rows.table.positions]
    if not found:
        seen = ", ".join(filter(None, rows.table.headings[:20]))
        raise Refused(
            f"no column is found for time; the header has: {seen}. Rename or choose the column",
            rows.table.place(None),
        )
    written = read_clock_times(
        rows.table, found[0], day_first=options.day_first, date_column="date" if len(found) == 2 else None
    )
    instants = in_order_of_time(written, zone)
    for row, instant in enumerate(instants.values):
        if instant is None:
            rows.lose(row, found[0], instants.faults.get(row, "there is no time"))
    return np.array([int(each.timestamp() + 0.5) if each else 0 for each in instants.values], np.int64)


def _signal(rows: _Rows, name: str, options: TableOptions) -> Integers:
    units = _FREQUENCY_UNITS if name == "frequency_hz" else _POWER_UNITS
    if (unit := rows.table.unit(name)) not in units:
        raise Refused(
            f"the column is in {unit}; give it in {', '.join(filter(None, units))}",
            rows.table.place(None, name),
        )
    parsed = read_quantities(rows.table, name, options.decimal_mark)
    for row, cause in parsed.faults.items():
        rows.lose(row, name, cause)

    @cache
    def scaled(value: Decimal) -> int:
        shifted = value.scaleb(PLACES + units[unit])
        return int(shifted if shifted == shifted.to_integral_value() else round_half_up(shifted))

    numbers = [MISSING if value is None else scaled(value) for value in parsed.values]
    for row, number in enumerate(numbers):
        if number != MISSING and abs(number) >= LARGEST_POWER_MW * 10**PLACES:
            rows.lose(row, name, f"{parsed.values[row]} is too large to be true")
            numbers[row] = MISSING
    return np.array(numbers, np.int64)


def _drop_impossible_frequency(rows: _Rows, frequency_uhz: Integers) -> None:
    known = frequency_uhz != MISSING
    impossible = np.flatnonzero(
        known & (np.abs(frequency_uhz.clip(min=0) - NOMINAL_UHZ) > _FURTHEST_FROM_NOMINAL_UHZ)
    )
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
    if 55 < typical < 65:
        return "it looks like a 60 Hz grid, which these rules do not cover"
    return "it looks like a speed in rpm" if typical >= 65 else "it looks like a deviation from 50 Hz"


def _one_row_a_second(rows: _Rows, kept: Integers, seconds: Integers, signals: list[Integers]) -> Integers:
    in_order = kept[np.argsort(seconds[kept], kind="stable")]
    is_first = np.diff(seconds[in_order], prepend=MISSING // 2) > 0
    firsts = in_order[is_first][np.cumsum(is_first) - 1]
    differs = np.any([values[in_order] != values[firsts] for values in signals], axis=0)
    for row, first in zip(in_order[differs].tolist(), firsts[differs].tolist(), strict=True):
        rows.lose(row, "", f"line {rows.table.rows[first][0]} has the same second with other values")
    return in_order[is_first]


def telemetry_text(seconds: Sequence[int], *signals: Sequence[str]) -> Iterator[str]:
    yield f"time,{','.join(FCR_SIGNALS)}\n"
    for second, *values in zip(seconds, *signals, strict=True):
        yield f"{datetime.fromtimestamp(second, UTC):%Y-%m-%dT%H:%M:%SZ},{','.join(values)}\n"


def _read(file: InputFile, options: TelemetryOptions, known: Known) -> Reading:
    entries = [each for each in known.directory.entries(options.unit) if each.kind == "unit"]
    if not entries or (zone := known.directory.zone_of(entries[0].code)) is None:
        raise Refused(f"the registry has no unit {options.unit!r}", file.place(field="options.unit"))
    samples, warnings, meta = read_samples(file, options, zone)
    # An external code can pass from one unit to another, so each block resolves it for its own time.
    records = (
        each.model_copy(update={"unit": options.unit}) for each in blocks_of(entries[0].code, samples, meta)
    )
    return Reading(list(records), warnings)


def _recognises(file: InputFile) -> bool:
    headings = Headings(_columns(FCR_SIGNALS))
    try:
        grids = read_grids(
            only_file(file)
            if file.content[:2] in (b"PK", b"\x1f\x8b")
            else InputFile(file.name, file.head().encode()),
            headings.likeness,
        )
    except Refused:
        return False
    return any("frequency_hz" in headings.header_of(grid)[1] for grid in grids)


TELEMETRY = Format(
    "telemetry",
    "A table of time, frequency, power and set-point",
    TelemetryOptions,
    _read,
    lambda options: InputFile("telemetry.csv", _TEMPLATE.encode()),
    _recognises,
)
