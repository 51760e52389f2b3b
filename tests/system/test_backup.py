"""A backup of a live installation, restored, and then run with mutual TLS and a limit on the rate."""

import ssl

import grpc
import httpx
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from gridledger.client import Client
from gridledger_common.local.supervisor import LocalPlatform
from tests.system.world import eventually


@pytest.fixture(scope="module")
def certificates(tmp_path_factory, command):
    folder = tmp_path_factory.mktemp("tls")
    command("certificates", folder, "processes", "client")
    command("certificates", folder / "other", "client")
    return folder


def is_served(address, authority, identity=None):
    own = [(identity / name).read_bytes() for name in ("tls.key", "tls.crt")] if identity else []
    credentials = grpc.ssl_channel_credentials((authority / "ca.crt").read_bytes(), *own)
    with grpc.secure_channel(address, credentials, [("grpc.enable_http_proxy", 0)]) as channel:
        try:
            return bool(
                health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=10)
            )
        except grpc.RpcError:
            return False


def test_a_restored_installation_is_paused_and_replays_its_statements(
    world, platform, command, certificates, tmp_path, monkeypatch
):
    sent = world.send(world.layout(a=1))
    [statement] = world.operator.metering.publish_run(world.run())["statements"]
    command("backup", tmp_path / "all.dump", "--data", platform.folder.path)
    world.send(world.layout(a=2))
    (tmp_path / "cut.dump").write_bytes((tmp_path / "all.dump").read_bytes()[:-2000])
    command("restore", tmp_path / "cut.dump", "--data", tmp_path / "new", status=2)
    said = command("restore", tmp_path / "all.dump", "--data", tmp_path / "new").stdout
    assert (
        "is not empty"
        in command("restore", tmp_path / "all.dump", "--data", platform.folder.path, status=2).stderr
    )

    tls = str(certificates / "processes")
    env = {"GRIDLEDGER_TLS_DIR": tls, "GRIDLEDGER_EDGE_TLS_DIR": tls, "GRIDLEDGER_CALLS_PER_SECOND": "2"}
    monkeypatch.setenv("GRIDLEDGER_CA_FILE", str(certificates / "ca.crt"))
    with (
        LocalPlatform(tmp_path / "new", env=env, processes=["registry", "metering", "gateway"]) as restored,
        Client(restored.url, restored.key) as client,
    ):
        metering = client.metering
        assert metering.get_status()["paused"]
        assert metering.get_statement(statement["id"]) == statement
        assert (
            metering.replay_run(statement["run"], party=statement["party"])["replayed_digest"]
            == statement["figures_digest"]
        )
        assert metering.download_import(sent["id"]).content == world.layout(a=1)
        assert not metering.resume_service()["paused"]
        # The backup has the signatures and no private key, so the new folder's key takes over.
        states = {key["state"]: key["public_key"] for key in metering.list_signing_keys()["keys"]}
        assert states["retired"] == statement["signatures"][0]["public_key"]
        assert states["current"] in said

        identities = (certificates / "client", None, certificates / "other" / "client")
        assert restored.url.startswith("https://")
        assert [is_served(restored.addresses["metering"], certificates, each) for each in identities] == [
            True,
            False,
            False,
        ]

        trusted = ssl.create_default_context(cafile=certificates / "ca.crt")
        with httpx.Client(base_url=restored.url, verify=trusted, trust_env=False) as http:

            def status(key):
                return http.get("/v1/metering/status", headers={"authorization": f"Bearer {key}"}).status_code

            eventually(lambda: 429 in [status(restored.key) for _ in range(30)])
            assert status(platform.key) == 200
