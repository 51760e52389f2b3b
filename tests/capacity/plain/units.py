"""One unit in one hour: what it loses, its state, its minimum, its start and its ramps."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

from tests.capacity.plain.facts import HOUR, NEVER, WHOLE, ZERO, hours_between, next_top, top_of
from tests.capacity.plain.outages import Outages, Share, available_mw, covered
from tests.capacity.plain.programmes import Programmes

BY_X4 = ("agreed_repair", "early_outage_notice")
BY_X2 = (*BY_X4, "late_repair", "late_other")
BY_N4 = (*BY_X2, "intraday_outage_notice")
# A MW goes to the first class that claims it.
ORDER = (*BY_N4, "slow_start", "wrong", "turbine", "derate", "boiler_reserve", "exempt")
STAGES = {"x4": "commitment", "x2": "day_ahead", "n4": "intraday"}


@dataclass
class Losses:
    available: Fraction
    claimed: dict
    """What each class would take, were the unit not in a wrong state."""
    wrong: bool
    turbines: Fraction
    """The size of the steam turbines that are in a wrong state by themselves."""

    def taken(self, *rungs):
        return ZERO if self.wrong else sum((self.claimed[each] for each in rungs), ZERO)

    def expected(self, *rungs):
        """What the operator counted on, once it knew of these classes."""
        return self.available - sum(self.claimed[each] for each in rungs if each in self.claimed)

    @property
    def usable(self):
        return ZERO if self.wrong else self.expected(*ORDER)


class PlainUnit:
    def __init__(self, facts, record):
        self.facts, self.record, self.code = facts, record, record.code
        self.installed = Fraction(record.installed_mw)
        self.programmes = Programmes(facts, record.code)
        self.outages = Outages(facts, record, self.programmes)
        self.start_charges = {}
        for command in sorted(self._own("start_command"), key=lambda each: each.given_at):
            charge, start, end = self._start(command)
            self.start_charges |= dict.fromkeys(hours_between(start, end), charge)

    def _own(self, kind):
        return self.facts.all(kind, self.code)

    def losses(self, hour):
        facts, available = self.facts, available_mw(self.facts, self.record, hour)
        failures = [Share(*each) for each in self.programmes.failures(hour)]
        wrong = any(each.rung == "wrong" for each in failures) or not all(self.tests_in_repair(hour))
        shares = [*self.outages.shares(hour), *failures, *self._heat_led(hour)]
        shares += [Share("wrong")] if wrong else []
        for each in facts.at("unit_transition", hour, self.code):
            shares += [Share("derate", Fraction(each.idle_mw))] if each.idle_part_failed else []
        for reserve in self._own("cold_reserve"):
            usable = reserve.usable_mw if reserve.requested and reserve.fuelled else 0
            if usable is not None and reserve.start < hour + HOUR and hour < reserve.end:
                shares.append(Share("derate", leaves=Fraction(usable)))
        for switching in self._own("unagreed_switching"):
            if switching.reported_at and switching.reported_at < switching.end:
                lasts = not facts.meets("n4", switching.reported_at, hour)
            else:
                lasts = hour < switching.end
            if lasts and switching.start < hour + HOUR:
                shares.append(Share("wrong"))
                wrong |= switching.state == "on_line"
        if charge := self.start_charges.get(hour):
            shares.append(Share("wrong" if charge == "unit_state_mismatch" else "slow_start"))
        left, claimed, rows = available, defaultdict(Fraction), defaultdict(lambda: defaultdict(Fraction))
        for share in sorted(shares, key=lambda each: (ORDER.index(each.rung), each.leaves, -each.most)):
            most = share.most
            if share.row and most < WHOLE:
                # Of the rows of one request, the greatest counts.
                sizes = rows[share.row.request]
                before = max(sizes.values(), default=ZERO)
                sizes[share.row.outage.start] += most
                most = max(sizes.values()) - before
            taken = min(max(left - share.leaves, ZERO), most)
            claimed[share.rung] += taken
            left -= taken
        turbines = sum(each.most for each in shares if each.rung == "turbine")
        return Losses(available, claimed, wrong or claimed["wrong"] > 0, turbines)

    def tests_in_repair(self, hour):
        return list(self.programmes.in_repair(self.outages, hour))

    def _heat_led(self, hour):
        facts = self.facts
        for stop in facts.at("heat_led_stop", hour, self.code):
            if stop.calculation_accepted and stop.optimised and facts.meets("repair", stop.noticed_at, hour):
                yield Share("late_other", leaves=Fraction(stop.declared_mw))
            elif facts.meets("x2", stop.noticed_at, hour):
                yield Share("late_other")
            else:
                yield Share(
                    "intraday_outage_notice" if facts.meets("n4", stop.noticed_at, hour) else "derate"
                )

    def is_ramping(self, hour):
        transitions = self.facts.at("unit_transition", hour, self.code)
        return any(each.kind != "synchronous_condenser" for each in transitions)

    def idle(self, hour):
        """5.6: the part of a unit on line that counts as cold reserve."""
        return sum(
            Fraction(each.idle_mw or WHOLE)
            for each in self.facts.at("unit_transition", hour, self.code)
            if each.kind not in ("run_up", "shutdown") and not each.idle_part_failed
        )

    def starts_early(self, hour):
        """5.4.2: up to 12 hours before its committed start, on a day when the plant starts several units."""
        facts = self.facts
        due = [
            each for each in facts.all("commitment") if (each.stage, each.state) == ("commitment", "on_line")
        ]
        for early in facts.at("commitment", hour, self.code):
            for own in due if (early.stage, early.state) == ("day_ahead", "on_line") else ():
                day = facts.clock_day(own.start)
                together = {each.unit for each in due if facts.clock_day(each.start) == day}
                soon = hour < own.start <= min(early.end, early.start + 12 * HOUR)
                if own.unit == self.code and soon and len(together) > 1:
                    return True
        return False

    def stages(self, hour):
        """At each gate: whether it is off, whether it runs at its owner's wish, and whether the operator has
        changed its state."""
        off = in_reserve = covered(self.facts.at("cold_reserve", hour, self.code), hour, hour + HOUR) == HOUR
        commitments = {each.stage: each for each in self.facts.at("commitment", hour, self.code)}
        stages, by_operator = {}, False
        for gate, stage in STAGES.items():
            was_off, by_owner = off, False
            if commitment := commitments.get(stage):
                off = commitment.state == "off_line"
                if stage != "commitment":
                    by_owner = commitment.asked_by == "owner" and not off
                    by_operator |= commitment.asked_by == "operator" and off != was_off
            really_off = (off or in_reserve) and not self.is_ramping(hour)
            stages[gate] = really_off if gate == "n4" else off, by_owner, by_operator
        return stages

    def minimums(self, hour):
        """5.4.2: the minimum as it was planned, as it was known at each gate, and as it was.

        `free` is the level that a start or a test allows.
        """
        facts, plan = self.facts, self.facts.one_at("planned_minimum", hour, self.code)
        registered = (
            self.record.technical_minimum_mw if self.record.minimum_mw is None else self.record.minimum_mw
        )
        planned = Fraction((plan.minimum_mw if plan else registered) or 0)
        known = dict.fromkeys(("planned", *STAGES, "actual"), planned) | {"free": ZERO}
        for notice in facts.at("minimum_notice", hour, self.code):
            for gate in (*(each for each in STAGES if facts.meets(each, notice.received_at, hour)), "actual"):
                known[gate] = max(known[gate], Fraction(notice.minimum_mw))
            starting = any(
                each.kind in ("run_up", "staged_start")
                for each in facts.at("unit_transition", hour, self.code)
            )
            tuning = self.programmes.is_tuning(hour) and facts.meets("repair", notice.received_at, hour)
            if tuning or (starting and notice.needed_for_start):
                known["free"] = max(known["free"], Fraction(notice.minimum_mw))
        for test in self.programmes.special(hour):
            allowed = planned + Fraction(test.minimum_rise_mw or 0)
            known["free"] = max(known["free"], allowed)
            known["n4"] = max(known["n4"], min(allowed, known["actual"]))
        return known | {"supplies_heat": bool(plan and plan.supplies_heat)}

    def is_wholly_tested(self, hour):
        return any(each.reduction_mw is None for each in self.programmes.special(hour))

    def ramp_deficit(self, hour):
        """Formulas 69 to 71, for a unit that is running."""
        facts, unit = self.facts, self.record
        notices = facts.at("ramp_notice", hour, self.code)
        in_time = [each for each in notices if facts.meets("x2", each.noticed_at, hour)]
        if not (unit.is_block and in_time) or facts.at("forced_mode", hour, self.code):
            return ZERO
        last = max(in_time, key=lambda each: each.noticed_at)
        rates = (
            (unit.ramp_up_mw_per_min, last.up_mw_per_min),
            (unit.ramp_down_mw_per_min, last.down_mw_per_min),
        )
        return 60 * sum(Fraction(max(rated - told, 0)) for rated, told in rates if told is not None)

    def _start(self, command):
        """5.9: the class of a start that was ordered at once, and the span that it is charged for."""
        facts, given = self.facts, command.given_at
        norm_end, on_line = given + timedelta(minutes=command.norm_minutes), command.synchronised_at or NEVER
        requests = [command.emergency_requested_at]
        if not command.emergency_requested_at and command.delay != "refused":
            requests = [
                each.requested_at
                for each in self._own("outage")
                if each.kind == "emergency" and each.reduction_mw is None
                if each.start < on_line and given < (each.end or NEVER)
            ]
        request = min((each for each in requests if each and given <= each < on_line), default=None)
        if request:
            end = top_of(request)
            while not facts.meets("n4", request, end) and end < on_line:
                end += HOUR
        elif on_line <= norm_end:
            return None, given, given
        else:
            end = top_of(on_line) if facts.chosen("synchronisation_hour", "not_counted") else on_line
        together = [each for each in facts.all("start_command") if each.given_at == given]
        if command not in sorted(together, key=lambda each: (each.synchronised_at or NEVER, each.unit))[:2]:
            return "unit_state_mismatch", next_top(norm_end), end
        if command.delay == "refused" and not request:
            return "slow_start_unagreed", given, top_of(given) - (given - norm_end) // HOUR * HOUR
        notices = [
            each for each in self._own("start_delay_notice") if given <= each.noticed_at <= given + HOUR
        ]
        last = max(notices, key=lambda each: each.noticed_at, default=None)
        if command.delay == "agreed" and last and not request and on_line <= last.until:
            return "slow_start_agreed", given, end
        return "slow_start_unagreed", given, end
