"""What keys and parties may reach, case by case."""

import re

import psycopg
import pytest

from gridledger import SERVICES
from tests.system.world import refused


def test_a_key_keeps_to_its_services_and_cannot_widen_itself(world):
    client = world.client(world.key("operator", services=["registry"]))
    with refused(403, "limited to registry"):
        client.metering.list_calculations()
    with refused(403, "more than itself"):
        client.registry.create_key(name="wider", role="operator")


def test_a_secret_is_shown_once(world):
    first, again = (
        world.operator.registry.create_key(name="once", role="auditor", request_id=world("k#"))
        for _ in range(2)
    )
    assert first["secret"].startswith("gl_")
    assert again == first | {"secret": ""}


def test_a_participant_reads_nothing_of_another(world):
    sent = world.send(world.layout(a=1, b=2))
    run = world.run()
    anns, bobs = world.operator.metering.publish_run(run)["statements"]
    key = world.key(party="ann#")
    ann = world.client(key)
    bobs_figure = next(world.operator.metering.list_figures(run, subjects=[world("b#")]))["key"]

    assert world.daily(run, ann) == {"a": "48"}
    assert ann.metering.replay_run(run)["replayed_digest"] == anns["figures_digest"]
    seen = [
        list(ann.registry.list_metering_points()),
        list(ann.registry.list_parties()),
        ann.registry.export_records().content,
        ann.registry.list_changes(page_size=5000),
        list(ann.metering.list_half_hour_days()),
        list(ann.metering.list_statements()),
        ann.metering.list_changes(page_size=5000),
        ann.metering.export_run(run).content,
        world.grpc("registry", "ListMeteringPoints", secret=key),
        world.grpc("metering", "ListHalfHourDays", secret=key),
        world.grpc("metering", "ListFigures", secret=key, id=run),
    ]
    for reply in map(str, seen):
        assert re.search(world(r"\b(a|ann)#\b"), reply)
        assert not re.search(world(r"\b(b|bob)#\b"), reply)
    for service, rpc, path, fields in [
        ("registry", "GetMeteringPoint", "metering_points/{key}", {"key": world("b#")}),
        ("metering", "GetHalfHourDay", "half_hour_days/{key}", {"key": world("b#/active_in/2024-09-01")}),
        ("metering", "GetStatement", "statements/{id}", {"id": bobs["id"]}),
        ("metering", "DownloadImport", "imports/{id}/file", {"id": sent["id"]}),
        (
            "metering",
            "ExplainFigure",
            "runs/{id}/explanation?figure={figure}",
            {"id": run, "figure": bobs_figure},
        ),
    ]:
        url = f"/v1/{service}/{path.format(**fields)}"
        assert (world.http.get(url).status_code, world.grpc_code(service, rpc, **fields)) == (200, "OK")
        assert world.http.get(url, headers={"authorization": f"Bearer {key}"}).status_code == 404
        assert world.grpc_code(service, rpc, secret=key, **fields) == "NOT_FOUND"


def test_a_participant_writes_only_its_own(world):
    ann = world.client(world.key(party="ann#"))
    with refused(400, "no metering point has the code"):
        world.send(world.layout(a=1, b=2), ann)
    with refused(403, "only an operator"):
        ann.registry.create_import(
            world("metering_points: [{code: b#, market: m#, owner: ann#}]").encode(), file_name="mine.yaml"
        )
    assert world.send(world.layout(a=1), ann)["added"] == 1


def test_access_follows_who_owned_the_asset_at_the_time(world):
    codes = '{code: b#, external_codes: [{system: layout, code: "2#"}]'
    world.register(
        f"metering_points: [{codes}, owner: bob#, valid_to: 2024-09-02}}, "
        f"{codes}, owner: ann#, valid_from: 2024-09-02}}]"
    )
    ann, bob = (world.client(world.key(party=party)) for party in ("ann#", "bob#"))
    world.send(world.layout("0901", b=1), bob)
    world.send(world.layout("0902", b=2), ann)
    with refused(403, "did not own"):
        world.send(world.layout("0902", b=3), bob)
    run = world.run(period="2024-09-01..2024-09-03")
    for client, day, energy in [(bob, "2024-09-01", "48"), (ann, "2024-09-02", "96")]:
        assert [each["day"] for each in client.metering.list_half_hour_days()] == [day]
        assert world.daily(run, client) == {"b": energy}


def test_the_server_stamps_a_participants_notice(world):
    ann = world.client(world.key(party="ann#"))
    outage = {
        "unit": world("unit#"),
        "kind": "urgent",
        "start": "2024-09-10",
        "end": "2024-09-11",
        "requested_at": "2024-09-01",
    }
    stored = ann.capacity.put_outage(outage)
    assert stored["requested_at"][:10] == stored["meta"]["recorded_at"][:10] != "2024-09-01"
    assert ann.capacity.put_outage(outage) == stored
    with refused(400, "needs a reason"):
        world.operator.capacity.put_outage(outage | {"start": "2024-09-09"})


@pytest.mark.parametrize("service", SERVICES)
def test_a_services_role_reads_no_other_schema(platform, service):
    with psycopg.connect(platform.database_urls[service], autocommit=True) as connection:
        assert connection.execute(f"SELECT count(*) FROM {service}.head").fetchone() == (1,)
        for other in set(SERVICES) - {service}:
            for table in (f"{other}.versions", f"{other}_jobs.workflow_status"):
                with pytest.raises(psycopg.errors.InsufficientPrivilege):
                    connection.execute(f"SELECT FROM {table}")
