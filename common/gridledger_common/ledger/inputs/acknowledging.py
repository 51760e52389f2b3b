"""An import of ENTSO-E documents that answers each with an acknowledgement, even if it is refused."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from gridledger_common.core.errors import Denied, Fault, Refused
from gridledger_common.engine.own_records import Proposal
from gridledger_common.engine.reading.market_document import MarketDocument
from gridledger_common.files.entsoe.acknowledgement import Outcome, acknowledgement
from gridledger_common.files.entsoe.documents import Document, documents_in
from gridledger_common.ledger.inputs import imports, inspecting, proposing
from gridledger_common.ledger.service import Call
from gridledger_common.store import versions

_WITH_THE_FILE = "nothing of the file is stored, as another of its documents is refused"


def create(call: Call, upload: imports.Upload) -> dict[str, Any]:
    unreadable: list[Fault] = []
    documents = list(documents_in(upload.file, [], unreadable))
    if not documents:
        cause = "only ENTSO-E documents are acknowledged, and the file holds none"
        raise Refused(unreadable or [Fault(cause, upload.file.place())])
    try:
        reply = inspecting.create_or_direct(call, upload)
    except (Refused, Denied) as error:
        call.transaction.discarded = True
        faults = error.faults[: imports.MOST_WARNINGS_KEPT]
        reply = {"file_name": upload.file.name, "dry_run": upload.dry_run}
        reply["faults"] = [fault.as_json() for fault in faults]
        outcomes: Sequence[Outcome] = ["rejected"] * len(documents)
        remarks = faults
    else:
        remarks = tuple(map(Fault.from_json, reply["warnings"]))
        still_open = versions.Selection(where={"state": "open"}, assets=call.caller.parties)
        outcomes = _outcomes(call, documents, versions.find(call.transaction, Proposal, still_open))
    parts = {document.place.file for document in documents} | {fault.place.file for fault in unreadable}
    answers = []
    for document, outcome in zip(documents, outcomes, strict=True):
        own = [one for one in remarks if one.place.file == document.place.file or one.place.file not in parts]
        if "faults" in reply and not own:
            own = [Fault(_WITH_THE_FILE)]
        answer = acknowledgement(document, outcome, own, call.received_at)
        answers.append(
            {
                "file_name": f"acknowledgement-{answer.mrid}.xml",
                "of_file": document.place.file,
                "outcome": answer.outcome,
                "xml": answer.content.decode(),
            }
        )
    return reply | {"acknowledgements": answers}


def _outcomes(call: Call, documents: Sequence[Document], proposals: Iterable[Proposal]) -> list[Outcome]:
    """By the store as it now stands, so that a file that is sent again learns what has become of it."""
    links: list[str] = []
    for document in documents:
        try:
            links.append(document.link if document.rank else "")
        except Refused:
            # A kind of document that this service leaves out need not have a revision.
            links.append("")
    selection = versions.Selection(about=sorted(set(links)), caller=call.caller)
    ranks = defaultdict(list)
    for entry in versions.find(call.transaction, MarketDocument, selection):
        ranks[entry.link].append(entry.rank)
    proposed = (
        record
        for proposal in proposals
        if MarketDocument.kind_name in proposal.kinds
        for record, _ in proposing.records_of(call, proposal)
    )
    waiting = {(entry.link, entry.rank) for entry in proposed if isinstance(entry, MarketDocument)}

    def outcome(document: Document, link: str) -> Outcome:
        if ranks[link] and max(ranks[link]) > document.rank:
            return "outdated"
        if link and (link, document.rank) in waiting:
            return "waiting"
        return "accepted" if ranks[link] and max(ranks[link]) == document.rank else "rejected"

    return list(map(outcome, documents, links))
