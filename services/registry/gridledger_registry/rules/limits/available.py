"""A plant's available capacity, for each stretch of a month in which it does not change."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from gridledger_common.calculation import Figure
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.periods import Period
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.limits.fleet import grouped_units


def plant_available(inputs: Inputs) -> Iterator[Figure]:
    month, units = inputs.period, grouped_units(inputs, inputs.period)
    limits = inputs.get(UnitLimit, [unit.code for unit in units])
    validities = [each.validity for each in units] + [each.validity for each in limits]
    edges = {edge for each in validities for edge in (each.start, each.end) if edge in month}
    for start, end in pairwise(sorted({month.start, month.end, *edges})):
        yield _figure(
            inputs.subject,
            Period(start, end),
            [each for each in units if start in each.validity],
            [each for each in limits if start in each.validity],
        )


def _figure(plant: str, period: Period, units: list[Unit], limits: list[UnitLimit]) -> Figure:
    total = Decimal(0)
    groups: list[Explanation] = []
    for group in sorted({str(unit.group) for unit in units}):
        own = {unit.code: unit for unit in units if unit.group == group}
        limited = [each for each in limits if each.unit in own]
        available = sum((unit.installed_mw for unit in own.values()), Decimal(0)) - sum(
            each.limits_mw for each in limited
        )
        cited = [
            *(unit.cite("installed_mw") for unit in own.values()),
            *(each.cite("limits_mw") for each in limited),
        ]
        groups.append(step("available_mw", available, *cited, group=group))
        total += available
    tree = step("available_mw", total, *groups, rule=book.PLANT_AVAILABLE)
    return Figure(tree.name, period, total, lambda: tree, plant)
