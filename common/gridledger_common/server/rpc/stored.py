"""Records of any kind, as one service hands them to another."""

import json
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gridledger.common.v1 import store_pb2
from gridledger_common.core.records import META_FIELDS, KindsByName, Meta, R, Record
from gridledger_common.server.rpc.contracts import CHUNK_BYTES


def meta_of(record: Record) -> dict[str, Any]:
    return {"key": record.key, **vars(record.meta)}


def in_batches(records: Iterable[Record]) -> Iterator[store_pb2.StoredRecords]:
    return _batched(
        {
            "kind": record.kind_name,
            "schema_version": record.schema_version,
            "body": record.stored_json(),
            "block": vars(record).get("block"),
            **meta_of(record),
        }
        for record in records
    )


def rows_in_batches(rows: Iterable[sa.Row[Any]]) -> Iterator[store_pb2.StoredRecords]:
    """Rows of `versions.as_stored`. Only the receiver parses and upgrades them."""
    return _batched(row._asdict() for row in rows)


def _batched(rows: Iterable[Mapping[str, Any]]) -> Iterator[store_pb2.StoredRecords]:
    batch, size = store_pb2.StoredRecords(), 0
    for row in rows:
        meta = {name: row[name] for name in ("key", *META_FIELDS)}
        meta["recorded_at"] = row["recorded_at"].isoformat()
        stored = batch.records.add(
            kind=row["kind"],
            schema_version=row["schema_version"],
            body_json=row["body"],
            block=row["block"],
            meta=meta,
        )
        if (size := size + stored.ByteSize()) > CHUNK_BYTES:
            yield batch
            batch, size = store_pb2.StoredRecords(), 0
    yield batch


def from_batches(batches: Iterable[store_pb2.StoredRecords], kinds: Iterable[type[R]]) -> Iterator[R]:
    by_name = KindsByName(kinds)
    for stored in (record for batch in batches for record in batch.records):
        block = stored.block if stored.HasField("block") else None
        yield by_name[stored.kind].from_stored(
            json.loads(stored.body_json), stored.schema_version, block, _received(stored.meta)
        )


def _received(sent: Any) -> Meta:
    given = {name: getattr(sent, name) for name in META_FIELDS}
    given["recorded_at"] = datetime.fromisoformat(sent.recorded_at)
    given["line"] = sent.line if sent.HasField("line") else None
    return Meta(**given)
