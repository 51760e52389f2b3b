"""A group's month on a platform: across all four services, and the worked cases through the API."""

import json
from dataclasses import replace

from gridledger.client import wait_for
from gridledger_capacity.domain import DOMAIN
from gridledger_common.core.records import kind_named
from gridledger_common.files.scenarios import Scenario, cases_of, failures, outcome_of
from tests.system.world import refused

REGISTRY = """\
markets:
  - code: ru#
    zone: Europe/Moscow
    calendar: RU
    rulebooks: [{rulebook: capacity}, {rulebook: metering}, {rulebook: nprch}]
parties: [{code: volga#}]
plants: [{code: tes#, owner: volga#, kind: thermal}]
delivery_groups: [{code: gtp#, plant: tes#, zone: price-1, attested_ceiling_mw: 590}]
units:
  - {code: one#, plant: tes#, group: gtp#, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.05}
  - {code: two#, plant: tes#, group: gtp#, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.05}
metering_points: [{code: bus#, owner: volga#, group: gtp#, external_codes: [{system: layout, code: "77#"}]}]
baseline_limits: [{group: gtp#, month: 2015-06, limits_mw: 60}]
declared_limits: [{group: gtp#, month: 2015-06, limits_mw: 40, declared_at: 2015-05-20}]
"""
CAPACITY = """\
month: 2015-06
group: gtp#
capacity_contract: {basis: auction, offered_mw: 570, selected_mw: 570}
own_use: {own_use_mw: 25}
coefficients:
  - {reduction: limits_within_offer, value: 1, source: invented}
  - {reduction: limits_beyond_offer, value: 1.1, source: invented}
  - {reduction: delivery_deviation, value: 1.8, source: invented}
  - {reduction: primary_control_failed, value: 0.05, source: invented}
group_outputs:
  - {start: 2015-06-01, end: 2015-06-02, schedule_mw: 560}
  - {start: 2015-06-02, end: 2015-07-01, schedule_mw: 500}
day_ahead_offer: {start: 2015-06-01, end: 2015-07-01, offered_mw: 600}
frequency_events:
  - {start: 2015-06-08 14:10, end: 2015-06-08 14:20, frequency_hz: 49.7, assessed_at: 2015-06-08 14:15}
"""


def layout_80020(day):
    """2 MW come in all the time. The net output is on schedule, but for two hours of the 17th."""

    def net_mw(hour):
        return 560 if day == 1 else 460 if (day, hour) in ((17, 10), (17, 11)) else 500

    def channel(code, kwh):
        clocks = [f"{half // 2 % 24:02}{half % 2 * 30:02}" for half in range(49)]
        periods = "".join(
            f'<period start="{clocks[half]}" end="{clocks[half + 1]}">'
            f"<value>{kwh(half // 2)}</value></period>\n"
            for half in range(48)
        )
        return f'<measuringchannel code="{code}">{periods}</measuringchannel>'

    channels = channel("01", lambda hour: 1000) + channel("02", lambda hour: (net_mw(hour) + 2) * 500)
    return (
        f'<message class="80020" version="2"><datetime><day>201506{day:02}</day></datetime>'
        "<sender><name>TES</name><inn>1000000000</inn></sender>"
        f'<area timezone="1"><measuringpoint code="77#">{channels}</measuringpoint></area></message>'
    )


def monitor_hour(response_mw):
    """From 14:10 to 14:20 the speed is 2982 rpm, or 49.7 Hz."""
    return "".join(
        f"{second};2982;{250 + response_mw};250;1;0;\r\n"
        if 600 < second < 1200
        else f"{second};3000;250;250;1;0;\r\n"
        for second in range(3600)
    ).encode()


def nodes(tree):
    yield tree
    for child in tree.get("children", ()):
        yield from nodes(child)


def test_from_meter_and_monitor_files_to_delivered_capacity(world, remote, command, tmp_path):
    client, group = world.operator, world("gtp#")
    capacity = client.capacity

    def run(api, calculation, subject):
        return wait_for(api, api.create_run(calculation=calculation, subjects=[subject], period="2015-06"))[
            "id"
        ]

    def figure(run_id, name):
        [found] = capacity.list_figures(run_id, names=[name])
        return found

    client.registry.create_import(world(REGISTRY).encode(), file_name="master.yaml")
    for day in range(1, 31):
        client.metering.create_import(world(layout_80020(day)).encode(), file_name=f"80020_{day}.xml")
    for number, unit, response_mw in ((1, "one#", 30), (2, "two#", 10)):
        options = {"unit": world(unit), "hours": "00-23"}
        client.ancillary.create_import(
            monitor_hour(response_mw), file_name=f"0{number}2015060814.txt", options=options
        )
    assert capacity.create_import(world(CAPACITY).encode(), file_name="june.yaml")["warnings"] == []

    # The registry proves the declared 40 MW of limits by the 24 hours at 560 MW that capacity hands over.
    first = run(capacity, "capacity_month", group)
    assert (figure(first, "delivered_mw").get("value"), capacity.get_run(first)["finding_count"]) == (None, 1)
    [statement] = capacity.publish_run(first)["statements"]
    paid = [each for each in capacity.list_statement_lines(statement["id"]) if each["sign"]]
    assert [(each["name"], each.get("value")) for each in paid] == [("delivered_mw", None)]
    assert "60 added" in remote("capacity", "hand-over", first).stdout
    client.registry.register_limits(run(client.registry, "plant_limits", world("tes#")))
    assert capacity.get_run(first)["stale"]

    # Limits weigh 20 + 10 x 1.1, and the two short hours 80 / 720 x 1.8. One unit gives 10 MW of the 30 that
    # it owes, which weighs 300 x 0.05. 590 - 46.2 - 25 = 518.8.
    final = run(capacity, "capacity_month", group)
    delivered = figure(final, "delivered_mw")
    assert (delivered["value"], capacity.get_run(final)["finding_count"]) == ("518.8", 0)
    tree = capacity.explain_figure(final, figure=delivered["key"])["explanation"]
    files = {node["origin"]["file"] for node in nodes(tree) if node.get("origin")}
    assert {"80020_17.xml", "022015060814.txt", "master.yaml", "june.yaml"} <= files
    assert capacity.replay_run(final)["same"]
    plant = run(capacity, "capacity_plant_month", world("tes#"))
    assert figure(plant, "delivered_mw")["value"] == "518.8"

    saved = tmp_path / "saved.yaml"
    saved.write_bytes(capacity.export_run(final, file_type="group_month").content)
    offline = command.json("capacity", "check", saved)
    assert (offline["month"]["delivered_mw"], offline["warnings"]) == ("518.8", [])
    again = capacity.create_import(saved)
    assert (again["added"], again["changed"], "half_hour_days" in again["warnings"][0]["message"]) == (
        0,
        0,
        True,
    )
    with refused(400, "one delivery group"):
        capacity.export_run(final, file_type="group_month", subjects=["nobody"])


WORKED_CASES = (
    "Each missing MW falls in one class",
    "A load above the stated capability shows that there was more",
    "A tripped unit is not counted again as a derate",
    "A trip climbs the ladder as its notices meet the gates",
    "Notices after 16:30 miss a day's gate",
    "The 181st day of agreed repair is a long repair",
    "It goes on in July",
    "A nuclear unit has 270 days",
    "After 170 days in each of two years, 20 days use up the four years' allowance",
    "Past the year's allowance too, the hours move to that class",
    "A start within its norm costs nothing",
    "A start exactly on its norm costs nothing, though a delay was agreed",
    "An overrun is charged from the hour of the command",
    "An agreed delay is charged in the milder class",
    "Missing the agreed time makes the whole start an overrun",
    "A failed start is charged through the hour of the request and four more",
    "A 300 MW unit owes 30 MW at an effective 0.25 Hz, and gives 22",
    "A dynamic factor of 0.5 halves what is owed",
    "A rise of frequency asks for less power, so more fails",
    "With no power controller the droop is 6% and the band 0.15 Hz",
    "A narrowed range and two failed commands of 25",
    "The two tests of a reactive command, on and past their thresholds",
    "A whole month from registered reductions",
    "A whole month from raw events",
)


def in_a_market_of_its_own(case, suffix):
    codes = {each["code"] for listed in case.scenario.given.values() for each in listed if "code" in each}

    def renamed(value):
        if isinstance(value, dict):
            return {name: renamed(each) for name, each in value.items()}
        if isinstance(value, list | tuple):
            return [renamed(each) for each in value]
        return value + suffix if value in codes else value

    return replace(case, scenario=Scenario.model_validate(renamed(case.scenario.model_dump())))


def started(client, scenario):
    [market] = [each["code"] for each in scenario.given["markets"]]
    settings = [{"scope": market, "name": name, "value": value} for name, value in scenario.settings.items()]
    files = {"registry": {}, "capacity": {"market": market, "setting_values": settings}}
    for name, listed in scenario.given.items():
        files[kind_named(name, DOMAIN.readable_kinds()).service or "capacity"][name] = listed
    for service, records in files.items():
        getattr(client, service).create_import(
            json.dumps(records).encode(), file_name="case.json", format="records"
        )
    return client.capacity.create_run(
        calculation=scenario.calculation, subjects=[scenario.subject], period=scenario.period
    )


def test_the_worked_cases_hold_through_the_api(world):
    by_name = {case.scenario.name: case for case in cases_of(DOMAIN)}
    cases = [
        in_a_market_of_its_own(by_name[name], world(f"-#-{index}")) for index, name in enumerate(WORKED_CASES)
    ]
    api = world.operator.capacity
    jobs = [started(world.operator, case.scenario) for case in cases]
    carried = set()
    for case, job in zip(cases, jobs, strict=True):
        # The scenario's expected values hold for this outcome, and the API gives the same to the last step.
        assert failures(case) == []
        outcome, run = outcome_of(case)[0], wait_for(api, job)["id"]
        stored = {each["key"]: each.get("value") for each in api.list_figures(run, page_size=5000)}
        assert stored == {row.key: row.value for row in outcome.rows()}, case.scenario.name
        for name, of in {(each.figure, each.of) for each in case.scenario.expect if each.step}:
            figure = outcome.named(name, of)[-1]
            tree = api.explain_figure(run, figure=figure.key(case.scenario.subject))["explanation"]
            served, offline = (
                [(node["name"], node["value"]) for node in nodes(each)]
                for each in (tree, figure.explanation().as_json())
            )
            # Only a platform has a kept state to cite for the earlier months.
            carried |= {step for step in served if step[0].startswith("carried_")}
            assert [step for step in served if step not in carried] == offline, case.scenario.name
    # A repair from 1 January has lasted 151 days when June begins, and the other cases had 170 in a year.
    assert carried == {("carried_repair_hours", str(days * 24)) for days in (151, 170)}
