"""Handlers for the audit log and the change feed."""

from datetime import UTC

import sqlalchemy as sa

from gridledger.common.v1 import history_pb2
from gridledger_common.core.errors import parsed
from gridledger_common.core.periods import ALWAYS, parse_period
from gridledger_common.ledger import tenures
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.replies import Reply, page_reply, paging
from gridledger_common.server.rpc.server import by_name
from gridledger_common.store import audit_log, feed
from gridledger_common.store.paging import Paging


def list_audit_entries(
    call: Call,
    request: history_pb2.ListAuditEntriesRequest,
    key_holder: sa.ColumnElement[str] = audit_log.NO_KEY_HOLDER,
) -> Reply:
    search = audit_log.AuditSearch(
        period=parsed("period", parse_period, request.period, UTC) if request.period else ALWAYS,
        author=request.author,
        action=request.action,
        text=request.text,
        words=request.words,
        holder=request.holder,
        before_revision=request.before_revision,
    )
    page = audit_log.entries(call.transaction, search, paging(request), key_holder)
    return page_reply("entries", page, lambda row: row._asdict() | {"service": call.service.name})


def list_changes(call: Call, request: history_pb2.ListChangesRequest) -> Reply:
    page = feed.read_feed(call.transaction, call.caller, request.cursor, Paging(request.page_size).size)
    changes = [feed.change_json(*entry) for entry in tenures.readable_changes(call, page.changes)]
    return {"changes": changes, "cursor": page.cursor, "more": page.more}


HANDLERS = by_name(list_audit_entries, list_changes)
