"""The common handlers that calculate, show results or publish. Each sees every sample with a receipt."""

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

from gridledger_ancillary.operations import draining
from gridledger_ancillary.store import tail
from gridledger_common.core.periods import Period
from gridledger_common.ledger.results.scopes import market_and_period, market_named
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers import comparisons, results, runs, statements
from gridledger_common.server.rpc.server import Handler
from gridledger_common.store import tables

_Scope = tuple[str, Period] | None


def _named(call: Call, request: Any) -> _Scope:
    subjects = [request.subject] if hasattr(request, "subject") else list(getattr(request, "subjects", ()))
    market, period = market_and_period(
        call, request.calculation, getattr(request, "market", ""), request.period, subjects
    )
    return market.code, period


def _of_results(call: Call, request: Any) -> _Scope:
    """An empty period is the running one, and a figure's key starts with its subject."""
    if hasattr(request, "figure"):
        code, subjects = "", [request.figure.partition("/")[0]]
    else:
        code, subjects = request.market, list(request.subjects)
    if request.period:
        market, period = market_and_period(call, request.calculation, code, request.period, subjects)
        return market.code, period
    return market_named(call, code, subjects).code, Period.at(call.transaction.now)


def _of_run(call: Call, request: Any) -> _Scope:
    run = call.transaction.execute(sa.select(tables.runs).filter_by(id=request.id)).first()
    return (run.market, Period(run.starts_at, run.ends_at)) if run else None


def _after_draining(handler: Handler, scope_of: Callable[[Call, Any], _Scope]) -> Handler:
    def handle(call: Call, request: Any) -> Any:
        if not tail.is_empty(call.transaction) and (scope := scope_of(call, request)):
            draining.drain_for(call, *scope)
        return handler(call, request)

    return handle


HANDLERS = {
    handler.__name__: _after_draining(handler, scope_of)
    for scope_of, handlers in (
        (_named, (runs.create_run, comparisons.what_if, statements.check_period, statements.close_period)),
        (_of_results, (results.list_results, results.list_result_figures, results.explain_result_figure)),
        (_of_run, (runs.repeat_run, statements.publish_run, statements.preview_publication)),
    )
    for handler in handlers
}
