"""Showing the working: values that carry their steps, and the worksheet that collects a rule's results."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar, cast

from gridledger_common.core.explanation import Explained, Explanation, Value, step
from gridledger_common.core.periods import DAY, Period, local_day, midnight
from gridledger_common.core.records import Record
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure, FigureSeries, Finding, Problem
from gridledger_common.engine.carried import owners_part
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.missing_input import estimated, rests_on_missing, unknown
from gridledger_common.engine.settings import Parameter
from gridledger_common.engine.work_problems import standing

V = TypeVar("V", bound=Value)
Amount = Explained[Fraction]
Reason = Explained[object] | Explanation | None


def worked(
    name: str, value: V, /, *reasons: Reason, rule: Rule | None = None, **about: Value
) -> Explained[V]:
    """A value with the step that gives it. A reason that is None is left out."""
    children = (reason.why if isinstance(reason, Explained) else reason for reason in reasons)
    return Explained(value, step(name, value, *children, rule=rule, **about))


def amount(cited: Explanation) -> Amount:
    """A cited number, ready for exact division."""
    if not isinstance(cited.value, Decimal | Fraction | int):
        raise TypeError(f"{cited.name} is not a number")
    return Explained(Fraction(cited.value), cited)


def total(
    name: str, parts: Iterable[Amount], /, *reasons: Reason, rule: Rule | None = None, **about: Value
) -> Amount:
    parts = list(parts)
    return worked(name, sum((part.value for part in parts), Fraction()), *parts, *reasons, rule=rule, **about)


@dataclass
class Worksheet:
    """The inputs of one subject's period, and the figures and findings that its rules have given so far."""

    inputs: Inputs
    results: list[Figure | FigureSeries | Finding] = field(default_factory=list)
    part: Period | None = None
    """One owner's part of the period, if each owner has figures of its own."""
    event_part: Period | None = None
    """The time of the owner whose event is being shown. Its figures still bear the whole period."""

    @property
    def period(self) -> Period:
        return self.part or self.inputs.period

    @property
    def first_day(self) -> date:
        return local_day(self.inputs.period.start, self.inputs.zone)

    def day_has_come(self, day: date) -> bool:
        return self.inputs.present.has_come(midnight(day, self.inputs.zone))

    def is_late(self, done_on: date | None, due: date) -> bool:
        """Whether something was done after its last day or, if it is not done, that day is over."""
        return done_on > due if done_on else self.day_has_come(due + DAY)

    @property
    def is_running(self) -> bool:
        return not self.inputs.present.has_come(self.inputs.period.end)

    def local(self, value: V) -> V:
        """An instant by the market's clock, and any other value as it is."""
        return cast(V, value.astimezone(self.inputs.zone)) if isinstance(value, datetime) else value

    def cite(self, record: Record, *fields: str) -> list[Explanation]:
        """Fields of a record, with instants by the market's clock."""
        return [record.cite_as(name, self.local(getattr(record, name))) for name in fields]

    def parameter(self, parameter: Parameter[V]) -> Explained[V]:
        return self.inputs.parameter(parameter)

    def turn_to(self, event_at: datetime) -> None:
        """What follows is about an event, and is for whoever owned the subject at that time."""
        self.event_part = owners_part(self.inputs, event_at)

    def figure(self, result: Explained[Value], *of: str, period: Period | None = None) -> Figure:
        """A result as a figure, under the name of its step."""
        why, owned_at = result.why, self.event_part.start if self.event_part else None
        return Figure(why.name, period or self.period, result.value, lambda: why, "/".join(of), owned_at)

    def show(
        self, result: Explained[V], *of: str, period: Period | None = None, or_estimate: bool = False
    ) -> Explained[V]:
        """Add a result as a figure. If it rests on missing input it is unknown, and may have an estimate."""
        self.add(self.figure(result, *of, period=period), or_estimate=or_estimate)
        return result

    def add(self, figure: Figure, *, or_estimate: bool = False) -> None:
        """As `show`, for a figure whose explanation is at hand."""
        if not rests_on_missing(figure.explain()):
            self.results.append(figure)
            return
        self.results.append(unknown(figure))
        if or_estimate and figure.value is not None:
            self.results.append(estimated(figure))

    def report(
        self,
        problem: Problem,
        asset: str = "",
        period: Period | None = None,
        /,
        of: str = "",
        **values: Value,
    ) -> None:
        """Add a finding, once. Unless others are given, it is about the subject and the whole period."""
        problem = problem if period else standing(problem)
        shown = {name: self.local(value) for name, value in values.items()}
        about = asset or self.inputs.subject, period or self.event_part or self.period
        finding = problem.found(*about, of, **shown)
        if finding not in self.results:
            self.results.append(finding)
