"""A layout has only half-hours. It must not cost a point the quarter-hours that add up to them."""

from collections.abc import Iterable
from datetime import UTC

from gridledger_common.core.periods import DAY, Period
from gridledger_common.core.records import Record, Source
from gridledger_rulebooks.energy import HalfHourDay


def with_stored_quarters(records: Iterable[Record], source: Source) -> list[Record]:
    """The records, in which each half-hour that is stated as it is stored keeps its quarters."""
    records = list(records)
    days = [record for record in records if isinstance(record, HalfHourDay)]
    if not days:
        return records
    # A day by any market's clock lies within a day of that by UTC.
    first, last = min(day.day for day in days) - DAY, max(day.day for day in days) + DAY
    period = Period.day(first, UTC).hull(Period.day(last, UTC))
    found = source.find(HalfHourDay, sorted({day.point for day in days}), period)
    stored = {day.identity: day for day in found if day.quarter_hours and not day.formed}
    if not stored:
        return records
    return [
        _with_quarters_of(stored[record.identity], record)
        if isinstance(record, HalfHourDay) and record.identity in stored
        else record
        for record in records
    ]


def _with_quarters_of(stored: HalfHourDay, stated: HalfHourDay) -> HalfHourDay:
    if len(stated.values) != len(stored.values):
        return stated  # It was read in another zone, and is refused for its length.
    quarters = [
        quarter if stated.values[index // 2] == stored.values[index // 2] else None
        for index, quarter in enumerate(stored.quarter_hours or ())
    ]
    return stated.with_energy(stated.values, quarters)
