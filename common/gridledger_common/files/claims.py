"""The other side's figures, as a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.explanation import unit_of, value_text
from gridledger_common.core.fields import Text
from gridledger_common.core.models import plain_name
from gridledger_common.core.quantities import as_decimal
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import figure_key
from gridledger_common.files.archives import only_file
from gridledger_common.files.cells import NOT_COMPUTED, NOT_COMPUTED_CAUSE
from gridledger_common.files.column_units import column_unit, row_units
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.headings import Column
from gridledger_common.files.sheets import Number, as_in_a_workbook
from gridledger_common.files.stamps import in_order_of_time, read_clock_times, zone_of_times
from gridledger_common.files.table_options import CellOptions
from gridledger_common.files.table_writer import NUMBER, unguarded
from gridledger_common.files.tables import Table, read_table
from gridledger_common.files.units import factor, measure_of, names_a_scale

VALUE = Column("value", ("claimed", "значення", "значение"))
_COLUMNS = (
    VALUE,
    Column("key", (), False),
    Column("subject", ("asset", "unit code", "point", "group", "об'єкт", "объект"), False),
    Column("name", ("figure", "показник", "показатель"), False),
    Column("of", ("class", "channel"), False),
    Column("start", ("time", "date", "початок", "начало", "час", "время", "дата"), False),
    Column("reason", ("grounds", "підстава", "основание"), False),
    Column("change", (), False),
)


class ClaimOptions(CellOptions):
    defaults: dict[str, Text] = {}
    """A value for `subject`, `name` or `of`, or for an invoice's `side` or `currency`, if it has none."""


@dataclass(frozen=True)
class Claim:
    key: str
    value: Decimal | str | None
    line: int
    reason: str = ""
    cell: str = ""
    """The value as it is written."""
    is_removed: bool = False
    """A corrected statement lists, with no value, each line that it no longer has."""

    def states(self, shown: str | None) -> bool:
        """Whether it repeats a figure's value as that is shown, so with endless decimals rounded."""
        if not isinstance(self.value, Decimal):
            # `none` is a verdict as well as a way to write that there is no value.
            return plain_name(shown or "") in {plain_name(self.value or ""), plain_name(self.cell)}
        if isinstance(self.cell, Number) and shown and NUMBER.fullmatch(shown):
            return self.value == as_in_a_workbook(float(shown))
        return shown in (value_text(self.value), self.cell)


def read_claims(file: InputFile, options: ClaimOptions, zone: tzinfo) -> list[Claim]:
    table = read_table(only_file(file), _COLUMNS, options)
    faults, claims = list(table.overlong), dict[str, Claim]()
    numbers = read_quantities(table, "value", options.decimal_mark)
    stated = column_unit(table, "value", "")
    if names_a_scale(table.heading("value")) and not measure_of(stated):
        raise Refused(f"the unit {stated[:40]!r} is not understood", table.place(None, "value"))
    units = [own or stated for own in row_units(table, "value", "")]
    reasons, changes = _cells(table, "reason"), _cells(table, "change")
    for row, (key, cell) in enumerate(
        zip(_keys(table, options, zone, faults), table.cells("value"), strict=True)
    ):
        # A verdict is a word.
        is_word = row in numbers.faults or cell.casefold() in ("missing", "unknown")
        value = unguarded(cell) if is_word else numbers.values[row]
        if cell == NOT_COMPUTED:
            faults.append(Fault(NOT_COMPUTED_CAUSE, table.place(row, "value")))
        if isinstance(value, Decimal) and (times := _to_figures_unit(key, units[row])) != 1:
            value = as_decimal(Fraction(value) * times)
            cell = value_text(value) or ""
        is_removed = value is None and changes[row] == "removed"
        claim = Claim(key, value, table.rows[row][0], unguarded(reasons[row]), cell, is_removed)
        if key and claims.setdefault(key, claim).value != claim.value:
            faults.append(
                Fault(f"line {claims[key].line} gives {key} another value", table.place(row, "value"))
            )
    if faults or not claims:
        raise Refused(faults or [Fault("the table has no rows", table.place(None))])
    return list(claims.values())


def _to_figures_unit(key: str, unit: str) -> Fraction:
    """A claim in MWh of a figure in kWh is converted. A figure's name ends with its unit."""
    name = [*key.split("/"), ""][1]
    wanted = "" if "_per_" in name else unit_of(name)
    return factor(unit, wanted) if wanted and measure_of(unit) == measure_of(wanted) else Fraction(1)


def _cells(table: Table, name: str) -> list[str]:
    return table.cells(name) if name in table.positions else [""] * len(table.rows)


def _keys(table: Table, options: ClaimOptions, zone: tzinfo, faults: list[Fault]) -> Iterator[str]:
    if "key" in table.positions:
        faults += [
            Fault("there is no key", table.place(row, "key"))
            for row, key in enumerate(table.cells("key"))
            if not key
        ]
        yield from table.cells("key")
        return
    if (
        missing := {"subject", "name", "start"}
        - table.positions.keys()
        - (options.defaults.keys() - {"start"})
    ):
        raise Refused(f"give a column `key`, or else {', '.join(sorted(missing))} too", table.place(None))
    parts = {
        name: [cell or options.defaults.get(name, "") for cell in _cells(table, name)]
        for name in ("subject", "name", "of")
    }
    written = read_clock_times(table, "start")
    starts = in_order_of_time(written, zone_of_times(table, written, zone))
    for row, start in enumerate(starts.values):
        if start is None:
            faults.append(Fault(starts.faults.get(row, "there is no time"), table.place(row, "start")))
        yield (
            figure_key(parts["subject"][row], plain_name(parts["name"][row]), parts["of"][row], start)
            if start
            else ""
        )
