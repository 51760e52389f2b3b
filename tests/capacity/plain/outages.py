"""Sections 5.3.1, 5.4.1 and 7.1: how long each outage counts, and in which class each of its hours falls."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from itertools import islice, pairwise

from tests.capacity.plain.facts import (
    DAY,
    HOUR,
    MINUTE,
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
    def request(self):
        return self.outage.equipment, self.outage.number or self.outage.start

    @property
    def terms(self):
        return self.filed, self.reported, self.size, self.kind, self.outage.cause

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
    row: Part | None = None


@dataclass(frozen=True)
class Repair:
    start: datetime
    end: datetime
    parts: list


def alike(one, other):
    if WHOLE in (one.size, other.size):
        return one.size == other.size
    return one.outage.equipment == other.outage.equipment


def one_repair(earlier, later):
    """Whether two runs of requests belong together, though neither takes over from the other."""
    overlap = earlier[-1].end - later[0].start
    if not alike(earlier[0], later[0]) or later[0].start < earlier[0].start:
        return False
    if earlier[0].size == WHOLE:
        return overlap > -HOUR
    one_request = any(
        a.request == b.request and a.start < b.end and b.start < a.end for a in earlier for b in later
    )
    return one_request or (0 * HOUR < overlap <= HOUR and earlier[-1].size == later[0].size)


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
        out = sorted((each for each in parts if each.origin != "untold"), key=lambda each: each.start)
        facts.short_of_water += [each for each in out if each.outage.cause == "water_shortage"]
        self.runs = []
        for part in out:
            if before := [each for each in self.runs if self._continues(each[-1], part)]:
                run = min(before, key=lambda each: self._distance(each[-1], part))
                run[-1:] = [replace(run[-1], end=part.start), part]
            else:
                self.runs.append([part])
        self.by_hour, self._repairs = defaultdict(list), {}
        for run in self.runs:
            for hour in hours_between(run[0].start, min(run[-1].end, facts.after[-1] + HOUR)):
                self.by_hour[hour].append(run)
        self._free_hours = defaultdict(set)
        self._breaks = {}

    def _own(self, kind):
        return self.facts.all(kind, self.unit.code)

    def _about(self, kind, outage):
        return [each for each in self._own(kind) if each.outage_id == outage.outage_id]

    @staticmethod
    def _continues(earlier, later):
        """After a pause of under an hour, or an overlap of a minute."""
        outlasts = earlier.start < later.start and earlier.end < later.end
        return alike(earlier, later) and outlasts and -MINUTE <= later.start - earlier.end < HOUR

    @staticmethod
    def _distance(earlier, later):
        pause = abs(later.start - earlier.end)
        return pause > MINUTE, earlier.outage is not later.outage, pause

    def _repair_of(self, run):
        """5.3.1: all the requests of the repair, however many."""
        if id(run) not in self._repairs:
            joined = [run]
            for each in joined:
                joined += [
                    other
                    for other in self.runs
                    if not any(other is known for known in joined)
                    and (one_repair(each, other) or one_repair(other, each))
                ]
            parts = [part for each in joined for part in each]
            start, end = min(each.start for each in parts), max(each.end for each in parts)
            self._repairs[id(run)] = Repair(start, end, parts)
        return self._repairs[id(run)]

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
                return self._stayed_out(until(notice.ready_at), due if back == NEVER else back, back != NEVER)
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

    def _stayed_out(self, parts, back, resumes=True):
        """Up to each new request, and again after it, unless that has an end of its own on record."""
        last, start, unasked = parts[-1], parts[-1].end, []
        for each in sorted(self._own("outage"), key=lambda each: each.start):
            takes_over = size_of(each.reduction_mw, self.unit) >= last.size and each is not last.outage
            if (
                takes_over
                and each.equipment == last.outage.equipment
                and last.end - MINUTE <= each.start < back
            ):
                if each.start - start > MINUTE:
                    unasked.append((start, each.start))
                has_ended = any(
                    one.back_at or one.load_test_ended_at for one in self._about("outage_end", each)
                )
                start = NEVER if has_ended or not resumes else max(start, self._requested(each)[-1].end)
        unasked += [(start, back)] if start < back else []
        return parts + [
            Part(last.outage, *span, "emergency", last.size, origin="unasked") for span in unasked
        ]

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
        asked = (each for run in self.runs for each in run if each.origin != "unasked")
        parts = [each for each in asked if each.start < spell.end and spell.start < each.end]
        return parts if covered(parts, spell.start, spell.end) == spell.end - spell.start else []

    def untold_in(self, hour):
        return [each for each in self.untold if next_top(each.start) <= hour < each.end]

    def shares(self, hour):
        # 5.6.2: within an hour the latest event decides.
        runs = self.by_hour.get(hour, ())
        whole_starts = [
            part.start
            for run in runs
            for before, part in zip([None, *run], run, strict=False)
            if part.size == WHOLE and part.start < hour + HOUR
            if not before or (before.outage is not part.outage and before.terms != part.terms)
        ]
        current = [
            ([part for part in run if part.start < hour + HOUR][-1], run)
            for run in runs
            if not (run[0].size == WHOLE and any(start >= run[-1].end for start in whole_starts))
        ]
        drawn = defaultdict(dict)
        shares = [Share("derate", each.size, row=each) for each in self.untold_in(hour)]
        for part, run in sorted(current, key=lambda each: (each[0].filed, each[0].reported, each[0].size)):
            shares += [replace(each, row=part) for each in self._classed(run, part, hour, drawn)]
        return shares

    def _unannounced(self, part, hour):
        """5.6.1: a unit or a steam turbine, or the last of the boilers or the like."""
        equipment = part.outage.equipment
        if part.outage.cause == "water_shortage":
            return "derate"
        if part.size == WHOLE or equipment == "steam_turbine":
            return "wrong" if part.size == WHOLE else "turbine"
        if equipment == "unit" or part.outage.cause in NOT_REPAIRS:
            return "derate"
        others = [
            each
            for run in self.by_hour[hour]
            for each in run
            if each.outage.equipment == equipment
            and each.size < WHOLE
            and each.outage.cause not in NOT_REPAIRS
        ]
        has = min(self.unit.installed_mw, available_mw(self.facts, self.unit, hour))
        for instant in (max(each.start, hour, part.start) for each in others):
            out = {}
            for each in (each for each in others if each.start <= instant < each.end):
                out[each.request] = max(each.size, out.get(each.request, 0))
            if instant < min(part.end, hour + HOUR) and len(out) > 1 and sum(out.values()) >= has:
                return "wrong"
        return "derate"

    def _meets_x2(self, part, hour):
        alone = part.origin == "extension" and self.facts.chosen("extension_meets_gate_by", "request")
        return self.facts.meets("x2", part.requested if alone else part.filed, hour)

    def _went_on(self, repair, part):
        """5.4.1: whether the repair had hours of intraday notice before this part ended."""
        in_time = [each for each in repair.parts if self._meets_x2(each, each.start)]
        edges = {edge for each in repair.parts for edge in (each.start, each.end) if edge < part.end}
        return any(
            each.start <= edge < each.end and not self._meets_x2(each, edge)
            for edge in edges
            if not any(each.start <= edge < each.end for each in in_time)
            for each in repair.parts
        )

    def _classed(self, run, part, hour, drawn):
        """`drawn` is what other parts took."""
        facts, leaves, cause = self.facts, Fraction(0), part.outage.cause
        repair, left = self._repair_of(run), part.size

        def draw(grounds):
            for rung, pool, most in grounds:
                others = sum(size for request, size in drawn[pool].items() if request != part.request)
                taken = min(left, most if most == WHOLE else most - others)
                drawn[pool][part.request] = max(taken, drawn[pool].get(part.request, 0))
                yield rung, taken

        for rung, taken in draw(self._exemptions(repair, part, hour)):
            yield Share(rung, taken)
            if taken == left:
                return
            left, leaves = (left, leaves + taken) if left == WHOLE else (left - taken, leaves)
        if not facts.meets("n4", part.reported, hour):
            rung = self._unannounced(part, hour)
            yield Share(rung, WHOLE if rung == "wrong" else left, leaves)
            return
        # 5.4.1: a repair that goes on after hours of intraday notice stays a late one.
        went_on = self._went_on(repair, part)
        if cause not in NOT_REPAIRS and part.kind != "emergency":
            for rung, taken in draw(self._agreements(run, part, hour, went_on)):
                yield Share(rung, taken, leaves)
                if taken == left:
                    return
                left -= 0 if left == WHOLE else taken
        if not self._meets_x2(part, hour):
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
        if hydro_work and max(repair.end - repair.start, self._without_water(part)) <= 4 * HOUR:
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
            if cause == "test" or test.start <= repair.start < test.end:
                yield (
                    "exempt",
                    test.identity,
                    WHOLE if test.reduction_mw is None else power(test.reduction_mw),
                )
        if part.kind == "planned" and self.programmes.is_accepting(part.outage.equipment, hour):
            yield "exempt", None, WHOLE

    def _without_water(self, part):
        """For how long in a row some unit of the plant lacked water."""
        spells = []
        for each in sorted(self.facts.short_of_water, key=lambda each: each.start):
            if spells and each.start - spells[-1][1] < HOUR:
                spells[-1][1] = max(spells[-1][1], each.end)
            else:
                spells.append([each.start, each.end])
        own = (end - start for start, end in spells if start <= part.start < end)
        return next(own) if part.outage.cause == "water_shortage" else 0 * HOUR

    def _agreements(self, run, part, hour, went_on):
        repair = self._repair_of(run)
        if part.kind != "planned" and self.programmes.is_tuning(hour):
            yield "agreed_repair", None, WHOLE
        if not self.facts.meets("repair", part.filed, hour):
            return
        if part.kind == "planned":
            yield from self._scheduled(repair, part, hour)
            return
        after_emergency = any(
            each.kind == "emergency" and each.start <= (part if each in run else run[0]).start
            for each in repair.parts
        )
        on_days_off = not (went_on or after_emergency) and self._on_days_off(repair, hour)
        if on_days_off or ((part.kind == "urgent" or not went_on) and self._provider_hour(repair, hour)):
            yield "agreed_repair", None, WHOLE

    def _scheduled(self, repair, part, hour):
        day = self.facts.day_of(hour)
        lines = [each for each in self._own("scheduled_repair") if each.equipment == part.outage.equipment]
        for line in lines:
            if line.first_day <= day <= line.last_day:
                yield "agreed_repair", line.identity, size_of(line.reduction_mw, self.unit)
        if self._is_taken_as_scheduled(repair, part, day):
            yield "agreed_repair", None, WHOLE

    def _is_taken_as_scheduled(self, repair, part, day):
        facts, since = self.facts, self.facts.day_of(repair.start).replace(day=1)
        has_schedule = any(
            each.last_day >= since and each.first_day.replace(day=1) <= day
            for each in facts.all("scheduled_repair")
        )
        refused = facts.chosen("planned_without_schedule", "not_agreed")
        return part.assumed_planned and not (has_schedule or refused)

    def _has_boiler_in_agreed_repair(self, own):
        facts, stop, day = self.facts, own.start, self.facts.day_of(own.start)
        lines = (each for each in self._own("scheduled_repair") if each.equipment == "boiler")
        is_scheduled = any(each.first_day <= day <= each.last_day for each in lines)
        return any(
            is_scheduled or self._is_taken_as_scheduled(self._repair_of(run), part, day)
            for run in self.runs
            for part in run
            if (part.outage.equipment, part.kind) == ("boiler", "planned") and part.size < WHOLE
            if part.start <= stop < part.end
            and part not in own.parts
            and facts.meets("repair", part.filed, stop)
        )

    def _on_days_off(self, repair, hour):
        start, end = repair.start, repair.end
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
        facts, stop = self.facts, repair.start
        services = self._own("control_service")
        at_stop = {each.state for each in services if each.start <= stop <= each.end}
        if "requested" not in at_stop or (
            "opted_out" in at_stop and not self._has_boiler_in_agreed_repair(repair)
        ):
            return False
        contracts = [each for each in services if each.state == "contracted"]
        end = min(repair.end, facts.month.end)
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
