"""The format `measured_loads`: a test's readings, by the hour or by the sample."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import pairwise
from statistics import median_low
from typing import Annotated, Literal

from pydantic import Field

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.fields import MW_PLACES, Code, Count, Text, ZoneName
from gridledger_common.core.periods import HOUR, MINUTE, SECOND, zone_named
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Draft, Format, Known, Reading
from gridledger_common.files.archives import only_file
from gridledger_common.files.cells import Parsed
from gridledger_common.files.column_units import column_unit
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.grids import read_grids
from gridledger_common.files.headings import Column, Headings
from gridledger_common.files.stamps import in_order_of_time, read_clock_times
from gridledger_common.files.table_options import CellOptions
from gridledger_common.files.table_writer import unguarded
from gridledger_common.files.tables import read_table
from gridledger_common.files.units import split_unit
from gridledger_registry.rules.attestation.records import LoadSource, MeasuredLoad

MOST_READINGS = 100_000
# A mean power in MW over an hour is also that hour's MWh, but energy over any other step is not.
_POWERS_OF_TEN = {"": 0, "MW": 0, "kW": -3}
_INTERVAL = re.compile(r"(.*?(\d{1,2}):(\d\d)) ?[-–—] ?(\d{1,2}):(\d\d)")
_TOTAL_ROW = re.compile(r"(итого|всего|total|mean|average|среднее)([\s:]|$)", re.I)
_COLUMNS = (
    Column(
        "time",
        ("timestamp", "datetime", "date and time", "interval", "время", "дата и время", "интервал"),
        False,
    ),
    Column("date", ("day", "дата"), False),
    Column("asset", ("unit", "его", "блок", "оборудование"), False),
    Column("turbine", ("турбина",), False),
    Column("load_mw", ("load", "measured", "power", "нагрузка", "мощность"), False),
    Column("corrected_mw", ("corrected load", "corrected power", "приведенная мощность"), False),
    Column(
        "condition",
        (
            "air temperature",
            "air temperature c",
            "temperature",
            "temperature c",
            "температура",
            "температура с",
            "температура c",
        ),
        False,
    ),
)
_TEMPLATE = (
    "time,asset,load_mw,corrected_mw\n2015-03-02 00:00,unit-1,198,200\n2015-03-02 01:00,unit-1,201,203\n"
)


class LoadOptions(CellOptions):
    asset: Text | None = None
    """The unit or plant of rows that name none."""
    turbine: Code | None = None
    source: LoadSource = "telemetry"
    time_marks: Literal["start", "end"] = "start"
    """Which edge of its span a row's time is."""
    step_seconds: Annotated[Count, Field(ge=1, le=86_400)] | None = None
    """How long a reading holds. Unset means the rows' usual spacing, up to an hour."""
    zone: ZoneName | None = None
    """The zone of times without an offset. Unset means the market's."""
    columns: dict[str, Text] = {}
    """The file's heading for time, date, asset, turbine, load_mw, corrected_mw or condition."""


@dataclass(frozen=True)
class _Series:
    """The rows of one asset or turbine, and the column of its load."""

    asset: str
    turbine: str | None
    column: str
    rows: Sequence[int]


class _Reader:
    def __init__(self, file: InputFile, options: LoadOptions, known: Known) -> None:
        self.options, self.known = options, known
        table = read_table(only_file(file), _COLUMNS, options)
        self.reading = Reading(faults=list(table.overlong))
        self.clock = next((name for name in ("time", "date") if name in table.positions), "")
        if not self.clock:
            raise Refused("no column is found for time. Rename or choose the column", table.place(None))
        table.rows = [row for row in table.rows if _is_reading(row[1])]
        if not table.rows:
            raise Refused(
                [Fault("the table has no rows that can be read", table.place(None)), *table.overlong]
            )
        self.table = table
        self.interval = self._take_intervals()
        self.series = list(self._by_row() if "load_mw" in table.positions else self._by_column())
        if sum(len(series.rows) for series in self.series) > MOST_READINGS:
            raise Refused(
                f"a file holds at most {MOST_READINGS} readings; give means by the minute", table.place(None)
            )
        for heading in table.unused_headings():
            self.reading.warnings.append(Fault(f"the column {heading!r} is left out", table.place(None)))
        date_column = "date" if self.clock == "time" and "date" in table.positions else None
        if date_column:
            self._carry_dates_down()
        self.times = read_clock_times(table, self.clock, date_column=date_column)
        self.numbers = {
            name: self._numbers(name)
            for name in dict.fromkeys(
                (*(series.column for series in self.series), "corrected_mw", "condition")
            )
            if name in table.positions
        }

    def _take_intervals(self) -> timedelta | None:
        """The test report's form writes 00:00-01:00, whose end would otherwise be read as an offset."""
        matches = [_INTERVAL.fullmatch(cell) for cell in self.table.cells(self.clock)]
        found = [match for match in matches if match]
        minutes = [
            ((int(match[4]) - int(match[2])) * 60 + int(match[5]) - int(match[3])) % 1440 for match in found
        ]
        is_offset = len({match.group(4, 5) for match in found}) <= 2 and len(set(minutes)) > 1
        if not found or is_offset or (len(found) == 1 and minutes != [60]):
            return None
        for row, match in enumerate(matches):
            if match is None or len(set(minutes)) > 1:
                raise Refused(
                    "write every time as an interval of the same length, or none",
                    self.table.place(row, self.clock),
                )
            self._replace(row, self.table.positions[self.clock], match[1])
        return minutes[0] * MINUTE

    def _carry_dates_down(self) -> None:
        """The form writes each date once, beside its first hour."""
        at, day = self.table.positions["date"], ""
        for row, cell in enumerate(self.table.cells("date")):
            day = cell or day
            self._replace(row, at, day)

    def _replace(self, row: int, at: int, cell: str) -> None:
        line, cells = self.table.rows[row]
        self.table.rows[row] = line, [*cells[:at], *[""] * (at - len(cells)), cell, *cells[at + 1 :]]

    def _texts(self, name: str, default: str | None) -> list[str | None]:
        cells = self.table.cells(name) if name in self.table.positions else [""] * len(self.table.rows)
        return [unguarded(cell) or default for cell in cells]

    def _by_row(self) -> Iterator[_Series]:
        rows: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
        names = zip(
            self._texts("asset", self.options.asset),
            self._texts("turbine", self.options.turbine),
            strict=True,
        )
        for row, name in enumerate(names):
            rows[name].append(row)
        for (asset, turbine), own in rows.items():
            if asset is None:
                cause = "the row names no unit or plant; add a column `asset`, or give the option"
                self.reading.faults.append(Fault(cause, self.table.place(own[0])))
            else:
                yield _Series(asset, turbine, "load_mw", own)

    def _by_column(self) -> Iterator[_Series]:
        """A column for the plant and for each unit, under its code."""
        table, count = self.table, len(self.table.positions)
        for name in table.positions.keys() & {"asset", "turbine", "corrected_mw"}:
            raise Refused(
                "no column is found for load_mw. Rename or choose the column", table.place(None, name)
            )
        for at, heading in enumerate(table.headings):
            asset = re.sub(r"[,\s(\[]+\w+[)\]]?$", "", heading) if split_unit(heading)[1] else heading
            if at not in table.positions.values() and asset and self.known.directory.entries(asset):
                table.positions[f"{at}_mw"] = at
                yield _Series(asset, None, f"{at}_mw", range(len(table.rows)))
        if len(table.positions) == count:
            seen = ", ".join(text[:40] for text in table.headings[:20] if text)
            raise Refused(
                f"no column is found for load_mw, and no heading is a unit's code; the header has: {seen}",
                table.place(None),
            )

    def _numbers(self, name: str) -> list[Decimal | None]:
        parsed = read_quantities(self.table, name, self.options.decimal_mark)
        self.reading.faults += [
            Fault(cause, self.table.place(row, name)) for row, cause in parsed.faults.items()
        ]
        if name == "condition":
            return parsed.values
        if (unit := column_unit(self.table, name, "MW")) not in _POWERS_OF_TEN:
            raise Refused(
                f"the column is in {unit}; give the mean power in MW or kW", self.table.place(None, name)
            )
        # A spreadsheet's formula leaves more decimals than whole watts.
        return [
            None if value is None else round_half_up(value.scaleb(_POWERS_OF_TEN[unit]), MW_PLACES)
            for value in parsed.values
        ]

    def read(self) -> Reading:
        for series in self.series:
            zone = self.known.directory.zone_of(series.asset)
            if zone is None:
                self.reading.faults.append(
                    Fault(
                        f"the registry has no unit or plant {series.asset!r}",
                        self.table.place(series.rows[0]),
                    )
                )
            else:
                self.reading.records += self._drafts(
                    series, zone_named(self.options.zone) if self.options.zone else zone
                )
        self.reading.faults = list(dict.fromkeys(self.reading.faults))
        return self.reading

    def _instants(self, series: _Series, zone: tzinfo) -> dict[int, datetime]:
        ordered = in_order_of_time(Parsed([self.times.values[row] for row in series.rows], {}), zone)
        instants = {}
        for index, (row, instant) in enumerate(zip(series.rows, ordered.values, strict=True)):
            if instant:
                instants[row] = (instant + SECOND / 2).replace(microsecond=0)
            else:
                cause = self.times.faults.get(row) or ordered.faults.get(index, "there is no time")
                self.reading.faults.append(Fault(cause, self.table.place(row, self.clock)))
        return instants

    def _drafts(self, series: _Series, zone: tzinfo) -> Iterator[Draft]:
        instants = self._instants(series, zone)
        step = self.interval or (self.options.step_seconds or 0) * SECOND
        spans = _spans(
            sorted(set(instants.values())), step, self.options.time_marks == "end" and not self.interval
        )
        for row, instant in instants.items():
            place, load_mw = self.table.place(row), self.numbers[series.column][row]
            if load_mw is None:
                self.reading.warnings.append(
                    Fault("there is no load, so the reading is missing", self.table.place(row, series.column))
                )
                continue
            more: dict[str, Decimal | None] = {
                name: self.numbers[name][row]
                for name in ("corrected_mw", "condition")
                if name in self.numbers
            }
            start, end = spans[instant]
            fields = {"asset": series.asset, "turbine": series.turbine, "source": self.options.source}
            yield Draft(
                MeasuredLoad, {**fields, "start": start, "end": end, "load_mw": load_mw, **more}, place
            )


def _is_reading(cells: Sequence[str]) -> bool:
    """A row of dashes or a total is not one."""
    return any(re.search(r"\w", cell) for cell in cells) and not any(map(_TOTAL_ROW.match, cells[:2]))


def _spans(
    instants: Sequence[datetime], step: timedelta, marks_end: bool
) -> dict[datetime, tuple[datetime, datetime]]:
    """A reading holds until the next. If that is half a step late, it holds for a step, and a gap follows."""
    gaps = [second - first for first, second in pairwise(instants)]
    step = step or min(median_low(gaps or [HOUR]), HOUR)
    held = [gap if gap < step * 3 / 2 else step for gap in gaps]
    if marks_end:
        return {at: (at - length, at) for at, length in zip(instants, [step, *held], strict=False)}
    return {at: (at, at + length) for at, length in zip(instants, [*held, step], strict=False)}


def _recognises(file: InputFile) -> bool:
    headings = Headings(_COLUMNS)
    try:
        grids = read_grids(only_file(file), headings.likeness)
    except Refused:
        return False
    return any(_is_header(grid.rows[headings.header_of(grid)[0]][1], headings) for grid in grids if grid.rows)


def _is_header(cells: list[str], headings: Headings) -> bool:
    found = headings.matches(cells)
    if "load_mw" not in found or not found.keys() & {"time", "date"}:
        return False
    # A bare time and power could as well be a group's metered output.
    is_load = split_unit(cells[found["load_mw"][0]])[0] in ("load", "нагрузка")
    return is_load or bool(found.keys() & {"asset", "corrected_mw", "condition"})


MEASURED_LOADS = Format(
    "measured_loads",
    "The readings of an attestation test, by the hour or by the sample",
    LoadOptions,
    lambda file, options, known: _Reader(file, options, known).read(),
    lambda options: InputFile("measured_loads.csv", _TEMPLATE.encode()),
    _recognises,
)
