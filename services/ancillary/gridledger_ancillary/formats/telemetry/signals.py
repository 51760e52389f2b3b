"""A signal's values, from what the shared reader of numbers makes of each form's example."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.formats.telemetry.columns import FLAG_WORDS, LARGEST_VALUE
from gridledger_ancillary.formats.telemetry.fields import Field, Narrow
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_common.core.explanation import unit_of
from gridledger_common.core.quantities import parse_quantity, round_half_up
from gridledger_common.files.cells import MARKERS, UNKNOWN_WORDS, Parsed, parsed_cells
from gridledger_common.files.column_units import column_factor, column_unit
from gridledger_common.files.columns import read_measured
from gridledger_common.files.table_options import listed
from gridledger_common.files.tables import Table
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import FLAGS, ON

TOO_LARGE = LARGEST_VALUE * ON
_MOST_PLACES = 18
_NO_FLAG = "{!r} is neither 1 nor 0"
# Whether a value is a marker depends on all its digits, and so not on its form's example.
_NO_MARKERS = ";".join(map(str, MARKERS))


class Signal:
    """A value is its digits, scaled by its form's power of ten, plus its form's constant."""

    def __init__(
        self, name: str, field: Field, forms: Sequence[int], head: Table, options: TableOptions
    ) -> None:
        """`head` has the signal among its columns, and some rows that may show the decimal mark."""
        self.name, self.field, self.heading = name, field, head.heading(name)
        self.faults: dict[int, str] = {}
        """The cause, by form."""
        self.empty_forms: list[int] = []
        self.factors: set[Fraction] = set()
        """From each unit in which it is written to millionths of its own."""
        count = len(field.examples) + 1
        self._times, self._over = np.zeros(count, np.int64), np.ones(count, np.int64)
        self._most_digits, self._constant = np.zeros(count, np.int64), np.full(count, MISSING)
        words = [word for word in listed(options.missing) if word not in listed_numbers(options.missing)]
        own = options.model_copy(update={"measured": _NO_MARKERS, "missing": ";".join([*words, ""])})
        table = field.table(head, forms, options=own)
        table.rows += head.rows
        numbers, factors = _flags(table, name, options) if name in FLAGS else _quantities(table, name)
        for index, (form, cell) in enumerate(zip(forms, table.cells(name), strict=False)):
            if index in numbers.faults:
                self.faults[form] = numbers.faults[index]
            elif (value := numbers.values[index]) is not None:
                self._learn(form, cell, value, factors[index])
            elif not cell:
                self.empty_forms.append(form)

    def _learn(self, form: int, cell: str, value: Decimal, factor: Fraction) -> None:
        self.factors.add(factor)
        digits = self.field.examples[form - 1].digits
        if not digits or not value:
            self._constant[form] = int(round_half_up(Fraction(value) * factor))
            return
        place = Fraction(10) ** (value.adjusted() - Decimal(digits).adjusted())
        if abs(Fraction(value)) // place != digits:
            self.faults[form] = f"{cell[:40]!r} is not a number"
            return
        size, self._constant[form] = place * factor, 0
        if size.denominator <= 10**_MOST_PLACES:
            times = min(size.numerator, TOO_LARGE)
            self._times[form], self._over[form] = times if value > 0 else -times, size.denominator
            # Past these a value is too large anyway, and its product must not overflow.
            self._most_digits[form] = min(TOO_LARGE * size.denominator // times + 1, 10**_MOST_PLACES)

    def values(self, rows: Narrow) -> Integers:
        """In millionths, with halves rounded away from zero."""
        forms = self.field.forms[rows].astype(np.intp)
        values = np.minimum(self.field.digits.of(rows), self._most_digits[forms])
        if self._over.max() > 1:
            over = self._over[forms]
            values = (values + over // 2) // over
        scaled: Integers = values * self._times[forms] + self._constant[forms]
        return scaled

    def set_aside(self, rows: Narrow) -> None:
        self.field.forms[rows] = 0


def listed_numbers(words: str | None) -> dict[str, Decimal]:
    """Those of an option's words that are numbers."""
    given = list(listed(words))
    numbers = parsed_cells(given, parse_quantity).values
    return {word: number for word, number in zip(given, numbers, strict=True) if number is not None}


def _quantities(table: Table, name: str) -> tuple[Parsed[Decimal], list[Fraction]]:
    wanted = unit_of(name)
    # A unit that is not understood refuses the column, even if no row has a value.
    column_factor(table, name, column_unit(replace(table, warnings=[]), name, wanted), wanted)
    measured = read_measured(table, name, wanted)
    factors = [
        column_factor(table, name, unit, wanted) * ON if value is not None else Fraction()
        for unit, value in zip(measured.units, measured.values, strict=True)
    ]
    return measured, factors


def _flags(table: Table, name: str, options: TableOptions) -> tuple[Parsed[Decimal], list[Fraction]]:
    codes = {word.casefold(): code for word, code in options.codes.items()}

    def parse(cell: str) -> Decimal:
        if re.fullmatch(r"[0-9]{1,9}([.,][0-9]{1,9})?", cell):
            return Decimal(cell.replace(",", "."))
        word = codes.get(cell.casefold(), cell).casefold().rstrip(".")
        if word not in FLAG_WORDS or re.search("[0-9]", cell):
            raise ValueError(_NO_FLAG.format(cell[:40]))
        return Decimal(FLAG_WORDS[word])

    cells, missing = table.cells(name), listed(table.options.missing)
    flags, unknown = parsed_cells(cells, parse, missing), UNKNOWN_WORDS - missing
    flags.faults.update(
        {row: _NO_FLAG.format(cell) for row, cell in enumerate(cells) if cell.casefold() in unknown}
    )
    return flags, [Fraction(ON)] * len(cells)


def mark_of_frequency(table: Table) -> str | None:
    """Where every number has three decimals, only a frequency such as 49,987 shows what the comma means."""
    if column_unit(replace(table, warnings=[]), "frequency_hz", "Hz") == "mHz":
        return None
    has_comma = any(re.fullmatch(r"(49|50),\d{3}", cell) for cell in table.cells("frequency_hz"))
    has_point = any(re.fullmatch(r"-?\d+\.\d+", cell) for _, cells in table.rows for cell in cells)
    return "," if has_comma and not has_point else None
