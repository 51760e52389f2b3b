"""A participant's proposal to change the registry."""

from gridledger_common.core.fields import Code, Text
from gridledger_common.engine.own_records import Request


class ChangeRequest(Request):
    """A file of records that a party proposes, and the operator's decision on it."""

    reason: Text
    proposal: Code
    """The id of the document that holds the records."""
    options: dict[str, Text] = {}
    documents: tuple[Code, ...] = ()
