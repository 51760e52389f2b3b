"""Taking in a neighbour's layouts, whichever way they came."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridledger_common.errors import Fault, Refused
from gridledger_common.formats.format import Known
from gridledger_common.formats.options import format_options
from gridledger_common.formats.text import InputFile
from gridledger_common.master.markets import Market
from gridledger_common.master.metering import MeteringPoint, Neighbour
from gridledger_common.operations import imports
from gridledger_common.operations.service import Call
from gridledger_common.periods import DAY, Period, local_day
from gridledger_common.records import Record
from gridledger_common.shared.energy import HalfHourDay
from gridledger_metering.formats.layout_import import LAYOUT
from gridledger_metering.formats.layouts import REGISTERS, Document, read_layouts
from gridledger_metering.operations.present import PresentSource, by_key, keep, stored
from gridledger_metering.rules.exchange_records import FINAL_STAGES, ReceivedLayout, Route, Stage
from gridledger_metering.rules.records import RegisterReading

OLDEST_DAYS = 62


@dataclass(frozen=True)
class Arrival:
    file: InputFile
    at: datetime
    via: Route = "mail"
    stage: Stage | None = None
    note: str | None = None
    """A person's word. With it, what is merely doubtful is let in."""


def take_in(
    call: Call, market: Market, arrival: Arrival, senders: Collection[str] | None
) -> list[ReceivedLayout]:
    """Store all of a file's layouts, or none. `senders` are the neighbours that it may be from."""
    source, received = PresentSource(call, market.code), local_day(arrival.at, market.tz)
    documents = read_layouts(arrival.file, received, market.tz).documents
    neighbour = _sender(source, documents, senders)
    if arrival.note is None:
        _require_plausible(call, market, neighbour, documents, arrival)
    options = {"received": str(received), "zone": market.zone, "clock_change": neighbour.clock_change}
    reading = LAYOUT.read(
        arrival.file,
        format_options(LAYOUT.options, options),
        Known(call.directory, source, call.transaction.now),
    )
    rows = [each for each in reading.records if isinstance(each, Record)]
    if faults := [*reading.faults, *_overreach(call, source, neighbour, rows)]:
        raise Refused(faults)
    reason = arrival.note or f"layouts from {neighbour.code}"
    made = imports.create(
        call, imports.Upload(arrival.file, LAYOUT.name, options, reason=f"by {arrival.via}: {reason}")
    )
    fields = {
        "neighbour": neighbour.code,
        "import_id": made["id"],
        "received_at": arrival.at,
        "via": arrival.via,
        "stage": arrival.stage,
        "note": arrival.note,
    }
    receipts = []
    for layout, day in dict.fromkeys((each.layout, each.day) for each in documents):
        stated = [row for each in documents if (each.layout, each.day) == (layout, day) for row in each.rows]
        whole = all(
            row.total is not None if layout == REGISTERS else None not in row.values for row in stated
        )
        receipt = ReceivedLayout.model_validate({**fields, "layout": layout, "day": day, "complete": whole})
        known = by_key(call, ReceivedLayout, receipt.key)
        receipts.append(known if known and known.stage == receipt.stage else receipt)
    keep(call, *receipts)
    return receipts


def _sender(
    source: PresentSource, documents: Sequence[Document], allowed: Collection[str] | None
) -> Neighbour:
    found: dict[str, Neighbour] = {}
    for document in documents:
        day = Period.day(document.day, source.market.tz)
        known = [
            each
            for each in source.find(Neighbour, [Neighbour.sending_as(document.sender)], day)
            if allowed is None or each.code in allowed
        ]
        if not known:
            whose = "any neighbour" if allowed is None else " or ".join(sorted(allowed))
            raise Refused(f"the sender's code {document.sender} is not that of {whose}")
        found |= {each.code: each for each in known}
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
    for row in (each for each in rows if each.asset_code != neighbour.code):
        day = row.span(source.market.tz)
        point = next(
            (
                each
                for each in source.find(MeteringPoint, [neighbour.code], day)
                if each.code == row.asset_code
            ),
            None,
        )
        if point is None:
            yield Fault(f"{row.asset_code} is not on the boundary with {neighbour.code}", row.meta.place)
        elif point.metered_by == "us" and isinstance(row, HalfHourDay | RegisterReading):
            kept = by_key(call, type(row), row.key)
            theirs = {each.import_id for each in stored(call, ReceivedLayout, neighbour.code, day)}
            if kept and kept.meta.import_id not in theirs and _numbers(kept) != _numbers(row):
                yield Fault(
                    f"we meter {point.code}, and this row would replace our own values", row.meta.place
                )


def _numbers(row: HalfHourDay | RegisterReading) -> object:
    return row.values if isinstance(row, HalfHourDay) else row.total
