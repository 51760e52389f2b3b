"""The unit of a column's values: from an option, a row or column of units, a heading, a format or a title."""

import re
from datetime import timedelta
from fractions import Fraction
from functools import lru_cache

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.files.cells import NO_VALUE
from gridledger_common.files.headings import UNITS_COLUMN
from gridledger_common.files.sheets import LabelledNumber
from gridledger_common.files.tables import Table
from gridledger_common.files.units import (
    divided,
    factor,
    is_a_name,
    is_convertible,
    is_some_unit,
    measure_of,
    split_unit,
    starts_with_unknown_unit,
    stated_unit,
    unit_at_start,
    unit_named,
    words_of,
)

_UNITS_HEADING = re.compile(
    r"uom|unitsofmeasure|unitofmeasure(ment)?|measure(ment)?unit|(од|одиниц[яі])вим\w*|(ед|единиц[аы])изм\w*"
)
_ROWS_SEEN = 200
_END_OF_TITLE = re.compile(r"(?:^|[,:(\[])\s*([^,:(\[\d]+?)[)\].\s]*$")
_AFTER_IN = re.compile(r"(?i)\b(?:in|в|у)\s(?=([^,:;(\[]{1,40}))")
_PHRASE = re.compile(r"[^,:;=()\[\]]+")
_AFTER_LABEL = re.compile(r"([^,:;=()\[\]]+)[:=]\s*([^,:;=()\[\]]+)")


def column_unit(table: Table, name: str, wanted: str, *, is_senders: bool = False) -> str:
    """The unit that is stated for a whole column, or nothing. One that is not understood comes as written.

    A heading that the user chose, or that `is_senders`, may name it in any way. Ours have it at their end.
    """
    heading, at = table.heading(name), table.positions[name]
    below = table.row_of_units[at] if at < len(table.row_of_units) else ""
    if below.casefold() not in NO_VALUE and (own := stated_unit(f"({below.strip('()[]')})", wanted)):
        stated = own
    elif is_senders or name in table.options.columns:
        stated = stated_unit(heading, wanted)
        if name in table.options.columns and name not in table.options.units and is_a_name(stated):
            cause = f"{stated[:40]!r} is taken for a name; if it is a unit, give the option units.{name}"
            table.warn_once(Fault(cause, table.place(None, name)))
            return ""
    else:
        stated = split_unit(heading, wanted)[1] or unit_named(heading)
    if not (given := table.options.units.get(name)):
        if wanted and not stated and below.casefold() not in NO_VALUE:
            cause = f"{below[:40]!r} is taken for no unit; if it is one, give the option units.{name}"
            table.warn_once(Fault(cause, table.place(None, name)))
        return stated
    unit = unit_named(given, wanted) or given
    if stated != unit and is_convertible(stated, wanted):
        cause = f"the file says {stated}, and the column is read in {unit}, as the option units says"
        table.warnings.append(Fault(cause, table.place(None, name)))
    return unit


def row_units(table: Table, name: str, wanted: str) -> list[str]:
    """Each row's entry in the column of units that serves this column. Empty where there is none."""
    at = _units_position(table, name)
    if at is None or name in table.options.units:
        return [""] * len(table.rows)
    cells = table.cells_at(at)
    units = {
        cell: "" if cell.casefold() in NO_VALUE else unit_named(cell, wanted) or cell for cell in set(cells)
    }
    return [units[cell] for cell in cells]


def format_units(table: Table, name: str, wanted: str) -> list[str]:
    """The unit that a workbook's number format shows beside each value. Empty where there is none."""
    if not wanted or name in table.options.units:
        return [""] * len(table.rows)
    return [
        _unit_of_label(cell.label, cell.shown_in, wanted) if isinstance(cell, LabelledNumber) else ""
        for cell in table.cells(name)
    ]


@lru_cache(maxsize=2**8)
def _unit_of_label(label: str, shown_in: int, wanted: str) -> str:
    unit = unit_named(label, wanted) or stated_unit(f"({label.strip('()[]')})", wanted)
    return (divided(unit, shown_in) or f"{unit}/{shown_in}") if unit and shown_in > 1 else unit


def _units_position(table: Table, name: str) -> int | None:
    """The column of units that is chosen, or the only one, or else the one that follows the values."""
    if UNITS_COLUMN in table.options.columns:
        return table.positions[UNITS_COLUMN]
    taken = {at for own, at in table.positions.items() if not own.startswith(UNITS_COLUMN)}
    found = [at for at in range(len(table.headings)) if at not in taken and _holds_units(table, at)]
    if len(found) > 1:
        found = [at for at in found if at == table.positions[name] + 1]
    if not found:
        return None
    if found[0] not in table.positions.values():
        is_first = UNITS_COLUMN not in table.positions
        table.positions[UNITS_COLUMN if is_first else f"{UNITS_COLUMN}_{name}"] = found[0]
    return found[0]


def _holds_units(table: Table, at: int) -> bool:
    """A heading such as `unit` may be over generating units, so only its cells can tell."""
    if at == table.positions.get(UNITS_COLUMN) or _UNITS_HEADING.fullmatch(
        "".join(words_of(table.headings[at]))
    ):
        return True
    cells = {cells[at] for _, cells in table.rows[:_ROWS_SEEN] if at < len(cells) and cells[at]}
    is_named = re.search(r"(?i)unit|одиниц|единиц", table.headings[at])
    units = [cell for cell in cells if is_some_unit(cell)]
    return bool(units) and (
        bool(is_named) or (len(units) == len(cells) and any(len(cell) > 1 for cell in units))
    )


def title_unit(table: Table, name: str, wanted: str) -> str:
    """The unit of a line above the header, as in `Output for June, MWh` or `Values in Wh for June`."""
    at, units = table.positions[name], set[str]()
    reactive = set[str]()
    for _, cells in reversed(table.grid.rows[: _header_index(table)]):
        # A line with a number of its own, such as `Rated power, MW: 200`, is about that number.
        if any(re.fullmatch(r"[\d\s.,]+", cell) for cell in cells):
            continue
        if at < len(cells) and is_convertible(own := unit_named(cells[at]), wanted):
            units = {own}
            break
        if unknown := _unknown_unit_in(cells, wanted):
            return unknown
        ends = (match[1] for cell in cells if (match := _END_OF_TITLE.search(cell[-100:])))
        named = [unit_named(text) for text in ends]
        named += [unit_at_start(text) for cell in cells for text in _AFTER_IN.findall(cell[:300])]
        units |= {unit for unit in named if is_convertible(unit, wanted)}
        reactive |= {unit for unit in named if is_convertible(unit, "var")}
    if reactive and not units and is_convertible(wanted, "W"):
        cause = f"the title names {min(reactive)}, and the column is read in {wanted}"
        table.warn_once(Fault(cause, table.place(None, name)))
    if len(units) > 1:
        cause = f"the title names {' and '.join(sorted(units))}; give the option units.{name}"
        raise Refused(cause, table.place(None, name))
    unit = "".join(units)
    if unit not in ("", wanted):
        table.warnings.append(
            Fault(f"the column is read in {unit}, as the title says", table.place(None, name))
        )
    return unit


def _unknown_unit_in(title: list[str], wanted: str) -> str:
    """As it is written, such as GJ for `Unit: GJ`. `Unit: G1` names a generating unit."""
    line = ": ".join(cell[:300].rstrip(":") for cell in title if cell)
    for phrase in (*_PHRASE.findall(line), *_AFTER_IN.findall(line)):
        if starts_with_unknown_unit(phrase, wanted):
            return str(phrase).strip()
    for label, text in _AFTER_LABEL.findall(line):
        words, unit = "".join(words_of(label)), stated_unit(f"({text.strip()})", wanted)
        is_unit = _UNITS_HEADING.fullmatch(words) or (words in ("unit", "units") and is_some_unit(text))
        if is_unit and not measure_of(unit) and is_convertible(wanted, "W"):
            return unit
    return ""


def _header_index(table: Table) -> int:
    return next(index for index, (line, _) in enumerate(table.grid.rows) if line == table.header_line)


def column_factor(table: Table, name: str, unit: str, wanted: str, over: timedelta | None = None) -> Fraction:
    """As `factor`, with a refusal that names the column and the option."""
    try:
        return factor(unit, wanted, over)
    except ValueError as error:
        hint = f"; if it is in another unit, give the option units.{name}" if wanted else ""
        raise Refused(f"{error}{hint}", table.place(None, name)) from None
