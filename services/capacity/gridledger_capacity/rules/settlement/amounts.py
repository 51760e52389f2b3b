"""Delivered capacity in money, and what each class of reduction cost."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.owners import Delivered
from gridledger_capacity.rules.settlement.records import CapacityPrice
from gridledger_capacity.rules.settlement.settled import Settled
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explained, step
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.pricing import Price, money_in
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import amount, worked

PRICE_NOT_USED = WorkProblem(
    "price_not_used",
    "the capacity_price of {priced} is not used, as in the zone {zone} the price is that of {settled}",
    book.AMOUNT,
    for_operator=True,
)
PRICED_APART = WorkProblem(
    "groups_priced_apart",
    "{asset} has no amount, as its groups do not all have a price in one currency; capacity_month has theirs",
    book.AMOUNT,
    for_operator=True,
)


def price_of(inputs: Inputs, asset: str) -> Price | None:
    """Ours: the month's price per MW, times its seasonal factor."""
    for record in inputs.get(CapacityPrice, asset):
        base, factor = amount(record.cite("price_per_mw")), amount(record.cite("seasonal_factor"))
        each = worked(
            "price", base.value * factor.value, base, factor, record.cite("source"), rule=book.AMOUNT
        )
        return Price(each, "MW", record.cite("currency"), record.cite("source"))
    return None


def group_price(sheet: GroupSheet) -> Price | None:
    """A price zone prices the group, and a non-price zone its plant."""
    group, plant = sheet.inputs.subject, sheet.group.plant
    settled, other = (group, plant) if sheet.in_price_zone else (plant, group)
    if sheet.inputs.get(CapacityPrice, other):
        sheet.report(PRICE_NOT_USED, priced=other, zone=sheet.zone, settled=settled)
    return price_of(sheet.inputs, group) if sheet.in_price_zone else None


def amount_for(sheet: GroupSheet, delivered: Delivered | None, price: Price, name: str = "amount") -> Figure:
    """Ours: delivered capacity times its price. A month that is not settled has an unknown amount."""
    delivered = delivered or worked("delivered_mw", None)
    product = None if delivered.value is None else delivered.value * price.each.value
    exact = worked("exact_amount", product, delivered, price.each, rule=book.AMOUNT)
    return book.MONEY.rounded_from(name, sheet.period, exact, price.currency_code)


def cost_of(sheet: GroupSheet, settled: Settled, reduction: str, price: Price) -> Figure:
    """Ours: the amount without a class, less the amount with it."""
    without = amount_for(sheet, settled.without(sheet, reduction), price, "amount_without")
    best, actual = money_in(without), money_in(amount_for(sheet, settled.delivered, price))
    cost = None if best is None or actual is None else best - actual
    currency = price.currency_code
    why = step("cost", cost, without.explain(), step("amount", actual), rule=book.COST, currency=currency)
    return replace(figure_of(sheet.period, why, reduction), unit=currency)


def show_amount(sheet: GroupSheet, settled: Settled, price: Price) -> None:
    sheet.add(amount_for(sheet, settled.delivered, price), or_estimate=True)
    sheet.results += price.figures(sheet.period)
    sheet.results += book.MONEY.tax_figures(sheet.inputs, sheet.period)
    for reduction in settled.shortfalls if settled.delivered else ():
        sheet.add(cost_of(sheet, settled, reduction, price), or_estimate=True)


def show_sum_of_groups(sheet: GroupSheet, groups: Mapping[str, Settled]) -> None:
    """In a price zone a plant adds up its groups' rounded amounts, so that either statement pays the same."""
    prices = {code: price for code in groups if (price := price_of(sheet.inputs, code))}
    if not prices:
        return
    first = next(iter(prices.values()))
    if len(prices) < len(groups) or len({price.currency_code for price in prices.values()}) > 1:
        sheet.report(PRICED_APART)
        return
    parts = [
        replace(amount_for(sheet, groups[code].delivered, price).explain(), about={"group": code})
        for code, price in prices.items()
    ]
    known = [Fraction(part.value) for part in parts if isinstance(part.value, Decimal)]
    summed: Explained[Fraction | None] = worked(
        "exact_amount", sum(known, Fraction()) if len(known) == len(parts) else None, *parts, rule=book.AMOUNT
    )
    figure = book.MONEY.rounded_from("amount", sheet.period, summed, first.currency_code)
    sheet.add(figure, or_estimate=True)
    has_one_price = len({price.each.value for price in prices.values()}) == 1
    sheet.results += first.figures(sheet.period) if has_one_price else [first.currency_figure(sheet.period)]
    sheet.results += book.MONEY.tax_figures(sheet.inputs, sheet.period)
