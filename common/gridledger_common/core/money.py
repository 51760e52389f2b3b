"""Currencies and their minor units."""

import re
from decimal import Decimal
from functools import cache
from typing import Annotated

from pydantic import AfterValidator

from gridledger_common.core.explanation import UNITS
from gridledger_common.core.quantities import Exact, round_half_up

# By ISO 4217. A library's table may change with its version, and a replay must round as the run did.
_MINOR_PLACES = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG"), 0),
    **dict.fromkeys(("RWF", "UGX", "UYI", "VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
    **dict.fromkeys(("CLF", "UYW"), 4),
}
_USUAL_PLACES = 2
_AS_WRITTEN = {"ГРН": "UAH", "₴": "UAH", "РУБ": "RUB", "₽": "RUB", "€": "EUR"}


@cache
def is_currency(unit: str) -> bool:
    return bool(re.fullmatch("[A-Z]{3}", unit)) and unit not in UNITS.values()


def _currency(text: str) -> str:
    written = text.strip().upper().removesuffix(".")
    if not is_currency(code := _AS_WRITTEN.get(written, written)):
        raise ValueError(f"{text[:20]!r} is not a currency; give its ISO 4217 code, such as UAH or RUB")
    return code


Currency = Annotated[str, AfterValidator(_currency)]


def require_known_currency(currency: str) -> None:
    """For a record's `check`, so that a stored one opens whatever the library lists later."""
    # Babel is large, and few processes need it.
    from babel.numbers import list_currencies

    if currency not in list_currencies():
        raise ValueError(f"there is no currency {currency}; give its ISO 4217 code, such as UAH or RUB")


def known_currency(text: str) -> str:
    require_known_currency(code := _currency(text))
    return code


def minor_places(currency: str) -> int:
    return _MINOR_PLACES.get(currency, _USUAL_PLACES)


def to_minor_unit(amount: Exact, currency: str) -> Decimal:
    """Halves go away from zero."""
    return round_half_up(amount, minor_places(currency))


def money_text(amount: Exact, currency: str) -> str:
    """With every decimal of the minor unit, such as 58098937.50."""
    return format(to_minor_unit(amount, currency), "f")
