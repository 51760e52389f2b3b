"""Idempotent writes: a request's reply is stored in the transaction that does its work."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from gridledger_common.core.errors import Conflict, Place, Refused
from gridledger_common.store.database import Transaction
from gridledger_common.store.tables import requests

LONGEST_REQUEST_ID = 200
_HEADER = Place(field="idempotency-key")


def claim(transaction: Transaction, caller: str, request_id: str, fingerprint: str) -> bytes | None:
    """None if the request is new. Otherwise its first reply, for which a twin still at work is awaited."""
    if len(request_id) > LONGEST_REQUEST_ID:
        raise Refused(f"it is longer than the limit of {LONGEST_REQUEST_ID} characters", _HEADER)
    row = insert(requests).values(
        caller=caller, request_id=request_id, fingerprint=fingerprint, reply=b"", recorded_at=transaction.now
    )
    if transaction.execute(row.on_conflict_do_nothing().returning(requests.c.caller)).first():
        return None
    first = transaction.execute(sa.select(requests).filter_by(caller=caller, request_id=request_id)).one()
    if first.fingerprint != fingerprint:
        raise Conflict("it was already used for a different request", _HEADER)
    return bytes(first.reply)


def remember(transaction: Transaction, caller: str, request_id: str, reply: bytes) -> None:
    transaction.execute(requests.update().filter_by(caller=caller, request_id=request_id).values(reply=reply))
