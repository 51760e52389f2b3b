"""Small pieces for showing the working of attestations and inspections."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, TypeVar

from dateutil.relativedelta import relativedelta

from gridledger_common.calculation import Figure, Finding, Problem
from gridledger_common.carried import owners_part
from gridledger_common.explanation import Explained, Explanation, Value, step
from gridledger_common.inputs import Inputs
from gridledger_common.periods import Period, local_day
from gridledger_common.records import Record
from gridledger_common.rulebook import Rule
from gridledger_common.settings import Parameter

V = TypeVar("V", bound=Value)
Reason = Explained[Any] | Explanation | None


def worked(
    name: str, value: V, /, *reasons: Reason, rule: Rule | None = None, **about: Value
) -> Explained[V]:
    children = (each.why if isinstance(each, Explained) else each for each in reasons)
    return Explained(value, step(name, value, *children, rule=rule, **about))


def stated(record: Record, name: str, value: V, rule: Rule | None = None) -> Explained[V]:
    """A value that a record states."""
    return Explained(value, record.cite_as(name, value, rule=rule))


def all_of(name: str, conditions: Iterable[Explained[bool] | None], rule: Rule) -> Explained[bool]:
    """A condition that is None does not apply."""
    applying = [each for each in conditions if each]
    return worked(name, all(each.value for each in applying), *applying, rule=rule)


def unmet(check: Explained[bool]) -> str:
    """The names of the conditions that made an `all_of` false."""
    return ", ".join(dict.fromkeys(each.name for each in check.why.children if each.value is False))


def months_after(day: date, months: int) -> date:
    """The same day of a later month, or that month's last."""
    return day + relativedelta(months=months)


@dataclass
class Sheet:
    """The figures and findings of one plant's month."""

    inputs: Inputs
    results: list[Figure | Finding] = field(default_factory=list)
    part: Period | None = None
    """The time of the owner whose event is being shown."""

    def turn_to(self, at: datetime) -> None:
        """What follows is about an event, and is for whoever owned the plant at that time."""
        self.part = owners_part(self.inputs, at)

    @property
    def today(self) -> date:
        return local_day(self.inputs.now, self.inputs.zone)

    def number(self, parameter: Parameter[int]) -> Explained[int]:
        return parameter.on(local_day(self.inputs.period.start, self.inputs.zone))

    def working_days_from(
        self, name: str, day: date, count: Parameter[int], *, back: bool = False
    ) -> Explained[date]:
        days = self.number(count)
        due = self.inputs.calendar.add_working_days(day, -days.value if back else days.value)
        return worked(name, due, step("counted_from", day), days, rule=count.rule)

    def show(self, result: Explained[V], *of: str) -> Explained[V]:
        """Give a result as a figure of its own name."""
        name, period, owned_at = result.why.name, self.inputs.period, self.part.start if self.part else None
        self.results.append(Figure(name, period, result.value, lambda: result.why, "/".join(of), owned_at))
        return result

    def report(self, problem: Problem, *of: str, **values: Value) -> None:
        finding = problem.found(self.inputs.subject, self.part or self.inputs.period, "/".join(of), **values)
        if finding not in self.results:
            self.results.append(finding)
