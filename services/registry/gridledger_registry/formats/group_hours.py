"""The formats `hourly_output` and `hourly_repairs`: a table with a row for each group and hour."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from decimal import Decimal

from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.fields import Text, ZoneName
from gridledger_common.core.models import plain_name
from gridledger_common.core.periods import HOUR, Period, local_day, midnight, zone_named
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Draft, Format, Known, Reading
from gridledger_common.files.archives import only_file
from gridledger_common.files.column_units import column_unit
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.grids import Grid, read_grids
from gridledger_common.files.headings import Column, Headings
from gridledger_common.files.record_files import is_yaml
from gridledger_common.files.table_options import CellOptions
from gridledger_common.files.table_writer import unguarded
from gridledger_common.files.tables import read_table
from gridledger_registry.formats.hour_stamps import Edge, HourStamps
from gridledger_rulebooks.limits import DailyOutput, DailyRepair

# An hour's energy in MWh is its mean power in MW.
_POWERS_OF_TEN = {"": 0, "MW": 0, "MWh": 0, "kW": -3, "kWh": -3}
_KEYS = (
    Column(
        "time",
        ("timestamp", "datetime", "date and time", "start", "hour", "время", "дата и время", "час"),
        False,
    ),
    Column("date", ("day", "дата"), False),
    Column("group", ("delivery group", "гтп", "код гтп"), False),
)
_OUTPUT = (Column("metered_mw", ("output_mw", "metered output", "power", "выработка", "мощность", "факт")),)
_REPAIRS = (
    Column("agreed_repair_mw"),
    Column("early_outage_notice_mw", required=False),
    Column("late_outage_notice_mw", required=False),
    Column("intraday_outage_notice_mw", required=False),
)


class HoursOptions(CellOptions):
    group: Text | None = None
    """The delivery group of rows that name none."""
    zone: ZoneName | None = None
    """The zone of times without an offset. Unset means the market's."""
    time_marks: Edge | None = None
    """Which edge of its hour a row's time is. Unset means the start, unless the day has an hour 24."""
    columns: dict[str, Text] = {}
    """The file's heading for time, date, group or a column of values."""


@dataclass
class _Day:
    """The rows of one group's day, by the hour's position in it."""

    group: str
    day: date
    span: Period
    place: Place
    rows: dict[int, dict[str, Decimal | None]]

    @property
    def hours(self) -> range:
        return range(self.span.length // HOUR)


class _Hours:
    """A table of hours, sorted into days. Every fault is collected."""

    def __init__(
        self, file: InputFile, options: HoursOptions, known: Known, columns: Sequence[Column]
    ) -> None:
        self._options, self._known = options, known
        self._table = table = read_table(only_file(file), (*_KEYS, *columns), options)
        self.faults = list(table.overlong)
        self.days: dict[tuple[str, date], _Day] = {}
        if not table.rows:
            raise Refused([Fault("the table has no rows that can be read", table.place(None)), *self.faults])
        self._stamps = HourStamps(table, options.time_marks)
        self._values = {
            column.name: self._megawatts(column.name) for column in columns if column.name in table.positions
        }
        for name, rows in self._rows_by_group().items():
            self._add_group(name, rows)

    def _fault(self, cause: str, row: int, column: str) -> None:
        self.faults.append(
            Fault(cause, self._table.place(row, column if column in self._table.positions else ""))
        )

    def _megawatts(self, name: str) -> list[Decimal | None]:
        if (unit := column_unit(self._table, name, "MW")) not in _POWERS_OF_TEN:
            raise Refused(
                f"the column is in {unit}; give it in MW, MWh, kW or kWh", self._table.place(None, name)
            )
        parsed = read_quantities(self._table, name, unit=unit or "MW")
        for row, cause in parsed.faults.items():
            self._fault(cause, row, name)
        return [None if value is None else value.scaleb(_POWERS_OF_TEN[unit]) for value in parsed.values]

    def _rows_by_group(self) -> dict[str, list[int]]:
        table, default = self._table, self._options.group
        if "group" not in table.positions and not default:
            raise Refused(
                "no column is found for group; add one, or give the group as an option", table.place(None)
            )
        names = table.cells("group") if "group" in table.positions else [""] * len(table.rows)
        rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(names):
            if group := unguarded(name) or default:
                rows[group].append(row)
            else:
                self._fault("there is no group", row, "group")
        self._known.directory.load(rows)
        return rows

    def _add_group(self, name: str, rows: list[int]) -> None:
        entries = [entry for entry in self._known.directory.entries(name) if entry.kind == "delivery_group"]
        if not entries or (zone := self._known.directory.zone_of(name)) is None:
            self._fault(f"the registry has no delivery group {name[:70]!r}", rows[0], "group")
            return
        starts = self._stamps.starts(rows, zone_named(self._options.zone) if self._options.zone else zone)
        for index, (row, start) in enumerate(zip(rows, starts.values, strict=True)):
            if start is None:
                self._fault(starts.faults[index], row, self._stamps.column)
            else:
                self._add_hour(name, zone, start, row)

    def _add_hour(self, group: str, zone: tzinfo, start: datetime, row: int) -> None:
        day = local_day(start, zone)
        position, rest = divmod(start - midnight(day, zone), HOUR)
        if rest:
            self._fault(
                "the time is not on the hour; the table takes one row for each hour", row, self._stamps.column
            )
            return
        rows = self.days.setdefault(
            (group, day), _Day(group, day, Period.day(day, zone), self._table.place(row), {})
        ).rows
        values = {name: column[row] for name, column in self._values.items()}
        if rows.setdefault(position, values) != values:
            self._fault(f"an earlier row gives this hour of {group} another value", row, self._stamps.column)


def _read_output(file: InputFile, options: HoursOptions, known: Known) -> Reading:
    hours = _Hours(file, options, known, _OUTPUT)
    reading = Reading(faults=hours.faults)
    stored = _stored_output(known, list(hours.days.values()))
    for day in hours.days.values():
        # A file of some hours, such as a test's, leaves the day's other hours as they are.
        values = list(stored.get((day.group, day.day)) or [None for _ in day.hours])
        for position, row in day.rows.items():
            values[position] = row["metered_mw"]
        if missing := values.count(None):
            reading.warnings.append(
                Fault(f"{day.group} has no value for {missing} hours of {day.day}", day.place)
            )
        reading.records.append(
            Draft(DailyOutput, {"group": day.group, "day": day.day, "hourly_mw": values}, day.place)
        )
    return reading


def _stored_output(known: Known, days: Sequence[_Day]) -> dict[tuple[str, date], Sequence[Decimal | None]]:
    """What is on record for the days that a file gives only in part, under the file's own names."""
    return {
        (day.group, day.day): record.hourly_mw
        for day in days
        if len(day.rows) < len(day.hours)
        for record in known.source.find(DailyOutput, _codes(known, day), day.span)
    }


def _codes(known: Known, day: _Day) -> list[str]:
    return [entry.code for entry in known.directory.entries(day.group) if entry.period.overlaps(day.span)]


def _read_repairs(file: InputFile, options: HoursOptions, known: Known) -> Reading:
    hours = _Hours(file, options, known, _REPAIRS)
    drafts = (
        Draft(DailyRepair, {"group": day.group, "day": day.day, **dict(_sums(day))}, day.place)
        for day in hours.days.values()
    )
    return Reading(list(drafts), faults=hours.faults)


def _sums(day: _Day) -> Iterator[tuple[str, Decimal]]:
    """An hour with no row, or an empty cell, has no repair."""
    for column in _REPAIRS:
        yield (
            f"{column.name}h",
            sum((row.get(column.name) or Decimal(0) for row in day.rows.values()), Decimal(0)),
        )


def _format(
    name: str,
    title: str,
    columns: Sequence[Column],
    read: Callable[[InputFile, HoursOptions, Known], Reading],
) -> Format[HoursOptions]:
    headings = Headings((*_KEYS, *columns))

    def recognises(file: InputFile) -> bool:
        try:
            file = only_file(file)
            grids = [] if is_yaml(file) else read_grids(file, headings.likeness)
        except Refused:
            return False
        return any(_is_of_hours(grid, headings, columns[0].name) for grid in grids)

    header = ",".join(("group", "time", *(column.name for column in columns)))
    template = InputFile(f"{name}.csv", f"{header}\nnorth,2026-01-15 00:00{',0' * len(columns)}\n".encode())
    return Format(name, title, HoursOptions, read, lambda options: template, recognises)


def _is_of_hours(grid: Grid, headings: Headings, value_column: str) -> bool:
    """A table of daily records has a `day` and no time, and other tables of readings have more columns."""
    index, found = headings.header_of(grid)
    header = [cell for cell in grid.rows[index][1] if cell]
    is_daily = "time" not in found and "day" in map(plain_name, header)
    is_ours = "group" in found or len(header) == len(found)
    return value_column in found and bool(found.keys() & {"time", "date"}) and is_ours and not is_daily


HOURLY_OUTPUT = _format(
    "hourly_output", "Delivery groups' metered output, a row for each hour", _OUTPUT, _read_output
)
HOURLY_REPAIRS = _format(
    "hourly_repairs", "Delivery groups' reductions for repairs, a row for each hour", _REPAIRS, _read_repairs
)
