"""What meters give: the records that a poll, a push, a file or a visit writes.

Values are as the meter shows them, with every digit. Forming applies the ratios.
"""

from datetime import timedelta, tzinfo
from typing import Literal

from gridledger_common.core.fields import Day, Instant, NonNegative, Quantity, Text
from gridledger_common.core.periods import HALF_HOUR, Period
from gridledger_common.core.quantity_lists import Quantities
from gridledger_common.core.records import Record, Source
from gridledger_rulebooks.metering import Channel
from gridledger_rulebooks.meters import MeterCode

Obtained = Literal["push", "poll", "file", "terminal", "eye"]
ON_SITE = ("terminal", "eye")


class MeterDay(Record):
    """A meter's half-hours of one day on one channel, before the ratios."""

    key_fields = ("meter", "channel", "day")
    asset_field = "meter"

    meter: MeterCode
    channel: Channel
    day: Day
    """The day by the market's clock."""
    values: Quantities
    """The energy of each of the 46, 48 or 50 half-hours, in order of time. An empty one is missing."""
    total: Quantity | None = None
    """The day's energy, if the source states it apart from the half-hours."""
    obtained: Obtained = "push"
    """`terminal` and `eye` are readings taken on site."""

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)

    def check(self, zone: tzinfo) -> None:
        if len(self.values) != (wanted := self.span(zone).length // HALF_HOUR):
            raise ValueError(f"{self.day} in {zone} takes {wanted} values, and there are {len(self.values)}")

    def over(self, earlier: "MeterDay | None") -> "MeterDay":
        """This day with its gaps filled from the stored one, so that a partial read loses nothing."""
        if earlier is None:
            return self
        values = tuple(
            old if new is None else new for new, old in zip(self.values, earlier.values, strict=True)
        )
        return self.model_copy(
            update={"values": values, "total": earlier.total if self.total is None else self.total}
        )


class MeterReading(Record):
    """What a meter's register showed at an instant. The one at midnight goes into layout 30818."""

    key_fields = ("meter", "channel", "at")
    asset_field = "meter"

    meter: MeterCode
    channel: Channel
    at: Instant
    """The end of a day is the next day's 00:00."""
    value: Quantity
    tariffs: tuple[Quantity | None, ...] = ()
    obtained: Obtained = "push"
    """`terminal` and `eye` are readings taken on site."""

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.at)

    def bears_on(self, source: Source, zone: tzinfo) -> Period:
        """The reading at a sale ends the seller's time and starts the buyer's."""
        return Period(self.at - timedelta.resolution, self.at + timedelta.resolution)


class MeterChange(Record):
    """A meter was replaced or reset and kept its code. New ratios are a new record in the registry."""

    key_fields = ("meter", "channel", "at")
    asset_field = "meter"

    meter: MeterCode
    channel: Channel
    at: Instant
    closing: NonNegative
    """The old register's last reading."""
    opening: NonNegative
    """The new register's first reading."""
    act: Text | None = None
    """The number of the signed act."""

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.at)
