"""What the capacity service keeps."""

from datetime import tzinfo
from typing import Literal, Self

from pydantic import model_validator

from gridledger_common.fields import Day, Instant, PositiveMw, UnitCode
from gridledger_common.periods import DAY, Period, midnight
from gridledger_common.records import Record, Spell

Equipment = Literal["unit", "boiler", "auxiliary"]


class Outage(Spell):
    """A unit, or part of its power, out of service, with the times at which the operator was told."""

    key_fields = ("unit", "equipment", "start")
    asset_field = "unit"
    participants_submit = True
    receipt_fields = ("requested_at", "noticed_at")

    unit: UnitCode
    kind: Literal["planned", "unplanned", "urgent", "emergency"]
    equipment: Equipment = "unit"
    reduction_mw: PositiveMw | None = None
    """What is lost while the unit stays usable. Unset means the whole unit."""
    requested_at: Instant | None = None
    """When the outage request was received. Unset means never."""
    noticed_at: Instant | None = None
    """When the notices for all its days were received. Unset means never."""

    @model_validator(mode="after")
    def _part_has_a_size(self) -> Self:
        if self.equipment != "unit" and self.reduction_mw is None:
            raise ValueError(f"an outage of {self.equipment} equipment needs reduction_mw")
        return self


class ScheduledRepair(Record):
    """A line of the approved monthly repair schedule."""

    key_fields = ("unit", "equipment", "first_day")
    asset_field = "unit"

    unit: UnitCode
    equipment: Equipment = "unit"
    first_day: Day
    last_day: Day
    """Included."""
    reduction_mw: PositiveMw | None = None
    """Unset means the whole unit."""

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        return self

    def span(self, zone: tzinfo) -> Period:
        return Period(midnight(self.first_day, zone), midnight(self.last_day + DAY, zone))


class ColdReserve(Spell):
    """A unit off line, ready and fuelled."""

    key_fields = ("unit", "start")
    asset_field = "unit"

    unit: UnitCode


KINDS = (Outage, ScheduledRepair, ColdReserve)
