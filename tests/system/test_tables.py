"""What a table names is found in the real registry, and what it stores can be asked for."""

from tests.system.world import refused


def test_a_meter_is_found_by_its_serial_but_not_by_another_party(world):
    world.register("""meters:
      - {code: old#, point: a#, serial: "0077#", valid_to: 2024-09-02}
      - {code: new#, point: a#, serial: "0088#", valid_from: 2024-09-02}""")
    table = world("serial,start,import\n0077#,2024-09-01 00:00,3\n0088#,2024-09-02 00:00,4\n").encode()
    arguments = {"file_name": "days.csv", "options": {"minutes": "30"}}
    with refused(400, "the registry has no meter or point '0077"):
        world.client(world.key(party="bob#")).metering.create_import(table, **arguments)
    with refused(400, "stands for no meter"):
        world.operator.metering.create_import(table.replace(b"09-02", b"09-01"), **arguments)
    world.operator.metering.create_import(table, **arguments)
    days = world.operator.metering.list_meter_days(market=world.market)
    assert {day["meter"]: day["values"][0] for day in days} == {world("old#"): "3", world("new#"): "4"}


def test_an_outage_keeps_its_number_and_loses_what_is_not_available(world):
    table = world("unit;number;kind;start;available_mw\nunit#;№ 125/4?;urgent;02.09.2024 10:00-16:00;280\n")
    capacity = world.operator.capacity
    made = capacity.create_import(table.encode(), file_name="outages.csv", format="outage_table")
    outage = capacity.get_outage(made["changes"][0]["key"])
    assert (outage["number"], outage["reduction_mw"]) == ("№ 125/4?", "20")
