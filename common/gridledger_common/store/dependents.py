"""What a service holds that would be left without its market, party or asset."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, array

from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record
from gridledger_common.engine.own_records import WorkItem
from gridledger_common.engine.reading.market_document import MarketDocument
from gridledger_common.market.removals import Dependents, Removal
from gridledger_common.store.database import Transaction
from gridledger_common.store.scope import among, names
from gridledger_common.store.tables import HAS_LINKS, INSTANT, runs, statements, versions

_OF_RUN = runs.c["calculation", "market", "starts_at", "ends_at"]


def of(
    transaction: Transaction, kinds: Iterable[type[Record]], removals: Sequence[Removal]
) -> list[Dependents]:
    # These only point at other things.
    counted = [kind for kind in kinds if kind not in (WorkItem, MarketDocument)]
    # Nobody can withdraw what the service wrote by itself, so that must not keep an asset from ending.
    stated = [kind for kind in counted if not kind.written_by_service]
    total = [removal for removal in removals if removal.is_total]
    return [
        *_statements(transaction, removals),
        *_runs(transaction, total),
        *_records(transaction, counted, total),
        *_records(transaction, stated, [removal for removal in removals if not removal.is_total]),
    ]


def _statements(transaction: Transaction, removals: Sequence[Removal]) -> Iterator[Dependents]:
    own = statements.c["id", "party", "subjects", "in_force"]
    query = sa.select(*own, *_OF_RUN, runs.c.pins).join(runs, runs.c.id == statements.c.run)
    naming: dict[str, list[sa.Row[Any]]] = defaultdict(list)
    for row in transaction.execute(
        query.where(among(runs.c.market, {removal.market for removal in removals}))
    ):
        for code in {row.market, row.party, *row.subjects}:
            naming[code].append(row)
    for removal in removals:
        near = {row.id: row for code in {removal.code, *removal.subjects} for row in naming[code]}
        yield from _counted(removal, "statements", (row for row in near.values() if _rests_on(row, removal)))


def _rests_on(statement: sa.Row[Any], removal: Removal) -> bool:
    if removal.is_total and removal.code in (statement.market, statement.party):
        return True
    # What was entered after a statement's run is not in it, and can be taken back freely.
    return bool(
        statement.in_force
        and statement.pins["registry"] >= removal.since_revision
        and removal.period.overlaps(Period(statement.starts_at, statement.ends_at))
    )


def _runs(transaction: Transaction, removals: Sequence[Removal]) -> Iterator[Dependents]:
    """A run needs its market and its parties to be read. It keeps its own copy of any asset."""
    codes = [removal.code for removal in removals]
    query = sa.select(runs.c.id, runs.c.parties, *_OF_RUN).where(
        sa.or_(among(runs.c.market, codes), runs.c.parties.overlap(names(codes)))
    )
    naming: dict[str, list[sa.Row[Any]]] = defaultdict(list)
    for row in transaction.execute(query):
        for code in {row.market, *row.parties}:
            naming[code].append(row)
    for removal in removals:
        yield from _counted(removal, "runs", naming[removal.code])


def _counted(removal: Removal, noun: str, rows: Iterable[sa.Row[Any]]) -> Iterator[Dependents]:
    by_calculation: dict[str, list[sa.Row[Any]]] = defaultdict(list)
    for row in rows:
        by_calculation[row.calculation].append(row)
    for calculation, found in sorted(by_calculation.items()):
        period = reduce(Period.hull, (Period(row.starts_at, row.ends_at) for row in found))
        example = min(row.id for row in found)
        yield Dependents(removal.code, f"{noun} of {calculation}", len(found), period, example)


def _records(
    transaction: Transaction, kinds: Sequence[type[Record]], removals: Sequence[Removal]
) -> Iterator[Dependents]:
    """Those in force that would have no time left in common with what they name."""
    plurals, row = {kind.kind_name: kind.plural for kind in kinds}, versions.c
    markets = [removal for removal in removals if removal.code == removal.market]
    assets = [removal for removal in removals if removal.code != removal.market]
    for chosen, way in ((markets, "market"), (assets, "asset"), (assets, "link")):
        if not chosen:
            continue
        removed = _as_table(chosen)
        names_it = {
            "market": row.market == removed.c.code,
            "asset": row.asset == removed.c.code,
            "link": sa.and_(HAS_LINKS, row.links.overlap(array([removed.c.code]))),
        }[way]
        query = (
            sa.select(
                removed.c.code,
                row.kind,
                sa.func.count().label("number"),
                sa.func.min(row.key).label("example"),
                sa.func.min(row.starts_at).label("starts_at"),
                sa.func.max(row.ends_at).label("ends_at"),
            )
            .select_from(removed.join(versions, names_it))
            .where(
                among(row.kind, plurals),
                row.superseded_revision.is_(None),
                ~row.withdrawn,
                row.starts_at < removed.c.ends_at,
                row.ends_at > removed.c.starts_at,
                row.starts_at >= removed.c.absent_from,
                row.ends_at <= removed.c.absent_to,
                # A formed day is a result, which follows the master data by itself.
                ~row.body.contains({"formed": True}),
            )
            .group_by(removed.c.code, row.kind)
            .order_by(removed.c.code, row.kind)
        )
        for found in transaction.execute(query):
            # A record that only refers to the code may be another party's, and so may its key.
            example = "" if way == "link" else found.example
            span = Period(found.starts_at, found.ends_at)
            yield Dependents(found.code, plurals[found.kind], found.number, span, example)


def _as_table(removals: Sequence[Removal]) -> sa.TableValuedAlias:
    edges = zip(
        *(
            (removal.period.start, removal.period.end, removal.absence.start, removal.absence.end)
            for removal in removals
        ),
        strict=True,
    )
    columns = (sa.literal(list(instants), ARRAY(INSTANT)) for instants in edges)
    return (
        sa.func.unnest(names(removal.code for removal in removals), *columns)
        .table_valued("code", "starts_at", "ends_at", "absent_from", "absent_to")
        .render_derived("removed")
    )
