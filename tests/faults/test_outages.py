"""What callers get while one part is down or slow."""

import json
import os
import queue
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta

import grpc
import httpx
import psycopg
import pytest

from gridledger.ancillary.v1 import telemetry_pb2, telemetry_pb2_grpc
from gridledger.client import ApiError
from gridledger_ancillary.api.lag import TELEMETRY_LAG
from gridledger_common.local.supervisor import GATEWAY
from gridledger_common.server.gauges import GAUGES
from gridledger_common.server.rpc.contracts import rpcs_of
from gridledger_common.server.rpc.messages import built
from gridledger_common.store.database import Database
from tests.faults import script
from tests.faults.clients import Clients
from tests.faults.installation import DAWN, REPLICAS, Installation
from tests.system.world import eventually, refused

APIS = [name for name in REPLICAS if name.endswith("api")]


@pytest.fixture(scope="module")
def site(postgres, tmp_path_factory):
    with Installation(postgres, tmp_path_factory.mktemp("site"), env={"KEY_CACHE_SECONDS": "1"}) as made:
        made.start_and_wait(GATEWAY, *APIS)
        for service, content in script.first_imports(1).items():
            getattr(made.client(retries=10), service).create_import(content, file_name="first.json")
        yield made


@pytest.fixture
def client(site):
    return site.client()


def recovered(site, call):
    return Clients(site, "registry").persist(call)


@contextmanager
def down(site, name):
    site.kill(name)
    try:
        yield
    finally:
        site.start_and_wait(name)
        # Each caller finds the service again by itself.
        recovered(site, lambda: site.client().capacity.create_run(**script.run_order("capacity", 0)))
        recovered(site, lambda: site.client().ancillary.create_run(**script.run_order("ancillary", 0)))
        recovered(site, lambda: site.client().metering.create_run(**script.run_order("metering", 0)))


def channel_to(site, service):
    return grpc.insecure_channel(site.address_of(service), [("grpc.enable_http_proxy", 0)])


def credentials(site):
    return [("authorization", f"Bearer {site.key}")]


def all_is_well_but_for_metering(client, day):
    client.capacity.put_outage(
        {"unit": "unit-0", "kind": "emergency", **script.span(day, timedelta(hours=1))}
    )
    assert list(client.capacity.list_runs()) == []
    assert client.ancillary.create_run(**script.run_order("ancillary", 0))["state"] == "running"
    assert client.registry.get_unit("unit-0")["installed_mw"] == "300"


def test_an_absent_service_fails_only_the_calls_that_need_it(site, client):
    with down(site, "metering-api"):
        with refused(503, "metering does not answer"):
            client.metering.get_status()
        # A capacity run reads the meters.
        with refused(503, "metering does not answer"):
            client.capacity.create_run(**script.run_order("capacity", 0))
        all_is_well_but_for_metering(client, script.month_start(0))


def test_a_slow_service_fails_only_the_calls_that_need_it(site, client):
    def order():
        with pytest.raises(ApiError) as caught:
            client.capacity.create_run(**script.run_order("capacity", 0))
        return caught.value.status, str(caught.value)

    with ThreadPoolExecutor(1) as pool, psycopg.connect(site.database_urls["metering"]) as database:
        database.execute("LOCK metering.head")
        assert order() == (503, "metering does not answer (deadline_exceeded); try again")
        # One call waits to see if metering is back. The rest would take all of capacity's threads.
        first = pool.submit(client.capacity.create_run, **script.run_order("capacity", 0))
        eventually(lambda: database.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount == 2)
        assert order() == (503, "metering is slow to answer; try again")
        all_is_well_but_for_metering(client, script.month_start(1))
    first.exception()
    assert client.capacity.create_run(**script.run_order("capacity", 0))["state"] == "running"


def test_a_call_that_meets_an_outage_is_logged_with_its_cause_and_its_trace(site):
    trace, url = "ab" * 16, f"http://127.0.0.1:{site.to_gateway.port}/v1/registry/status"
    headers = [*credentials(site), ("traceparent", f"00-{trace}-{'1' * 16}-01")]
    site.postgres.stop()
    try:
        reply = httpx.get(url, headers=headers, trust_env=False, timeout=None)
    finally:
        site.postgres.start()
    assert (reply.status_code, reply.json()["detail"]) == (
        503,
        "the database of registry does not answer; try again",
    )
    [entry] = (json.loads(line) for line in site.log_of("registry-api").splitlines() if trace in line)
    assert entry["trace_id"] == trace
    assert entry["message"].startswith(f"GetStatus: {reply.json()['detail']} (connection failed")


def test_a_call_past_the_gateways_deadline_gives_504_and_can_be_sent_again(site):
    with (
        site.restarted(GATEWAY, TIMEOUT_SECONDS="1"),
        psycopg.connect(site.database_urls["metering"]) as database,
    ):
        database.execute("LOCK metering.head")
        with refused(504, "metering took too long"):
            site.client().metering.upload_document(
                b"act", file_name="a.txt", asset="plant", request_id="late"
            )
    metering = site.client(retries=10).metering
    kept = metering.upload_document(b"act", file_name="a.txt", asset="plant", request_id="late")
    assert list(metering.list_documents(about=["plant"], all_versions=True)) == [kept]


@pytest.mark.long
def test_a_call_to_a_frozen_machine_does_not_wait_for_its_deadline(site, client):
    recovered(site, client.metering.get_status)
    os.kill(site.processes["metering-api"].pid, signal.SIGSTOP)
    with refused(503, "metering does not answer"):
        client.metering.get_status()
    with down(site, "metering-api"):
        assert client.registry.get_status()


@pytest.mark.long
def test_a_call_that_outlasts_a_stopping_gateway_can_be_tried_again(site, client):
    with ThreadPoolExecutor(1) as pool, psycopg.connect(site.database_urls["metering"]) as database:
        database.execute("LOCK metering.head")
        call = pool.submit(client.metering.get_status)
        eventually(lambda: database.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount)
        with site.restarted(GATEWAY), refused(503, "the gateway is stopping"):
            call.result()


def test_without_the_registry_nobody_gets_in_and_a_live_sender_loses_nothing(site, client):
    start = script.month_start(0)

    def batch(number):
        power = {"name": "power_mw", "values": [str(200 + number)] * 10}
        series = {"unit": "unit-0", "start": (start + timedelta(seconds=10 * number)).isoformat()}
        return built(
            telemetry_pb2.TelemetryBatch, {"sequence": number, "series": [{**series, "signals": [power]}]}
        )

    def status_with(key):
        try:
            return site.client(key).ancillary.get_status() and 200
        except ApiError as error:
            return error.status

    with channel_to(site, "ancillary") as channel:
        stream, outbox = telemetry_pb2_grpc.TelemetryServiceStub(channel).StreamTelemetry, queue.Queue()
        receipts = stream(iter(outbox.get, None), metadata=credentials(site))
        outbox.put(batch(0))
        assert next(receipts).stored == 10
        with down(site, "registry-api"):
            assert status_with("gl_" + "x" * 43) == 503
            eventually(lambda: status_with(site.key) == 503)
            outbox.put(batch(1))
            with pytest.raises(grpc.RpcError) as caught:
                next(receipts)
            assert caught.value.code() == grpc.StatusCode.UNAVAILABLE
            outbox.put(None)
        position = client.ancillary.get_telemetry_position("unit-0")["stored_until"]
        assert position == (start + timedelta(seconds=10)).isoformat()
        again = stream(map(batch, range(3)), metadata=credentials(site))
        assert [(each.stored, each.repeated) for each in again] == [(0, 10), (10, 0), (10, 0)]

    period = "{start}..{end}".format(**script.span(start, timedelta(seconds=30)))
    assert script.stored_power_mw(client.ancillary, "unit-0", period) == [200] * 10 + [201] * 10 + [202] * 10


def test_the_metrics_show_a_job_that_no_worker_takes_and_a_sender_that_has_stopped(site, client):
    client.ancillary.create_run(**script.run_order("ancillary", 0))
    signals = [{"name": "power_mw", "values": ["240"] * 10}]
    start = DAWN - timedelta(seconds=10)
    client.ancillary.send_telemetry(
        series=[{"unit": "unit-1", "start": start.isoformat(), "signals": signals}]
    )
    database = Database("ancillary", site.database_urls["ancillary"], lambda: DAWN + timedelta(hours=1))
    with database.transaction() as transaction:
        readings = {each.name: list(each.read(transaction)) for each in (*GAUGES, TELEMETRY_LAG)}
    database.engine.dispose()
    assert readings["oldest_job_seconds"] == [(3600, {})]
    assert readings["telemetry_lag_seconds"] == [(3600, {"market": script.MARKET})]


def upload_on(channel):
    [rpc] = (each for each in rpcs_of("capacity") if each.name == "UploadDocument")
    return rpc.request, channel.stream_unary(
        rpc.grpc_path, rpc.request.SerializeToString, rpc.reply.FromString
    )


def test_an_upload_that_is_shorter_than_it_said_is_not_stored(site):
    with channel_to(site, "capacity") as channel, pytest.raises(grpc.RpcError, match="4 bytes came"):
        piece, upload = upload_on(channel)
        metadata = [*credentials(site), ("gridledger-upload-bytes", "8")]
        upload(iter([piece(file_name="half.txt", asset="group", chunk=b"half")]), metadata=metadata)


@pytest.mark.parametrize("how", ["cancelled", "cut"])
def test_an_upload_that_is_broken_off_is_not_taken_for_whole(site, client, how):
    """gRPC ends a broken stream as it ends a whole one, and only a moment later says which it was."""
    for attempt in range(25):
        with channel_to(site, "capacity") as channel:
            pieces = queue.Queue()
            piece, upload = upload_on(channel)
            call = upload.future(iter(pieces.get, None), metadata=credentials(site))
            pieces.put(piece(file_name="half.txt", asset="group", chunk=f"{how} {attempt}".encode()))
            with pytest.raises(grpc.FutureTimeoutError):
                call.result(timeout=0.05)
            (call.cancel if how == "cancelled" else site.to_service["capacity"].cut)()
            eventually(call.done)
            pieces.put(None)
    # Stopping waits for the calls that are still at work.
    with site.restarted("capacity-api"):
        assert recovered(site, lambda: list(client.capacity.list_documents(about=["group"]))) == []
