"""The daily limit on gas."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from gridledger_capacity.rules import book
from gridledger_capacity.rules.records.dispatch import FuelLimit, FuelStatus
from gridledger_capacity.rules.sheet import GroupSheet, in_force
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import step
from gridledger_common.core.quantities import Exact
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, note
from gridledger_common.engine.hours import shared

# The hours of each period, and how many of them are peak hours.
PERIODS = {"hours_0_to_9": (10, 2), "hours_10_to_23": (14, 6), "whole_day": (24, 8)}

LATE_FUEL_LIMIT = Problem(
    "late_fuel_limit",
    "the fuel limit {of} of {asset} came after the gate of {gate}, so it is not counted",
    book.GAS_LIMIT,
)
UNFLAGGED_FUEL_LIMIT = Problem(
    "fuel_limit_without_status",
    "{asset} has the fuel limit {of}, but no fuel_status that lets it count",
    book.GAS_LIMIT,
)
Limits = Sequence[tuple[range, FuelLimit]]


def fuel_status(sheet: GroupSheet, instant: datetime) -> FuelStatus | None:
    return in_force(sheet.of_group(FuelStatus), instant)


def fuel_limits(sheet: GroupSheet) -> Iterator[tuple[range, FuelLimit]]:
    """The limits that came in time, with their hours."""
    before: tuple[range, FuelLimit] | None = None
    for limit in sheet.of_group(FuelLimit):
        period = limit.span(sheet.inputs.zone)
        hours, status, gate = (
            sheet.hours.touched_by(period),
            fuel_status(sheet, period.start),
            sheet.gate("late", period.start),
        )
        if before and shared(before[0], hours):
            raise NotReady(
                f"{limit.group} has two fuel limits for the same hours: {before[1].key} and {limit.key}",
                limit.meta.place,
            )
        before = hours, limit
        if status is None or not (status.daily_gas_limit or status.single_fuel):
            sheet.report_within(UNFLAGGED_FUEL_LIMIT, limit.group, period, limit.key)
        elif limit.received_at > gate:
            sheet.report_within(LATE_FUEL_LIMIT, limit.group, period, limit.key, gate=gate)
        else:
            yield hours, limit


def gas_shortage_mw(on_line_mwh: Exact, limit_mwh: Decimal, hours: int, peak_hours: int) -> Fraction:
    """Clause 5.4.1, formula 45: what the limit lacks of full load at the peak and half load otherwise."""
    needed_mwh = Fraction(hours + peak_hours, 2 * hours) * Fraction(on_line_mwh)
    return max(needed_mwh - Fraction(limit_mwh), Fraction()) / hours


def gas_reduction(sheet: GroupSheet, limits: Limits, on_line: Hourly) -> Hourly:
    """Clause 5.4.1, formula 44, third term: the shortage of gas, in each hour of its period."""
    shortages, notes = [], []
    for hours, limit in limits:
        status = fuel_status(sheet, sheet.hours.start(hours.start))
        if status and status.daily_gas_limit:
            (count, peak), on_line_mwh = PERIODS[limit.part], on_line.energy_mwh(hours)
            shortages.append((hours, gas_shortage_mw(on_line_mwh, limit.energy_mwh, count, peak)))
            causes = (
                limit.cite("energy_mwh"),
                status.cite("daily_gas_limit"),
                step("peak_hours", peak, rule=book.PEAK_HOURS, period_hours=count),
                step("on_line_max_mwh", on_line_mwh),
            )
            notes += [note(hours, cause) for cause in causes]
    reduction = Hourly.over(sheet.hours, shortages)
    return (reduction.explained_by(*notes, on_line) if notes else reduction).named(
        "gas_limit", book.GAS_LIMIT
    )
