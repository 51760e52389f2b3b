"""Handlers for diffs, what-ifs and reconciliation."""

from gridledger.common.v1 import comparisons_pb2 as pb
from gridledger_common.ledger.inputs.imports import Upload
from gridledger_common.ledger.results import comparing
from gridledger_common.ledger.results import what_if as supposing
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.imports import uploaded_file
from gridledger_common.server.handlers.replies import Reply
from gridledger_common.server.rpc.server import by_name


def diff_runs(call: Call, request: pb.DiffRunsRequest) -> Reply:
    return comparing.diff(call, request.id, request.old_run, list(request.subjects))


def what_if(call: Call, request: pb.WhatIfRequest) -> Reply:
    upload = Upload(uploaded_file(request.file_name, request.chunk), request.format, dict(request.options))
    supposition = supposing.Supposition(upload, dict(request.settings), list(request.without))
    compared = supposing.what_if(call, request.calculation, request.subject, request.period, supposition)
    return compared.listed(list(request.names)) | {"explained": compared.explained(list(request.explain))}


def reconcile(call: Call, request: pb.ReconcileRequest) -> Reply:
    file = uploaded_file(request.file_name, request.chunk)
    return comparing.reconcile(
        call, request.id, file, request.party, request.tolerance, dict(request.options), request.complete
    )


HANDLERS = by_name(diff_runs, what_if, reconcile)
