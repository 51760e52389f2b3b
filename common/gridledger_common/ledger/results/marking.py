"""Following each source's change feed, and marking the results that asked for what has changed."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.access import Caller
from gridledger_common.core.errors import Unavailable
from gridledger_common.ledger.results.questions import ChangeIndex, Question, unpacked
from gridledger_common.ledger.service import Service
from gridledger_common.store.database import Change, Transaction
from gridledger_common.store.feed import LATEST, read_feed
from gridledger_common.store.paging import LARGEST_PAGE
from gridledger_common.store.results import Checkpoint
from gridledger_common.store.scope import among, names
from gridledger_common.store.tables import cursors, results

_MARK = (
    results.update()
    # One that was replaced since it was read has wound the cursor back, and is compared again.
    .where(results.c.id == sa.bindparam("result"), results.c.generation == sa.bindparam("seen"))
    .values(
        marked_at=sa.func.coalesce(results.c.marked_at, sa.func.now()),
        marked_by=sa.func.coalesce(results.c.marked_by, sa.bindparam("cause")),
        is_touched=results.c.is_touched | sa.bindparam("directly"),
    )
)


def catch_up(service: Service) -> Checkpoint:
    """Compare all that each source has committed with the results. If one is down, it fails last."""
    with service.database.transaction() as transaction:
        starts = {row.source: row for row in transaction.execute(sa.select(cursors))}
    pins, outage = {}, None
    for source, keeper in service.keepers.items():
        try:
            start = starts.get(source)
            pins[source] = _follow(service, start) if start else int(keeper.changes(LATEST).cursor)
        except Unavailable as error:
            outage = error
    if outage:
        raise outage
    return Checkpoint(pins, max((start.rewinds for start in starts.values()), default=0))


def catch_up_under_lock(service: Service, transaction: Transaction, earlier: Checkpoint) -> Checkpoint:
    """Take the lock, and compare this service's records once more. They then stand still until the commit."""
    latest = transaction.lock().revision
    for changes in _own_changes(transaction, earlier.pins[service.name]):
        _mark(service, transaction, service.name, changes)
    return Checkpoint({**earlier.pins, service.name: latest}, earlier.generation)


def reached(service: Service, transaction: Transaction) -> Checkpoint:
    """How far the comparing has come. Unlike `catch_up`, it can be asked by one who holds the lock."""
    rows = transaction.execute(sa.select(cursors).where(among(cursors.c.source, service.keepers))).all()
    return Checkpoint(
        {row.source: row.revision for row in rows}, max((row.rewinds for row in rows), default=0)
    )


def is_overtaken(transaction: Transaction, questions: Iterable[Question], revision: int) -> bool:
    """Whether this service has since stored anything that would alter one of the answers."""
    since = ChangeIndex(change for changes in _own_changes(transaction, revision) for change in changes)
    return any(map(since.touching, questions))


def _own_changes(transaction: Transaction, after_revision: int) -> Iterator[list[Change]]:
    cursor, more = str(after_revision), True
    while more:
        page = read_feed(transaction, Caller.of_service(transaction.database.service), cursor, LARGEST_PAGE)
        yield [change for change, _ in page.changes]
        cursor, more = page.cursor, page.more


def _follow(service: Service, start: sa.Row[Any]) -> int:
    cursor, more = str(start.revision), True
    while more:
        feed = service.keeper(start.source).changes(cursor)
        cursor, more = feed.cursor, feed.more
        with service.database.transaction() as transaction:
            _mark(service, transaction, start.source, [change for change, _ in feed.changes])
    if int(cursor) != start.revision:
        with service.database.transaction() as transaction:
            # A result that was stored meanwhile has not seen these changes, and has counted a rewind.
            unmoved = cursors.update().filter_by(source=start.source, rewinds=start.rewinds)
            transaction.execute(unmoved.values(revision=sa.func.greatest(cursors.c.revision, int(cursor))))
    return int(cursor)


def _mark(service: Service, transaction: Transaction, source: str, changes: Sequence[Change]) -> None:
    kinds = {kind.kind_name for kind in service.domain.readable_kinds() if service.source_of(kind) == source}
    if not (changes := [change for change in changes if change.kind in kinds]):
        return
    index = ChangeIndex(changes)
    pin = results.c.pins[source].as_string().cast(sa.BigInteger)
    candidates = sa.select(*results.c["id", "generation", "market", "questions"], pin.label("pin")).where(
        results.c.codes.overlap(names(index.codes)),
        among(results.c.market, {change.market for change in changes}),
        pin < changes[-1].revision,
        ~results.c.is_touched,
    )
    marks = [mark for row in transaction.execute(candidates) if (mark := _mark_of(row, index, source))]
    if marks:
        transaction.lock()
        transaction.execute(_MARK, marks)


def _mark_of(result: sa.Row[Any], index: ChangeIndex, source: str) -> dict[str, Any] | None:
    touching = [
        (change, question)
        for question in unpacked(result.questions)
        for change in index.touching(question)
        if change.revision > result.pin and change.market == result.market
    ]
    if not touching:
        return None
    first = min((change for change, _ in touching), key=lambda change: change.revision)
    what = first.key or f"of {first.asset}"
    return {
        "result": result.id,
        "seen": result.generation,
        "cause": f"{first.kind} {what} changed in revision {first.revision} of {source}",
        "directly": not all(question.is_inherited for _, question in touching),
    }
