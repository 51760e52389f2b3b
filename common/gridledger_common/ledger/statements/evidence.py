"""What goes into a statement's bundle. It is the same whoever asks for it, as it is meant for the party."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.records import Record
from gridledger_common.core.seals import sha256_of
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.entries import Entry
from gridledger_common.engine.owners_view import OwnersView
from gridledger_common.ledger import tenures
from gridledger_common.ledger.results import runs
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements.bundles import BundledSubject, Withheld
from gridledger_common.market.assets import ASSET_KINDS
from gridledger_common.store import kept_files, run_parts


class StatementEvidence:
    def __init__(self, call: Call, statement: sa.Row[Any]) -> None:
        self._call, self._statement = call, statement
        self._tenure = tenures.tenure_of(call, [statement.party])
        self._tenure.load(statement.subjects)
        self._imports: set[str] = set()
        self._changed_hands: set[str] = set()

    def of(self, subject: str, inputs: list[Entry], figures: list[FigureRow]) -> BundledSubject:
        """`inputs` are all that the statement's digest covers."""
        withheld = None
        if self._is_shared(subject, inputs):
            # Not before: the party of an empty statement has no part in its run, and cannot load it.
            run = runs.load(self._call, self._statement.run)
            stored = runs.pinned_inputs(self._call, run.id, subject)
            view = runs.owners_view(self._call, run, subject, stored, self._tenure)
            inputs, withheld = self._divided(inputs, stored, view)
        self._imports.update(entry["meta"]["import_id"] for entry in inputs if entry.get("file_sha256"))
        return BundledSubject(subject, inputs, figures, withheld)

    def _is_shared(self, subject: str, entries: list[Entry]) -> bool:
        # What lies under the subject and was valid at all times can have changed hands only with it.
        bodies = (entry["body"] for entry in entries if entry["kind"] in ASSET_KINDS)
        codes = [subject, *(body["code"] for body in bodies if body.keys() & {"valid_from", "valid_to"})]
        self._tenure.load(codes)
        return any(map(self._tenure.other_owners, codes)) or any(map(run_parts.is_stand_in, entries))

    def _divided(
        self, sealed: list[Entry], stored: list[Record], view: OwnersView
    ) -> tuple[list[Entry], Withheld | None]:
        codes = {record.asset_code for record in stored}
        self._changed_hands.update(filter(self._tenure.other_owners, codes))
        readable, as_stored = view.records(stored), set(map(id, stored))
        whole = {(record.kind_name, record.meta.version) for record in readable if id(record) in as_stored}
        entries = (run_parts.stand_in_entry(record) for record in readable if id(record) not in as_stored)
        stand_ins = {sha256_of(entry): entry for entry in entries}
        inputs, hashes = [], []
        for entry in sealed:
            if run_parts.is_stand_in(entry):
                is_readable = stand_ins.pop(sha256_of(entry), None) is not None
            else:
                is_readable = (entry["kind"], entry["meta"]["version"]) in whole
            if is_readable:
                inputs.append(entry)
            else:
                hashes.append(sha256_of(entry))
        if not hashes:
            return inputs, None
        return inputs, Withheld(sorted(hashes), list(stand_ins.values()), sorted(view.resting_on_others))

    def files(self) -> Iterator[InputFile]:
        """Read it after every subject."""
        statement = self._statement
        yield from kept_files.files_about_only(
            self._call.transaction,
            self._imports,
            statement.run,
            statement.subjects,
            statement.party,
            self._changed_hands,
        )
