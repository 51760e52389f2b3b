"""Publishing a run: a sealed statement for each party whose lines change, in place of its earlier ones."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from gridledger_common.core import seals
from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import combined_digest
from gridledger_common.engine.own_records import ClosedPeriod
from gridledger_common.ledger.documents import issuing
from gridledger_common.ledger.documents.composing import Composer
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.results import living, running, runs, staleness
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import dispute_answers, payable, signing, statements
from gridledger_common.ledger.statements.drafts import Draft, drafts_of
from gridledger_common.store import audit_chain, results, run_parts, tables, versions
from gridledger_common.store.database import Change, new_id
from gridledger_common.store.results import CalculatedPeriod
from gridledger_common.store.scope import Condition, among

_COLUMNS = tables.statements.c


class _Evidence:
    """Each part's digest of its inputs. A part never changes, so most are read before the lock."""

    def __init__(self, call: Call) -> None:
        self._transaction = call.transaction
        self._digests: dict[tuple[str, str], str] = {}

    def digest(self, parts: Sequence[sa.Row[Any]]) -> str:
        for part in (part for part in parts if (part.origin, part.subject) not in self._digests):
            inputs = run_parts.evidence_of(self._transaction, part.origin, part.subject)
            self._digests[part.origin, part.subject] = seals.evidence_digest(
                statements.without_reasons(inputs)
            )
        return combined_digest({part.subject: self._digests[part.origin, part.subject] for part in parts})


def publish(
    call: Call,
    run_id: str,
    reason: str,
    reason_for: Collection[str] = (),
    newcomers_concerned: Collection[str] | None = None,
) -> list[dict[str, Any]]:
    """The new statements. A run that is published already, or that changes nothing, gives those there are.

    The reason is read by the parties in `reason_for`, or else by those whose lines change. Of the parties
    that have no earlier statement, `newcomers_concerned` narrows which.
    """
    call.because(reason)
    run, evidence = runs.load(call, run_id), _Evidence(call)
    parts = run_parts.summaries(call.transaction, run_id)
    evidence.digest(_unpublished(call, run, parts))
    composer = Composer(call, run)
    composer.foresee(parts)
    run = runs.load_fresh(call, run_id)
    if issued := _shown(call, _COLUMNS.run == run_id):
        return issued
    drafts = drafts_of(call, run, parts)
    if any(party not in run.parties for part in parts for party in part.parties):
        raise Refused(f"{run_id} is one owner's own run of an asset that was sold; run the period yourself")
    if strangers := sorted(set(reason_for) - drafts.keys()):
        raise Refused(f"{run_id} gives no statement to {', '.join(strangers)}", Place(field="reason_for"))
    where, changed = (
        CalculatedPeriod.of(run),
        {party: draft for party, draft in drafts.items() if not draft.repeats(run)},
    )
    standing = [draft.earlier[0].id for party, draft in drafts.items() if party not in changed]
    closed = _closed_periods(call, run)
    if changed:
        replaces = any(draft.earlier for draft in changed.values())
        call.because(
            reason, "replacing a statement" if replaces else "publishing in a closed period" if closed else ""
        )
    living.list_findings(
        call.transaction, where, results.watch(call.transaction, staleness.behind_run(run_id))
    )
    _confirm(call, run, standing)
    if not changed:
        dispute_answers.settle_within(call, run)
        return _shown(call, among(_COLUMNS.id, standing))
    readers = reason_for or _concerned(call, run, changed, newcomers_concerned)
    closed = [period for period in closed if period.period == where.period]
    is_partial = any(draft.share.kept_from for draft in changed.values())
    whole = _whole_period(call, run, changed) if is_partial or (closed and not run.whole_market) else run_id
    issued = _issue(call, run, whole if is_partial else run_id, changed, evidence, readers)
    issuing.issue(
        composer, [draft.share for draft in changed.values()], [statement["id"] for statement in issued]
    )
    writing.revise(call.transaction, *closed, run=whole)
    for follow in call.service.on_publish:
        follow(call, run_id, issued)
    return issued


def _unpublished(call: Call, run: sa.Row[Any], parts: Sequence[sa.Row[Any]]) -> list[sa.Row[Any]]:
    """The parts of the subjects that are on no statement of the period."""
    stated = {subject for row in _in_force(call, CalculatedPeriod.of(run)) for subject in row.subjects}
    return [part for part in parts if part.subject not in stated]


def _in_force(call: Call, where: CalculatedPeriod) -> Sequence[sa.Row[Any]]:
    """The earliest first."""
    chosen = sa.select(*_COLUMNS["run", "subjects", "whole_market"]).join(
        tables.runs, tables.runs.c.id == _COLUMNS.run
    )
    return call.transaction.execute(
        chosen.where(where.holds(tables.runs), _COLUMNS.in_force).order_by(_COLUMNS.revision)
    ).all()


def in_force(call: Call, where: CalculatedPeriod) -> list[dict[str, Any]]:
    return _shown(call, where.holds(tables.runs) & _COLUMNS.in_force)


def _shown(call: Call, condition: Condition) -> list[dict[str, Any]]:
    chosen = statements.query(call).where(condition).order_by(_COLUMNS.party)
    return [statements.shown(row) for row in call.transaction.execute(chosen)]


def _closed_periods(call: Call, run: sa.Row[Any]) -> list[ClosedPeriod]:
    period = Period(run.starts_at, run.ends_at)
    selection = versions.Selection(run.market, period=period, where={"calculation": run.calculation})
    return versions.find(call.transaction, ClosedPeriod, selection)


def _whole_period(call: Call, run: sa.Row[Any], drafts: Mapping[str, Draft]) -> str:
    """A run of some subjects, joined with what stays in force of the period's others."""
    earlier = _in_force(call, CalculatedPeriod.of(run))
    origins = {
        part.subject: part.origin
        for statement in earlier
        for part in run_parts.summaries(call.transaction, statement.run, statement.subjects)
    }
    for draft in drafts.values():
        origins |= draft.share.kept_from
    return running.combine(call, run, origins, whole_market=any(row.whole_market for row in earlier))


def _concerned(
    call: Call, run: sa.Row[Any], drafts: Mapping[str, Draft], newcomers: Collection[str] | None
) -> set[str]:
    def is_concerned(party: str, draft: Draft) -> bool:
        if draft.earlier:
            return any(draft.changed_lines(call, run))
        return newcomers is None or party in newcomers

    return {party for party, draft in drafts.items() if is_concerned(party, draft)}


def _confirm(call: Call, run: sa.Row[Any], statement_ids: Sequence[str]) -> None:
    """The statements stay in force, as the run changes none of their lines."""
    confirmed = {"terms_cause": None, "whole_market": _COLUMNS.whole_market | run.whole_market}
    is_news = _COLUMNS.terms_cause.is_not(None) | (~_COLUMNS.whole_market & run.whole_market)
    call.transaction.execute(
        tables.statements.update().where(among(_COLUMNS.id, statement_ids), is_news).values(confirmed)
    )


def _issue(
    call: Call,
    run: sa.Row[Any],
    holder: str,
    drafts: Mapping[str, Draft],
    evidence: _Evidence,
    readers: Collection[str],
) -> list[dict[str, Any]]:
    """`holder` is the run that holds all the drafts' parts."""
    transaction, where = call.transaction, CalculatedPeriod.of(run)
    head = transaction.lock().revision
    common = {
        "revision": transaction.revision,
        "run": holder,
        "in_force": True,
        "audit_revision": head,
        "audit_seal": audit_chain.seal_up_to(transaction, head),
        "format_version": payable.FORMAT_VERSION,
    }
    issued = [
        {**_sealed(run, draft, evidence), **common, "shows_reason": party in readers}
        for party, draft in drafts.items()
    ]
    replaced = [earlier for statement in issued for earlier in statement["replaces"]]
    transaction.execute(tables.statements.update().where(among(_COLUMNS.id, replaced)).values(in_force=False))
    transaction.execute(tables.statements.insert(), issued)
    for statement in issued:
        transaction.announce(
            Change("statement", run.market, statement["party"], where.period, statement["id"])
        )
    # A subject that the run left out may have changed too.
    staleness.review_statements(transaction, where, {code for row in issued for code in row["subjects"]})
    dispute_answers.settle_within(call, run)
    for rival in payable.left_unpaid(call, run) if replaced else ():
        cause = f"{run.calculation} no longer pays for all that {rival.id} leaves to it"
        staleness.mark_terms(transaction, rival, cause)
    transaction.note(
        f"published {holder} to {len(issued)} parties, sealed {seals.publication_digest(issued)}"
    )
    return signing.sign_new(call, _shown(call, among(_COLUMNS.id, [statement["id"] for statement in issued])))


def _sealed(run: sa.Row[Any], draft: Draft, evidence: _Evidence) -> dict[str, Any]:
    party, own = draft.share.party, draft.parts
    statement = {
        "id": new_id("statement"),
        "party": party,
        "subjects": [part.subject for part in own],
        "figures_digest": draft.figures_digest,
        "evidence_digest": evidence.digest(own),
        "figure_count": sum(part.shares[party]["figure_count"] for part in own),
        "settings": running.settings_in(own),
        "replaces": [earlier.id for earlier in draft.earlier],
        "whole_market": run.whole_market or any(earlier.whole_market for earlier in draft.earlier),
        "illustrative_subjects": draft.share.terms.illustrative_subjects,
        "paid_elsewhere": draft.share.terms.paid_elsewhere,
    }
    about = {"calculation": run.calculation, "market": run.market, "start": run.starts_at, "end": run.ends_at}
    return statement | {"digest": seals.statement_digest(statement | about)}
