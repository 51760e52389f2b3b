"""Tests that a unit undergoes: acceptance tests, tests during a repair, special and attestation tests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from gridledger_capacity.rules import book
from gridledger_capacity.rules.records.repairs import AcceptanceTest, RepairTest, SpecialTest
from gridledger_capacity.rules.repairs.loss import WHOLE_W, Loss, Relief, given, size_w
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, FOREVER, HOUR, Period, local_day, midnight
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Note, note
from gridledger_common.engine.hours import Flags, shared, watts
from gridledger_rulebooks.attestation import AttestationTest

PROGRAMME_WORKING_DAYS = 14
OVERHAUL_TEST_HOURS, LONGER_TEST_HOURS = 48, 72
REPAIR_TEST_HOURS, EMERGENCY_REPAIR_TEST_HOURS = 12, 6

NOT_SPECIAL = Problem(
    "test_not_special",
    "the test {of} of {asset} from {start} is not of a kind that frees it from reductions",
    book.SPECIAL_TEST,
)
UNLISTED_DEVICE = Problem(
    "test_of_unlisted_device",
    "the test {of} of {asset} from {start} is of automatics that are not listed, so the ordinary rules apply",
    book.SPECIAL_TEST_DEVICES,
)
LATE_PROGRAMME = Problem(
    "special_test_late",
    "the {late} for the test {of} of {asset} was due by {due}, so the ordinary rules apply",
    book.SPECIAL_TEST_DEADLINES,
)
TEST_OUTSIDE_REPAIR = Problem(
    "test_outside_repair",
    "the test {of} of {asset} from {start} does not lie within a repair, so it is not counted",
    book.TEST_IN_REPAIR,
)


@dataclass(frozen=True)
class Programme:
    """What an agreed test may change at no cost."""

    period: Period
    hours: range
    rule: Rule
    why: Explanation
    reduction_w: int
    minimum_rise_w: int


class Programmes:
    """One unit's tests."""

    def __init__(self, sheet: GroupSheet, unit: str) -> None:
        self._sheet, self._unit = sheet, unit
        self._acceptances = sheet.of_unit(AcceptanceTest, unit)
        self.agreed = [*self._special(), *self._attestation()]

    def frees_whole_unit(self) -> Flags:
        """Clause 7.3: the hours in which a programme frees the unit from every reduction."""
        return self._sheet.hours.flags(*(test.hours for test in self.agreed if test.reduction_w == WHOLE_W))

    def _programme_due(self, start: datetime) -> date:
        inputs = self._sheet.inputs
        return inputs.calendar.add_working_days(local_day(start, inputs.zone), -PROGRAMME_WORKING_DAYS)

    def _special(self) -> Iterator[Programme]:
        """Clause 7.3: a special test is free if its programme and its request came in time."""
        sheet = self._sheet
        for test in sheet.of_unit(SpecialTest, self._unit):
            certifies = test.of == "automatics" and test.for_certification
            due, gate = self._programme_due(test.start), sheet.gate("agreed", test.start)
            if not (test.initiated_by == "operator" or test.of == "relay_protection" or certifies):
                sheet.report_within(NOT_SPECIAL, test.unit, test.period, test.key)
            elif test.device == "other":
                sheet.report_within(UNLISTED_DEVICE, test.unit, test.period, test.key)
            elif test.programme_filed_on > due:
                sheet.report_within(
                    LATE_PROGRAMME, test.unit, test.period, test.key, late="programme", due=due
                )
            elif test.requested_at > gate:
                sheet.report_within(
                    LATE_PROGRAMME, test.unit, test.period, test.key, late="request", due=gate
                )
            else:
                deadlines = step(
                    "deadlines_met",
                    True,
                    *sheet.cite(test, "programme_filed_on", "requested_at"),
                    rule=book.SPECIAL_TEST_DEADLINES,
                    programme_due=due,
                    request_due=gate,
                )
                device = (
                    step("listed_device", test.device, test.cite("device"), rule=book.SPECIAL_TEST_DEVICES)
                    if test.device
                    else None
                )
                why = step(
                    "special_test",
                    True,
                    *sheet.cite(test, "of", "initiated_by", "reduction_mw"),
                    device,
                    deadlines,
                    rule=book.SPECIAL_TEST,
                )
                yield Programme(
                    test.period,
                    sheet.hours.touched_by(test.period),
                    book.SPECIAL_TEST,
                    why,
                    size_w(test.reduction_mw),
                    watts(test.minimum_rise_mw or 0),
                )

    def _attestation(self) -> Iterator[Programme]:
        """Appendix 2, 3.3: changes within an attestation programme are zero."""
        sheet, unit = self._sheet, self._sheet.capacities[self._unit]
        for test in sheet.inputs.get(AttestationTest, sheet.plant.code, sheet.hours.period):
            for stage in test.stages if test.is_exempt(sheet.zone) else ():
                period = Period(stage.start, stage.end)
                if stage.unit == self._unit and (hours := sheet.hours.touched_by(period)):
                    planned_w = watts(stage.planned_mw or 0)
                    # Only a run at maximum forecasts the most that the unit gives.
                    lost_w = (
                        max(int(unit.available_w[hours.start]) - planned_w, 0)
                        if stage.kind == "maximum" and planned_w
                        else WHOLE_W
                    )
                    rise_w = (
                        max(planned_w - watts(unit.at(stage.start).minimum_mw or 0), 0)
                        if planned_w and stage.kind != "ramps"
                        else WHOLE_W
                    )
                    why = test.cite_as(
                        "attestation_stage",
                        stage.kind,
                        rule=book.ATTESTATION_TEST,
                        planned_mw=stage.planned_mw,
                    )
                    yield Programme(period, hours, book.ATTESTATION_TEST, why, lost_w, rise_w)

    def exemptions(self, request: Request, repair: Period) -> Iterator[Relief]:
        """Clauses 7.1 and 7.3: the hours of a request that an acceptance test or a programme frees."""
        for programme in self.agreed:
            # A special programme may provide for a trip. An attestation programme does not.
            begins_in_it = programme.rule == book.SPECIAL_TEST and repair.start in programme.period
            if request.outage.cause == "test" or begins_in_it:
                yield Relief(
                    programme.hours,
                    "exempt",
                    programme.rule,
                    programme.why,
                    programme.reduction_w,
                    pool=f"test {programme.period}",
                )
        for test in self._acceptances:
            if (
                request.kind == "planned"
                and test.equipment == request.outage.equipment
                and not test.cancelled_at
            ):
                why = step(
                    "acceptance_test_hours",
                    self._test_hours(test),
                    *self._sheet.cite(test, "start", "work"),
                    rule=book.ACCEPTANCE_TEST,
                )
                # The hour of synchronisation is still one of repair.
                hours = range(
                    self._sheet.hours.first_from(test.start),
                    self._sheet.hours.first_from(self._test_end(test)),
                )
                yield Relief(hours, "exempt", book.ACCEPTANCE_TEST, why)

    def _test_hours(self, test: AcceptanceTest) -> int:
        longer = test.work == "modernisation" or self._sheet.plant.kind == "nuclear"
        return test.ordered_hours or (LONGER_TEST_HOURS if longer else OVERHAUL_TEST_HOURS)

    def _test_end(self, test: AcceptanceTest) -> datetime:
        return min(test.start + self._test_hours(test) * HOUR, test.tripped_at or FOREVER)

    def _scheduled_end(self, test: AcceptanceTest) -> datetime:
        return midnight(test.scheduled_last_day + DAY, self._sheet.inputs.zone)

    def _tripped(self, test: AcceptanceTest) -> bool:
        return test.tripped_at is not None and test.tripped_at < test.start + self._test_hours(test) * HOUR

    def tuning(self) -> Iterator[Relief]:
        """Clause 5.3.1: tuning is agreed from the end of a passed test to its overhaul's scheduled end."""
        sheet = self._sheet
        for test in self._acceptances:
            if not (self._tripped(test) or test.cancelled_at):
                end = test.start + self._test_hours(test) * HOUR
                why = step(
                    "tuning_from",
                    sheet.local(end),
                    *sheet.cite(test, "start", "scheduled_last_day"),
                    rule=book.TUNING,
                )
                yield Relief(sheet.hours.between(end, self._scheduled_end(test)), "agreed", book.TUNING, why)

    def failures(self) -> Iterator[Loss]:
        """Clause 7.1: a failed or late-cancelled acceptance test is a wrong state, then agreed repair."""
        sheet = self._sheet
        for test in self._acceptances:
            if test.tripped_at and self._tripped(test):
                start, reported = test.tripped_at, test.reported_at or FOREVER
            elif test.cancelled_at and test.cancelled_at + sheet.notice > test.start:
                start, reported = test.start, test.cancelled_at
            else:
                continue
            scheduled_end = self._scheduled_end(test)
            out = sheet.hours.between(
                start, min(test.resumed_at or FOREVER, test.span(sheet.inputs.zone).end)
            )
            announced, choice = sheet.in_time_from(reported, out)
            cited = [
                *sheet.cite(test, "start", "tripped_at", "reported_at", "cancelled_at", "scheduled_last_day"),
                choice,
            ]
            yield Loss(
                shared(out, range(announced)),
                "wrong_state",
                book.FAILED_ACCEPTANCE,
                given(cited),
                overrides=True,
            )
            repair = shared(out, range(announced, sheet.hours.first_from(scheduled_end)))
            lost_w = size_w(test.reduction_mw)
            yield Loss(repair, "agreed", book.FAILED_ACCEPTANCE, given(cited), lost_w)

    def in_repair(self, requests: Sequence[Request]) -> Iterator[Loss | Note]:
        """Clause 7.1: a note for a test's hours that were allowed, and a wrong state for the others."""
        sheet = self._sheet
        for test in sheet.of_unit(RepairTest, self._unit):
            repairs = [
                request
                for request in requests
                if request.origin == "requested" and request.start < test.end and test.start < request.end
            ]
            if test.period.without([Period(request.start, request.end) for request in repairs]):
                sheet.report_within(TEST_OUTSIDE_REPAIR, test.unit, test.period, test.key)
                continue
            emergency = any(request.kind == "emergency" for request in repairs)
            longest = (EMERGENCY_REPAIR_TEST_HOURS if emergency else REPAIR_TEST_HOURS) * HOUR
            rule, cited = book.TEST_IN_REPAIR, sheet.cite(test, "start", "end", "requested_at")
            if test.period.length > longest and test.long_test_ground and not emergency:
                rule, due = book.LONG_TEST_IN_REPAIR, self._programme_due(test.start)
                cited += [
                    *sheet.cite(test, "long_test_ground", "programme_filed_on"),
                    step("programme_due", due),
                ]
                if test.programme_filed_on and test.programme_filed_on <= due:
                    longest = test.period.length
            hours = sheet.hours.touched_by(test.period)
            announced, choice = sheet.in_time_from(test.requested_at, hours)
            allowed = shared(hours, range(announced, sheet.hours.first_from(test.start + longest)))
            yield note(allowed, step("test_in_repair", True, *cited, choice, rule=rule))
            for wrong in (shared(hours, range(allowed.start)), range(allowed.stop, hours.stop)):
                yield Loss(wrong, "wrong_state", rule, given([*cited, choice]), overrides=True)
