"""Working days."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from gridledger_common.core.periods import DAY

LONGEST_BREAK_DAYS = 366


@dataclass(frozen=True)
class Calendar:
    """A market's working days. `Inputs.calendar` builds it from the market's records."""

    is_working: Callable[[date], bool]

    def add_working_days(self, day: date, count: int) -> date:
        """The `count`-th working day after a day, or before it if `count` is negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day = self._next_working(day, step.days)
        return day

    def on_or_after(self, day: date) -> date:
        """The day itself if it is a working day, else the next one that is."""
        return day if self.is_working(day) else self.add_working_days(day, 1)

    def _next_working(self, day: date, direction: int) -> date:
        for distance in range(1, LONGEST_BREAK_DAYS + 1):
            candidate = day + DAY * distance * direction
            if self.is_working(candidate):
                return candidate
        raise ValueError(f"the calendar has no working day within a year of {day}")
