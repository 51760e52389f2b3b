"""Handlers for the keys that sign statements."""

from gridledger.common.v1 import signing_pb2 as pb
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import signing
from gridledger_common.server.handlers.replies import Reply
from gridledger_common.server.rpc.server import by_name


def list_signing_keys(call: Call, request: pb.ListSigningKeysRequest) -> Reply:
    return signing.list_keys(call)


def revoke_signing_key(call: Call, request: pb.RevokeSigningKeyRequest) -> Reply:
    return signing.revoke_key(call, request.public_key, request.reason)


def sign_statements(call: Call, request: pb.SignStatementsRequest) -> Reply:
    return signing.sign_earlier(call, request.reason)


HANDLERS = by_name(list_signing_keys, revoke_signing_key, sign_statements)
