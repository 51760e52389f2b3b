"""What is frozen when a day's final layouts are sent."""

from datetime import tzinfo
from typing import Literal

from gridledger_common.fields import Code, Day, Instant, Quantity
from gridledger_common.master.metering import FlowChannel, NeighbourCode
from gridledger_common.models import Model
from gridledger_common.periods import Period
from gridledger_common.quantity_lists import Quantities
from gridledger_common.records import Record


class SentSeries(Model):
    """One series that rule 4 rounds, as it stood when the day was sent."""

    point: Code | None = None
    """Unset for a total."""
    channel: FlowChannel
    part: Literal["energy", "loss", "correction", "boundary", "total"]
    half_hours: Quantities
    """Exact values."""
    carried_in: Quantity
    """The remainder that the day began with. The whole hours and the next remainder follow from it."""
    sources: tuple[str, ...] = ()
    """For energy, where each half-hour came from."""


class SentCorrection(Model):
    """What a sent correction put right on one earlier day, so that it is not corrected again."""

    point: Code
    channel: FlowChannel
    day: Day
    half_hours: tuple[Quantity, ...]


class SentRegister(Model):
    """A row of the 30818 that was sent."""

    point: Code
    channel: Code
    total: Quantity | None = None
    tariffs: tuple[Quantity | None, ...] = ()


class SentDay(Record):
    """A day whose final layouts went to a neighbour. Its rows and its remainders never change.

    Preliminary layouts freeze nothing. On the neighbour's side only its own points are frozen, since the
    operator's arrive later.
    """

    key_fields = ("neighbour", "day")
    asset_field = "neighbour"
    written_by_service = True

    neighbour: NeighbourCode
    day: Day
    sent_at: Instant
    run: Code | None = None
    """The run that formed it."""
    series: tuple[SentSeries, ...] = ()
    corrections: tuple[SentCorrection, ...] = ()
    registers: tuple[SentRegister, ...] = ()

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)
