"""What the service keeps about primary frequency control."""

from datetime import tzinfo
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridledger_common.core.fields import (
    Code,
    Count,
    Flag,
    Instant,
    Megawatts,
    Month,
    Positive,
    Quantity,
    Ref,
    Text,
    UnitCode,
)
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.core.records import IntervalRecord, Record

Hertz = Annotated[Quantity, Field(ge=40, le=60, decimal_places=6)]
DynamicFactor = Annotated[Positive, Field(le=1)]
Status = Literal["ready", "not_ready", "incapable"]
Shape = Literal[
    "adequate", "sagging", "boiler_led", "opposite", "none", "no_reserve", "under_request", "bad_telemetry"
]
LONGEST_EVENT_HOURS = 24


class FrequencyEvent(IntervalRecord):
    """An excursion of the frequency, from the moment at which it began."""

    key_fields = ("area", "start")
    asset_field = "area"

    area: Annotated[Code, Ref("market", "plant", "delivery_group")]
    """Where it was felt: a whole market, a plant or a delivery group."""
    frequency_hz: Hertz
    """The frequency furthest from 50 Hz."""
    assessed_at: Instant | None = None
    """The quasi-steady moment at which responses are judged. An event of 0.2 Hz or more needs one."""
    dynamic_factor: DynamicFactor | None = None
    """The share of the full response that is due at that moment. Unset means all of it."""

    @model_validator(mode="after")
    def _is_assessed_while_it_lasts(self) -> Self:
        if self.period.length > LONGEST_EVENT_HOURS * HOUR:
            raise ValueError(f"a frequency event lasts at most {LONGEST_EVENT_HOURS} hours")
        if self.assessed_at and not self.start <= self.assessed_at <= self.end:
            raise ValueError("assessed_at must lie within the event")
        return self


class PrimaryResponse(Record):
    """What the operator has or decides about one unit in one frequency event, beside its telemetry."""

    key_fields = ("unit", "event_start")
    asset_field = "unit"

    unit: UnitCode
    event_start: Instant
    assessed_at: Instant | None = None
    """In place of the event's."""
    dynamic_factor: DynamicFactor | None = None
    """In place of the event's."""
    initial_power_mw: Megawatts | None = None
    """By the plant's own monitoring: the initial, or planned, power."""
    power_mw: Megawatts | None = None
    """By the plant's own monitoring: the mean power at the assessed moment."""
    frequency_hz: Hertz | None = None
    """By the plant's own monitoring: the mean frequency at the assessed moment."""
    template_mw: Megawatts | None = None
    """The signed response that the plant's template asks for, in place of the one that the droop gives."""
    shape: Shape | None = None
    verdict: Literal["passed", "failed"] | None = None
    """It overrides the measurements, and needs a note."""
    note: Text | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len({value is None for value in (self.initial_power_mw, self.power_mw, self.frequency_hz)}) > 1:
            raise ValueError("give initial_power_mw, power_mw and frequency_hz together")
        if self.template_mw is not None and self.power_mw is None:
            raise ValueError(
                "template_mw goes with the plant's own initial_power_mw, power_mw and frequency_hz"
            )
        if self.verdict and not self.note:
            raise ValueError("a verdict needs a note with its reason")
        if self.assessed_at and self.assessed_at < self.event_start:
            raise ValueError("assessed_at must lie within the event")
        return self

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.event_start)


class PrimaryControlEntry(Record):
    """Something that changes whether a unit is ready for primary control."""

    plural = "primary_control_entries"
    key_fields = ("unit", "at")
    asset_field = "unit"

    unit: UnitCode
    at: Instant
    entry: Literal[
        "commissioned",
        "modernised",
        "declared_not_ready",
        "check_failed",
        "systematic_non_response",
        "test_passed",
    ]
    expert_opinion: Flag = False
    """An expert's opinion confirms the passed test. A unit that lost its status by failures needs one."""

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.at)


class PrimaryControlPause(IntervalRecord):
    """An agreed time in which a unit takes no part in primary control, or sends no telemetry."""

    key_fields = ("unit", "kind", "start")
    asset_field = "unit"

    unit: UnitCode
    kind: Literal["not_ready", "maintenance", "telemetry_repair"]


class PrimaryControlOpening(Record):
    """A unit's standing in primary control at the start of a month. Nothing earlier is then looked at."""

    key_fields = ("unit", "month")
    asset_field = "unit"

    unit: UnitCode
    month: Month
    status: Status | None = None
    """Unset means what its equipment gives."""
    failures: Count = 0
    """Failures at over 0.2 Hz since it last became ready."""

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)


KINDS = (FrequencyEvent, PrimaryResponse, PrimaryControlEntry, PrimaryControlPause, PrimaryControlOpening)
