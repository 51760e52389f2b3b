"""What every document has around its own blocks: number, parties, signatures and proof."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.core.periods import Period, local_day
from gridledger_common.engine.documents.content import Block, Body, Cell, Name, Paragraph, Phrase
from gridledger_common.engine.documents.kind import DocumentKind
from gridledger_common.engine.documents.money import some_of
from gridledger_common.ledger.documents.sources import Company
from gridledger_common.ledger.documents.wording import Writer, vocabularies


@dataclass(frozen=True)
class Frame:
    """What the documents of one statement share."""

    statement: sa.Row[Any]
    issuer: Company
    party: Company
    issued_at: datetime

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.statement.zone)

    def pages(self, title: Cell, number: str, kind: DocumentKind, body: Body) -> dict[str, dict[str, Any]]:
        """By language, all that is printed. Nothing else is needed to print it again."""
        return {
            vocabulary.language: {"language": vocabulary.notation.locale.language}
            | self._worded(Writer(vocabulary, self.zone), title, number, kind, body)
            for vocabulary in vocabularies()
        }

    def _worded(
        self, writer: Writer, title: Cell, number: str, kind: DocumentKind, body: Body
    ) -> dict[str, Any]:
        statement = self.statement
        period = Period(statement.starts_at, statement.ends_at)
        texts: dict[str, Cell] = {
            "title": title,
            "number": Phrase("No. {number}", number=number),
            "issued": Phrase("Issued on {day}", day=local_day(self.issued_at, self.zone)),
            "period": Phrase("Period: {period}", period=period),
            "author": self.issuer.name,
            "mark": Phrase("Illustrative") if statement.illustrative_subjects else "",
            "signature": Phrase("signature"),
            "signatory": Phrase("name"),
            "date": Phrase("date"),
            "proof": Phrase(
                "From {statement} of the market {market}. Times are those of {zone}. The statement's digest:",
                statement=statement.id,
                market=statement.market,
                zone=statement.zone,
            ),
            "digest": statement.digest,
        }
        roles = [Phrase("{role} (issuer)", role=kind.issuer_role), kind.party_role]
        return {
            **{name: writer.text(cell) for name, cell in texts.items()},
            "is_landscape": body.is_landscape,
            "companies": [
                {name: writer.text(cell) for name, cell in {**vars(company), "role": role}.items()}
                for company, role in zip((self.issuer, self.party), roles, strict=True)
            ],
            "summary": writer.blocks([*self._warnings(), *body.summary]),
            "annex": writer.blocks(body.annex),
        }

    def _warnings(self) -> Iterator[Block]:
        if subjects := self.statement.illustrative_subjects:
            warning = Phrase(
                "Illustrative, and no basis for payment. These rest on invented coefficients: {subjects}.",
                subjects=some_of(subjects),
            )
            yield Paragraph(warning, "warning")
        for calculation in sorted({span["calculation"] for span in self.statement.paid_elsewhere}):
            elsewhere = Phrase(
                "Some quantities are settled on the statement “{calculation}”. Here they only inform.",
                calculation=Name(calculation),
            )
            yield Paragraph(elsewhere, "warning")
