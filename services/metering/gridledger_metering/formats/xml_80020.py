"""Layout 80020: the Russian market's half-hourly XML, read only."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, tzinfo
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import Literal

from gridledger_common.core.errors import Fault, LeftOut, Refused
from gridledger_common.core.fields import ZoneName
from gridledger_common.core.models import Model
from gridledger_common.core.periods import (
    HALF_HOUR,
    Period,
    instants_of,
    local_day,
    midnight,
    parse_day,
    zone_named,
)
from gridledger_common.core.quantities import decimal_mark_of, parse_quantity
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_common.files.archives import unpacked
from gridledger_common.files.xml_tree import Node, read_xml
from gridledger_metering.formats.layout_import import point_named, summary_of
from gridledger_metering.formats.layouts import Document, Layouts, Row
from gridledger_metering.formats.stated_days import rest_of_day
from gridledger_metering.formats.stored_quarters import with_stored_quarters
from gridledger_metering.rules.layouts.codes import ENERGY_CHANNELS
from gridledger_metering.rules.values import Values, total_of
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import Channel

XML = "80020"
MOSCOW = "Europe/Moscow"
# `timezone` of an area: 3 is the second non-price zone, and 1 all the others.
_ZONES = {"1": MOSCOW, "3": "Asia/Vladivostok"}
_POINTS = ("measuringpoint", "deliverypoint")
_READ = (("area",), _POINTS, ("measuringchannel",), ("period",))
_ROOT = re.compile(r"""<message\b[^>]*\bclass\s*=\s*["']80020["']""")


def holds_80020(file: InputFile) -> bool:
    return any(_ROOT.search(part.head()) for part in unpacked(file))


def read_80020(file: InputFile, zone: tzinfo | None = None) -> Layouts:
    """Clause 80020: a row's code is its point's, and then its channel's two digits.

    Without `zone`, each area is read in the zone that it names.
    """
    found = Layouts()
    for part in unpacked(file):
        if not _ROOT.search(part.head()):
            found.warnings.append(LeftOut("this part holds no layout 80020; left out", part.place()))
            continue
        if (message := read_xml(part)).tag != "message":
            raise Refused(f"the root of layout 80020 is <message>, not <{message.tag[:40]}>", message.place)
        written = message.one("datetime", "day")
        try:
            day = parse_day(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", written.text))
        except ValueError:
            raise Refused(f"{written.text[:20]!r} is not a day as YYYYMMDD", written.place) from None
        found.warnings += _left_out(message)
        rows: dict[tzinfo, list[Row]] = defaultdict(list)
        for area in message.all("area"):
            own_zone = _zone(area, zone, day, found.warnings)
            rows[own_zone] += (
                _row(point.attributes.get("code", ""), channel, day, own_zone, found.warnings)
                for kind in _POINTS
                for point in area.all(kind)
                for channel in point.all("measuringchannel")
            )
        sender = message.one("sender", "inn").text
        for own_zone, own in (rows or {zone or zone_named(MOSCOW): []}).items():
            found.documents.append(Document(XML, day, sender, tuple(own), own_zone))
    if not found.documents:
        raise Refused('no layout 80020 is found: its root is <message class="80020">', file.place(1))
    return found


def _zone(area: Node, given: tzinfo | None, day: date, warnings: list[Fault]) -> tzinfo:
    code, place = area.attributes.get("timezone") or "1", area.place.at("timezone")
    named = zone_named(_ZONES[code]) if code in _ZONES else None
    if given is None:
        if named is None:
            cause = f"timezone is 1 for Moscow or 3 for Khabarovsk; for {code[:20]!r}, name the zone yourself"
            raise Refused(cause, place)
        return named
    if named and "timezone" in area.attributes and Period.day(day, named) != Period.day(day, given):
        warnings.append(Fault(f"the area says that it keeps {named}, and is read in {given} as asked", place))
    return given


def _left_out(node: Node, depth: int = 0) -> Iterator[Fault]:
    """Whatever holds values and is no point's channel, such as a delivery group or a flow between zones."""
    for child in node.children:
        named = " ".join(filter(None, (f"<{child.tag[:40]}>", child.attributes.get("code", "")[:40])))
        if child.tag not in _READ[depth]:
            if count := sum(inner.tag == "value" for inner in child.walk()):
                cause = f"only the channels of measuring and delivery points are read, so {named} is left out"
                yield LeftOut(f"{cause}, with its {count} values", child.place)
        elif child.tag in _POINTS and not child.children:
            yield Fault(f"{named} has no channel", child.place)
        elif child.tag != "period":
            yield from _left_out(child, depth + 1)


def _row(point: str, channel: Node, day: date, zone: tzinfo, warnings: list[Fault]) -> Row:
    """Clause 80020: a measuring channel's periods are the half-hours of one day."""
    period, number = Period.day(day, zone), channel.attributes.get("code", "").zfill(2)
    if number[0] != "0" or number[1:] not in ENERGY_CHANNELS:
        raise Refused(f"the channel is 01, 02, 03 or 04, not {number[:20]!r}", channel.place)
    values: dict[int, Decimal | None] = {}
    for node in channel.all("period"):
        start, end = (_clock(node, name) for name in ("start", "end"))
        if start.minute % 30 or ((end.hour - start.hour) * 60 + end.minute - start.minute) % 1440 not in (
            30,
            90,
            1410,
        ):
            raise Refused(f"the period {start:%H%M} to {end:%H%M} is not a half-hour", node.place)
        indexes = [
            (instant - period.start) // HALF_HOUR
            for instant in instants_of(datetime.combine(day, start), zone)
        ]
        if (index := next((at for at in indexes if at not in values), None)) is None:
            raise Refused(
                f"the period from {start:%H%M} {'is repeated' if indexes else 'does not exist on this day'}",
                node.place,
            )
        values[index] = _value(node.one("value"), warnings)
    row = tuple(values.get(index) for index in range(period.length // HALF_HOUR))
    if absent := len(row) - len(values):
        warnings.append(
            Fault(f"{absent} half-hours of {point} channel {number} are not given", channel.place)
        )
    return Row(point + number, total_of(row), row, channel.place)


def _clock(period: Node, name: str) -> time:
    text = period.attributes.get(name, "")
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d|2400", text):
        raise Refused(f"{text[:20]!r} is not a time as HHMM", period.place.at(name))
    return time(int(text[:2]) % 24, int(text[2:]))


def _value(node: Node, warnings: list[Fault]) -> Decimal | None:
    """Clause 80020: only a value with the status 0 is commercial."""
    if node.attributes.get("status", "0") != "0":
        warnings.append(
            LeftOut("the value is marked as not commercial, so it is taken as missing", node.place)
        )
        return None
    try:
        return parse_quantity(node.text, decimal_mark_of(node.text)) if node.text else None
    except ValueError as error:
        raise Refused(str(error), node.place) from None


class XmlOptions(Model):
    zone: ZoneName | None = None
    """The zone of the file's periods. Unset means as each area's `timezone` says, or else Moscow."""
    unknown_codes: Literal["refuse", "skip"] = "refuse"


def _read(file: InputFile, options: XmlOptions, known: Known) -> Reading:
    found = read_80020(file, zone_named(options.zone) if options.zone else None)
    reading = Reading(warnings=found.warnings, parts=[summary_of(one, file) for one in found.documents])
    days: list[HalfHourDay] = []
    shifted: dict[tuple[str, Channel, tzinfo], list[tuple[Period, Row]]] = defaultdict(list)
    for document in found.documents:
        day = Period.day(document.day, document.zone)
        known.directory.load(row.code[:-2] for row in document.rows)
        for row in document.rows:
            point, channel = point_named(row.code[:-2], day, known), ENERGY_CHANNELS[row.code[-1]]
            zone = known.directory.zone_of(point) if point else None
            if point is None or zone is None:
                fault = LeftOut(
                    f"no metering point has the code {row.code[:-2]!r} on {document.day}", row.place
                )
                (reading.warnings if options.unknown_codes == "skip" else reading.faults).append(fault)
            elif Period.day(document.day, zone) == day:
                days.append(_day(point, channel, document.day, row.values, row))
            else:
                shifted[point, channel, zone].append((day, row))
    for (point, channel, kept), rows in shifted.items():
        cause = f"{point} keeps {kept}, so each row gives a part of two of its days"
        reading.warnings.append(Fault(cause, rows[0][1].place))
        days += _by_market_days(point, channel, kept, rows, known)
    reading.records += with_stored_quarters(days, known.source)
    return reading


def _day(point: str, channel: Channel, day: date, values: Values, row: Row) -> HalfHourDay:
    meta = Meta.at(row.place)
    return HalfHourDay(point=point, channel=channel, day=day, values=values, layout="80020", meta=meta)


def _by_market_days(
    point: str, channel: Channel, zone: tzinfo, rows: Sequence[tuple[Period, Row]], known: Known
) -> Iterator[HalfHourDay]:
    """The half-hours that the rows do not reach stay as they are stored."""
    given: dict[Period, Decimal | None] = {}
    first_rows: dict[date, Row] = {}
    for span, row in rows:
        if (span.start - midnight(local_day(span.start, zone), zone)) % HALF_HOUR:
            raise Refused(f"these half-hours are not those of {zone}", row.place)
        for half_hour, value in zip(span.split(HALF_HOUR), row.values, strict=True):
            if given.setdefault(half_hour, value) != value:
                raise Refused(f"an earlier row gives {point} {channel} another value {half_hour}", row.place)
            first_rows.setdefault(local_day(half_hour.start, zone), row)
    spans = [span for span, _ in rows]
    stored = {
        record.day: rest_of_day(record, spans, zone)
        for record in known.source.find(HalfHourDay, [point], reduce(Period.hull, spans))
        if record.channel == channel and not record.formed
    }
    for day, row in first_rows.items():
        record = _day(point, channel, day, list(map(given.get, Period.day(day, zone).split(HALF_HOUR))), row)
        yield record.filled_from(rest) if (rest := stored.get(day)) else record


def _template(options: XmlOptions) -> InputFile:
    clock = [f"{minutes // 60 % 24:02}{minutes % 60:02}" for minutes in range(0, 1441, 30)]
    periods = "".join(
        f'      <period start="{start}" end="{end}"><value>0</value></period>\n'
        for start, end in pairwise(clock)
    )
    text = (
        '<?xml version="1.0" encoding="utf-8"?>\n<message class="80020" version="2" number="1">\n'
        "  <datetime><day>20260115</day></datetime>\n  <sender><inn>0000000000</inn></sender>\n"
        '  <area timezone="1"><measuringpoint code="141">\n    <measuringchannel code="02">\n'
        f"{periods}    </measuringchannel>\n  </measuringpoint></area>\n</message>\n"
    )
    return InputFile("80020.xml", text.encode())


XML_80020 = Format(XML, "Layout 80020", XmlOptions, _read, _template, holds_80020)
