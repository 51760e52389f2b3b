"""Finding the requests that bear on some hours, and joining those that run back to back into repairs."""

from collections import defaultdict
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
from gridledger_capacity.rules.repairs.requests import History, Request
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import SECOND, Period, local_day
from gridledger_common.engine.calculation import Problem

NO_SUCH_OUTAGE = Problem(
    "no_such_outage",
    "the {kind} {of} names an outage of {asset} that is not on record, so it is not counted",
    book.GATES,
)
Repair = Sequence[Request]


def requests_of(sheet: GroupSheet) -> dict[str, list[Request]]:
    """Each unit's requests in these hours, and those outside them that run back to back with them."""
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
        wider = _reach_needed(sheet, reach, requests, amendments)
        if wider == reach:
            by_unit = defaultdict(list)
            for request in requests:
                by_unit[request.outage.unit].append(request)
            return by_unit
        del sheet.results[raised:]
        reach = wider


def _reach_needed(
    sheet: GroupSheet, reach: Period, requests: Sequence[Request], amendments: Sequence[AboutOutage]
) -> Period:
    """It grows by whole months, so that a fleet's groups put the same few questions to the store."""
    window, zone = sheet.hours.period, sheet.inputs.zone
    starts = [message.outage_start for message in amendments if message.span(zone).overlaps(window)]
    starts += [request.outage.start for request in requests if request.end > window.start]
    for repair in repairs_of(requests):
        if repair[-1].end > window.start and repair[0].start < window.end:
            starts.append(repair[0].outage.start)
            # A month further on a repair has met a second break, and nothing later can change its class.
            if repair[-1].end >= window.end:
                reach = reach.hull(Period.month(local_day(window.end, zone), zone))
    earliest = min(starts, default=window.start)
    return (
        reach.hull(Period.month(local_day(earliest - SECOND, zone), zone))
        if earliest <= reach.start
        else reach
    )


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
