"""Section 5.6.2: a group that does not reach the maximum or the minimum that it is ordered to."""

from fractions import Fraction
from itertools import groupby

from tests.capacity.plain.facts import DAY, HOUR, NEVER, ZERO, hours_between, power, top_of

LIMITS = {"load": "maximum", "unload": "minimum"}


def add_misses(facts, units, hours, beside):
    """Each hour gets `missed_maximum` and `missed_minimum`, and `refused` if its load proves nothing."""
    known = hours | beside
    _sustained(facts, units, {start: known.get(start) for start in (*facts.before, *hours, *facts.after)})
    for direction, limit in LIMITS.items():
        refusals = [each for each in facts.all("load_refusal") if each.direction == direction]
        refusals.sort(key=lambda each: each.start)
        for start, size in (*_refused(facts, hours, refusals), *_repeated(facts, hours, refusals)):
            hours[start][f"missed_{limit}"] = max(hours[start][f"missed_{limit}"], size)
            hours[start]["refused"] += direction == "load"


def _miss(hour, limit, load_mw):
    load = Fraction(load_mw)
    return max(hour["loadable"] - load if limit == "maximum" else load - hour["on_line_min"], ZERO)


def _sustained(facts, units, hours):
    """A miss at the end of more than four hours in a row."""

    def miss(start):
        order, reading = facts.one_at("dispatch_schedule", start), facts.one_at("end_of_hour_load", start)
        if not (order and order.ordered_to and reading) or any(each.is_ramping(start) for each in units):
            return None, ZERO
        limit = order.ordered_to
        size = _miss(hours[start], limit, reading.load_mw)
        for test in (each for unit in units for each in unit.programmes.special(start)):
            allowed = power(test.reduction_mw if limit == "maximum" else test.minimum_rise_mw or 0)
            if allowed is None or size <= allowed:
                return None, ZERO
        counts = size > hours[start]["loadable"] * Fraction(2, 100) and size >= 1
        return (limit, size) if counts else (None, ZERO)

    misses = {start: miss(start) for start in hours}
    for limit, run in groupby(hours, lambda start: misses[start][0]):
        if limit and len(starts := list(run)) > 4:
            for start in starts:
                hours[start][f"missed_{limit}"] = misses[start][1]


def _refused(facts, hours, refusals):
    """The real load while the plant is silent, and then the load that it declares."""
    for each in refusals:
        day_end = facts.midnight(facts.clock_day(each.start) + DAY, facts.clock)
        reported, limit = each.reported_at or NEVER, LIMITS[each.direction]
        silent_until = max(reported, each.start + 4 * HOUR) if each.declared_mw is None else reported
        for start in hours.keys() & hours_between(each.start, min(day_end, each.shown_at or NEVER)):
            if each.actual_mw is not None and start < silent_until:
                yield start, _miss(hours[start], limit, each.actual_mw)
            elif each.declared_mw is not None and not facts.meets("n4", reported, start):
                yield start, _miss(hours[start], limit, each.declared_mw)


def _repeated(facts, hours, refusals):
    """After a second in a row or a third in the month, the last miss stands until the load is shown."""
    counted, stands_until = [], None
    for each in refusals:
        if each.requested_until and each.requested_until - each.start >= 48 * HOUR:
            continue
        if stands_until and top_of(each.start) >= stands_until:
            counted, stands_until = [], None
        in_a_row = any(
            each.start - last.start <= 7 * DAY and (last.shown_at or NEVER) > each.start
            for last in counted[-1:]
        )
        counted.append(each)
        is_third = sum(one.start in facts.month for one in counted) >= 3
        if each.start not in facts.month or not (in_a_row or is_third or stands_until):
            continue
        shown = (one.shown_at for one in refusals if one.shown_at and one.shown_at > each.start)
        stands_until, limit = min([facts.month.end, *shown]), LIMITS[each.direction]
        later = (top_of(one.start) for one in refusals if one.start > each.start and not one.requested_until)
        last_mw = each.actual_mw if each.declared_mw is None else each.declared_mw
        size = _miss(hours[top_of(each.start)], limit, last_mw)
        for start in hours_between(top_of(each.start), min([stands_until, *later])):
            if reading := facts.one_at("end_of_hour_load", start):
                size = min(size, _miss(hours[start], limit, reading.load_mw))
            if size:
                yield start, size
