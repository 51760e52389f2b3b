"""Rises of the block units' minimum, by the gate at which the operator knew of them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.delivery.states import Stage
from gridledger_capacity.rules.notices.declared import DEADLINES, Deadline
from gridledger_capacity.rules.records.states import Commitment, MinimumNotice, PlannedMinimum, StageName
from gridledger_capacity.rules.repairs.unit_losses import ANNOUNCED, UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HOUR, Period, local_day
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, Note, maximum, note, where
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import Flags, Watts, at, shared, watts
from gridledger_rulebooks.fleet import Unit

EARLY_START = 12 * HOUR
_STAGES: Mapping[Deadline, StageName] = {"early": "commitment", "late": "day_ahead", "intraday": "intraday"}
NO_MINIMUM = Problem(
    "no_planned_minimum",
    "{asset} has no planned_minimum, and no minimum in the registry, for {count} hours in which its minimum "
    "was raised, the first at {start}, so the rise is not known",
    book.PLANNED_MIN,
)


class Level(NamedTuple):
    """The group's minimum at one gate."""

    base: Hourly
    """The earlier levels, rebased to this gate's units."""
    rise: Hourly
    level: Hourly


class _UnitLevel(NamedTuple):
    """One unit at one gate."""

    base: Hourly
    level: Hourly
    free: Hourly
    """The level up to which a rise is not recorded."""


class UnitMinimum:
    def __init__(self, sheet: GroupSheet, losses: UnitLosses) -> None:
        self._sheet, self._losses, self._code = sheet, losses, losses.unit.code
        hours, states = sheet.hours, losses.states
        self.planned_w, self.supplies_heat = hours.zeros(), hours.flags()
        self.planned_notes: list[Note] = []
        self.has_plan = hours.flags()
        self._read_plan()
        self._unplanned = {deadline: hours.flags() for deadline in DEADLINES}
        """The hours of a notice that has no plan to be measured from, by when it came."""
        self._declared_w = {deadline: self.planned_w.copy() for deadline in DEADLINES}
        self._free_w = hours.zeros()
        self.notes: dict[Deadline, list[Note]] = {deadline: [] for deadline in DEADLINES}
        self.free_notes: list[Note] = []
        for notice in sheet.of_unit(MinimumNotice, self._code):
            self._add(notice)
        self._allow_tests()
        self.committed = (losses.left_w(*ANNOUNCED[:2]) > 0) & ~states.stages["commitment"].off
        planned_on = (losses.left_w(*ANNOUNCED[:4]) > 0) & ~states.stages["day_ahead"].off
        self.stages = {deadline: states.stages[stage] for deadline, stage in _STAGES.items()}
        late = self._level("late", "early", planned_on)
        self.levels = {
            "early": self._level("early", None, self.committed),
            "late": late._replace(free=where(self._late_rise_is_free(), late.level, late.free)),
            "intraday": self._level("intraday", "late", losses.on_line),
        }
        self.on_line = self._running("delivery", losses.on_line, self.stages["intraday"])
        running = zip(DEADLINES, (self.committed, planned_on, losses.on_line, losses.on_line), strict=True)
        self.lacks = {
            deadline: Gap(PlannedMinimum, NO_MINIMUM, self._code, self._unplanned[deadline] & on)
            for deadline, on in running
        }

    def _read_plan(self) -> None:
        """Clause 5.2.5: the planned minimum is the agreed one, or else the registry's."""
        sheet = self._sheet
        for unit in self._losses.unit.timeline:
            if field := _minimum_field(unit):
                span = sheet.hours.starting_in(unit.validity)
                self.planned_w[span], self.has_plan[span] = watts(getattr(unit, field)), True
                self.planned_notes.append(
                    note(range(span.start, span.stop), unit.cite(field, unit=self._code))
                )
        for hours, plan in sheet.one_at_a_time(sheet.of_unit(PlannedMinimum, self._code)):
            self.has_plan[at(hours)] = True
            self.planned_w[at(hours)], self.supplies_heat[at(hours)] = (
                watts(plan.minimum_mw),
                plan.supplies_heat,
            )
            self.planned_notes.append(
                note(hours, plan.cite_as("agreed_minimum_mw", plan.minimum_mw, unit=self._code))
            )

    def _add(self, notice: MinimumNotice) -> None:
        """Clauses 5.4.2, 5.6.2 and 7.1: a rise goes by its gate, and is free for a start or tuning."""
        sheet, minimum_w = self._sheet, watts(notice.minimum_mw)
        own = sheet.hours.touched_by(notice.period)
        receipt = sheet.receipt(notice.received_at, own)
        cited = [*sheet.cite(notice, "minimum_mw", "received_at"), receipt.on_the_hour]
        known_from = len(sheet.hours)
        for deadline, first in zip(
            DEADLINES, (receipt.early, receipt.late, receipt.intraday, 0), strict=True
        ):
            told, first_told = shared(own, range(first, own.stop)), shared(own, range(first, known_from))
            _raise(self._declared_w[deadline], told, minimum_w * self.has_plan[at(told)])
            self._unplanned[deadline][at(first_told)] |= ~self.has_plan[at(first_told)]
            rule = book.RAISED_MINIMUM_WINDOW if deadline == "delivery" else book.GATES
            why = step("declared_minimum_mw", notice.minimum_mw, *cited, rule=rule, unit=self._code)
            self.notes[deadline].append(note(first_told, why))
            known_from = first
        for start in self._losses.states.transitions if notice.needed_for_start else ():
            if start.kind in ("run_up", "staged_start"):
                hours = shared(own, sheet.hours.touched_by(start.period))
                causes = notice.cite("needed_for_start"), *sheet.cite(start, "start", "end")
                _raise(self._free_w, hours, minimum_w)
                self._note_free(hours, book.START_OR_TEST_RISE, *causes)
        for tuning in self._losses.programmes.tuning():
            hours = shared(shared(own, tuning.hours), range(receipt.agreed, own.stop))
            _raise(self._free_w, hours, minimum_w)
            self._note_free(hours, book.TUNING_MINIMUM, tuning.why, *cited)

    def _note_free(self, hours: range, rule: Rule, *causes: Explanation | None) -> None:
        self.free_notes.append(note(hours, step("rise_is_free", True, *causes, rule=rule, unit=self._code)))

    def _allow_tests(self) -> None:
        """Clause 5.4.2: no rise is recorded that a test programme needs."""
        for programme in self._losses.programmes.agreed:
            span = at(programme.hours)
            allowed_w = self.planned_w[span] + programme.minimum_rise_w
            _raise(self._free_w, programme.hours, allowed_w)
            # The programme is notice enough, so what it provides for is not unannounced either.
            provided_w = np.minimum(allowed_w, self._declared_w["delivery"][span])
            _raise(self._declared_w["intraday"], programme.hours, provided_w)
            if programme.minimum_rise_w:
                self._note_free(programme.hours, book.START_OR_TEST_RISE, programme.why)

    def _running(self, deadline: Deadline | None, on: Flags, stage: Stage) -> Hourly:
        """The minimum as it was known at a deadline, or as it was planned, while the unit is on."""
        declared_w = self._declared_w[deadline] if deadline else self.planned_w
        return maximum(Hourly(declared_w - stage.turbine_off_w), 0).only(on)

    def _level(self, deadline: Deadline, before: Deadline | None, on: Flags) -> _UnitLevel:
        """Clause 5.4.2: the earlier level is rebased to this gate's units, but for those the owner added."""
        stage = self.stages[deadline]
        base = maximum(self._running(before, on, stage) - Hourly(stage.turbine_by_owner_w), 0)
        return _UnitLevel(
            base.only(~stage.by_owner), self._running(deadline, on, stage), Hourly(self._free_w)
        )

    def _late_rise_is_free(self) -> Flags:
        """Clause 5.4.2: no late rise is recorded for an early start, a run-up or a shutdown."""
        sheet, states = self._sheet, self._losses.states
        free = states.ramping.copy()
        for start in self._early_starts():
            free[at(sheet.hours.touched_by(start))] = True
        why = step("late_rise_is_free", True, rule=book.LATE_RISE_EXEMPT, unit=self._code)
        self.notes["late"] += [note(hours, why) for hours in runs_where(free)]
        return free

    def _early_starts(self) -> Iterator[Period]:
        """From each day-ahead start to the committed one, if the plant starts several units."""
        sheet = self._sheet
        on = [commitment for commitment in self._losses.states.commitments if commitment.state == "on_line"]
        for early in (commitment for commitment in on if commitment.stage == "day_ahead"):
            for due in (commitment for commitment in on if commitment.stage == "commitment"):
                if early.start < due.start <= min(early.end, early.start + EARLY_START):
                    day = Period.day(local_day(due.start, sheet.clock), sheet.clock)
                    units = [unit.code for unit in sheet.inputs.get(Unit, sheet.plant.code)]
                    started = {
                        commitment.unit
                        for commitment in sheet.inputs.get(Commitment, units, day)
                        if (commitment.stage, commitment.state) == ("commitment", "on_line")
                        and commitment.start in day
                    }
                    if len(started) > 1:
                        yield Period(early.start, due.start)


def _minimum_field(unit: Unit) -> str | None:
    return next(
        (name for name in ("minimum_mw", "technical_minimum_mw") if getattr(unit, name) is not None), None
    )


def _raise(level_w: Watts, hours: range, to_w: Watts | int) -> None:
    level_w[at(hours)] = np.maximum(level_w[at(hours)], to_w)


def block_minimums(sheet: GroupSheet, losses: Sequence[UnitLosses]) -> list[UnitMinimum]:
    return [UnitMinimum(sheet, unit) for unit in losses if unit.unit.is_block and _has_a_minimum(sheet, unit)]


def min_at_x4(sheet: GroupSheet, units: Sequence[UnitMinimum]) -> Level:
    """Clause 5.4.2, formula 47: the planned minimum, plus the rise that was noticed by 10:00 on X-4."""
    planned = _base(sheet, units, "early").named("planned_min", book.PLANNED_MIN)
    rise = _rise(sheet, units, "early", "early_raised_minimum", book.MIN_AT_X4, planned)
    return Level(
        planned, rise, _raised(sheet, units, "early", planned, rise).named("min_at_x4", book.MIN_AT_X4)
    )


def min_at_x2(sheet: GroupSheet, units: Sequence[UnitMinimum]) -> Level:
    """Clause 5.4.2, formula 49: the minimum at X-4, rebased, plus the rise noticed by 16:30 on X-2."""
    rebased = _base(sheet, units, "late").named("rebased_min", book.REBASED_TO_DAY_AHEAD)
    rise = _rise(sheet, units, "late", "late_raised_minimum", book.MIN_AT_X2, rebased)
    return Level(
        rebased, rise, _raised(sheet, units, "late", rebased, rise).named("min_at_x2", book.MIN_AT_X2)
    )


def min_at_n4(sheet: GroupSheet, units: Sequence[UnitMinimum]) -> Level:
    """Clause 5.4.2, formula 50: the minimum at X-2, rebased, plus the rise reported by hour n-4."""
    rebased = _base(sheet, units, "intraday").named("rebased_min", book.REBASED_TO_ACTUAL)
    rise = _rise(sheet, units, "intraday", "intraday_raised_minimum", book.MIN_AT_N4, rebased)
    return Level(
        rebased, rise, _raised(sheet, units, "intraday", rebased, rise).named("min_at_n4", book.MIN_AT_N4)
    )


def on_line_min(sheet: GroupSheet, units: Sequence[UnitMinimum]) -> Hourly:
    """Clause 5.6: the minimum of the units on line, with the rises that were reported late or never."""
    planned = (cause for unit in units for cause in unit.planned_notes)
    unannounced = (cause for unit in units for cause in unit.notes["delivery"])
    on_line = sum((unit.on_line for unit in units), sheet.zero()).explained_by(*planned, *unannounced)
    return on_line.named("on_line_min", lacks=(unit.lacks["delivery"] for unit in units))


def _base(sheet: GroupSheet, units: Sequence[UnitMinimum], deadline: Deadline) -> Hourly:
    planned = (cause for unit in units for cause in unit.planned_notes)
    switched = (cause for unit in units for cause in unit.stages[deadline].notes)
    return sum((unit.levels[deadline].base for unit in units), sheet.zero()).explained_by(*planned, *switched)


def _rise(
    sheet: GroupSheet, units: Sequence[UnitMinimum], deadline: Deadline, name: str, rule: Rule, base: Hourly
) -> Hourly:
    levels = (unit.levels[deadline] for unit in units)
    rise = sum((maximum(unit.level - maximum(unit.base, unit.free), 0) for unit in levels), sheet.zero())
    totals_hold, changes = _commitment_changes(sheet, units, deadline)
    declared = (cause for unit in units for cause in unit.notes[deadline])
    free = (cause for unit in units for cause in unit.free_notes)
    lacks = (unit.lacks[deadline] for unit in units)
    return rise.only(~totals_hold).named(name, rule, *declared, *free, *changes, base, lacks=lacks)


def _raised(
    sheet: GroupSheet, units: Sequence[UnitMinimum], deadline: Deadline, base: Hourly, rise: Hourly
) -> Hourly:
    """The level takes in the rises that are not recorded too."""
    unrecorded = sum((unit.levels[deadline].level for unit in units), sheet.zero()) - base - rise
    return base + rise + unrecorded.explained_by().named("unrecorded_rise")


def _has_a_minimum(sheet: GroupSheet, losses: UnitLosses) -> bool:
    code = losses.unit.code
    given = [sheet.of_unit(PlannedMinimum, code), sheet.of_unit(MinimumNotice, code)]
    return any(given) or any(map(_minimum_field, losses.unit.timeline))


def _commitment_changes(
    sheet: GroupSheet, units: Sequence[UnitMinimum], deadline: Deadline
) -> tuple[Flags, list[Note]]:
    """Clause 5.4.2: the hours in which the operator changed the units and both agreed totals still hold."""
    by_operator, by_owner = sheet.hours.flags(), sheet.hours.flags()
    for unit in units:
        by_operator |= unit.stages[deadline].changed_by_operator
        by_owner |= unit.stages[deadline].by_owner
    hold = by_operator & ~by_owner
    for heat in (True, False) if hold.any() else ():
        over = sheet.zero()
        for unit in units:
            agreed = Hourly(unit.planned_w).only(unit.committed)
            over += (unit.levels[deadline].level - agreed).only(unit.supplies_heat == heat)
        hold &= ~(over > 0)
    cases = (("owner", by_owner, False), ("operator", by_operator & ~hold, False), ("operator", hold, True))
    return hold, [
        note(hours, step("units_changed_by", who, rule=book.COMMITMENT_CHANGE, totals_hold=holds))
        for who, flags, holds in cases
        for hours in runs_where(flags)
    ]
