"""Exact amounts that carry their own explanation."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar

from gridledger_common.calculation import Figure
from gridledger_common.explanation import Explained, Explanation, Value, step
from gridledger_common.figures import figure_of
from gridledger_common.periods import Period
from gridledger_common.records import Record
from gridledger_common.rulebook import Rule

V = TypeVar("V", bound=Value)
Amount = Explained[Fraction]
Part = Explained[Value] | Explanation | None
ZERO = Fraction(0)


def worked(name: str, value: V, /, *parts: Part, rule: Rule | None = None, **about: Value) -> Explained[V]:
    children = (part.why if isinstance(part, Explained) else part for part in parts)
    return Explained(value, step(name, value, *children, rule=rule, **about))


def given(record: Record, field: str, /, *, rule: Rule | None = None, **about: Value) -> Amount:
    return Explained(Fraction(getattr(record, field)), record.cite(field, rule=rule, **about))


def total(name: str, parts: Iterable[Amount], /, *, rule: Rule | None = None, **about: Value) -> Amount:
    listed = list(parts)
    return worked(name, sum((each.value for each in listed), ZERO), *listed, rule=rule, **about)


def least(name: str, /, *parts: Amount | None, rule: Rule | None = None, **about: Value) -> Amount:
    return worked(name, min(each.value for each in parts if each), *parts, rule=rule, **about)


def share_of(period: Period, whole: Period) -> Fraction:
    """How much of `whole` lies in a period."""
    shared = period.shared_with(whole)
    tick = whole.length.resolution
    return Fraction(shared.length // tick, whole.length // tick) if shared else ZERO


def figure(amount: Explained[Value], period: Period, of: str = "") -> Figure:
    """A figure that is named as its explanation is."""
    return figure_of(period, amount.why, of)


def mean(name: str, parts: Iterable[Amount], /, *, rule: Rule | None = None, **about: Value) -> Amount:
    listed = list(parts)
    return worked(name, sum((each.value for each in listed), ZERO) / len(listed), *listed, rule=rule, **about)
