"""A point's stored days, for a file whose days are not the market's and so gives parts of them."""

from collections.abc import Sequence
from datetime import tzinfo

from gridledger_common.core.periods import Period, blanked
from gridledger_rulebooks.energy import HalfHourDay


def rest_of_day(record: HalfHourDay, periods: Sequence[Period], zone: tzinfo) -> HalfHourDay | None:
    """The day without its values in some periods, if it has any others."""
    day = record.span(zone)
    quarters = blanked(record.quarter_hours, day, periods) if record.quarter_hours else None
    rest = record.with_energy(blanked(record.values, day, periods), quarters)
    return None if rest.is_empty else rest
