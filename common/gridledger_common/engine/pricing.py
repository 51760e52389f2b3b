"""From an exact amount to its paid line and the figures that hold its terms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.money import to_minor_unit
from gridledger_common.core.periods import Period
from gridledger_common.core.rulebook import Rule, Rulebook
from gridledger_common.engine.amounts import CURRENCY, PRICE, PRICE_SOURCE, TAX_NAMES, Side
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount
from gridledger_common.market.taxes import TaxRate


def money_in(figure: Figure) -> Decimal | None:
    return figure.value if isinstance(figure.value, Decimal) else None


@dataclass(frozen=True)
class Price:
    each: Amount
    """Of one unit of the quantity."""
    per: str
    """That unit, such as MW."""
    currency: Explanation
    source: Explanation | None = None

    @property
    def currency_code(self) -> str:
        return str(self.currency.value)

    def figures(self, period: Period, of: str = "") -> Iterator[Figure]:
        price = figure_of(period, replace(self.each.why, name=PRICE), of)
        yield replace(price, unit=f"{self.currency_code}/{self.per}")
        yield self.currency_figure(period, of)
        if self.source:
            yield figure_of(period, replace(self.source, name=PRICE_SOURCE), of)

    def currency_figure(self, period: Period, of: str = "") -> Figure:
        """A digest covers values and not units, so this is what seals the currency."""
        return figure_of(period, replace(self.currency, name=CURRENCY), of)


@dataclass(frozen=True)
class MoneyRules:
    """What no regulation says of money. Each rulebook that pays declares them."""

    rounding: Rule
    tax: Rule

    @classmethod
    def of(cls, rulebook: Rulebook) -> Self:
        return cls(
            rulebook.rule("money/a", "An amount is rounded once, to the minor unit", basis="ours"),
            rulebook.rule("money/b", "Tax is the market's dated rate, on a party's total", basis="ours"),
        )

    def rounded(
        self,
        name: str,
        period: Period,
        exact: Fraction | None,
        why: Callable[[], Explanation],
        currency: str,
        of: str = "",
    ) -> Figure:
        """`why` explains the exact amount."""
        value = None if exact is None else to_minor_unit(exact, currency)

        def explain() -> Explanation:
            return step(name, value, why(), rule=self.rounding, currency=currency)

        return Figure(name, period, value, explain, of, unit=currency)

    def rounded_from(
        self, name: str, period: Period, exact: Explained[Fraction | None], currency: str, of: str = ""
    ) -> Figure:
        """As `rounded`, for an explanation that is at hand."""
        return self.rounded(name, period, exact.value, lambda: exact.why, currency, of)

    def tax_figures(
        self, inputs: Inputs, period: Period, of: str = "", side: Side = "payment"
    ) -> Iterator[Figure]:
        """The rate in force at a line's start, if there is one."""
        for rate in inputs.get(TaxRate, inputs.market.code):
            if period.start in rate.validity:
                cited = rate.cite("rate_percent", source=rate.source)
                yield figure_of(period, step(TAX_NAMES[side], cited.value, cited, rule=self.tax), of)
