"""Exact quantities: reading, rounding and writing them. No float passes through here."""

import decimal
import re
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from typing import Literal

Exact = Decimal | Fraction | int
DecimalMark = Literal[".", ","]

DISPLAY_PLACES = 6
MOST_WHOLE_DIGITS = 18
MOST_DECIMAL_PLACES = 24

_EXACT = decimal.Context(
    prec=200, traps=[decimal.Inexact, decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
)
# Quicker to test for than Fraction, which has an abstract base.
_ENDING = (Decimal, int)
_FULL_WIDTH = dict(zip("０１２３４５６７８９．，－＋", "0123456789.,-+", strict=True))
_GROUP_SPACES = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009'’", " ") | {"−": "-", "–": "-"} | _FULL_WIDTH)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_COMMA_MAY_GROUP = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ .,])\d{3}(\1\d{3})*", re.ASCII)


class AmbiguousNumber(ValueError):
    """A comma that may group thousands or start the decimals."""


def exact_arithmetic() -> AbstractContextManager[decimal.Context]:
    """A context in which a Decimal operation that would round raises. Divide with Fraction."""
    return decimal.localcontext(_EXACT)


def parse_quantity(text: str, decimal_mark: DecimalMark | None = None) -> Decimal:
    """Read a number as people write it: `1 234,5`, `1,234.5` and `1234.5` are the same.

    Without `decimal_mark`, a lone point starts the decimals, and `1,234` is ambiguous.
    """
    written = text.strip().translate(_GROUP_SPACES)
    if decimal_mark is None and _COMMA_MAY_GROUP.fullmatch(written):
        raise AmbiguousNumber(
            f"{text.strip()!r} may mean {written.replace(',', '')} or {written.replace(',', '.')}"
        )
    whole, mark, decimals = written.partition(decimal_mark or decimal_mark_of(written))
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"[ .,]", "", whole)
    plain = f"{whole}.{decimals}" if mark else whole
    if not _PLAIN.fullmatch(plain):
        raise ValueError(f"{text.strip()[:40]!r} is not a number")
    return within_limits(Decimal(plain))


def decimal_mark_of(written: str) -> DecimalMark:
    """The mark that starts the decimals, judged from this number alone."""
    if written.count(",") > 1:
        return "."
    if written.count(".") > 1 or written.rfind(",") > written.rfind("."):
        return ","
    return "."


def within_limits(value: Decimal) -> Decimal:
    """The value itself, if it is finite and of a size that can be stored."""
    exponent = value.as_tuple().exponent
    if not isinstance(exponent, int):
        raise ValueError(f"{value} is not a number")
    if value.adjusted() >= MOST_WHOLE_DIGITS or exponent < -MOST_DECIMAL_PLACES:
        raise ValueError(
            f"a number has at most {MOST_WHOLE_DIGITS} digits before the point "
            f"and {MOST_DECIMAL_PLACES} after it"
        )
    return value


def from_scaled(scaled: int, places: int) -> Decimal:
    """The quantity that an integer count of 10^-places stands for."""
    return Decimal(scaled).scaleb(-places, _EXACT)


def to_scaled(value: Exact, places: int) -> int:
    """The quantity as an integer count of 10^-places. It is an error if digits would be lost."""
    numerator, denominator = value.as_integer_ratio()
    scaled: int = numerator * 10**places
    if scaled % denominator:
        raise ValueError(f"{quantity_text(value)} has more than {places} decimal places")
    return scaled // denominator


def round_half_up(value: Exact, places: int = 0) -> Decimal:
    """Round halves away from zero, as a person does."""
    numerator, denominator = value.as_integer_ratio()
    if places < 0:
        denominator *= 10**-places
    size = (2 * abs(numerator) * 10 ** max(places, 0) + denominator) // (2 * denominator)
    return from_scaled(-size if numerator < 0 else size, places)


def as_decimal(value: Exact) -> Decimal | None:
    """The same number as a Decimal, or None if its decimals never end."""
    if isinstance(value, _ENDING):
        return Decimal(value)
    numerator, denominator = value.as_integer_ratio()
    try:
        return Decimal(numerator) if denominator == 1 else _EXACT.divide(numerator, denominator)
    except decimal.Inexact:
        return None


def quantity_text(value: Exact) -> str:
    """A decimal string with a point and no needless zeros. Endless decimals are rounded for display."""
    # The quickest way serves every decimal that needs no exponent.
    if type(value) is not Decimal or "E" in (text := str(value)):
        number = as_decimal(value)
        text = format(round_half_up(value, DISPLAY_PLACES) if number is None else number, "f")
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text
