"""The contracts and the code say the same."""

from types import SimpleNamespace

import pytest
from grpc_health.v1 import health_pb2

from gridledger import SERVICES
from gridledger_common.server.rpc import server
from gridledger_common.server.rpc.contracts import Rpc, rpcs_of
from gridledger_gateway.openapi import document, routed_rpcs
from tools.record_contracts import contracts


def test_each_record_message_follows_its_model():
    for path, text in contracts().items():
        assert path.read_text() == text, "run `make contracts`"


@pytest.mark.parametrize("service", SERVICES)
def test_every_rpc_has_an_access_rule_and_a_name_of_its_own(service):
    rpcs = rpcs_of(service)
    assert [rpc.name for rpc in rpcs if not (rpc.access.action and rpc.access.roles)] == []
    assert len({rpc.name for rpc in rpcs}) == len(rpcs)


def test_a_service_with_an_rpc_that_has_no_access_rule_does_not_start(monkeypatch):
    unruled = Rpc("metering", health_pb2.DESCRIPTOR.services_by_name["Health"].methods_by_name["Check"])
    monkeypatch.setattr(server, "rpcs_of", lambda service: [unruled])
    with pytest.raises(TypeError, match="Check has no access rule"):
        server.mount(None, SimpleNamespace(name="metering"), {"check": print}, None)


def test_each_route_is_in_the_openapi_document_once():
    assert sum(map(len, document()["paths"].values())) == len(routed_rpcs())
