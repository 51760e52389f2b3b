"""Intervals or register readings in CSV or XLSX, a row for each time."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from statistics import mode
from typing import Any, Literal

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.fields import Text
from gridledger_common.core.periods import (
    DAY,
    HALF_HOUR,
    HOUR,
    MINUTE,
    QUARTER_HOUR,
    SECOND,
    Period,
    local_day,
    zone_named,
)
from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.files.cells import Parsed
from gridledger_common.files.column_units import column_unit
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.grids import read_grids
from gridledger_common.files.stamps import read_clock_times
from gridledger_common.files.table_options import CellOptions
from gridledger_common.files.tables import Table, sheets_named, table_in
from gridledger_common.files.units import split_unit
from gridledger_metering.formats import stamps
from gridledger_metering.formats.meter_columns import (
    CHANNELS,
    COLUMNS,
    TARIFF_COLUMNS,
    TIMES,
    TOTAL,
    VALUES,
    MeterHeadings,
    column_named,
    name_and_unit,
    tariff_named,
    without_tariff,
)
from gridledger_metering.formats.meter_series import Series, counted_twice, with_tariffs
from gridledger_metering.formats.mixed_steps import UnclearStep, steps_by_ends, steps_by_stamps
from gridledger_metering.formats.stamps import Stamps, Times
from gridledger_metering.rules.collection.intervals import Interval, day_energy, short_half_hours
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading, Obtained
from gridledger_metering.rules.values import ZERO, multiplied, to_decimal
from gridledger_rulebooks.metering import Channel

_SCALES = {"": 1, "kWh": 1, "MWh": 1000, "kW": 1, "MW": 1000, "kvarh": 1}


ZoneOf = Callable[[str], tzinfo | None]
Announce = Callable[[set[str]], None]


class TableOptions(CellOptions):
    meter: Text | None = None
    """The meter, if no column names it. A point's code stands for energy at its boundary, in kWh."""
    channel: Channel | None = None
    """The channel, if neither a column nor a heading names it."""
    holds: Literal["intervals", "registers"] | None = None
    stamps: Stamps | None = None
    """Which end of its interval a time marks."""
    minutes: int | None = None
    """The length of an interval."""
    obtained: Obtained = "file"


@dataclass
class MeterTable:
    """The records name their meter as the table does."""

    days: list[MeterDay] = field(default_factory=list)
    readings: list[MeterReading] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


def _table(file: InputFile, options: TableOptions) -> Table:
    headings = MeterHeadings(COLUMNS, options.columns)
    grids = sheets_named(read_grids(file, headings.likeness), options.sheet)
    fitting = [grid for grid in grids if not headings.missing(headings.header_of(grid)[1])]
    if len(fitting) > 1:
        names = ", ".join(grid.sheet for grid in fitting)
        raise Refused(f"several sheets hold such a table: {names}; give the option sheet", file.place())
    table = table_in((fitting or grids)[0], headings, options)
    if (options.holds or ("registers" if "reading" in table.positions else "")) != "registers":
        # Only a register has tariffs in a layout.
        table.positions = {
            name: at for name, at in table.positions.items() if name not in ("tariff", *TARIFF_COLUMNS)
        }
        if table.positions.keys().isdisjoint(VALUES):
            cause = "the table has only tariffs; if they are readings, give the option holds as registers"
            raise Refused(cause, table.place(None))
    return table


class _Reader:
    def __init__(self, table: Table, options: TableOptions, zone_of: ZoneOf, announce: Announce) -> None:
        self._table, self._options, self._zone_of, self._announce = table, options, zone_of, announce
        self._times = cache(self._read_times)
        self._clock = next(name for name in TIMES if name in table.positions)
        self._columns = [name for name in VALUES if name in table.positions]
        self._faults = list(table.overlong)
        self.found = MeterTable()

    def read(self) -> MeterTable:
        self._drop_footers()
        for heading in self._table.unused_headings():
            self.found.warnings.append(
                Fault(f"the column {heading[:40]!r} is left out", self._table.place(None))
            )
        series = self._series()
        self._refuse_faults()
        if not series:
            raise Refused("the table has no rows", self._table.place(None))
        self._announce({other.name for other in series})
        stamped: dict[str, Times] = defaultdict(dict)
        for column in series:
            stamped[column.name] |= column.written
        registers: dict[tuple[str, Channel, tzinfo], list[Series]] = defaultdict(list)
        for column in series:
            if (market_zone := self._zone_of(column.name)) is None:
                self._fault(
                    next(iter(column.written)),
                    "meter",
                    f"the registry has no meter or point {column.name[:70]!r}",
                )
                continue
            zone = zone_named(self._options.zone) if self._options.zone else market_zone
            if self._holds_registers(column):
                registers[column.name, column.channel, zone].append(column)
            else:
                self._intervals(column, stamped[column.name], zone, market_zone)
        for (_, _, zone), parts in registers.items():
            self._registers(parts, zone)
        self._refuse_faults()
        self.found.warnings = list(dict.fromkeys(self.found.warnings))
        return self.found

    def _refuse_faults(self) -> None:
        if self._faults:
            raise Refused(sorted(dict.fromkeys(self._faults), key=lambda fault: fault.place.line or 0))

    def _fault(self, row: int, column: str, cause: str) -> None:
        self._faults.append(
            Fault(cause, self._table.place(row, column if column in self._table.positions else ""))
        )

    def _drop_footers(self) -> None:
        """Totals go, and so does text below the table: rows with no time and no number."""
        table, rows = self._table, []
        columns = zip(table.cells(self._clock), *map(table.cells, self._columns), strict=True)
        for (line, cells), (clock, *values) in zip(table.rows, columns, strict=True):
            timed = clock[:1].isdecimal() or re.search(r"\d:\d\d", clock)
            if not timed and (any(map(TOTAL.match, cells)) or not re.search(r"\d", "".join(values))):
                self.found.warnings.append(Fault("this row has no time; left out", table.grid.place(line)))
            else:
                rows.append((line, cells))
        table.rows = rows

    def _read_times(self, name: str) -> Parsed[datetime]:
        dated = "date" if name != "date" and "date" in self._table.positions else None
        return read_clock_times(self._table, name, date_column=dated)

    def _series(self) -> list[Series]:
        table, options, found = self._table, self._options, dict[tuple[str, str, int], Series]()
        if "meter" not in table.positions and not options.meter:
            raise Refused("no column names the meter; give the option meter", table.place(None))
        plain = [name for name in self._columns if name not in CHANNELS and name not in TARIFF_COLUMNS]
        if len(plain) > 1:
            rivals = " and ".join(map(table.heading, plain))
            raise Refused(f"{rivals} could each hold the values; keep one", table.place(None))
        parts = {column: TARIFF_COLUMNS.get(column, (column, 0)) for column in self._columns}
        if (
            any(of not in CHANNELS for of, _ in parts.values())
            and "channel" not in table.positions
            and not options.channel
        ):
            raise Refused(
                "no column or heading names the channel; give the option channel", table.place(None)
            )
        times = self._times(self._clock)
        names = (
            table.cells("meter") if "meter" in table.positions else [options.meter or ""] * len(table.rows)
        )
        words = table.cells("channel") if "channel" in table.positions else [""] * len(table.rows)
        rates = table.cells("tariff") if "tariff" in table.positions else [""] * len(table.rows)
        for column, (of, own_tariff) in parts.items():
            numbers = read_quantities(table, column, unit=self._unit(column))
            flows = {
                word: of if of in CHANNELS else column_named(word) if word else options.channel
                for word in set(words)
            }
            tariffs = {rate: own_tariff or tariff_named(rate) for rate in set(rates)}
            for row, written in enumerate(times.values):
                name, flow, tariff = names[row], flows[words[row]], tariffs[rates[row]]
                if written is None:
                    self._fault(row, self._clock, times.faults.get(row, "the row has no time"))
                elif row in numbers.faults:
                    self._fault(row, column, numbers.faults[row])
                elif not name:
                    self._fault(row, "meter", "the row names no meter")
                elif flow is None:
                    cause = f"{words[row][:40]!r} is not a channel, such as active_in, A+ or Q1"
                    self._fault(row, "channel", cause)
                elif tariff is None:
                    self._fault(row, "tariff", f"{rates[row][:40]!r} is not a tariff: 1 to 4, or total")
                else:
                    if (series := found.get((name, flow, tariff))) is None:
                        series = found[name, flow, tariff] = Series(name, flow, tariff, column)
                    series.written[row], series.values[row] = written, numbers.values[row]
        for double in counted_twice(list(found.values())):
            del found[double.name, double.flow, double.tariff]
            cause = f"{double.flow} is left out, as the table also gives that energy in another way"
            self.found.warnings.append(Fault(cause, table.place(None, double.column)))
        return list(found.values())

    def _holds_registers(self, series: Series) -> bool:
        if series.tariff:
            return True
        if self._options.holds or series.column in ("reading", "energy") or self._clock in ("start", "end"):
            return (self._options.holds or ("registers" if series.column == "reading" else "")) == "registers"
        in_order = sorted(series.written, key=lambda row: series.written[row].replace(tzinfo=None))
        values = [value for row in in_order if (value := series.values[row])]
        steps = [later - earlier for earlier, later in pairwise(values)]
        # A rollover, a bad reading or the repeated hour may make a register seem to fall now and then.
        if sum(step > 0 for step in steps) > max(1, 10 * sum(step < 0 for step in steps), len(steps) // 3):
            cause = (
                "the values keep rising, as a register's do; give the option holds as registers or intervals"
            )
            raise Refused(cause, self._table.place(None, series.column))
        return False

    def _unit(self, column: str) -> str:
        """A tariff with no unit of its own has its total's."""
        if column not in TARIFF_COLUMNS:
            return column_unit(self._table, column, "kWh")
        total = TARIFF_COLUMNS[column][0]
        own = name_and_unit(without_tariff(self._table.heading(column)))[1]
        return own or (column_unit(self._table, total, "kWh") if total in self._table.positions else "")

    def _scale(self, series: Series, step: timedelta | None) -> Fraction:
        unit = self._unit(series.column)
        is_power = unit in ("kW", "MW")
        unnamed_power = not is_power and split_unit(self._table.heading(series.column))[0] in (
            "power",
            "потужність",
            "мощность",
        )
        if unit not in _SCALES or unnamed_power or (is_power and step is None):
            cause = "the column must be in kWh or MWh, or for intervals in kW or MW; say which in its heading"
            raise Refused(cause, self._table.place(None, series.column))
        return _SCALES[unit] * (Fraction(step // SECOND, 3600) if is_power and step else Fraction(1))

    def _once(self, series: Series, times: Times, faults: Mapping[int, str]) -> dict[datetime, int]:
        """The row of each time that has a value. A row that is repeated alike counts once."""
        rows: dict[datetime, int] = {}
        for row, cause in faults.items():
            self._fault(row, self._clock, cause)
        for row, at in sorted(times.items()):
            if (
                series.values[row] is not None
                and series.values[first := rows.setdefault(at, row)] != series.values[row]
            ):
                line = self._table.rows[first][0]
                self._fault(
                    row,
                    series.column,
                    f"line {line} has another value for {series.name} {series.channel} at this time",
                )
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
            self.found.warnings.append(Fault(cause, self._table.place(None)))
        for shown in with_tariffs({part.tariff: self._shown(part, zone) for part in parts}):
            if shown.total is None:
                cause = f"{series.name} {series.channel} has tariffs here, but no total; left out"
                self.found.warnings.append(Fault(cause, self._table.place(shown.row)))
                continue
            fields = self._fields(series, shown.row)
            self.found.readings.append(
                MeterReading.model_construct(at=shown.at, value=shown.total, tariffs=shown.tariffs, **fields)
            )

    def _shown(self, series: Series, zone: tzinfo) -> dict[datetime, tuple[int, Decimal]]:
        if self._has_only_dates:
            if self._options.stamps is None:
                cause = (
                    "a reading with only a date may be of the day's start or its end; give the option stamps"
                )
                raise Refused(cause, self._table.place(None, "date"))
            if self._options.stamps == "end":
                series.written = {row: instant + DAY for row, instant in series.written.items()}
        scale = self._scale(series, None)
        rows = self._once(series, *stamps.instants(series.written, zone))
        return {at: (row, to_decimal(Fraction(series.values[row] or 0) * scale)) for at, row in rows.items()}

    def _step(self, series: Series, of_meter: Times) -> timedelta:
        step = self._options.minutes * MINUTE if self._options.minutes else None
        if step is None and {"start", "end"} <= self._table.positions.keys():
            ends = self._times("end").values
            lengths = [
                (end.replace(tzinfo=None) - start.replace(tzinfo=None)) % DAY
                for row, start in series.written.items()
                if (end := ends[row])
            ]
            step = mode(lengths) if lengths else None
        step = step or stamps.step_of(of_meter)
        if step is None or step < MINUTE or (step != HOUR and HALF_HOUR % step):
            seen = "has only one time" if step is None else f"has intervals of {step}"
            cause = f"{series.name[:70]!r} {seen}, and an interval is an hour, a half-hour or a part of one"
            place = self._table.place(next(iter(series.written)), self._clock)
            raise Refused(f"{cause}; give the option minutes, or holds as registers", place)
        return step

    @cached_property
    def _has_24(self) -> bool:
        return any(re.search(r"(?<![\d:])24:00", cell) for cell in set(self._table.cells(self._clock)))

    @cached_property
    def _has_only_dates(self) -> bool:
        return self._clock == "date" and not any(":" in cell for cell in self._table.cells("date"))

    @cached_property
    def _may_be_quarter_hours(self) -> bool:
        return [self._table.heading(name).upper() for name in self._columns] == ["Q1", "Q2", "Q3", "Q4"]

    def _stamps(self, of_meter: Times, step: timedelta, zone: tzinfo) -> Stamps:
        if self._clock in ("start", "end"):
            return "start" if self._clock == "start" else "end"
        if marked := self._options.stamps or (
            "end" if self._has_24 else stamps.stamps_shown(of_meter, step, zone)
        ):
            return marked
        cause = (
            "the times may mark the start or the end of each interval; give the option stamps as start or end"
        )
        raise Refused(cause, self._table.place(None, self._clock))

    def _by_step(
        self, series: Series, usual: timedelta, marked: Stamps, zone: tzinfo
    ) -> dict[timedelta, Times]:
        """A meter's interval may change within a table."""
        others: dict[int, timedelta] = {}
        if not self._options.minutes and {"start", "end"} <= self._table.positions.keys():
            others = steps_by_ends(series.written, self._times("end").values, usual)
        elif not self._options.minutes and usual == QUARTER_HOUR:
            try:
                others = steps_by_stamps(stamps.instants(series.written, zone)[0], marked)
            except UnclearStep as error:
                raise Refused(str(error), self._table.place(error.row, self._clock)) from None
        if not others:
            return {usual: series.written}
        by_step: dict[timedelta, Times] = defaultdict(dict)
        for row, written in series.written.items():
            by_step[others.get(row, usual)][row] = written
        lengths = " and ".join(str(step // MINUTE) for step in sorted(by_step))
        cause = f"{series.name} has intervals of {lengths} minutes, and each is read at its own length"
        self.found.warnings.append(Fault(cause, self._table.place(None)))
        return by_step

    def _read_intervals(
        self, series: Series, by_step: Mapping[timedelta, Times], marked: Stamps, zone: tzinfo
    ) -> list[tuple[Interval, int]]:
        """Each with its row, in order of time."""
        found = []
        for step, written in by_step.items():
            rows = self._once(series, *stamps.starts(written, marked, step, zone))
            energies = multiplied([series.values[row] for row in rows.values()], self._scale(series, step))
            found += [
                (Interval(start, step, energy or ZERO), row)
                for (start, row), energy in zip(rows.items(), energies, strict=True)
            ]
        found.sort()
        for (earlier, first), (later, row) in pairwise(found) if len(by_step) > 1 else ():
            if later.start < earlier.start + earlier.length:
                self._fault(
                    row, self._clock, f"the interval overlaps that of line {self._table.rows[first][0]}"
                )
        return found

    def _intervals(self, series: Series, of_meter: Times, zone: tzinfo, market_zone: tzinfo) -> None:
        step = self._step(series, of_meter)
        marked = self._stamps(of_meter, step, zone)
        if step == HOUR and self._may_be_quarter_hours:
            cause = "Q1 to Q4 may be quadrants or quarter-hours; for quadrants, add kvarh to the headings"
            raise Refused(cause, self._table.place(None))
        by_step = self._by_step(series, step, marked, zone)
        if HOUR in by_step:
            self.found.warnings.append(
                Fault("each hour is shared evenly between its halves", self._table.place(None))
            )
        by_day: dict[date, list[Interval]] = defaultdict(list)
        first_rows: dict[date, int] = {}
        for interval, row in self._read_intervals(series, by_step, marked, zone):
            day, is_on_step = _placed(interval.start, interval.length, market_zone)
            if not is_on_step:
                self._fault(
                    row, self._clock, f"the time is not on a step of {interval.length // MINUTE} minutes"
                )
            first_rows.setdefault(day, row)
            by_day[day].append(interval)
        short = 0
        for day, row in first_rows.items():
            period = Period.day(day, market_zone)
            found = day_energy(period, by_day[day])
            short += short_half_hours(period, by_day[day], found)
            self.found.days.append(
                MeterDay.model_construct(day=day, **found._asdict(), **self._fields(series, row))
            )
        if short:
            cause = (
                f"{short} half-hours of {series.name} {series.channel} lack a part, and are taken as missing"
            )
            self.found.warnings.append(Fault(cause, self._table.place(None)))


@lru_cache(maxsize=2**15)
def _placed(start: datetime, step: timedelta, zone: tzinfo) -> tuple[date, bool]:
    """An interval's day, and whether it starts on a step."""
    day = local_day(start, zone)
    return day, not (start - Period.day(day, zone).start) % step


def read_meter_table(
    file: InputFile, options: TableOptions, zone_of: ZoneOf, announce: Announce = lambda names: None
) -> MeterTable:
    """`zone_of` gives the market's zone for a meter's name, or None if the name is unknown.

    `announce` is first told all the names, so that they can be looked up together.
    """
    with exact_arithmetic():
        return _Reader(_table(file, options), options, zone_of, announce).read()
