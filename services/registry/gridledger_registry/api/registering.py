"""Handlers that put the results of a run into the register."""

from gridledger.registry.v1 import attestation_pb2, limits_pb2
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.records import shown
from gridledger_common.server.handlers.replies import Reply
from gridledger_common.server.rpc.server import by_name
from gridledger_registry.operations import attestation, limits


def apply_attestation(call: Call, request: attestation_pb2.ApplyAttestationRequest) -> Reply:
    values, changed_count = attestation.apply(call, request.id, request.attestation, request.reason)
    return {
        "attested_values": [shown(attested_value) for attested_value in values],
        "changed_count": changed_count,
    }


def register_limits(call: Call, request: limits_pb2.RegisterLimitsRequest) -> Reply:
    in_force, changed_count = limits.register(call, request.id, request.reason)
    return {"registered_limits": [shown(limit) for limit in in_force], "changed_count": changed_count}


HANDLERS = by_name(apply_attestation, register_limits)
