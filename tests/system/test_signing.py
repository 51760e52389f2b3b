"""A party proves who issued a statement, through a rotation, a leak and a time with no key."""

import json

import pytest

from gridledger_common.engine.domain import load_domain
from gridledger_common.local.environments import public_signing_key, write_env_files
from gridledger_common.local.supervisor import LocalPlatform
from tests.system.test_corrections import CAPACITY, closed, two_zones
from tests.system.test_statements import forged, members_of, published, tampered
from tests.system.world import World, eventually, refused


def test_each_partys_bundle_is_proved_by_the_key_that_it_gets_from_the_operator(
    world, platform, command, tmp_path
):
    two_zones(world)
    # The second calculation's statements have lines that are paid elsewhere.
    issued = [statement for calculation in CAPACITY for statement in closed(world, calculation)]
    assert any(statement["paid_elsewhere"] for statement in issued)
    apis = {world(party): world.client(world.key(party=party)).capacity for party in ("ann#", "bob#")}
    for statement in issued:
        api = apis[statement["party"]]
        [key] = api.list_signing_keys()["keys"]
        assert key == {"public_key": public_signing_key(platform.folder), "state": "current"}
        assert api.get_statement(statement["id"])["signatures"] == statement["signatures"]
        (tmp_path / "own.zip").write_bytes(api.download_bundle(statement["id"]).content)
        origin = command.json("replay", tmp_path / "own.zip", "--key", key["public_key"])["origin"]
        assert (origin["state"], origin["signed_at"]) == ("proved", statement["published_at"])


def test_a_bundle_that_is_sealed_anew_loses_its_signature(world, platform):
    statement, domain = published(world, a=1), load_domain("metering")
    members = members_of(world.operator.metering.download_bundle(statement["id"]).content)
    pinned, inputs = {public_signing_key(platform.folder): ""}, world("subjects/a#/inputs.json")

    def with_another_author(members):
        entries = json.loads(members[inputs])
        entries[0]["meta"]["author"] = "someone else"
        members[inputs] = json.dumps(entries).encode()

    bundle = forged(members, with_another_author, hashes_too=True)
    bundle.manifest["statement"]["digest"] = bundle.replay(domain).digest
    assert bundle.replay(domain, pinned=pinned).origin.state == "invalid"

    bundle = forged(members, lambda members: None, hashes_too=True)
    assert bundle.replay(domain, pinned=pinned).origin.state == "proved"
    bundle.manifest["statement"]["replaces"] = ["statement-of-my-own"]
    assert bundle.replay(domain).alterations == ["the signature is not that of the statement in this bundle"]


@pytest.fixture
def own_platform(tmp_path, monkeypatch):
    with LocalPlatform(tmp_path / "data", processes=["registry", "metering", "gateway"]) as platform:
        monkeypatch.setenv("GRIDLEDGER_URL", platform.url)
        monkeypatch.setenv("GRIDLEDGER_KEY", platform.key)
        yield platform


def test_a_key_is_rotated_and_revoked_and_every_statement_can_still_be_proved(
    own_platform, command, tmp_path, monkeypatch
):
    folder, keys_file = own_platform.folder, tmp_path / "operator.keys"
    environment, old_secret = own_platform.environment, folder.secret("signing_key")

    def restart(**changed):
        own_platform.stop("metering")
        monkeypatch.setattr(own_platform, "environment", lambda name: environment(name) | changed)
        own_platform.start("metering")
        eventually(lambda: world.http.get("/v1/metering/status").is_success)

    def publish(day):
        world.send(world.layout(f"090{day}", a=1))
        return metering.publish_run(world.run(period=f"2024-09-0{day}"))["statements"][0]

    def origins(*statements):
        for statement in statements:
            (tmp_path / "own.zip").write_bytes(ann.download_bundle(statement["id"]).content)
            done = command.run(
                ["gridledger", "replay", str(tmp_path / "own.zip"), "--keys", str(keys_file), "--json"]
            )
            yield json.loads(done.stdout)["origin"]["state"], done.returncode

    with World(own_platform) as world:
        metering, ann = world.operator.metering, world.client(world.key(party="ann#")).metering
        old, first = public_signing_key(folder), publish(1)
        command("signing", "pin", old, "--keys", keys_file)
        with refused(409, "still signs with this key"):
            metering.revoke_signing_key(public_key=old, reason="it leaked")

        restart(GRIDLEDGER_SIGNING_KEY="")
        keyless = publish(2)
        with refused(409, "has no signing key"):
            metering.sign_statements(reason="catching up")

        write_env_files(folder, own_platform.admin_url)
        new = command("signing", "rotate", "--data", folder.path).stdout.split()[0]
        written = (folder.path / "capacity.env").read_text()
        assert f"GRIDLEDGER_SIGNING_KEY={folder.secret('signing_key')}\n" in written
        assert (old_secret in written, "GRIDLEDGER_DATABASE_URL=" in written) == (False, True)
        assert "GRIDLEDGER_SIGNING_KEY" not in environment("gateway")
        restart()
        later = publish(3)
        assert list(origins(first, keyless, later)) == [("proved", 0), ("unsigned", 1), ("unpinned", 1)]
        command("signing", "pin", new, "--keys", keys_file)
        assert list(origins(first, later)) == [("proved", 0)] * 2
        assert [tuple(key.values()) for key in ann.list_signing_keys()["keys"]] == [
            (new, "current"),
            (old, "retired"),
        ]

        for _ in range(2):
            command("signing", "revoke", old, "metering", "--reason", "it leaked")
        assert "was revoked" in command("signing", "keys", "metering", "--keys", keys_file, status=1).stderr
        command("signing", "unpin", old, "--keys", keys_file)
        assert list(origins(first)) == [("unpinned", 1)]
        assert (
            "is signed with no pinned key"
            in command("verify", "metering", "--keys", keys_file, status=1).stdout
        )

        with tampered(world, "statements", "figures_digest", f"id = '{first['id']}'", lambda old: "0" * 64):
            assert (
                "nothing was signed"
                in command("signing", "sign", "metering", "--reason", "x", status=2).stderr
            )
            with refused(409, "does not give its own digest"):
                metering.sign_statements(reason="after the leak")
        with (
            tampered(world, "statements", "replaces", f"id = '{first['id']}'", lambda old: ["another"]),
            refused(409, "has a signature that is not its own"),
        ):
            assert "a signature that is not its own" in command("verify", "metering", status=1).stdout
            metering.sign_statements(reason="after the leak")
        as_issued = ann.export_statement(first["id"]).content
        assert [metering.sign_statements(reason="after the leak")["signed_count"] for _ in range(2)] == [2, 0]
        assert list(origins(first, keyless, later)) == [("proved", 0)] * 3
        assert ann.export_statement(first["id"]).content == as_issued
        command("verify", "metering", "--keys", keys_file)

        restart(GRIDLEDGER_SIGNING_KEY=old_secret)
        with refused(409, "signing key that was revoked"):
            publish(4)
