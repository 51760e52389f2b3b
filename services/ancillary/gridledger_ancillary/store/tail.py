"""Adding to the tail, reading it and taking from it. A sender's write needs no revision, and so no turn."""

import struct
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from pydantic_core import to_json
from sqlalchemy.dialects.postgresql import aggregate_order_by

from gridledger_ancillary.rules.live_blocks import LIVE, live_block
from gridledger_ancillary.store.tables import tail
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.scope import Condition, among
from gridledger_rulebooks.telemetry import SECONDS_IN_HOUR, TelemetryBlock, instant_at

_ROW = tail.c
_APPEND = sa.text("""
    WITH sent AS (
        SELECT (cell->>0)::int AS batch, (cell->>1) COLLATE "C" AS unit, cell->>2 AS market,
            cell->>3 AS signals, cell->>4 AS author, (cell->>5)::bigint AS first_second,
            (cell->>6)::bigint AS last_second, decode(cell->>7, 'hex') AS samples, cell->>8 AS party
        FROM jsonb_array_elements(CAST(:chunks AS jsonb)) AS cell
    ), overlapping AS (
        SELECT DISTINCT batch FROM sent
        WHERE EXISTS (
            SELECT FROM tail
            WHERE tail.unit = sent.unit
                AND tail.last_second >= sent.first_second AND tail.first_second <= sent.last_second
                AND string_to_array(tail.signals, '+') && string_to_array(sent.signals COLLATE "C", '+')
        ) OR EXISTS (
            SELECT FROM versions
            WHERE kind = 'telemetry_block' AND asset = sent.unit
                AND superseded_revision IS NULL AND NOT withdrawn
                AND ends_at > to_timestamp(sent.first_second) AND starts_at <= to_timestamp(sent.last_second)
                AND string_to_array(body->>'signals', '+') && string_to_array(sent.signals, '+')
        )
    ), added AS (
        INSERT INTO tail (
            version, first_second, last_second, joined, unit, market, signals, author, samples, party
        )
        SELECT nextval((SELECT pg_get_serial_sequence('versions', 'version')::regclass)),
            first_second, last_second, false, unit, market, signals, author, samples, party
        FROM sent WHERE batch NOT IN (SELECT batch FROM overlapping)
    )
    SELECT batch FROM overlapping
""")
# The tail swings between empty and large, and a plan that was made for an empty table would be kept.
_BY_INDEX = sa.text("SET LOCAL enable_seqscan = off")


class Chunk(NamedTuple):
    """A few samples of one unit, within one hour."""

    unit: str
    market: str
    signals: str
    author: str
    first_second: int
    last_second: int
    samples_hex: str
    party: str


def chunk_of(
    unit: str, market: str, signals: str, author: str, rows: Sequence[Sequence[int]], party: str = ""
) -> Chunk:
    """Each row is a Unix second, that of its receipt, and a value for each signal."""
    packed = struct.pack(f"<{len(rows) * len(rows[0])}q", *chain.from_iterable(rows))
    return Chunk(unit, market, signals, author, rows[0][0], rows[-1][0], packed.hex(), party)


def append(transaction: Transaction, batches: Sequence[Sequence[Chunk]]) -> set[int]:
    """Add each batch that overlaps nothing stored. It gives the places of the others."""
    chunks = [(place, *chunk) for place, batch in enumerate(batches) for chunk in batch]
    transaction.execute(_BY_INDEX)
    return set(transaction.execute(_APPEND, {"chunks": to_json(chunks).decode()}).scalars())


def _hour_of(rows: sa.FromClause) -> sa.ColumnElement[int]:
    return rows.c.first_second - rows.c.first_second % sa.literal_column(str(SECONDS_IN_HOUR), sa.Integer)


def _grouped(rows: sa.FromClause) -> sa.Select[*tuple[Any, ...]]:
    """One row for each unit's hour, with the columns of the tail."""
    row, shared = rows.c, [rows.c[name] for name in ("unit", "market", "signals", "author")]
    samples = sa.func.string_agg(row.samples, aggregate_order_by(sa.literal(b""), row.version))
    return sa.select(
        sa.func.min(row.version).label("version"),
        sa.func.min(row.first_second).label("first_second"),
        sa.func.max(row.last_second).label("last_second"),
        sa.true().label("joined"),
        *shared,
        samples.label("samples"),
        row.party,
    ).group_by(*shared, row.party, _hour_of(rows))


def _taken(transaction: Transaction, *conditions: Condition) -> sa.CTE:
    # One taker at a time: a second would not see the rows that the first has put in the place of others.
    transaction.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext("gridledger tail"))))
    return tail.delete().where(*conditions).returning(*tail.c).cte("taken")


def join_chunks(transaction: Transaction) -> None:
    """Make one row of all that a unit has sent since the last time."""
    taken = _taken(transaction, ~_ROW.joined)
    transaction.execute(tail.insert().from_select(tail.c.keys(), _grouped(taken)).add_cte(taken))


class Waiting(NamedTuple):
    """Units whose samples of one hour came from one sender."""

    author: str
    hour_second: int
    units: list[str]


def waiting(transaction: Transaction, before: datetime, market: str | None = None) -> list[Waiting]:
    hour = _hour_of(tail)
    query = sa.select(
        _ROW.author, hour.label("hour"), sa.func.array_agg(_ROW.unit.distinct()).label("units")
    ).where(_ROW.first_second < int(before.timestamp()), *([_ROW.market == market] if market else []))
    found = transaction.execute(query.group_by(_ROW.author, hour).order_by(hour))
    return [Waiting(row.author, row.hour, row.units) for row in found]


def take(transaction: Transaction, wanted: Waiting) -> list[TelemetryBlock]:
    start = wanted.hour_second
    taken = _taken(
        transaction,
        among(_ROW.unit, wanted.units),
        _ROW.last_second.between(start, start + SECONDS_IN_HOUR - 1),
        _ROW.author == wanted.author,
    )
    return [_block(row) for row in transaction.execute(_grouped(taken))]


def with_stored(transaction: Transaction, units: Iterable[str], period: Period) -> list[TelemetryBlock]:
    """All telemetry of some units, whether or not it has left the tail."""
    codes = sorted(units)
    query = _grouped(tail).where(among(_ROW.unit, codes), _overlapping(period))
    # In this order, samples that move meanwhile are seen twice, and not missed.
    recent = [_block(row) for row in transaction.execute(query)]
    selection = versions.Selection(assets=codes, period=period)
    return [*versions.find(transaction, TelemetryBlock, selection), *recent]


def is_empty(transaction: Transaction) -> bool:
    return transaction.execute(sa.select(_ROW.unit).order_by(_ROW.unit).limit(1)).first() is None


def ends_at(transaction: Transaction, unit: str, within: Sequence[Period]) -> datetime | None:
    query = sa.select(sa.func.max(_ROW.last_second)).where(
        _ROW.unit == unit, sa.or_(sa.false(), *map(_overlapping, within))
    )
    last = transaction.execute(query).scalar()
    return None if last is None else instant_at(last + 1)


def _overlapping(period: Period) -> Condition:
    start, end = int(period.start.timestamp()), int(period.end.timestamp())
    return sa.and_(_ROW.last_second >= start, _ROW.first_second < end)


def _block(row: sa.Row[Any]) -> TelemetryBlock:
    names = row.signals.split("+")
    table = np.frombuffer(row.samples, "<i8").reshape(-1, 2 + len(names)).T
    if not (table[0, 1:] > table[0, :-1]).all():
        table = _in_order(table)
    meta = Meta(LIVE, version=row.version, author=row.author, market=row.market, party=row.party)
    return live_block(row.unit, meta, table[0], table[1], dict(zip(names, table[2:], strict=True)))


def _in_order(table: Integers) -> Integers:
    """A gap may be filled late, and two senders may race with one second. The later value counts."""
    seconds, places = np.unique(table[0], return_inverse=True)
    ordered = np.full((len(table), len(seconds)), MISSING)
    for column, values in zip(ordered, table, strict=True):
        column[places[values != MISSING]] = values[values != MISSING]
    return ordered
