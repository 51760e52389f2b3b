"""Issued documents and their numbers. A row is written once, and never changed or removed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
import zstandard
from pydantic_core import to_json

from gridledger_common.store.database import Transaction
from gridledger_common.store.tables import issued_documents, statements

LAYOUT_VERSION = 1
"""It names the template that prints a document. A template that was released stays as it is."""
WITHOUT_PAGES = [column for column in issued_documents.c if column.name != "pages"]


@dataclass(frozen=True)
class SerialNumber:
    series: str
    position: int

    def __str__(self) -> str:
        return f"{self.series}-{self.position:04}"


class Series:
    """Numbers are drawn under the writers' lock, from the rows themselves, so a rollback leaves no gap."""

    def __init__(self, transaction: Transaction) -> None:
        transaction.lock()
        self._transaction = transaction
        self._last: dict[str, int] = {}

    def next(self, series: str) -> SerialNumber:
        if series not in self._last:
            last = sa.select(sa.func.max(issued_documents.c.position)).filter_by(series=series)
            self._last[series] = self._transaction.execute(last).scalar() or 0
        self._last[series] += 1
        return SerialNumber(series, self._last[series])


def add(transaction: Transaction, documents: Sequence[Mapping[str, Any]]) -> None:
    rows = [
        {
            **document,
            "layout_version": LAYOUT_VERSION,
            "pages": zstandard.compress(to_json(document["pages"])),
        }
        for document in documents
    ]
    if rows:
        transaction.execute(issued_documents.insert(), rows)


def pages_of(transaction: Transaction, number: str) -> dict[str, dict[str, Any]]:
    """By language."""
    packed = transaction.execute(sa.select(issued_documents.c.pages).filter_by(number=number)).scalar_one()
    pages: dict[str, dict[str, Any]] = json.loads(zstandard.decompress(packed))
    return pages


def behind(transaction: Transaction, statement_id: str) -> list[sa.Row[Any]]:
    """The documents of a statement and of all that it has replaced, in the order of issue."""
    link = sa.select(statements.c.id, statements.c.replaces)
    chain = link.where(statements.c.id == statement_id).cte(recursive=True)
    chain = chain.union(link.join(chain, statements.c.id == sa.any_(chain.c.replaces)))
    found = sa.select(*WITHOUT_PAGES).join(chain, chain.c.id == issued_documents.c.statement)
    return list(transaction.execute(found.order_by(issued_documents.c.entry)))
