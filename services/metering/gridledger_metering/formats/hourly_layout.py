"""Layout 30817 from the figures of `hourly_energy`."""

from collections.abc import Mapping, Sequence
from datetime import date, tzinfo
from decimal import Decimal

from gridledger_metering.formats.layouts import HOURLY, Document, Row
from gridledger_metering.rules.clock_change import ClockChange, as_written


def hourly_document(
    day: date, sender: str, hours: Mapping[str, Sequence[Decimal | None]], zone: tzinfo, written: ClockChange
) -> Document:
    """`hours` has the day's real hours for each row's code. A row's total is the sum of what it shows."""
    rows = []
    for code, values in hours.items():
        shown = as_written(values, day, zone, written)
        known = [value for value in shown if value is not None]
        rows.append(Row(code, sum(known, Decimal(0)) if known else None, shown))
    return Document(HOURLY, day, sender, tuple(rows))
