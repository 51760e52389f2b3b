"""The clock as a calculation reads it. Each reading is noted, so a result knows until when it holds."""

from datetime import datetime

from gridledger_common.core.periods import FOREVER, Period


class Present:
    def __init__(self, instant: datetime) -> None:
        self.instant = instant
        """For the engine. A rule that read it would be reused after it had ceased to hold."""
        self.holds_until = FOREVER
        """The first instant at which some reading would give another answer."""

    @property
    def now(self) -> datetime:
        """A result that reads it holds for no time at all. Once a period is over, its rules must not."""
        self.holds_until = self.instant
        return self.instant

    def has_come(self, at: datetime) -> bool:
        """Whether it is that instant, or later."""
        if self.instant < at:
            self.holds_until = min(self.holds_until, at)
        return self.instant >= at

    def has_passed(self, at: datetime) -> bool:
        """Whether it is later than an instant, such as a deadline."""
        return at != FOREVER and self.has_come(at + datetime.resolution)

    def within(self, period: Period) -> datetime:
        """Now, or the period's nearer edge if now is outside it."""
        if self.has_come(period.end):
            return period.end
        return self.now if self.has_come(period.start) else period.start
