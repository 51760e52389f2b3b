"""Records of any kind, as one service hands them to another."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from gridledger.common.v1 import store_pb2
from gridledger_common.records import Meta, R, Record
from gridledger_common.rpc.contracts import CHUNK_BYTES
from gridledger_common.rpc.messages import as_json, fill


def meta_of(record: Record) -> dict[str, Any]:
    return {"key": record.key, **vars(record.meta)}


def in_batches(records: Iterable[Record]) -> Iterator[store_pb2.StoredRecords]:
    batch, size = store_pb2.StoredRecords(), 0
    for record in records:
        stored = batch.records.add(
            kind=record.kind_name,
            schema_version=record.schema_version,
            body_json=json.dumps(record.body(), ensure_ascii=False),
            block=getattr(record, "block", None),
        )
        fill(stored.meta, meta_of(record))
        if (size := size + stored.ByteSize()) > CHUNK_BYTES:
            yield batch
            batch, size = store_pb2.StoredRecords(), 0
    yield batch


def from_batches(batches: Iterable[store_pb2.StoredRecords], kinds: Iterable[type[R]]) -> Iterator[R]:
    by_name = {kind.kind_name: kind for kind in kinds}
    for stored in (each for batch in batches for each in batch.records):
        fields = as_json(stored.meta)
        fields["recorded_at"] = datetime.fromisoformat(stored.meta.recorded_at)
        del fields["key"]
        block = stored.block if stored.HasField("block") else None
        yield by_name[stored.kind].from_stored(
            json.loads(stored.body_json), stored.schema_version, block, Meta(**fields)
        )
