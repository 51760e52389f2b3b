"""What a release stored opens, whole. tests/system/test_upgrade.py does the same for its database."""

import pytest

from gridledger import SERVICES
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.entries import records_in
from gridledger_common.series import blocks
from tests.promises.releases import SERIES, each_release, load, losses


@each_release
def test_its_series_block_unpacks(release):
    columns = blocks.unpack((release / "series.block").read_bytes())
    assert {name: list(values) for name, values in columns.items()} == {
        name: list(values) for name, values in SERIES.items()
    }


@each_release
@pytest.mark.parametrize("service", SERVICES)
def test_its_records_open(release, service):
    entries = load(release, "records")[service]
    records = list(records_in(entries, load_domain(service).readable_kinds()))
    stored = [
        record.upgraded(entry["body"], entry["schema_version"])
        for entry, record in zip(entries, records, strict=True)
    ]
    assert stored
    assert list(losses(stored, [record.body() for record in records])) == []


@each_release
@pytest.mark.parametrize("service", SERVICES)
def test_its_bundles_replay_to_their_published_digests(release, service, command):
    digest = load(release, "installation")["digests"][service]
    replayed = command.json("replay", release / f"{service}-bundle.zip", "--digest", digest)
    assert (replayed["same"], replayed["digest"]) == (True, digest)


def test_a_lost_value_is_noticed_and_a_new_field_is_not():
    stored = {"rows": [{"mw": "5", "note": None}]}
    assert list(losses(stored, {"rows": [{"mw": "5", "note": None, "new": 1}]})) == []
    for rows in ([], [{"mw": "5"}], [{"mw": "5.1", "note": None}]):
        assert len(list(losses(stored, {"rows": rows}))) == 1
