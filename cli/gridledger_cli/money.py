"""Amounts in money, as the commands show them."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import typer

from gridledger_cli.connection import service_of
from gridledger_cli.output import Json, print_listed, say

if TYPE_CHECKING:
    from gridledger.rest import Cost, ReconciledLine

TOTAL_COLUMNS = ["side", "currency", "net", "tax", "gross", "unknown_count", "unpriced_count"]
_VALUES = ("value", "old", "claimed", "computed", "difference")


def with_minor_digits(line: Mapping[str, Any]) -> dict[str, Any]:
    """For a table, where 100.5 RUB is 100.50. Nothing is rounded, as a claim may have more decimals."""
    from gridledger_common.core.money import is_currency, minor_places

    shown = dict(line)
    if is_currency(unit := line["unit"] or "") and (places := minor_places(unit)):
        for name in _VALUES:
            if number := re.fullmatch(r"(-?\d+)(?:\.(\d+))?", line.get(name) or ""):
                shown[name] = f"{number[1]}.{(number[2] or '').ljust(places, '0')}"
    return shown


def totals(context: typer.Context, statement: str, as_json: Json = False) -> None:
    """Show what a statement comes to in each currency, with tax. Payments and charges are apart."""
    print_listed("totals", service_of(context).get_statement(statement)["totals"], TOTAL_COLUMNS, as_json)


def print_costs(costs: Iterable["Cost"]) -> None:
    for each in costs:
        currency, cost = each["currency"], each["cost"]
        if cost is None:
            say(f"What the change costs in {currency} is unknown, as an amount is")
        else:
            verb = "gains" if cost.startswith("-") else "costs"
            basis = "before tax, by estimates" if each["estimated"] else "before tax"
            amounts = f"{each['old']} → {each['new']}"
            say(f"The change {verb} {cost.removeprefix('-')} {currency} {basis}: {amounts}")


def print_causes(lines: Iterable["ReconciledLine"]) -> None:
    """Why each row of an invoice differs."""
    for line in lines:
        values = {
            "quantity": (line["claimed_quantity"], line["computed_quantity"], line["quantity_effect"]),
            "price": (line["claimed_price"], line["computed_price"], line["price_effect"]),
        }
        for cause in line["differs_in"]:
            claimed, computed, effect = values.get(cause, (None, None, None))
            both = f", {claimed} against {computed}" if claimed and computed else ""
            worth = f", which makes {effect} {line['unit']}" if effect else ""
            say(f"Line {line['line']}: the {cause} differs{both}{worth}")
