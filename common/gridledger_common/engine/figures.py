"""Figures that are named as the root of their explanation is."""

from collections.abc import Callable

from gridledger_common.core.explanation import Explanation, Value, step
from gridledger_common.core.periods import Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure


def figure_of(period: Period, tree: Explanation, of: str = "") -> Figure:
    """A figure whose explanation is small enough to keep."""
    return Figure(tree.name, period, tree.value, lambda: tree, of)


def figure_from(
    name: str, period: Period, value: Value, of: str, rule: Rule, *whys: Callable[[], Explanation]
) -> Figure:
    """A figure whose explanation is one step, over parts that are built on demand."""
    return Figure(name, period, value, lambda: step(name, value, *(why() for why in whys), rule=rule), of)
