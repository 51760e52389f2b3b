"""Metered output against the dispatch schedule."""

from collections.abc import Sequence
from dataclasses import replace

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.delivery.output import GroupOutput, HourlyReadings, uploaded_hours
from gridledger_capacity.rules.records.dispatch import DispatchSchedule
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, Note, maximum, note, where
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import Flags, at, megawatts
from gridledger_common.engine.work_problems import WorkProblem

NO_OUTPUT = Problem(
    "no_output",
    "{asset} has no metered output for {count} hours, the first at {start}, so its deviation is not "
    "known in them",
    book.DELIVERY_DEVIATION,
)
NO_SCHEDULE = WorkProblem(
    "no_dispatch_schedule",
    "{asset} has no dispatch schedule for {count} hours, the first at {start}, so its deviation is not "
    "known in them",
    book.DELIVERY_DEVIATION,
    for_operator=True,
)
CHARGED_TWICE = Problem(
    "deviation_beside_wrong_state",
    "{asset} is charged both for a wrong state and for under-delivery in {count} hours, the first at "
    "{start}; check that the schedule was revised",
    book.DELIVERY_DEVIATION,
)


def dispatch_schedule(sheet: GroupSheet) -> HourlyReadings:
    """The schedule with its external adjustment. Where there is none, the one given with the output."""
    given = uploaded_hours(sheet.inputs, sheet.hours, "schedule_mw")
    records = list(sheet.one_at_a_time(sheet.of_group(DispatchSchedule)))
    is_recorded = sheet.hours.flags(*(hours for hours, _ in records))
    adjusted = ((hours, record.schedule_mw + (record.adjustment_mw or 0)) for hours, record in records)
    power = where(is_recorded, Hourly.over(sheet.hours, adjusted), given.power)

    def why(index: int) -> Explanation:
        record = next((record for hours, record in records if index in hours), None)
        if record is None:
            return given.power.explain(index)
        return step(
            "adjusted_schedule_mw", power.mw(index), *sheet.cite(record, "schedule_mw", "adjustment_mw")
        )

    return HourlyReadings(given.known | is_recorded, replace(power, tree=why))


def under_delivery(schedule: Hourly, metered: Hourly) -> Hourly:
    """Clause 5.7, formula 62: what the output lacks of the schedule with its external adjustment."""
    return maximum(schedule - metered, 0)


def over_delivery(schedule: Hourly, metered: Hourly) -> Hourly:
    """Clause 5.7, formula 63: what the output has beyond the schedule with its external adjustment."""
    return maximum(metered - schedule, 0)


def delivery_deviation(
    under: Hourly, derate: Hourly, over: Hourly, raised: Hourly, lacks: Sequence[Gap]
) -> Hourly:
    """Clause 5.7, formula 64: in each direction, the metered or the registered deviation if greater, Δ5."""
    deviation = maximum(under, derate) + maximum(over, raised)
    return deviation.named("delivery_deviation", book.DELIVERY_DEVIATION, lacks=lacks)


def unit_state_mismatch(wrong_state: Hourly) -> Hourly:
    """Clause 5.7, formula 65: the capacity in a wrong state, Δ6."""
    return wrong_state.named("unit_state_mismatch", book.STATE_MISMATCH)


def over_threshold(
    sheet: GroupSheet, installed: Hourly, schedule: HourlyReadings, metered: HourlyReadings
) -> tuple[Flags, list[Note]]:
    """Clause 5.7: a deviation counts, in full, if it is over both 5% of installed capacity and 15 MWh."""
    known, size = schedule.known & metered.known, abs(schedule.power - metered.power)
    percent, floor = sheet.parameter(book.DEVIATION_SHARE_PERCENT), sheet.parameter(book.DEVIATION_FLOOR_MWH)
    counts = known & (size * 100 > installed * percent.value) & (size > floor.value)

    def why(index: int) -> Explanation:
        powers = schedule.power.explain(index), metered.power.explain(index)
        limits = step("installed_mw", installed.mw(index)), percent.why, floor.why
        return step("deviation_counts", bool(counts[index]), *powers, *limits, rule=book.DEVIATION_THRESHOLD)

    return counts, [Note(sheet.hours.all, why), *map(note, runs_where(known))]


def metered_deviations(
    sheet: GroupSheet,
    units: Sequence[UnitLosses],
    schedule: HourlyReadings,
    metered: HourlyReadings,
    in_wrong_state: Hourly,
) -> tuple[Hourly, Hourly]:
    """Clause 5.7: the under-delivery and over-delivery that are registered, less what tests provide for."""
    installed = sum((Hourly(unit.unit.installed_w) for unit in units), sheet.zero())
    counts, threshold = over_threshold(sheet, installed, schedule, metered)
    measured, notes = _measured(sheet, schedule.power)
    notes += threshold
    under = under_delivery(schedule.power, metered.power).only(counts & measured)
    over = over_delivery(schedule.power, metered.power).only(counts & measured)
    for programme in (programme for unit in units for programme in unit.programmes.agreed):
        allowed = Hourly.over(sheet.hours, [(programme.hours, megawatts(programme.reduction_w))])
        under, over = maximum(under - allowed, 0), maximum(over - allowed, 0)
        notes.append(note(programme.hours, programme.why))
    if (beside := (under > 0) & (in_wrong_state > 0)).any():
        choice = sheet.setting(readings.DEVIATION_IN_WRONG_STATE)
        notes += [note(span, choice.why) for span in runs_where(beside)]
        if choice.value == "net":
            under = maximum(under - in_wrong_state, 0)
        else:
            sheet.report_hours(CHARGED_TWICE, beside)
    needed = measured & (installed > 0)
    unscheduled = Gap(
        DispatchSchedule, NO_SCHEDULE, sheet.group.code, needed & sheet.past() & ~schedule.known
    )
    lacks = [unscheduled, unmetered(sheet, metered, needed)]
    return (
        under.explained_by(*notes).named("under_delivery", book.UNDER_DELIVERY, lacks=lacks),
        over.explained_by(*notes).named("over_delivery", book.OVER_DELIVERY, lacks=lacks),
    )


def unmetered(sheet: GroupSheet, metered: HourlyReadings, needed: Flags) -> Gap:
    return Gap(GroupOutput, NO_OUTPUT, sheet.group.code, needed & sheet.past() & ~metered.known)


def _measured(sheet: GroupSheet, schedule: Hourly) -> tuple[Flags, list[Note]]:
    """Clause 5.7: no deviation is measured while a group regulates, or is scheduled to pump."""
    records = sheet.of_group(DispatchSchedule)
    measured, notes = ~sheet.hours.flags(), []
    for record in (record for record in records if record.regulating):
        hours = sheet.hours.touched_by(record.period)
        why = step("deviation_exempt", True, record.cite("regulating"), rule=book.REGULATING_HOURS)
        measured[at(hours)] = False
        notes.append(note(hours, why))
    if sheet.plant.kind == "pumped_storage":
        pumping = schedule < 0
        for record in records:
            pumping[at(sheet.hours.touched_by(record.period))] = record.schedule_mw < 0
        why = step("deviation_exempt", True, sheet.plant.cite("kind"), rule=book.PUMPING_HOURS)
        notes += [note(span, why) for span in runs_where(pumping)]
        measured &= ~pumping
    return measured, notes
