"""Statements: each party's share of a run, published and never changed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from gridledger_common.calculation import combined_digest
from gridledger_common.errors import Conflict, NotFound, NotReady
from gridledger_common.operations import runs, staleness
from gridledger_common.operations.running import settings_in
from gridledger_common.operations.service import Call
from gridledger_common.periods import Period
from gridledger_common.store import feed, run_parts, tables
from gridledger_common.store.database import Change, new_id
from gridledger_common.store.paging import LARGEST_PAGE, Page, Paging, latest_first
from gridledger_common.store.scope import among, names, overlapping
from gridledger_common.store.tables import revisions, statements

_OWN = ("id", "run", "party", "digest", "figure_count", "settings", "replaces", "in_force")
_OF_RUN = ("calculation", "market", "zone", "starts_at", "ends_at", "stale_cause")


def _query(call: Call) -> sa.Select[Any]:
    entry = (revisions.c.author, revisions.c.reason, revisions.c.recorded_at)
    query = (
        sa.select(statements, *(tables.runs.c[name] for name in _OF_RUN), *entry)
        .join(tables.runs, tables.runs.c.id == statements.c.run)
        .join(revisions, revisions.c.revision == statements.c.revision)
    )
    return query.where(among(statements.c.party, call.caller.parties)) if call.caller.confined else query


def _shown(row: sa.Row[Any]) -> dict[str, Any]:
    plain = {name: getattr(row, name) for name in (*_OWN, "calculation", "market", "author", "reason")}
    return plain | runs.period_shown(row) | {"published_at": row.recorded_at, "stale": bool(row.stale_cause)}


def get(call: Call, statement_id: str) -> dict[str, Any]:
    staleness.catch_up_if_possible(call.service)
    if row := call.transaction.execute(_query(call).where(statements.c.id == statement_id)).first():
        return _shown(row)
    raise NotFound(f"there is no statement {statement_id!r}")


def page_of(call: Call, wanted: Mapping[str, str | bool], paging: Paging) -> Page[dict[str, Any]]:
    staleness.catch_up_if_possible(call.service)
    query = _query(call)
    query = query.where(*(query.selected_columns[name] == value for name, value in wanted.items()))
    page = latest_first(call.transaction, query, [statements.c.revision, statements.c.id], paging)
    return Page([_shown(row) for row in page.items], page.next_token)


def publish(call: Call, run_id: str, reason: str) -> list[dict[str, Any]]:
    """Publishing a run again gives the statements that it already has."""
    seen = call.transaction.latest_revision()
    staleness.catch_up(call.service)
    call.transaction.lock()
    issued = _query(call).where(statements.c.run == run_id).order_by(statements.c.party)
    if not call.transaction.execute(issued).first():
        _mark_last_changes(call, seen)
        _issue(call, runs.load(call, run_id), reason)
    return [_shown(row) for row in call.transaction.execute(issued)]


def _mark_last_changes(call: Call, seen: int) -> None:
    """An input may have been committed between catching up and taking the lock."""
    cursor, more = str(seen), True
    while more:
        page = feed.read_feed(call.transaction, call.caller, cursor, LARGEST_PAGE)
        staleness.mark(call.transaction, call.service.name, [change for change, _ in page.changes])
        cursor, more = page.cursor, page.more


def _issue(call: Call, run: sa.Row[Any], reason: str) -> None:
    if run.stale_cause:
        raise NotReady(f"{run.id} is stale, as {run.stale_cause}; make a new run")
    transaction, parts = call.transaction, run_parts.summaries(call.transaction, run.id)
    earlier = _replaced(call, run, [part.subject for part in parts])
    call.because(reason, "replacing a statement" if earlier else "")
    # A party that has lost its figures gets an empty statement, which takes back the old one.
    shares: dict[str, list[sa.Row[Any]]] = defaultdict(list, {each.party: [] for each in earlier})
    for part in parts:
        if "" in part.parties:
            raise NotReady(f"{part.subject} has figures for a time in which it has no owner")
        for party in part.parties:
            shares[party].append(part)
    if not shares:
        raise NotReady(f"{run.id} has no figures to publish")
    transaction.execute(
        statements.update()
        .where(among(statements.c.id, [each.id for each in earlier]))
        .values(in_force=False)
    )
    for party, own in shares.items():
        statement = {
            "id": new_id("statement"),
            "revision": transaction.revision,
            "run": run.id,
            "party": party,
            "subjects": [part.subject for part in own],
            "digest": combined_digest({part.subject: part.shares[party]["digest"] for part in own}),
            "figure_count": sum(part.shares[party]["figure_count"] for part in own),
            "settings": settings_in(own),
            "replaces": [each.id for each in earlier if each.party == party],
            "in_force": True,
        }
        transaction.execute(statements.insert(), statement)
        transaction.announce(
            Change("statement", run.market, party, Period(run.starts_at, run.ends_at), str(statement["id"]))
        )
    transaction.note(f"published {run.id} to {len(shares)} parties")


def _replaced(call: Call, run: sa.Row[Any], subjects: Sequence[str]) -> list[sa.Row[Any]]:
    """The statements in force that pay for the same thing. The run must cover each of them whole."""
    rivals = _query(call).where(
        statements.c.in_force,
        statements.c.subjects.overlap(names(subjects)),
        tables.runs.c.calculation == run.calculation,
        overlapping(tables.runs, Period(run.starts_at, run.ends_at)),
    )
    found = list(call.transaction.execute(rivals))
    for each in found:
        period = Period(each.starts_at, each.ends_at)
        if not Period(run.starts_at, run.ends_at).covers(period):
            raise Conflict(f"{each.id} is in force {period}; a run that corrects it must cover all that time")
        if left_out := sorted(set(each.subjects) - set(subjects)):
            raise Conflict(f"{each.id} also holds {', '.join(left_out[:5])}; a run that corrects it must too")
    return found
