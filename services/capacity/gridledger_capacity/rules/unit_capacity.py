"""A unit's installed and available capacity in each hour."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridledger_capacity.rules import book
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.engine.hours import Flags, Hours, Watts, megawatts, not_below_zero, watts
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.limits import UnitLimit


@dataclass(frozen=True)
class UnitCapacity:
    code: str
    hours: Hours
    timeline: Sequence[Unit]
    limits: Sequence[UnitLimit]
    in_group: Flags
    installed_w: Watts
    available_w: Watts

    @property
    def is_block(self) -> bool:
        return self.timeline[-1].is_block

    def at(self, instant: datetime) -> Unit:
        """The unit's record at an instant, or else its last."""
        return next((unit for unit in self.timeline if instant in unit.validity), self.timeline[-1])

    def explain(self, index: int) -> Explanation:
        start = self.hours.start(index)
        cited = [unit.cite("installed_mw") for unit in self.timeline if start in unit.validity]
        cited += [limit.cite("limits_mw") for limit in self.limits if start in limit.validity]
        return step(
            "unit_available_mw",
            megawatts(self.available_w[index]),
            *cited,
            rule=book.AVAILABLE,
            unit=self.code,
        )


def available_w(installed_w: Watts, limits_w: Watts) -> Watts:
    """Clause 5.2.1, formula 21, and clause 5.2.4, formula 37: installed capacity less limits."""
    return not_below_zero(installed_w - limits_w) * (installed_w > 0)


def unit_capacities(inputs: Inputs, hours: Hours, also: Sequence[str]) -> Iterator[UnitCapacity]:
    """Of the group's units, and of those to follow `also` while they are in another group."""
    members = [unit for unit in inputs.get(Unit, period=hours.period) if unit.group == inputs.subject]
    codes = sorted({*also, *(unit.code for unit in members)})
    known = inputs.get(Unit, codes, hours.period) if also else members
    limits = inputs.get(UnitLimit, codes, hours.period)
    for code in codes:
        timeline = [unit for unit in known if unit.code == code]
        own_limits = [limit for limit in limits if limit.unit == code]
        in_group, installed_w, limits_w = hours.flags(), hours.zeros(), hours.zeros()
        for unit in timeline:
            span = hours.starting_in(unit.validity)
            installed_w[span], in_group[span] = watts(unit.installed_mw), unit.group == inputs.subject
        for limit in own_limits:
            limits_w[hours.starting_in(limit.validity)] = watts(limit.limits_mw)
        if timeline:
            yield UnitCapacity(
                code, hours, timeline, own_limits, in_group, installed_w, available_w(installed_w, limits_w)
            )
