"""A participant's scope as SQL, so that pages and feeds hold nothing of other parties."""

from collections.abc import Iterable

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from gridledger_common.core.access import Caller
from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.store.tables import INSTANT, NAMES

Condition = sa.ColumnElement[bool]


def names(values: Iterable[str]) -> sa.BindParameter[list[str]]:
    """Any number of names as one parameter."""
    return sa.literal(list(values), NAMES)


def among(column: sa.ColumnElement[str], values: Iterable[str]) -> Condition:
    return column == sa.any_(names(values))


def overlapping(table: sa.Table, period: Period) -> Condition:
    return sa.and_(table.c.starts_at < period.end, table.c.ends_at > period.start)


def within_holdings(table: sa.Table, caller: Caller) -> Condition:
    """Rows about an asset while the caller owned it, or about its market as a whole."""
    if not caller.confined:
        return sa.true()
    pairs = [(asset, period) for asset, periods in caller.holdings.items() for period in periods]
    pairs += [(market, ALWAYS) for market in caller.markets]
    held = (
        sa.func.unnest(
            names(asset for asset, _ in pairs),
            sa.literal([period.start for _, period in pairs], ARRAY(INSTANT)),
            sa.literal([period.end for _, period in pairs], ARRAY(INSTANT)),
        )
        .table_valued("asset", "starts_at", "ends_at")
        .render_derived("held")
    )
    return sa.exists().where(
        held.c.asset == table.c.asset, held.c.starts_at < table.c.ends_at, held.c.ends_at > table.c.starts_at
    )


def within_parties(column: sa.ColumnElement[list[str]], caller: Caller) -> Condition:
    return column.overlap(names(caller.parties)) if caller.confined else sa.true()
