"""Limits that follow from output or water, with no declaration: items 2 to 4 of 5.2.2."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import HOUR, Period, local_day
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, total, worked
from gridledger_registry.rules.hydro.day import HydroDay
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.limits.declared import REGISTERED
from gridledger_registry.rules.limits.fleet import Group, grouped_units
from gridledger_registry.rules.limits.output import Output
from gridledger_registry.rules.working import (
    ZERO,
    figure,
    given,
    least,
    mean,
)
from gridledger_rulebooks.limits import DailyRepair

_ALL_REPAIRS_MONTH = date(2014, 3, 1)
_NOTICES = ("early_outage_notice_mwh", "late_outage_notice_mwh", "intraday_outage_notice_mwh")

OUTPUT_MISSING = WorkProblem(
    "limits_output_missing",
    "{of} has no metered output for {count} hours, the first at {first}, so its limits are unknown",
    book.WASTE_FUEL,
    stands=True,
)
REPAIRS_MISSING = WorkProblem(
    "limits_repairs_missing",
    "{of} has no repair totals for {count} days, the first on {first}, so no repair is netted on them",
    book.MEAN_AGREED_REPAIR,
    stands=True,
)


def waste_fuel_limits(inputs: Inputs, groups: Sequence[Group]) -> Iterator[Figure | Finding]:
    limits: list[Explained[Fraction | None]] = []
    for group in groups:
        output = Output(inputs, [group.code], inputs.period)
        if output.missing:
            count, first = len(output.missing), output.missing[0].astimezone(inputs.zone)
            yield OUTPUT_MISSING.found(inputs.subject, inputs.period, group.code, count=count, first=first)
            limits.append(
                worked(
                    REGISTERED, None, worked("missing_hours", count), rule=book.WASTE_FUEL, group=group.code
                )
            )
        else:
            limits.append(waste_fuel_group_limits(inputs, output, group))
        yield figure(limits[-1], inputs.period, group.code)
    known = [limit.value for limit in limits if limit.value is not None]
    summed = sum(known, ZERO) if len(known) == len(limits) else None
    yield figure(worked(REGISTERED, summed, *limits), inputs.period, inputs.subject)


def waste_fuel_group_limits(inputs: Inputs, output: Output, group: Group) -> Amount:
    """Clause 5.2.2, formula 32: sellable capacity less the mean of each day's 8 highest hours."""
    days = inputs.period.days(inputs.zone)
    peaks = mean("mean_highest_mw", (_highest(inputs, output, group, day) for day in days))
    limits_mw = group.sellable.value - peaks.value
    return worked(REGISTERED, limits_mw, group.sellable, peaks, rule=book.WASTE_FUEL, group=group.code)


def _highest(inputs: Inputs, output: Output, group: Group, day: date) -> Amount:
    hours = [hour.start for hour in Period.day(day, inputs.zone).split(HOUR)]
    hours.sort(key=output.summed_mw.__getitem__, reverse=True)
    highest = sorted(hours[: inputs.parameter(book.HIGHEST_HOURS).value])
    return mean("highest_mw", output.of_group(group.code, highest), rule=book.WASTE_FUEL, day=day)


def hydro_limits(inputs: Inputs, groups: Sequence[Group]) -> Iterator[Figure | Finding]:
    """Clause 5.2.2, formula 34: a hydro plant's limits are the sum of its groups'."""
    month = list(inputs.period.days(inputs.zone))
    days = {
        day: HydroDay(inputs, day) for day in month if grouped_units(inputs, Period.day(day, inputs.zone))
    }
    river_days = [day for day, hydro_day in days.items() if hydro_day.run_of_river.value]
    rule, limits = _rule(month[0], bool(river_days)), []
    for group in groups:
        repairs = {repair.day: repair for repair in inputs.get(DailyRepair, group.code)} if river_days else {}
        shortfalls = [daily_shortfall(inputs, group, day, days.get(day), repairs.get(day)) for day in month]
        limits.append(hydro_group_limits(shortfalls, rule, group.code))
        yield figure(limits[-1], inputs.period, group.code)
        if missing := [day for day in river_days if day not in repairs]:
            yield REPAIRS_MISSING.found(
                inputs.subject, inputs.period, group.code, count=len(missing), first=missing[0]
            )
    yield figure(total(REGISTERED, limits, rule=book.HYDRO_PLANT), inputs.period, inputs.subject)
    for hydro_day in days.values():
        yield from hydro_day.findings


def hydro_group_limits(shortfalls: Sequence[Amount], rule: Rule, group: str) -> Amount:
    """Clause 5.2.2, formulas 33, 34.1.1, 34.1.2: max(0, the sum of the days' shortfalls) / days."""
    summed, days = total("shortfall_mw", shortfalls), worked("month_days", len(shortfalls))
    return worked(REGISTERED, max(ZERO, summed.value) / days.value, summed, days, rule=rule, group=group)


def _rule(month: date, run_of_river: bool) -> Rule:
    if not run_of_river:
        return book.HYDRO
    return book.RUN_OF_RIVER_MARCH_2014 if month == _ALL_REPAIRS_MONTH else book.RUN_OF_RIVER


def daily_shortfall(
    inputs: Inputs, group: Group, day: date, hydro: HydroDay | None, repair: DailyRepair | None
) -> Amount:
    """Clause 5.2.2, formulas 33, 34.1.1, 34.1.2: what a day lacks of the sellable. It can be negative."""
    if hydro is None or group.code not in hydro.codes:
        able = [worked("out_of_register_mw", ZERO)]
    elif hydro.run_of_river.value:
        passed = least("deliverable_mw", hydro.water_limited[group.code], hydro.grid_share(group.code))
        able = [passed, mean_repair(inputs, day, repair)]
    else:
        able = [hydro.regulating_shares[group.code]]
    lacking_mw = group.sellable.value - sum(amount.value for amount in able)
    return worked("daily_shortfall_mw", lacking_mw, group.sellable, *able, day=day)


def mean_repair(inputs: Inputs, day: date, repair: DailyRepair | None) -> Amount:
    """Clause 5.2.2, formulas 34.2.1, 34.2.2: a day's mean agreed repair, or in March 2014 all repair."""
    takes_all = local_day(inputs.period.start, inputs.zone) == _ALL_REPAIRS_MONTH
    fields = ("agreed_repair_mwh", *(_NOTICES if takes_all else ()))
    energy = total("repair_mwh", [given(repair, field) for field in fields] if repair else [])
    hours = Period.day(day, inputs.zone).length // HOUR
    rule = book.MEAN_OF_ALL_REPAIRS if takes_all else book.MEAN_AGREED_REPAIR
    return worked(
        "mean_repair_mw", energy.value / hours, energy, worked("day_hours", hours), rule=rule, day=day
    )
