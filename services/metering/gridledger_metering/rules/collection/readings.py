"""What meters give: the records that a poll, a push, a file or a visit writes.

Values are as the meter shows them, with every digit. Forming applies the ratios.
"""

from datetime import timedelta, tzinfo
from typing import Literal

from gridledger_common.core.fields import Day, Instant, NonNegative, Quantity, Text
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record, Source
from gridledger_rulebooks.day_profiles import DayProfile
from gridledger_rulebooks.metering import Channel
from gridledger_rulebooks.meters import MeterCode

Obtained = Literal["push", "poll", "file", "terminal", "eye"]
ON_SITE = ("terminal", "eye")


class MeterChannelDay(Record):
    key_fields = ("meter", "channel", "day")
    asset_field = "meter"

    meter: MeterCode
    channel: Channel
    day: Day
    """The day by the market's clock."""

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)


class MeterDay(DayProfile, MeterChannelDay):
    """A meter's energy of one day on one channel, before the ratios: half-hours, and any quarter-hours."""

    total: Quantity | None = None
    """The day's energy, if the source states it apart from the intervals."""
    obtained: Obtained = "push"
    """`terminal` and `eye` are readings taken on site."""

    def check(self, zone: tzinfo) -> None:
        self.require_whole(self.day, zone)

    def over(self, earlier: "MeterDay | None") -> "MeterDay":
        """This day with its gaps filled from the stored one, so that a partial read loses nothing."""
        if earlier is None:
            return self
        total = earlier.total if self.total is None else self.total
        return self.filled_from(earlier).model_copy(update={"total": total})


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
