"""Living results: for each subject's period, its latest part, and whether that is known to hold."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from gridledger_common.core.periods import Period
from gridledger_common.store.database import Transaction
from gridledger_common.store.scope import Condition, among
from gridledger_common.store.tables import cursors, results

ROSTER = ""
"""The subject of the result that lists which subjects the whole market has."""
KEY = ("calculation", "market", "starts_at", "ends_at", "subject")


@dataclass(frozen=True, order=True)
class CalculatedPeriod:
    calculation: str
    market: str
    start: datetime
    end: datetime

    @classmethod
    def of(cls, row: sa.Row[Any]) -> Self:
        """Of a result, a run or a statement."""
        return cls(row.calculation, row.market, row.starts_at, row.ends_at)

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def columns(self) -> dict[str, Any]:
        return dict(zip(KEY, (self.calculation, self.market, self.start, self.end), strict=False))

    def holds(self, table: sa.FromClause = results) -> Condition:
        return sa.and_(*(table.c[name] == value for name, value in self.columns.items()))


def of_same_period(table: sa.FromClause) -> Condition:
    """Joins results to runs."""
    return sa.and_(*(results.c[name] == table.c[name] for name in KEY[:-1]))


@dataclass(frozen=True)
class Checkpoint:
    """Each source's changes up to its pin have been compared with the results of up to this generation."""

    pins: Mapping[str, int]
    generation: int

    def reaching(self, others: Iterable[Mapping[str, int]]) -> "Checkpoint":
        """At pins that are behind none of the others. No result has been compared with later ones."""
        every = [self.pins, *others]
        pins = {source: max(each.get(source, 0) for each in every) for source in self.pins}
        return self if pins == self.pins else Checkpoint(pins, 0)

    def was_checked(self) -> Condition:
        """One that was stored meanwhile counts only if it was calculated at these very pins."""
        return (results.c.generation <= self.generation) | (results.c.pins == dict(self.pins))

    def was_overtaken(self) -> Condition:
        """Stored meanwhile from earlier pins, so a change may have slipped past it."""
        is_behind = (
            results.c.pins[source].as_string().cast(sa.BigInteger) < pin for source, pin in self.pins.items()
        )
        return (results.c.generation > self.generation) & sa.or_(sa.false(), *is_behind)


def is_in_doubt(now: datetime) -> Condition:
    """It must be calculated again to know what it is."""
    return results.c.marked_at.is_not(None) | (results.c.due_at <= now)


def of_subjects(where: CalculatedPeriod, subjects: Iterable[str]) -> Condition:
    return where.holds() & among(results.c.subject, subjects)


def expect(transaction: Transaction, where: CalculatedPeriod, subjects: Iterable[str]) -> None:
    """Enter the results that do not exist yet, as marked. Take the lock first."""
    if rows := [{**where.columns, "subject": subject} for subject in subjects]:
        transaction.execute(insert(results).values(marked_at=sa.func.now()).on_conflict_do_nothing(), rows)


def keep_like(transaction: Transaction, roster: sa.Row[Any], subjects: Iterable[str]) -> None:
    """A reader may have entered a new subject before the roster. It is marked, to list its findings."""
    flags = {name: True for name in ("is_kept_current", "opens_items") if getattr(roster, name)}
    if flags:
        lacking = sa.or_(*(~results.c[name] for name in flags))
        unkept = results.update().where(of_subjects(CalculatedPeriod.of(roster), subjects), lacking)
        transaction.execute(unkept.values(**flags, marked_at=sa.func.now(), is_touched=True))


def watch(transaction: Transaction, chosen: Condition) -> list[str]:
    """From now on workers keep them current, and their findings are work items. It gives the new subjects."""
    unwatched = results.update().where(chosen, ~results.c.opens_items)
    watched = unwatched.values(is_kept_current=True, opens_items=True).returning(results.c.subject)
    return list(transaction.execute(watched).scalars())


def is_listed_since(transaction: Transaction, where: CalculatedPeriod, subject: str, revision: int) -> bool:
    """Whether the work list has a result's findings as of one of this service's revisions, or later."""
    pin = results.c.pins[transaction.database.service].as_string().cast(sa.BigInteger)
    listed = sa.exists().where(of_subjects(where, [subject]), results.c.opens_items, pin >= revision)
    return bool(transaction.execute(sa.select(listed)).scalar())


def replace(transaction: Transaction, rows: Sequence[Mapping[str, Any]]) -> None:
    """Each row has the same columns. One that is left out keeps its value."""
    if rows:
        statement = insert(results)
        given = {name: statement.excluded[name] for name in rows[0] if name not in KEY}
        transaction.execute(statement.on_conflict_do_update(index_elements=KEY, set_=given), rows)


def next_generation(transaction: Transaction, pins: Mapping[str, int]) -> int:
    """Wind the cursors back to new results' pins, so that changes made meanwhile are seen."""
    latest = transaction.execute(sa.select(sa.func.max(cursors.c.rewinds))).scalar() or 0
    rows = insert(cursors).values(
        [{"source": source, "revision": pin, "rewinds": latest + 1} for source, pin in pins.items()]
    )
    wound_back = {
        "revision": sa.func.least(cursors.c.revision, rows.excluded.revision),
        "rewinds": latest + 1,
    }
    transaction.execute(rows.on_conflict_do_update(index_elements=[cursors.c.source], set_=wound_back))
    return int(latest + 1)
