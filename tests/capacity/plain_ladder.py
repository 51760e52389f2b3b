"""The ladder hour by hour in fractions, from the clauses, for a thermal group in the first price zone.

It knows outages, the schedule, weekends, limits, cold reserve, minimums, gas limits, offers and output.
"""

from collections import defaultdict
from datetime import datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

MOSCOW = ZoneInfo("Europe/Moscow")
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
NEVER = datetime(2100, 1, 1, tzinfo=MOSCOW)
ANNOUNCED = ("agreed_repair", "early_outage_notice", "late_outage_notice", "intraday_outage_notice")


def gate(instant, days, hour, minute=0):
    return datetime.combine(instant.astimezone(MOSCOW).date() - days * DAY, time(hour, minute), MOSCOW)


def touches(record, hour):
    return record.start < hour + HOUR and hour < record.end


def filed(outage):
    return max(outage.requested_at or NEVER, outage.noticed_at or NEVER)


def is_whole(outage):
    return outage.reduction_mw is None


def repair_of(outage, outages):
    alike = [
        each for each in outages if (each.equipment, is_whole(each)) == (outage.equipment, is_whole(outage))
    ]
    repair = [outage]
    while before := [each for each in alike if each.end == repair[0].start]:
        repair.insert(0, before[0])
    while after := [each for each in alike if each.start == repair[-1].end]:
        repair.append(after[0])
    return repair


def agreed_on_weekend(repair, hour):
    start, end = repair[0].start, repair[-1].end
    saturday = gate(start, (start.astimezone(MOSCOW).weekday() - 5) % 7, 0)
    weekends = [(saturday + 7 * week * DAY, saturday + 7 * week * DAY + 54 * HOUR) for week in range(8)]
    met = [(first, last) for first, last in weekends if first < end and start < last]
    return len(met) == 1 and met[0][0] <= hour < met[0][1] and not (start < met[0][0] and met[0][1] < end)


def shares(outage, outages, schedule, hour):
    """The classes of an outage in an hour, each with its MW. None is the whole unit."""
    repair = repair_of(outage, outages)
    rivals = [each for each in outages if is_whole(each)] if is_whole(outage) else repair
    if any(each.start > outage.start and touches(each, hour) for each in rivals):
        return []
    size = None if is_whole(outage) else Fraction(outage.reduction_mw)
    reported = outage.noticed_at or NEVER
    if outage.kind != "planned":
        reported = min(reported, outage.requested_at or NEVER)
    if reported + 4 * HOUR > hour:
        return [("wrong" if size is None else "derate", size)]
    if filed(outage) > gate(hour, 2, 16, 30):
        return [("intraday_outage_notice", size)]
    sudden = filed(repair[0]) > gate(repair[0].start, 2, 16, 30)
    early = filed(outage) <= gate(hour, 4, 10) and not sudden
    by_gate = "early_outage_notice" if early else "late_outage_notice"
    if filed(outage) > gate(hour, 2, 10) or outage.kind == "emergency":
        return [(by_gate, size)]
    if outage.kind != "planned":
        weekend = not sudden and repair[0].kind != "emergency" and agreed_on_weekend(repair, hour)
        return [("agreed_repair" if weekend else by_gate, size)]
    lines = [each for each in schedule if each.equipment == outage.equipment]
    today = [each for each in lines if each.first_day <= hour.astimezone(MOSCOW).date() <= each.last_day]
    if not lines or (today and today[0].reduction_mw is None):
        return [("agreed_repair", size)]
    agreed = min(Fraction(today[0].reduction_mw), size) if today else 0
    return [("agreed_repair", agreed), (by_gate, size and size - agreed)]


def unit_hour(unit, records, hour):
    def own(kind):
        return [each for each in records[kind] if each.unit == unit.code]

    outages = own("outage")
    wanted = [
        share
        for each in outages
        if touches(each, hour)
        for share in shares(each, outages, own("scheduled_repair"), hour)
    ]
    available = Fraction(unit.installed_mw - sum(each.limits_mw for each in own("unit_limit")))
    lost, left, left_after = defaultdict(Fraction), available, {}
    for name in (*ANNOUNCED, "wrong", "derate"):
        for size in (size for each, size in wanted if each == name):
            taken = left if size is None else min(size, left)
            lost[name] += taken
            left -= taken
        left_after[name] = left
    cold = any(each.start <= hour and hour + HOUR <= each.end for each in own("cold_reserve"))
    result = defaultdict(Fraction, available=available, installed=Fraction(unit.installed_mw))
    result["day_ahead"] = 0 if cold else left_after["late_outage_notice"]
    result["cold" if cold else "on_line"] = left
    if lost["wrong"]:
        result.update(unit_state_mismatch=result["installed"], wrong_available=available)
    else:
        result.update({name: lost[name] for name in ANNOUNCED})

    def minimum(by):
        declared = (
            each.minimum_mw
            for each in own("minimum_notice")
            if touches(each, hour) and (each.received_at or NEVER) <= by
        )
        return Fraction(max([unit.minimum_mw, *declared]))

    x4, x2, n4 = minimum(gate(hour, 4, 10)), minimum(gate(hour, 2, 16, 30)), minimum(hour - 4 * HOUR)
    if not cold and left_after["early_outage_notice"]:
        result["early_raised_minimum"] = x4 - Fraction(unit.minimum_mw)
    if result["day_ahead"]:
        result["late_raised_minimum"] = x2 - x4
    if result["on_line"]:
        result.update(intraday_raised_minimum=n4 - x2, min_at_n4=n4, on_line_min=minimum(NEVER))
    return result


def plain_hours(given, starts):
    """Each class in each of some whole days' hours."""
    records = defaultdict(list)
    for each in given:
        records[each.kind_name].append(each)
    hours = []
    for start in starts:
        hours.append(sums := defaultdict(Fraction))
        for unit in records["unit"]:
            for name, value in unit_hour(unit, records, start).items():
                sums[name] += value
    for limit in records["fuel_limit"]:
        clock, peak = {
            "whole_day": (range(24), 8),
            "hours_0_to_9": (range(10), 2),
            "hours_10_to_23": (range(10, 24), 6),
        }[limit.part]
        period = [
            each
            for start, each in zip(starts, hours, strict=True)
            if start.date() == limit.day and start.hour in clock
        ]
        count = len(period)
        short = Fraction(count + peak, 2 * count) * sum(each["day_ahead"] for each in period) - Fraction(
            limit.energy_mwh
        )
        for each in period:
            each["gas"] = max(Fraction(0), short) / count
    for offer in records["day_ahead_offer"]:
        period = [each for start, each in zip(starts, hours, strict=True) if touches(offer, start)]
        for each in period:
            if offer.integral_mwh is None:
                each["offer_gap"] = max(0, each["day_ahead"] - Fraction(offer.offered_mw))
            else:
                each["offer_gap"] = max(
                    Fraction(0), sum(one["day_ahead"] for one in period) - Fraction(offer.integral_mwh)
                ) / len(period)
    for start, each in zip(starts, hours, strict=True):
        delivery_hour(each, next((one for one in records["group_output"] if touches(one, start)), None))
    for rank, each in enumerate(sorted(hours, key=lambda each: -each["early_outage_notice"])):
        each["early_notice_top_120_hours" if rank < 120 else "early_notice_other_hours"] = each[
            "early_outage_notice"
        ]
    return hours


def delivery_hour(hour, output):
    hour["late_outage_notice"] += hour["gas"]
    hour["late_notice_total"] = hour["late_outage_notice"] + hour["late_raised_minimum"]
    hour["intraday_notice_total"] = hour["intraday_outage_notice"] + hour["intraday_raised_minimum"]
    level = hour["available"]
    for name in ANNOUNCED:
        level = max(0, level - hour[name])
    load = Fraction(output.metered_mw) if output else None
    actual_max = max(hour["on_line"] - hour["gas"], load or 0) + hour["cold"]
    actual_min = hour["on_line_min"] if load is None else min(hour["on_line_min"], load)
    hour["unannounced_derate"] = max(0, level - actual_max - hour["wrong_available"])
    hour["unannounced_raised_minimum"] = max(0, actual_min - hour["min_at_n4"])
    short = Fraction(output.schedule_mw) - load if output else 0
    if abs(short) <= max(hour["installed"] / 20, 15):
        short = 0
    hour["delivery_deviation"] = max(short, hour["unannounced_derate"]) + max(
        -short, hour["unannounced_raised_minimum"]
    )
