"""The amounts among some lines, each with its terms, and a party's totals.

An amount is a figure named `amount`, `payment` or `charge`, whose unit is its currency. Its terms are figures
of the same subject, `of` and start, so the digest seals them and a correction shows which of them changed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from gridledger_common.core.money import is_currency, money_text, to_minor_unit
from gridledger_common.core.quantities import exact_arithmetic, quantity_text
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.lines import AMOUNT_SIGNS, FigureLine, is_amount, number_in

Side = Literal["payment", "charge"]
PRICE, PRICE_SOURCE, CURRENCY = "price", "price_source", "currency"
TAX_NAMES: dict[Side, str] = {"payment": "tax_percent", "charge": "charge_tax_percent"}
_SIDES: dict[int, Side] = {1: "payment", -1: "charge"}
# The first that stands beside an amount is its quantity.
_QUANTITY_NAMES = {
    "amount": ("priced_mwh", "volume_mwh", "delivered_mw"),
    "payment": ("provided_mwh", "provided_mvarh"),
    "charge": ("not_provided_mwh", "not_provided_mvarh"),
}


@dataclass(frozen=True)
class AmountLine:
    line: FigureLine
    quantity: FigureLine | None
    price: FigureLine | None
    """For one of the quantity's units. A charge has none, nor has a sum at several prices."""
    price_source: str | None
    tax_percent: Decimal | None
    """None if no rate is on record."""

    @property
    def side(self) -> Side:
        return _SIDES[AMOUNT_SIGNS[self.line.name]]

    @property
    def currency(self) -> str:
        return self.line.unit

    @property
    def value(self) -> Decimal | None:
        return None if self.line.value is None else Decimal(self.line.value)


@dataclass(frozen=True)
class Tax:
    percent: Decimal | None
    net: Decimal
    """The lines at this rate."""
    tax: Decimal | None


@dataclass(frozen=True)
class Total:
    """What a party is paid, or is charged, in one currency."""

    side: Side
    currency: str
    net: Decimal
    """The sum of the known amounts."""
    tax: Decimal | None
    """None if an amount other than 0 has no rate."""
    gross: Decimal | None
    by_rate: tuple[Tax, ...]
    unknown_count: int
    """How many of the side's lines are unknown. They are not in the sum, which is then incomplete."""
    unpriced_count: int
    """How many of the side's quantities are known, are not 0, and have no price."""

    def as_json(self) -> dict[str, Any]:
        def text(amount: Decimal | None) -> str | None:
            return None if amount is None else money_text(amount, self.currency)

        by_rate = [
            {
                "percent": None if part.percent is None else quantity_text(part.percent),
                "net": text(part.net),
                "tax": text(part.tax),
            }
            for part in self.by_rate
        ]
        sums = {"net": text(self.net), "tax": text(self.tax), "gross": text(self.gross)}
        return {**vars(self), **sums, "by_rate": by_rate}


def shown_value(figure: FigureRow | FigureLine) -> str | None:
    """Money with every decimal of its minor unit, and any other value as it is."""
    is_money = figure.value and is_currency(figure.unit)
    return money_text(Decimal(str(figure.value)), figure.unit) if is_money else figure.value


def amounts_in(lines: Iterable[FigureLine]) -> list[AmountLine]:
    """Payable or not, in the lines' order. A line that a correction removed is none of them."""
    by_place = {
        (line.name, line.subject, line.of, line.start): line for line in lines if line.change != "removed"
    }

    def with_terms(line: FigureLine) -> AmountLine:
        def beside(name: str) -> FigureLine | None:
            return by_place.get((name, line.subject, line.of, line.start))

        side = _SIDES[AMOUNT_SIGNS[line.name]]
        source, rate = beside(PRICE_SOURCE), beside(TAX_NAMES[side])
        return AmountLine(
            line,
            next(filter(None, map(beside, _QUANTITY_NAMES[line.name])), None),
            beside(PRICE) if side == "payment" else None,
            source.value if source else None,
            Decimal(rate.value) if rate and rate.value else None,
        )

    return [with_terms(line) for line in by_place.values() if is_amount(line)]


def totals_of(lines: Sequence[FigureLine]) -> list[Total]:
    """From all the lines of one party's statement. Payments come first, and with no amounts there are none.

    Totals add rounded lines, and tax is taken once on all the lines of a rate.
    """
    payable: dict[tuple[Side, str], list[AmountLine]] = defaultdict(list)
    amounts = amounts_in(lines)
    for amount in amounts:
        if not amount.line.not_payable:
            payable[amount.side, amount.currency].append(amount)
    priced = {(each.side, each.line.subject, each.line.of, each.line.start) for each in amounts}
    with_no_amount = Counter(
        (_SIDES[line.sign], "unknown" if line.value is None else "unpriced")
        for line in lines
        if line.sign and not line.not_payable and line.change != "removed" and number_in(line) != 0
        if (_SIDES[line.sign], line.subject, line.of, line.start) not in priced
    )
    totals = (
        _total(side, currency, own, with_no_amount[side, "unknown"], with_no_amount[side, "unpriced"])
        for (side, currency), own in payable.items()
    )
    return sorted(totals, key=lambda total: (total.side == "charge", total.currency))


def tax_on(net: Decimal, percent: Decimal, currency: str) -> Decimal:
    return to_minor_unit(Fraction(net) * Fraction(percent) / 100, currency)


def _total(
    side: Side, currency: str, amounts: Sequence[AmountLine], unknown_count: int, unpriced_count: int
) -> Total:
    nets: dict[Decimal | None, Decimal] = defaultdict(Decimal)
    with exact_arithmetic():
        for amount in amounts:
            if amount.value:
                nets[amount.tax_percent] += amount.value
        by_rate = tuple(
            Tax(percent, net, None if percent is None else tax_on(net, percent, currency))
            for percent, net in nets.items()
        )
        net = sum(nets.values(), Decimal())
        tax = None if None in nets else sum(filter(None, (part.tax for part in by_rate)), Decimal())
        gross = None if tax is None else net + tax
    unknown_count += sum(amount.value is None for amount in amounts)
    return Total(side, currency, net, tax, gross, by_rate, unknown_count, unpriced_count)
