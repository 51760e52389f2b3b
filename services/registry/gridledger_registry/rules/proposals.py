"""A participant's proposal to change the registry."""

from typing import Literal

from gridledger_common.fields import Code, Count, PartyCode, Text
from gridledger_common.records import Record


class ChangeRequest(Record):
    """A file of records that a party proposes, and the operator's decision on it."""

    key_fields = ("id",)
    asset_field = "party"
    written_by_service = True

    id: Code
    party: PartyCode
    state: Literal["open", "approved", "rejected"] = "open"
    reason: Text
    proposed_by: Text
    proposal: Code
    """The id of the document that holds the records."""
    options: dict[str, Text] = {}
    documents: tuple[Code, ...] = ()
    base_revision: Count
    """The registry's revision against which the difference is shown."""
    decided_by: Text | None = None
    decision: Text | None = None
    """The reason for approving or rejecting it."""
