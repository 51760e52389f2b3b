"""What each unit loses on each rung. A unit cannot lose more than it has."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.delivery.states import UnitStates
from gridledger_capacity.rules.hours import Flags, Watts, at, megawatts, not_below_zero, runs_of, watts
from gridledger_capacity.rules.lines import Note
from gridledger_capacity.rules.programmes import Programmes
from gridledger_capacity.rules.records.states import SteamHeadroom
from gridledger_capacity.rules.repairs.chains import requests_of
from gridledger_capacity.rules.repairs.classify import pieces_of
from gridledger_capacity.rules.repairs.loss import RUNGS, WHOLE_W, Piece, Rung
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.scene import Scene, UnitCapacity
from gridledger_common.explanation import Explanation, step
from gridledger_common.rulebook import Rule

ANNOUNCED: tuple[Rung, ...] = ("agreed", "early", "late_repair", "late_other", "intraday")


@dataclass(frozen=True)
class Imposed:
    """Hours of a unit that the rules on starts have classed already."""

    unit: str
    hours: range
    charged_as: Literal["slow_start", "wrong_state"]
    """A slow start is charged outside the ladder, so the unit is not in a wrong state as well."""
    rule: Rule
    why: Callable[[], Sequence[Explanation | None]]

    def piece(self) -> Piece:
        return Piece(self.hours, self.charged_as, self.rule, lambda index: self.why())


class UnitLosses:
    def __init__(
        self, scene: Scene, unit: UnitCapacity, requests: Sequence[Request], imposed: Sequence[Imposed]
    ) -> None:
        self.unit, self.requests = unit, requests
        self.programmes = Programmes(scene, unit.code)
        self.states = UnitStates(scene, unit.code)
        tests = list(self.programmes.in_repair(requests))
        self.repair_tests = [each for each in tests if isinstance(each, Note)]
        pieces = pieces_of(scene, unit.code, requests, self.programmes) if requests else []
        pieces += [*self.programmes.failures(), *self.states.pieces(), *(each.piece() for each in imposed)]
        pieces += [each for each in tests if isinstance(each, Piece)]
        self.usable_w = unit.available_w.copy()
        """What it could really give."""
        self.wrong_state = scene.hours.flags()
        self.shares: list[tuple[Piece, Watts]] = []
        """What each piece takes in each of its own hours."""
        self.suspended_w: dict[Rung, Watts] = defaultdict(scene.hours.zeros)
        """What a rung would have taken, had the unit not been in a wrong state."""
        self.steam_notes: list[Note] = []
        self._zero = scene.hours.zeros()
        self._take([each for each in pieces if each.hours])

    def _take(self, pieces: Sequence[Piece]) -> None:
        for piece in sorted(pieces, key=lambda each: (RUNGS.index(each.rung), each.leaves_w, -each.most_w)):
            left_w = self.usable_w[at(piece.hours)]
            taken_w = np.minimum(not_below_zero(left_w - piece.leaves_w), piece.most_w)
            if piece.rung == "wrong_state":
                exists = self.unit.installed_w[at(piece.hours)] > 0
                self.wrong_state[at(piece.hours)] |= exists if piece.overrides else taken_w > 0
            left_w -= taken_w
            self.shares.append((piece, taken_w))
        # The latest event decides: a unit in a wrong state is charged whole, and for nothing else.
        if self.wrong_state.any():
            self.usable_w[self.wrong_state] = 0
            for piece, taken_w in self.shares:
                wrong = self.wrong_state[at(piece.hours)]
                if piece.rung != "wrong_state":
                    self.suspended_w[piece.rung][at(piece.hours)] += taken_w * wrong
                    taken_w[wrong] = 0

    def taken_w(self, *rungs: Rung) -> Watts:
        """The result may be shared, so it must not be changed in place."""
        total_w = self._zero
        for piece, taken_w in self.shares:
            if piece.rung in rungs:
                total_w = total_w.copy() if total_w is self._zero else total_w
                total_w[at(piece.hours)] += taken_w
        return total_w

    def left_w(self, *rungs: Rung) -> Watts:
        """What the operator expected of the unit, once it knew of these rungs."""
        left_w = self.unit.available_w - self.taken_w(*rungs)
        for rung in self.suspended_w.keys() & rungs:
            left_w -= self.suspended_w[rung]
        return left_w

    def notes(self, *rungs: Rung) -> Iterator[Note]:
        for piece, taken_w in self.shares:
            if piece.rung in rungs:
                yield self._note(piece, taken_w)

    def _note(self, piece: Piece, taken_w: Watts) -> Note:
        def explain(index: int) -> Explanation | None:
            wrong = self.wrong_state[index]
            if piece.rung == "wrong_state" and not wrong:
                return None
            lost_w = (
                self.unit.available_w[index]
                if piece.rung == "wrong_state"
                else taken_w[index - piece.hours.start]
            )
            causes = [
                *piece.why(index),
                *(
                    each.explain(index)
                    for each in (*self.repair_tests, *self.steam_notes)
                    if index in each.hours
                ),
            ]
            if wrong and piece.rung != "wrong_state":
                causes.append(step("suspended_by_wrong_state", True, rule=book.LATEST_EVENT))
            elif not wrong and index and self.wrong_state[index - 1]:
                causes.append(step("resumes_after_wrong_state", True, rule=book.AFTER_WRONG_STATE))
            return step("outage_mw", megawatts(lost_w), *causes, rule=piece.rule, unit=self.unit.code)

        return Note(piece.hours, explain)

    def edges(self) -> Iterator[Note]:
        """Notes that say nothing, and only mark where an outage's explanation changes."""
        spans = [
            *runs_of(self.wrong_state),
            *(each.hours for each in (*self.repair_tests, *self.steam_notes)),
        ]
        return (Note(span, lambda index: None) for span in spans)

    @property
    def on_line(self) -> Flags:
        return (self.usable_w > 0) & ~self.states.off


def losses_of(scene: Scene, imposed: Sequence[Imposed] = ()) -> list[UnitLosses]:
    requests = requests_of(scene)
    losses = [
        UnitLosses(scene, unit, requests.get(code, ()), [each for each in imposed if each.unit == code])
        for code, unit in scene.units.items()
    ]
    if not scene.in_price_zone:
        for running in (each for each in losses if not each.unit.is_block):
            for headroom in scene.of_unit(SteamHeadroom, running.unit.code):
                _use_spare_steam(scene, headroom, running, losses)
    return losses


def _use_spare_steam(
    scene: Scene, headroom: SteamHeadroom, running: UnitLosses, losses: Sequence[UnitLosses]
) -> None:
    """What the running unit gains from a stopped unit's steam is taken off that unit's reduction."""
    span = at(scene.hours.touched_by(headroom.period))
    spare_w = scene.hours.zeros()
    above_rating_w = (watts(headroom.former_mw) - running.unit.installed_w[span]).clip(
        0, watts(headroom.spare_steam_mw)
    )
    spare_w[span] = above_rating_w * (running.on_line & (running.usable_w >= running.unit.available_w))[span]
    cited = scene.cite(headroom, "former_mw", "spare_steam_mw")
    for stopped in (each for each in losses if each is not running and not each.unit.is_block):
        gained_w = scene.hours.zeros()
        for piece, taken_w in stopped.shares:
            if piece.rung in ANNOUNCED and piece.most_w == WHOLE_W:
                used_w = np.minimum(taken_w, spare_w[at(piece.hours)])
                taken_w -= used_w
                spare_w[at(piece.hours)] -= used_w
                gained_w[at(piece.hours)] += used_w
        running.usable_w += gained_w
        stopped.steam_notes += [
            _steam_note(hours, gained_w, cited, running.unit.code) for hours in runs_of(gained_w > 0)
        ]


def _steam_note(hours: range, gained_w: Watts, cited: Sequence[Explanation], unit: str) -> Note:
    return Note(
        hours,
        lambda index: step(
            "headroom_mw", megawatts(gained_w[index]), *cited, rule=book.STEAM_HEADROOM, unit=unit
        ),
    )
