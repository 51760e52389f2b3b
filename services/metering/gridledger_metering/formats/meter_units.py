"""The values of a table of meter data, with their units, and whether they can be those of intervals."""

from collections.abc import Hashable, Sequence
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise

from gridledger_common.core.errors import Refused
from gridledger_common.files.column_units import column_factor, column_unit
from gridledger_common.files.columns import Measured, read_measured, warn_of_impossible
from gridledger_common.files.tables import Table
from gridledger_common.files.units import measure_of, split_unit, stated_unit
from gridledger_metering.formats.meter_columns import CHANNELS, TARIFF_COLUMNS, without_tariff
from gridledger_metering.formats.meter_series import Series

_POWER_HEADINGS = ("power", "потужність", "мощность")


def read_values(table: Table, column: str, series: Sequence[Hashable]) -> Measured:
    channel = CHANNELS.get(TARIFF_COLUMNS.get(column, (column,))[0], "")
    wanted = "kvarh" if channel.startswith("reactive") else "kWh"
    measured = read_measured(table, column, wanted, series, unit=_unit(table, column, wanted))
    if split_unit(table.heading(column))[0] in _POWER_HEADINGS and not any(measured.units):
        cause = f"a power needs its unit; name it in the heading, or give the option units.{column}"
        raise Refused(cause, table.place(None, column))
    warn_of_impossible(table, column, measured)
    return measured


def _unit(table: Table, column: str, wanted: str) -> str:
    """It may stand before a tariff or a quadrant. A tariff with none of its own has its total's."""
    if (unit := column_unit(table, column, wanted)) or column in table.options.columns:
        return unit
    heading = without_tariff(table.heading(column))
    if measure_of(unit := stated_unit(heading, wanted)) or (unit and unit == heading):
        return unit
    total = TARIFF_COLUMNS.get(column, ("",))[0]
    return _unit(table, total, wanted) if total in table.positions else ""


def energy_factor(table: Table, series: Series, unit: str, over: timedelta | None) -> Fraction:
    """To kWh or kvarh. People head reactive energy with kWh too, but never active energy with kvarh."""
    is_reactive = series.channel.startswith("reactive") and measure_of(unit).startswith("reactive")
    return column_factor(table, series.column, unit, "kvarh" if is_reactive else "kWh", over)


def rises(values: Sequence[Decimal]) -> int:
    """How often values in order of time rise, if they keep doing so as a register's do. Else 0."""
    steps = [later - earlier for earlier, later in pairwise(values)]
    up = sum(step > 0 for step in steps)
    # A rollover, a bad reading or the repeated hour may make a register seem to fall now and then.
    return up if up > max(1, 10 * sum(step < 0 for step in steps), len(steps) // 3) else 0


def fresh_starts(values: Sequence[Decimal]) -> int:
    """How often values fall and stay down. A single bad reading does not count."""
    middles = [sorted(three)[1] for three in zip(values, values[1:], values[2:], strict=False)]
    falls = (later < earlier for earlier, later in pairwise(middles))
    return sum(is_fall for is_fall, _ in groupby(falls))
