"""Records as JSON with their provenance, as a run, a proposal or a bundle keeps them."""

import base64
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from gridledger_common.core.records import Meta, Record
from gridledger_common.engine.carried import CarriedTotal
from gridledger_common.engine.carried_state import CarriedState
from gridledger_common.market.markets import HolidayYear

DERIVED_KINDS: tuple[type[Record], ...] = (HolidayYear, CarriedTotal, CarriedState)
Entry = dict[str, Any]


def entry_of(record: Record) -> Entry:
    """A record with its provenance, as a run or a bundle keeps it."""
    meta, block = record.meta, getattr(record, "block", None)
    return {
        "kind": record.kind_name,
        "schema_version": record.schema_version,
        "body": record.body(),
        "block": None if block is None else base64.b64encode(block).decode(),
        "meta": {**vars(meta), "recorded_at": meta.recorded_at and meta.recorded_at.isoformat()},
    }


def records_in(entries: Iterable[Entry], kinds: Iterable[type[Record]]) -> Iterator[Record]:
    by_name = {kind.kind_name: kind for kind in (*kinds, *DERIVED_KINDS)}
    for entry in entries:
        at, block = entry["meta"]["recorded_at"], entry["block"]
        meta = Meta(**{**entry["meta"], "recorded_at": at and datetime.fromisoformat(at)})
        packed = None if block is None else base64.b64decode(block)
        yield by_name[entry["kind"]].from_stored(entry["body"], entry["schema_version"], packed, meta)
