"""Storing the records that the service itself makes."""

from collections.abc import Sequence

from gridledger_common.core.records import Record
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.service import Call


def write(call: Call, records: Sequence[Record]) -> None:
    """Write them, and name the first few in the audit log."""
    for record in writing.write(call, records)[:3]:
        call.transaction.note(f"wrote {record.kind_name} {record.key}")
