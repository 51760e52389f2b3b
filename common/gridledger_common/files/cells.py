"""A column's cells turned into values, and the words and numbers that stand where a value is lacking."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, TypeVar

T = TypeVar("T")

NOT_COMPUTED = "=(not computed)"
"""The text of a workbook's formula that has no value."""
NOT_COMPUTED_CAUSE = (
    "the formula has no computed value; recalculate the workbook in a spreadsheet and save it"
)
EMPTY_WORDS = frozenset({"", "-", "–", "—", "null", "none", "nat", "\\n"})
UNKNOWN_WORDS = frozenset(
    {"na", "n/a", "#n/a", "nan", "?", "missing", "unknown", "no data", "н/д", "#н/д"}
    | {"нет данных", "немає даних", "неизвестно", "невідомо"}
)
"""There is a value, and the sender does not know it."""
NO_VALUE = EMPTY_WORDS | UNKNOWN_WORDS

_LIMITS = [limit for bits in (16, 32) for limit in (2**bits - 1, 2 ** (bits - 1) - 1, -(2 ** (bits - 1)))]
_NINES = [10**digits - 1 for digits in range(4, 10)]
MARKERS = frozenset(
    map(Decimal, [*_LIMITS, -32767, "6553.5", "3276.7", "-3276.8", "-999", "-999.9", "-999.99", "-9999.9"])
) | {Decimal(sign * nines) for nines in _NINES for sign in (1, -1)}
"""What instruments write for no value: the limits of their registers, and rows of nines."""
_NEAR = Decimal("0.1")
_FAR = 10


@dataclass(frozen=True)
class Parsed(Generic[T]):
    values: list[T | None]
    """None for an empty cell, and for one with a fault."""
    faults: dict[int, str]
    """The cause, by the row's index."""


def parsed_cells(cells: Sequence[str], parse: Callable[[str], T], missing: Collection[str] = ()) -> Parsed[T]:
    """`missing` has the sender's own words for an empty cell."""
    known: dict[str, T | None] = {}
    causes: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        word = cell.casefold()
        try:
            if cell == NOT_COMPUTED:
                raise ValueError(NOT_COMPUTED_CAUSE)
            known[cell] = None if word in NO_VALUE or word in missing else parse(cell)
        except (ValueError, OverflowError) as error:
            known[cell], causes[cell] = None, str(error)
    faults = {row: causes[cell] for row, cell in enumerate(cells) if cell in causes} if causes else {}
    return Parsed([known[cell] for cell in cells], faults)


def impossible_among(values: Iterable[Decimal]) -> set[Decimal]:
    """The markers among one series' values. A register does pass 65535, so one that fits the rest is none."""
    distinct = set(values)
    others = distinct - MARKERS
    return {marker for marker in distinct & MARKERS if not _fits(marker, others)}


def _fits(marker: Decimal, others: Collection[Decimal]) -> bool:
    if marker in _NINES:
        # People type such numbers too, so only one that dwarfs the rest is a marker.
        return not others or marker <= _FAR * max(others)
    if not others:
        return False
    margin = abs(marker) * _NEAR
    return min(others) - margin <= marker <= max(others) + margin
