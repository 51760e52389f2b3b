"""Sections 7.1 and 7.3: one unit's special tests, acceptance tests and tests in repair."""

from dataclasses import dataclass
from fractions import Fraction

from tests.capacity.plain.facts import DAY, HOUR, NEVER, WHOLE, next_top, touches


@dataclass(frozen=True)
class Acceptance:
    record: object
    end: object
    scheduled_end: object

    @property
    def tripped(self):
        return (self.record.tripped_at or NEVER) < self.end


class Programmes:
    def __init__(self, facts, code):
        self.facts = facts
        self._special = [each for each in facts.all("special_test", code) if self._is_agreed(each)]
        self._in_repair = facts.all("repair_test", code)
        self.acceptances = [self._acceptance(each) for each in facts.all("acceptance_test", code)]

    def _filed_in_time(self, test):
        due = self.facts.working_days_before(self.facts.day_of(test.start), 14)
        return test.programme_filed_on is not None and test.programme_filed_on <= due

    def _is_agreed(self, test):
        certifies = test.of == "automatics" and test.for_certification
        listed = test.initiated_by == "operator" or test.of == "relay_protection" or certifies
        requested = self.facts.meets("repair", test.requested_at, test.start)
        return listed and test.device != "other" and requested and self._filed_in_time(test)

    def _acceptance(self, test):
        longer = test.work == "modernisation" or self.facts.plant.kind == "nuclear"
        end = test.start + (test.ordered_hours or (72 if longer else 48)) * HOUR
        return Acceptance(test, end, self.facts.midnight(test.scheduled_last_day + DAY))

    def special(self, hour):
        return [each for each in self._special if touches(each.start, each.end, hour)]

    def is_accepting(self, equipment, hour):
        return any(
            next_top(each.record.start) <= hour < min(each.end, each.record.tripped_at or NEVER)
            for each in self.acceptances
            if each.record.equipment == equipment and not each.record.cancelled_at
        )

    def is_tuning(self, hour):
        passed = (each for each in self.acceptances if not (each.tripped or each.record.cancelled_at))
        return any(touches(each.end, each.scheduled_end, hour) for each in passed)

    def failures(self, hour):
        """A test that tripped, or was called off late: a wrong state, and then agreed repair."""
        for each in self.acceptances:
            test = each.record
            if each.tripped:
                start, reported = test.tripped_at, test.reported_at
            elif test.cancelled_at and test.cancelled_at + 4 * HOUR > test.start:
                start, reported = test.start, test.cancelled_at
            else:
                continue
            if touches(start, min(test.resumed_at or NEVER, test.span(self.facts.zone).end), hour):
                if not self.facts.meets("n4", reported, hour):
                    yield "wrong", WHOLE
                elif hour < each.scheduled_end:
                    yield "agreed_repair", Fraction(test.reduction_mw or WHOLE)

    def in_repair(self, outages, hour):
        """For each test of the hour that lies within a repair, whether the hour was allowed."""
        for test in (each for each in self._in_repair if touches(each.start, each.end, hour)):
            if parts := outages.covering(test):
                emergency = any(each.kind == "emergency" for each in parts)
                end = test.start + (6 if emergency else 12) * HOUR
                if test.long_test_ground and not emergency and self._filed_in_time(test):
                    end = test.end
                yield hour < end and self.facts.meets("n4", test.requested_at, hour)
