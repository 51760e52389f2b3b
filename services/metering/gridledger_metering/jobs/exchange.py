"""The scheduled job that keeps the timetable: fetch, form what is due, send."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.periods import DAY, HOUR, MINUTE, Period, local_day, midnight
from gridledger_common.jobs.scheduling import ScheduledJob, ScheduledTask, start_now
from gridledger_common.ledger.service import Call
from gridledger_metering.jobs.partitions import backed_up, beats_in
from gridledger_metering.operations import dispatching, inbox, outbox
from gridledger_metering.operations.boundary import Boundary, terms_of
from gridledger_metering.operations.present import first_day, market_of, stored
from gridledger_metering.rules.collection.polling import CATCH_UP_DAYS
from gridledger_metering.rules.exchange.records import ExchangeDay, ExchangeTerms

NAME = "exchange"
# Every time of the timetable is a multiple of it.
BEAT = 5 * MINUTE

Step = dict[str, str]


def _partition(terms: ExchangeTerms) -> str:
    return f"{terms.meta.market}/{terms.mailbox or ''}"


def _open_days(call: Call, terms: ExchangeTerms, *, settled_too: bool) -> Iterator[date]:
    market = market_of(call, terms.meta.market)
    today = local_day(call.transaction.now, market.tz)
    first = min(today, max(first_day(call, terms, market), today - CATCH_UP_DAYS * DAY))
    span = Period(midnight(first, market.tz), midnight(today, market.tz))
    settled = {
        exchange_day.day for exchange_day in stored(call, ExchangeDay, terms.neighbour, span, state="agreed")
    }
    for day in span.days(market.tz):
        if terms.validity.overlaps(Period.day(day, market.tz)) and (
            settled_too or day not in settled or day == today - DAY
        ):
            yield day


def _steps(call: Call, shared: Sequence[ExchangeTerms], *, settled_too: bool) -> Iterator[Step]:
    """For one mailbox. Each step commits by itself, so a mail is stored before it is sent."""
    if shared[0].mailbox:
        yield {"do": "fetch", "market": shared[0].meta.market, "mailbox": shared[0].mailbox}
    for neighbour in sorted({terms.neighbour for terms in shared}):
        own = (terms for terms in shared if terms.neighbour == neighbour)
        for day in sorted({day for terms in own for day in _open_days(call, terms, settled_too=settled_too)}):
            yield {"do": "advance", "neighbour": neighbour, "day": str(day)}
        yield {"do": "deliver", "neighbour": neighbour}


def _due(call: Call, period: Period) -> Iterator[ScheduledTask]:
    if not beats_in(period, BEAT):
        return
    partitions = defaultdict(list)
    # Terms that have ended still owe their last day's layouts.
    for terms in stored(call, ExchangeTerms, period=Period(period.end - 2 * DAY, period.end)):
        partitions[_partition(terms)].append(terms)
    for partition in partitions.keys() - backed_up(call, NAME):
        for step in _steps(call, partitions[partition], settled_too=beats_in(period, HOUR)):
            yield ScheduledTask(period.end, partition, step, chain=step.get("neighbour", ""))


def _perform(call: Call, task: ScheduledTask) -> None:
    step = task.details
    if step["do"] == "fetch":
        inbox.fetch(call, step["market"], step["mailbox"])
    elif step["do"] == "advance":
        dispatching.advance(Boundary(call, step["neighbour"], date.fromisoformat(step["day"])))
    else:
        outbox.deliver(call, step["neighbour"])


EXCHANGE = ScheduledJob(NAME, _due, _perform)


def exchange_now(call: Call, neighbour: str) -> sa.Row[Any]:
    terms = terms_of(call, neighbour)
    return start_now(call, EXCHANGE, _partition(terms), _steps(call, [terms], settled_too=True))


def deliver_now(call: Call, neighbour: str) -> sa.Row[Any]:
    return start_now(
        call, EXCHANGE, _partition(terms_of(call, neighbour)), [{"do": "deliver", "neighbour": neighbour}]
    )
