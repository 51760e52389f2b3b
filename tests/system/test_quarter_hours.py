"""Quarter-hours from a table to a boundary's layouts and back out, through the API and in the console."""

import csv
import io
import re
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from gridledger_common.core.periods import QUARTER_HOUR, Period
from tests.system.world import eventually, refused

KYIV = ZoneInfo("Europe/Kyiv")
BOUNDARY = """
neighbours:
  - {code: east#, party: bob#, we_are: operator, our_code: "7#", their_code: "8#", total_code: "9#"}
metering_points:
  - {code: town#, owner: ann#, neighbour: east#, channels: [active_in], resolution: quarter_hour,
     physical_limit_kw: 400, external_codes: [{system: layout, code: "3#"}]}
  - {code: mill#, owner: bob#, neighbour: east#, metered_by: neighbour, channels: [active_in],
     external_codes: [{system: layout, code: "4#"}]}
meters: [{code: main#, point: town#, current_ratio: 100/5}]
"""


def starts_of(day):
    quarters = Period.day(date.fromisoformat(day), KYIV).split(QUARTER_HOUR)
    return [quarter.start.astimezone(KYIV) for quarter in quarters]


def send_table(world, day, values, meter="main#"):
    """By the local clock with no offset, so the autumn hour comes twice."""
    rows = (
        f"{meter};{start:%d.%m.%Y %H:%M};{value}\n"
        for start, value in zip(starts_of(day), values, strict=True)
    )
    # The values rise all day, as a register's would.
    world.send(world(f"meter;start;A+\n{''.join(rows)}").encode(), options={"holds": "intervals"})


def exported(world, run, file_type):
    reply = world.http.get(f"/v1/metering/runs/{run}/file", params={"file_type": file_type})
    assert reply.status_code == 200, reply.text
    return reply.content


def layout_row(text, layout, code):
    """The total, and then the values."""
    row = re.search(rf"//{layout}:.*?\({code}\):([^\r]*)", text, re.DOTALL)[1]
    return [Decimal(value.replace(",", ".")) for value in row.strip(":").split(":")]


def energies(world, run, client=None):
    figures = (client or world.operator).metering.list_figures(run, names=["boundary_kwh"])
    return [each["value"] and Decimal(each["value"]) for each in figures]


@pytest.mark.parametrize(("day", "count"), [("2025-03-30", 92), ("2025-06-10", 96), ("2025-10-26", 100)])
def test_a_day_goes_from_a_table_to_layouts_and_back_out_with_its_energy(world, day, count):
    world.register(BOUNDARY)
    metering = world.operator.metering
    shown = [1 + Decimal(n) / 1000 for n in range(count)]
    # Times 20, the quarters are 20, 20.02, 20.04 and so on.
    quarters = [20 + Decimal(n) / 50 for n in range(count)]
    energy = 20 * count + Decimal(count * (count - 1)) / 100
    send_table(world, day, shown)
    theirs = f"((//30917:{day[2:].replace('-', '')}:8#:++\r\n(4#1)::{'15:' * (count // 2)}\r\n==))"
    world.send(world(theirs).encode())

    run = world.run(calculation="neighbour_day", period=day)
    text = exported(world, run, "layouts").decode()
    halves = [40 + Decimal(4 * n + 1) / 50 for n in range(count // 2)]
    assert layout_row(text, "30917", world("3#1")) == [energy, *halves]
    assert layout_row(text, "30917", world("9#1"))[1:] == [half + 15 for half in halves]
    total, *hours = layout_row(text, "30817", world("3#1"))
    assert (len(hours), total, sum(hours)) == (count // 4, round(energy), round(energy))
    assert metering.replay_run(run)["same"]

    stored = metering.get_meter_day(world(f"main#/active_in/{day}"))
    assert list(map(Decimal, stored["quarter_hours"])) == shown
    assert (len(stored["values"]), sum(map(Decimal, stored["values"]))) == (count // 2, energy / 20)

    run = world.run(calculation="boundary_energy", period=day, subjects=["town#"])
    assert energies(world, run) == quarters
    table = exported(world, run, "intervals")
    rows = list(csv.DictReader(io.StringIO(table.decode("utf-8-sig"))))
    assert [(row["start"], Decimal(row["energy"]), row["quality"]) for row in rows] == [
        (start.isoformat(), value, "measured") for start, value in zip(starts_of(day), quarters, strict=True)
    ]
    assert sum(quarters) == energy

    # Another point takes the same table as it came out.
    world.send(table.replace(world("town#").encode(), world("a#").encode()), options={"holds": "intervals"})
    again = metering.get_half_hour_day(world(f"a#/active_in/{day}"))
    assert (list(map(Decimal, again["quarter_hours"])), list(map(Decimal, again["values"]))) == (
        quarters,
        halves,
    )


def test_a_change_of_resolution_reaches_runs_exports_and_the_output_for_capacity(world):
    metering = world.operator.metering
    point = "code: bus#, owner: ann#, group: group#, channels: [active_out]"
    world.register(f"metering_points: [{{{point}}}]\nmeters: [{{code: main#, point: bus#}}]")
    for day in ("2024-09-30", "2024-10-01", "2024-10-02"):
        pushed = {"meter": world("main#"), "channel": "active_out", "day": day}
        metering.put_meter_day(pushed | {"quarter_hours": ["1", "3", "2", "4"] * 24})
    with refused(400, "give quarter-hours as quarter_hours"):
        metering.put_meter_day(pushed | {"day": "2024-10-03", "values": ["1"] * 96})
    period = "2024-09-30..2024-10-03"
    before = world.run(calculation="boundary_energy", period=period, subjects=["bus#"])
    assert energies(world, before) == [4, 6] * 72

    world.register(
        f"metering_points: [{{{point}, valid_to: 2024-10-02}},"
        f" {{{point}, valid_from: 2024-10-02, resolution: quarter_hour}}]"
    )
    eventually(lambda: metering.get_run(before)["stale"])
    after = world.run(calculation="boundary_energy", period=period, subjects=["bus#"])
    assert energies(world, after) == [4, 6] * 48 + [1, 3, 2, 4] * 24
    assert (metering.replay_run(before)["same"], metering.replay_run(after)["same"]) == (True, True)
    assert energies(world, after, world.client(world.key(party="ann#"))) == energies(world, after)

    def kept(point):
        days = metering.list_half_hour_days(about=[world(point)])
        return [(each["values"][:2], each["quarter_hours"][:2]) for each in days]

    wanted = [(["4", "6"], []), (["4", "6"], []), (["4", "6"], ["1", "3"])]
    eventually(lambda: kept("bus#") == wanted)
    world.send(exported(world, after, "intervals").replace(world("bus#").encode(), world("b#").encode()))
    assert kept("b#") == wanted

    # An export of the records is the same records.
    query = {"kinds": "meter_day", "about": world("main#"), "file_type": "xlsx"}
    workbook = world.http.get("/v1/metering/records:export", params=query).content
    versions = [each["meta"]["version"] for each in metering.list_meter_days(about=[world("main#")])]
    metering.create_import(workbook, file_name="days.xlsx")
    assert [each["meta"]["version"] for each in metering.list_meter_days(about=[world("main#")])] == versions


def test_an_operator_fills_a_quarter_hour_in_the_console(world, visitor):
    world.register(BOUNDARY)
    day = "2025-10-26"
    send_table(world, day, ["" if n == 1 else 1 + Decimal(n) / 1000 for n in range(100)])
    world.run(calculation="boundary_energy", period=day, subjects=["town#"])
    [gap] = (
        each
        for each in world.operator.metering.list_work_items(about=[world("town#")])
        if each["code"] == "gap"
    )
    assert "for 1 quarter-hours" in gap["message"]

    operator = visitor.sign_in(
        world.platform.key, world(f"metering/points?market=m#&subject=town#&day={day}")
    )
    operator.sees("Energy by quarter-hour")
    operator.sees("No reading from 00:15 to 00:30")
    operator.sees("99 / 100")
    operator.press("Fill the gap")
    operator.dialog.get_by_label("Where the values come from").fill("Read on site")
    # 400 kW for a quarter of an hour are 100 kWh.
    operator.dialog.get_by_label("00:15").fill("101")
    operator.dialog.locator("button.primary").click()
    expect(operator.dialog).to_contain_text("past the point's physical limit")
    operator.answer({"00:15": "20.5"})
    expect(operator.row("00:15–00:30")).to_contain_text(re.compile(r"20\.5\skWh.*Manual"))
    with operator.page.expect_download() as saved:
        operator.press("CSV")
    assert ",20.5,manual,manual,entered" in saved.value.path().read_text()
    assert operator.errors == []
    [entry] = world.operator.metering.list_manual_entries(about=[world("town#")])
    assert (entry["interval"], entry["values"]) == ("quarter_hour", ["20.5"])
    assert datetime.fromisoformat(entry["start"]) == starts_of(day)[1]
