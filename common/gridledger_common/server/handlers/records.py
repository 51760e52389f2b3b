"""Handlers for records: the typed RPCs of each kind, and those that serve any kind."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from gridledger.common.v1 import store_pb2, types_pb2
from gridledger_common.core.explanation import value_text
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record, kind_named
from gridledger_common.core.text import InputFile
from gridledger_common.ledger import tenures, work
from gridledger_common.ledger.inputs import records
from gridledger_common.ledger.inputs.records import Question
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.replies import Reply, optional, page_reply, paging
from gridledger_common.server.rpc.dependents import as_reply, removals_in
from gridledger_common.server.rpc.messages import given_fields
from gridledger_common.server.rpc.server import Handler, by_name
from gridledger_common.server.rpc.stored import meta_of, rows_in_batches
from gridledger_common.store import dependents, versions
from gridledger_common.store.paging import Page


def shown(record: Record) -> Reply:
    return record.body() | {"meta": meta_of(record)}


def put(call: Call, kind: type[Record], fields: Mapping[str, Any], request: Any) -> tuple[Record, str]:
    record, proposal = records.put(call, kind, fields, optional(request, "replaces"), request.reason)
    return tenures.as_reply(call, record), proposal


def get(call: Call, kind: type[Record], request: Any) -> Record:
    question = Question(key=request.key, as_of=request.as_of, revision=optional(request, "revision"))
    return records.get(call, kind, question, request.at, optional(request, "version"))


def page_of(call: Call, kind: type[Record], request: Any) -> Page[Record]:
    question = Question(
        request.market,
        list(request.about),
        request.period,
        dict(request.where),
        request.key,
        request.all_versions,
        request.as_of,
        optional(request, "revision"),
    )
    return records.list_records(call, kind, question, paging(request))


def handlers_of(kind: type[Record]) -> dict[str, Handler]:
    def put_one(call: Call, request: Any) -> Reply:
        # What Get gave can be edited and sent back as it is.
        request.record.ClearField("meta")
        record, proposal = put(call, kind, given_fields(request.record), request)
        return shown(record) | {"meta": meta_of(record) | {"proposal": proposal}}

    def get_one(call: Call, request: types_pb2.GetRecordRequest) -> Reply:
        return shown(get(call, kind, request))

    def list_page(call: Call, request: types_pb2.ListRecordsRequest) -> Reply:
        return page_reply("records", page_of(call, kind, request), shown)

    return {
        f"put_{kind.kind_name}": put_one,
        f"get_{kind.kind_name}": get_one,
        f"list_{kind.plural}": list_page,
    }


def withdraw_record(call: Call, request: store_pb2.WithdrawRecordRequest) -> Reply:
    record, proposal = records.withdraw(call, request.kind, request.key, request.replaces, request.reason)
    return meta_of(record) | {"proposal": proposal}


def export_records(call: Call, request: store_pb2.ExportRecordsRequest) -> InputFile:
    question = Question(request.market, list(request.about), request.period, as_of=request.as_of)
    return records.export(call, list(request.kinds), question, request.file_type)


def fetch_records(call: Call, request: store_pb2.FetchRecordsRequest) -> Iterator[store_pb2.StoredRecords]:
    kind = kind_named(request.kind, call.service.domain.kept_kinds())
    period = Period.between(
        *(datetime.fromisoformat(edge) if edge else None for edge in (request.start, request.end))
    )
    selection = versions.Selection(
        request.market,
        list(request.about) or None,
        period=period,
        revision=optional(request, "revision"),
        limit=optional(request, "limit"),
    )
    return rows_in_batches(versions.as_stored(call.transaction, [kind], selection))


def find_dependents(call: Call, request: store_pb2.FindDependentsRequest) -> Reply:
    found = dependents.of(call.transaction, call.service.domain.kept_kinds(), removals_in(request))
    return {"dependents": list(map(as_reply, found))}


def list_settings(call: Call, request: store_pb2.ListSettingsRequest) -> Reply:
    settings = [
        {
            "name": setting.name,
            "description": setting.description,
            "default_value": value_text(setting.default),
            "choices": setting.choices,
            "rulebook": setting.rule.rulebook,
            "clause": setting.rule.clause,
        }
        for setting in call.service.domain.settings
    ]
    return {"settings": settings}


def resolve_work_item(call: Call, request: store_pb2.ResolveWorkItemRequest) -> Reply:
    return meta_of(work.resolve(call, request.key, request.note))


def assign_work_item(call: Call, request: store_pb2.AssignWorkItemRequest) -> Reply:
    return meta_of(work.assign(call, request.key, request.assignee, request.due_at, request.reason))


HANDLERS = by_name(
    withdraw_record,
    export_records,
    fetch_records,
    find_dependents,
    list_settings,
    resolve_work_item,
    assign_work_item,
)
