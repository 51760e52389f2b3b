"""Handlers for runs and their jobs."""

from typing import Any

import sqlalchemy as sa

from gridledger.common.v1 import jobs_pb2, runs_pb2
from gridledger_common.core.text import InputFile
from gridledger_common.ledger import jobs
from gridledger_common.ledger.results import running, runs
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.replies import Reply, optional, page_reply, paging
from gridledger_common.server.rpc.server import by_name


def shown_job(row: sa.Row[Any]) -> Reply:
    return {name: value for name, value in row._asdict().items() if name != "revision"}


def get_job(call: Call, request: jobs_pb2.GetJobRequest) -> Reply:
    if (job := jobs.get(call.transaction, request.id, call.caller)).state != "running":
        return shown_job(job)
    call.service.job_endings.wait(lambda: not jobs.is_running(call.transaction, request.id), request.wait_ms)
    return shown_job(jobs.get(call.transaction, request.id))


def list_jobs(call: Call, request: jobs_pb2.ListJobsRequest) -> Reply:
    return page_reply("jobs", jobs.page_of(call, request.state, paging(request)), shown_job)


def cancel_job(call: Call, request: jobs_pb2.CancelJobRequest) -> Reply:
    return shown_job(jobs.cancel(call, request.id, request.reason))


def list_calculations(call: Call, request: runs_pb2.ListCalculationsRequest) -> Reply:
    domain = call.service.domain
    calculations = [
        {
            "name": calculation.name,
            "title": calculation.title,
            "rulebook": calculation.rulebook.name,
            "subject_kind": calculation.subject_kind.kind_name,
            "signs": calculation.signs,
            "appealable": [{"name": name, "values": list(to)} for name, to in calculation.appealable.items()],
            "period_unit": calculation.period_unit,
            "file_types": [
                *runs.TABLE_TYPES,
                *(report.name for report in domain.reports if report.calculation == calculation.name),
            ],
        }
        for calculation in domain.calculations
    ]
    return {"calculations": calculations}


def create_run(call: Call, request: runs_pb2.CreateRunRequest) -> Reply:
    subjects = list(request.subjects)
    return shown_job(
        running.create(call, request.calculation, request.market, request.period, subjects, request.reason)
    )


def get_run(call: Call, request: runs_pb2.GetRunRequest) -> Reply:
    return runs.get(call, request.id)


def list_runs(call: Call, request: runs_pb2.ListRunsRequest) -> Reply:
    page = runs.page_of(
        call, request.calculation, request.market, optional(request, "stale"), paging(request)
    )
    return page_reply("runs", page, dict)


def list_figures(call: Call, request: runs_pb2.ListFiguresRequest) -> Reply:
    page = runs.figures(
        call, request.id, list(request.subjects), list(request.names), request.party, paging(request)
    )
    return page_reply("figures", page, lambda figure: figure._asdict())


def explain_figure(call: Call, request: runs_pb2.ExplainFigureRequest) -> Reply:
    return runs.explain(call, request.id, request.figure)


def replay_run(call: Call, request: runs_pb2.ReplayRunRequest) -> Reply:
    return runs.replay(call, request.id, request.party)


def export_run(call: Call, request: runs_pb2.ExportRunRequest) -> InputFile:
    return runs.export(
        call,
        request.id,
        request.file_type or "csv",
        list(request.subjects),
        request.party,
        dict(request.options),
    )


def repeat_run(call: Call, request: runs_pb2.RepeatRunRequest) -> Reply:
    return shown_job(runs.repeat(call, request.id, request.reason))


HANDLERS = by_name(
    get_job,
    list_jobs,
    cancel_job,
    list_calculations,
    create_run,
    get_run,
    list_runs,
    list_figures,
    explain_figure,
    replay_run,
    export_run,
    repeat_run,
)
