"""Finding the requests that bear on some hours."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from gridledger_capacity.rules import book
from gridledger_capacity.rules.records.outages import (
    AMENDMENTS,
    AboutOutage,
    Outage,
    OutageEnd,
    OutageExtension,
    OutageId,
)
from gridledger_capacity.rules.records.repairs import RepairTest
from gridledger_capacity.rules.repairs.joining import LEAST_RETURN, Repair, repairs_of
from gridledger_capacity.rules.repairs.requests import History, Request
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import DAY, Period
from gridledger_common.engine.calculation import Problem

NO_SUCH_OUTAGE = Problem(
    "no_such_outage",
    "the {kind} {of} names an outage of {asset} that is not on record, so it is not counted",
    book.GATES,
)
_SECOND_BREAK_WITHIN = 31 * DAY
# A request of the last hour may take over from one that goes on for an hour, and then pauses.
_STEPS_AHEAD = (2 * LEAST_RETURN, 2 * DAY, 8 * DAY)


def requests_of(sheet: GroupSheet, *, with_next_month: bool = False) -> dict[str, list[Request]]:
    """Each unit's requests in these hours, and those outside them that can change their class.

    `with_next_month` adds all of that month's, if any repair runs on into it.
    """
    inputs, window = sheet.inputs, sheet.hours.period
    reach = Period(window.start - LEAST_RETURN, window.end + _STEPS_AHEAD[0])
    while True:
        outages = inputs.get(Outage, sheet.codes, reach)
        # Only these two can carry an outage into hours that it was not requested for.
        kinds = AMENDMENTS if outages else (OutageExtension, OutageEnd)
        amendments: list[AboutOutage] = [
            message for kind in kinds for message in inputs.get(kind, sheet.codes, reach)
        ]
        raised = len(sheet.results)
        by_unit = defaultdict(list)
        for request in _requests(sheet, outages, amendments):
            by_unit[request.outage.unit].append(request)
        wider = _reach_needed(sheet, reach, by_unit, amendments, with_next_month)
        if wider == reach:
            return by_unit
        del sheet.results[raised:]
        reach = wider


def _reach_needed(
    sheet: GroupSheet,
    reach: Period,
    by_unit: Mapping[str, Sequence[Request]],
    amendments: Sequence[AboutOutage],
    with_next_month: bool,
) -> Period:
    """It grows in a few set steps, so that a fleet's groups put the same few questions to the store."""
    window, zone = sheet.hours.period, sheet.inputs.zone
    repairs = [
        repair
        for requests in by_unit.values()
        for repair in repairs_of(requests)
        if repair.period.overlaps(window)
    ]
    if running_on := [repair for repair in repairs if repair.period.end >= window.end]:
        # A month further on a repair has met a second break, and nothing later can change its class.
        furthest = sheet.month_at(window.end).end
        last = furthest if with_next_month else max(_ends_that_matter(sheet, running_on), default=window.end)
        steps = (window.end + ahead for ahead in _STEPS_AHEAD)
        end = min([furthest, *(step for step in steps if step >= last + LEAST_RETURN)])
        reach = reach.hull(Period(window.start, end))
    # Whatever ended under an hour before a repair is part of it, though only an amendment says so.
    since = min([window.start, *(repair.period.start for repair in repairs)]) - LEAST_RETURN
    starts = [message.outage_start for message in amendments if message.span(zone).end > since]
    starts += [
        request.outage.start for requests in by_unit.values() for request in requests if request.end > since
    ]
    earliest = min([since, *starts])
    return reach.hull(sheet.month_at(earliest)) if earliest < reach.start else reach


def _ends_that_matter(sheet: GroupSheet, repairs: Sequence[Repair]) -> Iterator[datetime]:
    """How far each repair must be followed. Most are classed alike however long they go on."""
    window = sheet.hours.period
    # A test counts as within a repair only if requests cover all of it.
    yield from (test.end for code in sheet.codes for test in sheet.of_unit(RepairTest, code))
    begun = Counter((repair.unit, repair.period.start) for repair in repairs)
    for repair in repairs:
        if begun[repair.unit, repair.period.start] > 1:
            # Of repairs that begin together, the shorter draws on a shared relief first.
            yield repair.period.end
        elif any(_goes_by_length(request) for request in repair.requests if request.start < window.end):
            yield min(repair.period.end, repair.period.start + _SECOND_BREAK_WITHIN)


def _goes_by_length(request: Request) -> bool:
    """Clause 5.3.1: the reliefs for days off, and for short work at a hydro plant."""
    return request.kind in ("unplanned", "urgent") or request.outage.cause == "water_shortage"


def _requests(
    sheet: GroupSheet, outages: Sequence[Outage], amendments: Sequence[AboutOutage]
) -> Iterator[Request]:
    about: dict[OutageId, list[AboutOutage]] = defaultdict(list)
    for message in amendments:
        about[message.outage_id].append(message)
    for outage in outages:
        yield from History(sheet, outage, outages, about).requests()
    on_record = {outage.outage_id for outage in outages}
    for message in (message for message in amendments if message.outage_id not in on_record):
        kind = message.kind_name.replace("_", " ")
        sheet.report_within(
            NO_SUCH_OUTAGE, message.unit, message.span(sheet.inputs.zone), message.key, kind=kind
        )
