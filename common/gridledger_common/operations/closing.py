"""Closing a period: list what stands in the way, then publish."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gridledger_common.errors import Conflict, Fault, NotReady
from gridledger_common.master.markets import Market
from gridledger_common.operations import disputes, publishing, running, staleness
from gridledger_common.operations.service import Call
from gridledger_common.own_records import ClosedPeriod, Dispute, WorkItem
from gridledger_common.periods import Period, instant_text
from gridledger_common.records import Meta
from gridledger_common.store import versions
from gridledger_common.store.tables import runs
from gridledger_common.store.versions import Held, Selection

MOST_OBSTACLES_LISTED = 1000


@dataclass(frozen=True)
class Obstacle:
    kind: str
    key: str
    message: str
    can_be_accepted: bool = False


@dataclass(frozen=True)
class Checked:
    market: Market
    period: Period
    closed: list[ClosedPeriod]
    run: str | None
    obstacles: list[Obstacle]


def check(call: Call, calculation: str, market_code: str, period_text: str) -> Checked:
    market, period = running.market_and_period(call, calculation, market_code, period_text)
    staleness.catch_up(call.service)
    of_period = sa.select(runs).filter_by(
        calculation=calculation,
        market=market.code,
        starts_at=period.start,
        ends_at=period.end,
        whole_market=True,
    )
    run = call.transaction.execute(of_period.order_by(runs.c.revision.desc()).limit(1)).first()
    obstacles = [*_of_run(call, run, market, period), *_open_items(call, calculation, market, period)]
    return Checked(
        market,
        period,
        _closed(call, calculation, market, period),
        run.id if run and not run.stale_cause else None,
        obstacles,
    )


def _closed(call: Call, calculation: str, market: Market, period: Period) -> list[ClosedPeriod]:
    found = versions.find(
        call.transaction,
        ClosedPeriod,
        Selection(market.code, period=period, where={"calculation": calculation}),
    )
    return [each for each in found if each.period.covers(period)]


def _of_run(call: Call, run: sa.Row[Any] | None, market: Market, period: Period) -> Iterator[Obstacle]:
    if call.transaction.now < period.end:
        yield Obstacle("unfinished", "", f"the period lasts until {instant_text(period.end, market.tz)}")
    elif run is None or run.created_at < period.end:
        yield Obstacle(
            "no_run", "", "no run of the whole market has been made for this period since it ended"
        )
    elif run.stale_cause:
        yield Obstacle("stale", run.id, f"{run.id} is stale, as {run.stale_cause}")


def _open_items(call: Call, calculation: str, market: Market, period: Period) -> Iterator[Obstacle]:
    for item in versions.find(
        call.transaction, WorkItem, Selection(market.code, period=period, where={"state": "open"})
    ):
        if item.calculation in (None, calculation):
            yield Obstacle("missing", item.key, item.message, True)
    for each in versions.find(
        call.transaction, Dispute, Selection(market.code, period=period, where={"calculation": calculation})
    ):
        if each.state in disputes.UNSETTLED:
            yield Obstacle(
                "disputed", each.id, f"{each.party}'s dispute of {each.figure} is {each.state}", True
            )


def close(
    call: Call, calculation: str, market_code: str, period_text: str, accept: bool, reason: str
) -> tuple[ClosedPeriod, list[dict[str, Any]]]:
    checked = check(call, calculation, market_code, period_text)
    market, period = checked.market, checked.period
    already = Conflict("the period is closed; a later figure takes a corrected statement")
    if checked.closed:
        raise already
    if blocking := [each for each in checked.obstacles if not (accept and each.can_be_accepted)]:
        raise NotReady(Fault(f"{each.kind}: {each.message}") for each in blocking[:MOST_OBSTACLES_LISTED])
    call.because(reason, "accepting open items" if checked.obstacles else "")
    issued = publishing.publish(call, str(checked.run), reason)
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
    return _closed(call, calculation, market, period)[0], issued
