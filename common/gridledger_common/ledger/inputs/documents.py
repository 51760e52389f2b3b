"""Documents: files that support a record, kept as received."""

import hashlib
from collections.abc import Iterable

from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.text import InputFile
from gridledger_common.engine.authority import require_owner
from gridledger_common.engine.own_records import Document
from gridledger_common.engine.reading.format import Draft
from gridledger_common.ledger.inputs import proposing, records, writing
from gridledger_common.ledger.service import Call
from gridledger_common.store import kept_files, versions


def keep(call: Call, file: InputFile, asset: str, title: str = "") -> Document:
    if not file.content:
        raise Refused("the file is empty", file.place())
    sha256 = hashlib.sha256(file.content).hexdigest()
    # The asset is part of the id, so that nobody learns what another party has uploaded.
    document_id = "document-" + hashlib.sha256(f"{asset} {sha256}".encode()).hexdigest()[:20]
    fields = {"id": document_id, "asset": asset, "title": title, "file_name": file.name, "sha256": sha256}
    [new] = writing.admitted(
        call, [Draft(Document, {**fields, "size_bytes": len(file.content), "kept_at": call.received_at})]
    )
    require_owner(new.record, new.span, call.caller.owned(new.record.asset_code))
    call.transaction.lock()
    if not versions.latest(call.transaction, [new.record]):
        kept_files.keep_content(call.transaction, sha256, file.content)
        proposing.carry_out(call, writing.plan(call, [new]))
        call.transaction.note(f"kept {file.name} as {document_id}")
    return records.get(call, Document, records.Question(key=document_id))


def file_of(call: Call, document_id: str) -> InputFile:
    document = records.get(call, Document, records.Question(key=document_id))
    return InputFile(document.file_name, kept_files.content_of(call.transaction, document.sha256))


def require(call: Call, ids: Iterable[str]) -> None:
    """Refuse ids that name no document that the caller may read."""
    wanted = sorted(set(ids))
    found = versions.find(call.transaction, Document, versions.Selection(keys=wanted, caller=call.caller))
    if missing := sorted(set(wanted) - {document.id for document in found}):
        raise Refused(
            Fault(f"there is no document {document_id!r}; upload it first", Place(field="documents"))
            for document_id in missing
        )
