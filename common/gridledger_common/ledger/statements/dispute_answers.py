"""Whether the statements in force answer a dispute, and what is to be done if they do not."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.periods import Period, parse_instant
from gridledger_common.core.quantities import parse_quantity, quantity_text
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.lines import number_in
from gridledger_common.engine.own_records import Dispute
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import statements
from gridledger_common.ledger.statements.payable import Share
from gridledger_common.store import tables, versions
from gridledger_common.store.scope import overlapping
from gridledger_common.store.versions import Selection


def verdicts_of(call: Call, dispute: Dispute) -> tuple[str, ...]:
    """The values that a decision can give the line. A quantity has none."""
    return call.service.domain.calculation(dispute.calculation).appealable.get(dispute.name, ())


@dataclass(frozen=True)
class InForce:
    """What the statements in force say of a dispute's line, or of an appeal's lines."""

    statements: list[sa.Row[Any]]
    """The latest first."""
    lines: list[FigureRow]
    is_whole: bool
    """Whether they cover all the dispute's time."""

    @classmethod
    def of(cls, call: Call, dispute: Dispute) -> "InForce":
        own, runs, parts = tables.statements.c, tables.runs, tables.parts_of_runs.c
        # By the run's subjects, so that a statement which takes the line away is found too.
        has_subject = sa.exists().where(parts.run == own.run, parts.subject == dispute.subject)
        chosen = statements.query(call).where(
            own.in_force,
            own.party == dispute.party,
            runs.c.calculation == dispute.calculation,
            overlapping(runs, dispute.period),
            has_subject,
        )
        found = list(call.transaction.execute(chosen.order_by(own.revision.desc())))
        is_verdict = bool(verdicts_of(call, dispute))

        def is_contested(figure: FigureRow) -> bool:
            if is_verdict:
                same = (figure.name, figure.of) == (dispute.name, dispute.of or "")
                return same and parse_instant(figure.start) in dispute.period
            # A total over a longer run has the same key, and is another quantity.
            return figure.key == dispute.figure and parse_instant(figure.end) == dispute.end

        figures = (
            figure for row in found for figure in Share.of(row).figures(call.transaction, dispute.subject)
        )
        uncovered = dispute.period.without([Period(row.starts_at, row.ends_at) for row in found])
        return cls(found, list(filter(is_contested, figures)), bool(found) and not uncovered)

    def answers(self, dispute: Dispute, wanted: str | None) -> bool:
        if not self.is_whole:
            return False
        if not self.lines:
            return wanted is None or wanted == "0"
        if wanted is None:
            return all(line.value not in (None, dispute.computed) for line in self.lines)
        return all(says(line, wanted) for line in self.lines)


def says(line: FigureRow, value: str) -> bool:
    """A value with endless decimals agrees with the way in which it is shown."""
    if number_in(line) is None:
        return (line.value or "").lower() == value.lower()
    try:
        return quantity_text(parse_quantity(value)) == line.value
    except ValueError:
        return value == line.exact


def wanted_value(call: Call, dispute: Dispute) -> str | None:
    """What an upheld dispute's line must become. With None, any other known value answers it."""
    if dispute.upheld_value is not None:
        return dispute.upheld_value
    if verdicts := verdicts_of(call, dispute):
        return (
            dispute.claimed if dispute.claimed in verdicts and dispute.claimed != dispute.computed else None
        )
    return dispute.claimed


def settle(call: Call, dispute: Dispute) -> bool:
    """Mark an upheld dispute as corrected, if the statements in force answer it."""
    in_force = InForce.of(call, dispute)
    if is_answered := in_force.answers(dispute, wanted_value(call, dispute)):
        answer = in_force.statements[0].id
        corrected = {"corrected_by": answer, "settled_at": call.transaction.now}
        writing.revise(call.transaction, dispute, state="corrected", **corrected)
        call.transaction.note(f"{dispute.id} is corrected by {answer}")
    return is_answered


def settle_within(call: Call, run: sa.Row[Any]) -> None:
    period = Period(run.starts_at, run.ends_at)
    upheld = Selection(run.market, period=period, where={"state": "upheld", "calculation": run.calculation})
    for dispute in versions.find(call.transaction, Dispute, upheld):
        settle(call, dispute)


def guidance(call: Call, dispute: Dispute) -> dict[str, Any]:
    in_force, wanted = InForce.of(call, dispute), wanted_value(call, dispute)
    stale = [statement for statement in in_force.statements if statement.stale]
    statement = next(iter(stale or in_force.statements), None)
    line = next((line for line in in_force.lines if wanted and not says(line, wanted)), None)
    line = line or next(iter(in_force.lines), None)
    if dispute.state == "open":
        step = "decide"
    elif dispute.state == "upheld":
        step = "publish" if not in_force.is_whole else "correct" if stale else "mend_input"
    else:
        # A statement may still hold the ruling of a decision that was reopened.
        overturned = verdicts_of(call, dispute) and line and line.value != dispute.computed
        step = "correct" if dispute.state != "corrected" and overturned and stale else "none"
    return {
        "step": step,
        "statement": statement and statement.id,
        "value": line and line.value,
        "wanted": wanted,
        "answered": in_force.answers(dispute, wanted),
    }
