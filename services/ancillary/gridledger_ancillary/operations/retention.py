"""Dropping telemetry past its age. What a published statement or an open dispute rests on lasts longer."""

from collections.abc import Iterator, Sequence

import sqlalchemy as sa

from gridledger_ancillary.rules.feeds import TelemetryRetention
from gridledger_common.core.periods import HOUR, Period, add_months, local_day, midnight
from gridledger_common.engine.own_records import Dispute, Document
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.sources import LatestSource
from gridledger_common.ledger.statements.disputes import UNSETTLED
from gridledger_common.market.fleet import Unit
from gridledger_common.series.telemetry import TelemetryBlock
from gridledger_common.store import tables, versions
from gridledger_common.store.database import Change, Transaction
from gridledger_common.store.scope import Condition, among, overlapping
from gridledger_common.store.versions import Selection

_ROW = tables.versions.c


def _evidence(call: Call, market: str) -> Condition:
    """What a published or disputed run read, and all of a disputed asset's data in the dispute's time."""
    found = versions.find(call.transaction, Dispute, Selection(market=market))
    disputes = [dispute for dispute in found if dispute.state in UNSETTLED]
    parts = tables.parts_of_runs.c
    read = (
        sa.select(sa.func.unnest(parts.version_ids).label("version"))
        .where(
            sa.or_(
                parts.run.in_(sa.select(tables.statements.c.run)),
                sa.tuple_(parts.run, parts.subject).in_(
                    {(dispute.run, dispute.subject) for dispute in disputes}
                ),
            )
        )
        .subquery()
    )
    return sa.or_(sa.exists().where(read.c.version == _ROW.version), *_bearing_on(call, disputes))


def _bearing_on(call: Call, disputes: Sequence[Dispute]) -> Iterator[Condition]:
    """An archive that came after the run may be what decides its dispute."""
    for dispute in disputes:
        members = [unit.code for unit in LatestSource(call).find(Unit, [dispute.subject], dispute.period)]
        # A verdict also looks at the seconds before and after its own.
        around = Period(dispute.start - HOUR, dispute.end + HOUR)
        yield sa.and_(among(_ROW.asset, [dispute.subject, *members]), overlapping(tables.versions, around))


def enforce(call: Call, market_code: str) -> None:
    transaction, market = call.transaction, call.directory.market_of(market_code)
    transaction.lock()
    policies = versions.find(transaction, TelemetryRetention, Selection(keys=[market_code]))
    if not policies or market is None:
        return
    today, policy = local_day(transaction.now, market.tz), policies[0]
    old, ancient = (
        midnight(add_months(today, -months), market.tz)
        for months in (policy.keep_months, policy.evidence_months)
    )
    dropping = tables.versions.delete().where(
        _ROW.kind == TelemetryBlock.kind_name,
        _ROW.market == market_code,
        _ROW.ends_at <= old,
        sa.or_(_ROW.ends_at <= ancient, ~_evidence(call, market_code)),
    )
    dropped = transaction.execute(
        dropping.returning(_ROW.asset, _ROW.starts_at, _ROW.ends_at, _ROW.import_id, _ROW.superseded_revision)
    ).all()
    for row in dropped:
        if row.superseded_revision is None:
            # A run that read the block can no longer be replayed, and must not be published.
            transaction.announce(
                Change(TelemetryBlock.kind_name, market_code, row.asset, Period(row.starts_at, row.ends_at))
            )
    if dropped:
        _drop_files(transaction, sorted({row.import_id for row in dropped}))
        transaction.note(
            f"dropped {len(dropped)} blocks of telemetry from before {local_day(old, market.tz)}"
        )


def _drop_files(transaction: Transaction, import_ids: list[str]) -> None:
    """An import's file goes with its last record. Its entry stays, and the file can be loaded anew."""
    imports = tables.imports.c
    emptied = tables.imports.update().where(
        among(imports.id, import_ids), ~sa.exists().where(_ROW.import_id == imports.id)
    )
    hashes = list(transaction.execute(emptied.values(fingerprint="").returning(imports.sha256)).scalars())
    sha256 = tables.files.c.sha256
    imported = sa.exists().where(imports.sha256 == sha256, imports.fingerprint != "")
    attached = sa.exists().where(_ROW.kind == Document.kind_name, _ROW.body["sha256"].astext == sha256)
    transaction.execute(tables.files.delete().where(among(sha256, hashes), ~imported, ~attached))
