"""Metered energy by channel and day."""

from datetime import tzinfo
from typing import ClassVar, Literal

from gridledger_common.core.fields import Code, Day, Flag, PointCode
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record
from gridledger_rulebooks.day_profiles import DayProfile
from gridledger_rulebooks.metering import Channel


class ChannelDay(Record):
    service = "metering"
    key_fields: ClassVar[tuple[str, ...]] = ("point", "channel", "day")
    asset_field = "point"

    point: PointCode
    channel: Channel
    day: Day
    """The day by the market's clock."""

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)

    def _require_count(self, count: int, wanted: int, zone: tzinfo) -> None:
        if count != wanted:
            raise ValueError(f"{self.day} in {zone} takes {wanted} values, and there are {count}")


class HalfHourDay(DayProfile, ChannelDay):
    """A point's energy of one day on one channel, in kWh or kvarh: half-hours, and any quarter-hours."""

    layout_code: Code | None = None
    """The row's code in the layout that brought the day. Layout 30817 repeats it."""
    layout: Literal["30917", "80020"] | None = None
    """The layout that brought the day, if one did."""
    formed: Flag = False
    """It is the result of forming, kept for other services, and so is no evidence for forming."""

    def check(self, zone: tzinfo) -> None:
        self.require_whole(self.day, zone)
