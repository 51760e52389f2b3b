"""Finding the requests that bear on some hours, and joining those that run back to back into repairs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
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
from gridledger_capacity.rules.repairs.requests import History, Request
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import DAY, SECOND, Period, local_day
from gridledger_common.engine.calculation import Problem

NO_SUCH_OUTAGE = Problem(
    "no_such_outage",
    "the {kind} {of} names an outage of {asset} that is not on record, so it is not counted",
    book.GATES,
)
Repair = Sequence[Request]
_SECOND_BREAK_WITHIN = 31 * DAY
_STEPS_AHEAD = (SECOND, 2 * DAY, 8 * DAY)


def requests_of(sheet: GroupSheet, *, with_next_month: bool = False) -> dict[str, list[Request]]:
    """Each unit's requests in these hours, and those outside them that can change their class.

    `with_next_month` adds all of that month's, if any repair runs on into it.
    """
    inputs, window = sheet.inputs, sheet.hours.period
    reach = Period(window.start - SECOND, window.end + SECOND)
    while True:
        outages = inputs.get(Outage, sheet.codes, reach)
        # Only these two can carry an outage into hours that it was not requested for.
        kinds = AMENDMENTS if outages else (OutageExtension, OutageEnd)
        amendments: list[AboutOutage] = [
            message for kind in kinds for message in inputs.get(kind, sheet.codes, reach)
        ]
        raised = len(sheet.results)
        requests = list(_requests(sheet, outages, amendments))
        wider = _reach_needed(sheet, reach, requests, amendments, with_next_month)
        if wider == reach:
            by_unit = defaultdict(list)
            for request in requests:
                by_unit[request.outage.unit].append(request)
            return by_unit
        del sheet.results[raised:]
        reach = wider


def _reach_needed(
    sheet: GroupSheet,
    reach: Period,
    requests: Sequence[Request],
    amendments: Sequence[AboutOutage],
    with_next_month: bool,
) -> Period:
    """It grows in a few set steps, so that a fleet's groups put the same few questions to the store."""
    window, zone = sheet.hours.period, sheet.inputs.zone
    starts = [message.outage_start for message in amendments if message.span(zone).overlaps(window)]
    starts += [request.outage.start for request in requests if request.end > window.start]
    repairs = [
        repair
        for repair in repairs_of(requests)
        if repair[-1].end > window.start and repair[0].start < window.end
    ]
    starts += [repair[0].outage.start for repair in repairs]
    if running_on := [repair for repair in repairs if repair[-1].end >= window.end]:
        # A month further on a repair has met a second break, and nothing later can change its class.
        furthest = Period.month(local_day(window.end, zone), zone).end
        needed = (
            furthest if with_next_month else max(_ends_that_matter(sheet, running_on), default=window.end)
        )
        end = min([furthest, *(window.end + ahead for ahead in _STEPS_AHEAD if window.end + ahead > needed)])
        reach = reach.hull(Period(window.start, end))
    earliest = min(starts, default=window.start)
    return (
        reach.hull(Period.month(local_day(earliest - SECOND, zone), zone))
        if earliest <= reach.start
        else reach
    )


def _ends_that_matter(sheet: GroupSheet, repairs: Sequence[Repair]) -> Iterator[datetime]:
    """How far each repair must be followed. Most are classed alike however long they go on."""
    window = sheet.hours.period
    # A test counts as within a repair only if requests cover all of it.
    yield from (test.end for code in sheet.codes for test in sheet.of_unit(RepairTest, code))
    begun = Counter((repair[0].outage.unit, repair[0].start) for repair in repairs)
    for repair in repairs:
        if begun[repair[0].outage.unit, repair[0].start] > 1:
            # Of repairs that begin together, the shorter draws on a shared relief first.
            yield repair[-1].end
        elif any(_goes_by_length(request) for request in repair if request.start < window.end):
            yield min(repair[-1].end, repair[0].start + _SECOND_BREAK_WITHIN)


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
        yield from History(sheet, outage, about.pop(outage.outage_id, []), outages).requests()
    for message in (orphan for orphans in about.values() for orphan in orphans):
        kind = message.kind_name.replace("_", " ")
        sheet.report_within(
            NO_SUCH_OUTAGE, message.unit, message.span(sheet.inputs.zone), message.key, kind=kind
        )


def repairs_of(requests: Sequence[Request]) -> list[Repair]:
    """Requests for the same equipment that run back to back make one repair."""
    starting: dict[datetime, list[Request]] = defaultdict(list)
    for request in sorted(requests, key=lambda request: (request.start, request.terms, request.outage.key)):
        starting[request.start].append(request)
    repairs: list[list[Request]] = []
    ending: dict[datetime, list[list[Request]]] = defaultdict(list)
    for start, waiting in starting.items():
        candidates = sorted(ending.pop(start, []), key=lambda chain: (chain[-1].terms, chain[0].start))
        placed = []
        # Where several meet at one instant, requests on the same terms belong together.
        for same_terms in (True, False):
            for request in list(waiting):
                repair = next(
                    (candidate for candidate in candidates if _continues(candidate[-1], request, same_terms)),
                    None,
                )
                if repair is not None:
                    candidates.remove(repair)
                    waiting.remove(request)
                    repair.append(request)
                    placed.append(repair)
        begun = [[request] for request in waiting]
        repairs += begun
        for repair in (*placed, *begun):
            ending[repair[-1].end].append(repair)
    return list(repairs)


def _continues(earlier: Request, later: Request, same_terms: bool) -> bool:
    return (
        (earlier.outage.unit, earlier.outage.equipment, earlier.is_whole)
        == (later.outage.unit, later.outage.equipment, later.is_whole)
        and "unnoticed_return" not in (earlier.origin, later.origin)
        and (earlier.terms == later.terms or not same_terms)
    )
