"""Limits and hydro capacity, from raw inputs to the register."""

from datetime import datetime, timedelta

from gridledger.client import wait_for
from tests.system.world import refused

THERMAL = """\
plants: [{code: chp#, owner: ann#, kind: thermal}]
delivery_groups: [{code: north#, plant: chp#, zone: price-1, attested_ceiling_mw: 490}]
units: [{code: T#, plant: chp#, group: north#, installed_mw: 500, is_block: false}]
baseline_limits:
  - {group: north#, month: 2015-06, limits_mw: 60}
  - {group: north#, month: 2015-07, limits_mw: 65}
declared_limits:
  - {group: north#, month: 2015-06, limits_mw: 40, declared_at: 2015-05-20}
  - {group: north#, month: 2015-07, limits_mw: 30, declared_at: 2015-06-20}
"""
HYDRO = """\
plants: [{code: dam#, owner: ann#, kind: hydro}, {code: weir#, owner: bob#, kind: hydro, run_of_river: true}]
delivery_groups:
  - {code: lake#, plant: dam#, zone: price-1, attested_ceiling_mw: 950}
  - {code: river#, plant: weir#, zone: price-1}
units:
  - {code: H#, plant: dam#, group: lake#, installed_mw: 1000}
  - {code: R#, plant: weir#, group: river#, installed_mw: 100}
unit_limits:
  - {unit: H#, limits_mw: 100, valid_to: 2015-06-10 12:00}
  - {unit: H#, limits_mw: 40, valid_from: 2015-06-10 12:00}
hydro_ratings: [{plant: dam#, loading_minutes: 25, grid_limit_mw: 850, turbine_flow_m3_per_s: 1600}]
release_orders: [{plant: dam#, kind: period_mean, start: 2015-06-01, end: 2015-07-01, flow_m3_per_s: 600.0}]
minimum_releases:
  - {plant: dam#, set_by: reservoir_rules, flow_m3_per_s: 300.0}
  - {plant: dam#, set_by: authority, flow_m3_per_s: 350.0}
  - {plant: dam#, set_by: owner, flow_m3_per_s: 320.0}
water_readings:
  - {plant: dam#, day: 2015-06-07, head_m: 80.00}
  - {plant: weir#, day: 2015-06-07, head_m: 20.00, flow_m3_per_s: 500.0}
"""


def upload(world, text):
    return world.operator.registry.create_import(world(text).encode(), file_name="hours.csv")


def june_output(hours_at_460):
    high = range(0, 29 * hours_at_460, 29)
    first = datetime.fromisoformat("2015-06-01")
    rows = (f"north#,{first + timedelta(hours=hour)},{460 if hour in high else 455}\n" for hour in range(720))
    return "group,time,metered_mw\n" + "".join(rows)


def limits_run(world, month="2015-06", plant="chp#"):
    return world.run("registry", "plant_limits", month, [plant])


def register(world, run, **more):
    reply = world.operator.registry.register_limits(run, **more)
    return [(each["limits_mw"], each["proved_baseline_mw"]) for each in reply["registered_limits"]], reply[
        "changed_count"
    ]


def test_lower_limits_are_proved_registered_and_carried_into_the_season(world, remote):
    registry = world.operator.registry
    world.register(THERMAL)
    upload(world, june_output(23))
    unproved = limits_run(world)
    assert register(world, unproved) == ([("60", None)], 1)
    assert register(world, unproved) == ([("60", None)], 0)
    july = limits_run(world, "2015-07")
    assert register(world, july) == ([("65", None)], 1)

    # One corrected hour is the twenty-fourth, and the day's other hours stay.
    upload(world, "group,time,metered_mw\nnorth#,2015-06-01 05:00,460\n")
    with refused(409, "is stale"):
        register(world, unproved)
    proved = limits_run(world)
    with refused(400, "needs a reason"):
        register(world, proved)
    with refused(403):
        world.client(world.key(party="ann#")).registry.register_limits(proved, reason="ours")
    assert "1 added or replaced" in remote("registry", "register-limits", proved, "--reason", "meter").stdout
    assert register(world, proved) == ([("40", "40")], 0)
    assert registry.get_run(july)["stale"]
    assert register(world, limits_run(world, "2015-07"), reason="June's proof") == ([("40", None)], 1)

    world.register(
        "declared_limits: [{group: north#, month: 2015-06, limits_mw: 70, declared_at: 2015-05-21}]"
    )
    assert register(world, limits_run(world), reason="declared anew") == ([("70", None)], 1)
    assert [registry.replay_run(run)["same"] for run in (unproved, proved, july)] == [True] * 3
    key = next(registry.list_figures(proved, names=["registered_limits_mw"]))["key"]
    assert registry.explain_figure(proved, figure=key)["explanation"]["rule"]["id"] == "5.2.2/24.1"


def test_hydro_capacity_and_limits_follow_from_the_water(world):
    world.register(HYDRO)
    days = world.run("registry", "hydro_capacity", "2015-06-10..2015-06-12")
    found = {}
    for each in world.operator.registry.list_figures(days):
        found.setdefault((each["of"], each["name"]), []).append(each["value"])
    # No head is reported for the second day.
    assert found[world("lake#"), "regulating_mw"] == ["800", "800"]
    assert found[world("lake#"), "eight_hour_mw"] == ["690.624", "0"]
    assert found[world("lake#"), "peak_mw"] == ["109.376", "0"]
    assert found[world("river#"), "eight_hour_mw"] == ["78.48", "0"]
    assert found[world("river#"), "peak_mw"] == ["0", "0"]
    with refused(400, "not of plant_limits"):
        register(world, days)
    assert register(world, limits_run(world, plant="dam#")) == ([("150", None)], 1)

    # One day of water and 2 hours of a 50 MW repair: 100 - (78.48 + 100 / 24) / 30.
    upload(world, "group,time,agreed_repair_mw\nriver#,2015-06-10 03:00,50\nriver#,2015-06-10 04:00,50\n")
    river = limits_run(world, plant="weir#")
    assert register(world, river) == ([("97.245111", None)], 1)
    assert world.operator.registry.replay_run(river)["same"]


def test_unknown_limits_and_an_unfinished_month_are_not_registered(world):
    world.register(THERMAL.replace("kind: thermal", "kind: thermal, waste_fuel: true"))
    with refused(409, "are unknown"):
        register(world, limits_run(world))
    with refused(409, "before its month ended"):
        register(world, limits_run(world, "2199-01"))


def test_the_manuals_example_proves_its_limits(world, examples):
    registry = world.operator.registry
    for name in ("limits.yaml", "output.csv"):
        registry.create_import((examples / name).read_bytes(), file_name=name)
    job = registry.create_run(calculation="plant_limits", period="2015-06", subjects=["river-chp"])
    assert register(world, wait_for(registry, job)["id"]) == ([("40", "40")], 1)
