"""What the metering service keeps."""

from datetime import tzinfo
from typing import Annotated

from pydantic import Field

from gridledger_common.fields import Code, Day, PointCode, Quantity
from gridledger_common.master.metering import Channel
from gridledger_common.periods import HALF_HOUR, HOUR, Period
from gridledger_common.records import Record


class ChannelDay(Record):
    key_fields = ("point", "channel", "day")
    asset_field = "point"
    participants_submit = True

    point: PointCode
    channel: Channel
    day: Day
    """The day by the market's clock."""

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)

    def _require_count(self, count: int, wanted: int, zone: tzinfo) -> None:
        if count != wanted:
            raise ValueError(f"{self.day} in {zone} takes {wanted} values, and there are {count}")


class HalfHourDay(ChannelDay):
    """A day of half-hourly energy on one channel, in kWh or kvarh."""

    values: tuple[Quantity | None, ...]
    """46, 48 or 50 values in order of time. An empty one is missing, which differs from 0."""
    layout_code: Code | None = None
    """The row's code in the layout that brought the day. Layout 30817 repeats it."""

    def check(self, zone: tzinfo) -> None:
        self._require_count(len(self.values), self.span(zone).length // HALF_HOUR, zone)


class HourDay(ChannelDay):
    """A day of whole hourly energy as the other side stated it in layout 30817, in kWh or kvarh."""

    values: tuple[Quantity | None, ...]
    """23, 24 or 25 values in order of time. An empty one is missing."""

    def check(self, zone: tzinfo) -> None:
        self._require_count(len(self.values), self.span(zone).length // HOUR, zone)


class RegisterReading(ChannelDay):
    """What a meter's register showed at the end of a day."""

    total: Quantity | None = None
    tariffs: tuple[Quantity | None, ...] = ()


class OpeningRemainder(ChannelDay):
    """The rounding remainder that is carried into a day, for going live in the middle of a month."""

    participants_submit = False

    remainder: Annotated[Quantity, Field(ge=-0.5, lt=0.5)]
    """Exact energy less rounded energy so far in the month, in kWh or kvarh."""
