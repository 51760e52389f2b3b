"""From results to the register: scope, filing, the decision, the contract, and the day that values change."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import DAY, add_months
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Candidate, Case
from gridledger_registry.rules.attestation.demands import grounds_of
from gridledger_registry.rules.attestation.ramps import RATES
from gridledger_registry.rules.attestation.records import AttestationDemand
from gridledger_registry.rules.attestation.stages import Values
from gridledger_registry.rules.working import (
    all_of,
    months_after,
    stated,
    working_days_from,
)

UNIT_PARAMETERS = ("installed_mw", "minimum_mw", *RATES)

OUT_OF_SCOPE = Problem(
    "attestation_without_ground",
    "Attestation {of} is for the ground {ground}, which does not hold.",
    book.SCOPE,
)
FILED_LATE = Problem(
    "attestation_filed_late",
    "The results of attestation {of} were due by {due} to act for {month}.",
    book.FILING_DEADLINE,
)
DECISION_LATE = WorkProblem(
    "attestation_decision_late",
    "The decision on attestation {of} was due by {due}.",
    book.DECISION,
    for_operator=True,
)


def is_worse(name: str, value: Decimal, than: Decimal) -> bool:
    return value > than if name == "minimum_mw" else value < than


def in_scope(case: Case, candidate: Candidate) -> bool:
    """Appendix 2, item 1.1: which units are tested for attestation."""
    record, sheet = case.record, case.sheet
    conditions = []
    if record.ground == "age" and (made_on := candidate.papers.made_on):
        years = sheet.parameter(book.OLDEST_YEARS)
        year_start = stated(record, "delivery_year_starts", date(case.delivery_year, 1, 1))
        is_old = months_after(made_on, 12 * years.value) < year_start.value
        conditions.append(worked("is_old", is_old, stated(record, "made_on", made_on), year_start, years))
    if record.ground == "demanded":
        grounds = [
            grounds_of(sheet, demand).holds for demand in case.inputs.get(AttestationDemand, candidate.code)
        ]
        conditions.append(worked("is_demanded", any(ground.value for ground in grounds), *grounds))
    holds = worked(
        "in_scope",
        all(condition.value for condition in conditions),
        record.cite("ground"),
        *conditions,
        rule=book.SCOPE,
    )
    if not sheet.show(holds, case.code, candidate.code).value:
        sheet.report(OUT_OF_SCOPE, of=f"{case.code}/{candidate.code}", ground=record.ground)
    return holds.value


def check_decision(case: Case) -> None:
    """Appendix 2, item 6: the operator decides within 10 working days."""
    record, sheet = case.record, case.sheet
    if record.filed_on:
        due = sheet.show(
            working_days_from(sheet, "decision_due", record.filed_on, book.DECISION_WORKING_DAYS), case.code
        )
        if sheet.is_late(record.decided_on, due.value):
            sheet.report(DECISION_LATE, of=case.code, due=due.value)


def first_day(case: Case, by_unit: Mapping[str, Values]) -> Explained[date] | None:
    """Appendix 2, items 4.4 and 5.5: the day from which the results act, once it can be told."""
    record, sheet = case.record, case.sheet
    if record.ground == "proof_of_limits":
        _check_proof_filing(case)
        return None
    if record.ground == "demanded":
        if record.decided_on is None:
            return None
        return worked(
            "in_force_from",
            add_months(record.decided_on, 0),
            record.cite("decided_on"),
            rule=book.REGISTER_CORRECTION,
        )
    rerated = (
        record.is_new_build
        or record.ground == "derated"
        or any(
            installed.value != candidate.unit.installed_mw
            for candidate in case.candidates
            if (installed := by_unit[candidate.code].get("installed_mw"))
        )
    )
    days = book.INSTALLED_FILING_WORKING_DAYS if rerated else book.OTHER_FILING_WORKING_DAYS
    month = record.from_month or add_months(record.filed_on or record.month, 1)
    due = working_days_from(sheet, "filing_due", month, days, back=True)
    if record.from_month:
        sheet.show(due, case.code)
        if sheet.is_late(record.filed_on, due.value):
            sheet.report(FILED_LATE, of=case.code, due=due.value, month=f"{month:%Y-%m}")
    if record.filed_on is None:
        return None
    while record.filed_on > due.value:
        month = add_months(month, 1)
        due = working_days_from(sheet, "filing_due", month, days, back=True)
    reasons = (record.cite("from_month"), record.cite("filed_on"), worked("installed_changes", rerated), due)
    return worked("in_force_from", month, *reasons, rule=book.FILING_DEADLINE)


def _check_proof_filing(case: Case) -> None:
    """Appendix 2, item 4.4: a proof of limits is filed by the 3rd of the next month."""
    record, sheet = case.record, case.sheet
    day = sheet.parameter(book.LIMITS_FILING_DAY)
    due = add_months(record.month, 1) + (day.value - 1) * DAY
    sheet.show(worked("filing_due", due, record.cite("month"), day, rule=book.FILING_DEADLINE), case.code)
    if sheet.is_late(record.filed_on, due):
        sheet.report(FILED_LATE, of=case.code, due=due, month=f"{record.month:%Y-%m}")


def show_conformity(case: Case, candidate: Candidate, values: Values) -> None:
    """Appendix 2, item 6: a unit conforms if no parameter is worse than contracted."""
    record, papers, of = case.record, candidate.papers, (case.code, candidate.code)
    contracted = {
        name: value for name in UNIT_PARAMETERS if (value := getattr(papers, f"contract_{name}")) is not None
    }
    if contracted:
        compared = [
            worked(
                "no_worse",
                not is_worse(name, values[name].value, value),
                values[name],
                stated(record, f"contract_{name}", value),
                parameter=name,
            )
            for name, value in contracted.items()
            if name in values
        ]
        conforms = all_of("conforms_to_contract", compared, book.CONFORMITY)
        untested = conforms.value and len(compared) < len(contracted)
        case.sheet.show(
            worked("conforms_to_contract", None, *compared, rule=book.CONFORMITY) if untested else conforms,
            *of,
        )
    if contracted or papers.location_conforms is not None:
        shown = stated(record, "location_conforms", papers.location_conforms)
        case.sheet.show(worked("location_conforms", bool(shown.value), shown, rule=book.CONFORMITY), *of)
    if papers.maker_minimum_mw is not None and candidate.unit.is_block:
        makers = stated(record, "maker_minimum_mw", papers.maker_minimum_mw)
        case.sheet.show(worked("technical_minimum_mw", makers.value, makers, rule=book.MINIMUM), *of)
