"""What a change costs in money: the amounts without it, less the amounts with it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from gridledger_common.core.money import money_text
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.lines import AMOUNT_SIGNS, is_amount, number_in

_ESTIMATE = "estimated_"


def costs_of(old: Sequence[FigureRow], new: Sequence[FigureRow]) -> list[dict[str, Any]]:
    """For each currency, before tax. Where an amount is unknown, its estimate stands in if it has one."""
    sides = [_nets(rows) for rows in (old, new)]
    estimated = {row.unit for row in (*old, *new) if row.name == f"{_ESTIMATE}amount"}
    costs = []
    for currency in sorted({*sides[0], *sides[1]}):
        before, after = (side.get(currency, Fraction()) for side in sides)
        values = {
            "old": before,
            "new": after,
            "cost": None if before is None or after is None else before - after,
        }
        texts = {
            name: None if value is None else money_text(value, currency) for name, value in values.items()
        }
        costs.append({"currency": currency, **texts, "estimated": currency in estimated})
    return costs


def _nets(rows: Sequence[FigureRow]) -> dict[str, Fraction | None]:
    """Payments less charges."""
    estimates = {(row.name, row.of, row.start): row for row in rows if row.name.startswith(_ESTIMATE)}
    nets: dict[str, Fraction | None] = {}
    for row in filter(is_amount, rows):
        value = number_in(estimates.get((_ESTIMATE + row.name, row.of, row.start), row))
        net = nets.get(row.unit, Fraction())
        nets[row.unit] = None if net is None or value is None else net + AMOUNT_SIGNS[row.name] * value
    return nets
