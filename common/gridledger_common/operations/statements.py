"""Reading a statement: its lines, its files and its evidence."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from gridledger_common.bundles import Entry, write_bundle
from gridledger_common.calculation import FigureRow
from gridledger_common.errors import NotFound
from gridledger_common.formats.statement_files import statement_file
from gridledger_common.formats.text import InputFile
from gridledger_common.lines import Line, compared_lines, plain_lines
from gridledger_common.operations import runs, staleness
from gridledger_common.operations.service import Call
from gridledger_common.periods import instant_text
from gridledger_common.store import kept_files, run_parts, tables
from gridledger_common.store.paging import Page, Paging, by_subject, latest_first
from gridledger_common.store.scope import among
from gridledger_common.store.tables import revisions, statements

_OF_RUN = (
    "calculation",
    "market",
    "release",
    "zone",
    "starts_at",
    "ends_at",
    "created_at",
    "signs",
    "stale_cause",
)
_FIXED = (
    *("id", "run", "party", "calculation", "market", "release", "author", "reason", "replaces", "settings"),
    *("figure_count", "digest", "figures_digest", "evidence_digest", "audit_revision", "audit_seal"),
)


def query(call: Call) -> sa.Select[Any]:
    entry = (revisions.c.author, revisions.c.reason, revisions.c.recorded_at)
    joined = (
        sa.select(statements, *(tables.runs.c[name] for name in _OF_RUN), *entry)
        .join(tables.runs, tables.runs.c.id == statements.c.run)
        .join(revisions, revisions.c.revision == statements.c.revision)
    )
    return joined.where(among(statements.c.party, call.caller.parties)) if call.caller.confined else joined


def load(call: Call, statement_id: str) -> sa.Row[Any]:
    if row := call.transaction.execute(query(call).where(statements.c.id == statement_id)).first():
        return row
    raise NotFound(f"there is no statement {statement_id!r}")


def _fixed(row: sa.Row[Any]) -> dict[str, Any]:
    """What never changes."""
    return (
        {name: getattr(row, name) for name in _FIXED}
        | runs.period_shown(row)
        | {"published_at": instant_text(row.recorded_at)}
    )


def shown(row: sa.Row[Any]) -> dict[str, Any]:
    return _fixed(row) | {"in_force": row.in_force, "stale": bool(row.stale_cause)}


def get(call: Call, statement_id: str) -> dict[str, Any]:
    staleness.catch_up_if_possible(call.service)
    return shown(load(call, statement_id))


def page_of(call: Call, wanted: Mapping[str, str | bool], paging: Paging) -> Page[dict[str, Any]]:
    staleness.catch_up_if_possible(call.service)
    chosen = query(call)
    chosen = chosen.where(*(chosen.selected_columns[name] == value for name, value in wanted.items()))
    page = latest_first(call.transaction, chosen, [statements.c.revision, statements.c.id], paging)
    return Page([shown(row) for row in page.items], page.next_token)


def figures_of(call: Call, statement: sa.Row[Any], subject: str) -> list[FigureRow]:
    return (
        runs.stored_figures(call, statement.run, subject, statement.party)
        if subject in statement.subjects
        else []
    )


class _Lines:
    def __init__(self, call: Call, statement: sa.Row[Any]) -> None:
        self._call = call
        self._statement = statement
        self._earlier = [load(call, each) for each in statement.replaces]
        self.subjects = sorted({subject for each in (statement, *self._earlier) for subject in each.subjects})

    def of(self, subject: str) -> Iterator[Line]:
        new = figures_of(self._call, self._statement, subject)
        if not self._earlier:
            return plain_lines(new, self._statement.signs)
        old = [figure for each in self._earlier for figure in figures_of(self._call, each, subject)]
        return compared_lines(old, new, self._statement.signs)


def lines(
    call: Call,
    statement_id: str,
    subjects: Sequence[str],
    names: Sequence[str],
    changed_only: bool,
    paging: Paging,
) -> Page[Line]:
    found = _Lines(call, load(call, statement_id))

    def wanted(subject: str) -> Iterator[Line]:
        named = (line for line in found.of(subject) if not names or line.name in names)
        return (line for line in named if not changed_only or line.change not in ("", "same"))

    return by_subject([each for each in found.subjects if not subjects or each in subjects], wanted, paging)


def export(call: Call, statement_id: str, file_type: str, language: str) -> InputFile:
    statement = load(call, statement_id)
    found = _Lines(call, statement)
    return statement_file(
        _fixed(statement), [line for each in found.subjects for line in found.of(each)], file_type, language
    )


def bundle(call: Call, statement_id: str) -> InputFile:
    statement, transaction = load(call, statement_id), call.transaction
    imports: set[str] = set()

    def subjects() -> Iterator[tuple[str, list[Entry], list[FigureRow]]]:
        for subject in statement.subjects:
            inputs = run_parts.evidence_of(transaction, statement.run, subject)
            imports.update(each["meta"]["import_id"] for each in inputs if each.get("file_sha256"))
            yield subject, inputs, figures_of(call, statement, subject)

    def files() -> Iterator[InputFile]:
        yield from kept_files.files_about_only(
            transaction, imports, statement.run, statement.subjects, statement.party
        )

    head = {
        "service": call.service.name,
        "statement": _fixed(statement),
        "calculated_at": instant_text(statement.created_at),
    }
    return InputFile(f"{statement_id}.zip", write_bundle(head, subjects(), files()))
