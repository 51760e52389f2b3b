"""A run's parts: for each subject, its figures and the very inputs that gave them."""

import base64
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
import zstandard

from gridledger_common.access import Caller
from gridledger_common.calculation import FigureRow, Outcome, digest_of
from gridledger_common.master.markets import HolidayYear
from gridledger_common.records import Meta, Record
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.scope import among, names, within_parties
from gridledger_common.store.tables import run_parts

FORMAT_VERSION = 1


def _packed(content: Any) -> bytes:
    text = json.dumps(
        {"format": FORMAT_VERSION, "content": content}, ensure_ascii=False, separators=(",", ":")
    )
    return zstandard.compress(text.encode())


def _unpacked(packed: bytes) -> Any:
    return json.loads(zstandard.decompress(packed))["content"]


def snapshot_of(record: Record) -> dict[str, Any]:
    """A record with its provenance, as JSON."""
    meta, block = record.meta, getattr(record, "block", None)
    return {
        "kind": record.kind_name,
        "schema_version": record.schema_version,
        "body": record.body(),
        "block": None if block is None else base64.b64encode(block).decode(),
        "meta": {**vars(meta), "recorded_at": meta.recorded_at and meta.recorded_at.isoformat()},
    }


def from_snapshot(entries: Iterable[dict[str, Any]], kinds: Iterable[type[Record]]) -> Iterator[Record]:
    by_name = {kind.kind_name: kind for kind in kinds} | {HolidayYear.kind_name: HolidayYear}
    for entry in entries:
        at, block = entry["meta"]["recorded_at"], entry["block"]
        meta = Meta(**{**entry["meta"], "recorded_at": at and datetime.fromisoformat(at)})
        packed = None if block is None else base64.b64decode(block)
        yield by_name[entry["kind"]].from_stored(entry["body"], entry["schema_version"], packed, meta)


def part_of(run: str, service: str, outcome: Outcome, findings: Sequence[Record]) -> dict[str, Any]:
    """The service's own records are kept by id, and other services' as a snapshot."""
    figures = outcome.rows()
    shares: dict[str, list[FigureRow]] = defaultdict(list)
    for figure in figures:
        shares[figure.party].append(figure)
    read = outcome.inputs.read.values()
    digest = digest_of(figures)
    return {
        "run": run,
        "subject": outcome.inputs.subject,
        "version_ids": [each.meta.version for each in read if each.service in ("", service)],
        "snapshot": _packed([snapshot_of(each) for each in read if each.service not in ("", service)]),
        "figures": _packed(figures),
        "digest": digest,
        "figure_count": len(figures),
        "parties": sorted(shares),
        "shares": {
            party: {"digest": digest if len(shares) == 1 else digest_of(own), "figure_count": len(own)}
            for party, own in shares.items()
        },
        "settings": [vars(each) for each in sorted(outcome.inputs.settings_used)],
        "findings": [each.body() for each in findings],
    }


def summaries(transaction: Transaction, run: str) -> list[sa.Row[Any]]:
    light = [each for each in run_parts.c if each.name not in ("version_ids", "snapshot", "figures")]
    return list(transaction.execute(sa.select(*light).filter_by(run=run).order_by(run_parts.c.subject)))


def subjects_of(
    transaction: Transaction, run: str, caller: Caller, wanted: Sequence[str] = (), party: str = ""
) -> list[str]:
    query = sa.select(run_parts.c.subject).where(
        run_parts.c.run == run, within_parties(run_parts.c.parties, caller)
    )
    if wanted:
        query = query.where(among(run_parts.c.subject, wanted))
    if party:
        query = query.where(run_parts.c.parties.overlap(names([party])))
    return list(transaction.execute(query.order_by(run_parts.c.subject)).scalars())


def figures_of(transaction: Transaction, run: str, subject: str) -> list[FigureRow]:
    packed = transaction.execute(
        sa.select(run_parts.c.figures).filter_by(run=run, subject=subject)
    ).scalar_one()
    return [FigureRow(*row) for row in _unpacked(packed)]


def inputs_of(
    transaction: Transaction, run: str, subject: str, kinds: Sequence[type[Record]]
) -> list[Record]:
    query = sa.select(run_parts.c.version_ids, run_parts.c.snapshot).filter_by(run=run, subject=subject)
    part = transaction.execute(query).one()
    own = versions.held_where(transaction, kinds, versions.with_ids(part.version_ids))
    return [*(held.record for held in own), *from_snapshot(_unpacked(part.snapshot), kinds)]
