"""Tests that the operator demands: their grounds and their deadlines."""

from dataclasses import dataclass
from datetime import date

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import BEGINNING, DAY, SECOND, Period, local_day, midnight
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.settings import Parameter
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Worksheet, worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.records import AttestationDemand
from gridledger_registry.rules.working import (
    months_after,
    stated,
)
from gridledger_rulebooks.attestation import AttestationTest, InspectedUnit, Inspection
from gridledger_rulebooks.fleet import Plant, Unit

UNGROUNDED = WorkProblem(
    "test_demand_without_ground",
    "The demand {of} is for the ground {ground}, which does not hold.",
    book.COMPULSORY_GROUNDS,
    for_operator=True,
)
OVERDUE = Problem(
    "demanded_test_overdue", "The test for the demand {of} was due by {due}.", book.COMPULSORY_DEADLINE
)


@dataclass(frozen=True)
class Grounds:
    holds: Explained[bool]
    months_allowed: Parameter[int] | None = None


def idle_for_long(
    sheet: Worksheet, inspection: Inspection, unit: InspectedUnit, months: Parameter[int]
) -> Explained[bool]:
    limit, since = sheet.parameter(months), local_day(unit.since, sheet.inputs.zone)
    is_long = months_after(since, limit.value) < inspection.visit_day
    return worked(
        "long_idle",
        is_long,
        stated(inspection, "since", since),
        stated(inspection, "day", inspection.visit_day),
        limit,
        rule=months.rule,
    )


def grounds_of(sheet: Worksheet, demand: AttestationDemand) -> Grounds:
    """Appendix 2, item 5.2: whether there is a ground for demanding a test."""
    name, ground = "demand_grounded", demand.cite("ground")
    if demand.ground == "non_compliance" and demand.non_compliant_from:
        last = demand.non_compliant_to or demand.demanded_on - DAY
        days = worked(
            "non_compliant_days",
            (last - demand.non_compliant_from).days + 1,
            demand.cite("non_compliant_from"),
            demand.cite("non_compliant_to"),
        )
        required = sheet.parameter(book.NON_COMPLIANCE_DAYS)
        return Grounds(
            worked(name, days.value >= required.value, ground, days, required, rule=book.COMPULSORY_GROUNDS),
            book.DEMAND_MONTHS["non_compliance"],
        )
    if demand.ground == "inspection":
        inputs = sheet.inputs
        so_far = Period(BEGINNING, midnight(demand.demanded_on + DAY, inputs.zone))
        adverse = [
            (idle_for_long(sheet, inspection, unit, book.LONG_IDLE_MONTHS), unit)
            for inspection in inputs.get(Inspection, demand.unit, so_far)
            for unit in inspection.units
            if unit.unit == demand.unit
            and inspection.visit_day <= demand.demanded_on
            and inspection.outcome(unit, inputs.asset(Plant)) == "false_reserve"
        ]
        states = [unit.state for is_long, unit in adverse if is_long.value]
        holds = worked(
            name, bool(states), ground, *(is_long for is_long, _ in adverse), rule=book.COMPULSORY_GROUNDS
        )
        return Grounds(holds, book.DEMAND_MONTHS[states[-1]] if states else None)
    return Grounds(worked(name, True, ground, rule=book.COMPULSORY_GROUNDS))


def show_demands(sheet: Worksheet) -> None:
    """A demand shows in its own month, and in each later one until a test answers it."""
    inputs = sheet.inputs
    for demand in inputs.get(AttestationDemand, [unit.code for unit in inputs.get(Unit)]):
        made_at = midnight(demand.demanded_on, inputs.zone)
        tests = [
            test
            for test in inputs.get(AttestationTest, period=Period(made_at))
            if _answers(test, demand) and made_at <= test.start
        ]
        tested_at = min(
            (test.end - SECOND for test in tests if inputs.present.has_come(test.end)), default=None
        )
        if tested_at and tested_at < inputs.period.start:
            continue
        sheet.turn_to(made_at)
        of, grounds = (demand.unit, demand.demanded_on.isoformat()), grounds_of(sheet, demand)
        if not sheet.show(grounds.holds, *of).value:
            sheet.report(UNGROUNDED, of="/".join(of), ground=demand.ground)
        elif due := _due(sheet, demand, grounds):
            sheet.show(due, *of)
            if sheet.is_late(local_day(tested_at, inputs.zone) if tested_at else None, due.value):
                sheet.report(OVERDUE, of="/".join(of), due=due.value)


def _answers(test: AttestationTest, demand: AttestationDemand) -> bool:
    return demand.unit not in test.units_off and any(
        stage.unit in (demand.unit, None) for stage in test.stages
    )


def _due(sheet: Worksheet, demand: AttestationDemand, grounds: Grounds) -> Explained[date] | None:
    """Appendix 2, item 5.3: a demanded test is due in 3, 1 or 2 months, by its ground."""
    months = sheet.parameter(grounds.months_allowed) if grounds.months_allowed else None
    days = [
        day for day in (months and months_after(demand.demanded_on, months.value), demand.extended_to) if day
    ]
    if not days:
        return None
    return worked(
        "demanded_test_due",
        max(days),
        demand.cite("demanded_on"),
        months,
        demand.cite("extended_to"),
        rule=book.COMPULSORY_DEADLINE,
    )
