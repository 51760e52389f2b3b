"""What the service keeps about breaches of commands, urgent starts and ramp rates."""

from datetime import tzinfo
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridledger_common.core.fields import (
    Count,
    GroupCode,
    Instant,
    Megawatts,
    NonNegativeMw,
    PositiveMw,
    UnitCode,
)
from gridledger_common.core.periods import DAY, Period
from gridledger_common.core.records import IntervalRecord, Record
from gridledger_common.market.assets import Dated

LONGEST_START = 7 * DAY


class CommandBreach(Record):
    """The dispatcher's declaration that a group ignored a command, after a warning."""

    plural = "command_breaches"
    key_fields = ("group", "declared_at")
    asset_field = "group"

    group: GroupCode
    warned_at: Instant
    declared_at: Instant
    end: Instant | None = None
    """Unset means the end of the day."""
    command: Literal["load", "ramp", "voltage", "secondary"] = "load"
    ordered: Megawatts | None = None
    """The load in MW, or the ramp in MW/min, that was ordered."""
    actual: Megawatts | None = None
    """The same by telemetry, at the warning."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.declared_at < self.warned_at or (self.end and self.end <= self.declared_at):
            raise ValueError("warned_at, declared_at and end must be in order of time")
        if (self.ordered is None) != (self.actual is None):
            raise ValueError("give ordered and actual together")
        return self

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.declared_at)


class StartCommand(Record):
    """A command to bring a unit on line as soon as possible, and what came of it."""

    key_fields = ("unit", "given_at")
    asset_field = "unit"

    unit: UnitCode
    given_at: Instant
    """Commands to units of one plant with the same time are one command."""
    norm_minutes: Annotated[Count, Field(ge=1, le=LONGEST_START.days * 24 * 60)]
    """The unit's norm or, if it has none, the agreed time."""
    synchronised_at: Instant | None = None
    emergency_requested_at: Instant | None = None
    """Unset means when the unit's next emergency outage was requested, if that was before it came on line."""
    delay: Literal["agreed", "refused"] | None = None
    """The answer to the unit's start delay notice. `refused` means that another unit was started instead."""

    @model_validator(mode="after")
    def _follows_the_command(self) -> Self:
        for name in ("synchronised_at", "emergency_requested_at"):
            if (
                instant := getattr(self, name)
            ) and not self.given_at <= instant <= self.given_at + LONGEST_START:
                raise ValueError(f"{name} must be within {LONGEST_START.days} days after given_at")
        return self

    def span(self, zone: tzinfo) -> Period:
        # A failed start is charged for some hours after its request.
        return Period(self.given_at, (self.synchronised_at or self.given_at + LONGEST_START) + DAY)


class StartDelayNotice(Record):
    """A participant's notice that a unit will take longer to start than its norm."""

    key_fields = ("unit", "until")
    asset_field = "unit"
    receipt_fields = ("noticed_at",)

    unit: UnitCode
    until: Instant
    """When it will be on line."""
    noticed_at: Instant

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.noticed_at)


class RampNotice(IntervalRecord):
    """The fastest rates at which a block unit can change its load. The last notice before the gate counts."""

    key_fields = ("unit", "start", "end", "noticed_at")
    asset_field = "unit"
    receipt_fields = ("noticed_at",)

    unit: UnitCode
    up_mw_per_min: NonNegativeMw | None = None
    """Unset means the rated rate."""
    down_mw_per_min: NonNegativeMw | None = None
    noticed_at: Instant


class RatedRamp(Dated):
    """A unit's rated ramps as attestation found them. They come before those on the registry's unit."""

    key_fields = ("unit",)
    asset_field = "unit"

    unit: UnitCode
    up_mw_per_min: PositiveMw | None = None
    down_mw_per_min: PositiveMw | None = None


class ForcedMode(IntervalRecord):
    """A time in which a unit runs in a forced mode that the operator has agreed."""

    key_fields = ("unit", "start")
    asset_field = "unit"

    unit: UnitCode


KINDS = (CommandBreach, StartCommand, StartDelayNotice, RampNotice, RatedRamp, ForcedMode)
