"""A small market with two parties, and the ways to talk to it."""

import itertools
import time
from contextlib import ExitStack, contextmanager

import grpc
import httpx
import pytest

from gridledger.client import ApiError, Client, wait_for
from gridledger_common.server.rpc.contracts import rpcs_of
from gridledger_common.server.rpc.messages import as_json, built

_NUMBERS = itertools.count(100)

MASTER_DATA = """\
markets:
  - code: m#
    zone: Europe/Kyiv
    start_date: 2024-09-01
    rulebooks: [{rulebook: metering}, {rulebook: reserves}, {rulebook: capacity}]
parties: [{code: ann#}, {code: bob#}]
plants: [{code: plant#, owner: ann#, kind: thermal}]
delivery_groups: [{code: group#, plant: plant#, zone: price-1}]
units: [{code: unit#, plant: plant#, group: group#, installed_mw: 300, droop_percent: 5}]
metering_points:
  - {code: a#, owner: ann#, external_codes: [{system: layout, code: "1#"}]}
  - {code: b#, owner: bob#, external_codes: [{system: layout, code: "2#"}]}
"""


def eventually(check, seconds=60):
    """Wait for something that another process does. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


@contextmanager
def refused(status, words=""):
    with pytest.raises(ApiError) as caught:
        yield caught
    assert (caught.value.status, words in str(caught.value)) == (status, True), str(caught.value)


class World(ExitStack):
    """`world("a#")` is this test's own code for the point `a`."""

    def __init__(self, platform):
        super().__init__()
        self.platform = platform
        self._number = str(next(_NUMBERS))
        self.market = self("m#")
        self.operator = self.client(platform.key)
        self.http = self.enter_context(
            httpx.Client(
                base_url=platform.url,
                headers={"authorization": f"Bearer {platform.key}"},
                trust_env=False,
                timeout=60,
            )
        )
        self.register(MASTER_DATA)

    def __call__(self, text):
        return text.replace("#", self._number)

    def client(self, key):
        return self.enter_context(Client(self.platform.url, key))

    def register(self, text, **more):
        return self.operator.registry.create_import(
            self(text).encode(), file_name="master.yaml", options={"market": self.market}, **more
        )

    def key(self, role="participant", party=None, **limits):
        parties = [self(party)] if party else None
        return self.operator.registry.create_key(
            name=self(party or role), role=role, parties=parties, **limits
        )["secret"]

    def layout(self, day="0901", **half_hours):
        """A 30917 in which each named point has one value in every half-hour."""
        codes = {"a": "1#1", "b": "2#1"}
        rows = "".join(f"({codes[point]})::{f'{value}:' * 48}\r\n" for point, value in half_hours.items())
        return self(f"((//30917:24{day}:000057:++\r\n{rows}==))\r\n").encode()

    def send(self, content, client=None, **more):
        return (client or self.operator).metering.create_import(content, file_name="day.txt", **more)

    def run(self, service="metering", calculation="hourly_energy", period="2024-09-01", subjects=None):
        api = getattr(self.operator, service)
        subjects = subjects and [self(each) for each in subjects]
        return wait_for(
            api, api.create_run(calculation=calculation, market=self.market, period=period, subjects=subjects)
        )["id"]

    def daily(self, run, client=None):
        figures = (client or self.operator).metering.list_figures(run, names=["daily_kwh"])
        return {each["subject"][0]: each["value"] for each in figures}

    def grpc(self, service, method, /, secret=None, metadata=(), **fields):
        """Call an RPC directly, with no gateway."""
        rpc = next(each for each in rpcs_of(service) if each.name == method)
        key = self.platform.key if secret is None else secret
        metadata = [*metadata, *([("authorization", f"Bearer {key}")] if key else [])]
        request = built(rpc.request, fields)
        with grpc.insecure_channel(
            self.platform.addresses[service], [("grpc.enable_http_proxy", 0)]
        ) as channel:
            call = getattr(channel, rpc.shape)(
                rpc.grpc_path, rpc.request.SerializeToString, rpc.reply.FromString
            )
            reply = call(iter([request]) if rpc.method.client_streaming else request, metadata=metadata)
            return list(reply) if rpc.method.server_streaming else as_json(reply)

    def grpc_code(self, *arguments, **fields):
        try:
            self.grpc(*arguments, **fields)
        except grpc.RpcError as error:
            return error.code().name
        return "OK"
