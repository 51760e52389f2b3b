"""The mirror ladder: rises of the block units' minimum, by the gate at which the operator knew of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.delivery.states import Stage
from gridledger_capacity.rules.hours import Flags, Watts, at, not_below_zero, runs_of, shared, watts
from gridledger_capacity.rules.lines import Line, Note, note, total
from gridledger_capacity.rules.missing import Gap, with_hours
from gridledger_capacity.rules.notices.declared import MOMENTS, Moment
from gridledger_capacity.rules.records.states import Commitment, MinimumNotice, PlannedMinimum, StageName
from gridledger_capacity.rules.repairs.unit_losses import ANNOUNCED, UnitLosses
from gridledger_capacity.rules.scene import Scene
from gridledger_common.calculation import Problem
from gridledger_common.explanation import step
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import HOUR, Period, local_day
from gridledger_common.rulebook import Rule

EARLY_START = 12 * HOUR
NO_MINIMUM = Problem(
    "no_planned_minimum",
    "{asset} has no planned_minimum, and no minimum in the registry, for {count} hours in which its minimum "
    "was raised, the first at {start}, so the rise is not known",
    book.PLANNED_MIN,
)


@dataclass(frozen=True)
class MinimumLadder:
    planned: Line
    early_rise: Line
    at_x4: Line
    late_rise: Line
    at_x2: Line
    intraday_rise: Line
    at_n4: Line
    on_line: Line
    """The minimum of the units on line, with the rises that were reported late or never."""


@dataclass(frozen=True)
class _Step:
    """One unit at one gate, in watts."""

    base: Watts
    """The earlier levels, rebased to this gate's units."""
    level: Watts
    free: Watts
    """The level up to which a rise is not recorded."""

    @property
    def rise(self) -> Watts:
        return not_below_zero(self.level - np.maximum(self.base, self.free))


class _UnitMinimum:
    def __init__(self, scene: Scene, losses: UnitLosses) -> None:
        self._scene, self._losses, self._code = scene, losses, losses.unit.code
        hours, states = scene.hours, losses.states
        self.planned_w, self.supplies_heat = hours.zeros(), hours.flags()
        self.planned_notes: list[Note] = []
        self.has_plan = hours.flags()
        self._read_plan()
        self._unplanned = {moment: hours.flags() for moment in MOMENTS}
        """The hours of a notice that has no plan to be measured from, by when it came."""
        self._declared_w = {moment: self.planned_w.copy() for moment in MOMENTS}
        self._free_w = hours.zeros()
        self.notes: dict[Moment, list[Note]] = {moment: [] for moment in MOMENTS}
        self.free_notes: list[Note] = []
        for notice in scene.of_unit(MinimumNotice, self._code):
            self._add(notice)
        self._allow_tests()
        self.committed = (losses.left_w(*ANNOUNCED[:2]) > 0) & ~states.stages["commitment"].off
        planned_on = (losses.left_w(*ANNOUNCED[:4]) > 0) & ~states.stages["day_ahead"].off
        early = self._step("early", None, self.committed, states.stages["commitment"])
        late = self._step("late", "early", planned_on, states.stages["day_ahead"])
        late = _Step(late.base, late.level, np.where(self._late_rise_is_free(), late.level, late.free))
        intraday = self._step("intraday", "late", losses.on_line, states.stages["intraday"])
        self.steps = {"early": early, "late": late, "intraday": intraday}
        self.on_line_w = self._running("delivery", losses.on_line, states.stages["intraday"])
        running = zip(MOMENTS, (self.committed, planned_on, losses.on_line, losses.on_line), strict=True)
        self.lacks = {moment: no_minimum(self._code, self._unplanned[moment] & on) for moment, on in running}

    def _read_plan(self) -> None:
        scene = self._scene
        for unit in self._losses.unit.timeline:
            if field := _minimum_field(unit):
                span = scene.hours.starting_in(unit.validity)
                self.planned_w[span], self.has_plan[span] = watts(getattr(unit, field)), True
                self.planned_notes.append(
                    note(range(span.start, span.stop), unit.cite(field, unit=self._code))
                )
        for hours, plan in scene.one_at_a_time(scene.of_unit(PlannedMinimum, self._code)):
            self.has_plan[at(hours)] = True
            self.planned_w[at(hours)], self.supplies_heat[at(hours)] = (
                watts(plan.minimum_mw),
                plan.supplies_heat,
            )
            self.planned_notes.append(
                note(hours, plan.cite_as("agreed_minimum_mw", plan.minimum_mw, unit=self._code))
            )

    def _add(self, notice: MinimumNotice) -> None:
        scene, minimum_w = self._scene, watts(notice.minimum_mw)
        own = scene.hours.touched_by(notice.period)
        receipt = scene.receipt(notice.received_at, own)
        cited = [*scene.cite(notice, "minimum_mw", "received_at"), receipt.on_the_hour]
        known_from = len(scene.hours)
        for moment, first in zip(MOMENTS, (receipt.early, receipt.late, receipt.intraday, 0), strict=True):
            told, first_told = shared(own, range(first, own.stop)), shared(own, range(first, known_from))
            _raise(self._declared_w[moment], told, minimum_w * self.has_plan[at(told)])
            self._unplanned[moment][at(first_told)] |= ~self.has_plan[at(first_told)]
            rule = book.RAISED_MINIMUM_WINDOW if moment == "delivery" else book.GATES
            why = step("declared_minimum_mw", notice.minimum_mw, *cited, rule=rule, unit=self._code)
            self.notes[moment].append(note(first_told, why))
            known_from = first
        starts = [each for each in self._losses.states.transitions if each.kind in ("run_up", "staged_start")]
        for start in starts if notice.needed_for_start else ():
            hours = shared(own, scene.hours.touched_by(start.period))
            _raise(self._free_w, hours, minimum_w)
            self.free_notes.append(
                note(
                    hours,
                    step(
                        "rise_is_free",
                        True,
                        notice.cite("needed_for_start"),
                        *scene.cite(start, "start", "end"),
                        rule=book.START_OR_TEST_RISE,
                        unit=self._code,
                    ),
                )
            )
        for tuning in self._losses.programmes.tuning():
            hours = shared(shared(own, tuning.hours), range(receipt.agreed, own.stop))
            _raise(self._free_w, hours, minimum_w)
            self.free_notes.append(
                note(
                    hours,
                    step("rise_is_free", True, tuning.why, *cited, rule=book.TUNING_MINIMUM, unit=self._code),
                )
            )

    def _allow_tests(self) -> None:
        for programme in self._losses.programmes.agreed:
            span = at(programme.hours)
            allowed_w = self.planned_w[span] + programme.minimum_rise_w
            _raise(self._free_w, programme.hours, allowed_w)
            # The programme is notice enough, so what it provides for is not unannounced either.
            _raise(
                self._declared_w["intraday"],
                programme.hours,
                np.minimum(allowed_w, self._declared_w["delivery"][span]),
            )
            if programme.minimum_rise_w:
                self.free_notes.append(
                    note(
                        programme.hours,
                        step(
                            "rise_is_free", True, programme.why, rule=book.START_OR_TEST_RISE, unit=self._code
                        ),
                    )
                )

    def _running(self, moment: Moment | None, on: Flags, stage: Stage) -> Watts:
        """The minimum as it was known at a moment, or as it was planned, while the unit is on."""
        declared_w = self._declared_w[moment] if moment else self.planned_w
        running_w: Watts = not_below_zero(declared_w - stage.turbine_off_w) * on
        return running_w

    def _step(self, moment: Moment, before: Moment | None, on: Flags, stage: Stage) -> _Step:
        base_w = not_below_zero(self._running(before, on, stage) - stage.turbine_by_owner_w) * ~stage.by_owner
        return _Step(base_w, self._running(moment, on, stage), self._free_w)

    def _late_rise_is_free(self) -> Flags:
        scene, states = self._scene, self._losses.states
        free = states.ramping.copy()
        for start in self._early_starts():
            free[at(scene.hours.touched_by(start))] = True
        why = step("late_rise_is_free", True, rule=book.LATE_RISE_EXEMPT, unit=self._code)
        self.notes["late"] += [note(hours, why) for hours in runs_of(free)]
        return free

    def _early_starts(self) -> Iterator[Period]:
        """From each day-ahead start to the committed one, if the plant starts several units."""
        scene = self._scene
        on = [each for each in self._losses.states.commitments if each.state == "on_line"]
        for early in (each for each in on if each.stage == "day_ahead"):
            for due in (each for each in on if each.stage == "commitment"):
                if early.start < due.start <= min(early.end, early.start + EARLY_START):
                    day = Period.day(local_day(due.start, scene.clock), scene.clock)
                    units = [each.code for each in scene.inputs.get(Unit, scene.plant.code)]
                    started = {
                        each.unit
                        for each in scene.inputs.get(Commitment, units, day)
                        if (each.stage, each.state) == ("commitment", "on_line") and each.start in day
                    }
                    if len(started) > 1:
                        yield Period(early.start, due.start)


def _minimum_field(unit: Unit) -> str | None:
    return next(
        (name for name in ("minimum_mw", "technical_minimum_mw") if getattr(unit, name) is not None), None
    )


def no_minimum(unit: str, flags: Flags) -> list[Gap]:
    return with_hours([Gap(PlannedMinimum, NO_MINIMUM, unit, flags)])


def _raise(level_w: Watts, hours: range, to_w: Watts | int) -> None:
    level_w[at(hours)] = np.maximum(level_w[at(hours)], to_w)


def minimum_ladder(scene: Scene, losses: Sequence[UnitLosses]) -> MinimumLadder:
    blocks = [each for each in losses if each.unit.is_block and _has_a_minimum(scene, each)]
    units = [_UnitMinimum(scene, each) for each in blocks]
    zero = scene.hours.zeros()
    planned_notes = [each for unit in units for each in unit.planned_notes]
    free_notes = [each for unit in units for each in unit.free_notes]

    def rung(
        moment: Moment, stage: StageName, base: tuple[str, Rule], rise_name: str, level_name: str, rule: Rule
    ) -> tuple[Line, Line, Line]:
        steps = [unit.steps[moment] for unit in units]
        stages = [each.states.stages[stage] for each in blocks]
        switched = [each for one in stages for each in one.notes]
        rebased = Line(
            base[0], sum((each.base for each in steps), zero), base[1], (*planned_notes, *switched)
        )
        totals_hold, changes = _commitment_changes(scene, units, stages, steps)
        rise_w = sum((each.rise for each in steps), zero) * ~totals_hold
        declared = [each for unit in units for each in unit.notes[moment]]
        lacks = [each for unit in units for each in unit.lacks[moment]]
        rise = Line(rise_name, rise_w, rule, (*declared, *free_notes, *changes, rebased), lacks=lacks)
        free = Line(
            "unrecorded_rise", sum((each.level for each in steps), zero) - rebased.scaled_w - rise_w, None
        )
        return rebased, rise, total(level_name, rule, rebased, rise, free)

    planned, early, at_x4 = rung(
        "early",
        "commitment",
        ("planned_min", book.PLANNED_MIN),
        "early_raised_minimum",
        "min_at_x4",
        book.MIN_AT_X4,
    )
    _, late, at_x2 = rung(
        "late",
        "day_ahead",
        ("rebased_min", book.REBASED_TO_DAY_AHEAD),
        "late_raised_minimum",
        "min_at_x2",
        book.MIN_AT_X2,
    )
    _, intraday, at_n4 = rung(
        "intraday",
        "intraday",
        ("rebased_min", book.REBASED_TO_ACTUAL),
        "intraday_raised_minimum",
        "min_at_n4",
        book.MIN_AT_N4,
    )
    unannounced = [each for unit in units for each in unit.notes["delivery"]]
    on_line = Line(
        "on_line_min",
        sum((unit.on_line_w for unit in units), zero),
        None,
        (*planned_notes, *unannounced),
        lacks=[each for unit in units for each in unit.lacks["delivery"]],
    )
    return MinimumLadder(planned, early, at_x4, late, at_x2, intraday, at_n4, on_line)


def _has_a_minimum(scene: Scene, losses: UnitLosses) -> bool:
    code = losses.unit.code
    given = [scene.of_unit(PlannedMinimum, code), scene.of_unit(MinimumNotice, code)]
    return any(given) or any(map(_minimum_field, losses.unit.timeline))


def _commitment_changes(
    scene: Scene, units: Sequence[_UnitMinimum], stages: Sequence[Stage], steps: Sequence[_Step]
) -> tuple[Flags, list[Note]]:
    """The hours in which the operator changed the units and both agreed totals still hold, with notes."""
    by_operator, by_owner = scene.hours.flags(), scene.hours.flags()
    for stage in stages:
        by_operator |= stage.changed_by_operator
        by_owner |= stage.by_owner
    hold = by_operator & ~by_owner
    for heat in (True, False) if hold.any() else ():
        over_w = sum(
            (
                (each.level - unit.planned_w * unit.committed) * (unit.supplies_heat == heat)
                for unit, each in zip(units, steps, strict=True)
            ),
            scene.hours.zeros(),
        )
        hold &= over_w <= 0
    cases = (("owner", by_owner, False), ("operator", by_operator & ~hold, False), ("operator", hold, True))
    return hold, [
        note(hours, step("units_changed_by", who, rule=book.COMMITMENT_CHANGE, totals_hold=holds))
        for who, flags, holds in cases
        for hours in runs_of(flags)
    ]
