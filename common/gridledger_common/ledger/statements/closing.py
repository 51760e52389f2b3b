"""Closing a period: list what stands in the way, then publish."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import Conflict, Fault, NotReady
from gridledger_common.core.periods import Period, instant_text
from gridledger_common.core.records import Meta
from gridledger_common.engine.lines import Terms
from gridledger_common.engine.own_records import ClosedPeriod, Dispute, WorkItem
from gridledger_common.ledger import tenures
from gridledger_common.ledger.results import living, scopes, staleness
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import disputes, payable, publishing, statements
from gridledger_common.market.markets import Market
from gridledger_common.store import run_parts, tables, versions
from gridledger_common.store.results import CalculatedPeriod
from gridledger_common.store.scope import overlapping
from gridledger_common.store.tables import runs
from gridledger_common.store.versions import Held, Selection

MOST_OBSTACLES_LISTED = 1000


@dataclass(frozen=True)
class Obstacle:
    kind: str
    key: str
    message: str
    can_be_accepted: bool = False
    about: str = ""
    """The asset or the party that it concerns."""


@dataclass(frozen=True)
class Checked:
    market: Market
    period: Period
    closed: list[ClosedPeriod]
    run: str | None
    obstacles: list[Obstacle]


def check(call: Call, calculation: str, market_code: str, period_text: str) -> Checked:
    market, period = scopes.market_and_period(call, calculation, market_code, period_text)
    where = CalculatedPeriod(calculation, market.code, period.start, period.end)
    living.bring_up_to_date(call.service, where.holds() & staleness.of_runs())
    of_period = sa.select(runs).where(where.holds(runs), runs.c.whole_market)
    run = call.transaction.execute(of_period.order_by(runs.c.revision.desc()).limit(1)).first()
    obstacles = list(_of_run(call, run, market, period))
    closed = _closed(call, calculation, market, period)
    if run and not obstacles:
        obstacles += _unknown_lines(call, run)
    obstacles += _open_items(call, calculation, market, period)
    # Closing replaces such a statement with one that pays once, so only a closed period is left with it.
    obstacles += _paid_twice(call, calculation, market, period) if closed else ()
    return Checked(
        market,
        period,
        closed,
        run.id if run and not run.stale_cause else None,
        obstacles,
    )


def _closed(call: Call, calculation: str, market: Market, period: Period) -> list[ClosedPeriod]:
    found = versions.find(
        call.transaction,
        ClosedPeriod,
        Selection(market.code, period=period, where={"calculation": calculation}),
    )
    return [closed_period for closed_period in found if closed_period.period.covers(period)]


def _of_run(call: Call, run: sa.Row[Any] | None, market: Market, period: Period) -> Iterator[Obstacle]:
    if call.transaction.now < period.end:
        yield Obstacle("unfinished", "", f"the period lasts until {instant_text(period.end, market.tz)}")
    elif run is None or run.created_at < period.end:
        yield Obstacle(
            "no_run", "", "no run of the whole market has been made for this period since it ended"
        )
    elif run.stale_cause:
        yield Obstacle("stale", run.id, f"{run.id} is stale, as {run.stale_cause}")


def _unknown_lines(call: Call, run: sa.Row[Any]) -> Iterator[Obstacle]:
    """Apart from work items, which a person can resolve and which the time before the start date lacks."""
    terms = Terms(run.signs)
    for subject in run_parts.subjects_of(call.transaction, run.id, call.caller) if run.signs else ():
        figures = run_parts.figures_of(call.transaction, run.id, subject)
        blank = terms.lines([figure for figure in figures if figure.value is None])
        if unknown := [line for line in blank if line.sign]:
            first, more = unknown[0], len(unknown) - 1
            message = f"{first.name} of {subject} is unknown from {first.start}"
            message += f", and so are {more} more of its paid lines" if more else ""
            yield Obstacle("unknown", first.key, message, True, subject)


def _paid_twice(call: Call, calculation: str, market: Market, period: Period) -> Iterator[Obstacle]:
    own = statements.query(call).where(
        tables.statements.c.in_force,
        runs.c.calculation == calculation,
        runs.c.market == market.code,
        overlapping(runs, period),
    )
    for statement in call.transaction.execute(own).all():
        if others := payable.paid_twice_with(call, statement):
            message = f"{statement.id} pays for the same as {', '.join(others)}; correct one of them"
            yield Obstacle("paid_twice", statement.id, message)


def _open_items(call: Call, calculation: str, market: Market, period: Period) -> Iterator[Obstacle]:
    for item in versions.find(
        call.transaction, WorkItem, Selection(market.code, period=period, where={"state": "open"})
    ):
        if item.calculation in (None, calculation):
            yield Obstacle("missing", item.key, item.message, True, item.subject or item.asset)
    for dispute in versions.find(
        call.transaction, Dispute, Selection(market.code, period=period, where={"calculation": calculation})
    ):
        if dispute.state in disputes.UNSETTLED:
            message = f"{dispute.party}'s dispute of {dispute.figure} is {dispute.state}"
            yield Obstacle("disputed", dispute.id, message, True, dispute.party)


def _only_party_of(call: Call, checked: Checked) -> set[str]:
    """One reason accepts all the obstacles, so a party may read it only if they are all its own."""
    owners = {part.subject: part.parties for part in run_parts.summaries(call.transaction, str(checked.run))}
    named = {obstacle.about for obstacle in checked.obstacles}
    parties = {party for code in named for party in owners.get(code) or [code]}
    if len(parties) != 1:
        return set()
    # A seller may have all the month's figures, and the obstacle still be of the buyer's time.
    tenure = tenures.tenure_of(call, parties)
    tenure.load(named)
    is_shared = any(checked.period.without(tenure.held(code)) for code in named if tenure.other_owners(code))
    return set() if is_shared else parties


def close(
    call: Call,
    calculation: str,
    market_code: str,
    period_text: str,
    accept: bool,
    reason: str,
    reason_for: Sequence[str] = (),
) -> tuple[ClosedPeriod, list[dict[str, Any]]]:
    checked = check(call, calculation, market_code, period_text)
    market, period = checked.market, checked.period
    already = Conflict("the period is closed; a later figure takes a corrected statement")
    if checked.closed:
        raise already
    if blocking := [obstacle for obstacle in checked.obstacles if not (accept and obstacle.can_be_accepted)]:
        raise NotReady(
            Fault(f"{obstacle.kind}: {obstacle.message}") for obstacle in blocking[:MOST_OBSTACLES_LISTED]
        )
    call.because(reason, "accepting open items" if checked.obstacles else "")
    concerned = _only_party_of(call, checked) if checked.obstacles else None
    publishing.publish(call, str(checked.run), reason, reason_for, concerned)
    if _closed(call, calculation, market, period):
        raise already
    closed = ClosedPeriod(
        market=market.code,
        calculation=calculation,
        start=period.start,
        end=period.end,
        run=str(checked.run),
        accepted_items=len(checked.obstacles),
        meta=Meta(market=market.code),
    )
    versions.append(call.transaction, [(None, Held(closed, period))])
    call.transaction.note(f"closed {period_text} of {market.code} for {calculation}")
    where = CalculatedPeriod(calculation, market.code, period.start, period.end)
    return _closed(call, calculation, market, period)[0], publishing.in_force(call, where)
