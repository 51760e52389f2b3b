"""What the metering service keeps."""

from datetime import tzinfo
from typing import Annotated

from pydantic import Field

from gridledger_common.fields import Quantity
from gridledger_common.periods import HOUR
from gridledger_common.shared.energy import ChannelDay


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
