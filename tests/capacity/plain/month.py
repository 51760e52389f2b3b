"""Sections 5.2.3, 5.8, 6 and 8: from the hours to delivered capacity. Numbers are those of formulas."""

from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

from tests.capacity.plain.facts import DAY, HOUR, ZERO, Facts, hours_between, power
from tests.capacity.plain.ladder import plain_hours, schedule_and_output

PAST_ALLOWANCES = ("long_repair_year", "long_repair_four_years", "repair_over_budget")
CHARGED_HOURLY = (
    *PAST_ALLOWANCES,
    "early_notice_top_120_hours",
    "early_notice_other_hours",
    "late_notice_total",
    "offer_gap",
    "intraday_notice_total",
    "delivery_deviation",
    "unit_state_mismatch",
    "slow_start_agreed",
    "slow_start_unagreed",
    "ramp_deficit",
)


@dataclass(frozen=True)
class PlainMonth:
    hours: list
    """For each hour, the MW of each class by its name."""
    shortfalls: dict
    """The weighed MW of each class that occurred."""
    net_mw: Fraction
    delivered_mw: Fraction
    """In a non-price zone, that of a plant with this one group."""


def plain_month(market, month, records):
    """`month` is a Period. `records` are those of one group and its plant, with the coefficients."""
    facts = Facts(market, month, records)
    hours = plain_hours(facts)
    installed = sum(Fraction(each.installed_mw) for each in facts.units)
    ceiling = power(facts.group.attested_ceiling_mw)
    sellable = installed if ceiling is None else min(ceiling, installed)

    def mean(name):  # 80
        return sum((hour[name] for hour in hours if hour.get(name)), ZERO) / len(hours)

    values = {name: mean(name) for name in CHARGED_HOURLY}
    if facts.chosen("agreed_repair_weight", "coefficient"):
        values["agreed_repair"] = mean("agreed_repair") - sum(values[each] for each in PAST_ALLOWANCES)
    if facts.in_price_zone:
        values |= _limits(facts, installed, sellable)
    values["ignored_commands"] = installed * len(_days_of_breach(facts))  # 66
    if facts.chosen("ignored_commands_value", "averaged"):
        values["ignored_commands"] /= len(hours)
    values["telemetry"] = installed * any(
        not each.ready for each in facts.of_month("telemetry_verdict")
    )  # 72
    weights = {each.reduction: Fraction(each.value) for each in facts.of_month("coefficient")}
    shortfalls = {name: weights[name] * value for name, value in values.items() if value}  # 81, 82
    net = sellable - sum(shortfalls.values())  # 87
    return PlainMonth(hours, shortfalls, net, max(_delivered(facts, net), ZERO))


def _limits(facts, installed, sellable):
    [contract] = facts.of_month("capacity_contract")
    [limit] = facts.of_month("monthly_limit") or facts.of_month("registered_limit")
    from_ceiling = facts.plant.kind == "hydro" or facts.plant.waste_fuel
    available = (sellable if from_ceiling else installed) - Fraction(limit.limits_mw)
    offered = power(contract.offered_mw)
    beyond = ZERO if offered is None else max(min(offered, sellable) - available, ZERO)  # 35
    within = max(sellable - available - beyond, ZERO)  # 36
    return {"limits_beyond_offer": beyond, "limits_within_offer": within}


def _days_of_breach(facts):
    days = set()
    for breach in facts.all("command_breach"):
        at, ordered = breach.declared_at, breach.ordered
        missed = ordered is None or abs(breach.actual - ordered) * 100 > abs(ordered) * 5
        waited = at - breach.warned_at >= timedelta(minutes=15)
        if not (at in facts.month and breach.command in ("load", "ramp") and missed and waited):
            continue
        day_end = facts.midnight(facts.day_of(at) + DAY)
        for hour in hours_between(at, min(max(breach.end or day_end, at + HOUR), day_end)):
            schedule, metered = schedule_and_output(facts, hour)
            if abs(metered - schedule) * 100 > abs(schedule) * 2:
                days.add(facts.day_of(at))
    return days


def _delivered(facts, net):
    def balance():
        return Fraction(facts.of_month("tariff_balance")[0].balance_mw)

    if not facts.in_price_zone:
        return min(balance(), net)  # 88
    [contract], in_2014 = facts.of_month("capacity_contract"), facts.first_day.year == 2014
    if contract.basis == "not_selected":
        return ZERO
    own_use = Fraction(facts.of_month("own_use")[0].own_use_mw)
    if contract.basis == "supply_contract":  # 86
        return min(Fraction(11, 10) * Fraction(contract.contract_installed_mw), max(net, ZERO) - own_use)
    if contract.basis == "must_run":  # 85
        cap, net = Fraction(contract.must_run_mw), min(balance(), net)
    elif facts.plant.kind == "hydro" and facts.first_day.month == 12:  # 84
        cap = Fraction(contract.selected_installed_mw) if in_2014 else net
    else:  # 83
        cap = Fraction(contract.selected_mw)
    return min(cap, max(net, ZERO) - own_use) if in_2014 else min(cap, net) - own_use
