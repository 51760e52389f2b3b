"""What is known of a hydro plant's equipment and water."""

from collections import Counter
from datetime import tzinfo
from typing import Literal, Self

from pydantic import model_validator

from gridledger_common.core.fields import (
    Day,
    GroupCode,
    Instant,
    NonNegative,
    NonNegativeMw,
    PlantCode,
    Positive,
    UnitCode,
)
from gridledger_common.core.models import Model
from gridledger_common.core.periods import Period
from gridledger_common.core.records import IntervalRecord, Record
from gridledger_common.market.assets import Dated


class _Daily(Record):
    day: Day

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)


class HydroRating(Dated):
    """What a hydro plant's equipment and lines allow."""

    key_fields = ("plant",)
    asset_field = "plant"

    plant: PlantCode
    loading_minutes: Positive | None = None
    """The norm time from rest to full load of all units. A plant with a reservoir needs it."""
    grid_limit_mw: NonNegativeMw | None = None
    """The most that the lines from the plant can take, with none in repair. Unset means no limit."""
    turbine_flow_m3_per_s: Positive | None = None
    """The most that the turbines can pass. It is used unless every unit has a curve."""


class HydroShare(Dated):
    """A group's part of what is set for its plant as a whole."""

    key_fields = ("group",)
    asset_field = "group"

    group: GroupCode
    regulating_mw: NonNegativeMw | None = None
    """The owner's split of the regulating capacity. Give it for all the groups, or for none."""
    grid_limit_mw: NonNegativeMw | None = None
    """The group's own grid limit, for a run-of-river plant."""


class HydroCurvePoint(Model):
    head_m: Positive
    flow_m3_per_s: Positive
    power_mw: NonNegativeMw


class HydroCurve(Dated):
    """A unit's power by head and flow. Each head's last point is where the turbine or generator limits it."""

    key_fields = ("unit",)
    asset_field = "unit"

    unit: UnitCode
    points: tuple[HydroCurvePoint, ...]

    @model_validator(mode="after")
    def _is_a_function(self) -> Self:
        if not self.points:
            raise ValueError("a curve needs at least one point")
        [((head_m, flow), count)] = Counter(
            (point.head_m, point.flow_m3_per_s) for point in self.points
        ).most_common(1)
        if count > 1:
            raise ValueError(f"the curve has {count} points at {head_m} m and {flow} m³/s")
        return self


class WaterReading(_Daily):
    """A day's real mean head and flow. They set the capacity of three days later."""

    key_fields = ("plant", "day")
    asset_field = "plant"

    plant: PlantCode
    head_m: NonNegative | None = None
    """Gross or net, as the units' curves take it."""
    flow_m3_per_s: NonNegative | None = None
    """A run-of-river plant needs it."""
    turbine_flow_m3_per_s: NonNegative | None = None
    """The most that the turbines can pass at this head, if it differs from the curves or the rating."""


class ReleaseOrder(IntervalRecord):
    """A release that the water authority sets, without seepage and locks."""

    key_fields = ("plant", "kind", "start")
    asset_field = "plant"

    plant: PlantCode
    kind: Literal["period_mean", "daily_mean", "intraday"]
    flow_m3_per_s: NonNegative
    up_to_m3_per_s: NonNegative | None = None
    """The top of the range, if the order gives one."""

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        if self.up_to_m3_per_s is not None and self.up_to_m3_per_s < self.flow_m3_per_s:
            raise ValueError("up_to_m3_per_s is below flow_m3_per_s")
        return self


class MinimumRelease(Dated):
    """The least that a plant must release at any time of day."""

    key_fields = ("plant", "set_by")
    asset_field = "plant"

    plant: PlantCode
    set_by: Literal["reservoir_rules", "authority", "owner"]
    flow_m3_per_s: NonNegative


class UnitFlow(_Daily):
    """The part of a day's eight-hour flow that the owner gives to a unit. A unit with none is not chosen."""

    key_fields = ("unit", "day")
    asset_field = "unit"

    unit: UnitCode
    flow_m3_per_s: NonNegative


class HydroNotice(_Daily):
    """The eight-hour and peak capacity that the owner declares for a group's day."""

    key_fields = ("group", "day", "received_at")
    asset_field = "group"
    receipt_fields = ("received_at",)

    group: GroupCode
    eight_hour_mw: NonNegativeMw
    peak_mw: NonNegativeMw
    received_at: Instant


KINDS = (
    HydroRating,
    HydroShare,
    HydroCurve,
    WaterReading,
    ReleaseOrder,
    MinimumRelease,
    UnitFlow,
    HydroNotice,
)
