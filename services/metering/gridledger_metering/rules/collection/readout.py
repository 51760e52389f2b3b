"""What one contact with a meter gave, whichever protocol brought it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal

from gridledger_common.core.periods import HALF_HOUR, Period
from gridledger_metering.rules.collection.intervals import DayEnergy, Interval, day_energy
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
    faults: list[str] = field(default_factory=list)
    """Why a part of a log could not be read."""
    clock_error: str | None = None
    """Why the clock could not be read."""

    def tariffs_at(self, channel: Channel, at: datetime) -> tuple[Decimal | None, ...]:
        """Clause 30818: a reading's tariffs in order, up to the last that was read."""
        read = {
            number: series[channel][at]
            for number, series in self.tariffs.items()
            if at in series.get(channel, ())
        }
        return tuple(read.get(number) for number in range(1, max(read, default=0) + 1))

    def day_energy(self, channel: Channel, day: Period) -> DayEnergy:
        """An entry that is off the meter's step, such as one written at a loss of power, is left out."""
        read, starts = self.energy[channel], (period.start for period in day.split(self.interval))
        return day_energy(day, (Interval(at, self.interval, read[at]) for at in starts if at in read))
