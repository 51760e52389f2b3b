from datetime import UTC, datetime
from itertools import count

import pytest

from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_common.engine.admission import admit
from gridledger_common.engine.domain import load_domain, named
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.options import format_options
from gridledger_common.engine.reading.record_yaml import drafts_in
from gridledger_common.market.directory import Directory
from tests.entsoe.samples import eic_of


def known_as(name, sort="W"):
    return f"external_codes: [{{system: eic, code: {eic_of(name, sort)}}}]"


MASTER_DATA = f"""
markets: [{{code: ua, zone: Europe/Kyiv}}]
parties: [{{code: ann, {known_as("operator", "X")}}}]
plants: [{{code: hill, owner: ann, kind: thermal, {known_as("hill")}}}]
delivery_groups: [{{code: pair, plant: hill, zone: price-1}}, {{code: lone, plant: hill, zone: price-1}}]
providing_units: [{{code: pool, owner: ann, {known_as("pool")}}}]
units:
  - {{code: one, plant: hill, group: pair, providing_unit: pool, installed_mw: 300, minimum_mw: 120,
     {known_as("one")}}}
  - {{code: two, plant: hill, group: pair, providing_unit: pool, installed_mw: 200, {known_as("two")}}}
  - {{code: three, plant: hill, group: lone, installed_mw: 300, {known_as("three")}}}
metering_points: [{{code: feeder, owner: ann, {known_as("feeder", "Z")}}}]
"""


class Store:
    """What an operator's imports leave in force, with no database."""

    def __init__(self):
        self.directory, self.records, self._versions = Directory(), {}, count(1)
        self.enter(MASTER_DATA)

    def enter(self, text, service="registry"):
        file = InputFile("records.yaml", text.encode())
        self._keep(drafts_in(read_yaml(file), load_domain(service).kinds, file, "ua").records)

    def _keep(self, records, faults=()):
        for record in admit(records, self.directory, faults):
            self.records[record.identity] = record.with_meta(record.meta.but(version=next(self._versions)))

    def take(self, service, content, /, format="entsoe", **options):
        """It gives the warnings, as one text."""
        reader = named("format", format, load_domain(service).formats)
        source = MemorySource(self.records.values(), self.directory.zone_of("ua"))
        known = Known(self.directory, source, datetime(2026, 1, 1, tzinfo=UTC))
        file = InputFile("sent.xml", content)
        assert reader.recognises(file)
        reading = reader.read(file, format_options(reader.options, options), known)
        entries = [entry for revision in reading.revisions for entry in revision.entries]
        self._keep([*reading.records, *entries], reading.faults)
        for record in reading.withdrawals:
            self.records.pop(record.identity, None)
        return "\n".join(map(str, reading.warnings))

    def listed(self, kind, *fields):
        """In order of key. An instant is its day and time in UTC."""

        def text(value):
            return f"{value:%d %H:%M}" if isinstance(value, datetime) else value

        found = [record for identity, record in sorted(self.records.items()) if identity[0] == kind]
        return [tuple(text(getattr(record, field)) for field in fields) for record in found]


@pytest.fixture
def store():
    return Store()
