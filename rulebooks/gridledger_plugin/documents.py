"""For a rulebook whose statements are issued with a document."""

from gridledger_common.engine.documents.content import (
    Body,
    Column,
    Heading,
    Name,
    Number,
    Paragraph,
    Phrase,
    Row,
    Table,
)
from gridledger_common.engine.documents.kind import DocumentKind, Stated, StatedSubject

__all__ = [
    "Body",
    "Column",
    "DocumentKind",
    "Heading",
    "Name",
    "Number",
    "Paragraph",
    "Phrase",
    "Row",
    "Stated",
    "StatedSubject",
    "Table",
]
