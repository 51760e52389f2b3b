"""What statements pay, what a correction shows and to whom, and which statement answers a dispute."""

import io
import json
import os
import pty
import re
import subprocess
from decimal import Decimal
from importlib import import_module

import openpyxl
import psycopg
import pytest
import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations
from playwright.sync_api import expect

from gridledger_common.core.clock import system_clock
from gridledger_common.store.database import Database
from tests.common.test_statement_pdf import text_of
from tests.conftest import COMMAND
from tests.system.test_reserves import failed_morning
from tests.system.test_statements import DAY, daily_line, members_of
from tests.system.world import refused

TWO_ZONES = """\
plants: [{code: far#, owner: bob#, kind: thermal}]
delivery_groups: [{code: remote#, plant: far#, zone: non-price-1}]
units: [{code: small#, plant: far#, group: remote#, installed_mw: 60}]
registered_limits: [{group: group#, month: MONTH, limits_mw: 0}, {group: remote#, month: MONTH, limits_mw: 0}]
"""
# With nothing short, Ann delivers the 100 MW that she sold, and Bob his tariff balance of 50.
MONTH = """\
capacity_contracts: [{group: group#, basis: auction, offered_mw: 100, selected_mw: 100}]
tariff_balances: [{plant: far#, month: MONTH, balance_mw: 50}]
own_uses: [{group: group#, month: MONTH, own_use_mw: 0}, {group: remote#, month: MONTH, own_use_mw: 0}]
day_ahead_offers:
  - {group: group#, start: 2024-08-01, end: 2024-10-01, offered_mw: 300}
  - {group: remote#, start: 2024-08-01, end: 2024-10-01, offered_mw: 60}
group_outputs:
  - {group: group#, start: 2024-08-01, end: 2024-10-01, schedule_mw: 90, metered_mw: 90}
  - {group: remote#, start: 2024-08-01, end: 2024-10-01, schedule_mw: 40, metered_mw: 40}
"""
INVENTED = """\
setting_values: [{scope: m#, name: coefficients, value: illustrative}]
outages: [{unit: unit#, kind: emergency, start: 2024-09-09 22:00, end: 2024-09-10 02:00}]
"""
CAPACITY = ("capacity_month", "capacity_plant_month")
SECRET = "a tampered meter"


def two_zones(world, month="2024-09", text=MONTH):
    world.register(TWO_ZONES.replace("MONTH", month))
    world.operator.capacity.create_import(world(text.replace("MONTH", month)).encode(), file_name="m.yaml")
    return world.operator.capacity


def closed(world, calculation, month="2024-09"):
    world.run("capacity", calculation, month)
    return world.operator.capacity.close_period(
        calculation=calculation, market=world.market, period=month, accept_open_items=True, reason="a trial"
    )["statements"]


def paid(world, api):
    """What billing adds up, by the first letters of the party."""
    totals = {}
    for statement in api.list_statements(market=world.market, in_force=True):
        for line in api.list_statement_lines(statement["id"], page_size=5000):
            if line["sign"] and line["value"]:
                party = statement["party"][:3]
                totals[party] = totals.get(party, 0) + line["sign"] * Decimal(line["value"])
    return totals


def as_first_released(world, service):
    """The statements as 0.1.0 issued them, with all the signs of their runs."""
    with psycopg.connect(world.platform.database_urls[service], autocommit=True) as connection:
        connection.execute(
            f"UPDATE {service}.statements SET format_version = 1, paid_elsewhere = '[]', signatures = '[]' "
            "WHERE party = ANY(%s)",
            [[world("ann#"), world("bob#")]],
        )


@pytest.mark.parametrize("order", [CAPACITY, CAPACITY[::-1]])
def test_a_market_of_two_zones_pays_each_mw_once(world, order):
    capacity = two_zones(world)
    first, second = (closed(world, calculation) for calculation in order)
    assert paid(world, capacity) == {"ann": 100, "bob": 50}
    [line] = capacity.list_statement_lines(second[0]["id"], names=["delivered_mw"])
    assert (line["value"], line["sign"], line["not_payable"]) == ("100", 0, "paid_elsewhere")
    assert [span["calculation"] for span in second[0]["paid_elsewhere"]] == [order[0]]
    assert first[0]["paid_elsewhere"] == second[1]["paid_elsewhere"] == []


def test_a_pair_from_the_first_release_is_shown_until_one_is_corrected(world, remote):
    capacity = two_zones(world)
    groups, plants = (closed(world, calculation) for calculation in CAPACITY)
    as_first_released(world, "capacity")
    assert paid(world, capacity) == {"ann": 200, "bob": 50}

    def twice():
        check = capacity.check_period(calculation=CAPACITY[1], market=world.market, period="2024-09")
        return [obstacle["key"] for obstacle in check["obstacles"] if obstacle["kind"] == "paid_twice"]

    assert twice() == [plants[0]["id"]]
    assert capacity.get_statement(groups[0]["id"])["paid_twice_with"] == [plants[0]["id"]]
    assert plants[0]["id"] in remote("recheck", "capacity", status=1).stdout
    new = remote.json("capacity", "correct", plants[0]["id"], "--reason", "paid twice")["statements"]
    [line] = capacity.list_statement_lines(new[0]["id"], changed_only=True)
    assert (line["name"], line["old_sign"], line["sign"]) == ("delivered_mw", 1, 0)
    assert (paid(world, capacity), twice()) == ({"ann": 100, "bob": 50}, [])


def test_a_points_day_is_paid_by_one_of_the_two_calculations_of_energy(world):
    metering = world.operator.metering
    world.register("meters: [{code: meter#, point: a#, channels: [active_in]}]")
    for day in ("01", "02"):
        metering.put_meter_day(
            {"meter": world("meter#"), "channel": "active_in", "day": f"2024-09-{day}", "values": ["1"] * 48}
        )
    sent = world.send(world.layout("0902", a=1))
    [hourly] = metering.publish_run(world.run(period="2024-09-02", subjects=["a#"]))["statements"]

    def both_days():
        run = world.run(calculation="boundary_energy", period="2024-09-01..2024-09-03", subjects=["a#"])
        return metering.publish_run(run, reason="as it stands")["statements"][0]

    boundary = both_days()
    assert [(span["start"][:10], span["end"][:10]) for span in boundary["paid_elsewhere"]] == [
        ("2024-09-02", "2024-09-03")
    ]
    assert paid(world, metering) == {"ann": -96}

    # Once the hourly statement drops the day, the other is due for correction, and takes it up.
    metering.withdraw_import(sent["id"], reason="not ours")
    assert not (boundary := both_days())["stale"]
    metering.publish_run(world.run(period="2024-09-02", subjects=["a#"]), reason="not ours")
    assert metering.get_statement(boundary["id"])["stale"]
    both_days()
    assert (paid(world, metering), metering.get_statement(hourly["id"])["in_force"]) == ({"ann": -96}, False)


def test_an_unknown_paid_line_stands_in_the_way_before_the_start_date_too(world):
    capacity = two_zones(world, "2024-08", MONTH.partition("group_outputs")[0])
    asked = {"calculation": "capacity_month", "market": world.market, "period": "2024-08"}
    world.run("capacity", "capacity_month", "2024-08")
    [obstacle] = capacity.check_period(**asked)["obstacles"]
    assert (obstacle["kind"], obstacle["key"]) == (
        "unknown",
        world("group#/delivered_mw/2024-07-31T21:00:00Z"),
    )
    with refused(409, world("unknown: delivered_mw of group# is unknown")):
        capacity.close_period(**asked)
    done = capacity.close_period(**asked, accept_open_items=True, reason=SECRET)
    assert [statement["reason"] for statement in done["statements"]] == [SECRET, ""]
    [seen] = world.client(world.key(party="bob#")).capacity.list_closed_periods()
    assert (done["period"]["meta"]["reason"], seen["meta"]["reason"]) == (SECRET, "")


def test_an_illustrative_statement_says_so_everywhere(world, remote, visitor):
    capacity = two_zones(world, text=MONTH + INVENTED)
    anns, bobs = closed(world, "capacity_plant_month")
    assert (anns["illustrative"], anns["illustrative_subjects"], bobs["illustrative"]) == (
        True,
        [world("plant#")],
        False,
    )
    assert paid(world, capacity) == {"bob": 50}

    def saved(file_type, language="en"):
        return capacity.export_statement(anns["id"], file_type=file_type, language=language).content

    assert json.loads(saved("json"))["illustrative"]
    assert all(b",illustrative," in row for row in saved("csv").splitlines()[1:])
    assert (
        dict(openpyxl.load_workbook(io.BytesIO(saved("xlsx")))["statement"].values)["illustrative"] == "True"
    )
    for language, words in (("en", "no basis for"), ("uk", "не підстава для"), ("ru", "не основание для")):
        assert words in text_of(saved("pdf", language))
    assert "illustrative" in remote("capacity", "statements", "--market", world.market).stdout
    assert "not_payable" in remote("capacity", "lines", anns["id"], "--name", "delivered_mw").stdout

    as_first_released(world, "capacity")
    assert "paid for" not in text_of(saved("pdf"))
    visitor.sign_in(world.key(party="ann#"), f"capacity/statements/{anns['id']}")
    visitor.sees("no basis for payment")
    expect(visitor.main).not_to_contain_text("paid for")


def test_the_migration_marks_stored_statements_as_publishing_does(world):
    capacity = two_zones(world)
    closed(world, "capacity_plant_month")
    capacity.create_import(world(INVENTED).encode(), file_name="invented.yaml")
    capacity.publish_run(world.run("capacity", "capacity_plant_month", "2024-09"), reason=SECRET)
    own = f"WHERE party IN ('{world('ann#')}', '{world('bob#')}')"
    database = Database("capacity", world.platform.database_urls["capacity"], system_clock)
    with database.transaction() as transaction:
        # A temporary table hides the real one from this connection.
        old_columns = "id, revision, run, party, subjects, replaces, figures_digest"
        transaction.execute(
            sa.text(f"CREATE TEMP TABLE statements AS SELECT {old_columns} FROM statements {own}")
        )
        # Release 0.1.0 also reissued a statement that did not change.
        latest = "(SELECT max(revision) FROM statements)"
        reissued = f"'again', {latest}, run, party, subjects, ARRAY[id], figures_digest"
        transaction.execute(
            sa.text(f"INSERT INTO statements SELECT {reissued} FROM statements WHERE party = :party"),
            {"party": world("bob#")},
        )
        with Operations.context(MigrationContext.configure(transaction.connection)):
            import_module("gridledger_common.store.migrations.versions.common_3_statement_terms").upgrade()
        marks = "SELECT shows_reason, illustrative_subjects FROM statements ORDER BY revision, party"
        marked = transaction.execute(sa.text(marks)).all()
        transaction.discarded = True
    database.engine.dispose()
    assert marked == [(True, []), (True, []), (True, [world("plant#")]), (False, [])]


def test_a_preview_names_inputs_authors_and_gains_and_only_those_concerned_read_the_reason(world, remote):
    metering = world.operator.metering
    world.send(world.layout(a=1, b=2), reason=f"{SECRET} at a")
    anns, bobs = metering.publish_run(world.run())["statements"]
    clerk = world.client(world.key(role="operator"))
    world.send(world.layout(a="0,5"), clerk, reason="read again")
    run = world.run()

    preview = world.grpc("metering", "PreviewPublication", id=run)
    # Ann is charged for 24 kWh in place of 48.
    assert [(party["changed_count"], party["gains"]) for party in preview["parties"]] == [
        (25, [{"name": "hourly_kwh", "unit": "kWh", "gain": "24", "unknown_count": 0}]),
        (0, []),
    ]
    [changed] = preview["inputs"]
    assert changed["change"]["key"] == world("a#/active_in/2024-09-01")
    assert [(edit["author"], edit["reason"]) for edit in changed["edits"]] == [("operator", "read again")]
    assert remote.json("metering", "publish", run, "--check")["parties"] == preview["parties"]
    assert metering.get_statement(anns["id"])["in_force"]

    done = remote("metering", "correct", anns["id"], "--reason", SECRET, "--json")
    assert "hourly_kwh +24 kWh" in done.stderr
    [for_ann] = json.loads(done.stdout)["statements"]
    for_bob = metering.get_statement(bobs["id"])
    assert (for_ann["reason"], for_ann["replaces"], for_bob) == (SECRET, [anns["id"]], bobs)
    bob = world.client(world.key(party="bob#")).metering
    read = [
        str(bob.put_half_hour_day(next(bob.list_half_hour_days()))),
        *(str(list(listed)) for listed in (bob.list_statements(), bob.list_half_hour_days())),
        *(content.decode() for content in members_of(bob.download_bundle(for_bob["id"]).content).values()),
        bob.export_statement(for_bob["id"]).content.decode(),
        text_of(metering.export_statement(for_bob["id"], file_type="pdf").content),
    ]
    assert [text[:80] for text in read if SECRET in text] == []
    ann = world.client(world.key(party="ann#")).metering
    assert [day["meta"]["reason"] for day in ann.list_half_hour_days()] == ["read again"]

    world.send(world.layout(a=3, b=3))
    with refused(400, "gives no statement to nobody"):
        metering.publish_run(run := world.run(), reason=SECRET, reason_for=["nobody"])
    both = metering.publish_run(run, reason=SECRET, reason_for=[world("bob#")])["statements"]
    assert [statement["reason"] for statement in both] == ["", SECRET]


def test_on_a_terminal_a_correction_waits_for_a_yes(world, remote):
    world.send(world.layout(a=1))
    [first] = world.operator.metering.publish_run(world.run())["statements"]
    world.send(world.layout(a=2))
    line = [COMMAND, "metering", "publish", world.run(), "--reason", "read again"]
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"n\n")
    done = subprocess.run(line, stdin=terminal, stdout=terminal, stderr=terminal, env=remote.env, check=False)
    shown = os.read(keyboard, 4096).decode()
    for end in (keyboard, terminal):
        os.close(end)
    assert ("hourly_kwh -48 kWh" in shown, done.returncode) == (True, 1)
    assert world.operator.metering.get_statement(first["id"])["in_force"]


def test_a_correction_that_changes_nothing_confirms_the_statement(world, remote):
    metering = world.operator.metering
    world.send(world.layout(a=1))
    [first] = metering.publish_run(world.run())["statements"]
    # The hour's sum is the same.
    world.send(world.layout(a=1).replace(b"::1:1:", b"::2:0:"))
    assert not metering.get_statement(first["id"])["stale"]
    done = remote("metering", "correct", first["id"], "--reason", "halves swapped", "--json")
    assert (json.loads(done.stdout)["statements"], "nothing was published" in done.stderr) == ([first], True)
    assert list(metering.list_statements(market=world.market)) == [first]
    assert metering.close_period(market=world.market, accept_open_items=True, reason="b", **DAY)[
        "statements"
    ] == [first]
    world.send(world.layout(a=2))
    assert metering.get_statement(first["id"])["stale"]


def disputed(world, claimed="72"):
    metering = world.operator.metering
    world.send(world.layout(a=1, b=1))
    statement = metering.publish_run(world.run())["statements"][0]
    objection = {
        "statement": statement["id"],
        "figure": daily_line(metering, statement)["key"],
        "reason": "low",
    }
    return objection, metering.open_dispute(**objection, claimed=claimed)["id"]


def corrected(world, half_hour):
    world.send(world.layout(a=half_hour))
    return world.operator.metering.publish_run(world.run(), reason=SECRET)["statements"][0]["id"]


def test_a_dispute_is_corrected_by_the_statement_that_answers_it(world, remote):
    metering, (objection, dispute) = world.operator.metering, disputed(world, "72,0 kWh")
    assert metering.get_dispute(dispute)["claimed"] == "72"
    for claim, cause in (("much more", "is a quantity in kWh"), ("1,200", "may mean"), ("48", "48 already")):
        with refused(400, cause):
            metering.open_dispute(**objection, claimed=claim)

    def state():
        found, guidance = metering.get_dispute(dispute), metering.get_dispute_guidance(id=dispute)
        return found["state"], found["corrected_by"], guidance["step"], guidance["statement"]

    metering.decide_dispute(dispute, decision="upheld", reason="so it was")
    wrong_way = corrected(world, "0,5")
    assert state() == ("upheld", None, "mend_input", wrong_way)
    assert (
        f"{wrong_way} is in force, and gives 24, and 72 is wanted"
        in remote("metering", "guidance", dispute).stdout
    )
    world.send(world.layout(a="1,25"))
    assert state() == ("upheld", None, "correct", wrong_way)
    in_part = corrected(world, "1,25")

    # Here the statement comes first, and the decision that it answers second.
    assert "is open" in remote("metering", "reopen", dispute, "--reason", "only 60 is proved").stdout
    with refused(409, "open already"):
        metering.reopen_dispute(dispute, reason="again")
    metering.decide_dispute(dispute, decision="upheld", value="60", reason="in part")
    assert state() == ("corrected", in_part, "none", in_part)


def test_reopening_takes_the_rulings_back(world):
    operator, run = world.operator.ancillary, failed_morning(world)
    appeal = {"figure": world("pu#/verdict/mfrr/2024-09-02T07:00:00Z"), "reason": "The sensor read high."}

    def published():
        latest = world.run("ancillary", "reserves", "2024-09-02", ["pu#"])
        [statement] = operator.publish_run(latest, reason="decided")["statements"]
        verdicts = operator.list_statement_lines(statement["id"], names=["verdict"])
        return statement["id"], next(verdicts)["value"]

    first = operator.open_dispute(run=run, claimed="provided", **appeal)["id"]
    operator.decide_dispute(first, decision="upheld", reason="So it was.")
    statement, verdict = published()
    assert (verdict, operator.get_dispute(first)["corrected_by"]) == ("provided", statement)
    second = operator.open_dispute(statement=statement, claimed="not_provided", **appeal)["id"]
    with refused(409, f"{second} is about this line now"):
        operator.reopen_dispute(first, reason="a mistake")
    operator.decide_dispute(second, decision="upheld", reason="It was not.")
    operator.reopen_dispute(second, reason="the wrong dispute")
    assert [ruling["dispute"] for ruling in operator.list_rulings(market=world.market)] == [first]
    operator.decide_dispute(second, decision="rejected", reason="It was.")

    reopened = operator.reopen_dispute(first, reason="a mistake")
    assert (reopened["state"], reopened["decision"], reopened["corrected_by"]) == ("open", None, None)
    operator.decide_dispute(first, decision="rejected", reason="The sensor was right.")
    assert operator.get_dispute_guidance(id=first)["step"] == "correct"
    assert (list(operator.list_rulings(market=world.market)), published()[1]) == ([], "not_provided")


def test_the_console_previews_a_correction_and_reopens_a_decision(world, visitor):
    metering, (_, dispute) = world.operator.metering, disputed(world)
    metering.decide_dispute(dispute, decision="rejected", reason="by mistake")
    in_force = corrected(world, 2)
    visitor.sign_in(world.platform.key, f"metering/disputes/{dispute}")
    for button in ("Reopen", "Uphold"):
        visitor.press(button)
        visitor.answer({"Reason": "The act confirms it"})
    visitor.sees("Mend the input")
    visitor.sees(in_force)
    world.send(world.layout(a="1,5"), reason="by the act")
    visitor.load(f"metering/disputes/{dispute}")
    visitor.press("Publish a correction")
    # She is charged for 72 kWh in place of 96.
    expect(visitor.dialog).to_contain_text(re.compile(r"\+24\skWh.*by the act"))
    visitor.check_access()
    visitor.answer({"Reason": "Dispute upheld"})
    assert (metering.get_dispute(dispute)["state"], visitor.errors) == ("corrected", [])
