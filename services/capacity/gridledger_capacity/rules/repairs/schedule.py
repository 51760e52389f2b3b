"""Which requests match the monthly schedule of repairs."""

from collections.abc import Iterator
from datetime import datetime

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.records.repairs import ScheduledRepair
from gridledger_capacity.rules.repairs.loss import WHOLE_W, Relief, size_w
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import Period
from gridledger_common.engine.hours import shared
from gridledger_rulebooks.fleet import Unit

SCHEDULED_REPAIRS = "scheduled_repairs"


def scheduled(sheet: GroupSheet, request: Request, repair: Period) -> Iterator[Relief]:
    """Clause 5.3.1: a planned request is agreed within the days and MW of the monthly schedule."""
    unit, moved_by = request.outage.unit, request.moved_by
    if moved_by:
        so_far = Period(request.start, min(request.end, max(request.start, sheet.hours.period.end)))
        lines = sheet.inputs.get(ScheduledRepair, unit, so_far.moved(-moved_by))
    else:
        lines = sheet.of_unit(ScheduledRepair, unit)
    lines = [line for line in lines if line.equipment == request.outage.equipment]
    for line in lines:
        why = line.cite_as(
            "scheduled_mw", line.reduction_mw, first_day=line.first_day, last_day=line.last_day
        )
        hours = sheet.hours.touched_by(line.span(sheet.inputs.zone).moved(moved_by))
        most_w = size_w(line.reduction_mw)
        most_w = WHOLE_W if most_w >= sheet.capacities[unit].installed_w.max() else most_w
        pool = f"schedule {line.key}"
        yield Relief(hours, "agreed", book.MATCHES_SCHEDULE, why, most_w, needs_notice=True, pool=pool)
    if request.was_filed_as_planned and not (moved_by and lines):
        own = sheet.hours.between(request.start, request.end)
        for month in (month for month in sheet.months if shared(month, own)):
            if not _has_schedule(sheet, unit, repair.start, sheet.month_of(month.start)):
                choice = sheet.setting(readings.NO_SCHEDULE, month.start)
                most_w = WHOLE_W * (choice.value == "agreed")
                yield Relief(month, "agreed", book.MATCHES_SCHEDULE, choice.why, most_w, needs_notice=True)


def is_agreed_at(sheet: GroupSheet, request: Request, repair: Period, instant: datetime) -> bool:
    """Clause 5.3.1: whether a request is a planned and agreed repair at an instant of any month."""
    outage, planned_for = request.outage, instant - request.moved_by
    if not (
        request.start <= instant < request.end
        and (request.kind == "planned" or request.moved_by)
        and request.filed_at <= sheet.gate("agreed", max(instant, planned_for))
    ):
        return False
    lines = sheet.inputs.get(ScheduledRepair, outage.unit, Period.at(planned_for))
    return any(line.equipment == outage.equipment for line in lines) or (
        request.was_filed_as_planned
        and not _has_schedule(sheet, outage.unit, repair.start, sheet.month_at(instant))
        and sheet.setting_at(readings.NO_SCHEDULE, instant).value == "agreed"
    )


def _has_schedule(sheet: GroupSheet, code: str, since: datetime, month: Period) -> bool:
    """Whether the unit's group has a schedule on record for a month, or for an earlier one of the repair."""
    inputs, months = sheet.inputs, sheet.month_at(since).hull(month)
    # One question serves all of a sheet's months.
    asked = month.hull(sheet.hours.period)
    states = (unit for unit in inputs.get(Unit, sheet.codes, asked) if unit.validity.overlaps(month))
    groups = {unit.group for unit in states if unit.code == code and unit.group}
    members = inputs.get(Unit, groups, asked)
    peers = {code, *(unit.code for unit in members if unit.validity.overlaps(month))}
    lines = inputs.get(ScheduledRepair, {code, *(unit.code for unit in members)}, months.hull(asked))
    spans = [line.span(inputs.zone) for line in lines if line.unit in peers]
    spans += (total.period for peer in peers for total in sheet.carried_by_unit(SCHEDULED_REPAIRS, peer))
    return any(span.overlaps(months) for span in spans)
