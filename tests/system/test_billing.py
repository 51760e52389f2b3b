"""What billing and analysts take from statements: reconciliation, filters and the export."""

from tests.system.test_statements import published

OWNER_OF_B = 'metering_points: [{code: b#, owner: OWNER, external_codes: [{system: layout, code: "2#"}]}]'


def test_a_corrected_statements_own_files_reconcile_and_open_no_dispute(world):
    metering, ann = world.operator.metering, world.client(world.key(party="ann#")).metering
    world.register(OWNER_OF_B.replace("OWNER", "ann#"), reason="bought")
    first = published(world, a=1, b=1)
    world.register(OWNER_OF_B.replace("OWNER", "bob#"), reason="it was Bob's after all")
    world.send(world.layout(a=2))
    second, _ = metering.publish_run(world.run(), reason="one point only")["statements"]
    changes = [line["change"] for line in ann.list_statement_lines(second["id"])]
    assert (changes.count("changed"), changes.count("removed")) == (25, 25)
    for file_type in ("csv", "xlsx"):
        own = ann.export_statement(second["id"], file_type=file_type).content
        for api in (ann, metering):
            result = api.reconcile(second["run"], own, party=world("ann#"))
            assert (result["agreed_count"], result["differing_count"]) == (25, 0)
        assert metering.reconcile(second["run"], own)["differing_count"] == 0
        assert ann.reconcile(first["run"], own)["differing_count"] == 25
        assert ann.import_disputes(own, statement=second["id"], reason="all of it")["disputes"] == []


def test_a_table_of_two_rows_is_compared_on_those_two(world, remote, tmp_path):
    run = published(world, a=1)["run"]
    table = tmp_path / "ours.csv"
    rows = "a#,hourly_kwh,active_in,2024-09-01 00:00,2\na#,hourly_kwh,active_in,2024-09-01 01:00,3\n"
    table.write_text(world(f"subject,name,of,start,value\n{rows}"))

    def states(*flags):
        return [line["state"] for line in remote.json("metering", "reconcile", run, table, *flags)["lines"]]

    assert states() == ["differs", "agrees"]
    assert states("--complete") == ["differs", *["only_computed"] * 22, "agrees"]
