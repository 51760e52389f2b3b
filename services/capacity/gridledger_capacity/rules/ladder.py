"""The hourly ladder of a group, on arrays of whole watts. Each rung is measured from the one above."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from gridledger_capacity.rules.classify import Piece, Rung
from gridledger_capacity.rules.hours import Flags, Watts, watts

RUNGS: tuple[Rung, ...] = get_args(Rung)


@dataclass(frozen=True)
class UnitMonth:
    code: str
    installed: Watts
    limits: Watts
    in_cold_reserve: Flags
    pieces: Sequence[Piece]

    @property
    def available(self) -> Watts:
        return (self.installed - self.limits).clip(min=0)


@dataclass(frozen=True)
class Output:
    known: Flags
    schedule: Watts
    metered: Watts


@dataclass
class UnitLosses:
    unit: UnitMonth
    wrong_state: Flags
    capability: Watts
    """What the unit could really give."""
    taken: list[tuple[Piece, Watts]] = field(default_factory=list)
    """What each piece takes in each of its own hours."""


def losses_of(unit: UnitMonth) -> UnitLosses:
    """A unit cannot lose more than it has, so the reductions known first take their share first."""
    losses = UnitLosses(unit, np.zeros(len(unit.installed), bool), unit.available)
    for piece in sorted(unit.pieces, key=lambda each: (RUNGS.index(each.rung), each.most_mw is not None)):
        left = losses.capability[piece.hours.start : piece.hours.stop]
        taken = left.copy() if piece.most_mw is None else np.minimum(left, watts(piece.most_mw))
        if piece.rung == "unannounced" and piece.most_mw is None:
            losses.wrong_state[piece.hours.start : piece.hours.stop] |= taken > 0
        left -= taken
        losses.taken.append((piece, taken))
    # The latest event decides: a unit in a wrong state is charged whole, and for nothing else.
    for piece, taken in losses.taken:
        if piece.rung != "unannounced" or piece.most_mw is not None:
            taken[losses.wrong_state[piece.hours.start : piece.hours.stop]] = 0
    return losses


@dataclass(frozen=True)
class Ladder:
    units: Sequence[UnitLosses]
    output: Output
    series: dict[str, Watts]
    """Each level and each step, by name."""


def ladder_of(
    units: Sequence[UnitMonth], output: Output, *, wrong_at_installed: bool, share_percent: int, floor_w: int
) -> Ladder:
    losses = [losses_of(unit) for unit in units]
    zero = np.zeros_like(output.metered)
    at: dict[str, Watts] = {rung: zero.copy() for rung in RUNGS}
    for piece, taken in (pair for each in losses for pair in each.taken):
        at[piece.rung][piece.hours.start : piece.hours.stop] += taken
    at["installed"] = sum((unit.installed for unit in units), zero)
    at["available"] = sum((unit.available for unit in units), zero)
    at["planned_max"] = at["available"] - at["agreed_repair"]
    at["max_at_x4"] = at["planned_max"] - at["early_outage_notice"]
    at["max_at_x2"] = at["max_at_x4"] - at["late_outage_notice"]
    at["max_at_n4"] = at["max_at_x2"] - at["intraday_outage_notice"]

    at["cold_reserve"] = sum((each.capability * each.unit.in_cold_reserve for each in losses), zero)
    at["on_line_capability"] = sum((each.capability for each in losses), zero) - at["cold_reserve"]
    at["actual_max"] = np.maximum(at["on_line_capability"], output.metered) + at["cold_reserve"]
    at["wrong_state_available"] = sum((each.unit.available * each.wrong_state for each in losses), zero)
    wrong_installed = sum((each.unit.installed * each.wrong_state for each in losses), zero)
    at["unit_state_mismatch"] = wrong_installed if wrong_at_installed else at["wrong_state_available"]
    at["unannounced_derate"] = np.maximum(at["max_at_n4"] - at["actual_max"] - at["wrong_state_available"], 0)

    short = (output.schedule - output.metered) * output.known
    counts = (np.abs(short) * 100 > at["installed"] * share_percent) & (np.abs(short) > floor_w)
    at["deviation_counts"] = counts.astype(np.int64)
    at["under_delivery"] = np.maximum(short, 0) * counts
    at["over_delivery"] = np.maximum(-short, 0) * counts
    at["delivery_deviation"] = (
        np.maximum(at["under_delivery"], at["unannounced_derate"]) + at["over_delivery"]
    )
    return Ladder(losses, output, at)
