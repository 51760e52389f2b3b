"""Every table reader, called as an import calls it, in a small market."""

import io
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import xlsxwriter
import xlwt

from gridledger_ancillary.domain import DOMAIN as ANCILLARY
from gridledger_capacity.domain import DOMAIN as CAPACITY
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import admit
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.options import format_options
from gridledger_common.files.record_files import all_formats
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market, Party
from gridledger_common.series.blocks import MISSING, unpack
from gridledger_metering.domain import DOMAIN as METERING
from gridledger_registry.domain import DOMAIN as REGISTRY
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from gridledger_rulebooks.metering import MeteringPoint
from gridledger_rulebooks.meters import Meter

KYIV = ZoneInfo("Europe/Kyiv")
DOMAINS = {"ancillary": ANCILLARY, "capacity": CAPACITY, "metering": METERING, "registry": REGISTRY}
FORMATS = {
    (service, format.name): format for service, domain in DOMAINS.items() for format in all_formats(domain)
}
MASTER_DATA = [
    Market(code="ua", zone="Europe/Kyiv"),
    Party(code="owner", market="ua"),
    Plant(code="plant", market="ua", owner="owner", kind="thermal"),
    *(DeliveryGroup(code=code, market="ua", plant="plant", zone="price-1") for code in ("north", "south")),
    *(Unit(code=code, market="ua", plant="plant", installed_mw=300) for code in ("g1", "g2")),
    MeteringPoint(code="feeder", market="ua", owner="owner"),
    Meter(code="main", market="ua", point="feeder", serial="00417"),
    Meter(code="spare", market="ua", point="feeder", role="duplicate", serial="main"),
]
_SOURCE = MemorySource(MASTER_DATA, KYIV)


class Imported:
    def __init__(self, service, format_name, content, options):
        file = InputFile("table", content.encode() if isinstance(content, str) else content)
        format, directory = FORMATS[service, format_name], Directory(MASTER_DATA)
        known = Known(directory, _SOURCE, datetime(2027, 1, 1, tzinfo=UTC))
        reading = format.read(file, format_options(format.options, options), known)
        self.records = admit(reading.records, directory, reading.faults)
        self.warnings = "\n".join(map(str, reading.warnings))
        self.tables = reading.tables


def meters(content, options=None):
    return Imported("metering", "meter_table", content, {"meter": "main", **(options or {})})


def output(content, options=None):
    return Imported("registry", "hourly_output", content, {"group": "north", **(options or {})})


def repairs(content, options=None):
    return Imported("registry", "hourly_repairs", content, {"group": "north", **(options or {})})


def loads(content, options=None):
    return Imported("registry", "measured_loads", content, {"asset": "g1", **(options or {})})


def outages(content, options=None):
    return Imported("capacity", "outage_table", content, options or {})


def telemetry(content, options=None):
    return Imported("ancillary", "telemetry", content, {"unit": "g1", **(options or {})})


def dispatch(content, options=None):
    return Imported("ancillary", "dispatch", content, {"unit": "g1", **(options or {})})


def samples(blocks, signal):
    """A signal's values in some blocks, by instant."""
    found = {}
    for block in blocks:
        columns = unpack(block.block)
        for second, value in zip(columns["second"].tolist(), columns.get(signal, []), strict=False):
            if value != MISSING:
                found[block.start + timedelta(seconds=second)] = Decimal(int(value)) / 10**6
    return found


def records(service, content, options=None):
    return Imported(service, "records", content, options or {})


def xlsx(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        styles = {kind: book.add_format({"num_format": shown}) for kind, shown in _SHOWN.items()}
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                sheet.write(line, at, cell, styles.get(type(cell)))
    return content.getvalue()


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Лист1")
    styles = {kind: xlwt.easyxf(num_format_str=shown) for kind, shown in _SHOWN.items()}
    for line, row in enumerate(rows):
        for at, cell in enumerate(row):
            sheet.write(line, at, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(content)
    return content.getvalue()


_SHOWN = {datetime: "dd.mm.yyyy hh:mm", time: "hh:mm"}
