"""Publishing a run: a sealed statement for each party, in place of any that paid for the same."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gridledger_common.core import seals
from gridledger_common.core.errors import Conflict, NotReady, Place, Refused
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import combined_digest
from gridledger_common.engine.lines import FigureLine, Terms
from gridledger_common.engine.own_records import ClosedPeriod
from gridledger_common.ledger.results import runs, staleness
from gridledger_common.ledger.results.running import settings_in
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import dispute_answers, payable, statements
from gridledger_common.ledger.statements.payable import Share
from gridledger_common.store import audit_chain, run_parts, tables, versions
from gridledger_common.store.database import Change, new_id
from gridledger_common.store.scope import among, names, overlapping


@dataclass(frozen=True)
class Draft:
    """The statement that publishing a run would give one party."""

    share: Share
    parts: Sequence[sa.Row[Any]]
    earlier: Sequence[sa.Row[Any]]
    """The party's statements that it would replace."""

    @property
    def figures_digest(self) -> str:
        return combined_digest({part.subject: part.shares[self.share.party]["digest"] for part in self.parts})

    def repeats(self, run: sa.Row[Any]) -> bool:
        """Whether one statement in force has the same period, figures and signs."""
        if len(self.earlier) != 1:
            return False
        [earlier] = self.earlier
        return (
            (earlier.starts_at, earlier.ends_at) == (run.starts_at, run.ends_at)
            and earlier.figures_digest == self.figures_digest
            and Share.of(earlier).terms.pays_as(self.share.terms)
        )

    def changed_lines(self, call: Call, run: sa.Row[Any]) -> Iterator[FigureLine]:
        if not self.repeats(run):
            lines = statements.Lines(call, self.share, self.earlier)
            yield from (line for code in lines.subjects for line in lines.of(code) if line.change != "same")


def publish(
    call: Call,
    run_id: str,
    reason: str,
    reason_for: Collection[str] = (),
    newcomers_concerned: Collection[str] | None = None,
) -> list[dict[str, Any]]:
    """A run that is published already, or that changes nothing, gives the statements that there are.

    The reason is read by the parties in `reason_for`, or else by those whose lines change. Of the parties
    that have no earlier statement, `newcomers_concerned` narrows which.
    """
    transaction = call.transaction
    call.because(reason)
    run = runs.load(call, run_id)
    # A run never changes, so this long read needs no lock.
    parts = run_parts.summaries(transaction, run_id)
    evidence = {
        part.subject: seals.evidence_digest(
            statements.without_reasons(run_parts.evidence_of(transaction, run_id, part.subject))
        )
        for part in parts
    }
    illustrative = payable.illustrative_among(call, run, [part.subject for part in parts])
    staleness.catch_up_and_lock(call)
    if issued := _shown(call, tables.statements.c.run == run_id):
        return issued
    run = runs.load(call, run_id)
    drafts = drafts_of(call, run, parts, illustrative)
    if strangers := sorted(set(reason_for) - drafts.keys()):
        raise Refused(f"{run_id} gives no statement to {', '.join(strangers)}", Place(field="reason_for"))
    if all(draft.repeats(run) for draft in drafts.values()):
        return _confirm(call, run, [draft.earlier[0].id for draft in drafts.values()])
    _require_reason(call, run, reason, replaces=any(draft.earlier for draft in drafts.values()))
    readers = reason_for or _concerned(call, run, drafts, newcomers_concerned)
    _issue(call, run, drafts, evidence, readers)
    issued = _shown(call, tables.statements.c.run == run_id)
    for follow in call.service.on_publish:
        follow(call, run_id, issued)
    return issued


def _shown(call: Call, condition: sa.ColumnElement[bool]) -> list[dict[str, Any]]:
    chosen = statements.query(call).where(condition).order_by(tables.statements.c.party)
    return [statements.shown(row) for row in call.transaction.execute(chosen)]


def drafts_of(
    call: Call, run: sa.Row[Any], parts: Sequence[sa.Row[Any]], illustrative: Collection[str]
) -> dict[str, Draft]:
    """By party. It refuses a run that cannot be published."""
    if run.stale_cause:
        raise NotReady(f"{run.id} is stale, as {run.stale_cause}; make a new run")
    earlier = _replaced(call, run, [part.subject for part in parts])
    payments = payable.Payments(call, payable.rivals_in_force(call, run))
    drafts = {}
    for party, own in sorted(_parts_by_party(run, parts, earlier).items()):
        subjects = [part.subject for part in own]
        terms = Terms(run.signs, [subject for subject in subjects if subject in illustrative])
        share = payments.left_to_pay(run.calculation, Share(run.id, party, subjects, terms))
        drafts[party] = Draft(share, own, [statement for statement in earlier if statement.party == party])
    return drafts


def _concerned(
    call: Call, run: sa.Row[Any], drafts: Mapping[str, Draft], newcomers: Collection[str] | None
) -> set[str]:
    def is_concerned(party: str, draft: Draft) -> bool:
        if draft.earlier:
            return any(draft.changed_lines(call, run))
        return newcomers is None or party in newcomers

    return {party for party, draft in drafts.items() if is_concerned(party, draft)}


def _confirm(call: Call, run: sa.Row[Any], statement_ids: Sequence[str]) -> list[dict[str, Any]]:
    """The statements stay in force, and are fresh for as long as this run is."""
    columns = tables.statements.c
    chosen = among(columns.id, statement_ids)
    unconfirmed = tables.statements.update().where(chosen, columns.confirmed_run.is_distinct_from(run.id))
    if call.transaction.execute(unconfirmed.values(confirmed_run=run.id)).rowcount:
        call.transaction.note(f"{run.id} changes no line of {', '.join(statement_ids)}")
    dispute_answers.settle_within(call, run)
    return _shown(call, chosen)


def _require_reason(call: Call, run: sa.Row[Any], reason: str, *, replaces: bool) -> None:
    period = Period(run.starts_at, run.ends_at)
    selection = versions.Selection(run.market, period=period, where={"calculation": run.calculation})
    closed = versions.find(call.transaction, ClosedPeriod, selection)
    call.because(
        reason, "replacing a statement" if replaces else "publishing in a closed period" if closed else ""
    )


def _issue(
    call: Call,
    run: sa.Row[Any],
    drafts: Mapping[str, Draft],
    evidence: Mapping[str, str],
    readers: Collection[str],
) -> None:
    transaction, period = call.transaction, Period(run.starts_at, run.ends_at)
    head = transaction.lock().revision
    common = {
        "revision": transaction.revision,
        "run": run.id,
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
    transaction.execute(
        tables.statements.update().where(among(tables.statements.c.id, replaced)).values(in_force=False)
    )
    transaction.execute(tables.statements.insert(), issued)
    for statement in issued:
        transaction.announce(Change("statement", run.market, statement["party"], period, statement["id"]))
    dispute_answers.settle_within(call, run)
    for rival in payable.left_unpaid(call, run) if replaced else ():
        cause = f"{run.calculation} no longer pays for all that {rival.id} leaves to it"
        staleness.mark_run(transaction, rival.confirmed_run or rival.run, rival.market, cause)
    transaction.note(
        f"published {run.id} to {len(issued)} parties, sealed {seals.publication_digest(issued)}"
    )


def _parts_by_party(
    run: sa.Row[Any], parts: Sequence[sa.Row[Any]], earlier: Sequence[sa.Row[Any]]
) -> dict[str, list[sa.Row[Any]]]:
    # A party that has lost its figures gets an empty statement, which takes back the old one.
    shares: dict[str, list[sa.Row[Any]]] = defaultdict(list, {row.party: [] for row in earlier})
    for part in parts:
        if "" in part.parties:
            raise NotReady(f"{part.subject} has figures for a time in which it has no owner")
        for party in part.parties:
            shares[party].append(part)
    if not shares:
        raise NotReady(f"{run.id} has no figures to publish")
    return shares


def _sealed(run: sa.Row[Any], draft: Draft, evidence: Mapping[str, str]) -> dict[str, Any]:
    party, own = draft.share.party, draft.parts
    statement = {
        "id": new_id("statement"),
        "party": party,
        "subjects": [part.subject for part in own],
        "figures_digest": draft.figures_digest,
        "evidence_digest": combined_digest({part.subject: evidence[part.subject] for part in own}),
        "figure_count": sum(part.shares[party]["figure_count"] for part in own),
        "settings": settings_in(own),
        "replaces": [earlier.id for earlier in draft.earlier],
        "illustrative_subjects": draft.share.terms.illustrative_subjects,
        "paid_elsewhere": draft.share.terms.paid_elsewhere,
    }
    about = {"calculation": run.calculation, "market": run.market, "start": run.starts_at, "end": run.ends_at}
    return statement | {"digest": seals.statement_digest(statement | about)}


def _replaced(call: Call, run: sa.Row[Any], subjects: Sequence[str]) -> list[sa.Row[Any]]:
    """The statements in force that pay for the same thing. The run must cover each of them whole."""
    columns, parts = tables.statements.c, tables.run_parts.c
    # An empty statement names no subject. It goes with the others of its run.
    of_same_subjects = sa.exists().where(parts.run == columns.run, among(parts.subject, subjects))
    rivals = statements.query(call).where(
        columns.in_force,
        columns.subjects.overlap(names(subjects)) | ((columns.subjects == names([])) & of_same_subjects),
        tables.runs.c.calculation == run.calculation,
        overlapping(tables.runs, Period(run.starts_at, run.ends_at)),
    )
    found = list(call.transaction.execute(rivals))
    for row in found:
        period = Period(row.starts_at, row.ends_at)
        if not Period(run.starts_at, run.ends_at).covers(period):
            raise Conflict(f"{row.id} is in force {period}; a run that corrects it must cover all that time")
        if left_out := sorted(set(row.subjects) - set(subjects)):
            raise Conflict(f"{row.id} also holds {', '.join(left_out[:5])}; a run that corrects it must too")
    return found
