"""The metric of how far live telemetry is behind the clock."""

import sqlalchemy as sa

from gridledger_ancillary.store.tables import tail
from gridledger_common.core.periods import DAY
from gridledger_common.server.gauges import Gauge, Readings
from gridledger_common.store.database import Transaction
from gridledger_common.store.tables import versions
from gridledger_rulebooks.telemetry import TelemetryBlock


def _lag_seconds(transaction: Transaction) -> Readings:
    """A unit counts as live for a day after its last sample that came in no file."""
    row = versions.c
    live = (row.kind == TelemetryBlock.kind_name, row.import_id == "", row.ends_at > transaction.now - DAY)
    ends = sa.union_all(
        sa.select(row.market, row.asset, row.ends_at).where(*live),
        sa.select(tail.c.market, tail.c.unit, sa.func.to_timestamp(sa.func.max(tail.c.last_second) + 1))
        .where(tail.c.last_second >= int((transaction.now - DAY).timestamp()))
        .group_by(tail.c.market, tail.c.unit),
    ).subquery()
    units = (
        sa.select(ends.c.market, sa.func.max(ends.c.ends_at).label("last"))
        .group_by(ends.c.market, ends.c.asset)
        .subquery()
    )
    markets = sa.select(units.c.market, sa.func.min(units.c.last).label("last")).group_by(units.c.market)
    return [
        ((transaction.now - row.last).total_seconds(), {"market": row.market})
        for row in transaction.execute(markets)
    ]


TELEMETRY_LAG = Gauge("telemetry_lag_seconds", "How far the slowest live unit is behind", _lag_seconds)
