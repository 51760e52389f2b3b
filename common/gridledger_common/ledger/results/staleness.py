"""A run goes stale when a later change would alter the answer to something that it asked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from gridledger_common.core.errors import Unavailable
from gridledger_common.core.periods import Period
from gridledger_common.engine.inputs import Asked
from gridledger_common.ledger.service import Call, Service
from gridledger_common.store.database import Change, Transaction
from gridledger_common.store.feed import read_feed
from gridledger_common.store.paging import LARGEST_PAGE
from gridledger_common.store.scope import among, overlapping
from gridledger_common.store.tables import cursors, run_needs, runs


def record_needs(
    service: Service,
    transaction: Transaction,
    run: str,
    batch: int,
    market: str,
    pins: Mapping[str, int],
    asked: Iterable[Asked],
) -> None:
    about: dict[tuple[str, str, Period], set[str | None]] = defaultdict(set)
    for question in asked:
        about[service.source_of(question.kind), question.kind.kind_name, question.period].update(
            question.about or [None]
        )
    rows = [
        {
            "run": run,
            "batch": batch,
            "position": position,
            "source": source,
            "kind": kind,
            "market": market,
            "pin": pins[source],
            "about": None if None in codes else list(codes),
            "starts_at": period.start,
            "ends_at": period.end,
        }
        for position, ((source, kind, period), codes) in enumerate(about.items())
        if source in pins
    ]
    transaction.execute(insert(run_needs).on_conflict_do_nothing(), rows)


def watch_from(transaction: Transaction, pins: Mapping[str, int]) -> None:
    """Wind the cursors back to a new run's pins, so that changes made while it ran are seen."""
    for source, pin in pins.items():
        wound_back = {"revision": sa.func.least(cursors.c.revision, pin), "rewinds": cursors.c.rewinds + 1}
        row = insert(cursors).values(source=source, revision=pin, rewinds=0)
        transaction.execute(row.on_conflict_do_update(index_elements=[cursors.c.source], set_=wound_back))


def catch_up(service: Service) -> None:
    """Compare all that each source has committed with the runs. It fails if a source is down."""
    for source in service.keepers:
        _follow(service, source)


def catch_up_and_lock(call: Call) -> None:
    """From here to the commit, a run that is not marked stale is fresh as to this service's records."""
    revision = call.transaction.latest_revision()
    catch_up(call.service)
    call.transaction.lock()
    # An input may have been committed between catching up and taking the lock.
    for changes in _own_changes(call, revision):
        mark(call.transaction, call.service.name, changes)


def _own_changes(call: Call, after_revision: int) -> Iterator[list[Change]]:
    cursor, more = str(after_revision), True
    while more:
        page = read_feed(call.transaction, call.caller, cursor, LARGEST_PAGE)
        yield [change for change, _ in page.changes]
        cursor, more = page.cursor, page.more


class _ChangeIndex:
    def __init__(self, changes: Iterable[Change]) -> None:
        self._by_code: dict[tuple[str, str | None], list[Change]] = defaultdict(list)
        for change in changes:
            for code in (None, change.asset, *change.links):
                self._by_code[change.kind, code].append(change)

    def touching(self, kind: str, about: Sequence[str] | None, period: Period) -> list[Change]:
        """The changes that would alter the answer to a question."""
        codes: Sequence[str | None] = about or (None,)
        concerned = (change for code in codes for change in self._by_code.get((kind, code), ()))
        return [change for change in concerned if change.span.overlaps(period)]


def is_overtaken(call: Call, asked: Iterable[Asked], revision: int) -> bool:
    """Whether this service has since stored anything that would alter one of the answers."""
    since = _ChangeIndex(change for changes in _own_changes(call, revision) for change in changes)
    return any(since.touching(question.kind.kind_name, question.about, question.period) for question in asked)


def catch_up_if_possible(service: Service) -> None:
    """Stored figures can still be read while another service is down."""
    for source in service.keepers:
        with suppress(Unavailable):
            _follow(service, source)


def _follow(service: Service, source: str) -> None:
    with service.database.transaction() as transaction:
        start = transaction.execute(sa.select(cursors).filter_by(source=source)).first()
    if start is None:
        return
    cursor, more = str(start.revision), True
    while more:
        feed = service.keeper(source).changes(cursor)
        cursor, more = feed.cursor, feed.more
        if feed.changes:
            with service.database.transaction(action="MarkStale") as transaction:
                mark(transaction, source, [change for change, _ in feed.changes])
    if int(cursor) != start.revision:
        with service.database.transaction() as transaction:
            # A run that was recorded meanwhile has not seen these changes, and has counted a rewind.
            unmoved = cursors.update().filter_by(source=source, rewinds=start.rewinds)
            transaction.execute(unmoved.values(revision=sa.func.greatest(cursors.c.revision, int(cursor))))


def mark(transaction: Transaction, source: str, changes: Sequence[Change]) -> None:
    if not (causes := _causes(transaction, source, changes)):
        return
    transaction.lock()
    for run, change in causes.items():
        what = change.key or f"of {change.asset}"
        cause = f"{change.kind} {what} changed in revision {change.revision} of {source}"
        mark_run(transaction, run, change.market, cause)


def mark_run(transaction: Transaction, run: str, market: str, cause: str) -> None:
    fresh = runs.update().where(runs.c.id == run, runs.c.stale_cause.is_(None))
    marked = transaction.execute(
        fresh.values(stale_cause=cause).returning(runs.c.starts_at, runs.c.ends_at)
    ).first()
    if marked:
        transaction.execute(run_needs.delete().filter_by(run=run))
        transaction.note(f"{run} is stale: {cause}")
        transaction.announce(Change("stale_run", market, market, Period(*marked), run))


def _causes(transaction: Transaction, source: str, changes: Sequence[Change]) -> dict[str, Change]:
    """For each run that the changes touch, the first that does."""
    if not changes:
        return {}
    hull = Period(min(change.span.start for change in changes), max(change.span.end for change in changes))
    needs = (
        sa.select(run_needs)
        .join(runs, runs.c.id == run_needs.c.run)
        .where(
            run_needs.c.source == source, run_needs.c.pin < changes[-1].revision, overlapping(run_needs, hull)
        )
        .where(among(run_needs.c.kind, {change.kind for change in changes}))
    )
    index, causes = _ChangeIndex(changes), dict[str, Change]()
    for need in transaction.execute(needs):
        for change in index.touching(need.kind, need.about, Period(need.starts_at, need.ends_at)):
            if change.revision > need.pin and change.market == need.market:
                causes[need.run] = min(
                    causes.get(need.run, change), change, key=lambda change: change.revision
                )
    return causes
