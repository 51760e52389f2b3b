"""Metered output against the dispatch schedule."""

from collections.abc import Sequence

import numpy as np

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.delivery.output import GroupOutput, Hourly, schedule_given_with_output
from gridledger_capacity.rules.hours import Flags, Watts, at, megawatts, not_below_zero, runs_of, watts
from gridledger_capacity.rules.lines import Line, Note, note
from gridledger_capacity.rules.missing import Gap, with_hours
from gridledger_capacity.rules.records.dispatch import DispatchSchedule
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.scene import Scene
from gridledger_common.calculation import Problem
from gridledger_common.explanation import Explanation, step

NO_OUTPUT = Problem(
    "no_output",
    "{asset} has no metered output for {count} hours, the first at {start}, so its deviation is not "
    "known in them",
    book.DELIVERY_DEVIATION,
)
NO_SCHEDULE = Problem(
    "no_dispatch_schedule",
    "{asset} has no dispatch schedule for {count} hours, the first at {start}, so its deviation is not "
    "known in them",
    book.DELIVERY_DEVIATION,
)
CHARGED_TWICE = Problem(
    "deviation_beside_wrong_state",
    "{asset} is charged both for a wrong state and for under-delivery in {count} hours, the first at "
    "{start}; check that the schedule was revised",
    book.DELIVERY_DEVIATION,
)


def dispatch_schedule(scene: Scene) -> Hourly:
    """The schedule with its external adjustment. Where there is none, the one given with the output."""
    given = schedule_given_with_output(scene.inputs, scene.hours)
    records = list(scene.one_at_a_time(scene.of_group(DispatchSchedule)))
    known, power_w = given.known.copy(), given.power_w.copy()
    for hours, each in records:
        known[at(hours)], power_w[at(hours)] = True, watts(each.schedule_mw + (each.adjustment_mw or 0))

    def why(index: int) -> Explanation:
        record = next((each for hours, each in records if index in hours), None)
        if record is None:
            return given.why(index)
        return step(
            "adjusted_schedule_mw",
            megawatts(power_w[index]),
            *scene.cite(record, "schedule_mw", "adjustment_mw"),
        )

    return Hourly(known, power_w, why)


def line_of(scene: Scene, name: str, hourly: Hourly) -> Line:
    return Line(name, hourly.power_w, None, [Note(scene.hours.all, hourly.why)])


def deviations(
    scene: Scene, losses: Sequence[UnitLosses], schedule: Hourly, metered: Hourly, wrong_state_w: Watts
) -> tuple[Line, Line]:
    """Under-delivery and over-delivery."""
    hours = scene.hours
    known = schedule.known & metered.known
    share, floor = book.DEVIATION_SHARE_PERCENT.on(scene.day), book.DEVIATION_FLOOR_MWH.on(scene.day)
    installed_w = sum((each.unit.installed_w for each in losses), hours.zeros())
    short_w = (schedule.power_w - metered.power_w) * known
    counts = (np.abs(short_w) * 100 > installed_w * share.value) & (np.abs(short_w) > watts(floor.value))

    def threshold(index: int) -> Explanation:
        installed = step("installed_mw", megawatts(installed_w[index]))
        return step(
            "deviation_counts",
            bool(counts[index]),
            schedule.why(index),
            metered.why(index),
            installed,
            share.why,
            floor.why,
            rule=book.DEVIATION_THRESHOLD,
        )

    measured, notes = _measured(scene, schedule)
    notes += [Note(hours.all, threshold), *(Note(span, lambda index: None) for span in runs_of(known))]
    size_w = np.abs(short_w) * (counts & measured)
    for programme in (each for unit in losses for each in unit.programmes.agreed):
        size_w[at(programme.hours)] = not_below_zero(size_w[at(programme.hours)] - programme.reduction_w)
        notes.append(note(programme.hours, programme.why))
    under_w, over_w = size_w * (short_w > 0), size_w * (short_w < 0)
    beside = (under_w > 0) & (wrong_state_w > 0)
    if beside.any():
        choice = scene.setting(readings.DEVIATION_IN_WRONG_STATE)
        notes += [note(span, choice.why) for span in runs_of(beside)]
        if choice.value == "net":
            under_w = not_below_zero(under_w - wrong_state_w)
        else:
            scene.report_hours(CHARGED_TWICE, beside)
    needed = measured & (installed_w > 0)
    unscheduled = Gap(
        DispatchSchedule, NO_SCHEDULE, scene.group.code, needed & scene.past() & ~schedule.known
    )
    lacks = [*with_hours([unscheduled]), *unmetered(scene, metered, needed)]
    return (
        Line("under_delivery", under_w, book.UNDER_DELIVERY, notes, lacks=lacks),
        Line("over_delivery", over_w, book.OVER_DELIVERY, notes, lacks=lacks),
    )


def unmetered(scene: Scene, metered: Hourly, needed: Flags) -> list[Gap]:
    return with_hours([Gap(GroupOutput, NO_OUTPUT, scene.group.code, needed & scene.past() & ~metered.known)])


def _measured(scene: Scene, schedule: Hourly) -> tuple[Flags, list[Note]]:
    """The hours in which a deviation is measured at all, and notes for the others."""
    records = scene.of_group(DispatchSchedule)
    regulating = [each for each in records if each.regulating]
    notes = [
        note(
            scene.hours.touched_by(each.period),
            step("deviation_exempt", True, each.cite("regulating"), rule=book.REGULATING_HOURS),
        )
        for each in regulating
    ]
    measured = ~scene.flagged(regulating)
    if scene.plant.kind == "pumped_storage":
        pumping = schedule.power_w < 0
        for each in records:
            pumping[at(scene.hours.touched_by(each.period))] = each.schedule_mw < 0
        why = step("deviation_exempt", True, scene.plant.cite("kind"), rule=book.PUMPING_HOURS)
        notes += [note(span, why) for span in runs_of(pumping)]
        measured &= ~pumping
    return measured, notes
