"""What billing and analysts take from statements: reconciliation, filters and the export."""

import csv
import io
from datetime import datetime

import openpyxl

from tests.system.test_amounts import priced_capacity
from tests.system.test_statements import published
from tests.system.world import refused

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


NAMED = """\
parties:
  - {code: ann#, name: "=Річка", external_codes: [{system: edrpou, code: "00#"}]}
  - {code: bob#, name: Lake}
metering_points:
  - code: a#
    owner: ann#
    external_codes:
      - {system: layout, code: "1#"}
      - {system: erp, code: "007#", valid_to: 2024-10-01}
      - {system: erp, code: "008#", valid_from: 2024-10-01}
"""


def two_months(world):
    """The last day of September and the first of October: Ann takes 2 and 4 kWh an hour, and Bob 6 and 8."""
    world.register(NAMED, reason="names and codes")
    for day, ann, bob in (("0930", 1, 3), ("1001", 2, 4)):
        world.send(world.layout(day, a=ann, b=bob))
        world.operator.metering.publish_run(world.run(period=f"2024-{day[:2]}-{day[2:]}"))
    return world.operator.metering


def rows_of(file):
    return list(csv.DictReader(io.StringIO(file.content.decode("utf-8-sig"))))


def totals(file):
    found = {}
    for row in rows_of(file):
        place = row["party"][:3], row["day"]
        found[place] = found.get(place, 0) + int(row["sign"]) * int(row["value"])
    return found


def test_statements_filter_by_period_and_lines_by_whether_they_are_paid(world, remote):
    metering = two_months(world)

    def days(period):
        listed = metering.list_statements(party=world("ann#"), period=period)
        return [statement["start"][5:10] for statement in listed]

    # By UTC, the first of October in Kyiv starts in September.
    assert [days(period) for period in ("2024-09", "2024-10", "2024", "2024-11")] == [
        ["09-30"],
        ["10-01"],
        ["10-01", "09-30"],
        [],
    ]
    with refused(400, "is not a period"):
        days("autumn")
    listed = remote.json("metering", "statements", "--party", world("bob#"), "--period", "2024-10")
    [statement] = listed["statements"]
    paid = remote.json("metering", "lines", statement["id"], "--paid")["lines"]
    assert [(line["name"], line["value"]) for line in paid] == [("hourly_kwh", "8")] * 24
    assert [line["name"] for line in metering.list_statement_lines(statement["id"], paid=False)] == [
        "daily_kwh"
    ]


def test_a_line_that_a_correction_removed_is_paid_only_among_its_changes(world):
    metering = world.operator.metering
    world.register(OWNER_OF_B.replace("OWNER", "ann#"), reason="bought")
    published(world, a=1, b=1)
    world.register(OWNER_OF_B.replace("OWNER", "bob#"), reason="it was Bob's after all")
    second, _ = metering.publish_run(world.run(), reason="one point only")["statements"]
    for changed_only, point in ((False, "a#"), (True, "b#")):
        lines = metering.list_statement_lines(second["id"], paid=True, changed_only=changed_only)
        assert [line["subject"] for line in lines] == [world(point)] * 24


def test_one_export_covers_parties_and_periods_and_bills_each_line_once(world):
    metering = two_months(world)
    world.send(world.layout("1001", a=5, b=4))
    stale = {
        row["party"][:3]
        for row in rows_of(metering.export_lines(market=world.market))
        if row["stale"] == "true"
    }
    assert stale == {"ann"}
    metering.publish_run(world.run(period="2024-10-01"), reason="read again")

    assert totals(metering.export_lines(market=world.market, paid=True)) == {
        ("ann", "2024-09-30"): -48,
        ("ann", "2024-10-01"): -240,
        ("bob", "2024-09-30"): -144,
        ("bob", "2024-10-01"): -192,
    }
    by_code = metering.export_lines(parties=[world("00#")], periods=["2024-08", "2024-10"], paid=True)
    assert totals(by_code) == {("ann", "2024-10-01"): -240}
    first_hours = ["2024-10-01..2024-10-01 02:00"]
    assert totals(metering.export_lines(market=world.market, periods=first_hours, paid=True)) == {
        ("ann", "2024-10-01"): -20,
        ("bob", "2024-10-01"): -16,
    }
    history = rows_of(metering.export_lines(parties=[world("ann#")], names=["daily_kwh"], with_replaced=True))
    assert [(row["value"], row["in_force"], row["subject_code_erp"]) for row in history] == [
        ("48", "true", world("007#")),
        ("96", "false", world("008#")),
        ("240", "true", world("008#")),
    ]
    assert (history[2]["replaces"], history[2]["party_name"]) == (history[1]["statement"], "'=Річка")
    for wrong, words in (
        ({"parties": ["nobody"]}, "no party 'nobody'"),
        ({"market": "nowhere"}, "no market 'nowhere'"),
        ({"calculation": "hourly"}, "hourly_energy"),
        ({"periods": ["autumn"]}, "is not a period"),
        ({"file_type": "pdf"}, "csv, xlsx"),
    ):
        with refused(400, words):
            metering.export_lines(**wrong)


def test_a_participant_exports_only_its_own_and_the_download_is_logged(world):
    metering, bob = two_months(world), world.client(world.key(party="bob#")).metering
    own = bob.export_lines(paid=True)
    assert totals(own) == {("bob", "2024-09-30"): -144, ("bob", "2024-10-01"): -192}
    assert b"edrpou" not in own.content
    for name in ("ann#", "00#"):
        with refused(400, "the registry has no party"):
            bob.export_lines(parties=[world(name)])
    assert rows_of(bob.export_lines(subjects=[world("a#")])) == []
    entries = metering.list_audit_entries(holder=world("bob#"))
    assert world("downloaded metering-lines.csv, from 2 statements of bob#") in [
        e["summary"] for e in entries
    ]


def test_the_exported_workbook_has_numbers_as_numbers_and_codes_as_text(world, remote, tmp_path):
    metering = two_months(world)
    chosen = ("--party", world("ann#"), "--period", "2024-09")
    remote("metering", "export-lines", *chosen, "-o", tmp_path / "lines.xlsx")
    headings, *rows = openpyxl.load_workbook(tmp_path / "lines.xlsx")["lines"].iter_rows()
    cells = {heading.value: cell for heading, cell in zip(headings, rows[0], strict=True)}
    shown = ("value", "sign", "day", "party_name", "party_code_edrpou", "subject_code_layout")
    assert [(cells[name].value, cells[name].data_type) for name in shown] == [
        (2, "n"),
        (-1, "n"),
        (datetime.fromisoformat("2024-09-30"), "d"),
        ("=Річка", "s"),
        (world("00#"), "s"),
        (world("1#"), "s"),
    ]
    result = metering.reconcile(
        metering.get_statement(cells["statement"].value)["run"], tmp_path / "lines.xlsx"
    )
    assert (result["agreed_count"], result["differing_count"]) == (25, 0)


def test_the_export_carries_amounts_with_their_currency_and_terms(world):
    run, _, _ = priced_capacity(world)
    capacity, shown = (
        world.operator.capacity,
        ("signed_amount", "currency", "quantity", "price", "tax_percent"),
    )
    rows = rows_of(capacity.export_lines(market=world.market, paid=True))
    # 430.3625 MW at 0.9 of 777, and of 150,000.
    assert [[row[name] for name in shown] for row in rows if row["signed_amount"]] == [
        ["300952.50", "RUB", "430.3625", "699.3", "18"],
        ["58098937.50", "RUB", "430.3625", "135000", "18"],
    ]
    whole = capacity.export_lines(market=world.market, file_type="xlsx").content
    assert capacity.reconcile(run, whole)["differing_count"] == 0
