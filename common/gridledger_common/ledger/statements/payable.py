"""What a statement pays. A quantity is payable on one statement in force, and an illustrative one on none."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Calculation, FigureRow
from gridledger_common.engine.lines import FigureLine, PaidElsewhere, Terms
from gridledger_common.ledger.service import Call
from gridledger_common.store import run_parts, tables
from gridledger_common.store.database import Transaction
from gridledger_common.store.scope import among, overlapping

FIRST_FORMAT = 1
"""Such a statement has all its run's signs, and its inputs hold their revisions' reasons."""
FORMAT_VERSION = 2


@dataclass(frozen=True)
class Share:
    """A party's figures in a run, and the terms on which they are paid: a statement, or one to be."""

    run: str
    party: str
    subjects: Sequence[str]
    terms: Terms
    kept_from: Mapping[str, str] = field(default_factory=dict)
    """For a subject that the run left out, the origin of the part that stays in force."""

    @classmethod
    def of(cls, statement: sa.Row[Any]) -> "Share":
        terms = Terms(
            statement.signs,
            statement.illustrative_subjects,
            statement.paid_elsewhere,
            keeps_signs=statement.format_version == FIRST_FORMAT,
        )
        return cls(statement.run, statement.party, statement.subjects, terms)

    def figures(self, transaction: Transaction, subject: str) -> list[FigureRow]:
        if subject not in self.subjects:
            return []
        return [figure for figure in self.of_all_owners(transaction, subject) if figure.party == self.party]

    def of_all_owners(self, transaction: Transaction, subject: str) -> list[FigureRow]:
        return run_parts.figures_of(transaction, self.kept_from.get(subject, self.run), subject)

    def lines(self, transaction: Transaction, subject: str) -> list[FigureLine]:
        return self.terms.lines(self.figures(transaction, subject))


def illustrative_among(call: Call, calculation: str, parts: Sequence[sa.Row[Any]]) -> list[str]:
    flag = call.service.domain.calculation(calculation).illustrative_if
    return [
        part.subject
        for part in (parts if flag else ())
        if any(
            (figure.name, figure.value) == (flag, "true")
            for figure in run_parts.figures_of(call.transaction, part.origin, part.subject)
        )
    ]


def rivals_in_force(call: Call, about: sa.Row[Any]) -> list[sa.Row[Any]]:
    """Statements of the other calculations that pay for the same quantity as a run or a statement does."""
    domain = call.service.domain
    # A statement stays readable when the package that made it is gone.
    quantity = {found.name: found.pays_for for found in domain.calculations}.get(about.calculation)
    others = {
        calculation.name
        for calculation in domain.calculations
        if quantity and calculation.pays_for == quantity
    }
    if not (others := others - {about.calculation}):
        return []
    runs, statements = tables.runs, tables.statements
    found = (
        sa.select(statements, *runs.c["calculation", "market", "starts_at", "ends_at", "signs"])
        .join(runs, runs.c.id == statements.c.run)
        .where(statements.c.in_force, runs.c.market == about.market, among(runs.c.calculation, others))
        .where(overlapping(runs, Period(about.starts_at, about.ends_at)))
    )
    return list(call.transaction.execute(found.order_by(statements.c.revision, statements.c.id)))


def _paid_lines(
    call: Call, calculation: Calculation, share: Share
) -> Iterator[tuple[FigureLine, Period, list[tuple[str, str]]]]:
    """Each line with a sign, with its time and each asset and `of` whose quantity it pays for."""
    for subject in share.subjects:
        figures = share.of_all_owners(call.transaction, subject)
        # After a sale, the figures that name the parts may be the other owner's.
        assets = [subject, *{figure.of for figure in figures if figure.name in calculation.summed_from}]
        for line in share.terms.lines([figure for figure in figures if figure.party == share.party]):
            if line.sign:
                part, _, of = line.of.partition("/")
                paid = [(part, of)] if calculation.pays_by_part else [(asset, line.of) for asset in assets]
                yield line, Period(*map(datetime.fromisoformat, (line.start, line.end))), paid


class Payments:
    """What some statements in force pay for, by asset, channel and time."""

    def __init__(self, call: Call, statements: Sequence[sa.Row[Any]]) -> None:
        self._call = call
        self._paid: dict[tuple[str, str], list[tuple[Period, sa.Row[Any]]]] = defaultdict(list)
        for statement in statements:
            calculation = call.service.domain.calculation(statement.calculation)
            for _, period, quantities in _paid_lines(call, calculation, Share.of(statement)):
                for quantity in quantities:
                    self._add(self._paid[quantity], period, statement)

    @staticmethod
    def _add(spans: list[tuple[Period, sa.Row[Any]]], period: Period, statement: sa.Row[Any]) -> None:
        if spans and spans[-1][1] is statement and spans[-1][0].end == period.start:
            period = spans.pop()[0].hull(period)
        spans.append((period, statement))

    def repeated_in(self, calculation: str, share: Share) -> Iterator[tuple[FigureLine, sa.Row[Any]]]:
        """The lines that would pay again, in whole or in part, each with a statement that pays already."""
        if not self._paid:
            return
        domain = self._call.service.domain
        declared = domain.calculation(calculation)

        def is_other_side(payer: sa.Row[Any]) -> bool:
            by_part = declared.pays_by_part or domain.calculation(payer.calculation).pays_by_part
            return by_part and payer.party != share.party

        for line, period, quantities in _paid_lines(self._call, declared, share):
            spans = (span for quantity in quantities for span in self._paid.get(quantity, ()))
            payers = (payer for paid, payer in spans if paid.overlaps(period) and not is_other_side(payer))
            if payer := next(payers, None):
                yield line, payer

    def left_to_pay(self, calculation: str, share: Share) -> Share:
        """The share, with no sign on what these statements pay."""
        spans: dict[tuple[str, str], list[PaidElsewhere]] = defaultdict(list)
        for line, payer in self.repeated_in(calculation, share):
            own = spans[line.subject, line.of]
            if own and (own[-1]["end"], own[-1]["calculation"]) == (line.start, payer.calculation):
                own[-1]["end"] = line.end
            else:
                own.append(
                    PaidElsewhere(
                        subject=line.subject,
                        of=line.of,
                        start=line.start,
                        end=line.end,
                        calculation=payer.calculation,
                    )
                )
        paid_elsewhere = [span for own in spans.values() for span in own]
        return replace(share, terms=replace(share.terms, paid_elsewhere=paid_elsewhere))


def paid_twice_with(call: Call, statement: sa.Row[Any]) -> list[str]:
    """The party's statements in force that pay for the same as this one. Only the first format can."""
    if not statement.in_force or statement.format_version != FIRST_FORMAT:
        return []
    rivals = [
        rival
        for rival in rivals_in_force(call, statement)
        if (rival.format_version, rival.party) == (FIRST_FORMAT, statement.party)
    ]
    repeated = Payments(call, rivals).repeated_in(statement.calculation, Share.of(statement))
    return sorted({payer.id for _, payer in repeated})


def left_unpaid(call: Call, run: sa.Row[Any]) -> Iterator[sa.Row[Any]]:
    """The statements that leave a quantity to this run's calculation, which no longer pays for it."""
    for statement in rivals_in_force(call, run):
        if statement.paid_elsewhere:
            share = Share.of(statement)
            whole = replace(share, terms=replace(share.terms, paid_elsewhere=[]))
            payments = Payments(call, rivals_in_force(call, statement))
            if payments.left_to_pay(statement.calculation, whole) != share:
                yield statement
