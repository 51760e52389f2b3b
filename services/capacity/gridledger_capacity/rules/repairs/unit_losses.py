"""What each unit loses in each category. A unit cannot lose more than it has."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.delivery.states import UnitStates
from gridledger_capacity.rules.programmes import Programmes
from gridledger_capacity.rules.records.outages import OutageId, RequestId
from gridledger_capacity.rules.records.states import SteamHeadroom
from gridledger_capacity.rules.repairs.chains import requests_of
from gridledger_capacity.rules.repairs.classify import classified_losses
from gridledger_capacity.rules.repairs.joining import repairs_of
from gridledger_capacity.rules.repairs.loss import CATEGORIES, WHOLE_W, Category, Loss
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_capacity.rules.unit_capacity import UnitCapacity
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.hourly import Hourly, Note, note
from gridledger_common.engine.hours import Flags, Watts, at, megawatts, not_below_zero, watts

ANNOUNCED: tuple[Category, ...] = ("agreed", "early", "late_repair", "late_other", "intraday")


@dataclass(frozen=True)
class ChargedStart:
    """Hours of a unit that the rules on starts have classed already."""

    unit: str
    hours: range
    charged_as: Literal["slow_start", "wrong_state"]
    """A slow start is charged outside the ladder, so the unit is not in a wrong state as well."""
    rule: Rule
    why: Callable[[], Sequence[Explanation | None]]

    def loss(self) -> Loss:
        return Loss(self.hours, self.charged_as, self.rule, lambda index: self.why())


class _Rows:
    """The requests that have several rows. Each takes as much as its greatest row has claimed so far."""

    def __init__(self, losses: Sequence[Loss], hours: int) -> None:
        rows = {(loss.row.request_id, loss.row.start) for loss in losses if loss.row}
        self._counts = Counter(request_id for request_id, _ in rows)
        self._claimed_w: dict[RequestId | OutageId, Watts] = defaultdict(lambda: np.zeros(hours, np.int64))

    def added_w(self, loss: Loss) -> Watts | int:
        if loss.row is None or loss.most_w == WHOLE_W or self._counts[loss.row.request_id] == 1:
            return loss.most_w
        row_w = self._claimed_w[loss.row.outage_id][at(loss.hours)]
        request_w = self._claimed_w[loss.row.request_id][at(loss.hours)]
        row_w += loss.most_w
        added_w = not_below_zero(row_w - request_w)
        request_w += added_w
        return added_w


class UnitLosses:
    def __init__(
        self,
        sheet: GroupSheet,
        unit: UnitCapacity,
        requests: Sequence[Request],
        starts: Sequence[ChargedStart],
    ) -> None:
        self.unit, self.requests = unit, requests
        self.programmes = Programmes(sheet, unit.code)
        self.states = UnitStates(sheet, unit.code)
        repairs = repairs_of(requests)
        tests = list(self.programmes.in_repair([part for repair in repairs for part in repair.requests]))
        self.repair_tests = [test for test in tests if isinstance(test, Note)]
        losses = classified_losses(sheet, unit.code, repairs, self.programmes) if requests else []
        losses += [
            *self.programmes.failures(),
            *self.states.losses(),
            *(charged_start.loss() for charged_start in starts),
        ]
        losses += [loss for loss in tests if isinstance(loss, Loss)]
        self.usable_w = unit.available_w.copy()
        """What it could really give."""
        self.wrong_state = sheet.hours.flags()
        self.shares: list[tuple[Loss, Watts]] = []
        """What each loss takes in each of its own hours."""
        self.suspended_w: dict[Category, Watts] = defaultdict(sheet.hours.zeros)
        """What a category would have taken, had the unit not been in a wrong state."""
        self.steam_notes: list[Note] = []
        self._take([loss for loss in losses if loss.hours])

    def _take(self, losses: Sequence[Loss]) -> None:
        """Clause 5.6.2: each loss takes from what the earlier categories have left of the unit."""
        rows = _Rows(losses, len(self.usable_w))
        for loss in sorted(
            losses, key=lambda loss: (CATEGORIES.index(loss.category), loss.leaves_w, -loss.most_w)
        ):
            left_w = self.usable_w[at(loss.hours)]
            taken_w = np.minimum(not_below_zero(left_w - loss.leaves_w), rows.added_w(loss))
            if loss.category == "wrong_state":
                exists = self.unit.installed_w[at(loss.hours)] > 0
                self.wrong_state[at(loss.hours)] |= exists if loss.overrides else taken_w > 0
            left_w -= taken_w
            self.shares.append((loss, taken_w))
        # The latest event decides: a unit in a wrong state is charged whole, and for nothing else.
        if self.wrong_state.any():
            self.usable_w[self.wrong_state] = 0
            for loss, taken_w in self.shares:
                wrong = self.wrong_state[at(loss.hours)]
                if loss.category != "wrong_state":
                    self.suspended_w[loss.category][at(loss.hours)] += taken_w * wrong
                    taken_w[wrong] = 0

    def taken_w(self, *categories: Category) -> Watts:
        total_w = np.zeros_like(self.usable_w)
        for loss, taken_w in self.shares:
            if loss.category in categories:
                total_w[at(loss.hours)] += taken_w
        return total_w

    def wrong_available_w(self) -> Watts:
        """The available capacity of the unit, or of its turbine, while that is in a wrong state."""
        return self.unit.available_w * self.wrong_state + self.taken_w("turbine_wrong_state")

    def wrong_installed_w(self) -> Watts:
        """The same with no deduction. A turbine has no more of the limits than its own size holds."""
        taken_w, stated_w = self.taken_w("turbine_wrong_state"), np.zeros_like(self.usable_w)
        for loss, _ in self.shares:
            if loss.category == "turbine_wrong_state":
                stated_w[at(loss.hours)] += loss.most_w
        limits_w = not_below_zero(self.unit.installed_w - self.unit.available_w)
        turbine_w = np.minimum(stated_w, taken_w + limits_w) * (taken_w > 0)
        return np.where(self.wrong_state, self.unit.installed_w, turbine_w)

    def left_w(self, *categories: Category) -> Watts:
        """What the operator expected of the unit, once it knew of these categories."""
        left_w = self.unit.available_w - self.taken_w(*categories)
        for category in self.suspended_w.keys() & categories:
            left_w -= self.suspended_w[category]
        return left_w

    def notes(self, *categories: Category) -> Iterator[Note]:
        for loss, taken_w in self.shares:
            if loss.category in categories:
                yield self._note(loss, taken_w)

    def _note(self, loss: Loss, taken_w: Watts) -> Note:
        def explain(index: int) -> Explanation | None:
            wrong = self.wrong_state[index]
            if loss.category == "wrong_state" and not wrong:
                return None
            lost_w = (
                self.unit.available_w[index]
                if loss.category == "wrong_state"
                else taken_w[index - loss.hours.start]
            )
            causes = [
                *loss.why(index),
                *(
                    remark.explain(index)
                    for remark in (*self.repair_tests, *self.steam_notes)
                    if index in remark.hours
                ),
            ]
            if wrong and loss.category != "wrong_state":
                causes.append(step("suspended_by_wrong_state", True, rule=book.LATEST_EVENT))
            elif not wrong and index and self.wrong_state[index - 1]:
                causes.append(step("resumes_after_wrong_state", True, rule=book.AFTER_WRONG_STATE))
            return step("outage_mw", megawatts(lost_w), *causes, rule=loss.rule, unit=self.unit.code)

        return Note(loss.hours, explain)

    def edges(self) -> Iterator[Note]:
        """Notes that say nothing, and only mark where an outage's explanation changes."""
        spans = [
            *runs_where(self.wrong_state),
            *(remark.hours for remark in (*self.repair_tests, *self.steam_notes)),
        ]
        return map(note, spans)

    @property
    def on_line(self) -> Flags:
        """A unit is on line unless it is out whole, in reserve or switched off."""
        return (self.usable_w > 0) & ~self.states.off


def loss_notes(units: Sequence[UnitLosses], category: Category) -> list[Note]:
    return [cause for unit in units if unit.shares for cause in (*unit.notes(category), *unit.edges())]


def lost(units: Sequence[UnitLosses], category: Category) -> Hourly:
    """What a group's units lose in one category."""
    return Hourly(np.sum([unit.taken_w(category) for unit in units], axis=0), loss_notes(units, category))


def losses_of(sheet: GroupSheet, starts: Sequence[ChargedStart] = ()) -> list[UnitLosses]:
    requests = requests_of(sheet)
    losses = [
        UnitLosses(
            sheet,
            unit,
            requests.get(code, ()),
            [charged_start for charged_start in starts if charged_start.unit == code],
        )
        for code, unit in sheet.capacities.items()
    ]
    if not sheet.in_price_zone:
        for running in (unit_losses for unit_losses in losses if not unit_losses.unit.is_block):
            for headroom in sheet.of_unit(SteamHeadroom, running.unit.code):
                _use_spare_steam(sheet, headroom, running, losses)
    return losses


def _use_spare_steam(
    sheet: GroupSheet, headroom: SteamHeadroom, running: UnitLosses, losses: Sequence[UnitLosses]
) -> None:
    """Clause 5.2.4: what the running unit gains from a stopped unit's steam comes off that unit's loss."""
    span = at(sheet.hours.touched_by(headroom.period))
    spare_w = sheet.hours.zeros()
    above_rating_w = (watts(headroom.former_mw) - running.unit.installed_w[span]).clip(
        0, watts(headroom.spare_steam_mw)
    )
    spare_w[span] = above_rating_w * (running.on_line & (running.usable_w >= running.unit.available_w))[span]
    cited = sheet.cite(headroom, "former_mw", "spare_steam_mw")
    for stopped in (
        unit_losses for unit_losses in losses if unit_losses is not running and not unit_losses.unit.is_block
    ):
        gained_w = sheet.hours.zeros()
        for loss, taken_w in stopped.shares:
            if loss.category in ANNOUNCED and loss.most_w == WHOLE_W:
                used_w = np.minimum(taken_w, spare_w[at(loss.hours)])
                taken_w -= used_w
                spare_w[at(loss.hours)] -= used_w
                gained_w[at(loss.hours)] += used_w
        running.usable_w += gained_w
        stopped.steam_notes += [
            _steam_note(hours, gained_w, cited, running.unit.code) for hours in runs_where(gained_w > 0)
        ]


def _steam_note(hours: range, gained_w: Watts, cited: Sequence[Explanation], unit: str) -> Note:
    return Note(
        hours,
        lambda index: step(
            "headroom_mw", megawatts(gained_w[index]), *cited, rule=book.STEAM_HEADROOM, unit=unit
        ),
    )
