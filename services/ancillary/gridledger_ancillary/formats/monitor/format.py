"""The format `monitor`: the hourly files of a unit's monitor, singly or as an archive of their tree."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from functools import reduce
from itertools import groupby

from gridledger_ancillary.formats.monitor.hours import HourReader, hours_shown_by
from gridledger_ancillary.formats.monitor.speed import biased
from gridledger_ancillary.formats.monitor.tree import NAME_FORM, HourName, Named, hour_name, hourly_files
from gridledger_ancillary.formats.monitor.writer import zipped
from gridledger_ancillary.rules.feeds import FileHours, FileSeconds, MonitorLayout
from gridledger_ancillary.rules.nprch import receipts
from gridledger_ancillary.rules.nprch.deadlines import zone_of_plant
from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.fields import Instant, Text, ZoneName, as_code
from gridledger_common.core.models import Model
from gridledger_common.core.periods import ALWAYS, SECOND, Period, instant_text, zone_named
from gridledger_common.core.records import Record
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_common.engine.reading.part_summary import PartSummary
from gridledger_common.files.archives import is_zip
from gridledger_rulebooks.editions import NPRCH_2015
from gridledger_rulebooks.fleet import Plant, Unit
from gridledger_rulebooks.telemetry import TelemetryBlock

_LARGEST_UNIT_MW = Decimal(1200)
_NAME_IN_ARCHIVE = re.compile(rb"\d{12}\.(txt|zip)", re.I)


class MonitorOptions(Model):
    """Each of `zone`, `hours` and `seconds` overrides the unit's monitor layout."""

    unit: Text | None = None
    """The unit that the files are about. Unset means each unit whose monitor layout has their number."""
    plant: Text | None = None
    """The plant among whose units the numbers are looked up."""
    zone: ZoneName | None = None
    hours: FileHours | None = None
    seconds: FileSeconds | None = None
    received_at: Instant | None = None
    """When the files really came. Only an operator can state it."""


def require_some(found: Sequence[Named], place: Place) -> None:
    if not found:
        raise Refused(f"there is no hourly monitor file; its name has the form {NAME_FORM}", place)


def _read(file: InputFile, options: MonitorOptions, known: Known) -> Reading:
    reading = Reading()
    found = hourly_files([file], reading.warnings)
    require_some(found, file.place())
    by_number = {number: list(own) for number, own in groupby(found, lambda named: named[0].number)}
    if options.unit and len(by_number) > 1:
        listed = ", ".join(f"{number:02}" for number in by_number)
        raise Refused(f"the files are of units {listed}; name their plant, not one unit", file.place())
    watches = {}
    for number, own in by_number.items():
        layout = _layout(number, options, known, own[0][1].place())
        reader = _reader(layout, options, known)
        reading.records += _as_versions(reader.read(own), known)
        reading.warnings += reader.warnings
        reading.parts.append(_summary(layout.unit, own, reader))
        watches[layout.unit] = reader.watch
        if not reader.hours and not hours_shown_by([name for name, _ in own]):
            cause = f"the names are read as running 00-23; confirm that in the layout of {layout.unit}"
            reading.warnings.append(Fault(cause, file.place()))
    reading.warnings += biased(watches, file.place())
    return reading


def _summary(unit: str, files: Sequence[Named], reader: HourReader) -> PartSummary:
    name, file = files[0]
    zone, span = reader.zone_of(name), reduce(Period.hull, reader.named)
    words = (
        f"{len(files)} hourly files of number {name.number:02}, {span}, named by the clock of {zone}; "
        "a row is the second, the speed in rpm, the power and the set-point in MW, and the quality"
    )
    return PartSummary(file.place(), words, str(zone), SECOND, unit)


def _code(name: str, kind: str, known: Known) -> str:
    codes = {entry.code for entry in known.directory.entries(name) if entry.kind == kind}
    if len(codes) != 1:
        raise Refused(
            f"the registry has {'more than one' if codes else 'no'} {kind} {name!r}",
            Place(field=f"options.{kind}"),
        )
    return codes.pop()


def _layout(number: int, options: MonitorOptions, known: Known, place: Place) -> MonitorLayout:
    if options.unit:
        code = _code(options.unit, "unit", known)
        [layout] = known.source.find(MonitorLayout, [code], ALWAYS) or [
            MonitorLayout(unit=code, number=number)
        ]
        if layout.number != number:
            raise Refused(f"the file is of unit {number:02}, and {code} is number {layout.number:02}", place)
        return layout
    units = None
    if options.plant:
        units = [
            unit.code for unit in known.source.find(Unit, [_code(options.plant, "plant", known)], ALWAYS)
        ]
    layouts = [
        layout for layout in known.source.find(MonitorLayout, units, ALWAYS) if layout.number == number
    ]
    if len(layouts) != 1:
        cause = f"{'several units have' if layouts else 'no unit has'} the monitor layout number {number:02}"
        raise Refused(f"{cause}; give the option unit{' or plant' if layouts else ''}", place)
    return layouts[0]


def _reader(layout: MonitorLayout, options: MonitorOptions, known: Known) -> HourReader:
    timeline = [unit for unit in known.source.find(Unit, [layout.unit], ALWAYS) if unit.code == layout.unit]
    market = known.directory.market_of(layout.unit)
    if not timeline or market is None:
        raise Refused(f"the registry has no unit {layout.unit!r}")
    plants = [
        plant
        for plant in known.source.find(Plant, [timeline[-1].plant], ALWAYS)
        if plant.code == timeline[-1].plant
    ]

    def unit_at(at: datetime) -> Unit:
        for unit in timeline:
            if at in unit.validity:
                return unit
        raise Refused(f"the registry has no unit {layout.unit!r} at {instant_text(at, market.tz)}")

    def zone_of(name: HourName) -> tzinfo:
        if given := options.zone or layout.zone:
            return zone_named(given)
        if market.settles_by(NPRCH_2015, name.day):
            return UTC
        return zone_of_plant(plants[-1], market.tz) if plants else market.tz

    return HourReader(
        unit_at,
        zone_of,
        options.hours or layout.hours,
        options.seconds or layout.seconds,
        options.received_at or known.now,
    )


def _as_versions(blocks: Sequence[TelemetryBlock], known: Known) -> Iterator[TelemetryBlock]:
    span = Period(min(block.start for block in blocks), max(block.end for block in blocks))
    stored = {block.key: block for block in known.source.find(TelemetryBlock, [blocks[0].unit], span)}
    for block in blocks:
        if known.available_since:
            block = receipts.available_since(block, known.available_since)
        yield receipts.replacing(block, stored[block.key]) if block.key in stored else block


def _recognises(file: InputFile) -> bool:
    if is_zip(file):
        return bool(hour_name(file.name) or _NAME_IN_ARCHIVE.search(file.content[-(2**17) :]))
    return bool(hour_name(file.name)) or file.name.lower().endswith((".tar", ".tar.gz", ".tgz"))


def _stand_ins(file: InputFile, options: MonitorOptions, market: str) -> Iterator[Record]:
    for number in sorted({name.number for name, _ in hourly_files([file], [])}):
        code, plant = as_code(options.unit or f"unit-{number:02}"), as_code(options.plant or "plant")
        yield Unit(code=code, market=market, plant=plant, installed_mw=_LARGEST_UNIT_MW)
        yield MonitorLayout(unit=code, number=number)


def _template(options: MonitorOptions) -> InputFile:
    text = InputFile("012026011508.txt", b"0;3000.56;240.13;240;1;0;\r\n1;3000.42;240.08;240;1;0;\r\n")
    return InputFile(f"{text.name}.zip", zipped([text]))


MONITOR = Format(
    "monitor",
    "Hourly files of a unit's monitor (ПТК «Монитор»)",
    MonitorOptions,
    _read,
    _template,
    _recognises,
    _stand_ins,
)
