"""For how long a reserve of frequency control was placed on a unit."""

from fractions import Fraction

from gridledger_common.core.explanation import Explained, step
from gridledger_common.core.fields import UnitCode
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.core.records import IntervalRecord
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.placement import PlacedRange


class ReservePlacement(IntervalRecord):
    """A time with a primary or secondary reserve on a unit, beside those that the ancillary service has."""

    key_fields = ("unit", "start")
    asset_field = "unit"

    unit: UnitCode


def reserve_hours(inputs: Inputs, unit: str, period: Period) -> Explained[Fraction]:
    """The time within a period that any placement covers. Overlaps count once."""
    placed: list[IntervalRecord] = [
        *inputs.get(PlacedRange, unit, period),
        *inputs.get(ReservePlacement, unit, period),
    ]
    free_seconds = sum(gap.length // SECOND for gap in period.without([record.period for record in placed]))
    hours = Fraction(period.length // SECOND - free_seconds, HOUR // SECOND)
    return Explained(
        hours, step("reserve_hours", hours, *(record.cite("start") for record in placed), unit=unit)
    )
