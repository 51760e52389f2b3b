"""What a release stored opens, whole. tests/system/test_upgrade.py does the same for its database."""

import json

import pytest

from gridledger import SERVICES
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.entries import records_in
from gridledger_common.series import blocks
from tests.promises.releases import CORRECTED, SERIES, each_release, load, losses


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


def test_a_bundle_by_a_corrected_rule_opens_and_says_what_differs(command):
    bundle = CORRECTED / "capacity-bundle.zip"
    replayed = json.loads(command("replay", bundle, "--json", status=1).stdout)
    assert (replayed["same"], replayed["alterations"]) == (False, [])
    changes = {
        line["key"].rpartition("/")[0]: (line["old"], line["value"]) for line in replayed["differences"]
    }
    # A declared 62 MW left that much for the outage, and not 93. It is a day of 31, weighed twice.
    assert changes["a-1/hourly_mw/intraday_outage_notice"] == ("93", "62")
    assert changes["a-1/delivered_mw"] == ("86", "88")
    assert not any("early" in key for key in changes)
    assert (
        "Nothing was altered, but release 0.1.0 gave other figures"
        in command("replay", bundle, status=1).stdout
    )


def test_a_lost_value_is_noticed_and_a_new_field_is_not():
    stored = {"rows": [{"mw": "5", "note": None}]}
    assert list(losses(stored, {"rows": [{"mw": "5", "note": None, "new": 1}]})) == []
    for rows in ([], [{"mw": "5"}], [{"mw": "5.1", "note": None}]):
        assert len(list(losses(stored, {"rows": rows}))) == 1
