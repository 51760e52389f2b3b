"""Taking in a neighbour's layouts, whichever way they came."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.periods import DAY, Period, local_day
from gridledger_common.core.records import Record
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import says_the_same
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.options import format_options
from gridledger_common.ledger.inputs import imports, writing
from gridledger_common.ledger.service import Call
from gridledger_common.market.markets import Market
from gridledger_common.store import kept_files, versions
from gridledger_metering.formats.layout_import import LAYOUT
from gridledger_metering.formats.layouts import REGISTERS, Document, Row, read_layouts
from gridledger_metering.operations.present import PresentSource, by_key, keep, stored
from gridledger_metering.rules.collection.polling import morning_after
from gridledger_metering.rules.exchange.records import FINAL_STAGES, ReceivedLayout, Route, Stage
from gridledger_metering.rules.exchange.timetable import SENDINGS, their_side
from gridledger_metering.rules.layouts.records import RegisterReading
from gridledger_metering.rules.values import record_of
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint, Neighbour

OLDEST_DAYS = 62


@dataclass(frozen=True)
class Arrival:
    file: InputFile
    at: datetime
    via: Route = "mail"
    stage: Stage | None = None
    note: str | None = None
    """A person's word. With it, what is merely doubtful is let in."""
    day: date | None = None
    """The day that the person means to enter."""


def take_in(
    call: Call, market: Market, arrival: Arrival, senders: Collection[str] | None
) -> list[ReceivedLayout]:
    """Store all of a file's layouts, or none. `senders` are the neighbours that it may be from."""
    source, received = PresentSource(call, market.code), local_day(arrival.at, market.tz)
    documents = read_layouts(arrival.file, received, market.tz).documents
    neighbour = _sender(source, documents, senders)
    _require_meant_day(documents, arrival)
    if arrival.note is None:
        _require_plausible(call, market, neighbour, documents, arrival)
    options = {"received": str(received), "zone": market.zone, "clock_change": neighbour.clock_change}
    reading = LAYOUT.read(
        arrival.file,
        format_options(LAYOUT.options, options),
        Known(call.directory, source, call.transaction.now),
    )
    rows = [record for record in reading.records if isinstance(record, Record)]
    if faults := [*reading.faults, *_overreach(call, source, neighbour, rows)]:
        raise Refused(faults)
    call.transaction.lock()
    if repeated := _same_receipts(call, market, neighbour, documents, arrival, rows):
        return repeated
    reason = f"by {arrival.via}: {arrival.note or f'layouts from {neighbour.code}'}"
    made = imports.create(call, imports.Upload(arrival.file, LAYOUT.name, options, reason=reason, anew=True))
    fields = {
        "neighbour": neighbour.code,
        "import_id": made["id"],
        "received_at": arrival.at,
        "via": arrival.via,
        "stage": arrival.stage,
        "note": arrival.note,
    }
    receipts = []
    for (layout, day), stated in _rows_by_layout_and_day(documents).items():
        whole = all(
            row.total is not None if layout == REGISTERS else None not in row.values for row in stated
        )
        receipts.append(
            ReceivedLayout.model_validate({**fields, "layout": layout, "day": day, "complete": whole})
        )
    keep(call, *receipts)
    return receipts


def _rows_by_layout_and_day(documents: Sequence[Document]) -> dict[tuple[str, date], list[Row]]:
    rows: dict[tuple[str, date], list[Row]] = {}
    for document in documents:
        rows.setdefault((document.layout, document.day), []).extend(document.rows)
    return rows


def _require_meant_day(documents: Sequence[Document], arrival: Arrival) -> None:
    if faults := [
        Fault(f"layout {layout} is for {day}, not {arrival.day}; nothing is entered", arrival.file.place())
        for layout, day in _rows_by_layout_and_day(documents)
        if arrival.day not in (None, day)
    ]:
        raise Refused(faults)


def _same_receipts(
    call: Call,
    market: Market,
    neighbour: Neighbour,
    documents: Sequence[Document],
    arrival: Arrival,
    rows: Sequence[Record],
) -> list[ReceivedLayout]:
    """The receipts of this very file, if it came last, is still in force and tells nothing new."""
    sha256, receipts = hashlib.sha256(arrival.file.content).hexdigest(), []
    for layout, day in _rows_by_layout_and_day(documents):
        came = stored(call, ReceivedLayout, neighbour.code, Period.day(day, market.tz), layout=layout)
        if not came or came[-1].stage != arrival.stage:
            return []
        # The same values count as a later stage once the deadline of a stage before the final has passed.
        sendings = (
            sending for sending in SENDINGS[their_side(neighbour)] if sending.stage not in FINAL_STAGES
        )
        deadlines = (morning_after(day, sending.deadline, market.tz) for sending in sendings)
        if not arrival.stage and any(came[-1].received_at <= at < arrival.at for at in deadlines):
            return []
        if kept_files.get(call.transaction, call.caller, came[-1].import_id)["sha256"] != sha256:
            return []
        receipts.append(came[-1])
    latest = versions.latest(call.transaction, rows)
    in_force = ((writing.in_force(latest.get(row.identity)), row) for row in rows)
    return receipts if all(kept and says_the_same(kept, row) for kept, row in in_force) else []


def _sender(
    source: PresentSource, documents: Sequence[Document], allowed: Collection[str] | None
) -> Neighbour:
    found: dict[str, Neighbour] = {}
    for document in documents:
        day = Period.day(document.day, source.market.tz)
        known = [
            neighbour
            for neighbour in source.find(Neighbour, [Neighbour.sending_as(document.sender)], day)
            if allowed is None or neighbour.code in allowed
        ]
        if not known:
            whose = "any neighbour" if allowed is None else " or ".join(sorted(allowed))
            raise Refused(f"the sender's code {document.sender} is not that of {whose}")
        found |= {neighbour.code: neighbour for neighbour in known}
    if len(found) > 1:
        raise Refused(f"the layouts are from {' and '.join(sorted(found))}; enter each one's apart")
    return found.popitem()[1]


def _require_plausible(
    call: Call, market: Market, neighbour: Neighbour, documents: Sequence[Document], arrival: Arrival
) -> None:
    for document in documents:
        period = Period.day(document.day, market.tz)
        if not arrival.at - OLDEST_DAYS * DAY < period.start <= arrival.at:
            raise Refused(f"layout {document.layout} is for {document.day}, far from the day of receipt")
        for earlier in stored(call, ReceivedLayout, neighbour.code, period, layout=document.layout):
            overtaken = earlier.stage in FINAL_STAGES and arrival.stage not in (None, *FINAL_STAGES)
            if overtaken or earlier.received_at > arrival.at:
                raise Refused(
                    f"a later {document.layout} for {document.day} is already in, and this would replace it"
                )


def _overreach(
    call: Call, source: PresentSource, neighbour: Neighbour, rows: Sequence[Record]
) -> Iterator[Fault]:
    """A neighbour has no say on other boundaries, nor on the readings of our own points."""
    for row in (record for record in rows if record.asset_code != neighbour.code):
        day = row.span(source.market.tz)
        point = record_of(source.find(MeteringPoint, [neighbour.code], day), code=row.asset_code)
        if point is None:
            yield Fault(f"{row.asset_code} is not on the boundary with {neighbour.code}", row.meta.place)
        elif point.metered_by == "us" and isinstance(row, HalfHourDay | RegisterReading):
            kept = by_key(call, type(row), row.key)
            theirs = {layout.import_id for layout in stored(call, ReceivedLayout, neighbour.code, day)}
            if kept and kept.meta.import_id not in theirs and _numbers(kept) != _numbers(row):
                yield Fault(
                    f"we meter {point.code}, and this row would replace our own values", row.meta.place
                )


def _numbers(row: HalfHourDay | RegisterReading) -> object:
    return row.values if isinstance(row, HalfHourDay) else row.total
