"""How a test was prepared and held: its deadlines, its notices, and whether it counts."""

from datetime import date

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import add_months
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Case
from gridledger_registry.rules.attestation.loads import source_of
from gridledger_registry.rules.working import (
    all_of,
    months_after,
    stated,
    unmet,
    working_days_from,
)
from gridledger_rulebooks.attestation import AttestationTest, hours_in

PROGRAMME_OUT_OF_TIME = Problem(
    "test_programme_out_of_time",
    "The programme of test {of} was to be filed from {first} to {last}.",
    book.PROGRAMME_DEADLINE,
)
NOT_NOTICED = Problem(
    "test_not_noticed", "Test {of} lacks {unmet}, so its changes of capacity are charged.", book.NOTICES
)
DOES_NOT_COUNT = Problem("test_does_not_count", "Test {of} does not count. It lacks: {unmet}.", book.VALIDITY)
REPORT_LATE = Problem(
    "test_report_late", "The report of test {of} was due in two copies by {due}.", book.REPORT_DEADLINE
)


def check_preparation(case: Case, test: AttestationTest) -> None:
    """Deadlines whose breach leaves the results standing."""
    if test.attempt == 1 or test.programme_filed_on:
        _programme(case, test)
    _notices(case, test)
    _report(case, test)


def _asked_day(case: Case, test: AttestationTest) -> date:
    return test.moved_from or case.day_of(test.start)


def _programme(case: Case, test: AttestationTest) -> None:
    """Appendix 2, items 2.3 and 2.4: a programme is filed between a month and 15 working days ahead."""
    sheet, label, day = case.sheet, case.label(test), _asked_day(case, test)
    first = worked(
        "programme_earliest", months_after(day, -1), test.cite("moved_from"), rule=book.PROGRAMME_DEADLINE
    )
    last = sheet.show(
        working_days_from(sheet, "programme_due", day, book.PROGRAMME_WORKING_DAYS, back=True), label
    )
    filed = test.programme_filed_on
    if filed is None and not sheet.is_late(filed, last.value):
        return
    in_time = filed is not None and first.value <= filed <= last.value
    sheet.show(
        worked(
            "programme_in_time",
            in_time,
            test.cite("programme_filed_on"),
            first,
            last,
            rule=book.PROGRAMME_DEADLINE,
        ),
        label,
    )
    if not in_time:
        sheet.report(PROGRAMME_OUT_OF_TIME, of=label, first=first.value, last=last.value)


def _notices(case: Case, test: AttestationTest) -> None:
    """Appendix 2, items 3.2 and 3.3: a test is noticed twice, and its changes then cost nothing."""
    sheet, label, zone = case.sheet, case.label(test), case.group.zone
    gates = test.notice_gates(zone)
    conditions = []
    for name, gate in zip(("commitment_notice", "planning_notice"), gates, strict=True):
        due = sheet.show(
            worked(f"{name}_due", gate, test.cite("start"), case.group.cite("zone"), rule=book.NOTICES), label
        )
        given = getattr(test, f"{name}_at")
        conditions.append(
            worked(f"{name}_in_time", given is not None and given <= gate, test.cite(f"{name}_at"), due)
        )
    if test.stages_of("full_plant"):
        conditions.append(stated(test, "others_flagged_must_run", test.others_flagged_must_run))
    noticed = all_of("noticed", conditions, book.NOTICES)
    exempt_hours = hours_in(test.period) if test.is_exempt(zone) else 0
    sheet.show(
        worked(
            "exempt_hours",
            exempt_hours,
            noticed,
            test.cite("programme_agreed_on"),
            test.cite("start"),
            test.cite("end"),
            rule=book.EXEMPTION,
        ),
        label,
    )
    if not noticed.value and case.inputs.present.has_passed(max(gates)):
        sheet.report(NOT_NOTICED, of=label, unmet=unmet(noticed))


def _report(case: Case, test: AttestationTest) -> None:
    """Appendix 2, item 5.4: the report is drawn up in two copies within 12 working days."""
    sheet, label = case.sheet, case.label(test)
    due = sheet.show(
        working_days_from(sheet, "report_due", case.last_day(test), book.REPORT_WORKING_DAYS), label
    )
    if (
        sheet.is_late(test.report_on, due.value)
        or test.report_copies < sheet.parameter(book.REPORT_COPIES).value
    ):
        sheet.report(REPORT_LATE, of=label, due=due.value)


def application(case: Case, test: AttestationTest) -> Explained[bool] | None:
    """Appendix 2, item 3.1: a full-plant run is applied for 15 working days before its month.

    A retest is asked for by an ordinary request, so only the first test needs the application.
    """
    if case.runs_with.value != "full_plant" or test.attempt > 1 or not test.stages_of("full_plant"):
        return None
    month = add_months(_asked_day(case, test), 0)
    due = working_days_from(case.sheet, "application_due", month, book.APPLICATION_WORKING_DAYS, back=True)
    case.sheet.show(due, case.label(test))
    in_time = test.applied_on is not None and test.applied_on <= due.value
    return worked("application_in_time", in_time, test.cite("applied_on"), due, rule=book.APPLICATION)


def counts(
    case: Case, test: AttestationTest, applied: Explained[bool] | None, right: Explained[bool] | None
) -> bool:
    """Appendix 2, items 2.1.2 and 3.4: whether a finished test's results may be used.

    `right` is the right to it, if it is a retest.
    """
    conditions = [
        _agreed(case, test),
        stated(test, "main_fuel", test.main_fuel),
        stated(test, "design_layout", test.design_layout),
        worked(
            "operator_on_commission",
            test.operator_attended,
            test.cite("operator_attended"),
            rule=book.OPERATOR_ATTENDS,
        ),
        _data_usable(test),
        applied,
        right,
        *_filed_in_time(case, test),
    ]
    verdict = case.sheet.show(all_of("test_counts", conditions, book.VALIDITY), case.label(test))
    if not verdict.value:
        case.sheet.report(DOES_NOT_COUNT, of=case.label(test), unmet=unmet(verdict))
    return verdict.value


def _agreed(case: Case, test: AttestationTest) -> Explained[bool]:
    own = [
        attestation_test
        for attestation_test in case.tests
        if attestation_test.attempt <= test.attempt
        and (attestation_test.programme_filed_on or attestation_test.programme_agreed_on)
    ]
    programme = own[-1] if own else test
    agreed_on = programme.programme_agreed_on
    return worked(
        "programme_agreed_beforehand",
        agreed_on is not None and agreed_on <= case.day_of(test.start),
        programme.cite("programme_agreed_on"),
    )


def _data_usable(test: AttestationTest) -> Explained[bool]:
    """Appendix 2, item 3.5: a deficient data link needs an agreed plan to upgrade it."""
    source = worked("load_source", source_of(test), test.cite("data_link"), rule=book.DATA_SOURCE)
    usable = test.data_link == "compliant" or test.link_upgrade_agreed
    return worked(
        "sound_link_or_upgrade_plan", usable, source, test.cite("link_upgrade_agreed"), rule=book.DATA_SOURCE
    )


def _filed_in_time(case: Case, test: AttestationTest) -> list[Explained[bool]]:
    """Appendix 2, item 3.9: results are filed within 2 months of the test."""
    months, filed = case.sheet.parameter(book.RESULT_AGE_MONTHS), case.record.cite("filed_on")
    last = worked(
        "results_expire_after",
        months_after(case.last_day(test), months.value),
        test.cite("end"),
        months,
        rule=book.RESULT_AGE,
    )
    case.sheet.show(last, case.label(test))
    filed_on, tested_on = case.record.filed_on, case.last_day(test)
    in_time = not case.sheet.is_late(filed_on, last.value)
    return [
        worked("filing_within_two_months", in_time, filed, last, rule=book.RESULT_AGE),
        worked(
            "filing_after_test",
            filed_on >= tested_on if filed_on else case.sheet.day_has_come(tested_on),
            filed,
            test.cite("end"),
            rule=book.RESULT_AGE.ours,
        ),
    ]
