"""The format `layout`: a layout's rows as records of the registry's metering points."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date, tzinfo
from decimal import Decimal
from functools import cache, partial
from typing import Literal

from gridledger_common.core.errors import Fault, LeftOut
from gridledger_common.core.fields import Day, ZoneName
from gridledger_common.core.models import Model
from gridledger_common.core.periods import ALWAYS, DAY, HALF_HOUR, Period, zone_named
from gridledger_common.core.records import Meta, R, Source
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_common.engine.reading.part_summary import PartSummary
from gridledger_metering.formats import layouts
from gridledger_metering.formats.layouts import Document, Row
from gridledger_metering.formats.stored_quarters import with_stored_quarters
from gridledger_metering.rules.layouts.clock_change import in_true_order
from gridledger_metering.rules.layouts.codes import ENERGY_CHANNELS, channels_of, marked_stems
from gridledger_metering.rules.layouts.records import AdjustmentDay, HourDay, RegisterReading, TotalDay
from gridledger_metering.rules.values import Values
from gridledger_rulebooks.energy import ChannelDay, HalfHourDay
from gridledger_rulebooks.metering import AgreedCode, Channel, ClockChange, Neighbour, RowPart

DEFAULT_ZONE = "Europe/Kyiv"
CONFLICTING_ROWS = Problem(
    "conflicting_rows", "{file} gives {asset} {of} for {day} with different values on lines {lines}"
)

Meaning = tuple[str, Channel, RowPart]
Stated = ChannelDay | TotalDay


class LayoutOptions(Model):
    received: Day | None = None
    """The day of receipt, which settles the year. Unset means today."""
    zone: ZoneName | None = None
    """The zone whose days the layouts cover. Unset means that of their points' market."""
    clock_change: ClockChange | None = None
    """How the sender writes the day of 25 hours. Unset means as agreed with it, or else at true length."""
    unknown_codes: Literal["refuse", "skip"] = "refuse"


class _AskedOnce:
    """A file of many days puts the same questions about its sender for each."""

    def __init__(self, source: Source) -> None:
        self._find = cache(lambda kind, about: source.find(kind, about, ALWAYS))

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        found = self._find(kind, None if about is None else tuple(about))
        return [record for record in found if record.span(UTC).overlaps(period)]


def true_values(
    document: Document, row: Row, zone: tzinfo, written: ClockChange
) -> tuple[Values, list[Fault]]:
    """A row's values, one for each real interval, and a warning if they had to be moved."""
    if Period.day(document.day, zone).length == DAY:
        return row.values, []
    values = in_true_order(row.values, document.day, zone, layouts.INTERVALS[document.layout], written)
    if len(values) == len(row.values):
        return values, []
    cause = f"({row.code}) has {len(row.values)} values for a clock-change day of {len(values)}"
    return values, [Fault(f"{cause}; they are fitted to it, and the total is kept", row.place)]


def summary_of(document: Document, file: InputFile) -> PartSummary:
    is_of_registers = document.layout == layouts.REGISTERS
    words = (
        f"layout {document.layout} for {document.day} from {document.sender}: {len(document.rows)} rows of "
        + ("register readings at the end of the day" if is_of_registers else "energy in kWh or kvarh")
    )
    interval = None if is_of_registers else layouts.INTERVALS.get(document.layout, HALF_HOUR)
    place = document.rows[0].place if document.rows else file.place()
    return PartSummary(place, words, str(document.zone), interval)


def _read(file: InputFile, options: LayoutOptions, known: Known) -> Reading:
    stored = known.source
    known = replace(known, source=_AskedOnce(stored))
    zone = zone_named(options.zone) if options.zone else cache(partial(_market_zone, known))
    found = layouts.read_layouts(file, options.received or known.now, zone)
    reading = Reading(warnings=found.warnings, parts=[summary_of(one, file) for one in found.documents])
    rivals: dict[tuple[str, str], list[Stated]] = defaultdict(list)
    zones: dict[tuple[str, str], tzinfo] = {}
    for document in found.documents:
        for record in _records(document, options, known, reading):
            identity = record.identity
            rivals[identity].append(record)
            zones[identity] = document.zone
    agreed: list[Stated] = []
    for first, *others in rivals.values():
        if all(other.body() == first.body() for other in others):
            agreed.append(first)
            continue
        # Neither row is stored: a person has to say which is right.
        span = first.span(zones[first.identity])
        lines = ", ".join(str(record.meta.line) for record in (first, *others))
        reading.findings.append(
            CONFLICTING_ROWS.found(
                first.asset_code, span, first.channel, file=file.name, day=first.day, lines=lines
            )
        )
    reading.records += with_stored_quarters(agreed, stored)
    return reading


def _names_in(code: str) -> tuple[str, ...]:
    """What the point may be called in a row's code, the likeliest first."""
    return code[:-1], code, *(stem for stem, _ in marked_stems(code))


def _market_zone(known: Known, sender: str, codes: Sequence[str]) -> tzinfo:
    """The zone of the market that the rows' points are in, or else of the sender's."""
    directory = known.directory
    agreed = defaultdict(list)
    for agreed_code in known.source.find(AgreedCode, [AgreedCode.of_sender(sender)], ALWAYS):
        agreed[agreed_code.code].append(agreed_code.point)
    names = [agreed.get(code) or _names_in(code) for code in codes]
    directory.load(name for alternatives in names for name in alternatives)
    markets = set()
    for readings in names:
        for name in readings:
            if found := {entry.market for entry in directory.entries(name) if entry.kind == "metering_point"}:
                markets |= found
                break
    if not markets:
        markets = {
            neighbour.market
            for neighbour in known.source.find(Neighbour, [Neighbour.sending_as(sender)], ALWAYS)
        }
    zones = {zone for market in markets if (zone := directory.zone_of(market))}
    if len(zones) > 1:
        listed = " and ".join(sorted(map(str, zones)))
        raise ValueError(f"the rows' points keep {listed}; send each zone's apart, or give the option zone")
    return zones.pop() if zones else zone_named(DEFAULT_ZONE)


def _records(document: Document, options: LayoutOptions, known: Known, reading: Reading) -> Iterator[Stated]:
    zone = document.zone
    day, link = Period.day(document.day, zone), AgreedCode.of_sender(document.sender)
    codes = [code for code in known.source.find(AgreedCode, [link], day) if day.start in code.validity]
    agreed: dict[str, Meaning] = {
        code.code: (code.point, code.channel, code.part)
        for layout in (None, document.layout)
        for code in codes
        if code.layout == layout
    }
    senders = known.source.find(Neighbour, [Neighbour.sending_as(document.sender)], day)
    totals = {} if document.layout == layouts.REGISTERS else _total_codes(senders)
    written = options.clock_change or (senders[0].clock_change if senders else "true_length")
    known.directory.load([name for row in document.rows for name in _names_in(row.code)])
    for row in document.rows:
        total = None if row.code in agreed else totals.get(row.code)
        meaning = None if total else agreed.get(row.code) or _usual_meaning(document, row.code, day, known)
        fields: dict[str, object] = {"day": document.day, "meta": Meta.at(row.place)}
        if document.layout != layouts.REGISTERS:
            fields["values"], warnings = true_values(document, row, zone, written)
            reading.warnings += warnings
        if total:
            yield TotalDay.model_validate(
                {**fields, "neighbour": total[0], "channel": total[1], "layout": document.layout}
            )
        elif meaning:
            yield _row_record(
                document, row, meaning[2], {**fields, "point": meaning[0], "channel": meaning[1]}
            )
        else:
            cause = (
                f"code ({row.code}) of sender {document.sender} is not agreed, "
                f"and no metering point has the code {row.code[:-1]!r} on {document.day}"
            )
            (reading.warnings if options.unknown_codes == "skip" else reading.faults).append(
                LeftOut(cause, row.place)
            )


def _row_record(document: Document, row: Row, part: RowPart, fields: dict[str, object]) -> ChannelDay:
    if document.layout == layouts.REGISTERS:
        return RegisterReading.model_validate({**fields, "total": row.total, "tariffs": row.values})
    if document.layout == layouts.HOURLY:
        return HourDay.model_validate({**fields, "part": part})
    if part != "energy":
        return AdjustmentDay.model_validate({**fields, "part": part})
    return HalfHourDay.model_validate({**fields, "layout_code": row.code, "layout": document.layout})


def _total_codes(senders: list[Neighbour]) -> dict[str, tuple[str, str]]:
    """The neighbour and the channel of each code that stands for a total."""
    codes: dict[str, tuple[str, str]] = {
        sender.net_code: (sender.code, "active_net") for sender in senders if sender.net_code
    }
    for neighbour in senders:
        if neighbour.total_code:
            codes |= {
                neighbour.total_code + digit: (neighbour.code, channel)
                for digit, channel in ENERGY_CHANNELS.items()
            }
    return codes


def point_named(name: str, day: Period, known: Known) -> str | None:
    entries = known.directory.entries(name)
    points = {
        entry.code for entry in entries if entry.kind == "metering_point" and entry.period.overlaps(day)
    }
    return points.pop() if len(points) == 1 else None


def _usual_meaning(document: Document, code: str, day: Period, known: Known) -> Meaning | None:
    """Clauses 30817 and 30818: the last digit is the channel, and the rest names the point.

    In 30817 the digit may be absent.
    """
    channel = channels_of(document.layout).get(code[-1])
    if channel and (point := point_named(code[:-1], day, known)):
        return point, channel, "energy"
    if document.layout == layouts.HOURLY and (point := point_named(code, day, known)):
        return point, "active_in", "energy"
    if channel is None or document.layout == layouts.REGISTERS:
        return None
    fitting = [(point, part) for stem, part in marked_stems(code) if (point := point_named(stem, day, known))]
    # Full codes that differ only in their area share such a row's code, and need an agreed one.
    return (fitting[0][0], channel, fitting[0][1]) if len(fitting) == 1 else None


def _template(options: LayoutOptions) -> InputFile:
    row = Row("1411", Decimal(24), (Decimal("0.5"),) * 48)
    document = Document(layouts.HALF_HOURLY, date(2026, 1, 15), "000057", (row,))
    return InputFile("30917.txt", layouts.layout_text(document).encode())


LAYOUT = Format(
    "layout", "Layouts 30817, 30818 and 30917", LayoutOptions, _read, _template, layouts.holds_layout
)
