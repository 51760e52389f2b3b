"""Listing issued documents, and printing one from the texts that were kept at its issue."""

import json
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import NotFound, Place, Refused
from gridledger_common.core.periods import instant_text
from gridledger_common.core.text import InputFile
from gridledger_common.ledger.results.runs import period_shown
from gridledger_common.ledger.service import Call
from gridledger_common.store import issued_documents, tables
from gridledger_common.store.paging import Page, Paging, latest_first
from gridledger_common.store.scope import among

_DOCUMENTS, _STATEMENTS, _RUNS = tables.issued_documents, tables.statements, tables.runs
_AS_STORED = (
    *("number", "series", "position", "kind", "statement", "party", "calculation", "market"),
    *("issuer_name", "party_name", "corrects", "amounts"),
)


def _query(call: Call) -> sa.Select[Any]:
    about = _RUNS.c["calculation", "market", "zone", "starts_at", "ends_at"]
    joined = (
        sa.select(*issued_documents.WITHOUT_PAGES, _STATEMENTS.c.party, *about)
        .join(_STATEMENTS, _STATEMENTS.c.id == _DOCUMENTS.c.statement)
        .join(_RUNS, _RUNS.c.id == _STATEMENTS.c.run)
    )
    return joined.where(among(_STATEMENTS.c.party, call.caller.parties)) if call.caller.confined else joined


def _shown(row: sa.Row[Any]) -> dict[str, Any]:
    stored = {name: getattr(row, name) for name in _AS_STORED}
    return stored | period_shown(row) | {"issued_at": instant_text(row.issued_at)}


def page_of(call: Call, wanted: Mapping[str, str], paging: Paging) -> Page[dict[str, Any]]:
    chosen = _query(call)
    chosen = chosen.where(*(chosen.selected_columns[name] == value for name, value in wanted.items()))
    page = latest_first(call.transaction, chosen, [_DOCUMENTS.c.entry], paging)
    return Page([_shown(row) for row in page.items], page.next_token)


def download(call: Call, number: str, language: str) -> InputFile:
    """The audit entry is committed before the first byte is sent."""
    document = call.transaction.execute(_query(call).where(_DOCUMENTS.c.number == number)).first()
    if document is None:
        raise NotFound(f"there is no issued document {number!r}")
    pages = issued_documents.pages_of(call.transaction, number)
    if language not in pages:
        raise Refused(
            f"{number} was issued in {', '.join(pages)}; give one of those", Place(field="language")
        )
    content = printed(pages[language], document.layout_version, document.issued_at)
    file = InputFile(f"{number}-{language}.pdf", content)
    call.transaction.note(f"downloaded {file.name} of {document.party}")
    return file


def printed(pages: Mapping[str, Any], layout_version: int, issued_at: datetime) -> bytes:
    """The template gets the texts as JSON, so nobody's words are read as markup."""
    # Typst is large, and few processes need it.
    import typst

    return typst.compile(
        Path(__file__).with_name(f"layout_{layout_version}.typ").read_bytes(),
        sys_inputs={"document": json.dumps(pages)},
        ignore_system_fonts=True,
        timestamp=int(issued_at.timestamp()),
    )
