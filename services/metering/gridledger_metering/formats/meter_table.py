"""Intervals or register readings in a table."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.fields import Text
from gridledger_common.core.periods import DAY, HALF_HOUR, HOUR, MINUTE, Period, local_day
from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.table_summary import TableSummary
from gridledger_common.files.clocks import wall
from gridledger_common.files.columns import Measured
from gridledger_common.files.headings import UNITS_COLUMN
from gridledger_common.files.held_values import HeldValues
from gridledger_common.files.row_times import ByRow, RowTimes, TimeRules
from gridledger_common.files.shapes import read_series_table, subjects, unread_columns
from gridledger_common.files.table_options import Edge, SeriesOptions
from gridledger_common.files.tables import Table
from gridledger_common.files.units import is_power
from gridledger_metering.formats.meter_columns import (
    CHANNELS,
    TARIFF_COLUMNS,
    TIMES,
    VALUES,
    MeterHeadings,
    column_named,
    split_tag,
    tariff_named,
)
from gridledger_metering.formats.meter_series import Series, counted_twice, with_tariffs
from gridledger_metering.formats.meter_units import energy_factor, fresh_starts, read_values, rises
from gridledger_metering.rules.collection.intervals import Interval, day_energy, short_half_hours
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading, Obtained
from gridledger_metering.rules.values import ZERO, multiplied, to_decimal
from gridledger_rulebooks.metering import Channel

When = TypeVar("When", bound=Hashable)
ZoneOf = Callable[[str], tzinfo | None]
Announce = Callable[[set[str]], None]

# No load rises for so long, while a few rising intervals are common.
_LONGEST_RISE = 16 * HOUR
_MOST_QUIET_RISES = 5
_UNIT_HEADINGS = ("unit", "units", "одиниця", "одиниці", "единица", "единицы")


class TableOptions(SeriesOptions):
    meter: Text | None = None
    """The meter, if no column names it. A point's code stands for energy at its boundary, in kWh."""
    channel: Channel | None = None
    """The channel, if neither a column nor a heading names it."""
    channels: dict[str, Channel] = {}
    """The channel of a tag, or of a sender's word in the column of channels."""
    holds: Literal["intervals", "registers"] | None = None
    stamps: Edge | None = None
    """Which end of its interval a time marks."""
    minutes: Annotated[int, Field(ge=0, le=24 * 60)] | None = None
    """The length of an interval, for rows that do not state their own."""
    obtained: Obtained = "file"


@dataclass
class MeterTable:
    """The records name their meter as the table does."""

    days: list[MeterDay] = field(default_factory=list)
    readings: list[MeterReading] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    tables: list[TableSummary] = field(default_factory=list)


def _table(file: InputFile, options: TableOptions) -> Table:
    table = read_series_table(file, MeterHeadings(options.columns), options, VALUES)
    if (options.holds or ("registers" if "reading" in table.positions else "")) != "registers":
        # Only a register has tariffs in a layout.
        table.positions = {
            name: at for name, at in table.positions.items() if name not in ("tariff", *TARIFF_COLUMNS)
        }
        if table.positions.keys().isdisjoint(VALUES):
            cause = "the table has only tariffs; if they are readings, give the option holds as registers"
            raise Refused(cause, table.place(None))
    for at, heading in table.unused().items():
        # Here a word under such a heading is a unit, known or not, and no generating unit's name.
        if heading.casefold() in _UNIT_HEADINGS and any(map(str.isalpha, table.cells_at(at))):
            table.positions.setdefault(UNITS_COLUMN, at)
    if not table.rows:
        raise Refused([*table.overlong, *table.warnings, Fault("the table has no rows", table.place(None))])
    return table


class _Reader:
    def __init__(self, table: Table, options: TableOptions, zone_of: ZoneOf, announce: Announce) -> None:
        self._table, self._options, self._zone_of, self._announce = table, options, zone_of, announce
        self._step = options.minutes * MINUTE if options.minutes else None
        rules = TimeRules("stamps", options.stamps, step_option="minutes", step=self._step, columns=TIMES)
        self._times = RowTimes(table, options, rules)
        self._held = HeldValues(self._times, options)
        self._columns = [name for name in VALUES if name in table.positions]
        self._values: dict[str, Measured] = {}
        self._faults = [*table.overlong, *self._times.faults()]
        self.found = MeterTable()

    def read(self) -> MeterTable:
        series = self._series()
        self._announce({other.name for other in series})
        rows_of_meter: dict[str, set[int]] = defaultdict(set)
        for column in series:
            rows_of_meter[column.name].update(column.rows)
            if self._zone_of(column.name) is None:
                self._fault(
                    column.rows[0], "meter", f"the registry has no meter or point {column.name[:70]!r}"
                )
        try:
            self._read_series(series, {name: sorted(rows) for name, rows in rows_of_meter.items()})
        except Refused as error:
            # Rows that could not be read may be what makes the rest seem unclear.
            self._faults = self._faults or list(error.faults)
        if self._faults:
            raise Refused(sorted(dict.fromkeys(self._faults), key=lambda fault: fault.place.line or 0))
        self.found.warnings = list(dict.fromkeys([*unread_columns(self._table), *self._table.warnings]))
        self.found.tables = [self._times.summary()]
        return self.found

    def _read_series(self, series: Sequence[Series], rows_of_meter: Mapping[str, Sequence[int]]) -> None:
        registers: dict[tuple[str, Channel, tzinfo], list[Series]] = defaultdict(list)
        for column in series:
            if (market_zone := self._zone_of(column.name)) is None:
                continue
            zone = self._times.zone(market_zone)
            if self._options.on_change:
                self._add_days(column, list(self._held_intervals(column, zone, market_zone)), market_zone)
            elif self._holds_registers(column):
                registers[column.name, column.channel, zone].append(column)
            else:
                self._add_days(column, self._intervals(column, rows_of_meter[column.name], zone), market_zone)
        for (_, _, zone), parts in registers.items():
            self._registers(parts, zone)

    def _fault(self, row: int, column: str, cause: str) -> None:
        self._faults.append(Fault(cause, self._table.place(row, column)))

    def _warn(self, cause: str, row: int | None = None, column: str = "") -> None:
        self._table.warnings.append(Fault(cause, self._table.place(row, column)))

    def _cells(self, name: str) -> list[str]:
        return self._table.cells(name) if name in self._table.positions else [""] * len(self._table.rows)

    def _meters_and_flows(self) -> tuple[list[str], list[str | None]]:
        """Each row's meter, and its channel unless a heading names that."""
        table, options = self._table, self._options
        if "meter" not in table.positions and not options.meter:
            raise Refused("no column names the meter; give the option meter", table.place(None))
        is_named_by_rows = "meter" in table.positions and table.shape != "tag_time_value"
        names = subjects(table, "meter", None if is_named_by_rows else options.meter, options)
        words = self._cells("channel")
        by_word = {
            word: options.channels.get(word) or (column_named(word) if word else options.channel)
            for word in set(words)
        }
        flows = [by_word[word] for word in words]
        if table.shape != "tag_time_value":
            return names, flows
        split = cache(split_tag)
        for row, tag in enumerate(table.cells("meter")):
            meter, flow = split(tag)
            flows[row] = options.channels.get(tag) or (flows[row] if words[row] else flow or flows[row])
            if names[row] == tag and tag not in options.codes:
                is_only_channel = not meter or (meter == tag and tag in options.channels)
                names[row] = options.meter or meter if is_only_channel else options.codes.get(meter, meter)
        return names, flows

    def _series(self) -> list[Series]:
        table, found = self._table, dict[tuple[str, str, int], Series]()
        names, row_flows = self._meters_and_flows()
        plain = [name for name in self._columns if name not in CHANNELS and name not in TARIFF_COLUMNS]
        if len(plain) > 1:
            rivals = " and ".join(map(table.heading, plain))
            raise Refused(f"{rivals} could each hold the values; keep one", table.place(None))
        parts = {column: TARIFF_COLUMNS.get(column, (column, 0)) for column in self._columns}
        is_channel_unnamed = "channel" not in table.positions and not any(row_flows)
        if is_channel_unnamed and table.shape == "row_per_day":
            # Such a table has no heading that could name it.
            self._warn("nothing names the channel, so it is taken as active_in; else give the option channel")
            row_flows = ["active_in"] * len(names)
        elif is_channel_unnamed and any(of not in CHANNELS for of, _ in parts.values()):
            raise Refused(
                "no column or heading names the channel; give the option channel", table.place(None)
            )
        rates = self._cells("tariff")
        for column, (of, own_tariff) in parts.items():
            flows = [of] * len(names) if of in CHANNELS else row_flows
            tariffs = {rate: own_tariff or tariff_named(rate) for rate in set(rates)}
            keys = list(zip(names, flows, map(tariffs.get, rates), strict=True))
            self._values[column] = read_values(table, column, keys)
            for row, cause in self._values[column].faults.items():
                self._fault(row, column, cause)
            for row, (name, flow, tariff) in enumerate(keys):
                if not name or flow is None or tariff is None:
                    self._name_faults(row, name, flow, tariff)
                    continue
                if (series := found.get((name, flow, tariff))) is None:
                    series = found[name, flow, tariff] = Series(name, flow, tariff, column)
                if series.column == column:
                    series.rows.append(row)
                else:
                    self._fault(row, column, f"the column {table.heading(series.column)} also gives {flow}")
        for double in counted_twice(list(found.values())):
            del found[double.name, double.flow, double.tariff]
            cause = f"{double.flow} is left out, as the table also gives that energy in another way"
            self._warn(cause, None, double.column)
        return list(found.values())

    def _name_faults(self, row: int, name: str, flow: str | None, tariff: int | None) -> None:
        cells = dict(enumerate(self._table.rows[row][1]))

        def written(column: str) -> str:
            return cells.get(self._table.positions[column], "")[:40]

        if not name:
            self._fault(row, "meter", "the row names no meter")
        if flow is None:
            column = "channel" if "channel" in self._table.positions else "meter"
            cause = (
                f"{written(column)!r} is not a channel, such as active_in, A+ or Q1; see the option channels"
            )
            self._fault(row, column, cause)
        if tariff is None:
            self._fault(row, "tariff", f"{written('tariff')!r} is not a tariff: 1 to 4, or total")

    def _holds_registers(self, series: Series) -> bool:
        if series.tariff:
            return True
        if self._options.holds or series.column == "reading":
            return self._options.holds != "intervals"
        measured, written = self._values[series.column], self._times.written
        timed = sorted(
            (wall(at), row, value)
            for row in series.rows
            if (at := written[row]) and (value := measured.values[row])
        )
        values = [value for _, _, value in timed]
        if not (count := rises(values)) or is_power(measured.units[timed[0][1]]):
            return False
        cause = "the values keep rising, as a register's do; give the option holds as registers or intervals"
        mean_rise = (timed[-1][0] - timed[0][0]) / (fresh_starts(values) + 1)
        says_intervals = (
            series.column == "energy"
            or self._times.column in ("start", "end")
            or self._times.states_intervals
        )
        if not says_intervals or (count > _MOST_QUIET_RISES and mean_rise >= _LONGEST_RISE):
            raise Refused(cause, self._table.place(None, series.column))
        if count > _MOST_QUIET_RISES:
            self._warn(f"taken as intervals, though {cause}", None, series.column)
        return False

    def _once(self, series: Series, times: ByRow[When]) -> dict[When, int]:
        """The row of each time that has a value. A row that is repeated alike counts once."""
        measured, rows = self._values[series.column], dict[When, int]()
        self._faults += [self._times.fault(row, cause) for row, cause in times.faults.items()]
        for row, at in times.values.items():
            if measured.values[row] is None or (first := rows.setdefault(at, row)) == row:
                continue
            if (measured.values[first], measured.units[first]) != (measured.values[row], measured.units[row]):
                line = self._table.rows[first][0]
                cause = f"line {line} has another value for {series.name} {series.channel} at this time"
                self._fault(row, series.column, cause)
        return rows

    def _fields(self, series: Series, row: int) -> dict[str, Any]:
        place = self._table.place(row)
        return {
            "meter": series.name,
            "channel": series.channel,
            "obtained": self._options.obtained,
            "meta": Meta.at(place),
        }

    def _registers(self, parts: list[Series], zone: tzinfo) -> None:
        """`parts` are one channel's total and tariffs."""
        series = parts[0]
        if all(part.tariff for part in parts):
            cause = "the table has no totals, so each is taken as the sum of its tariffs"
            self._warn(cause)
        for shown in with_tariffs({part.tariff: self._shown(part, zone) for part in parts}):
            if shown.total is None:
                cause = f"{series.name} {series.channel} has tariffs here, but no total; left out"
                self._warn(cause, shown.row)
                continue
            fields = self._fields(series, shown.row)
            self.found.readings.append(
                MeterReading.model_construct(at=shown.at, value=shown.total, tariffs=shown.tariffs, **fields)
            )

    def _shown(self, series: Series, zone: tzinfo) -> dict[datetime, tuple[int, Decimal]]:
        if self._times.has_only_dates and self._options.stamps is None:
            cause = "a reading with only a date may be of the day's start or its end; give the option stamps"
            raise Refused(cause, self._table.place(None, "date"))
        later = DAY * (self._times.has_only_dates and self._options.stamps == "end")
        rows = self._once(series, self._times.instants(series.rows, zone, later=later))
        values = self._energies(series, dict.fromkeys(rows.values()))
        return {at: (row, values[row]) for at, row in rows.items()}

    def _energies(self, series: Series, lengths: Mapping[int, timedelta | None]) -> dict[int, Decimal]:
        """Each row's kWh or kvarh. A mean power becomes one by its row's length."""
        measured, alike = self._values[series.column], defaultdict(list)
        for row, length in lengths.items():
            alike[measured.units[row], length].append(row)
        energies: dict[int, Decimal] = {}
        for (unit, length), rows in alike.items():
            factor = energy_factor(self._table, series, unit, length)
            scaled = multiplied([measured.values[row] for row in rows], factor)
            energies.update((row, energy or ZERO) for row, energy in zip(rows, scaled, strict=True))
        return energies

    def _intervals(self, series: Series, of_meter: Sequence[int], zone: tzinfo) -> list[tuple[int, Interval]]:
        if not self._times.states_intervals and not _is_interval(step := self._times.step_of(of_meter)):
            seen = "has only one time" if step is None else f"has intervals of {step}"
            cause = f"{series.name[:70]!r} {seen}, and an interval is an hour, a half-hour or a part of one"
            hint = "give the option minutes, or on_change, or holds as registers"
            raise Refused([self._times.fault(series.rows[0], f"{cause}; {hint}")])
        rows = self._once(series, self._times.spans(series.rows, zone, of_meter))
        lengths = {row: span.length for span, row in rows.items()}
        if HOUR in lengths.values():
            if [self._table.heading(name).upper() for name in self._columns] == ["Q1", "Q2", "Q3", "Q4"]:
                cause = "Q1 to Q4 may be quadrants or quarter-hours; for quadrants, add kvarh to the headings"
                raise Refused(cause, self._table.place(None))
            self._warn("each hour is shared evenly between its halves")
        energies = self._energies(series, lengths)
        return [(row, Interval(span.start, lengths[row], energies[row])) for span, row in rows.items()]

    def _held_intervals(
        self, series: Series, zone: tzinfo, market_zone: tzinfo
    ) -> Iterator[tuple[int, Interval]]:
        measured, step = self._values[series.column], self._step or HALF_HOUR
        spans = self._held.spans(series.rows, measured, zone)
        self._faults += [self._times.fault(row, cause) for row, cause in spans.faults.items()]
        if self._options.holds == "registers" or not all(
            is_power(measured.units[row]) for row in spans.values
        ):
            cause = (
                f"only a power holds until it changes; if this is one, give the option units.{series.column}"
            )
            raise Refused(cause, self._table.place(None, series.column))
        # The energy of a whole interval at each power, so that their mean is the interval's energy.
        energies = {
            row: Fraction(measured.values[row] or 0)
            * energy_factor(self._table, series, measured.units[row], step)
            for row in spans.values
        }
        for span, row, energy in self._held.means(spans.values, energies, step, market_zone):
            yield row, Interval(span.start, step, to_decimal(energy))

    def _add_days(self, series: Series, intervals: Sequence[tuple[int, Interval]], zone: tzinfo) -> None:
        by_day: dict[date, list[Interval]] = defaultdict(list)
        first_rows: dict[date, int] = {}
        for row, interval in sorted(intervals, key=lambda pair: pair[1].start):
            day, cause = _placed(interval.start, interval.length, zone)
            if cause:
                self._faults.append(self._times.fault(row, cause))
            else:
                first_rows.setdefault(day, row)
                by_day[day].append(interval)
        short = 0
        for day, row in first_rows.items():
            period = Period.day(day, zone)
            found = day_energy(period, by_day[day])
            short += short_half_hours(period, by_day[day], found)
            self.found.days.append(
                MeterDay.model_construct(day=day, **found._asdict(), **self._fields(series, row))
            )
        if short:
            self._warn(
                f"{short} half-hours of {series.name} {series.channel} lack a part, and are taken as "
                "missing; a whole quarter-hour in them is kept"
            )


def _is_interval(length: timedelta | None) -> bool:
    return length is not None and length >= MINUTE and (length == HOUR or not HALF_HOUR % length)


@lru_cache(maxsize=2**15)
def _placed(start: datetime, length: timedelta, zone: tzinfo) -> tuple[date, str]:
    """An interval's day, and what is wrong with it, if anything is."""
    day = local_day(start, zone)
    if not _is_interval(length):
        return day, f"the row lasts {length}, and an interval is an hour, a half-hour or a part of one"
    is_on_step = not (start - Period.day(day, zone).start) % length
    return day, "" if is_on_step else f"the time is not on a step of {length // MINUTE} minutes"


def read_meter_table(
    file: InputFile, options: TableOptions, zone_of: ZoneOf, announce: Announce = lambda names: None
) -> MeterTable:
    """`zone_of` gives the market's zone for a meter's name, or None if the name is unknown.

    `announce` is first told all the names, so that they can be looked up together.
    """
    with exact_arithmetic():
        return _Reader(_table(file, options), options, zone_of, announce).read()
