"""Each minute: warn the units whose running period is about to fail."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import cast

import sqlalchemy as sa

from gridledger_ancillary.jobs.telemetry import is_at_work
from gridledger_ancillary.operations.current_suspensions import suspension_states
from gridledger_ancillary.rules.nprch import allowance as nprch
from gridledger_ancillary.rules.nprch.book import NPRCH, SUSPENSION
from gridledger_ancillary.rules.reserves import allowance as reserves
from gridledger_ancillary.rules.reserves.records import AcceptedProduct
from gridledger_ancillary.store import tail
from gridledger_common.core.errors import GridledgerError, Unavailable
from gridledger_common.core.periods import BEGINNING, HOUR, MINUTE, Period, local_day, utc
from gridledger_common.core.records import R, Record
from gridledger_common.engine.calculation import Calculation, evaluate
from gridledger_common.engine.carried_state import CarriedState
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.jobs.scheduling import ScheduledJob, ScheduledTask
from gridledger_common.ledger import work
from gridledger_common.ledger.results.scopes import latest_source
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.sources import PinnedSource
from gridledger_common.store import tables, versions
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import TelemetryBlock

SUBJECTS_AT_ONCE = 100

log = logging.getLogger("gridledger.allowance")


@dataclass(frozen=True)
class _Watched:
    calculation: Calculation
    obligation: type[Record]
    """The kind of record that makes its asset owe something."""
    where: dict[str, str]


_WATCHED = (
    _Watched(reserves.ALLOWANCE, AcceptedProduct, {}),
    _Watched(nprch.ALLOWANCE, PlacedRange, {"control": "primary"}),
)


class _LiveSource:
    """Some subjects' records, with the telemetry that is still in the tail."""

    def __init__(
        self,
        call: Call,
        pinned: PinnedSource,
        subjects: Sequence[str],
        hour: Period,
        states: Sequence[CarriedState],
    ) -> None:
        self._call, self._stored = call, pinned.expecting(subjects, one_of_many=True)
        self._window = Period(hour.start - HOUR, hour.end)
        self._codes = {*subjects, *(unit.code for unit in self._stored.find(Unit, subjects, hour))}
        found = tail.with_stored(call.transaction, self._codes, self._window)
        self._telemetry = MemorySource(found, pinned.market.tz)
        self._states = MemorySource(states, pinned.market.tz)

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        if kind is CarriedState:
            return self._states.find(kind, about, period)
        if kind is not TelemetryBlock or about is None:
            return self._stored.find(kind, about, period)
        if self._window.covers(period) and self._codes.issuperset(about):
            return self._telemetry.find(kind, about, period)
        return cast("list[R]", tail.with_stored(self._call.transaction, about, period))


def _owing(call: Call, watched: _Watched, at: datetime) -> list[tuple[str, str]]:
    """Each market and asset that owes now, or has just done so and may have a warning to be cleared."""
    row = tables.versions.c
    selection = versions.Selection(period=Period(at - 5 * MINUTE, at + MINUTE), where=watched.where)
    query = sa.select(row.market, row.asset).where(
        row.kind == watched.obligation.kind_name, *selection.conditions()
    )
    return sorted((row.market, row.asset) for row in call.transaction.execute(query.distinct()))


def _due(call: Call, period: Period) -> Iterator[ScheduledTask]:
    """Only the latest minute: a warning about an earlier one would come too late."""
    minute = period.end.replace(second=0, microsecond=0)
    if minute > period.start:
        for market in sorted({market for watched in _WATCHED for market, _ in _owing(call, watched, minute)}):
            if not is_at_work(call, ALLOWANCE_WATCH, market):
                yield ScheduledTask(minute, market)


def _perform(call: Call, task: ScheduledTask) -> None:
    pinned = latest_source(call.service, task.partition)
    today = local_day(call.transaction.now, pinned.market.tz)
    for watched in _WATCHED:
        # Ranges are also placed for the capacity market, where no such hour is judged.
        if not pinned.market.in_force(watched.calculation.rulebook.name, today):
            continue
        owing = _owing(call, watched, call.transaction.now)
        codes = [code for market, code in owing if market == task.partition]
        for first in range(0, len(codes), SUBJECTS_AT_ONCE):
            _watch(call, watched.calculation, pinned, codes[first : first + SUBJECTS_AT_ONCE])


def _watch(call: Call, calculation: Calculation, pinned: PinnedSource, codes: Sequence[str]) -> None:
    """Its warnings are committed at once, and do not wait for the rest of the fleet."""
    market, now = pinned.market, call.service.database.clock()
    start = utc(now.astimezone(market.tz).replace(minute=0, second=0, microsecond=0))
    hour = Period(start, start + HOUR)
    suspends = calculation is nprch.ALLOWANCE and SUSPENSION.is_in(
        market.edition(NPRCH.name, local_day(now, market.tz))
    )
    states = suspension_states(call, market, codes, start) if suspends else []
    source = _LiveSource(call, pinned, codes, hour, states)
    items, watched = [], []
    for code in codes:
        try:
            outcome = evaluate(calculation, source, market, code, hour, now)
        except Unavailable:
            raise
        except GridledgerError as error:
            # One unit's bad input must not silence the warnings of the rest. Its own run will refuse it.
            log.warning("the allowance of %s is unknown: %s", code, error)
            continue
        items += work.items_for(outcome.findings, market, calculation.name, code)
        watched.append(code)
    with call.service.database.transaction(action=ALLOWANCE_WATCH.name) as transaction:
        work.clear_others(transaction, items, calculation.name, watched, Period(BEGINNING, hour.end))
        work.raise_items(transaction, items)


ALLOWANCE_WATCH = ScheduledJob("watch_allowances", _due, _perform)
