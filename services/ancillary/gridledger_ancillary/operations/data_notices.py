"""Under the edition of 2015, telling a provider at noon that yesterday's data are not all there."""

from collections.abc import Iterator
from datetime import date, datetime, tzinfo

import numpy as np

from gridledger_ancillary.operations import own_writes
from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.deadlines import NOON, zone_of_plant
from gridledger_ancillary.rules.nprch.evidence import usable
from gridledger_ancillary.rules.nprch.records import NprchContract, NprchDataNotice
from gridledger_ancillary.store import tail
from gridledger_common.core.periods import DAY, SECOND, Period, local_day
from gridledger_common.engine.calculation import Problem
from gridledger_common.jobs.scheduling import daily
from gridledger_common.ledger import work
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.sources import LatestSource
from gridledger_common.store import versions
from gridledger_common.store.versions import Selection
from gridledger_rulebooks.editions import NPRCH_2015
from gridledger_rulebooks.fleet import Plant, Unit
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import FCR_SIGNALS, Trace

DATA_MISSING = Problem(
    "data_missing",
    "{seconds} s of the data of {asset} for {day} are missing; "
    "they are due by noon on {second_day}, or 24 hours from this notice",
    book.DATA_DUE,
)


def noons(call: Call, period: Period) -> Iterator[tuple[datetime, str, date, tzinfo]]:
    """Each plant's noon in a period, with a unit under contract and the day before."""
    contracts = versions.find(
        call.transaction, NprchContract, Selection(period=Period(period.start - 2 * DAY, period.end))
    )
    if not (codes := sorted({contract.unit for contract in contracts})):
        return
    source = LatestSource(call)
    units = {unit.code: unit for unit in source.find(Unit, codes, period)}
    plants = {
        plant.code: plant
        for plant in source.find(Plant, sorted({unit.plant for unit in units.values()}), period)
    }
    call.directory.load(units)
    for unit in units.values():
        if (market := call.directory.market_of(unit.code)) and unit.plant in plants:
            zone = zone_of_plant(plants[unit.plant], market.tz)
            for noon in daily(period, NOON, zone):
                day = local_day(noon, zone) - DAY
                if market.settles_by(NPRCH_2015, day) and not market.is_history(Period.day(day, zone)):
                    yield noon, unit.code, day, zone


def notify(call: Call, unit: str, day: date, zone: tzinfo) -> None:
    """Data are owed for the time in which a range was placed."""
    transaction, period = call.transaction, Period.day(day, zone)
    own = Selection(assets=[unit], period=period)
    stored, known = tail.with_stored(transaction, [unit], period), np.zeros(period.length // SECOND, bool)
    # Each source is judged apart, so that the monitor's bad rows do not hide good substitute ones.
    for substitute in (False, True):
        source = [block for block in stored if block.substitute == substitute]
        known |= usable(Trace(source, period, (*FCR_SIGNALS, "quality")).signals)
    placed = [
        placed_range.period
        for placed_range in versions.find(transaction, PlacedRange, own)
        if placed_range.control == "primary"
    ]
    for idle in period.without(placed):
        known[(idle.start - period.start) // SECOND : (idle.end - period.start) // SECOND] = True
    missing, market = int((~known).sum()), call.directory.market_of(unit)
    if (
        missing
        and market
        and not any(notice.day == day for notice in versions.find(transaction, NprchDataNotice, own))
    ):
        own_writes.write(
            call, [NprchDataNotice(unit=unit, day=day, notified_at=transaction.now, missing_seconds=missing)]
        )
        second_day = day + 2 * DAY
        due = max(datetime.combine(second_day, NOON, zone), transaction.now.replace(microsecond=0) + DAY)
        finding = DATA_MISSING.found(unit, period, seconds=missing, day=day, second_day=second_day, due=due)
        work.raise_items(transaction, work.items_for([finding], market))
