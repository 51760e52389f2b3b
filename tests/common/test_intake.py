"""Stamps and shares, on a real gRPC server whose handlers block and whose clock the test drives."""

import asyncio
import queue
import threading
from collections import Counter, defaultdict
from contextlib import ExitStack
from datetime import UTC, datetime
from types import SimpleNamespace

import grpc
import httpx
import pytest

from gridledger_common.core.access import ROLE_ACTIONS, Caller
from gridledger_common.core.errors import TooMany
from gridledger_common.core.periods import HOUR
from gridledger_common.core.text import InputFile
from gridledger_common.server.rpc import intake, server
from gridledger_common.server.rpc.contracts import rpcs_of
from gridledger_common.server.rpc.shares import Quota
from gridledger_common.server.rpc.uploads import SMALL_UPLOAD_BYTES
from gridledger_common.store.database import Database
from gridledger_gateway.app import GatewayConfig, create_app
from tests.system.world import eventually

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
RPCS = {rpc.name: rpc for rpc in rpcs_of("ancillary")}
THREADS = 16
# The 7th would need twice 6 places to be fewer than the 10 that are then free.
SHARE = 6
PATIENCE_SECONDS = 60


class Replica(ExitStack):
    """The key `ann+bob/2` is the second one for the parties ann and bob. A call about `slow` blocks."""

    def __init__(self):
        super().__init__()
        self.now, self.clock_readings = NOON, []
        self.begun, self.counted = [], []
        self.work_may_end = threading.Semaphore(0)
        self.lookups, self.registry_answers = [], defaultdict(threading.Event)
        database = Database("ancillary", "postgresql:///never-connected-to", self._clock)
        service = SimpleNamespace(name="ancillary", database=database)
        self.intake = intake.Intake(self, THREADS, 1e6)
        count = self.intake.count
        self.intake.count = lambda caller, *more: (count(caller, *more), self.counted.append(caller.key_id))
        listening = server.traced_server("ancillary")
        server.mount(listening, service, defaultdict(lambda: self._handle), self.intake)
        self.address = f"127.0.0.1:{listening.add_insecure_port('127.0.0.1:0')}"
        listening.start()
        self.callback(listening.stop, None)
        self.callback(self.let_all_end)
        self._channel = self.enter_context(
            grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])
        )

    def _clock(self):
        self.clock_readings.append(now := self.now)
        return now

    def remembered(self, key):
        return Caller.of_service("capacity") if key == "service" else None

    def authenticate(self, key):
        if key.endswith("/unanswered"):
            self.lookups.append(key)
            self.registry_answers[key].wait(PATIENCE_SECONDS)
        parties = tuple(key.partition("/")[0].split("+"))
        return Caller(key, "participant", ROLE_ACTIONS["participant"], key, parties=parties)

    def _handle(self, call, request):
        self.begun.append((call.caller.name, call.received_at))
        names = [getattr(request, name, "") for name in ("id", "key", "file_name")]
        if "slow" in names or getattr(request, "sequence", 0):
            self.work_may_end.acquire()
        if hasattr(request, "language"):
            return InputFile("statement.csv", bytes(1001))
        return {}

    def let_all_end(self):
        self.work_may_end.release(10_000)

    def method(self, name):
        rpc = RPCS[name]
        return getattr(self._channel, rpc.shape)(
            rpc.grpc_path, rpc.request.SerializeToString, rpc.reply.FromString
        )

    def options(self, key):
        return {"metadata": [("authorization", f"Bearer {key}")], "timeout": PATIENCE_SECONDS}

    def start(self, name, secret, **fields):
        return self.method(name).future(RPCS[name].request(**fields), **self.options(secret))

    def write(self, key):
        return self.start("WithdrawDispute", key, id="quick")

    def open_slow(self, keys, name="ReplayRun"):
        expected = len(self.counted) + len(keys)
        calls = [self.start(name, key, id="slow") for key in keys]
        eventually(lambda: len(self.counted) == expected and self.tickets() >= len(keys))
        return calls

    def tickets(self):
        """The calls that are at work or in a queue."""
        with (turns := self.intake._turns)._lock:
            return THREADS - turns._free + sum(map(len, turns._queues.values()))

    def at_work(self, count):
        eventually(lambda: len(self.begun) >= count)
        return Counter(name for name, _ in self.begun)


@pytest.fixture
def replica():
    with Replica() as made:
        yield made


def test_with_60_replays_open_another_keys_write_is_done_and_every_replay_too(replica):
    replays = replica.open_slow(["ann/1"] * 60)
    assert replica.at_work(SHARE) == {"ann/1": SHARE}
    for key in ("bob/1", "ann/2", "ann/1"):
        replica.write(key).result()
    replica.start("ReplayRun", "bob/1", id="quick").result()
    replica.now += HOUR
    replica.let_all_end()
    assert [replay.exception() for replay in replays] == [None] * 60
    # Those that waited for an hour are stamped as they came.
    assert [stamp for _, stamp in replica.begun] == [NOON] * 64


def test_a_party_gains_nothing_by_more_keys_or_by_keys_that_it_shares(replica):
    held = replica.open_slow(
        [*(f"ann/{number}" for number in range(20)), *(f"ann+p{n}/1" for n in range(20))]
    )
    assert replica.at_work(SHARE).total() == SHARE
    assert (replica.intake._turns._free, len(held)) == (THREADS - SHARE, 40)


def test_a_free_place_goes_to_the_party_that_has_least(replica):
    held = []
    # Each takes places while it has fewer than half of those that are free.
    for party, places in (("a", 6), ("b", 4), ("c", 2), ("d", 2), ("e", 1), ("f", 1)):
        before = len(replica.begun)
        held += replica.open_slow([f"{party}/1"] * 10)
        assert replica.at_work(before + places)[f"{party}/1"] == places
    late = replica.write("g/1")
    eventually(lambda: replica.tickets() == 61)
    # With no place free, another service is still answered.
    replica.start("ListChanges", "service").result()
    replica.work_may_end.release()
    late.result()


def test_a_partys_keys_take_turns(replica):
    held = replica.open_slow(["ann/1"] * 30)
    other = replica.start("ReplayRun", "ann/2", id="quick")
    eventually(lambda: replica.tickets() == len(held) + 1)
    replica.work_may_end.release(2)
    other.result()


def test_a_call_whose_sender_left_the_queue_is_not_done(replica):
    held = replica.open_slow(["ann/1"] * SHARE, "WithdrawDispute")
    waiting = replica.write("ann/2")
    eventually(lambda: replica.tickets() == len(held) + 1)
    waiting.cancel()
    eventually(lambda: replica.tickets() == len(held))
    replica.let_all_end()
    replica.write("ann/1").result()
    assert replica.at_work(SHARE + 1) == {"ann/1": SHARE + 1}


def test_a_slow_answer_about_a_key_delays_no_stamp_and_no_other_key(replica):
    answer = replica.registry_answers["ann/unanswered"]
    calls = [replica.write("ann/unanswered") for _ in range(20)]
    piece = RPCS["UploadDocument"].request(chunk=b"log")
    calls.append(replica.method("UploadDocument").future(iter([piece]), **replica.options("ann/unanswered")))
    eventually(lambda: len(replica.clock_readings) == 22 and replica.lookups)
    replica.write("bob/1").result()
    replica.now += HOUR
    answer.set()
    assert [call.exception() for call in calls] == [None] * 21
    assert [stamp for _, stamp in replica.begun] == [NOON] * 22


@pytest.mark.parametrize("pieces_before_the_gate", [1, 2 * SMALL_UPLOAD_BYTES // 2**20])
def test_an_upload_is_stamped_at_its_last_byte_and_not_at_its_turn(replica, pieces_before_the_gate):
    held = replica.open_slow(["ann/1"] * SHARE, "WithdrawDispute")
    pieces, piece = queue.Queue(), RPCS["UploadDocument"].request(chunk=bytes(2**20))
    upload = replica.method("UploadDocument").future(iter(pieces.get, None), **replica.options("ann/2"))
    for _ in range(pieces_before_the_gate):
        pieces.put(piece)
    eventually(lambda: len(replica.clock_readings) > SHARE)
    replica.now += HOUR
    pieces.put(piece)
    pieces.put(None)
    eventually(lambda: replica.tickets() == len(held) + 1)
    replica.now += HOUR
    replica.let_all_end()
    upload.result()
    assert dict(replica.begun)["ann/2"] == NOON + HOUR


def test_each_message_of_a_stream_is_stamped_as_it_comes_while_an_earlier_one_is_at_work(replica):
    batches, batch = queue.Queue(), RPCS["StreamTelemetry"].request
    receipts = replica.method("StreamTelemetry")(iter(batches.get, None), **replica.options("ann/1"))
    for count, blocks in enumerate((1, 0, 0), 1):
        batches.put(batch(sequence=blocks))
        eventually(lambda count=count: len(replica.clock_readings) == count)
        replica.now += HOUR
    batches.put(None)
    replica.let_all_end()
    assert len(list(receipts)) == 3
    assert [stamp for _, stamp in replica.begun] == [NOON, NOON + HOUR, NOON + 2 * HOUR]


def test_all_of_a_keys_streams_may_wait_for_the_answer_about_it(monkeypatch):
    monkeypatch.setattr(intake, "MOST_OPEN_CALLS", 2)
    with Replica() as replica:
        answer, batch = replica.registry_answers["ann/unanswered"], RPCS["StreamTelemetry"].request()
        stream = replica.method("StreamTelemetry")
        streams = [stream(iter([batch]), **replica.options("ann/unanswered")) for _ in range(3)]
        eventually(lambda: len(replica.lookups) == 3)
        answer.set()
        assert [len(list(receipts)) for receipts in streams] == [1, 1, 1]


def test_past_its_bound_a_party_is_refused_until_its_calls_end(monkeypatch):
    monkeypatch.setattr(intake, "MOST_OPEN_CALLS", 40)
    monkeypatch.setattr(intake, "MOST_HELD_BYTES", 1000)
    with Replica() as replica:
        held = replica.open_slow(["ann/1"] * 20)
        assert replica.write("ann/2").exception().code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        replica.write("bob/1").result()
        download = replica.method("ExportStatement")(
            RPCS["ExportStatement"].request(), **replica.options("bob/1")
        )
        with pytest.raises(grpc.RpcError, match="hold too much data"):
            next(download)
        replica.let_all_end()
        assert [call.exception() for call in held] == [None] * 20
        eventually(lambda: (replica.intake._calls._free, replica.intake._bytes._free) == (40, 1000))


def test_however_many_use_up_their_quota_a_newcomer_has_half_of_the_rest():
    quota, taken = Quota(16, "too many"), Counter()
    with ExitStack() as held:
        for user in "abcd":
            with pytest.raises(TooMany):
                while True:
                    held.enter_context(quota.taken((user,)))
                    taken[user] += 1
    assert taken == {"a": 8, "b": 4, "c": 2, "d": 1}


def test_the_gateway_keeps_no_call_behind_another_keys(replica):
    app = create_app(GatewayConfig(listen="127.0.0.1:0", ancillary_address=replica.address))

    async def through_the_gateway():
        http = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://gateway/v1/ancillary/")

        def post(key, path):
            return asyncio.create_task(http.post(path, headers={"authorization": f"Bearer {key}"}))

        async with app.router.lifespan_context(app), http:
            # More than the 100 streams that HTTP/2 servers commonly allow on one connection.
            replays = [post("ann/1", "runs/slow:replay") for _ in range(150)]
            await asyncio.to_thread(eventually, lambda: replica.tickets() == 150)
            assert (await post("bob/1", "disputes/quick:withdraw")).status_code == 200
            replica.let_all_end()
            assert {reply.status_code for reply in await asyncio.gather(*replays)} == {200}

    asyncio.run(through_the_gateway())


def test_three_large_uploads_are_at_work_at_once_and_one_of_a_party(replica):
    def upload(key, size_bytes=intake.LARGE_UPLOAD_BYTES + 1):
        piece = RPCS["CreateImport"].request(file_name="slow", chunk=bytes(size_bytes))
        return replica.method("CreateImport").future(iter([piece]), **replica.options(key))

    def waiting():
        with (turns := replica.intake._large_uploads)._lock:
            return sum(map(len, turns._queues.values()))

    uploads = [upload("ann/1"), upload("ann/2")]
    eventually(lambda: waiting() == 1)
    uploads += [upload(key) for key in ("bob/1", "cid/1", "dan/1")]
    eventually(lambda: waiting() == 2)
    assert len({key[:3] for key in replica.at_work(3)}) == len(replica.begun) == 3
    uploads.append(upload("ann/3", 1000))
    assert replica.at_work(4)["ann/3"] == 1
    replica.let_all_end()
    assert [call.exception() for call in uploads] == [None] * 6
