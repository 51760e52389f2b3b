"""The acknowledgement of IEC 62325-451-1: a document's receiver tells its sender what became of it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.seals import sha256_of
from gridledger_common.files.entsoe.documents import Document
from gridledger_common.files.entsoe.series import Series
from gridledger_common.files.entsoe.writing import (
    EIC,
    Coded,
    Element,
    document_bytes,
    participant,
    to_the_second,
)

Outcome = Literal["accepted", "partly_accepted", "waiting", "outdated", "rejected"]

MOST_REASONS = 50
_LONGEST_REASON = 512
_LONGEST_TITLE = 150
_SYSTEM_OPERATOR = "A04"
_CODE, _PARTY, _ID = r"[A-Z0-9]{3}", r".{1,16}", r".{1,60}"
_SERIES_REJECTED, _INFORMATION, _OTHER_ERROR = "A20", "A95", "999"
_REASONS: dict[Outcome, list[tuple[str, str]]] = {
    "accepted": [("A01", "Message fully accepted")],
    "partly_accepted": [("A03", "Accepted, but for the rejected time series")],
    # The standard has no word for it, and a machine must not take the document to be in force.
    "waiting": [("A03", "Received, and not in force until the operator approves it")],
    "outdated": [("A02", "Message fully rejected"), ("A51", "A later revision has been received")],
    "rejected": [("A02", "Message fully rejected")],
}


@dataclass(frozen=True)
class Acknowledgement:
    mrid: str
    outcome: Outcome
    content: bytes


def acknowledgement(
    document: Document, outcome: Outcome, remarks: Sequence[Fault], now: datetime
) -> Acknowledgement:
    """`remarks` are the faults of a rejected document, and the warnings about any other."""
    rejected = list(_left_out(document, remarks))
    outcome = "partly_accepted" if rejected and outcome == "accepted" else outcome
    code = _OTHER_ERROR if outcome == "rejected" else _INFORMATION
    reasons = [*_REASONS[outcome], *((code, _text(remark)) for remark in remarks[:MOST_REASONS])]
    created_at = None
    with suppress(Refused):
        created_at = to_the_second(document.created_at)
    said: list[Element] = [
        ("createdDateTime", to_the_second(now)),
        *participant("sender", _party(document, "receiver"), _role(document, "receiver") or _SYSTEM_OPERATOR),
        *participant("receiver", _party(document, "sender"), _role(document, "sender")),
        ("received_MarketDocument.mRID", _echoed(document, "mRID", _ID)),
        ("received_MarketDocument.revisionNumber", _echoed(document, "revisionNumber", r"[1-9][0-9]{0,2}")),
        ("received_MarketDocument.type", _echoed(document, "type", _CODE)),
        ("received_MarketDocument.process.processType", _echoed(document, "process.processType", _CODE)),
        ("received_MarketDocument.title", document.place.file[-_LONGEST_TITLE:]),
        ("received_MarketDocument.createdDateTime", created_at),
        *rejected,
        *(_reason(*reason) for reason in reasons),
    ]
    mrid = sha256_of(said)[:32]
    content = document_bytes("Acknowledgement", "451-1:acknowledgementdocument:8:1", [("mRID", mrid), *said])
    return Acknowledgement(mrid, outcome, content)


def _text(remark: Fault) -> str:
    """Without the file's name, which the acknowledgement gives once."""
    return str(Fault(remark.message, replace(remark.place, file="")))


def _reason(code: str, text: str) -> Element:
    return "Reason", [("code", code), ("text", text[:_LONGEST_REASON])]


def _left_out(document: Document, remarks: Sequence[Fault]) -> Iterator[Element]:
    for series in map(Series, document.root.all("TimeSeries")):
        for remark in filter(series.was_left_out_by, remarks):
            mrid = next((node.text for node in series.node.all("mRID") if re.fullmatch(_ID, node.text)), "-")
            yield "Rejected_TimeSeries", [("mRID", mrid), _reason(_SERIES_REJECTED, remark.message)]


def _echoed(document: Document, tag: str, pattern: str) -> str:
    """A faulty document is answered too, so whatever would make the answer invalid is not repeated."""
    return next((node.text for node in document.root.all(tag) if re.fullmatch(pattern, node.text)), "")


def _role(document: Document, side: str) -> str:
    return _echoed(document, f"{side}_MarketParticipant.marketRole.type", _CODE)


def _party(document: Document, side: str) -> Coded:
    node = document.root.one(f"{side}_MarketParticipant.mRID")
    if not re.fullmatch(_PARTY, node.text):
        raise Refused(f"no acknowledgement can be written: a {side} has 1 to 16 characters", node.place)
    scheme = node.attributes.get("codingScheme", "")
    return Coded(node.text, scheme if re.fullmatch(_CODE, scheme) else EIC)
