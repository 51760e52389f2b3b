"""Every format that a service lists gives records that can be stored, or a clear refusal."""

import json
import re
from functools import cache, partial

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.engine.admission import admit
from gridledger_common.engine.reading.options import format_options
from gridledger_common.files.record_files import all_formats
from gridledger_common.series import blocks
from tests.fuzz import samples
from tests.fuzz.driver import failures, require_clear, require_none
from tests.fuzz.mutations import VALUES, mutated

FORMATS = {
    f"{service} {format.name}": (service, format)
    for service, domain in samples.DOMAINS.items()
    for format in all_formats(domain)
}


def usual_options(format):
    return {name: value for name, value in samples.OPTIONS.items() if name in format.options.model_fields}


def imported(format, known_records, file, options=None):
    """What an import does before it writes."""
    known = samples.known_from(known_records)
    format.recognises(file)
    reading = format.read(file, format_options(format.options, options or usual_options(format)), known)
    records = admit(reading.records, known.directory, reading.faults)
    if reading.warnings:
        require_clear(reading.warnings)
    entries = [entry for revision in reading.revisions for entry in revision.entries]
    for record in (*records, *admit(entries, known.directory)):
        require_storable(record)
    return records


def require_storable(record):
    stored, block = json.dumps(record.body(), ensure_ascii=False), getattr(record, "block", None)
    assert not re.search(r"(?<!\\)\\u0000|[\ud800-\udfff]", stored), f"{record.kind_name} holds a NUL"
    assert len(record.key.encode()) < 2000, f"the key of {record.kind_name} is too long for an index"
    read_back = type(record).from_stored(json.loads(stored), record.schema_version, block, record.meta)
    assert read_back.body() == record.body(), f"{record.kind_name} reads back otherwise"
    assert block is None or blocks.unpack(block)


def is_read(file, read):
    try:
        return bool(read(file))
    except Refused:
        return False


@cache
def samples_of(name):
    service, format = FORMATS[name]
    read = partial(imported, format, samples.master_records())
    template = format.template(format_options(format.options, usual_options(format)))
    files = [file for file in (template, *samples.loose_files()) if is_read(file, read)]
    tables = [file for file in files if file.name.endswith(".csv")]
    files += [*map(samples.as_saved_in_kyiv, tables), *map(samples.as_workbook, tables[-1:])]
    found = [(file, read) for file in files]
    if format.name == "records":
        found += [(file, partial(imported, format, known)) for file, known in samples.record_files(service)]
    assert found, f"{name} reads no sample; add its template's assets to market.yaml, or a file to examples/"
    return found


@pytest.mark.parametrize("name", FORMATS)
def test_a_changed_file(name, tmp_path):
    require_none(failures(name, samples_of(name), 15, mutated, tmp_path))


@pytest.mark.parametrize("name", FORMATS)
def test_an_awkward_option(name, tmp_path):
    format = FORMATS[name][1]

    def changed(options, random):
        option = random.choice([*format.options.model_fields, "other"])
        inner = random.choice(["", "", "", ".time", ".unit", ".planned", f".{random.choice(VALUES)}"])
        value = random.choice(
            [random.choice(VALUES), random.choice(["1", ",", "time", "Pacific/Apia", "end"])]
        )
        # No NUL gets past a service's door.
        return options | {(option + inner).replace("\x00", ""): value.replace("\x00", "")}

    readers = [(usual_options(format), partial(read, file)) for file, read in samples_of(name)]
    require_none(failures(name, readers, 5, changed, tmp_path, placed=False))
