"""Checking a file of master data by itself."""

from collections.abc import Mapping

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.periods import BEGINNING, zone_named
from gridledger_common.core.records import Record
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import admit
from gridledger_common.engine.domain import load_domain, named
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.options import format_options
from gridledger_common.files.record_files import all_formats
from gridledger_common.market.assets import Dated, overlaps_among
from gridledger_common.market.directory import Directory
from gridledger_registry.rules.consistency import contradictions

DOMAIN = load_domain("registry")


def check(files: list[InputFile], options: Mapping[str, str]) -> tuple[list[Record], list[Fault]]:
    """The files together must hold all that they refer to, as for an empty registry."""
    format, directory = named("format", "records", all_formats(DOMAIN)), Directory()
    known = Known(directory, MemorySource([], zone_named("UTC")), BEGINNING)
    readings = [format.read(file, format_options(format.options, options), known) for file in files]
    for file, reading in zip(files, readings, strict=True):
        if not reading.records and not reading.faults:
            raise Refused("the file holds no records", file.place())
    drafts = [draft for reading in readings for draft in reading.records]
    records = admit(drafts, directory, [fault for reading in readings for fault in reading.faults])
    dated = [record for record in records if isinstance(record, Dated)]
    if faults := [*overlaps_among(dated, dated), *contradictions(records, records)]:
        raise Refused(dict.fromkeys(faults))
    return records, [warning for reading in readings for warning in reading.warnings]
