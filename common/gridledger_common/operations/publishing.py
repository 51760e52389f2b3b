"""Publishing a run: a sealed statement for each party, in place of any that paid for the same."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from gridledger_common import seals
from gridledger_common.calculation import combined_digest
from gridledger_common.errors import Conflict, NotReady
from gridledger_common.operations import disputes, runs, staleness, statements
from gridledger_common.operations.running import settings_in
from gridledger_common.operations.service import Call
from gridledger_common.own_records import ClosedPeriod
from gridledger_common.periods import Period
from gridledger_common.store import audit_chain, run_parts, tables, versions
from gridledger_common.store.database import Change, new_id
from gridledger_common.store.scope import among, names, overlapping


def publish(call: Call, run_id: str, reason: str) -> list[dict[str, Any]]:
    """Publishing a run again gives the statements that it already has."""
    transaction = call.transaction
    call.because(reason)
    runs.load(call, run_id)
    # A run never changes, so this long read needs no lock.
    parts = run_parts.summaries(transaction, run_id)
    evidence = {
        each.subject: seals.evidence_digest(run_parts.evidence_of(transaction, run_id, each.subject))
        for each in parts
    }
    staleness.catch_up_and_lock(call)
    issued = (
        statements.query(call).where(tables.statements.c.run == run_id).order_by(tables.statements.c.party)
    )
    if is_new := not transaction.execute(issued).first():
        _issue(call, runs.load(call, run_id), parts, evidence, reason)
    shown = [statements.shown(row) for row in transaction.execute(issued)]
    for follow in call.service.on_publish if is_new else ():
        follow(call, run_id, shown)
    return shown


def _issue(
    call: Call, run: sa.Row[Any], parts: Sequence[sa.Row[Any]], evidence: Mapping[str, str], reason: str
) -> None:
    if run.stale_cause:
        raise NotReady(f"{run.id} is stale, as {run.stale_cause}; make a new run")
    transaction, period = call.transaction, Period(run.starts_at, run.ends_at)
    earlier = _replaced(call, run, [part.subject for part in parts])
    closed = versions.find(
        transaction,
        ClosedPeriod,
        versions.Selection(run.market, period=period, where={"calculation": run.calculation}),
    )
    call.because(
        reason, "replacing a statement" if earlier else "publishing in a closed period" if closed else ""
    )
    head = transaction.lock().revision
    common = {
        "revision": transaction.revision,
        "run": run.id,
        "in_force": True,
        "audit_revision": head,
        "audit_seal": audit_chain.seal_up_to(transaction, head),
    }
    issued = [
        {
            **_sealed(run, party, own, evidence),
            **common,
            "replaces": [each.id for each in earlier if each.party == party],
        }
        for party, own in _shares(run, parts, earlier).items()
    ]
    replaced = tables.statements.update().where(among(tables.statements.c.id, [each.id for each in earlier]))
    transaction.execute(replaced.values(in_force=False))
    transaction.execute(tables.statements.insert(), issued)
    for statement in issued:
        transaction.announce(Change("statement", run.market, statement["party"], period, statement["id"]))
    disputes.settle(call, run, {each["party"]: each["id"] for each in issued})
    transaction.note(
        f"published {run.id} to {len(issued)} parties, sealed {seals.publication_digest(issued)}"
    )


def _shares(
    run: sa.Row[Any], parts: Sequence[sa.Row[Any]], earlier: Sequence[sa.Row[Any]]
) -> dict[str, list[sa.Row[Any]]]:
    # A party that has lost its figures gets an empty statement, which takes back the old one.
    shares: dict[str, list[sa.Row[Any]]] = defaultdict(list, {each.party: [] for each in earlier})
    for part in parts:
        if "" in part.parties:
            raise NotReady(f"{part.subject} has figures for a time in which it has no owner")
        for party in part.parties:
            shares[party].append(part)
    if not shares:
        raise NotReady(f"{run.id} has no figures to publish")
    return shares


def _sealed(
    run: sa.Row[Any], party: str, own: Sequence[sa.Row[Any]], evidence: Mapping[str, str]
) -> dict[str, Any]:
    statement = {
        "id": new_id("statement"),
        "party": party,
        "subjects": [part.subject for part in own],
        "figures_digest": combined_digest({part.subject: part.shares[party]["digest"] for part in own}),
        "evidence_digest": combined_digest({part.subject: evidence[part.subject] for part in own}),
        "figure_count": sum(part.shares[party]["figure_count"] for part in own),
        "settings": settings_in(own),
    }
    about = {"calculation": run.calculation, "market": run.market, "start": run.starts_at, "end": run.ends_at}
    return statement | {"digest": seals.statement_digest(statement | about)}


def _replaced(call: Call, run: sa.Row[Any], subjects: Sequence[str]) -> list[sa.Row[Any]]:
    """The statements in force that pay for the same thing. The run must cover each of them whole."""
    rivals = statements.query(call).where(
        tables.statements.c.in_force,
        tables.statements.c.subjects.overlap(names(subjects)),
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
