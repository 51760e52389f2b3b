"""Handlers for statements, periods and disputes."""

from gridledger.common.v1 import statements_pb2 as pb
from gridledger_common.core.text import InputFile
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import (
    closing,
    disputes,
    line_export,
    previews,
    publishing,
    statements,
)
from gridledger_common.server.handlers.imports import uploaded_file
from gridledger_common.server.handlers.records import shown
from gridledger_common.server.handlers.replies import Reply, optional, page_reply, paging
from gridledger_common.server.rpc.messages import given_fields
from gridledger_common.server.rpc.server import by_name


def publish_run(call: Call, request: pb.PublishRunRequest) -> Reply:
    return {"statements": publishing.publish(call, request.id, request.reason, list(request.reason_for))}


def preview_publication(call: Call, request: pb.PreviewPublicationRequest) -> Reply:
    return previews.preview(call, request.id)


def get_statement(call: Call, request: pb.GetStatementRequest) -> Reply:
    return statements.get(call, request.id)


def list_statements(call: Call, request: pb.ListStatementsRequest) -> Reply:
    wanted = {name: value for name, value in given_fields(request).items() if not name.startswith("page_")}
    period = wanted.pop("period", "")
    return page_reply("statements", statements.page_of(call, wanted, period, paging(request)), dict)


def list_statement_lines(call: Call, request: pb.ListStatementLinesRequest) -> Reply:
    subjects, names, paid = list(request.subjects), list(request.names), given_fields(request).get("paid")
    page = statements.lines(call, request.id, subjects, names, request.changed_only, paid, paging(request))
    return page_reply("lines", page, lambda line: line._asdict())


def export_statement(call: Call, request: pb.ExportStatementRequest) -> InputFile:
    file = statements.export(call, request.id, request.file_type or "json", request.language or "en")
    return _logged(call, request.id, file)


def export_lines(call: Call, request: pb.ExportLinesRequest) -> InputFile:
    wanted = given_fields(request)
    file_type = wanted.pop("file_type", "csv")
    return line_export.export_lines(call, line_export.Wanted(**wanted), file_type)


def download_bundle(call: Call, request: pb.GetStatementRequest) -> InputFile:
    return _logged(call, request.id, statements.bundle(call, request.id))


def _logged(call: Call, statement_id: str, file: InputFile) -> InputFile:
    """The entry is committed before the first byte is sent."""
    call.transaction.note(f"downloaded {file.name} of {statements.load(call, statement_id).party}")
    return file


def check_period(call: Call, request: pb.CheckPeriodRequest) -> Reply:
    checked = closing.check(call, request.calculation, request.market, request.period)
    obstacles = [vars(obstacle) for obstacle in checked.obstacles[: closing.MOST_OBSTACLES_LISTED]]
    return {"state": "closed" if checked.closed else "open", "run": checked.run, "obstacles": obstacles}


def close_period(call: Call, request: pb.ClosePeriodRequest) -> Reply:
    closed, issued = closing.close(
        call,
        request.calculation,
        request.market,
        request.period,
        request.accept_open_items,
        request.reason,
        list(request.reason_for),
    )
    return {"period": shown(closed), "statements": issued}


def open_dispute(call: Call, request: pb.OpenDisputeRequest) -> Reply:
    objection = disputes.Objection(
        request.figure,
        optional(request, "claimed"),
        request.reason,
        list(request.documents),
        optional(request, "until"),
        optional(request, "received_at"),
    )
    return shown(disputes.open_dispute(call, request.statement, request.run, objection))


def import_disputes(call: Call, request: pb.ImportDisputesRequest) -> Reply:
    file, options = uploaded_file(request.file_name, request.chunk), dict(request.options)
    opened = disputes.import_disputes(call, request.statement, request.run, file, request.reason, options)
    return {"disputes": [shown(dispute) for dispute in opened]}


def decide_dispute(call: Call, request: pb.DecideDisputeRequest) -> Reply:
    return shown(
        disputes.decide(call, request.id, request.decision, request.reason, optional(request, "value"))
    )


def withdraw_dispute(call: Call, request: pb.WithdrawDisputeRequest) -> Reply:
    return shown(disputes.withdraw(call, request.id, request.reason))


def reopen_dispute(call: Call, request: pb.ReopenDisputeRequest) -> Reply:
    return shown(disputes.reopen(call, request.id, request.reason))


def get_dispute_guidance(call: Call, request: pb.GetDisputeGuidanceRequest) -> Reply:
    return disputes.guidance(call, request.id)


HANDLERS = by_name(
    publish_run,
    preview_publication,
    get_statement,
    list_statements,
    list_statement_lines,
    export_statement,
    export_lines,
    download_bundle,
    check_period,
    close_period,
    open_dispute,
    import_disputes,
    decide_dispute,
    withdraw_dispute,
    reopen_dispute,
    get_dispute_guidance,
)
