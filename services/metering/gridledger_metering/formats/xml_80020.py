"""Layout 80020: the Russian market's half-hourly XML, read only."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, tzinfo
from decimal import Decimal
from itertools import pairwise
from typing import Literal
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, InputSource, Locator

from defusedxml import DefusedXmlException, sax

from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.fields import ZoneName
from gridledger_common.core.models import Model
from gridledger_common.core.periods import HALF_HOUR, Period, instants_of, local_day, parse_day, zone_named
from gridledger_common.core.quantities import decimal_mark_of, parse_quantity
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_common.files.archives import unpacked
from gridledger_metering.formats.layout_import import point_named
from gridledger_metering.formats.layouts import Document, Layouts, Row
from gridledger_metering.rules.layouts.codes import ENERGY_CHANNELS
from gridledger_metering.rules.values import total_of
from gridledger_rulebooks.energy import HalfHourDay

XML = "80020"
MOSCOW = "Europe/Moscow"
MOST_NESTING = 20
MOST_TAGS = 4_000_000
LONGEST_TEXT = 4000
_ROOT = re.compile(r"""<message\b[^>]*\bclass\s*=\s*["']80020["']""")


@dataclass
class _Node:
    tag: str
    attributes: dict[str, str]
    place: Place
    text: str = ""
    children: "list[_Node]" = field(default_factory=list)

    def all(self, *path: str) -> "Iterator[_Node]":
        for child in self.children:
            if child.tag == path[0]:
                yield from child.all(*path[1:]) if path[1:] else [child]

    def one(self, *path: str) -> "_Node":
        for node in self.all(*path):
            return node
        raise Refused(f"<{self.tag}> has no <{'/'.join(path)}>", self.place)


class _Tree(ContentHandler):
    """ElementTree would lose the lines, which messages and explanations name."""

    def __init__(self, file: InputFile) -> None:
        super().__init__()
        self._file, self._lines = file, Locator()
        self.open = [_Node("file", {}, file.place(1))]

    def setDocumentLocator(self, locator: Locator) -> None:
        self._lines = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        node = _Node(
            name,
            {key: value.strip() for key, value in attrs.items()},
            self._file.place(self._lines.getLineNumber()),
        )
        if len(self.open) > MOST_NESTING:
            raise Refused(f"elements are nested deeper than the limit of {MOST_NESTING}", node.place)
        self.open[-1].children.append(node)
        self.open.append(node)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        node = self.open[-1]
        node.text += content.strip()
        if len(node.text) > LONGEST_TEXT:
            raise Refused(f"the text is longer than the limit of {LONGEST_TEXT:,} characters", node.place)


def _message(file: InputFile) -> _Node:
    if file.content.count(b"<") > MOST_TAGS:
        raise Refused(f"the XML has more than the limit of {MOST_TAGS:,} tags", file.place())
    # An editor that saves in another encoding leaves the declaration as it was, so the bytes decide.
    text = re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", file.text())
    tree, source = _Tree(file), InputSource()
    source.setCharacterStream(io.StringIO(text))
    try:
        sax.parse(source, tree, forbid_dtd=True)
    except SAXParseException as error:
        raise Refused(
            f"the XML is damaged or cut short: {error.getMessage()}", file.place(error.getLineNumber())
        ) from None
    except DefusedXmlException:
        raise Refused("layout 80020 has no DOCTYPE, and this file has one", file.place(1)) from None
    return tree.open[0].one("message")


def holds_80020(file: InputFile) -> bool:
    return any(_ROOT.search(part.head()) for part in unpacked(file))


def read_80020(file: InputFile, zone: tzinfo) -> Layouts:
    """Clause 80020: a row's code is its point's, and then its channel's two digits."""
    found = Layouts()
    for part in unpacked(file):
        if not _ROOT.search(part.head()):
            found.warnings.append(Fault("this part holds no layout 80020; left out", part.place()))
            continue
        message = _message(part)
        written = message.one("datetime", "day")
        try:
            day = parse_day(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", written.text))
        except ValueError:
            raise Refused(f"{written.text[:20]!r} is not a day as YYYYMMDD", written.place) from None
        rows = [
            _row(point.attributes.get("code", ""), channel, day, zone, found.warnings)
            for area in message.all("area")
            for kind in ("measuringpoint", "deliverypoint")
            for point in area.all(kind)
            for channel in point.all("measuringchannel")
        ]
        found.documents.append(Document(XML, day, message.one("sender", "inn").text, tuple(rows)))
    if not found.documents:
        raise Refused('no layout 80020 is found: its root is <message class="80020">', file.place(1))
    return found


def _row(point: str, channel: _Node, day: date, zone: tzinfo, warnings: list[Fault]) -> Row:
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


def _clock(period: _Node, name: str) -> time:
    text = period.attributes.get(name, "")
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d|2400", text):
        raise Refused(f"{text[:20]!r} is not a time as HHMM", period.place.at(name))
    return time(int(text[:2]) % 24, int(text[2:]))


def _value(node: _Node, warnings: list[Fault]) -> Decimal | None:
    """Clause 80020: only a value with the status 0 is commercial."""
    if node.attributes.get("status", "0") != "0":
        warnings.append(Fault("the value is marked as not commercial, so it is taken as missing", node.place))
        return None
    try:
        return parse_quantity(node.text, decimal_mark_of(node.text)) if node.text else None
    except ValueError as error:
        raise Refused(str(error), node.place) from None


class XmlOptions(Model):
    zone: ZoneName = MOSCOW
    """The zone of the file's periods."""
    unknown_codes: Literal["refuse", "skip"] = "refuse"


def _read(file: InputFile, options: XmlOptions, known: Known) -> Reading:
    zone = zone_named(options.zone)
    found = read_80020(file, zone)
    reading = Reading(warnings=found.warnings)
    for document in found.documents:
        day = Period.day(document.day, zone)
        known.directory.load(row.code[:-2] for row in document.rows)
        for row in document.rows:
            point = point_named(row.code[:-2], day, known)
            market_zone = known.directory.zone_of(point) if point else None
            if point is None or market_zone is None:
                fault = Fault(
                    f"no metering point has the code {row.code[:-2]!r} on {document.day}", row.place
                )
                (reading.warnings if options.unknown_codes == "skip" else reading.faults).append(fault)
            elif Period.day(local_day(day.start, market_zone), market_zone) != day:
                cause = f"the day is read in {zone}, and {point} keeps {market_zone}; give the option zone"
                reading.faults.append(Fault(cause, row.place))
            else:
                reading.records.append(
                    HalfHourDay(
                        point=point,
                        channel=ENERGY_CHANNELS[row.code[-1]],
                        day=document.day,
                        values=row.values,
                        layout="80020",
                        meta=Meta.at(row.place),
                    )
                )
    return reading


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
