"""Finding a file's service through the API, and the same account of it in a dry run."""

import re
import zipfile

from tests.entsoe import samples
from tests.system.world import refused

SHARED = ("service", "format", "counts", "zone", "interval", "columns", "parts", "left_out")
OUTAGES = "unit,kind,start,end,remark\nunit#,urgent,2024-09-09 22:00,2024-09-10 02:00,pump\n"


def test_any_service_finds_a_files_own_and_a_dry_run_there_says_the_same(world, examples):
    ann = world.client(world.key(party="ann#"))
    files = [
        ("metering", "day.txt", world.layout(a=1), {}),
        ("capacity", "list.csv", world(OUTAGES).encode(), {}),
        ("ancillary", "hour.csv", (examples / "telemetry.csv").read_bytes(), {"unit": world("unit#")}),
        (
            "capacity",
            "notice.xml",
            samples.outage(world("unit#"), "2024-09-12T06:00", "2024-09-12T09:00", [0]),
            {},
        ),
    ]
    for service, name, content, options in files:
        found = ann.registry.inspect_file(content, file_name=name, options=options)
        assert (found["service"], found["faults"], found["assumed_zone"]) == (service, [], "")
        api = getattr(ann, service)
        tried = api.create_import(content, file_name=name, options=options, dry_run=True)["summary"]
        assert [tried[field] for field in SHARED] == [found[field] for field in SHARED]
        assert [one["key"] for one in tried["first_records"]] == [
            one["key"] for one in found["first_records"]
        ]
        assert not api.create_import(content, file_name=name, options=options)["repeated"]
        again = api.create_import(content, file_name=name, options=options, dry_run=True)
        assert (again["repeated"], again["summary"]["counts"]) == (True, found["counts"])


def test_a_file_is_described_with_its_faults_and_tells_nothing_of_anothers_assets(world):
    bob = world.client(world.key(party="bob#"))
    of_ann, of_nobody = (world(OUTAGES.replace("unit#", name)).encode() for name in ("unit#", "none#"))
    found, unknown = (
        bob.metering.inspect_file(content, file_name="list.csv") for content in (of_ann, of_nobody)
    )
    assert (found["service"], found["counts"]) == ("capacity", {"outages": 1})
    assert "the registry has no unit" in found["faults"][0]["message"]
    assert str(found) == str(unknown).replace("none", "unit")


def test_a_file_or_an_option_in_the_wrong_place_is_told_where_it_belongs(world):
    api = world.operator
    with refused(400, "day.txt: the file looks like the format layout, and belongs to the metering service"):
        api.capacity.create_import(world.layout(a=1), file_name="day.txt")
    # Its unit, start and end would also make a request of the ancillary service's.
    with refused(400, "the file holds outages, and belongs to the capacity service"):
        api.ancillary.create_import(world(OUTAGES).encode(), file_name="list.csv")
    assert list(api.ancillary.list_control_outage_requests(market=world.market)) == []
    meant = {"kind": "control_outage_requests"}
    assert (
        api.ancillary.create_import(world(OUTAGES).encode(), file_name="list.csv", options=meant)["added"]
        == 1
    )
    with refused(400, "options.unit: it is an option of monitor (ancillary)"):
        api.metering.create_import(world.layout(a=1), file_name="day.txt", options={"unit": "x"})


def test_the_real_archive_is_stored_as_21_outages(world, real_data):
    [path] = (real_data / "entsoe").glob("a80_planned_*.zip")
    with zipfile.ZipFile(path) as archive:
        text = "".join(archive.read(name).decode() for name in archive.namelist())
    powers = dict(
        re.findall(r'Resources.mRID codingScheme="A01">([\w-]+)<.*?unit="MAW">([\d.]+)<', text, re.S)
    )
    units = (
        f"{{code: u{code}#, plant: plant#, installed_mw: {mw}, "
        f"external_codes: [{{system: eic, code: {code}}}]}}"
        for code, mw in powers.items()
    )
    world.register(f"units: [{', '.join(units)}]")
    assert world.operator.capacity.create_import(path.read_bytes(), file_name=path.name)["added"] == 21
    assert len(list(world.operator.capacity.list_outages(market=world.market))) == 21
