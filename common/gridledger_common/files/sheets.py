"""A workbook's sheet, and its cells as text, whichever kind of file it is from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

MOST_SHEETS = 250
_DAY_AFTER_TIMES = date(1900, 1, 1)
# Quoted text, an escaped character, a currency's text, other brackets, padding, and any other character.
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|(General|E[+-]|.)')


class Number(str):
    """A workbook's numeric cell. Its point is a point, whatever the text cells beside it use."""

    __slots__ = ()


class LabelledNumber(Number):
    """One whose format shows words beside it, as `0.0" MW"` does."""

    __slots__ = ("label", "shown_in")
    label: str
    shown_in: int
    """1000 if the format shows thousands, as `0.0," MW"` does."""


class Sheet(NamedTuple):
    name: str
    is_hidden: bool
    rows: Iterable[list[str]]
    """From its first row, with the empty ones."""


def as_in_a_workbook(value: float) -> Decimal:
    """A spreadsheet keeps 15 digits. What follows them is the noise of binary fractions."""
    return Decimal(f"{value:.15g}")


@lru_cache(maxsize=2**8)
def _label_of(number_format: str) -> tuple[str, int]:
    """The words that a format shows beside a positive number, and what it divides the number by."""
    label = digits = ""
    for quoted, escaped, currency, bare in _FORMAT_PART.findall(number_format):
        if bare == ";":
            break
        is_text = len(bare) == 1 and (bare.isalpha() or bare in " /·")
        label += quoted + escaped + currency + (bare if is_text else "")
        digits += "" if is_text else bare
    return label.strip(), 1000 ** (len(digits) - len(digits.rstrip(",")))


@lru_cache(maxsize=2**16)
def _number(value: float, number_format: str) -> Number:
    """Cached, so that the cells of a long series share their few texts."""
    number = as_in_a_workbook(value)
    if number_format.endswith("%") and not number_format.endswith("\\%"):
        return Number(f"{number.scaleb(2):f}%")
    label, shown_in = _label_of(number_format)
    if label:
        labelled = LabelledNumber(f"{number:f}")
        labelled.label, labelled.shown_in = label, shown_in
        return labelled
    is_padded = re.fullmatch("0+", number_format)
    return Number(f"{number:f}".zfill(len(number_format)) if is_padded else f"{number:f}")


def cell_text(value: object, number_format: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _number(value or 0, number_format)
    if isinstance(value, datetime) and value.date() == _DAY_AFTER_TIMES and "y" not in number_format.lower():
        # 24:00 is kept as one whole day.
        value = value - datetime.combine(_DAY_AFTER_TIMES, time()) + timedelta(days=1)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).strip()


def placeholders(is_blank: Mapping[tuple[int, int], bool]) -> set[tuple[int, int]]:
    """Programs that cannot compute a formula store a 0 for it, and ask for a recalculation.

    They ask for one even if they were given the values, so only a column with no other result is in doubt.
    `is_blank` tells, by row and column, which formulas have 0 or nothing.
    """
    has_results: dict[int, bool] = defaultdict(bool)
    for (_, column), blank in is_blank.items():
        has_results[column] |= not blank
    return {cell for cell in is_blank if not has_results[cell[1]]}
