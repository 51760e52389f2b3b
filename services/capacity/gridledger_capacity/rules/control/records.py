"""What the service keeps about reactive power, secondary control, telemetry and its monitoring."""

from datetime import tzinfo
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridledger_capacity.rules.control.primary.records import Hertz
from gridledger_common.core.fields import (
    Code,
    Count,
    Day,
    Flag,
    GroupCode,
    Instant,
    Megawatts,
    NonNegative,
    NonNegativeMw,
    PlantCode,
    Positive,
    PositiveMw,
    Ref,
    UnitCode,
)
from gridledger_common.core.models import Model
from gridledger_common.core.periods import DAY, SECOND, Period
from gridledger_common.core.records import IntervalRecord, Record
from gridledger_common.market.assets import Dated

MeasuredCode = Annotated[Code, Ref("unit", "delivery_group", "plant")]
PlantOrGroupCode = Annotated[Code, Ref("plant", "delivery_group")]
Percent = Annotated[NonNegative, Field(le=100)]
# Reactive power and voltage are kept to the same six places as active power.
Megavars = Megawatts
Kilovolts = Megawatts
LONGEST_READING_SECONDS = 86_400
LONGEST_COMMAND_DAYS = 31


class TelemetryReading(Record):
    """A sample that is uploaded here. It overrides the ancillary service's telemetry."""

    key_fields = ("asset", "at")
    asset_field = "asset"

    asset: MeasuredCode
    """A unit, or a delivery group or plant for its total."""
    at: Instant
    seconds: Annotated[Count, Field(ge=1, le=LONGEST_READING_SECONDS)] = 1
    """For how long the values stand."""
    frequency_hz: Hertz | None = None
    power_mw: Megawatts | None = None
    reactive_mvar: Megavars | None = None
    voltage_kv: Kilovolts | None = None

    def span(self, zone: tzinfo) -> Period:
        return Period(self.at, self.at + self.seconds * SECOND)


class ControlMonitor(Dated):
    """How well a plant's or the operator's instruments watch a kind of control."""

    key_fields = ("asset", "watches")
    asset_field = "asset"

    asset: PlantOrGroupCode
    watches: Literal["primary_at_plant", "primary_at_operator", "manual_secondary", "automatic_secondary"]
    frequency_error_hz: Positive | None = None
    frequency_update_seconds: Positive | None = None
    power_error_percent: Positive | None = None
    """Of power and flows. For a plant's sensors, their accuracy class."""
    transformer_error_percent: Positive | None = None
    """The accuracy class of the current transformers."""
    power_step_percent: Positive | None = None
    power_update_seconds: Positive | None = None
    """How often power and flows are sent, or over how long they are averaged."""
    display_step_seconds: Positive | None = None
    frame_minutes: Positive | None = None
    archive_months: NonNegative | None = None
    event_archive_months: NonNegative | None = None


class ReactivePoint(Model):
    """A point of a P-Q diagram."""

    active_mw: NonNegativeMw
    min_mvar: Megavars
    max_mvar: Megavars

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.max_mvar < self.min_mvar:
            raise ValueError("max_mvar is below min_mvar")
        return self


class ReactiveRange(Dated):
    """A unit's range of reactive power, as one figure or as a P-Q diagram."""

    key_fields = ("unit", "basis")
    asset_field = "unit"

    unit: UnitCode
    basis: Literal["base", "declared"]
    """`base` is that of 1 January 2006, or of a re-rating. It holds wherever none is declared."""
    range_mvar: Annotated[Megavars, Field(ge=0)] | None = None
    """At rated active power."""
    diagram: tuple[ReactivePoint, ...] = ()

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if (self.range_mvar is None) == (not self.diagram):
            raise ValueError("give either range_mvar or diagram")
        if len({point.active_mw for point in self.diagram}) < len(self.diagram):
            raise ValueError("the diagram has two points at one active_mw")
        return self


class ReactiveExemption(Dated):
    """The operator requires no range of reactive power from a group."""

    key_fields = ("group",)
    asset_field = "group"

    group: GroupCode


class GroupCommand(Record):
    key_fields = ("group", "given_at")
    asset_field = "group"

    group: GroupCode
    given_at: Instant
    due_at: Instant
    """When the dispatcher wanted it done."""

    @model_validator(mode="after")
    def _is_due_after_it_is_given(self) -> Self:
        if not self.given_at <= self.due_at <= self.given_at + DAY:
            raise ValueError("due_at must be within a day after given_at")
        return self

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.given_at)


class ReactiveCommand(GroupCommand):
    """A command to change reactive power or to reach a voltage. Results left out come from telemetry."""

    ordered_mvar: Megavars | None = None
    """The change ordered, negative for less."""
    target_kv: Annotated[Kilovolts, Field(gt=0)] | None = None
    delivered_mvar: Megavars | None = None
    """The change made by the due time."""
    voltage_kv: Kilovolts | None = None
    """At the due time."""
    reserve_used_percent: Percent | None = None
    """How much of the reactive reserve was in use at the due time."""
    active_mw: Megawatts | None = None
    """The group's active power at the due time."""
    starting_unit: UnitCode | None = None
    """A unit that was starting up when the command was given."""
    waived: Flag = False
    """The operator registers no failure, as when conditions differed from those of the P-Q diagram."""

    @model_validator(mode="after")
    def _orders_one_thing(self) -> Self:
        if (not self.ordered_mvar) == (self.target_kv is None):
            raise ValueError("give either ordered_mvar, other than zero, or target_kv")
        return self


class SecondaryCommand(GroupCommand):
    """A command to a hydro or pumped-storage group. Results left out come from telemetry."""

    purpose: Literal["change", "follow_plan", "return_to_plan", "maximum", "minimum"] = "change"
    target_mw: Megawatts | None = None
    """Negative for pumping. A `change` needs it."""
    held_until: Instant | None = None
    """Until when the target is to be held, unless another command comes first. Unset means not at all."""
    reached_at: Instant | None = None
    """When the change of load ended, by the dispatcher's log."""
    power_mw: Megawatts | None = None
    """At the due time."""
    head_m: Positive | None = None
    cause: (
        Literal[
            "water_authority",
            "outside_cause",
            "emergency_automatics",
            "scada_fault",
            "impossible",
            "own_fault",
        ]
        | None
    ) = None
    """Why it was, or seems to have been, missed."""
    documented: Flag = False
    """The plant has handed in documents that prove the cause."""

    @model_validator(mode="after")
    def _has_a_target(self) -> Self:
        if self.purpose == "change" and self.target_mw is None:
            raise ValueError("a command to change the load needs target_mw")
        if self.held_until and not self.due_at < self.held_until <= self.due_at + LONGEST_COMMAND_DAYS * DAY:
            raise ValueError(f"held_until must be within {LONGEST_COMMAND_DAYS} days after due_at")
        return self


class SecondaryRange(IntervalRecord):
    """The range that the operator set for a hydro or pumped-storage group's load under commands."""

    key_fields = ("group", "start")
    asset_field = "group"

    group: GroupCode
    lowest_mw: Megawatts
    """Negative for pumping."""
    highest_mw: Megawatts

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.highest_mw < self.lowest_mw:
            raise ValueError("highest_mw is below lowest_mw")
        return self


class AutomaticControlPeriod(IntervalRecord):
    """What the central system of automatic secondary control recorded of a plant."""

    key_fields = ("plant", "state", "start")
    asset_field = "plant"

    plant: PlantCode
    state: Literal["regulating", "limiter_acting", "unsatisfactory", "under_repair"]
    """`regulating` is control of frequency or flow. `under_repair` is by an approved request."""


class SecondaryUnavailability(IntervalRecord):
    """A participant's notice that a plant cannot take part in secondary control for a short time."""

    plural = "secondary_unavailabilities"
    key_fields = ("plant", "start")
    asset_field = "plant"
    receipt_fields = ("noticed_at",)

    plant: PlantCode
    noticed_at: Instant


class SecondaryApproval(IntervalRecord):
    """The time for which the operator approves a notice of unavailability for secondary control."""

    key_fields = ("plant", "start")
    asset_field = "plant"

    plant: PlantCode


class SecondaryStanding(Dated):
    """Where a hydro or pumped-storage plant stands in secondary control. With no record it is ready."""

    key_fields = ("plant",)
    asset_field = "plant"

    plant: PlantCode
    automatic_ready: Flag = True
    connected_groups: tuple[GroupCode, ...] = ()
    """The groups under automatic control. None given means all."""
    design_head_m: Positive | None = None
    counter_regulates_mw: PositiveMw | None = None
    """The installed capacity of the high-head plant upstream whose flow it evens out."""
    filling: Flag = False
    """It is new, and its reservoir is being filled for the first time."""
    design_head_reached_on: Day | None = None
    keeps_upgrade_plan: Flag = False
    confirmed_share_percent: Percent | None = None
    """The share of its equipment that is confirmed as fit for automatic control."""


KINDS = (
    TelemetryReading,
    ControlMonitor,
    ReactiveRange,
    ReactiveExemption,
    ReactiveCommand,
    SecondaryCommand,
    SecondaryRange,
    AutomaticControlPeriod,
    SecondaryUnavailability,
    SecondaryApproval,
    SecondaryStanding,
)
