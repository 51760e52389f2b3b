"""A participant takes its month away as the offline commands' own files, edits them and runs them."""

from tests.system.test_reserves import failed_morning


def saved(download, path):
    path.write_bytes(download.content)
    return path


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def test_a_points_half_hours_leave_as_30917(world, command, tmp_path):
    for day in ("0901", "0902"):
        world.send(world.layout(day, a="0,11", b=7))
    run, ann = world.run(period="2024-09-02"), world.client(world.key(party="ann#")).metering
    file = saved(ann.export_run(run, file_type="30917", options={"sender": "57"}), tmp_path / "month.txt")

    def totals():
        documents = command.json("metering", "hourly", file, "--received", "2024-09-03")["documents"]
        return [(row["code"], row["total"]) for each in documents for row in each["rows"]]

    # A day is 5.28 kWh. The first leaves 0.28 over, so the second rounds 5.56 up.
    assert totals() == [(world("1#1"), "5"), (world("1#1"), "6")]
    assert world.daily(run)["a"] == "6"
    edit(file, b":5,28:", b"::")
    edit(file, b"0,11", b"1")
    assert totals() == [(world("1#1"), "48")] * 2


def test_a_providing_units_month_leaves_as_records_and_telemetry(world, command, tmp_path):
    failed_morning(world, hours=1)
    ann, unit = world.client(world.key(party="ann#")), world("member#")
    master = saved(ann.registry.export_records(), tmp_path / "master.yaml")
    own = saved(ann.ancillary.export_records(), tmp_path / "own.yaml")
    samples = ann.ancillary.export_telemetry(unit=unit, period="2024-09-02 10:00..2024-09-02 11:00")
    arguments = (master, own, "--telemetry", f"{unit}={saved(samples, tmp_path / 'unit.csv')}")

    def verdicts():
        periods = command.json("ancillary", "check", "reserves", *arguments)["periods"]
        return [(each["verdict"], each["reasons"]) for each in periods]

    assert verdicts() == [("not_provided", "headroom_up")]
    # There is room for 75 MW.
    edit(own, b"up_mw: '90'", b"up_mw: '70'")
    assert verdicts() == [("provided", None)]
