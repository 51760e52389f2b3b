"""A month's volume in money, and what each unserved hour cost."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Protocol

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.records import NprchPrice
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Figure, Finding
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.pricing import Price
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import amount, worked

NO_PRICE = WorkProblem(
    "no_price",
    "{asset} has an nprch_price for only part of the month, and served hours with none",
    book.AMOUNT,
    for_operator=True,
)


class JudgedHour(Protocol):
    period: Period
    reasons: list[str]
    range_mw: Explained[Decimal]


def price_in(record: NprchPrice) -> Price:
    each, source = amount(record.cite("price_per_mw_hour")), record.cite("source")
    return Price(worked("price", each.value, each, source), "MWh", record.cite("currency"), source)


def amounts(inputs: Inputs, hours: Sequence[JudgedHour], volume: Figure) -> Iterator[Figure | Finding]:
    """Ours: an hour has the price in force at its start, and each price of a month has a line of its own."""
    month = volume.period
    prices = [(record.validity, price_in(record)) for record in inputs.get(NprchPrice, period=month)]

    def price_of(hour: JudgedHour) -> Price | None:
        return next((price for validity, price in prices if hour.period.start in validity), None)

    stretches = [(price, list(own)) for price, own in groupby(hours, price_of)]
    if not (priced := [price for price, _ in stretches if price]):
        return
    edges = [month.start, *(own[0].period.start for _, own in stretches[1:]), month.end]
    for (price, own), start, end in zip(stretches, edges, edges[1:], strict=False):
        quantity = volume if len(stretches) == 1 else _volume_within(Period(start, end), own)
        line = [] if quantity is volume else [quantity]
        if price:
            line += [_amount(quantity, price), *price.figures(quantity.period)]
            yield from (_cost(hour, price) for hour in own if hour.reasons)
        else:
            line += [_with_no_price(quantity, priced[0]), priced[0].currency_figure(quantity.period)]
            yield from [NO_PRICE.found(inputs.subject, quantity.period)] if quantity.value else ()
        line += book.MONEY.tax_figures(inputs, quantity.period)
        # Whoever is paid the month's volume is paid all its amounts.
        yield from (replace(figure, owned_at=month.start) for figure in line)


def _volume_within(period: Period, hours: Sequence[JudgedHour]) -> Figure:
    served = [hour.range_mw for hour in hours if not hour.reasons]
    ranges = {range_mw.value: range_mw.why for range_mw in served}.values()
    volume_mwh = sum((range_mw.value for range_mw in served), Decimal(0))
    why = step("priced_mwh", volume_mwh, *ranges, step("hours", len(served)), rule=book.VOLUME)
    return figure_of(period, why)


def _amount(volume: Figure, price: Price) -> Figure:
    """Ours: the volume of clause 1.3, times the contract's price per MW and hour."""
    assert isinstance(volume.value, Decimal | Fraction)
    exact = Fraction(volume.value) * price.each.value

    def why() -> Explanation:
        return step("exact_amount", exact, volume.explain(), price.each.why, rule=book.AMOUNT)

    return book.MONEY.rounded("amount", volume.period, exact, why, price.currency_code)


def _with_no_price(volume: Figure, other: Price) -> Figure:
    """No served hour comes to nothing at any price."""
    exact = None if volume.value else Fraction()
    absent = missing(NprchPrice, book.AMOUNT) if volume.value else None
    why = worked("exact_amount", exact, volume.explain(), absent, rule=book.AMOUNT)
    return book.MONEY.rounded_from("amount", volume.period, why, other.currency_code)


def _cost(hour: JudgedHour, price: Price) -> Figure:
    """Ours: what the hour would have been paid."""
    exact = Fraction(hour.range_mw.value) * price.each.value
    causes = hour.range_mw.why, price.each.why, step("reasons", " ".join(hour.reasons))
    lost = worked("exact_amount", exact, *causes, rule=book.AMOUNT)
    return book.MONEY.rounded_from("cost", hour.period, lost, price.currency_code)
