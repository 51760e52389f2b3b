"""Sections 5.3 to 5.10 for a group: each class in each hour. The numbers are those of the formulas."""

from collections import defaultdict
from datetime import date
from fractions import Fraction

from tests.capacity.plain.facts import HOUR, ZERO, hours_between, power
from tests.capacity.plain.misses import add_misses
from tests.capacity.plain.units import BY_N4, BY_X2, BY_X4, ORDER, PlainUnit

PEAK_HOURS = {10: 2, 14: 6, 24: 8}
KNOWN_BY = {"x4": BY_X4, "x2": BY_X2, "n4": BY_N4, "actual": ORDER}
FIRST_KNOWN = {"x2": ("late_repair", "late_other"), "n4": ("intraday_outage_notice",), "actual": ("derate",)}
RISES = {"x4": "early_raised_minimum", "x2": "late_raised_minimum", "n4": "intraday_raised_minimum"}


def plain_hours(facts):
    units = [PlainUnit(facts, each) for each in facts.units]
    hours = {start: _from_units(facts, units, start) for start in facts.hours}
    _long_repairs(facts, units, hours)
    limits = _fuel_limits(facts, hours)
    _offer_gaps(facts, hours, limits)
    ordered = (start for start in (*facts.before, *facts.after) if facts.at("dispatch_schedule", start))
    add_misses(facts, units, hours, {start: _from_units(facts, units, start) for start in ordered})
    for start, hour in hours.items():
        _delivery_hour(facts, units, start, hour)
    for rank, hour in enumerate(sorted(hours.values(), key=lambda each: -each["early_outage_notice"])):  # 51
        hour["early_notice_top_120_hours" if rank < 120 else "early_notice_other_hours"] = hour[
            "early_outage_notice"
        ]
    return list(hours.values())


def _from_units(facts, units, start):
    hour, states = defaultdict(Fraction), []
    for unit in units:
        losses, stages = unit.losses(start), unit.stages(start)
        off, running = stages["n4"][0], not stages["n4"][0] and losses.usable > 0
        states.append((unit, losses, stages, running))
        hour["installed"] += unit.installed
        hour["available"] += losses.available
        for rung in BY_N4:
            hour[rung] += losses.taken(rung)
        hour["agreed_repair", unit.code] = losses.taken("agreed_repair")
        if losses.wrong:  # 58
            net = facts.chosen("wrong_state_size", "available")
            hour["unit_state_mismatch"] += losses.available if net else unit.installed
            hour["wrong_available"] += losses.available
        elif turbine := losses.taken("turbine"):
            gross = min(losses.turbines, turbine + max(unit.installed - losses.available, ZERO))
            hour["unit_state_mismatch"] += turbine if facts.chosen("wrong_state_size", "available") else gross
            hour["wrong_available"] += turbine
        # What is exempt, or is charged as a slow start, must not come back as a derate.
        counted, idle = (
            losses.usable + losses.taken("exempt", "slow_start", "boiler_reserve"),
            unit.idle(start),
        )
        cold = counted if off else min(counted, idle + losses.taken("boiler_reserve"))
        hour["cold"] += cold
        hour["on_line"] += counted - cold
        hour["loadable"] += min(counted - cold, losses.usable)
        if not stages["x2"][0]:
            hour["day_ahead"] += max(losses.expected(*BY_X2, "boiler_reserve", "exempt") - idle, ZERO)
        if not unit.is_wholly_tested(start):
            if (charge := unit.start_charges.get(start, "")).startswith("slow_start"):  # 67, 68
                hour[charge] += unit.installed
            hour["ramp_deficit"] += unit.ramp_deficit(start) if running else 0
    _declared_maximum(facts, [losses for _, losses, _, _ in states], start, hour)
    _minimum([each for each in states if each[0].record.is_block], start, hour)
    offer = facts.one_at("day_ahead_offer", start)
    if offer and offer.on_line_max_mw is not None:
        hour["day_ahead"] = Fraction(offer.on_line_max_mw)
    return hour


def _declared_maximum(facts, losses, start, hour):
    """What the group's own notices take beyond the outages that were known at each gate."""
    notices = sorted(facts.at("maximum_notice", start), key=lambda each: (each.received_at, each.key))
    if not notices:
        return
    declared, beyond = {}, {}
    for gate, rungs in KNOWN_BY.items():
        expected = sum(each.expected(*{*rungs, "exempt"}) for each in losses)
        declared[gate] = Fraction(10**7)
        for notice in notices:
            received = notice.received_at
            if received < start + HOUR if gate == "actual" else facts.meets(gate, received, start):
                declared[gate] = Fraction(notice.maximum_mw)
        if gate == "actual":
            expected = sum(each.usable + each.taken("boiler_reserve") for each in losses)
        beyond[gate] = max(expected - declared[gate], ZERO)
    if facts.chosen("later_higher_maximum", "undoes_step") and declared["n4"] > min(
        declared["x4"], declared["x2"]
    ):
        beyond |= {gate: min(beyond[gate], beyond["n4"]) for gate in ("x4", "x2")}
    so_far, before = ZERO, declared["x4"]
    for gate, name in zip(
        KNOWN_BY, ("early_outage_notice", "late_other", "intraday_outage_notice", None), strict=True
    ):
        step = max(beyond[gate] - so_far, ZERO)
        absorbs = facts.chosen("outage_after_declared_maximum", "counts_below_it")
        later = [gate] if absorbs else list(KNOWN_BY)[list(KNOWN_BY).index(gate) :]
        if gate != "x4" and (absorbs or any(declared[each] != before for each in later)):
            # A new maximum says how much of the new outages had been declared already.
            new = sum(each.taken(*FIRST_KNOWN[gate]) for each in losses)
            step -= min(new, max(so_far - max(beyond[each] for each in later), ZERO))
        so_far, before = so_far + step, declared[gate]
        if name:
            hour[name] += step
        if gate == "x2":
            hour["day_ahead"] = max(hour["day_ahead"] - so_far, ZERO)
    hour["cold"] = max(hour["cold"] - max(so_far - hour["on_line"], ZERO), ZERO)
    for name in ("on_line", "loadable"):
        hour[name] = max(hour[name] - so_far, ZERO)


def _minimum(blocks, start, hour):
    """47 to 50. Each gate is measured from the one before, over the units that it has on line."""
    known = [unit.minimums(start) for unit, *_ in blocks]
    for gate, before in (("x4", "planned"), ("x2", "x4"), ("n4", "x2")):
        rise, over_plan = ZERO, defaultdict(Fraction)
        for (unit, losses, stages, running), minimum in zip(blocks, known, strict=True):
            off, by_owner, _ = stages[gate]
            on_line = running if gate == "n4" else not off and losses.expected(*KNOWN_BY[gate]) > 0
            if not stages["x4"][0] and losses.expected(*BY_X4) > 0:
                over_plan[minimum["supplies_heat"]] -= minimum["planned"]
            if on_line:
                over_plan[minimum["supplies_heat"]] += minimum[gate]
                if gate != "x2" or not (unit.is_ramping(start) or unit.starts_early(start)):
                    rise += max(
                        minimum[gate] - max(ZERO if by_owner else minimum[before], minimum["free"]), ZERO
                    )
                if gate == "n4":
                    hour["min_at_n4"] += minimum["n4"]
                    hour["on_line_min"] += minimum["actual"]
        changes = [stages[gate] for _, _, stages, _ in blocks]
        by_operator_alone = any(each[2] for each in changes) and not any(each[1] for each in changes)
        totals_hold = by_operator_alone and all(each <= 0 for each in over_plan.values())
        hour[RISES[gate]] = ZERO if totals_hold else rise


def _long_repairs(facts, units, hours):
    """40 and 41, with the earlier months classed from their own outages."""
    if not any(each["agreed_repair"] for each in hours.values()):
        return
    year, month = facts.first_day.year, facts.month
    years = range(min(max(year - 3, 2015), year), year + 1)
    year_most, four_years_most = (270, 480) if facts.plant.kind == "nuclear" else (180, 360)

    def opening(kind, unit, year):
        given = facts.all(kind, unit)
        before = (each for each in given if each.through.year == year and each.through < facts.first_day)
        return max(before, key=lambda each: each.through, default=None)

    ordinary = defaultdict(Fraction)
    for unit in units:
        spans = (each.record.span(facts.zone) for each in unit.programmes.acceptances)
        tested = (start for span in spans for start in hours_between(span.start, span.end))
        earlier = sorted(each for each in {*unit.outages.by_hour, *tested} if each < month.start)
        agreed = {each: unit.losses(each).taken("agreed_repair") for each in earlier}
        agreed |= {start: hour["agreed_repair", unit.code] for start, hour in hours.items()}
        before = 0
        for each_year in years:
            count, opened = 0, opening("opening_repair_count", unit.code, each_year)
            for start in (
                each for each, size in agreed.items() if size and facts.day_of(each).year == each_year
            ):
                if opened and start >= opened.span(facts.zone).end:
                    count, opened = opened.hours, None
                count += 1
                name = "long_repair_year" if count > 24 * year_most else None
                if not name and before + count > 24 * four_years_most and year >= 2015:
                    name = "long_repair_four_years"
                if not name:
                    ordinary[start] += agreed[start]
                elif start in hours:
                    hours[start][name] += agreed[start]
            before += opened.hours if opened else count
    budgets = [each for each in facts.all("repair_budget") if each.month.year == year]
    if not budgets:
        return
    due, last = (
        date(year - 1, 12, 1),
        facts.first_day if facts.chosen("repair_budget_period", "to_date") else date.max,
    )
    budget = sum(
        Fraction(each.volume_mwh)
        for each in budgets
        if each.agreed and (each.submitted_on or due) <= due and each.month <= last
    )
    opened = opening("opening_repair_volume", None, year)
    since = opened.span(facts.zone).end if opened else facts.midnight(date(year, 1, 1))
    so_far = Fraction(opened.volume_mwh) if opened else ZERO
    for start in sorted(each for each in ordinary if each >= since):
        so_far += ordinary[start]
        if start in hours:
            hours[start]["repair_over_budget"] = min(max(so_far - budget, ZERO), ordinary[start])


def _fuel_limits(facts, hours):
    """45. It returns the limits that count, each with its hours."""
    limits = []
    for limit in facts.all("fuel_limit"):
        span = limit.span(facts.zone)
        status = facts.one_at("fuel_status", span.start)
        if status and facts.meets("x2", limit.received_at, span.start):
            starts = list(hours_between(span.start, span.end))
            limits.append((set(starts), Fraction(limit.energy_mwh)))
            count, on_line = len(starts), sum(hours[each]["day_ahead"] for each in starts)
            short = Fraction(count + PEAK_HOURS[count], 2 * count) * on_line - Fraction(limit.energy_mwh)
            for each in starts if status.daily_gas_limit else ():
                hours[each]["gas"] = max(short, ZERO) / count
    return limits


def _offer_gaps(facts, hours, limits):
    """53 to 55."""
    if not facts.in_price_zone or facts.plant.kind == "hydro":
        return
    for offer in (each for each in facts.all("day_ahead_offer") if not each.exempt):
        starts = [each for each in hours_between(offer.start, offer.end) if each in hours]
        if starts and offer.integral_mwh is not None:
            on_line, offered = sum(hours[each]["day_ahead"] for each in starts), Fraction(offer.integral_mwh)
            gap, status = on_line - offered, facts.one_at("fuel_status", starts[0])
            within = [(own, energy) for own, energy in limits if own <= set(starts)]
            if status and status.single_fuel and sum(len(own) for own, _ in within) == len(starts):
                fuel = sum(energy for _, energy in within)
                reread = facts.chosen("single_fuel_offer_gap", "within_fuel_limit")
                gap = min(fuel, on_line) - offered if reread else min(fuel, gap)
        for start in starts:
            hour = hours[start]
            if offer.submitted_at and not facts.meets("offer", offer.submitted_at, start):
                hour["offer_gap"] = hour["day_ahead"]
            elif offer.integral_mwh is None:
                hour["offer_gap"] = max(hour["day_ahead"] - Fraction(offer.offered_mw), ZERO)
            else:
                hour["offer_gap"] = max(gap, ZERO) / len(starts)


def schedule_and_output(facts, start):
    """Either is None if it is not on record."""
    order, outputs = facts.one_at("dispatch_schedule", start), facts.at("group_output", start)
    given = next((each.schedule_mw for each in outputs if each.schedule_mw is not None), None)
    metered = next((each.metered_mw for each in outputs if each.metered_mw is not None), None)
    return power(order.schedule_mw + (order.adjustment_mw or 0) if order else given), power(metered)


def _delivery_hour(facts, units, start, hour):
    hour["late_outage_notice"] = hour["late_repair"] + hour["late_other"] + hour["gas"]  # 44
    level = hour["available"]
    for name in ("agreed_repair", "early_outage_notice", "late_outage_notice", "intraday_outage_notice"):
        hour[name] = min(hour[name], max(level - hour["wrong_available"], ZERO))
        level -= hour[name]  # 38, 42, 43, 46
    hour["late_notice_total"] = hour["late_outage_notice"] + hour["late_raised_minimum"]  # 52
    hour["intraday_notice_total"] = hour["intraday_outage_notice"] + hour["intraday_raised_minimum"]
    schedule, load = schedule_and_output(facts, start)
    # A load does not raise the maximum after a refusal, a return with no notice, or in a test in repair.
    unproved = any(each.outages.untold_in(start) or any(each.tests_in_repair(start)) for each in units)
    proved = ZERO if load is None or unproved or hour["refused"] else load
    capability = max(hour["on_line"] - hour["missed_maximum"] - hour["gas"], ZERO)
    actual_max = max(capability, proved) + hour["cold"]  # 56
    actual_min = hour["on_line_min"] + hour["missed_minimum"]
    actual_min = actual_min if load is None else min(actual_min, load)  # 57
    hour["unannounced_derate"] = max(level - actual_max - hour["wrong_available"], ZERO)  # 60
    hour["unannounced_raised_minimum"] = max(actual_min - hour["min_at_n4"], ZERO)  # 61
    under, over = _deviations(facts, units, start, hour, schedule, load)
    hour["delivery_deviation"] = max(under, hour["unannounced_derate"]) + max(  # 64
        over, hour["unannounced_raised_minimum"]
    )


def _deviations(facts, units, start, hour, schedule, load):
    """62 and 63."""
    order = facts.one_at("dispatch_schedule", start)
    if schedule is None or load is None or (order and order.regulating):
        return ZERO, ZERO
    if facts.plant.kind == "pumped_storage" and (order.schedule_mw if order else schedule) < 0:
        return ZERO, ZERO
    size = abs(schedule - load)
    if size <= hour["installed"] * Fraction(5, 100) or size <= 15:
        return ZERO, ZERO
    for test in (each for unit in units for each in unit.programmes.special(start)):
        size = ZERO if test.reduction_mw is None else max(size - Fraction(test.reduction_mw), ZERO)
    if load > schedule:
        return ZERO, size
    if facts.chosen("deviation_in_wrong_state", "net"):
        size = max(size - hour["wrong_available"], ZERO)
    return size, ZERO
