"""Records that cannot all be true. Each becomes a work item, and the calculation goes on as they stand."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.delivery.output import HourlyReadings
from gridledger_capacity.rules.records.states import MinimumNotice
from gridledger_capacity.rules.repairs.requests import SAME_INSTANT_WITHIN, Request
from gridledger_capacity.rules.repairs.unit_losses import ANNOUNCED, UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import FOREVER, Period
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly
from gridledger_common.engine.hours import Flags, at, watts

# Units do run above their rating. This is the greatest overload that the regulation speaks of (3.2).
GREATEST_LOAD_PERCENT = 120

RESERVE_IN_REPAIR = Problem(
    "reserve_in_repair",
    "{asset} is both in cold reserve ({of}) and out whole ({outage}) from {start}; the outage counts",
    book.RESERVE_ELIGIBILITY,
)
OUTPUT_WHILE_OUT = Problem(
    "output_while_out",
    "{asset} has metered output in {count} hours in which all its units are out, the first at "
    "{start}; check the outages {outages}",
    book.ACTUAL_MAX,
)
OUTPUT_OVER_CAPACITY = Problem(
    "output_over_capacity",
    "{asset} has more metered output than its running units can give in {count} hours, the first at {start}: "
    "{metered_mw} MW from {running_mw} MW; check {records}",
    book.ACTUAL_MAX,
)
LIMITS_OVER_INSTALLED = Problem(
    "limits_over_installed",
    "the limits {of} take {limits_mw} MW from {start}, more than {asset} has",
    book.AVAILABLE,
)
MINIMUM_OVER_INSTALLED = Problem(
    "minimum_over_installed",
    "the notice {of} gives a minimum of {minimum_mw} MW from {start}, more than {asset} has",
    book.MIN_AT_X4,
)
START_IN_REPAIR = Problem(
    "start_in_repair",
    "{asset} has a slow start from {start}, while it is out whole ({outages}); both are charged",
    book.AGREED_REPAIR,
)
ROWS_OVERLAP = Problem(
    "rows_of_request_overlap",
    "the outages {of} and {other} of {asset} bear one number and overlap from {start}; the greater counts, "
    "so give each its own number if they are two requests",
    book.AGREED_REPAIR.ours,
)
NOT_REQUESTED = Problem(
    "outage_not_requested",
    "the outage {of} of {asset} from {start} has a notice but no requested_at, so it meets no day's gate",
    book.GATES,
)


def report_contradictions(sheet: GroupSheet, units: Sequence[UnitLosses], metered: HourlyReadings) -> None:
    for unit in units:
        _report_sizes(sheet, unit)
        _report_outages(sheet, unit)
        _report_rows(sheet, unit)
    _report_output(sheet, units, metered)


def _whole_outages(losses: UnitLosses) -> list[Request]:
    return [
        request for request in losses.requests if request.is_whole and request.origin != "unnoticed_return"
    ]


def _report_sizes(sheet: GroupSheet, losses: UnitLosses) -> None:
    unit = losses.unit
    installed_mw = max(other.installed_mw for other in unit.timeline)
    for limit in (limit for limit in unit.limits if limit.limits_mw > installed_mw):
        sheet.report_within(
            LIMITS_OVER_INSTALLED, unit.code, limit.validity, limit.key, limits_mw=limit.limits_mw
        )
    for notice in sheet.of_unit(MinimumNotice, unit.code):
        if notice.minimum_mw > installed_mw and watts(notice.minimum_mw) > unit.available_w.max():
            sheet.report_within(
                MINIMUM_OVER_INSTALLED, unit.code, notice.period, notice.key, minimum_mw=notice.minimum_mw
            )


def _report_outages(sheet: GroupSheet, losses: UnitLosses) -> None:
    code, hours, whole = losses.unit.code, sheet.hours, _whole_outages(losses)
    for reserve in losses.states.reserves:
        for request in (request for request in whole if request.outage.cause != "fuel"):
            if both := reserve.period.shared_with(Period(request.start, request.end)):
                sheet.report_within(RESERVE_IN_REPAIR, code, both, reserve.key, outage=request.outage.key)
                break
    for request in losses.requests:
        only_noticed = request.requested_at == FOREVER and request.noticed_at != FOREVER
        if only_noticed and request.start == request.outage.start:
            period = request.outage.span(sheet.inputs.zone)
            sheet.report_within(NOT_REQUESTED, code, period, request.outage.key)
    for start in (loss.hours for loss, _ in losses.shares if loss.category == "slow_start"):
        for run in runs_where(losses.left_w(*ANNOUNCED)[at(start)] == 0):
            period = Period(hours.start(start[run.start]), hours.start(start.start + run.stop))
            if keys := {
                request.outage.key for request in whole if period.overlaps(Period(request.start, request.end))
            }:
                sheet.report_within(START_IN_REPAIR, code, period, outages=", ".join(sorted(keys)))


def _report_rows(sheet: GroupSheet, losses: UnitLosses) -> None:
    overlaps: dict[tuple[str, str], Period] = {}
    for one, other in combinations(losses.requests, 2):
        if one.outage.request_id == other.outage.request_id:
            both, keys = one.period.shared_with(other.period), (one.outage.key, other.outage.key)
            if both and both.length > SAME_INSTANT_WITHIN:
                overlaps[keys] = both.hull(overlaps.get(keys, both))
    for (key, other_key), period in overlaps.items():
        sheet.report_within(ROWS_OVERLAP, losses.unit.code, period, key, other=other_key)


def _hours_out(sheet: GroupSheet, losses: UnitLosses) -> Flags:
    """The hours in all of which a unit was out whole, and under no test."""
    hours, out = sheet.hours, sheet.hours.flags()
    for request in _whole_outages(losses):
        out[hours.first_from(request.start) : hours.holding(request.end)] = True
    for tested in (*losses.repair_tests, *losses.notes("exempt")):
        out[at(tested.hours)] = False
    return out


def _report_output(sheet: GroupSheet, units: Sequence[UnitLosses], metered: HourlyReadings) -> None:
    if not metered.power.nonzero.any():
        return
    all_out, running = metered.power > 0, sheet.zero()
    for losses in units:
        out = _hours_out(sheet, losses)
        all_out &= out
        # A unit in reserve that is in a wrong state may have been switched on.
        stopped = out | (losses.states.off & ~losses.wrong_state)
        running += Hourly(np.maximum(losses.unit.installed_w, losses.unit.available_w)).only(~stopped)
    if all_out.any():
        sheet.report_hours(OUTPUT_WHILE_OUT, all_out, outages=", ".join(_stops(sheet, units, all_out)))
    over = (metered.power * 100 > running * GREATEST_LOAD_PERCENT) & ~all_out
    if over.any():
        first = int(over.argmax())
        sheet.report_hours(
            OUTPUT_OVER_CAPACITY,
            over,
            metered_mw=metered.power.mw(first),
            running_mw=running.mw(first),
            records=", ".join(_stops(sheet, units, over) or sheet.codes),
        )


def _stops(sheet: GroupSheet, units: Sequence[UnitLosses], flags: Flags) -> list[str]:
    """The keys of the outages and reserves that hold any of the flagged hours."""
    spans = [
        (request.outage.key, request.start, request.end) for unit in units for request in _whole_outages(unit)
    ]
    spans += [(reserve.key, reserve.start, reserve.end) for unit in units for reserve in unit.states.reserves]
    hours = sheet.hours
    return sorted(
        {key for key, start, end in spans if flags[hours.first_from(start) : hours.holding(end)].any()}
    )
