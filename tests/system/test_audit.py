"""One search over all services, a key's story and last use, and downloads in the log."""

import unicodedata
from datetime import datetime

import psycopg
import pytest

from gridledger_common.core.clock import system_clock
from gridledger_common.store.database import Database
from tests.system.world import World, refused


@pytest.fixture(scope="module")
def world(platform):
    with World(platform) as made:
        yield made


@pytest.fixture(scope="module")
def story(world):
    """A holder's key is made, used in two services, rotated and revoked. The first key is given."""
    registry = world.operator.registry
    key = registry.create_key(name=world("Мар’яна Їжак#"), role="operator")
    holder = world.client(key["secret"])
    world.send(world.layout(a=1), holder, reason=world("Пересчёт# за СЕРПЕНЬ, 5% ΟΔΟΣ"))
    file_name = unicodedata.normalize("NFD", world("Київський#.txt"))
    holder.capacity.upload_document(b"log", file_name=file_name, asset=world("unit#"))
    successor = registry.rotate_key(key["id"])
    registry.revoke_key(successor["id"], reason="left")
    # As release 0.1.0 worded it, with no name.
    database = Database("registry", world.platform.database_urls["registry"], system_clock)
    with database.transaction("first operator", "RevokeKey", "rest") as transaction:
        transaction.note(f"revoked {key['id']}")
    database.engine.dispose()
    return key


STORY = [
    ("registry", "RevokeKey"),
    ("registry", "RevokeKey"),
    ("registry", "RotateKey"),
    ("capacity", "UploadDocument"),
    ("metering", "CreateImport"),
    ("registry", "CreateKey"),
]


def found(client, **search):
    return [(entry["service"], entry["action"]) for entry in client.gateway.search_audit(**search)]


@pytest.mark.parametrize("page_size", [1, 2, 4, 100])
def test_part_of_a_holders_name_finds_its_whole_story_in_order(world, story, page_size):
    assert found(world.operator, holder=world("їЖАК# мар'ян"), page_size=page_size) == STORY


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ЇЖАК#", STORY),
        ("серпень ПЕРЕСЧЕТ#", [("metering", "CreateImport")]),
        ("пересчёт# οδος 5%", [("metering", "CreateImport")]),
        ("КИЇВСЬКИЙ#", [("capacity", "UploadDocument")]),
        ("їжак# revok", STORY[:2]),
        ("пересчёт# вересень", []),
        ("пересч_т#", []),
        ("пересчёт# 5%% \\ '", []),
    ],
)
def test_words_are_found_in_any_script_case_and_order(world, story, text, expected):
    assert found(world.operator, text=world(text)) == expected


def test_a_services_own_search_ignores_case_and_keeps_its_exact_author(world, story):
    metering = world.operator.metering
    assert len(list(metering.list_audit_entries(text=world("ПЕРЕСЧЁТ# ЗА серпень")))) == 1
    assert len(list(metering.list_audit_entries(author=story["name"]))) == 1
    assert list(metering.list_audit_entries(author=world("Їжак#"))) == []
    assert len(world.grpc("registry", "ListAuditEntries", holder=world("їжак#"))["entries"]) == 4


def test_a_key_searches_only_what_it_may_read(world, story):
    holder = world("їжак#")
    limited = world.client(world.key("auditor", services=["metering"]))
    assert found(limited, holder=holder) == [("metering", "CreateImport")]
    assert found(world.operator, holder=holder, services=["capacity"]) == [("capacity", "UploadDocument")]
    with refused(403, "limited to metering"):
        found(limited, services=["metering", "registry"])
    with refused(403, "role"):
        found(world.client(world.key(party="ann#")))
    with refused(401):
        found(world.client("gl_unknown"))


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"services": "meters"}, "services"),
        ({"page_token": "registry.x"}, "page_token"),
        ({"page_size": -1}, "page_size"),
        ({"period": "soon"}, "period"),
        ({"text": "a " * 21}, "at most 20 words"),
        ({"holder": "\x00"}, "holder"),
    ],
)
def test_a_faulty_search_is_refused(world, query, words):
    reply = world.http.get("/v1/audit", params=query)
    assert (reply.status_code, words in reply.json()["detail"]) == (400, True), reply.text


def test_the_command_searches_all_services(world, story, remote):
    entries = remote.json("audit", "--holder", world("ЇЖАК#"))["entries"]
    assert [(entry["service"], entry["action"]) for entry in entries] == STORY
    shown = remote("audit", world("їжак#"), "revoked", "--limit", 1).stdout
    assert f"revoked {story['id']}" in shown
    assert "raise --limit" in shown


def test_a_key_shows_its_last_use_in_any_service_with_no_revision_or_write_for_each_call(world):
    registry = world.operator.registry
    key = registry.create_key(name=world("billing#"), role="auditor")
    holder = world.client(key["secret"])

    def last_use():
        stamp = next(listed for listed in registry.list_keys() if listed["id"] == key["id"])["last_used_at"]
        return stamp and datetime.fromisoformat(stamp)

    assert last_use() is None
    before = system_clock()
    holder.capacity.get_status()
    assert before <= last_use() <= system_clock()

    def use_after(seconds):
        with psycopg.connect(world.platform.database_urls["registry"]) as database:
            database.execute(
                "UPDATE registry.keys SET last_used_at = now() - make_interval(secs => %s) WHERE id = %s",
                [seconds, key["id"]],
            )
        earlier = last_use()
        holder.metering.get_status()
        return last_use() > earlier

    # The first is ahead of the clock, so that no slow machine lets a minute pass.
    assert (use_after(-600), use_after(60)) == (False, True)
    assert found(world.operator, holder=world("billing#")) == [("registry", "CreateKey")]


def test_downloads_of_statements_and_bundles_are_logged_and_sealed(platform, remote):
    with World(platform) as world:
        world.send(world.layout(a=1, b=2))
        issued = world.operator.metering.publish_run(world.run())["statements"]
        own, other = (
            next(s["id"] for s in issued if s["party"] == world(party)) for party in ("ann#", "bob#")
        )
        ann = world.client(key := world.key(party="ann#")).metering
        first = ann.download_bundle(own)
        ann.export_statement(own, file_type="csv")
        world.grpc("metering", "ExportStatement", secret=key, id=own)
        with refused(404):
            ann.download_bundle(other)
        assert ann.download_bundle(own) == first
        entries = world.operator.gateway.search_audit(holder=world("ann#"), text="downloaded")
        assert [(entry["summary"], entry["via"]) for entry in entries] == [
            (world(f"downloaded {own}.{file_type} of ann#"), via)
            for file_type, via in (("zip", "rest"), ("json", "grpc"), ("csv", "rest"), ("zip", "rest"))
        ]
        assert not ann.get_statement(own)["stale"]
        assert remote.json("verify", "metering")["services"][0]["breaks"] == []


def test_the_console_leads_from_a_key_to_its_story(visitor, world, story):
    visitor.sign_in(world.platform.key, "keys")
    visitor.sees("Last used")
    visitor.follow(story["name"])
    assert visitor.main.locator("tbody tr").count() == len(STORY)
    visitor.check_access()
    visitor.choose("Service", "metering")
    assert visitor.main.locator("tbody tr").count() == 1
    visitor.sees("СЕРПЕНЬ")
    assert visitor.errors == []
