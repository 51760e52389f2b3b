"""Storing the records that the service itself makes."""

from collections.abc import Sequence

from gridledger_common.operations import writing
from gridledger_common.operations.service import Call
from gridledger_common.records import Record


def write(call: Call, records: Sequence[Record]) -> None:
    """Each becomes its key's next version, unless the stored one says the same."""
    planned = writing.plan(call, writing.admitted(call, records))
    writing.store(call, planned.replacements)
    for _, new in planned.replacements[:3]:
        call.transaction.note(f"wrote {new.record.kind_name} {new.record.key}")
