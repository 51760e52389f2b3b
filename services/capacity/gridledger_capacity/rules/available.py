"""Available capacity in each hour, of a group and of a plant."""

from collections.abc import Iterable

from gridledger_capacity.rules import book
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.engine.hourly import Hourly, Note


def group_available(sheet: GroupSheet) -> Hourly:
    """Clause 5.2.1, formula 21, and clause 5.2.4, formula 37: the sum over the group's units."""
    units = (
        Hourly(unit.available_w, [Note(sheet.hours.all, unit.explain)]) for unit in sheet.capacities.values()
    )
    rule = book.AVAILABLE if sheet.in_price_zone else book.AVAILABLE_NON_PRICE
    return sum(units, sheet.zero()).named("available", rule)


def plant_available(sheet: GroupSheet, groups: Iterable[GroupSheet]) -> Hourly:
    """Clause 5.2.1, formula 22: the sum over the plant's groups."""
    return sum(map(group_available, groups), sheet.zero()).named("available", book.PLANT_AVAILABLE)
