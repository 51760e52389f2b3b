"""Sections 5.3.1, 5.4.1 and 7.1: how long each outage counts, and in which class each of its hours falls."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from itertools import islice, pairwise

from tests.capacity.plain.facts import (
    DAY,
    HOUR,
    NEVER,
    TICK,
    WHOLE,
    hours_between,
    next_top,
    power,
    top_of,
    touches,
)

NOT_REPAIRS = ("fuel", "emergency_automatics", "heat_load", "boiler_capacity", "water_shortage", "low_head")
SWAPS = {"optimised": 4 * HOUR, "system_needed": 12 * HOUR, "must_run": 24 * HOUR}


@dataclass(frozen=True)
class Part:
    """A span of an outage with one size and one set of times."""

    outage: object
    start: datetime
    end: datetime
    kind: str
    size: Fraction
    requested: datetime = NEVER
    noticed: datetime = NEVER
    told: datetime = NEVER
    origin: str = "request"
    """Or `extension`; `unasked`, for a unit that stayed out; `untold`, for one that came back unnoticed."""
    assumed_planned: bool = False

    @property
    def filed(self):
        return max(self.requested, self.noticed)

    @property
    def reported(self):
        only_expected = self.kind == "planned" and self.origin == "request"
        return min(self.noticed, self.told, NEVER if only_expected else self.requested)


@dataclass(frozen=True)
class Share:
    """Up to `most` MW in a class, out of what the unit has above `leaves`."""

    rung: str
    most: Fraction = WHOLE
    leaves: Fraction = Fraction(0)


def size_of(reduction_mw, unit):
    return WHOLE if reduction_mw is None or reduction_mw >= unit.installed_mw else Fraction(reduction_mw)


def available_mw(facts, unit, hour):
    limits = sum(each.limits_mw for each in facts.all("unit_limit", unit.code) if hour in each.validity)
    return Fraction(max(unit.installed_mw - limits, 0))


class Outages:
    """One unit's. Ask for the hours of a month in order, since a control provider's allowance runs out."""

    def __init__(self, facts, unit, programmes):
        self.facts, self.unit, self.programmes = facts, unit, programmes
        parts = [part for outage in self._own("outage") for part in self._noticed(outage)]
        self.untold = [each for each in parts if each.origin == "untold"]
        self.repairs = []
        for part in sorted((each for each in parts if each.origin != "untold"), key=lambda each: each.start):
            same = (each for each in self.repairs if self._continues(each[-1], part))
            if repair := next(same, None):
                repair.append(part)
            else:
                self.repairs.append([part])
        self.by_hour = defaultdict(list)
        for repair in self.repairs:
            for hour in hours_between(repair[0].start, min(repair[-1].end, facts.month.end)):
                self.by_hour[hour].append(repair)
        self._free_hours = defaultdict(set)
        self._breaks = {}

    def _own(self, kind):
        return self.facts.all(kind, self.unit.code)

    def _about(self, kind, outage):
        return [each for each in self._own(kind) if each.outage_id == outage.outage_id]

    @staticmethod
    def _continues(earlier, later):
        alike = earlier.outage.equipment == later.outage.equipment
        return alike and earlier.end == later.start and (earlier.size == WHOLE) == (later.size == WHOLE)

    def _requested(self, outage):
        extensions = sorted(self._about("outage_extension", outage), key=lambda each: each.end)
        end = outage.end or (extensions[0].end if extensions else NEVER)
        size = size_of(outage.reduction_mw, self.unit)
        times = outage.requested_at or NEVER, outage.noticed_at or NEVER
        parts = [Part(outage, outage.start, end, outage.kind, size, *times, assumed_planned=True)]
        for each in extensions:
            last = parts[-1]
            if each.end > last.end:
                size = size_of(each.reduction_mw, self.unit) if each.reduction_mw else last.size
                part = Part(outage, last.end, each.end, each.kind or last.kind, size, each.requested_at)
                parts.append(replace(part, origin="extension", assumed_planned=each.kind == "planned"))
        return parts

    def _ended(self, outage):
        """7.1: an early or a late return."""
        facts, parts = self.facts, self._requested(outage)
        [notice] = self._about("readiness_notice", outage) or [None]
        [ending] = self._about("outage_end", outage) or [None]
        due = parts[-1].end
        back, tested = (ending and ending.back_at) or NEVER, (ending and ending.load_test_ended_at) or NEVER

        def until(end):
            return [replace(each, end=min(each.end, end)) for each in parts if each.start < end]

        if notice and notice.ready_at < due:
            if notice.to == "reserve":
                day = facts.clock_day(notice.ready_at - TICK) + DAY
                while not facts.meets("repair", notice.received_at, facts.midnight(day, facts.clock)):
                    day += DAY
                return until(min(back, tested, facts.midnight(day, facts.clock)))
            if notice.to == "full_load":
                day = facts.clock_day(max(notice.ready_at, notice.received_at))
                return self._partly_loaded(until(min(back, facts.midnight(day + DAY, facts.clock))), ending)
            if back >= top_of(notice.ready_at) + HOUR:
                return self._stayed_out(until(notice.ready_at), due if back == NEVER else back)
        if back == NEVER:
            return until(tested)
        if back > due:
            return self._stayed_out(parts, back)
        kept, told = until(back), min(notice.received_at if notice else NEVER, due)
        if due == NEVER or told <= back:
            return kept
        return [*kept, Part(outage, back, told, kept[-1].kind, kept[-1].size, origin="untold")]

    def _partly_loaded(self, parts, ending):
        """From a load below the declared maximum, only the gap that is left counts."""
        if not (ending and ending.reached_at):
            return parts
        at = ending.reached_at
        gap = max(available_mw(self.facts, self.unit, top_of(at)) - Fraction(ending.reached_mw), 0)
        before = [replace(each, end=min(each.end, at)) for each in parts if each.start < at]
        after = [each for each in parts if each.end > at]
        return before + [replace(each, start=max(each.start, at), size=min(each.size, gap)) for each in after]

    def _stayed_out(self, parts, back):
        last = parts[-1]
        for each in self._own("outage"):
            takes_over = size_of(each.reduction_mw, self.unit) >= last.size
            if takes_over and each.equipment == last.outage.equipment and each.start >= last.end:
                back = min(back, each.start)
        unasked = Part(last.outage, last.end, back, "emergency", last.size, origin="unasked")
        return [*parts, unasked] if back > last.end else parts

    def _noticed(self, outage):
        """The parts, each with the first notice and the first valid report that cover it."""
        facts = self.facts
        notices = [
            (
                each.received_at,
                facts.midnight(each.first_day, facts.clock) if each.first_day else outage.start,
                facts.midnight(each.last_day + DAY, facts.clock) if each.last_day else NEVER,
            )
            for each in self._about("outage_notice", outage)
        ]
        for each in self._about("outage_extension", outage):
            notices.append((each.noticed_at or NEVER, outage.start, each.end))
        reports = [
            (each.received_at, outage.start, each.repair_until)
            for each in self._about("intraday_notice", outage)
            if each.recorded and each.tripped_at and each.repair_until
        ]

        def first(messages, instant):
            return min(
                (received for received, start, end in messages if start <= instant < end), default=NEVER
            )

        edges = {edge for _, *span in (*notices, *reports) for edge in span}
        for part in self._ended(outage):
            inner = sorted(edge for edge in edges if part.start < edge < part.end)
            for start, end in pairwise([part.start, *inner, part.end]):
                asked = part.origin in ("request", "extension")
                noticed = min(part.noticed, first(notices, start)) if asked else NEVER
                yield replace(part, start=start, end=end, noticed=noticed, told=first(reports, start))

    def covering(self, spell):
        """The requested parts that a spell meets, if it lies wholly within them."""
        asked = (each for repair in self.repairs for each in repair if each.origin != "unasked")
        parts = [each for each in asked if each.start < spell.end and spell.start < each.end]
        return parts if covered(parts, spell.start, spell.end) == spell.end - spell.start else []

    def untold_in(self, hour):
        return [each for each in self.untold if next_top(each.start) <= hour < each.end]

    def shares(self, hour):
        # 5.6.2: within an hour the latest event decides.
        repairs = self.by_hour.get(hour, ())
        whole_starts = [each[0].start for each in repairs if each[0].size == WHOLE]
        current = [
            [part for part in repair if part.start < hour + HOUR]
            for repair in repairs
            if not (repair[0].size == WHOLE and any(start >= repair[-1].end for start in whole_starts))
        ]
        drawn, shares = defaultdict(Fraction), [Share("derate", each.size) for each in self.untold_in(hour)]
        for so_far in sorted(current, key=lambda each: (each[-1].filed, each[-1].reported, each[-1].size)):
            repair = next(each for each in repairs if each[0] is so_far[0])
            shares += self._classed(repair, so_far, hour, drawn)
        return shares

    def _classed(self, repair, so_far, hour, drawn):
        """`so_far` is the repair up to the part that holds the hour. `drawn` is what others took."""
        facts, part = self.facts, so_far[-1]
        left, leaves, cause = part.size, Fraction(0), part.outage.cause

        def draw(grounds):
            for rung, pool, most in grounds:
                taken = min(left, most if most == WHOLE else most - drawn[pool])
                drawn[pool] += taken
                yield rung, taken

        for rung, taken in draw(self._exemptions(repair, part, hour)):
            yield Share(rung, taken)
            if taken == left:
                return
            left, leaves = (left, leaves + taken) if left == WHOLE else (left - taken, leaves)
        if not facts.meets("n4", part.reported, hour):
            yield Share("wrong" if left == WHOLE and cause != "water_shortage" else "derate", left, leaves)
            return
        # 5.4.1: a repair that goes on after hours of intraday notice stays a late one.
        went_on = any(not facts.meets("x2", each.filed, each.start) for each in so_far)
        if cause not in NOT_REPAIRS and part.kind != "emergency":
            for rung, taken in draw(self._agreements(repair, so_far, hour, went_on)):
                yield Share(rung, taken, leaves)
                if taken == left:
                    return
                left -= 0 if left == WHOLE else taken
        if not facts.meets("x2", part.filed, hour):
            rung = "intraday_outage_notice"
        elif cause in NOT_REPAIRS:
            rung = "late_other"
        elif facts.meets("x4", part.filed, hour) and (
            not went_on or facts.chosen("continuing_repair_class", "by_gate")
        ):
            rung = "early_outage_notice"
        else:
            rung = "late_repair"
        yield Share(rung, left, leaves)

    def _exemptions(self, repair, part, hour):
        """Each ground with its class, the pool that its MW are drawn from, and their amount."""
        facts, cause, plant = self.facts, part.outage.cause, self.facts.plant.kind
        urgent = part.kind == "urgent" and part.requested != NEVER
        hydro_work = plant == "hydro" and (cause == "water_shortage" or (cause == "intake_work" and urgent))
        if hydro_work and repair[-1].end - repair[0].start <= 4 * HOUR:
            yield "exempt", None, WHOLE
        if cause == "ice_melting" and urgent and plant in ("thermal", "hydro"):
            yield "exempt", None, WHOLE
        for each in (
            self._own("low_head_allowance") if (cause, plant) == ("low_head", "pumped_storage") else ()
        ):
            month_before = (facts.day_of(each.start).replace(day=1) - DAY).replace(day=1)
            if touches(each.start, each.end, hour) and each.calculation_filed_on < month_before:
                yield "exempt", each.identity, Fraction(each.agreed_mw)
        for each in self._own("boiler_cover") if cause == "boiler_capacity" else ():
            if each.swap and touches(each.start, min(each.end, each.start + SWAPS[each.status]), hour):
                yield "boiler_reserve", None, WHOLE
            if each.agreed_mw and each.status != "optimised" and touches(each.start, each.end, hour):
                yield "boiler_reserve", each.identity, Fraction(each.agreed_mw)
        for test in self.programmes.special(hour):
            if cause == "test" or test.start <= repair[0].start < test.end:
                yield (
                    "exempt",
                    test.identity,
                    WHOLE if test.reduction_mw is None else power(test.reduction_mw),
                )
        if part.kind == "planned" and self.programmes.is_accepting(part.outage.equipment, hour):
            yield "exempt", None, WHOLE

    def _agreements(self, repair, so_far, hour, went_on):
        part = so_far[-1]
        if part.kind != "planned" and self.programmes.is_tuning(hour):
            yield "agreed_repair", None, WHOLE
        if not self.facts.meets("repair", part.filed, hour):
            return
        if part.kind == "planned":
            yield from self._scheduled(repair, part, hour)
            return
        after_emergency = any(each.kind == "emergency" for each in so_far)
        on_days_off = not (went_on or after_emergency) and self._on_days_off(repair, hour)
        if on_days_off or ((part.kind == "urgent" or not went_on) and self._provider_hour(repair, hour)):
            yield "agreed_repair", None, WHOLE

    def _scheduled(self, repair, part, hour):
        facts, day = self.facts, self.facts.day_of(hour)
        lines = [each for each in self._own("scheduled_repair") if each.equipment == part.outage.equipment]
        for line in lines:
            if line.first_day <= day <= line.last_day:
                yield "agreed_repair", line.identity, size_of(line.reduction_mw, self.unit)
        since = facts.day_of(repair[0].start).replace(day=1)
        has_schedule = any(each.last_day >= since and each.first_day.replace(day=1) <= day for each in lines)
        if part.assumed_planned and not (
            has_schedule or facts.chosen("planned_without_schedule", "not_agreed")
        ):
            yield "agreed_repair", None, WHOLE

    def _on_days_off(self, repair, hour):
        start, end = repair[0].start, repair[-1].end
        if (start, end) not in self._breaks:
            self._breaks[start, end] = list(islice(self.facts.breaks(start, end), 2))
        if len(self._breaks[start, end]) != 1:
            return False
        [(first, last)] = self._breaks[start, end]
        through = start < first and last < end
        return first <= hour < last and (
            not through or self.facts.chosen("repair_through_weekend", "days_off_agreed")
        )

    def _provider_hour(self, repair, hour):
        """5.3.1: 72 hours a month for a unit that provides frequency control."""
        facts, stop = self.facts, repair[0].start
        services = self._own("control_service")
        at_stop = {each.state for each in services if each.start <= stop <= each.end}
        if "requested" not in at_stop or "opted_out" in at_stop:
            return False
        contracts = [each for each in services if each.state == "contracted"]
        end = min(repair[-1].end, facts.month.end)
        month_start = facts.midnight(facts.day_of(stop).replace(day=1))
        if covered(contracts, stop, end) < end - stop:
            return False
        if covered(self._own("reserve_placement"), month_start, stop) < HOUR:
            return False
        free = self._free_hours[facts.day_of(hour).replace(day=1)]
        if len(free) < 72:
            free.add(hour)
        return hour in free


def covered(spells, start, end):
    """The time within a span that any of the spells covers."""
    total = start - start
    for spell in sorted(spells, key=lambda each: each.start):
        first, last = max(start, spell.start), min(end, spell.end)
        if first < last:
            total, start = total + (last - first), last
    return total
