"""What another owner's time comes to, and a period that is split between its owners."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from typing import Literal, Self

from gridledger_common.core.explanation import Explained
from gridledger_common.core.fields import AnyCode, Code, Text
from gridledger_common.core.periods import DAY, HOUR, Period, local_day, midnight
from gridledger_common.core.quantities import Exact
from gridledger_common.core.records import IntervalRecord
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure, FigureSeries, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.settings import Setting
from gridledger_common.engine.work_problems import WorkProblem

Results = Iterable[Figure | FigureSeries | Finding]
Step = Literal["hour", "day"]
SPLIT_NOT_CHOSEN = WorkProblem(
    "sale_split_not_chosen",
    "{asset} changed hands at {at}, and the totals of the whole period go to its owner at the start; "
    "choose how they are split with the setting sale_split",
    stands=True,
    for_operator=True,
)


class CarriedTotal(IntervalRecord):
    """One total of a time in which another party owned an asset. It is worked out, and never stored."""

    service = "carried"
    key_fields = ("asset", "name", "of", "start")
    asset_field = "asset"

    asset: AnyCode
    name: Code
    of: Code | None = None
    value: Text
    """A whole number or an exact fraction, such as 125/93."""

    @classmethod
    def over(cls, period: Period, asset: str, name: str, value: Exact, of: str = "") -> Self:
        text = str(Fraction(value))
        return cls(asset=asset, name=name, of=of or None, start=period.start, end=period.end, value=text)

    @property
    def amount(self) -> Explained[Fraction]:
        value = Fraction(self.value)
        return Explained(value, self.cite_as(f"carried_{self.name}", value))


def sale_split(rule: Rule) -> Setting[str]:
    return Setting(
        "sale_split",
        rule.ours,
        Literal["owner_at_start", "own_hours"],
        "owner_at_start",
        "Whether the totals of a period in which an asset changed hands go whole to its owner at the start, "
        "or to each owner by its own hours.",
    )


def next_whole(at: datetime, inputs: Inputs, step: Step = "hour") -> datetime:
    """An hour or a day is its first owner's, so a sale takes effect as the next one begins."""
    if step == "day":
        return midnight(local_day(at - datetime.resolution, inputs.zone) + DAY, inputs.zone)
    return inputs.period.start - (inputs.period.start - at) // HOUR * HOUR


def owners_parts(inputs: Inputs, step: Step = "hour") -> list[Period]:
    """The period, cut wherever the subject changed hands."""
    cuts = {next_whole(at, inputs, step) for at in inputs.sales()}
    return [Period(*edges) for edges in pairwise(sorted({inputs.period.start, *cuts, inputs.period.end}))]


def owners_part(inputs: Inputs, at: datetime) -> Period:
    """The part of the period that is the same owner's as an instant, or the part nearest to it."""
    parts = owners_parts(inputs)
    return next((part for part in parts if at < part.end), parts[-1])


def owned_at(inputs: Inputs, at: datetime) -> datetime:
    """An instant of the period at which the subject's owner is the one at, or nearest to, an event."""
    return owners_part(inputs, at).start


def others_parts(inputs: Inputs, held: Period) -> list[Period]:
    """The whole hours of the period that lie outside one owner's time."""
    return inputs.period.without([Period(next_whole(held.start, inputs), next_whole(held.end, inputs))])


def settled_parts(
    inputs: Inputs, split: Setting[str], step: Step = "hour"
) -> tuple[list[Period], list[Finding]]:
    """The parts of the period that have totals of their own, and a finding if nobody has chosen."""
    parts = owners_parts(inputs, step)
    if len(parts) == 1:
        return parts, []
    choice = inputs.setting(split)
    if choice.value == "own_hours":
        return parts, []
    if choice.why.origin:
        return [inputs.period], []
    # The item is about the earlier owner's time, whose totals are in question.
    at = parts[1].start.astimezone(inputs.zone)
    return [inputs.period], [SPLIT_NOT_CHOSEN.found(inputs.subject, parts[0], at=at)]


def by_owner(
    compute: Callable[[Inputs], Results], split: Setting[str], step: Step = "hour"
) -> Callable[[Inputs], Results]:
    """For a calculation that takes any whole hours or days: each owner's part is a period of its own."""

    def split_compute(inputs: Inputs) -> Iterator[Figure | FigureSeries | Finding]:
        parts, findings = settled_parts(inputs, split, step)
        has_results = False
        for part in parts:
            for result in compute(inputs if len(parts) == 1 else inputs.during(part)):
                has_results = True
                yield result
        yield from findings if has_results else ()

    return split_compute
