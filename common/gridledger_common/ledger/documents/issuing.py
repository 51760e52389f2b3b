"""Issuing a statement's documents and notes, in the transaction that publishes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.periods import local_day
from gridledger_common.engine.amounts import PRICE, TAX_NAMES, totals_of
from gridledger_common.engine.documents.content import Block, Body, Cell, Joined, Paragraph, Phrase
from gridledger_common.engine.documents.kind import DocumentKind
from gridledger_common.engine.documents.money import changes_blocks, note_blocks, totals_blocks
from gridledger_common.engine.documents.sums import Note, Sum, notes_between
from gridledger_common.engine.lines import FigureLine
from gridledger_common.ledger.documents import sources
from gridledger_common.ledger.documents.frame import Frame
from gridledger_common.ledger.documents.wording import vocabularies
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import statements
from gridledger_common.store import issued_documents, tables
from gridledger_common.store.issued_documents import Place, Series
from gridledger_common.store.scope import among

MOST_CHANGES_ON_A_NOTES_FIRST_PAGE = 6
_TERMS = (PRICE, *TAX_NAMES.values())


def _kinds(call: Call, calculation: str) -> list[DocumentKind]:
    return [kind for kind in call.service.domain.documents if kind.calculation == calculation]


def prepare(call: Call, calculation: str) -> None:
    """Call it before the writers' lock is taken."""
    if _kinds(call, calculation):
        vocabularies()


def issue(call: Call, calculation: str, statement_ids: Sequence[str]) -> None:
    """The statements are of one publication. Their parties get their numbers in the order of their codes."""
    if not (kinds := _kinds(call, calculation)):
        return
    columns = tables.statements.c
    chosen = statements.query(call).where(among(columns.id, statement_ids)).order_by(columns.party)
    rows = call.transaction.execute(chosen).all()
    codes = {code for row in rows for code in (row.party, *row.subjects)}
    registry = sources.Registry(call, rows[0].market, codes, rows[0].recorded_at)
    series = Series(call.transaction)
    for statement in rows:
        issued_documents.add(
            call.transaction, list(_Issue(call, statement, registry, series).documents(kinds))
        )


@dataclass(frozen=True)
class _Numbered:
    place: Place
    note: Note


class _Issue:
    """The documents of one statement."""

    def __init__(
        self, call: Call, statement: sa.Row[Any], registry: sources.Registry, series: Series
    ) -> None:
        self._statement, self._series, self._prefix = statement, series, registry.number_prefix
        self._stated = sources.stated(call, statement, registry)
        self._frame = Frame(
            statement, registry.issuer, registry.company(statement.party), statement.recorded_at
        )
        self._names = self._frame.issuer.name, self._frame.party.name
        self._earlier = issued_documents.behind(call.transaction, statement.replaces)
        compared = statements.Lines.of_statement(call, statement)
        lines = [line for code in compared.subjects for line in compared.of(code) if _bears_on_money(line)]
        self._totals = totals_of(lines)
        self._changed = [line for line in lines if line.change not in ("", "same")]

    def documents(self, kinds: Sequence[DocumentKind]) -> Iterator[dict[str, Any]]:
        bodies = [(kind, body) for kind in kinds if (body := self._body(kind))]
        places = [self._next(kind.series) for kind, _ in bodies]
        payable = next((kind for kind in kinds if kind.is_payable), None)
        # The first document of its kind is paid on. Whatever corrects it later goes through notes.
        firsts = [row for row in self._of_kind(payable) if not row.corrects] if payable else []
        notes = list(self._notes(payable)) if payable and firsts else []
        paid_on = [self._reference(row) for row in firsts] or [
            place.number for (kind, _), place in zip(bodies, places, strict=True) if kind is payable
        ]
        for (kind, body), place in zip(bodies, places, strict=True):
            is_paid_on = kind is payable and not firsts
            yield self._document(kind, place, body, [] if is_paid_on else paid_on, notes)
        for numbered in notes:
            assert payable
            yield self._note(payable, numbered, firsts)

    def _body(self, kind: DocumentKind) -> Body | None:
        if self._statement.subjects and (body := kind.compose(self._stated)):
            return body
        taken_back = Paragraph(
            Phrase("The earlier document is withdrawn, as its statement has been replaced.")
        )
        return Body([taken_back]) if self._of_kind(kind) else None

    def _of_kind(self, kind: DocumentKind) -> list[sa.Row[Any]]:
        return [row for row in self._earlier if row.kind == kind.name]

    def _next(self, letters: str) -> Place:
        year = local_day(self._frame.issued_at, self._frame.zone).year
        return self._series.next(f"{self._prefix}-{letters}-{year}")

    def _notes(self, payable: DocumentKind) -> Iterator[_Numbered]:
        documented = (Sum.from_json(amount) for row in self._earlier for amount in row.amounts)
        for note in notes_between(documented, self._totals):
            yield _Numbered(self._next(f"{payable.series}-{'CN' if note.is_credit else 'DN'}"), note)

    def _reference(self, document: sa.Row[Any]) -> Cell:
        day = local_day(document.issued_at, self._frame.zone)
        return Phrase("{number} of {day}", number=document.number, day=day)

    def _correcting(self, corrected: Sequence[sa.Row[Any]]) -> Iterator[Block]:
        references = Joined([self._reference(row) for row in corrected] or self._statement.replaces)
        reason = Phrase("Reason: {reason}", reason=self._statement.reason) if self._statement.reason else ""
        if self._statement.replaces:
            yield Paragraph(Joined([Phrase("Corrects {documents}.", documents=references), reason], " "))

    def _document(
        self,
        kind: DocumentKind,
        place: Place,
        body: Body,
        paid_on: Sequence[Cell],
        notes: Sequence[_Numbered],
    ) -> dict[str, Any]:
        """`paid_on` names the other documents on which its totals are paid."""
        replaced = {number for row in self._of_kind(kind) for number in row.corrects}
        corrected = [row for row in self._of_kind(kind) if row.number not in replaced]
        summary = [*self._correcting(corrected), *body.summary, *totals_blocks(self._totals, *self._names)]
        if paid_on and (self._totals or notes):
            later = [*(row.number for row in self._earlier_notes()), *(each.place.number for each in notes)]
            restated = Phrase(
                "These totals are not payable a second time. They are settled on {documents}.",
                documents=Joined([*paid_on, *later]),
            )
            summary.append(Paragraph(restated))
        whole = replace(body, summary=summary, annex=[*changes_blocks(self._changed), *body.annex])
        sums = map(Sum.of, self._totals) if kind.is_payable and not paid_on else ()
        return self._row(kind.name, kind, place, whole, corrected, list(sums))

    def _earlier_notes(self) -> list[sa.Row[Any]]:
        return [row for row in self._earlier if row.kind in ("credit_note", "debit_note")]

    def _note(
        self, payable: DocumentKind, numbered: _Numbered, firsts: Sequence[sa.Row[Any]]
    ) -> dict[str, Any]:
        note = numbered.note
        summary = list(self._correcting(firsts))
        if earlier := [self._reference(row) for row in self._earlier_notes()]:
            summary.append(
                Paragraph(Phrase("Earlier notes: {documents}.", documents=Joined(earlier)), "quiet")
            )
        summary += note_blocks(note, *self._names)
        changed = [line for line in self._changed if _side_of(line) == note.after.side]
        changes = list(changes_blocks(changed))
        fits = len(changed) <= MOST_CHANGES_ON_A_NOTES_FIRST_PAGE
        body = Body([*summary, *changes]) if fits else Body(summary, changes)
        name = "credit_note" if note.is_credit else "debit_note"
        return self._row(name, payable, numbered.place, body, firsts, [note.difference])

    def _row(
        self,
        name: str,
        kind: DocumentKind,
        place: Place,
        body: Body,
        corrected: Sequence[sa.Row[Any]],
        sums: Sequence[Sum],
    ) -> dict[str, Any]:
        return {
            "number": place.number,
            "series": place.series,
            "position": place.position,
            "kind": name,
            "statement": self._statement.id,
            "issued_at": self._frame.issued_at,
            "issuer_name": self._frame.issuer.name,
            "party_name": self._frame.party.name,
            "corrects": [row.number for row in corrected],
            "amounts": [each.as_json() for each in sums],
            "pages": self._frame.pages(name, place.number, (kind.issuer_role, kind.party_role), body),
        }


def _bears_on_money(line: FigureLine) -> bool:
    return bool(line.sign or line.old_sign) or (line.name in _TERMS and not line.not_payable)


def _side_of(line: FigureLine) -> str:
    is_charge = -1 in (line.sign, line.old_sign) or line.name == TAX_NAMES["charge"]
    return "charge" if is_charge else "payment"
