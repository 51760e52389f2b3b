"""The format `layout`: a layout's rows as records of the registry's metering points."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, tzinfo
from decimal import Decimal
from typing import Literal

from gridledger_common.calculation import Problem
from gridledger_common.errors import Fault
from gridledger_common.fields import Day, ZoneName
from gridledger_common.formats.format import Format, Known, Reading
from gridledger_common.formats.text import InputFile
from gridledger_common.master.metering import AgreedCode, Channel, ClockChange
from gridledger_common.models import Model
from gridledger_common.periods import Period, local_day, zone_named
from gridledger_common.records import Meta
from gridledger_common.shared.energy import ChannelDay, HalfHourDay
from gridledger_metering.formats import layouts
from gridledger_metering.formats.layouts import Document, Row
from gridledger_metering.rules.clock_change import Values, in_true_order
from gridledger_metering.rules.records import HourDay, RegisterReading

DEFAULT_ZONE = "Europe/Kyiv"
CONFLICTING_ROWS = Problem(
    "conflicting_rows", "{file} gives {asset} {of} for {day} with different values on lines {lines}"
)

_ENERGY_CHANNELS: dict[str, Channel] = {
    "1": "active_in",
    "2": "active_out",
    "3": "reactive_in",
    "4": "reactive_out",
}
_REGISTER_CHANNELS: dict[str, Channel] = _ENERGY_CHANNELS | {
    "4": "reactive_in_second",
    "5": "reactive_out",
    "6": "reactive_out_second",
}


class LayoutOptions(Model):
    received: Day | None = None
    """The day of receipt, which settles the year. Unset means today."""
    zone: ZoneName = DEFAULT_ZONE
    clock_change: ClockChange = "true_length"
    """How the sender writes the day of 25 hours. A row of the fixed length is recognised in any case."""
    unknown_codes: Literal["refuse", "skip"] = "refuse"


def true_values(
    document: Document, row: Row, zone: tzinfo, written: ClockChange
) -> tuple[Values, list[Fault]]:
    """A row's values, one for each real interval, and a warning if they had to be moved."""
    values = in_true_order(row.values, document.day, zone, layouts.INTERVALS[document.layout], written)
    if len(values) == len(row.values):
        return values, []
    cause = f"({row.code}) has {len(row.values)} values for a clock-change day of {len(values)}"
    return values, [Fault(f"{cause}; they are fitted to it, and the total is kept", row.place)]


def _read(file: InputFile, options: LayoutOptions, known: Known) -> Reading:
    zone = zone_named(options.zone)
    found = layouts.read_layouts(file, options.received or local_day(known.now, zone), zone)
    reading = Reading(warnings=found.warnings)
    rivals: dict[tuple[str, str], list[ChannelDay]] = defaultdict(list)
    for document in found.documents:
        for record in _records(document, options, known, reading):
            rivals[record.kind_name, record.key].append(record)
    for first, *others in rivals.values():
        if all(other.body() == first.body() for other in others):
            reading.records.append(first)
            continue
        # Neither row is stored: a person has to say which is right.
        lines = ", ".join(str(each.meta.line) for each in (first, *others))
        reading.findings.append(
            CONFLICTING_ROWS.found(
                first.point, first.span(zone), first.channel, file=file.name, day=first.day, lines=lines
            )
        )
    return reading


def _records(
    document: Document, options: LayoutOptions, known: Known, reading: Reading
) -> Iterator[ChannelDay]:
    zone = zone_named(options.zone)
    day = Period.day(document.day, zone)
    agreed = {
        each.code: (each.point, each.channel)
        for each in known.source.find(AgreedCode, [AgreedCode.of_sender(document.sender)], day)
        if day.start in each.validity
    }
    known.directory.load(name for row in document.rows for name in (row.code, row.code[:-1]))
    for row in document.rows:
        meaning = agreed.get(row.code) or _usual_meaning(document, row.code, day, known)
        if meaning is None:
            cause = (
                f"code ({row.code}) of sender {document.sender} is not agreed, "
                f"and no metering point has the code {row.code[:-1]!r} on {document.day}"
            )
            (reading.warnings if options.unknown_codes == "skip" else reading.faults).append(
                Fault(cause, row.place)
            )
            continue
        fields = {"point": meaning[0], "channel": meaning[1], "day": document.day, "meta": Meta.at(row.place)}
        if document.layout == layouts.REGISTERS:
            yield RegisterReading.model_validate({**fields, "total": row.total, "tariffs": row.values})
            continue
        values, warnings = true_values(document, row, zone, options.clock_change)
        reading.warnings += warnings
        if document.layout == layouts.HOURLY:
            yield HourDay.model_validate({**fields, "values": values})
        else:
            yield HalfHourDay.model_validate({**fields, "values": values, "layout_code": row.code})


def _usual_meaning(document: Document, code: str, day: Period, known: Known) -> tuple[str, Channel] | None:
    """The last digit is the channel, and the rest names the point. In 30817 the digit may be absent."""
    channels = _REGISTER_CHANNELS if document.layout == layouts.REGISTERS else _ENERGY_CHANNELS
    readings: list[tuple[str, Channel | None]] = [(code[:-1], channels.get(code[-1]))]
    if document.layout == layouts.HOURLY:
        readings.append((code, "active_in"))
    for name, channel in readings:
        entries = known.directory.entries(name)
        points = {
            each.code for each in entries if each.kind == "metering_point" and each.period.overlaps(day)
        }
        if channel and len(points) == 1:
            return points.pop(), channel
    return None


def _template(options: LayoutOptions) -> InputFile:
    row = Row("1411", Decimal(24), (Decimal("0.5"),) * 48)
    document = Document(layouts.HALF_HOURLY, date(2026, 1, 15), "000057", (row,))
    return InputFile("30917.txt", layouts.layout_text(document).encode())


LAYOUT = Format(
    "layout", "Layouts 30817, 30818 and 30917", LayoutOptions, _read, _template, layouts.holds_layout
)
