"""No generated request gets a 500. The run takes minutes, and is `make test-requests`."""

import re
from collections import Counter

import pytest

from gridledger import SERVICES
from gridledger_common.local.supervisor import LocalPlatform
from gridledger_common.server.rpc.contracts import messages_under
from tests.fuzz.driver import EFFORT
from tests.system.estate import RPCS, Estate, kind_of
from tests.system.listeners import Receiver
from tests.system.world import World

ROUTES = [rpc for rpc in RPCS if rpc.verb]


def port_of(listener):
    return int(listener.url.rpartition(":")[2])


def test_every_field_that_names_a_machine_is_pinned():
    found = {
        f"{message.name}.{field.name}"
        for message in messages_under([rpc.method.input_type for rpc in ROUTES])
        for field in message.fields
        if field.type == field.TYPE_STRING and re.search(r"(^|_)(host|url|uri|address|server)", field.name)
    }
    # A party's address is a postal one, which documents print, and a host key is a public key.
    others = {each for each in found if not each.endswith((".host", ".url", ".token_url"))}
    assert others == {"Mailbox.address", "MonitorServer.host_key", "Party.address"}


@pytest.mark.skipif(EFFORT == 1, reason="it takes minutes; run `make test-requests`")
def test_every_route(tmp_path):
    """The platform is its own, with schedules and sending paused. Nothing resumes them."""
    from tests.system.generated_requests import Generator

    with (
        Receiver() as listener,
        LocalPlatform(tmp_path / "data", env={"GRIDLEDGER_WEBHOOK_HOSTS": listener.url}) as platform,
        World(platform) as world,
    ):
        generator = Generator(Estate(world), port_of(listener))
        for service in SERVICES:
            getattr(world.operator, service).pause_service(reason="generated requests")
        found = []
        for rpc in sorted(ROUTES, key=lambda rpc: rpc.name.startswith("Withdraw")):
            if rpc.name != "ResumeService":
                # All kinds of record share the code that gets and lists them.
                count = EFFORT // 4 + 1 if kind_of(rpc) and rpc.verb == "GET" else EFFORT
                found += generator.failures(rpc, count if kind_of(rpc) else 2 * count)
        print(sorted(Counter(generator.statuses).items()))
        assert not found, "\n".join([f"the logs are in {tmp_path}", *found])
        assert generator.statuses.count(200) > len(generator.statuses) // 10
        assert all(getattr(world.operator, service).get_status()["paused"] for service in SERVICES)
