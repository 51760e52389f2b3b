"""The calculation `inspection`: a plant's inspections of reserve in one month."""

from collections.abc import Iterable
from datetime import date

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import FOREVER, HOUR, add_months, midnight
from gridledger_common.engine.calculation import Calculation, Figure, FigureSeries, Finding, Problem
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Worksheet, worked
from gridledger_registry.rules.attestation import book as attestation_book
from gridledger_registry.rules.attestation.demands import idle_for_long
from gridledger_registry.rules.book import CAPACITY
from gridledger_registry.rules.inspection import book
from gridledger_registry.rules.working import (
    all_of,
    stated,
    unmet,
    working_days_from,
)
from gridledger_rulebooks.attestation import InspectedUnit, Inspection, hours_in
from gridledger_rulebooks.fleet import Plant, Unit

BADLY_NOTICED = WorkProblem(
    "inspection_badly_noticed", "Inspection {of} lacks: {unmet}.", book.NOTICE, for_operator=True
)
BADLY_POSTPONED = Problem(
    "inspection_badly_postponed", "The postponement of inspection {of} lacks: {unmet}.", book.POSTPONEMENT
)
NEW_DATE = WorkProblem(
    "inspection_needs_new_date",
    "Entry for inspection {of} was refused once. Set a new date.",
    book.REFUSAL,
    for_operator=True,
)
OBSTRUCTED = Problem(
    "inspection_obstructed",
    "Inspection {of} was obstructed, so none of the month's reserve at {asset} is confirmed.",
    book.REFUSAL,
)
FALSE_RESERVE = Problem(
    "false_reserve", "Inspection {of} found that the unit was not ready to start.", book.CHECKLIST
)
TEST_DUE = WorkProblem(
    "test_to_be_demanded",
    "Inspection {of} found against a unit that was idle for over 6 months. Demand a test.",
    attestation_book.COMPULSORY_GROUNDS,
    for_operator=True,
)


def _compute(inputs: Inputs) -> Iterable[Figure | FigureSeries | Finding]:
    sheet, plant = Worksheet(inputs), inputs.asset(Plant)
    for inspection in inputs.get(Inspection):
        sheet.turn_to(midnight(inspection.day, inputs.zone))
        held_this_month = inspection.month(inputs.zone) == inputs.period
        if held_this_month:
            sheet.show(looks_back_to(inspection), inspection.code)
            _show_notice(sheet, inspection)
            _show_postponement(sheet, inspection)
        for unit in inspection.units:
            if held_this_month and inputs.asset(Unit, unit.unit).plant != plant.code:
                raise NotReady(
                    f"inspection {inspection.code}: {unit.unit} is not at {plant.code}", inspection.meta.place
                )
            outcome = _outcome(sheet, inspection, unit, plant)
            if held_this_month:
                sheet.show(_grounds(sheet, inspection, unit), inspection.code, unit.unit)
                sheet.show(outcome, inspection.code, unit.unit)
                _report(sheet, inspection, unit, outcome.value)
            _show_false_reserve(sheet, inspection, unit, plant, outcome)
    return sheet.results


def looks_back_to(inspection: Inspection) -> Explained[date]:
    """Appendix 1, item 1: an inspection looks back to the start of its month."""
    day = stated(inspection, "day", inspection.visit_day)
    return worked("looks_back_to", add_months(day.value, 0), day, rule=book.LOOK_BACK)


def _show_notice(sheet: Worksheet, inspection: Inspection) -> None:
    """Appendix 1, item 3: an inspection is on a working day, with 2 working days' notice."""
    code, day, calendar = inspection.code, inspection.day, sheet.inputs.calendar
    due = sheet.show(working_days_from(sheet, "notice_due", day, book.NOTICE_WORKING_DAYS, back=True), code)
    noticed = [
        worked("working_day", calendar.is_working(day), inspection.cite("day")),
        worked(
            "notice_in_time",
            not sheet.is_late(inspection.notified_on, due.value),
            inspection.cite("notified_on"),
            due,
        ),
    ]
    verdict = all_of("duly_noticed", noticed, book.NOTICE)
    # A notice that is neither given nor overdue has no verdict yet.
    if inspection.notified_on or not verdict.value:
        sheet.show(verdict, code)
    if not verdict.value:
        sheet.report(BADLY_NOTICED, of=code, unmet=unmet(verdict))


def _show_postponement(sheet: Worksheet, inspection: Inspection) -> None:
    """Appendix 1, item 3: the plant may move it by 2 working days, on 1 working day's notice."""
    code, day, calendar = inspection.code, inspection.day, sheet.inputs.calendar
    if (moved_to := inspection.postponed_to) is None:
        return
    latest = working_days_from(sheet, "latest_day", day, book.POSTPONEMENT_WORKING_DAYS)
    due = working_days_from(
        sheet, "postponement_notice_due", day, book.POSTPONEMENT_NOTICE_WORKING_DAYS, back=True
    )
    told_on = inspection.postponement_notified_on
    moved = [
        worked("working_day", calendar.is_working(moved_to), inspection.cite("postponed_to")),
        worked("day_within_limit", moved_to <= latest.value, inspection.cite("postponed_to"), latest),
        worked(
            "notice_in_time",
            told_on is not None and told_on <= due.value,
            inspection.cite("postponement_notified_on"),
            due,
        ),
    ]
    if not (verdict := sheet.show(all_of("duly_postponed", moved, book.POSTPONEMENT), code)).value:
        sheet.report(BADLY_POSTPONED, of=code, unmet=unmet(verdict))


def _grounds(sheet: Worksheet, inspection: Inspection, unit: InspectedUnit) -> Explained[str]:
    """Appendix 1, item 2: its grounds. The list is open, so an inspection with none still stands."""
    within = sheet.parameter(book.SOON_AFTER_RETURN_HOURS)
    soon = (
        unit.returned_at is not None
        and unit.returned_at <= unit.since <= unit.returned_at + within.value * HOUR
    )
    grounds = [
        worked(
            "soon_after_return",
            soon,
            stated(inspection, "returned_at", unit.returned_at),
            stated(inspection, "since", unit.since),
            within,
        ),
        stated(inspection, "straight_from_emergency_repair", unit.straight_from_emergency_repair),
        worked(
            "swapped", unit.swapped_with is not None, stated(inspection, "swapped_with", unit.swapped_with)
        ),
        worked(
            "repeated_reserve",
            unit.owner_reserve_spells > 1,
            stated(inspection, "owner_reserve_spells", unit.owner_reserve_spells),
        ),
        idle_for_long(sheet, inspection, unit, book.LONG_IDLE_MONTHS),
        stated(inspection, "repair_reported", unit.repair_reported),
    ]
    return worked(
        "grounds",
        ", ".join(ground.why.name for ground in grounds if ground.value) or "none",
        *grounds,
        rule=book.GROUNDS,
    )


def _outcome(sheet: Worksheet, inspection: Inspection, unit: InspectedUnit, plant: Plant) -> Explained[str]:
    """Appendix 1, items 1, 3, 5 and 6: the steps behind `Inspection.outcome`, which capacity shares."""
    outcome = inspection.outcome(unit, plant)
    if outcome == "out_of_scope":
        return worked("outcome", outcome, plant.cite("kind"), rule=book.SCOPE)
    if outcome not in ("confirmed", "false_reserve"):
        facts = (inspection.cite(name) for name in ("held", "refusals", "records_withheld"))
        return worked(
            "outcome", outcome, *facts, sheet.parameter(book.OBSTRUCTING_REFUSALS), rule=book.REFUSAL
        )

    def found(*names: str) -> list[Explained[str]]:
        given = ((name, getattr(unit, name)) for name in names)
        return [
            stated(inspection, name, ", ".join(value) if isinstance(value, tuple) else value)
            for name, value in given
            if value
        ]

    allowed = worked(
        "allowed_start_hours",
        unit.allowed_start_hours,
        *found("start_norm_hours", "agreed_start_hours"),
        sheet.parameter(book.LONGEST_START_HOURS),
        rule=book.SCOPE,
    )
    return worked(
        "outcome",
        outcome,
        worked(
            "starts_too_slowly", unit.starts_too_slowly, *found("start_needs_hours"), allowed, rule=book.SCOPE
        ),
        worked(
            "checks_passed",
            not (unit.failed_checks or unit.other_work),
            *found("failed_checks", "other_work"),
            rule=book.CHECKLIST,
        ),
        worked(
            "has_listed_work",
            unit.has_listed_work,
            *found("listed_work", "duct_opening_percent"),
            sheet.parameter(book.DUCT_OPENING_PERCENT),
            rule=book.LISTED_WORK,
        ),
        worked(
            "cleared_by_start",
            unit.cleared_by_start,
            *found("proving_start_hours", "dissent"),
            allowed,
            rule=book.DISPUTE,
        ),
    )


def _report(sheet: Worksheet, inspection: Inspection, unit: InspectedUnit, outcome: str) -> None:
    if outcome == "new_date_needed" and sheet.day_has_come(inspection.visit_day):
        sheet.report(NEW_DATE, of=inspection.code)
    elif outcome == "obstructed":
        sheet.report(OBSTRUCTED, of=inspection.code)
    elif outcome == "false_reserve":
        sheet.report(FALSE_RESERVE, of=f"{inspection.code}/{unit.unit}")
        if idle_for_long(sheet, inspection, unit, attestation_book.LONG_IDLE_MONTHS).value:
            sheet.report(TEST_DUE, of=f"{inspection.code}/{unit.unit}")


def _show_false_reserve(
    sheet: Worksheet, inspection: Inspection, unit: InspectedUnit, plant: Plant, outcome: Explained[str]
) -> None:
    """Appendix 1, item 1: a false reserve counts from the month's start at the earliest."""
    zone, of = sheet.inputs.zone, (inspection.code, unit.unit)
    period = inspection.false_reserve(unit, plant, zone)
    if period is None or (in_month := period.shared_with(sheet.inputs.period)) is None:
        return
    starts = [stated(inspection, name, getattr(unit, name)) for name in ("mismatch_from", "since")]
    month_start = worked("month_starts", inspection.month(zone).start.astimezone(zone), rule=book.LOOK_BACK)
    start = sheet.show(
        worked(
            "false_reserve_from",
            period.start.astimezone(zone),
            outcome,
            *starts,
            month_start,
            rule=book.LOOK_BACK,
        ),
        *of,
    )
    ends = [
        stated(inspection, name, getattr(unit, name))
        for name in ("on_line_at", "repair_requested_at", "fixed_at")
    ]
    end = sheet.show(
        worked("false_reserve_to", None if period.end == FOREVER else period.end.astimezone(zone), *ends), *of
    )
    sheet.show(worked("false_reserve_hours", hours_in(in_month), start, end), *of)


INSPECTION = Calculation(
    "inspection",
    "Inspections of reserve",
    CAPACITY,
    Plant,
    _compute,
    "month",
    applies=lambda plant: plant.kind == "thermal",
)
