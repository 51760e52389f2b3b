"""From an exact amount to its paid line and the figures that hold its terms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.money import to_minor_unit
from gridledger_common.core.periods import Period
from gridledger_common.core.rulebook import Rule, Rulebook
from gridledger_common.engine.amounts import CURRENCY, PRICE, PRICE_SOURCE, TAX_NAMES
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount
from gridledger_common.market.taxes import TaxRate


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
        yield figure_of(period, replace(self.currency, name=CURRENCY), of)
        if self.source:
            yield figure_of(period, replace(self.source, name=PRICE_SOURCE), of)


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
        """A figure in money. `why` explains the exact amount."""
        value = None if exact is None else to_minor_unit(exact, currency)

        def explain() -> Explanation:
            return step(name, value, why(), rule=self.rounding, currency=currency)

        return Figure(name, period, value, explain, of, unit=currency)

    def tax_rate(self, inputs: Inputs, period: Period, of: str = "") -> Figure | None:
        """The rate in force at a line's start."""
        for rate in inputs.get(TaxRate, inputs.market.code):
            if period.start in rate.validity:
                cited = rate.cite("rate_percent", source=rate.source)
                return figure_of(period, step(TAX_NAMES["payment"], cited.value, cited, rule=self.tax), of)
        return None
