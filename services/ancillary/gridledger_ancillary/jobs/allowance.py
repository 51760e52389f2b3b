"""Each minute: warn the providing units whose running period is about to fail."""

import logging
from collections.abc import Iterator
from datetime import datetime

from gridledger_ancillary.rules.reserves.allowance import ALLOWANCE
from gridledger_ancillary.rules.reserves.records import AcceptedProduct
from gridledger_common.calculation import evaluate
from gridledger_common.errors import GridledgerError, Unavailable
from gridledger_common.operations import work
from gridledger_common.operations.duties import Duty, Occasion
from gridledger_common.operations.service import Call
from gridledger_common.operations.sources import PinnedSource
from gridledger_common.periods import BEGINNING, HOUR, MINUTE, Period, utc
from gridledger_common.store import versions
from gridledger_common.store.feed import LATEST

log = logging.getLogger("gridledger.allowance")


def _products(call: Call, at: datetime, market: str | None = None) -> list[AcceptedProduct]:
    """Those in force, and those that have just ended, whose warnings are still to be cleared."""
    selection = versions.Selection(market, period=Period(at - 5 * MINUTE, at + MINUTE))
    return versions.find(call.transaction, AcceptedProduct, selection)


def _due(call: Call, period: Period) -> Iterator[Occasion]:
    """Only the latest minute: a warning about an earlier one would come too late."""
    minute = period.end.replace(second=0, microsecond=0)
    if minute > period.start:
        for market in sorted({each.meta.market for each in _products(call, minute)}):
            yield Occasion(minute, market)


def _perform(call: Call, occasion: Occasion) -> None:
    service, now = call.service, call.transaction.now
    codes = sorted({each.providing_unit for each in _products(call, now, occasion.lane)})
    pins = {name: int(keeper.changes(LATEST).cursor) for name, keeper in service.keepers.items()}
    source = PinnedSource(service, occasion.lane, pins).expecting(codes)
    start = utc(now.astimezone(source.market.tz).replace(minute=0, second=0, microsecond=0))
    items, watched = [], []
    for code in codes:
        try:
            outcome = evaluate(ALLOWANCE, source, source.market, code, Period(start, start + HOUR), now)
        except Unavailable:
            raise
        except GridledgerError as error:
            # One unit's bad input must not silence the warnings of the rest. Its own run will refuse it.
            log.warning("the allowance of %s is unknown: %s", code, error)
            continue
        items += work.items_for(outcome.findings, source.market, ALLOWANCE.name, code)
        watched.append(code)
    if watched:
        work.clear_others(call.transaction, items, ALLOWANCE.name, watched, Period(BEGINNING, start + HOUR))
        work.raise_items(call.transaction, items)


ALLOWANCE_WATCH = Duty("watch_allowances", _due, _perform)
