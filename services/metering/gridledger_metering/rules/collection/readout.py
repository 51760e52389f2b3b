"""What one contact with a meter gave, whichever protocol brought it."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal

from gridledger_common.core.periods import HALF_HOUR, Period
from gridledger_rulebooks.metering import Channel

Series = dict[Channel, dict[datetime, Decimal]]


@dataclass
class Readout:
    interval: timedelta = HALF_HOUR
    energy: Series = field(default_factory=dict)
    """By each interval's start. A channel that the meter measures is listed even if it gave nothing."""
    registers: Series = field(default_factory=dict)
    """By the instant of the reading."""
    clock_offset_seconds: int | None = None
    """How far the meter's clock is ahead of ours."""
    tariffs: dict[int, Series] = field(default_factory=dict)
    """Each tariff's registers, by its number."""

    def tariffs_at(self, channel: Channel, at: datetime) -> tuple[Decimal | None, ...]:
        """Clause 30818: a reading's tariffs in order, up to the last that was read."""
        read = {
            number: series[channel][at]
            for number, series in self.tariffs.items()
            if at in series.get(channel, ())
        }
        return tuple(read.get(number) for number in range(1, max(read, default=0) + 1))

    def half_hours(self, channel: Channel, day: date, zone: tzinfo) -> tuple[Decimal | None, ...]:
        """A half-hour that lacks one of its intervals is missing."""
        known, values = self.energy[channel], list[Decimal | None]()
        for half_hour in Period.day(day, zone).split(HALF_HOUR):
            starts = [period.start for period in half_hour.split(self.interval)]
            whole = all(start in known for start in starts)
            values.append(sum((known[start] for start in starts), Decimal(0)) if whole else None)
        return tuple(values)
