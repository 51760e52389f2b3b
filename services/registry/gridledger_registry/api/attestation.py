"""The handler that applies attestations."""

from gridledger.registry.v1 import attestation_pb2
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.records import shown
from gridledger_common.server.handlers.replies import Reply
from gridledger_common.server.rpc.server import by_name
from gridledger_registry.operations import attestation


def apply_attestation(call: Call, request: attestation_pb2.ApplyAttestationRequest) -> Reply:
    values, changed_count = attestation.apply(call, request.id, request.attestation, request.reason)
    return {
        "attested_values": [shown(attested_value) for attested_value in values],
        "changed_count": changed_count,
    }


HANDLERS = by_name(apply_attestation)
