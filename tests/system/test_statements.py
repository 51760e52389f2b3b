"""Statements that either side can prove, contest and correct."""

import hashlib
import io
import json
import zipfile
from contextlib import contextmanager

import openpyxl
import psycopg
import pytest
import zstandard
from standardwebhooks import Webhook

from gridledger_common.core.text import InputFile
from gridledger_common.engine.domain import load_domain
from gridledger_common.ledger.statements.bundles import Bundle
from tests.system.world import eventually, refused

DAY = {"calculation": "hourly_energy", "period": "2024-09-01"}


def published(world, **half_hours):
    """Ann's statement."""
    world.send(world.layout(**half_hours))
    return world.operator.metering.publish_run(world.run(), reason="test")["statements"][0]


def daily_line(api, statement):
    return next(api.list_statement_lines(statement["id"], names=["daily_kwh"]))


@contextmanager
def tampered(world, table, column, where, change):
    """Someone with the database's password edits a row behind the service's back."""
    with psycopg.connect(world.platform.database_urls["metering"], autocommit=True) as connection:
        [(before,)] = connection.execute(f"SELECT {column} FROM metering.{table} WHERE {where}").fetchall()
        connection.execute(f"UPDATE metering.{table} SET {column} = %s WHERE {where}", [change(before)])
        try:
            yield
        finally:
            connection.execute(f"UPDATE metering.{table} SET {column} = %s WHERE {where}", [before])


def test_closing_lists_what_stands_in_the_way_and_then_publishes(world):
    metering = world.operator.metering

    def obstacles():
        return [each["kind"] for each in metering.check_period(market=world.market, **DAY)["obstacles"]]

    assert obstacles() == ["no_run"]
    world.run()
    assert obstacles() == ["missing", "missing"]
    world.send(world.layout(a=1))
    assert obstacles() == ["stale", "missing"]
    run = world.run()
    with refused(409, world("missing: b# has no half-hours")):
        metering.close_period(market=world.market, **DAY)
    closed = metering.close_period(market=world.market, accept_open_items=True, reason="b was off", **DAY)
    assert (closed["period"]["run"], [each["party"] for each in closed["statements"]]) == (
        run,
        [world("ann#")],
    )
    assert metering.check_period(market=world.market, **DAY)["state"] == "closed"

    world.send(world.layout(b=1))
    with refused(409, "the period is closed"):
        metering.close_period(market=world.market, **DAY)
    with refused(400, "closed period needs a reason"):
        metering.publish_run(world.run(subjects=["b#"]))


def test_a_dispute_is_upheld_and_ends_in_a_corrected_statement(world, remote):
    first, metering = published(world, a=1, b=1), world.operator.metering
    ann, bob = (world.client(world.key(party=party)).metering for party in ("ann#", "bob#"))
    as_issued = ann.export_statement(first["id"]).content
    act = ann.upload_document(b"signed", file_name="act.pdf", asset=world("ann#"))["id"]
    objection = {
        "statement": first["id"],
        "figure": daily_line(ann, first)["key"],
        "claimed": "72",
        "reason": "the ratio was wrong",
    }
    with refused(404):
        bob.open_dispute(**objection)
    dispute = ann.open_dispute(**objection, documents=[act])["id"]
    with refused(409, "already about this line"):
        ann.open_dispute(**objection)
    assert list(bob.list_disputes()) == []

    metering.decide_dispute(dispute, decision="upheld", reason="so it was")
    assert [each["kind"] for each in metering.check_period(market=world.market, **DAY)["obstacles"]] == [
        "disputed"
    ]
    world.send(world.layout(a="1,5"))
    second = remote.json("metering", "correct", first["id"], "--reason", "dispute upheld")["statements"][0]

    line = daily_line(ann, second)
    assert (line["old"], line["value"], line["difference"], line["change"]) == ("48", "72", "24", "changed")
    assert (ann.get_dispute(dispute)["state"], ann.get_dispute(dispute)["corrected_by"]) == (
        "corrected",
        second["id"],
    )
    assert ann.export_statement(first["id"]).content == as_issued
    diff = ann.diff_runs(second["run"], old_run=first["run"])
    assert (diff["changed_count"], [each["key"] for each in diff["inputs"]]) == (
        25,
        [world("a#/active_in/2024-09-01")],
    )


def test_users_text_stays_text_in_a_statements_workbook(world):
    world.send(world.layout(a=1))
    [statement] = world.operator.metering.publish_run(world.run(), reason="=1+1")["statements"]
    book = openpyxl.load_workbook(
        io.BytesIO(world.operator.metering.export_statement(statement["id"], file_type="xlsx").content)
    )
    [reason] = [value for field, value in book["statement"].iter_rows() if field.value == "reason"]
    assert (reason.value, reason.data_type, book["lines"].max_row) == ("=1+1", "s", 26)


def members_of(bundle):
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def forged(members, edit, *, hashes_too):
    members = dict(members)
    edit(members)
    if hashes_too:
        manifest = json.loads(members.pop("manifest.json"))
        manifest["members"] = {name: hashlib.sha256(content).hexdigest() for name, content in members.items()}
        members["manifest.json"] = json.dumps(manifest).encode()
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return Bundle(InputFile("bundle.zip", content.getvalue()))


def test_a_bundle_holds_nothing_of_other_parties(world):
    world.send(world.layout("0901", a=1, b=2))
    world.send(world.layout("0902", a=1))
    statement = world.operator.metering.publish_run(world.run(period="2024-09-01..2024-09-03"))["statements"][
        0
    ]
    members = members_of(
        world.client(world.key(party="ann#")).metering.download_bundle(statement["id"]).content
    )
    assert [content for name, content in members.items() if name.startswith("files/")] == [
        world.layout("0902", a=1)
    ]
    assert not any(
        world(word).encode() in content for word in ('"b#', "bob#") for content in members.values()
    )


def test_an_altered_bundle_is_caught_even_with_its_hashes_made_again(world):
    statement, domain = published(world, a=1), load_domain("metering")
    members = members_of(world.operator.metering.download_bundle(statement["id"]).content)
    inputs, [kept] = world("subjects/a#/inputs.json"), [name for name in members if name.startswith("files/")]

    def half_hours(first, second):
        def edit(members):
            entries = json.loads(members[inputs])
            day = next(each for each in entries if each["kind"] == "half_hour_day")["body"]
            day["values"] = " ".join([first, second, *day["values"].split()[2:]])
            members[inputs] = json.dumps(entries).encode()

        return edit

    plain = forged(members, half_hours("5", "1"), hashes_too=False).replay(domain)
    assert f"{inputs} was altered" in plain.alterations
    assert [(each.name, each.old, each.value) for each in plain.differences] == [
        ("hourly_kwh", "2", "6"),
        ("daily_kwh", "48", "52"),
    ]
    other_file = forged(members, lambda members: members.update({kept: b"other"}), hashes_too=True).replay(
        domain
    )
    assert other_file.alterations == [f"{kept} was altered"]

    # This one changes no figure, and its forger also seals the statement anew.
    careful = forged(members, half_hours("0.5", "1.5"), hashes_too=True)
    careful.manifest["statement"]["digest"] = careful.replay(domain).digest
    caught = careful.replay(domain, statement["digest"])
    assert (caught.differences, "which is not the published digest" in caught.alterations[-1]) == ([], True)


@pytest.mark.parametrize("service", ["metering", "capacity", "ancillary"])
def test_a_bundle_from_each_service_replays_with_no_server(world, command, examples, tmp_path, service):
    api = getattr(world.operator, service)
    if service == "metering":
        world.send(world.layout(a=1))
        run = world.run()
    elif service == "capacity":
        api.put_outage(
            {
                "unit": world("unit#"),
                "kind": "emergency",
                "start": "2024-09-09 22:00",
                "end": "2024-09-10 02:00",
            }
        )
        run = world.run(service, "capacity_month", "2024-09")
    else:
        api.create_import(examples / "telemetry.csv", options={"unit": world("unit#")})
        run = world.run(service, "fcr", "2024-09-02")
    statement = api.publish_run(run)["statements"][0]
    (tmp_path / "b.zip").write_bytes(api.download_bundle(statement["id"]).content)
    assert command.json("replay", tmp_path / "b.zip", "--digest", statement["digest"]) == {
        "same": True,
        "digest": statement["digest"],
        "alterations": [],
        "differences": [],
    }


def test_verify_finds_an_edited_audit_entry(world, remote):
    statement = published(world, a=1)
    assert remote.json("verify", "metering")["services"][0]["breaks"] == []
    with tampered(
        world, "revisions", "author", f"revision = {statement['audit_revision']}", lambda _: "someone else"
    ):
        shown = remote("verify", "metering", status=1).stdout
    assert f"audit entry {statement['audit_revision']} was altered" in shown
    assert f"{statement['id']} was published on another history" in shown


def test_recheck_lists_a_statement_that_an_earlier_release_got_wrong(world, remote):
    statement = published(world, a=1, b=2)

    def as_a_faulty_release_stored_it(packed):
        return zstandard.compress(zstandard.decompress(packed).replace(b'"48"', b'"47"'))

    with tampered(
        world,
        "run_parts",
        "figures",
        world(f"run = '{statement['run']}' AND subject = 'a#'"),
        as_a_faulty_release_stored_it,
    ):
        listed = json.loads(remote("recheck", "metering", "--json", status=1).stdout)["statements"]
        explained = world.operator.metering.explain_figure(
            statement["run"], figure=listed[0]["first_difference"]
        )
    assert [each["id"] for each in listed] == [statement["id"]]
    assert (explained["figure"]["value"], explained["explanation"]["value"]) == ("47", "48")


def test_a_run_from_before_a_figure_existed_replays_unless_that_figure_is_paid(world):
    statement = published(world, a=1)

    def replayed_without(name):
        def as_an_earlier_release_stored_it(packed):
            stored = json.loads(zstandard.decompress(packed))
            stored["content"] = [row for row in stored["content"] if name not in row]
            return zstandard.compress(json.dumps(stored).encode())

        where = world(f"run = '{statement['run']}' AND subject = 'a#'")
        with tampered(world, "run_parts", "figures", where, as_an_earlier_release_stored_it):
            return world.operator.metering.replay_run(statement["run"], party=statement["party"])["same"]

    assert (replayed_without("daily_kwh"), replayed_without("hourly_kwh")) == (True, False)


def test_what_if_with_no_change_gives_the_period_as_it_stands(world, remote):
    world.send(world.layout(a=1, b=2))
    ann, day = world.client(world.key(party="ann#")).metering, "2024-09-01"
    result = ann.what_if("hourly_energy", b"", subject=world("a#"), period=day)
    figures = {each["key"]: each["value"] for each in ann.list_figures(world.run())}
    assert {line["key"]: line["value"] for line in result["lines"]} == figures
    assert (int(result["changed_count"]), int(result["line_count"])) == (0, len(figures))
    october = ann.what_if("hourly_energy", b"", subject=world("a#"), period="2024-10-01")
    assert [each["message"] for each in october["warnings"]] == [world("a# has no half-hours for 2024-10-01")]
    with refused(400):
        ann.what_if("hourly_energy", b"", subject=world("b#"), period=day)
    shown = remote("metering", "what-if", "hourly_energy", world("b#"), day, "--name", "daily_kwh").stdout
    assert ("96" in shown.split(), "difference" in shown.lower()) == (True, False)


def test_what_if_changes_any_input_and_stores_nothing(world):
    outage = {
        "unit": world("unit#"),
        "kind": "emergency",
        "start": "2024-09-09 22:00",
        "end": "2024-09-10 02:00",
    }
    key = world.operator.capacity.put_outage(outage)["meta"]["key"]
    before = world.operator.capacity.list_changes(cursor="latest")["cursor"]
    ann = world.client(world.key(party="ann#")).capacity

    def mismatch(client, text="", **more):
        lines = client.what_if(
            "capacity_month",
            world(text).encode(),
            subject=world("group#"),
            period="2024-09",
            names=["mwh"],
            **more,
        )["lines"]
        return [
            (each["old"], each["value"], each["difference"])
            for each in lines
            if each["of"] == "unit_state_mismatch"
        ]

    rerated = (
        "units:\n  - {code: unit#, market: m#, plant: plant#, "
        "group: group#, installed_mw: 310, valid_from: 2024-09-10}"
    )
    assert mismatch(ann, rerated) == [("1200", "1220", "20")]
    assert mismatch(ann, json.dumps({"outages": [outage | {"end": "2024-09-09 23:00"}]})) == [
        ("1200", "300", "-900")
    ]
    assert mismatch(ann, without=[f"outage/{key}"])[0][2] == "-1200"
    with refused(400, "the registry has no"):
        mismatch(world.client(world.key(party="bob#")).capacity)
    changes = world.operator.capacity.list_changes(cursor=before)["changes"]
    assert [change for change in changes if change["market"] == world.market] == []


def _nodes(tree):
    return [tree, *(node for child in tree["children"] for node in _nodes(child))]


def test_a_what_if_explains_its_figures_with_and_without_the_change(world, remote, tmp_path):
    outage = world("outages:\n  - {unit: unit#, kind: emergency, start: 2024-09-09 22:00, end: 2024-09-%s}")
    world.operator.capacity.create_import((outage % "10 02:00").encode(), file_name="stored.yaml")
    (shorter := tmp_path / "shorter.yaml").write_text(outage % "09 23:00")
    ann = world.client(world.key(party="ann#")).capacity
    asked = {"file_name": shorter.name, "subject": world("group#"), "period": "2024-09"}

    def explained(*keys):
        return ann.what_if("capacity_month", shorter.read_bytes(), explain=keys, **asked)["explained"]

    def outages_in(tree):
        origins = (node["origin"] for node in _nodes(tree) if node["origin"])
        return {(each["file"], each["supposed"]) for each in origins if each["kind"] == "outage"}

    lines = ann.what_if("capacity_month", shorter.read_bytes(), **asked)["lines"]
    total, gone = (
        next(each["key"] for each in lines if (each["name"], each["of"]) == (name, "unit_state_mismatch"))
        for name in ("mwh", "hourly_mw")
    )
    energy, hour = explained(total, gone)
    # One hour of 300 MW in place of four.
    assert (energy["old_explanation"]["value"], energy["explanation"]["value"]) == ("1200", "300")
    assert outages_in(energy["explanation"]) == {("shorter.yaml", True)}
    assert outages_in(energy["old_explanation"]) == {("stored.yaml", False)}
    assert (hour["line"]["change"], hour["explanation"], hour["old_explanation"]["value"]) == (
        "removed",
        None,
        "300",
    )
    with refused(404, "there is no figure 'other'"):
        explained("other")
    printed = remote(
        "capacity",
        "what-if",
        "capacity_month",
        world("group#"),
        "2024-09",
        shorter,
        "--name",
        "mwh",
        "--explain",
    )
    assert "shorter.yaml, line 2, supposed" in printed.stdout


def test_reconcile_shows_claimed_computed_and_difference(world):
    statement = published(world, a=1, b=2)
    ann = world.client(world.key(party="ann#")).metering
    for file_type in ("csv", "xlsx"):
        own = ann.reconcile(
            statement["run"], ann.export_statement(statement["id"], file_type=file_type).content
        )
        assert (own["agreed_count"], own["differing_count"]) == (25, 0)
    theirs = world("Об'єкт;Дата;Значення\na#;01.09.2024;48,5\nb#;01.09.2024;96\n").encode("cp1251")
    lines = ann.reconcile(
        statement["run"], theirs, options={"defaults.name": "daily_kwh", "defaults.of": "active_in"}
    )["lines"]
    assert [(each["claimed"], each["computed"], each["difference"], each["state"]) for each in lines] == [
        ("48.5", "48", "0.5", "differs"),
        ("96", None, None, "only_claimed"),
    ]


def test_a_webhook_is_signed_retried_logged_and_resent(world, receiver):
    metering = world.operator.metering
    with refused(400, "GRIDLEDGER_WEBHOOK_HOSTS"):
        metering.create_webhook(url=receiver.url.replace("http:", "https:"))
    webhook = metering.create_webhook(url=f"{receiver.url}/hook", kinds=["statement"], market=world.market)
    statement = published(world, a=1)
    [delivery] = eventually(lambda: list(metering.list_deliveries(webhook=webhook["id"], state="delivered")))
    assert [each["result"] for each in delivery["attempts"]] == ["503", "204"]
    metering.resend_delivery(delivery["id"])
    eventually(lambda: len(receiver.requests) == 3)
    metering.end_webhook(webhook["id"])
    for headers, body in receiver.requests:
        event = Webhook(webhook["secret"]).verify(body, headers)
        assert (headers["webhook-id"], [each["key"] for each in event["data"]["changes"]]) == (
            delivery["id"],
            [statement["id"]],
        )
