"""What overlapping commands add up to, and how much of that a unit must have delivered by some time."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from gridledger_ancillary.rules.reserves.records import BalancingActivation
from gridledger_common.core.periods import SECOND, Period


class Targets(NamedTuple):
    """The least and the greatest change from the plan that follows the commands."""

    least_mw: Fraction
    greatest_mw: Fraction


def commanded_mw(commands: Sequence[BalancingActivation], at: datetime) -> Fraction:
    """Ours: commands that are in effect together add up."""
    return Fraction(sum(command.change_mw for command in commands if at in command.in_effect))


def levels_mw(commands: Sequence[BalancingActivation], period: Period) -> dict[Period, Fraction]:
    """The commanded change in each part of a period."""
    edges = {edge for command in commands for edge in (command.start, command.in_effect.end)}
    starts = sorted({period.start, *(edge for edge in edges if edge in period)})
    return {
        Period(start, end): commanded_mw(commands, start)
        for start, end in zip(starts, [*starts[1:], period.end], strict=True)
    }


def targets(commands: Sequence[BalancingActivation], period: Period) -> Targets:
    """Ours: while a later command ramps, power may lie between the old target and the new."""
    levels = levels_mw(commands, period).values()
    return Targets(min(levels), max(levels))


def ramped_mw(
    commands: Sequence[BalancingActivation], at: datetime, activation_time: timedelta, reserves: Targets
) -> Fraction:
    """How far a unit has come that spreads each change, up to its reserve, over the whole activation time."""
    levels = levels_mw(commands, Period(at - activation_time, at))
    weighted = (
        min(max(level, reserves.least_mw), reserves.greatest_mw) * (part.length // SECOND)
        for part, level in levels.items()
    )
    return sum(weighted, Fraction(0)) / (activation_time // SECOND)
