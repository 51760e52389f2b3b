"""Steps that the registry's rules share, beyond those of the common worksheet."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import TypeVar

from dateutil.relativedelta import relativedelta

from gridledger_common.core.explanation import Explained, Value, step
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.settings import Parameter
from gridledger_common.engine.worksheet import Amount, Worksheet, amount, worked

V = TypeVar("V", bound=Value)
ZERO = Fraction(0)


def stated(record: Record, name: str, value: V, rule: Rule | None = None) -> Explained[V]:
    """A value that a record states."""
    return Explained(value, record.cite_as(name, value, rule=rule))


def given(record: Record, field: str, /, **about: Value) -> Amount:
    """A number in a record's field."""
    return amount(record.cite(field, rule=None, **about))


def least(name: str, /, *parts: Amount | None, rule: Rule | None = None, **about: Value) -> Amount:
    return worked(name, min(part.value for part in parts if part), *parts, rule=rule, **about)


def mean(name: str, parts: Iterable[Amount], /, *, rule: Rule | None = None, **about: Value) -> Amount:
    listed = list(parts)
    return worked(name, sum((part.value for part in listed), ZERO) / len(listed), *listed, rule=rule, **about)


def share_of(period: Period, whole: Period) -> Fraction:
    """How much of `whole` lies in a period."""
    shared = period.shared_with(whole)
    tick = whole.length.resolution
    return Fraction(shared.length // tick, whole.length // tick) if shared else ZERO


def figure(result: Explained[Value], period: Period, of: str = "") -> Figure:
    """A figure that is named as its explanation is."""
    return figure_of(period, result.why, of)


def all_of(name: str, conditions: Iterable[Explained[bool] | None], rule: Rule) -> Explained[bool]:
    """A condition that is None does not apply."""
    applying = [condition for condition in conditions if condition]
    return worked(name, all(part.value for part in applying), *applying, rule=rule)


def unmet(check: Explained[bool]) -> str:
    """The names of the conditions that made an `all_of` false."""
    return ", ".join(dict.fromkeys(why.name for why in check.why.children if why.value is False))


def months_after(day: date, months: int) -> date:
    """The same day of a later month, or that month's last."""
    return day + relativedelta(months=months)


def working_days_from(
    sheet: Worksheet, name: str, day: date, count: Parameter[int], *, back: bool = False
) -> Explained[date]:
    days = sheet.parameter(count)
    due = sheet.inputs.calendar.add_working_days(day, -days.value if back else days.value)
    return worked(name, due, step("counted_from", day), days, rule=count.rule)
