"""Market Rules, clause 5.19: what an accepted product pays."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.cases import Case
from gridledger_ancillary.rules.reserves.records import AcceptedProduct, CondenserCommand
from gridledger_ancillary.rules.reserves.series import known, mean_of
from gridledger_ancillary.rules.reserves.settlement import Settlement
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.engine.pricing import Price
from gridledger_common.engine.worksheet import Amount, amount, total, worked

Known = Explained[Fraction | None]
"""Its value is None where it is not."""


def hours_of(period: Period | None) -> Fraction:
    return Fraction(period.length // SECOND, HOUR // SECOND) if period else Fraction()


def sum_of(name: str, parts: list[Known], *more: Explanation | None) -> Known:
    values = [part.value for part in parts if part.value is not None]
    return worked(name, sum(values, Fraction()) if len(values) == len(parts) else None, *parts, *more)


def price_of(product: AcceptedProduct) -> Price | None:
    """A symmetric product holds the same MW each way, and each of them earns both directions' prices."""
    if not product.is_priced:
        return None
    source = product.cite("price_source") if product.price_source else None
    each = total("price", (amount(product.cite(name)) for name in product.price_fields), source)
    per = "Mvarh" if product.reserve == "synchronous_condenser" else "MWh"
    return Price(each, per, product.cite("currency"), source)


def obliged(product: AcceptedProduct, period: Period) -> Amount:
    """The MW that a product holds, over its hours within a period."""
    hours = hours_of(product.period.shared_with(period))
    directions = (product.cite(name) for name in ("up_mw", "down_mw") if getattr(product, name))
    return worked("accepted_mwh", Fraction(product.amount_mw) * hours, *directions, step("hours", hours))


def at_price(name: str, quantity: Known, price: Price) -> Known:
    value = None if quantity.value is None else quantity.value * price.each.value
    return worked(name, value, quantity, price.each, rule=book.PAYMENT)


def reactive_energy(product: AcceptedProduct, case: Case) -> Known:
    """Clause 5.19.8: a condenser's reactive energy, either way, for as long as a command lasts.

    Ours: a period that failed counts the commanded reactive power, where the command gives one.
    """
    settlement = Settlement(case.evidence, case.period)
    holders, within = settlement.owed[case.reserve].holders, product.period.shared_with(case.period)
    commands = case.evidence.during(CondenserCommand, within or case.period)
    edges = {edge for command in commands for edge in (command.start, command.end)}
    parts: list[Known] = []
    for start, end in pairwise(sorted(edges)):
        window = within and Period(start, end).shared_with(within)
        # A later command replaces an earlier.
        command = next((command for command in reversed(commands) if start in command.period), None)
        if not (window and command):
            continue
        power: Known
        if case.verdict == "not_provided" and command.reactive_mvar is not None:
            power = Explained(abs(Fraction(command.reactive_mvar)), command.cite("reactive_mvar"))
        else:
            samples = np.abs(known(holders.signal("reactive_mvar")[settlement.places(window)]))
            power = worked("mean_reactive_mvar", mean_of(samples), *holders.cited("reactive_mvar", window))
        energy = None if power.value is None else power.value * hours_of(window)
        hours, at = step("hours", hours_of(window)), case.evidence.local(window.start)
        parts.append(worked("commanded_mvarh", energy, power, hours, rule=book.PAYMENT, start=at))
    return sum_of("commanded_mvarh", parts)
