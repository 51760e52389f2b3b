"""A group's reductions in each hour of a month, by class, from its raw events."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from gridledger_capacity.rules.delivery.output import Hourly
from gridledger_capacity.rules.hours import Flags, Hours, Watts, at
from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.lines import Line, unscaled_mw
from gridledger_capacity.rules.missing import Gap
from gridledger_capacity.rules.repairs.loss import WHOLE_W
from gridledger_capacity.rules.repairs.unit_losses import Imposed, UnitLosses
from gridledger_capacity.rules.scene import Scene
from gridledger_common.calculation import Finding
from gridledger_common.explanation import Explanation
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup, Unit
from gridledger_common.periods import Period, local_day

__all__ = ["CLASSES", "Imposed", "Reductions", "Series", "UnitHours", "UnitsOnLine", "reductions_of"]

CLASSES = (
    "agreed_repair",
    "long_repair_year",
    "long_repair_four_years",
    "repair_over_budget",
    "early_outage_notice",
    "early_notice_top_120_hours",
    "early_notice_other_hours",
    "early_raised_minimum",
    "late_outage_notice",
    "late_raised_minimum",
    "late_notice_total",
    "offer_gap",
    "intraday_outage_notice",
    "intraday_raised_minimum",
    "intraday_notice_total",
    "unit_state_mismatch",
    "unannounced_derate",
    "unannounced_raised_minimum",
    "delivery_deviation",
)


@dataclass(frozen=True)
class Series:
    """One class. In each hour it is `scaled_w / denominator` watts."""

    scaled_w: Watts
    denominator: int
    explain: Callable[[int], Explanation]
    """The tree of the hour at an index."""
    reason: Callable[[int], Hashable]
    """Equal for hours whose trees differ only in their start, so that they can be shown once."""
    gaps: Sequence[Gap] = ()
    """In these hours it is unknown, and its value is an estimate."""

    def mw(self, index: int) -> Decimal | Fraction:
        return unscaled_mw(int(self.scaled_w[index]), self.denominator)


@dataclass(frozen=True)
class UnitHours:
    installed_w: Watts
    on_line: Flags
    """A unit is on line unless it is out whole, in reserve or switched off."""
    under_special_test: Flags
    """Hours in which clause 7.3 frees the unit from every reduction."""


@dataclass(frozen=True)
class Reductions:
    hours: Hours
    classes: Mapping[str, Series]
    """In the order in which they are shown."""
    units: Mapping[str, UnitHours]
    schedule: Hourly
    """The final dispatch schedule, with any adjustment by automatic controls."""
    metered: Hourly
    findings: Sequence[Finding]
    """Without those of the classes' gaps."""


def reductions_of(inputs: Inputs, imposed: Sequence[Imposed] = ()) -> Reductions:
    ladder = Ladder(inputs, imposed)
    scene = ladder.scene
    classes = {name: _series(scene, ladder.lines[name]) for name in CLASSES}
    units = {each.unit.code: _unit_hours(scene, each) for each in ladder.units}
    return Reductions(scene.hours, classes, units, ladder.schedule, ladder.metered, scene.findings)


class UnitsOnLine:
    """Whether a unit was on line, by the ladder of its own group and month."""

    def __init__(self, inputs: Inputs, own: Reductions | None = None) -> None:
        self._inputs = inputs
        self._ladders = {(inputs.subject, inputs.period): own} if own else {}

    def is_running(self, unit: Unit, at: datetime) -> bool:
        if unit.group is None:
            return True
        zone = self._inputs.zone
        key = unit.group, Period.month(local_day(at, zone), zone)
        if key not in self._ladders:
            self._ladders[key] = reductions_of(self._inputs.about(DeliveryGroup, *key))
        ladder = self._ladders[key]
        return bool(ladder.units[unit.code].on_line[ladder.hours.holding(at)])


def _series(scene: Scene, line: Line) -> Series:
    def explain(index: int) -> Explanation:
        return replace(line.explain(index), about={"start": scene.local(scene.hours.start(index))})

    return Series(
        line.scaled_w, line.denominator, explain, lambda index: int(line.stretch_numbers[index]), line.gaps
    )


def _unit_hours(scene: Scene, losses: UnitLosses) -> UnitHours:
    tested = scene.hours.flags()
    for programme in losses.programmes.agreed:
        tested[at(programme.hours)] |= programme.reduction_w == WHOLE_W
    return UnitHours(losses.unit.installed_w, losses.on_line, tested)
