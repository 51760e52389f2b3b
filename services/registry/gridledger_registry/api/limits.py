"""The handler that registers limits."""

from gridledger.registry.v1 import limits_pb2
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.records import shown
from gridledger_common.server.handlers.replies import Reply
from gridledger_common.server.rpc.server import by_name
from gridledger_registry.operations import limits


def register_limits(call: Call, request: limits_pb2.RegisterLimitsRequest) -> Reply:
    in_force, changed_count = limits.register(call, request.id, request.reason)
    return {"registered_limits": [shown(limit) for limit in in_force], "changed_count": changed_count}


HANDLERS = by_name(register_limits)
