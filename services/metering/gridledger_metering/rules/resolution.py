"""Days cut into intervals of one length: half-hours or quarter-hours."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import cache

from gridledger_common.core.periods import ALWAYS, BEGINNING, HALF_HOUR, HOUR, QUARTER_HOUR, Period, local_day
from gridledger_common.engine.inputs import Inputs

LENGTHS = {"hour": HOUR, "half_hour": HALF_HOUR, "quarter_hour": QUARTER_HOUR}


def nearest_edge(instant: datetime, length: timedelta) -> datetime:
    return BEGINNING + (instant - BEGINNING + length / 2) // length * length


class Resolution:
    def __init__(self, inputs: Inputs, day: Callable[[date], Period], length: timedelta) -> None:
        self._inputs, self._day, self.length = inputs, day, length
        self.per_hour = HOUR // length
        self.intervals = cache(lambda on: list(day(on).split(length)))
        """A day's intervals."""
        self.clock_times = cache(
            lambda on: [interval.start.astimezone(inputs.zone).time() for interval in self.intervals(on)]
        )
        """The same, as the local clocks show their starts."""

    def interval_at(self, instant: datetime) -> tuple[date, int]:
        """The day and the index of the interval that holds an instant."""
        day = local_day(instant, self._inputs.zone)
        return day, (instant - self._day(day).start) // self.length

    def has_ended(self, day: date, index: int) -> bool:
        """Whether an interval is past. Once its day is, the answer holds for ever."""
        return self.intervals(day)[index].end <= self._inputs.present.within(self._day(day))

    def overlapping(self, period: Period, day: date) -> range:
        """The indexes of a day's intervals that a period touches."""
        if period is ALWAYS:
            return range(len(self.intervals(day)))
        whole = self._day(day)
        if (shared := whole.shared_with(period)) is None:
            return range(0)
        last = shared.end - timedelta.resolution
        return range((shared.start - whole.start) // self.length, (last - whole.start) // self.length + 1)
