"""The formulas of appendix 3, in the order of its text."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import DAY
from gridledger_common.core.quantities import round_half_up
from gridledger_common.engine.worksheet import Amount, total, worked
from gridledger_registry.rules.hydro import book
from gridledger_registry.rules.hydro.curves import CurveAtHead
from gridledger_registry.rules.working import ZERO, least


def loading_rate(installed: Amount, minutes: Amount) -> Amount:
    """Appendix 3, item 2: installed capacity over the norm time from rest to full load."""
    rate = installed.value / minutes.value
    return worked("loading_rate_mw_per_min", rate, installed, minutes, rule=book.LOADING_RATE)


def daily_available(installed: Amount, mean_limits: Amount, group: str) -> Amount:
    """Appendix 3, item 3: a day's mean available capacity."""
    available_mw = max(ZERO, installed.value - mean_limits.value)
    return worked(
        "daily_available_mw", available_mw, installed, mean_limits, rule=book.DAILY_AVAILABLE, group=group
    )


def regulating_capacity(
    available: Iterable[Amount], grid_limit: Amount | None, rate: Amount, minutes: Explained[int]
) -> Amount:
    """Appendix 3, item 3: the least of available capacity, the grid's limit and 20 minutes of loading."""
    reachable = worked("reachable_mw", rate.value * minutes.value, rate, minutes)
    of_plant = total("daily_available_mw", available, rule=book.DAILY_AVAILABLE)
    return least("regulating_mw", of_plant, grid_limit, reachable, rule=book.REGULATING)


def split_fits(split: Mapping[str, Amount], plant: Amount, available: Mapping[str, Amount]) -> bool:
    """Appendix 3, item 4: the groups' parts add up to the plant's, and none exceeds what is available."""
    return (
        split.keys() == available.keys()
        and sum(part.value for part in split.values()) == plant.value
        and all(split[group].value <= available[group].value for group in split)
    )


def peak_capacity(regulating: Amount, eight_hour: Amount, group: str) -> Amount:
    """Appendix 3, peak capacity: regulating less eight-hour capacity, and no less than zero."""
    peak_mw = max(ZERO, regulating.value - eight_hour.value)
    return worked("peak_mw", peak_mw, regulating, eight_hour, rule=book.PEAK, group=group)


def unit_maximum(curve: CurveAtHead, head: Amount) -> Amount:
    """Appendix 3, item I.1: the most that a unit's curve gives at the head."""
    power_mw = curve.power_mw(curve.greatest_flow)
    read = curve.record.cite_as("curve_mw", power_mw)
    return worked("unit_max_mw", power_mw, head, read, rule=book.UNIT_MAX, unit=curve.record.unit)


def water_limited_capacity(unit_maxima: Iterable[Amount], group: str) -> Amount:
    """Appendix 3, item I.2: the sum over a group's units."""
    return total("water_limited_mw", unit_maxima, rule=book.WATER_LIMITED, group=group)


def eight_hour_capacity(water_limited: Amount, regulating: Amount, group: str) -> Amount:
    """Appendix 3, item I.3: the lesser of water-limited and regulating capacity."""
    return least("eight_hour_mw", water_limited, regulating, rule=book.EIGHT_HOUR, group=group)


def minimum_release(minimums: Sequence[Amount]) -> Amount:
    """Appendix 3, item II.1: the greatest of the minimums of the reservoir's rules, authority and owner."""
    greatest = max(minimum.value for minimum in minimums)
    return worked("minimum_release_m3_per_s", greatest, *minimums, rule=book.MINIMUM_RELEASE)


def eight_hour_flow(ordered: Amount, minimum: Amount, turbine_flow: Amount | None) -> Amount:
    """Appendix 3, item II.2: 3 * mean release - 2 * minimum release, within what the turbines pass."""
    mean = least("mean_release_m3_per_s", ordered, turbine_flow, rule=book.MEAN_RELEASE)
    # In a flood the minimum can exceed what the turbines pass; the spillway carries the rest.
    held = 3 * mean.value - 2 * min(minimum.value, mean.value)
    possible = worked("possible_flow_m3_per_s", held, mean, minimum, rule=book.EIGHT_HOUR_FLOW)
    return least("eight_hour_flow_m3_per_s", possible, turbine_flow, rule=book.EIGHT_HOUR_FLOW)


def unit_maximum_at_flow(curve: CurveAtHead, head: Amount, flow: Amount) -> Amount:
    """Appendix 3, item II.3: what a unit's curve gives at its part of the flow."""
    power_mw = curve.power_mw(flow.value)
    read = curve.record.cite_as("curve_mw", power_mw)
    return worked(
        "unit_max_mw", power_mw, flow, head, read, rule=book.UNIT_MAX_AT_FLOW, unit=curve.record.unit
    )


def run_of_river_flow(measured: Amount, turbine_flow: Amount | None) -> Amount:
    """Appendix 3, item III: the real mean flow of three days before, within what the turbines pass."""
    return least("eight_hour_flow_m3_per_s", measured, turbine_flow, rule=book.RUN_OF_RIVER_FLOW)


def power_without_curve(
    flow: Amount, head: Amount, gravity: Explained[Decimal], efficiency: Explained[Decimal], unit: str
) -> Amount:
    """Appendix 3, where there is no curve: 9.81 / 1000 * efficiency * flow * head."""
    power_mw = Fraction(gravity.value * efficiency.value) / 1000 * flow.value * head.value
    return worked(
        "unit_max_mw", power_mw, flow, head, gravity, efficiency, rule=book.WITHOUT_CURVES, unit=unit
    )


def rounded(amount: Amount, places: int = book.FLOW_PLACES) -> Amount:
    """Appendix 3, precision: head is taken to 0.01 m, and flow to 0.1 m³/s."""
    return worked(amount.why.name, Fraction(round_half_up(amount.value, places)), amount, rule=book.PRECISION)


def notice_gate(day: date) -> datetime:
    """Appendix 3, notice: a day's capacity is declared by 16:30 Moscow time, two days before."""
    return datetime.combine(day - book.NOTICE_DAYS_BEFORE * DAY, book.NOTICE_GATE)
