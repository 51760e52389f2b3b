"""Changing a dated record from an instant on."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from gridledger_common.core.errors import NotFound, Place, Refused
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record
from gridledger_common.engine.reading.format import Draft
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.service import Call
from gridledger_common.market.assets import Dated
from gridledger_common.store import versions


def amend(
    call: Call, kind: type[Dated], timeline: str, since: datetime, changed: Mapping[str, Any]
) -> list[Record]:
    """End the record that is valid at an instant, and give it and all later ones the new values."""
    for name in changed.keys() & {*kind.key_fields, "valid_from", "valid_to", "market"}:
        raise Refused(f"{name} cannot be amended", Place(field="fields"))
    call.transaction.lock()
    code = dict(zip(kind.key_fields, timeline.split("/"), strict=False)).get(kind.asset_field)
    selection = versions.Selection(assets=[code] if code else None, period=Period(since))
    later = [
        record for record in versions.find(call.transaction, kind, selection) if record.timeline == timeline
    ]
    if not later:
        raise NotFound(f"there is no {kind.kind_name} {timeline!r} {Period(since)}")
    if written := writing.write(call, list(_drafts(later, since, changed))):
        call.transaction.note(f"amended {kind.kind_name} {timeline} {Period(since)}")
    stored = versions.latest(call.transaction, written)
    return [held.record for held in stored.values()]


def _drafts(records: Sequence[Dated], since: datetime, changed: Mapping[str, Any]) -> Iterator[Draft]:
    for record in records:
        body = record.body()
        if all(body.get(name, "") == value for name, value in changed.items()):
            continue
        if record.validity.start < since:
            yield Draft(type(record), body | {"valid_to": since})
            body["valid_from"] = since
        yield Draft(type(record), {**body, **changed})
