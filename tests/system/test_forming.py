"""From a file of intervals to a boundary's layouts, through the API."""

import pytest

from tests.entsoe.samples import AREA, eic_of, require_valid
from tests.system.world import eventually

BOUNDARY = """
neighbours:
  - {code: east#, party: bob#, we_are: operator, our_code: "7#", their_code: "8#", total_code: "9#"}
metering_points:
  - {code: town#, owner: ann#, neighbour: east#, loss_percent: 2, channels: [active_in],
     external_codes: [{system: layout, code: "3#"}]}
  - {code: mill#, owner: bob#, neighbour: east#, metered_by: neighbour, channels: [active_in],
     external_codes: [{system: layout, code: "4#"}]}
meters:
  - {code: main#, point: town#, current_ratio: 100/5, register_digits: 5,
     external_codes: [{system: serial, code: "SN #"}]}
"""


@pytest.fixture
def boundary(world):
    world.register(BOUNDARY)
    return world


def table(world, day, slots, value):
    rows = "".join(f"SN #;{day} {slot // 2:02}:{slot % 2 * 30:02};{value}\n" for slot in slots)
    return world.operator.metering.create_import(
        world(f"meter;start;A+\n{rows}").encode(), file_name="meter.csv"
    )


def figures(world, run, name):
    return [each["value"] for each in world.operator.metering.list_figures(run, names=[name])]


def report(world, run, file_type):
    reply = world.http.get(f"/v1/metering/runs/{run}/file", params={"file_type": file_type})
    assert reply.status_code == 200, reply.text
    return reply


def test_a_table_a_pushed_reading_and_their_layout_become_our_layouts(boundary):
    world, metering = boundary, boundary.operator.metering
    table(world, "01.09.2024", range(24), "0,51")
    table(world, "01.09.2024", range(24, 48), "0,51")
    reading = {"meter": world("main#"), "channel": "active_in", "at": "2024-09-02 00:00", "value": "5120.375"}
    assert world.http.post("/v1/metering/meter_readings", json=reading).status_code == 200
    world.send(world(f"((//30917:240901:8#:++\r\n(4#1):720:{'15:' * 48}\r\n==))").encode())
    run = world.run(calculation="neighbour_day")

    text = report(world, run, "layouts").text
    # 0.51 x 20 is 10.2 a half-hour, so the hours are 20, 21, 20. Their 2% give 0, 1, 0, and the mill 30.
    # The day has 489.6 and a loss of 9.792, which round to 490 and 10.
    for row in (
        "(3#1):500:20:22:20:",
        "(4#1):720:30:30:",
        "(9#1):1220:50:52:50:",
        "(3#1):5120,375:",
        "(3#1):499,6:10,2:",
    ):
        assert world(row) in text
    assert metering.replay_run(run)["same"]


def test_a_boundarys_energy_account_is_saved_by_the_command_and_is_valid(
    boundary, remote, real_data, tmp_path
):
    world = boundary
    ours, theirs = (eic_of(world(party), "X") for party in ("ann#", "bob#"))
    known_as = "{{code: {}, external_codes: [{{system: eic, code: {}}}]}}".format
    world.register(f"parties: [{known_as('ann#', ours)}, {known_as('bob#', theirs)}]")
    table(world, "01.09.2024", range(48), "0,51")
    world.send(world(f"((//30917:240901:8#:++\r\n(4#1):720:{'15:' * 48}\r\n==))").encode())
    run, saved = world.run(calculation="neighbour_day"), tmp_path / "account.xml"
    remote("metering", "report", run, "--type", "energy_account", "--option", f"area={AREA}", "-o", saved)

    root = require_valid(saved.read_bytes(), real_data)
    parties = [root.findtext(f"{{*}}{side}_MarketParticipant.mRID") for side in ("sender", "receiver")]
    hours = [
        [int(node.text) for node in series.iterfind(".//{*}in_Quantity.quantity")]
        for series in root.iterfind("{*}TimeSeries")
    ]
    # The mill, the town and their total, as in layout 30817 above.
    assert (parties, list(map(sum, hours)), hours[2][:3]) == ([ours, theirs], [720, 500, 1220], [50, 52, 50])


def test_true_data_replace_an_estimate_and_clear_its_work_item(boundary):
    world, metering = boundary, boundary.operator.metering

    def gaps():
        return [
            each["state"]
            for each in metering.list_work_items(about=[world("town#")])
            if each["code"] == "gap"
        ]

    table(world, "27.08.2024", range(48), "0,5")
    first = world.run(calculation="boundary_energy", period="2024-09-03", subjects=["town#"])
    assert (figures(world, first, "day_kwh"), figures(world, first, "method"), gaps()) == (
        ["489.6"],
        ["like_day"],
        ["open"],
    )

    table(world, "03.09.2024", range(48), "0,25")
    eventually(lambda: metering.get_run(first)["stale"])
    second = world.run(calculation="boundary_energy", period="2024-09-03", subjects=["town#"])
    assert (figures(world, second, "day_kwh"), figures(world, second, "source"), gaps()) == (
        ["244.8"],
        ["main"],
        ["cleared"],
    )
    assert figures(world, first, "day_kwh") == ["489.6"]


def test_a_groups_output_follows_its_own_meter_with_no_step_by_hand(world):
    metering = world.operator.metering
    serial = "external_codes: [{system: serial, code: 'SN #'}]"
    meter = f"meters: [{{code: main#, point: bus#, current_ratio: RATIO, {serial}}}]"
    world.register("metering_points: [{code: bus#, owner: ann#, group: group#, channels: [active_in]}]")
    world.register(meter.replace("RATIO", "100/5"))

    def formed():
        days = metering.list_half_hour_days(about=[world("bus#")])
        return {each["day"][-2:]: set(each["values"]) for each in days if each["formed"]}

    # The 9th has no reading, so the 2nd stands in for it. The days between have no like day.
    table(world, "02.09.2024", range(48), "0,5")
    last = table(world, "10.09.2024", range(48), "0,25")
    eventually(lambda: formed() == {"02": {"10"}, "09": {"10"}, "10": {"5"}})
    assert "gap" in {each["code"] for each in metering.list_work_items(about=[world("bus#")])}

    world.register(meter.replace("RATIO", "200/5"))
    eventually(lambda: formed() == {"02": {"20"}, "09": {"20"}, "10": {"10"}})

    stated = {"point": world("bus#"), "channel": "active_in", "day": "2024-09-03", "values": ["7"] * 48}
    metering.put_half_hour_day(stated)
    metering.withdraw_import(last["id"], reason="another meter's file")
    eventually(lambda: formed() == {"02": {"20"}, "09": {"20"}, "10": {"7"}})
    assert metering.get_half_hour_day(world("bus#/active_in/2024-09-03"))["values"] == ["7"] * 48
