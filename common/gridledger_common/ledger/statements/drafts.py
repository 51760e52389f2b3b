"""The statements that publishing a run would give, each beside those that it would replace."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import Conflict, NotReady
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import combined_digest
from gridledger_common.engine.lines import FigureLine, Terms
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import payable, statements
from gridledger_common.ledger.statements.payable import Share
from gridledger_common.store import run_parts, tables
from gridledger_common.store.results import CalculatedPeriod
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
        return _figures_digest(self.share.party, self.parts)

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


def _figures_digest(party: str, parts: Sequence[sa.Row[Any]]) -> str:
    return combined_digest({part.subject: part.shares[party]["digest"] for part in parts})


def drafts_of(call: Call, run: sa.Row[Any], parts: Sequence[sa.Row[Any]]) -> dict[str, Draft]:
    """By party. It refuses a run that cannot be published."""
    if run.stale_cause:
        raise NotReady(f"{run.id} is stale, as {run.stale_cause}; make a new run")
    calculated = {part.subject for part in parts}
    replaced = _replaced(call, run, sorted(calculated))
    payments = payable.Payments(call, payable.rivals_in_force(call, run))
    drafts = {}
    for party, new in sorted(_parts_by_party(run, parts, replaced).items()):
        earlier = [statement for statement in replaced if statement.party == party]
        kept = [part for statement in earlier for part in _left_out(call, run, statement, calculated)]
        own = sorted([*new, *kept], key=lambda part: part.subject)
        share = Share(
            run.id,
            party,
            [part.subject for part in own],
            Terms(run.signs, _illustrative(call, run, party, own, earlier)),
            {part.subject: part.origin for part in kept},
        )
        drafts[party] = Draft(payments.left_to_pay(run.calculation, share), own, earlier)
    return drafts


def _left_out(
    call: Call, run: sa.Row[Any], statement: sa.Row[Any], calculated: set[str]
) -> list[sa.Row[Any]]:
    """A statement's parts that stay as they are. A run of the whole market leaves out only what is gone."""
    subjects = sorted(set(statement.subjects) - calculated)
    if not subjects or (run.whole_market and statement.whole_market):
        return []
    if CalculatedPeriod.of(statement) != CalculatedPeriod.of(run):
        raise Conflict(
            f"{statement.id} also holds {', '.join(subjects[:5])}; a run of a longer period must too"
        )
    return run_parts.summaries(call.transaction, statement.run, subjects)


def _illustrative(
    call: Call, run: sa.Row[Any], party: str, parts: Sequence[sa.Row[Any]], earlier: Sequence[sa.Row[Any]]
) -> Sequence[str]:
    for statement in earlier:
        # The mark is one of the figures, so the same figures need not be read.
        if statement.figures_digest == _figures_digest(party, parts):
            return list(statement.illustrative_subjects)
    return payable.illustrative_among(call, run.calculation, parts)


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


def _replaced(call: Call, run: sa.Row[Any], subjects: Sequence[str]) -> list[sa.Row[Any]]:
    """The statements in force that pay for the same thing. The run must cover the time of each."""
    columns, parts = tables.statements.c, tables.parts_of_runs.c
    # An empty statement names no subject. It goes with the others of its run.
    of_same_subjects = sa.exists().where(parts.run == columns.run, among(parts.subject, subjects))
    is_same = columns.subjects.overlap(names(subjects)) | ((columns.subjects == names([])) & of_same_subjects)
    if run.whole_market:
        # All of a party's assets may be gone from the registry.
        is_same |= columns.whole_market & CalculatedPeriod.of(run).holds(tables.runs)
    rivals = statements.query(call).where(
        columns.in_force,
        is_same,
        tables.runs.c.calculation == run.calculation,
        overlapping(tables.runs, Period(run.starts_at, run.ends_at)),
    )
    found = list(call.transaction.execute(rivals))
    for row in found:
        period = Period(row.starts_at, row.ends_at)
        if not Period(run.starts_at, run.ends_at).covers(period):
            raise Conflict(f"{row.id} is in force {period}; a run that corrects it must cover all that time")
    return found
