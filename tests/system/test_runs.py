"""Runs go stale when they should, and are published as statements."""

from gridledger.client import wait_for
from tests.system.world import eventually, refused


def is_stale(world, run):
    return world.operator.metering.get_run(run)["stale"]


def test_only_a_change_that_alters_a_figure_makes_a_run_stale(world):
    world.send(world.layout("0902", a="0.2"))
    run = world.run(period="2024-09-02", subjects=["a#"])
    world.send(world.layout("0903", a=1))
    world.send(world.layout("0902", b=1))
    world.register("metering_points: [{code: c#, owner: ann#}]")
    assert not is_stale(world, run)
    # The day before had no data. Whole kilowatt-hours leave no remainder to be carried in.
    world.send(world.layout("0901", a=1))
    assert not is_stale(world, run)
    # 48 x 0.01 leaves 0.48, with which the first hour's 0.4 rounds up.
    world.send(world.layout("0901", a="0.01"))
    assert (
        world("half_hour_day a#/active_in/2024-09-01") in world.operator.metering.get_run(run)["stale_cause"]
    )


def test_a_change_in_the_registry_makes_a_run_stale_unasked(world):
    world.send(world.layout(a=1))
    run, cursor = world.run(), world.operator.metering.list_changes(cursor="latest")["cursor"]
    world.register("metering_points: [{code: c#, owner: ann#}]")
    eventually(
        lambda: (
            ("stale_run", run)
            in [
                (each["kind"], each["key"])
                for each in world.operator.metering.list_changes(cursor=cursor)["changes"]
            ]
        )
    )
    assert world.operator.metering.replay_run(run)["same"]


def test_a_later_sale_leaves_a_run_fresh(world):
    world.send(world.layout(b=1))
    run = world.run()
    world.register(
        """metering_points:
      - {code: b#, owner: bob#, external_codes: [{system: layout, code: "2#"}], valid_to: 2025-01-01}
      - {code: b#, owner: ann#, valid_from: 2025-01-01}"""
    )
    assert not is_stale(world, run)


def test_a_change_made_while_a_run_is_at_work_is_noticed(world):
    metering = world.operator.metering
    world.register(
        "metering_points:\n" + "".join(f"  - {{code: p#-{index}, owner: ann#}}\n" for index in range(160))
    )
    world.send(world.layout(a=1))
    job = metering.create_run(calculation="hourly_energy", market=world.market, period="2024-09")
    world.send(world.layout(a=2))
    done = wait_for(metering, job)
    assert (done["done"], done["total"]) == (4, 4)
    assert next(metering.list_figures(job["id"], names=["daily_kwh"]))["value"] == "48"
    assert is_stale(world, job["id"])


def test_a_caller_can_wait_for_the_end_of_a_job(world):
    metering = world.operator.metering
    world.send(world.layout(a=1))
    job = metering.create_run(calculation="hourly_energy", market=world.market, period="2024-09")
    asked = (metering.get_job(job["id"], wait_ms=5000) for _ in range(4))
    assert "succeeded" in (each["state"] for each in asked)
    with refused(404):
        metering.get_job("run-0", wait_ms=5000)


def test_statements_go_to_each_party_and_are_replaced_whole(world):
    metering = world.operator.metering
    world.send(world.layout(a=1, b=2))
    run = world.run()
    first = metering.publish_run(run)["statements"]
    assert [(each["party"], each["figure_count"]) for each in first] == [
        (world("ann#"), 25),
        (world("bob#"), 25),
    ]
    assert metering.publish_run(run)["statements"] == first

    unpublished = world.run()
    world.send(world.layout(a=3))
    assert metering.get_statement(first[0]["id"])["stale"]
    with refused(409, "is stale"):
        metering.publish_run(unpublished, reason="late")
    corrected = world.run()
    with refused(400, "needs a reason"):
        metering.publish_run(corrected)
    second = metering.publish_run(corrected, reason="a was read again")["statements"]
    assert [each["replaces"] for each in second] == [[first[0]["id"]]]
    assert second[0]["digest"] != first[0]["digest"]
    in_force = {each["id"] for each in metering.list_statements(market=world.market, in_force=True)}
    assert in_force == {second[0]["id"], first[1]["id"]}


def test_no_hour_is_paid_for_twice(world):
    world.send(world.layout(a=1))
    world.operator.metering.publish_run(world.run(period="2024-09-01..2024-09-03"))
    with refused(409, "must cover all that time"):
        world.operator.metering.publish_run(world.run(period="2024-09-02"), reason="again")


def test_a_failed_run_is_never_visible(world):
    world.register("delivery_groups: [{code: empty#, plant: plant#, zone: price-1}]")
    job = world.operator.capacity.create_run(
        calculation="capacity_month", subjects=[world("empty#")], period="2024-09"
    )
    with refused(0, world("no unit in empty#")):
        wait_for(world.operator.capacity, job)
    with refused(404):
        world.operator.capacity.get_run(job["id"])


def test_a_work_item_is_raised_once_and_cleared_by_the_data(world):
    def states():
        return {
            each["asset"][0]: each["state"]
            for each in world.operator.metering.list_work_items(market=world.market)
        }

    world.run(period="2024-08-31")
    assert states() == {}, "history needs nobody"
    world.run()
    [item] = world.operator.metering.list_work_items(about=[world("b#")])
    world.operator.metering.resolve_work_item(key=item["meta"]["key"], note="the feeder was off")
    world.send(world.layout(a=1))
    world.run()
    assert states() == {"a": "cleared", "b": "resolved"}


def test_the_narrowest_setting_acts_and_is_listed(world):
    ancillary = world.operator.ancillary
    with refused(400, "'full' or 'beyond_dead_band'"):
        ancillary.put_setting_value({"scope": world.market, "name": "fcr_deviation", "value": "half"})
    # 8 MW is within 3 of the 9.6 that the edge asks for, and not of the 12 that the full deviation does.
    rows = "".join(
        f"2024-09-02T07:{second // 60:02}:{second % 60:02}Z,49.9,248,240\n" for second in range(3600)
    )
    ancillary.create_import(
        f"time,frequency,power,setpoint\n{rows}".encode(), options={"unit": world("unit#")}
    )

    def verdict():
        run = world.run("ancillary", "fcr", "2024-09-02T07:00Z..2024-09-02T08:00Z")
        return next(ancillary.list_figures(run))["value"], ancillary.get_run(run)["settings"][0]["level"]

    assert verdict() == ("not_provided", "default")
    ancillary.put_setting_value(
        {"scope": world("ann#"), "name": "fcr_deviation", "value": "beyond_dead_band"}
    )
    ancillary.put_setting_value({"scope": world.market, "name": "fcr_deviation", "value": "full"})
    assert verdict() == ("provided", "party")


def test_a_job_outlives_its_service(world, platform):
    world.register(
        "metering_points:\n" + "".join(f"  - {{code: p#-{index}, owner: ann#}}\n" for index in range(300))
    )
    world.send(world.layout(a=1))
    job = world.operator.metering.create_run(
        calculation="hourly_energy", market=world.market, period="2024-09"
    )
    platform.processes["metering"].kill()
    platform.stop("metering")
    assert world.http.get("/v1/metering/runs").status_code == 503
    assert world.http.get("/v1/capacity/runs").status_code == 200
    platform.start("metering")
    wait_for(world.operator.metering, job)
    assert world.operator.metering.get_run(job["id"])["subject_count"] == 302
