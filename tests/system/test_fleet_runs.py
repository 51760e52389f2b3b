"""A run of several batches gives each group what a run of that group alone does."""

from datetime import date

from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_common.ledger.sources import FEW_RECORDS

GROUPS = range(CAPACITY_MONTH.batch_size + 2)


def register_fleet(world):
    groups = [f"{{code: g#-{each}, plant: plant#, zone: price-1}}" for each in GROUPS]
    units = [
        f"{{code: u#-{each}-{unit}, plant: plant#, group: g#-{each}, installed_mw: {100 + each}}}"
        for each in GROUPS
        for unit in "ab"
    ]
    world.register(f"delivery_groups: [{', '.join(groups)}]\nunits: [{', '.join(units)}]")
    world.register(f"unit_limits: [{{unit: u#-{GROUPS[-1]}-a, limits_mw: 11}}]")


def send(world, name, *rows):
    world.operator.capacity.create_import(world("\n".join(rows)).encode(), file_name=f"{name}.csv")


def test_each_group_of_a_fleet_gets_its_own_inputs(world):
    register_fleet(world)
    outages = [
        f"u#-{each}-{unit},planned,{date(2024, 9, day)},{date(2024, 9, day + 1)},2024-08-01,2024-08-01"
        for each in GROUPS
        for unit, day in (("a", 3), ("b", 5))
    ]
    assert len(outages) > FEW_RECORDS
    send(world, "outages", "unit,kind,start,end,requested_at,noticed_at", *outages)
    capacity, last = world.operator.capacity, f"g#-{GROUPS[-1]}"

    run = world.run("capacity", "capacity_month", "2024-09", [f"g#-{each}" for each in GROUPS])
    figures = capacity.list_figures(run, names=["mwh"], page_size=1000)
    repairs_mwh = {each["subject"]: each["value"] for each in figures if each["of"] == "agreed_repair"}
    # Each of two units is out for a day, with all that it has available.
    expected_mwh = {f"g#-{each}": 48 * (100 + each) for each in GROUPS}
    expected_mwh[last] -= 24 * 11
    assert repairs_mwh == {world(group): str(value) for group, value in expected_mwh.items()}

    alone = world.run("capacity", "capacity_month", "2024-09", [last])
    assert list(capacity.list_figures(alone)) == list(capacity.list_figures(run, subjects=[world(last)]))
    assert capacity.replay_run(run)["same"]

    # The market had no record of this kind, so no batch asked the store for its own.
    assert not capacity.get_run(run)["stale"]
    notice = "g#-0,2024-09-10,2024-09-11,50,2024-09-01"
    send(world, "maximum_notices", "group,start,end,maximum_mw,received_at", notice)
    assert "maximum_notice" in capacity.get_run(run)["stale_cause"]
