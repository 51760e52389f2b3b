"""What an attestation is worked out from. Its tests are in the master data, as other services read them."""

from datetime import tzinfo
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridledger_common.core.fields import (
    AnyCode,
    Code,
    Day,
    Flag,
    GroupCode,
    Megawatts,
    Month,
    NonNegative,
    NonNegativeMw,
    PlantCode,
    Positive,
    PositiveMw,
    Quantity,
    Ref,
    Text,
    UnitCode,
)
from gridledger_common.core.models import Model
from gridledger_common.core.periods import SECOND, Period, midnight
from gridledger_common.core.records import IntervalRecord, Record
from gridledger_common.market.assets import Dated
from gridledger_rulebooks.attestation import attestation_link

LoadSource = Literal["telemetry", "meter"]


class UnitUnderTest(Model):
    """A unit that is to be attested, with what its papers say."""

    unit: UnitCode
    peaking: Flag = False
    """A gas turbine or hydro unit that is designed for peak duty."""
    heat_led: Flag = False
    """Its power depends on the heat load. A turbine of type Р is taken as such anyway."""
    made_on: Day | None = None
    earlier_ceiling_mw: NonNegativeMw | None = None
    """Its part of the group's ceiling so far, if the group has other units and is not attested in full."""
    maker_minimum_mw: NonNegativeMw | None = None
    maker_ramp_mw_per_min: Positive | None = None
    connection_ramp_mw_per_min: Positive | None = None
    """The rate that the connection terms ask for."""
    contract_installed_mw: PositiveMw | None = None
    contract_minimum_mw: NonNegativeMw | None = None
    contract_ramp_up_mw_per_min: Positive | None = None
    contract_ramp_down_mw_per_min: Positive | None = None
    location_conforms: Flag | None = None
    """Whether the documents show it to stand where the contract says."""


class CeilingShare(Model):
    """A group's part of a capped plant, as the owner declares it."""

    group: GroupCode
    ceiling_mw: NonNegativeMw


class Attestation(Record):
    """The attestation of some units of a plant, from its first test to the operator's decision."""

    key_fields = ("plant", "code")
    asset_field = "plant"

    plant: PlantCode
    code: Code
    month: Month
    """The month whose run works it out: as a rule, that of its first test."""
    ground: Literal[
        "new", "modernised", "changed", "derated", "from_retail", "demanded", "age", "proof_of_limits"
    ]
    units: Annotated[tuple[UnitUnderTest, ...], Field(min_length=1)]
    lone_reason: Literal["no_gas_or_grid", "grid_forbids_full_test"] | None = None
    """Why the rest of the plant cannot run alongside."""
    cannot_synchronise: Flag = False
    connection_limit_mw: PositiveMw | None = None
    """The most that the connection terms let the plant give."""
    fuel_limit_mw: PositiveMw | None = None
    """The capacity that the plant lacks fuel for."""
    shares: tuple[CeilingShare, ...] = ()
    from_month: Month | None = None
    """The month from which the participant asks for the change. Unset means as early as can be."""
    filed_on: Day | None = None
    """When the operator had the results and all the documents."""
    decision: Literal["accepted", "refused"] | None = None
    decided_on: Day | None = None
    note: Text | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({test.unit for test in self.units}) < len(self.units):
            raise ValueError("a unit is listed twice")
        if len({share.group for share in self.shares}) < len(self.shares):
            raise ValueError("a group has two shares")
        if (self.decision is None) != (self.decided_on is None):
            raise ValueError("give decision and decided_on together")
        if self.decided_on and (self.filed_on is None or self.decided_on < self.filed_on):
            raise ValueError("a decision needs filed_on, on or before decided_on")
        if self.ground == "age" and any(test.made_on is None for test in self.units):
            raise ValueError("an attestation for age needs each unit's made_on")
        if self.lone_reason and (self.lone_reason == "no_gas_or_grid") != self.is_new_build:
            raise ValueError(
                "no_gas_or_grid is for new and modernised units, and grid_forbids_full_test for others"
            )
        return self

    @property
    def is_new_build(self) -> bool:
        return self.ground in ("new", "modernised")

    def links(self) -> list[str]:
        return [*super().links(), attestation_link(self.plant, self.code)]

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)


class MeasuredLoad(IntervalRecord):
    """The mean load of a unit or a plant over a span. Where two overlap, the one stored last counts."""

    key_fields = ("asset", "turbine", "source", "start")
    asset_field = "asset"

    asset: Annotated[Code, Ref("unit", "plant")]
    turbine: Code | None = None
    """One turbine of a combined-cycle unit. Unset means the whole unit."""
    source: LoadSource = "telemetry"
    load_mw: Megawatts
    corrected_mw: Megawatts | None = None
    """The load at rated conditions, if it was worked out elsewhere."""
    condition: Quantity | None = None
    """What the unit's power curve is read at, such as the air temperature in °C."""


class RampRun(IntervalRecord):
    """One crossing of the regulating range, up or down."""

    key_fields = ("unit", "start")
    asset_field = "unit"

    unit: UnitCode
    from_mw: NonNegativeMw
    to_mw: NonNegativeMw

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if self.from_mw == self.to_mw or self.period.length < SECOND:
            raise ValueError("a run changes the load, and takes at least a second")
        return self


class PowerCurvePoint(Model):
    condition: Quantity
    power_mw: PositiveMw


class PowerCurve(Dated):
    """A unit's greatest power against one outside condition. It is straight between its points."""

    key_fields = ("unit",)
    asset_field = "unit"

    unit: UnitCode
    points: Annotated[tuple[PowerCurvePoint, ...], Field(min_length=2)]
    rated_condition: Quantity | None = None
    """Unset means +15 °C, for a gas-turbine or combined-cycle unit."""
    method: Literal["add", "scale"] = "add"
    """Whether a load gains the curve's difference from rated conditions, or is scaled by its ratio."""

    @model_validator(mode="after")
    def _points_rise(self) -> Self:
        if any(second.condition <= first.condition for first, second in pairwise(self.points)):
            raise ValueError("list the points in rising order of condition, each condition once")
        return self


class AttestationDemand(Record):
    """The operator's demand that a unit prove its capacity."""

    key_fields = ("unit", "demanded_on")
    asset_field = "unit"

    unit: UnitCode
    demanded_on: Day
    ground: Literal["non_compliance", "inspection", "seasonal_attestation", "undeclared_limits"]
    non_compliant_from: Day | None = None
    non_compliant_to: Day | None = None
    """The last day of the unbroken spell. Unset means the day before the demand."""
    extended_to: Day | None = None
    """A later last day for the test, or the only one where the regulation sets none."""

    @model_validator(mode="after")
    def _states_its_spell(self) -> Self:
        if self.ground == "non_compliance" and self.non_compliant_from is None:
            raise ValueError("a demand for non-compliance needs non_compliant_from")
        return self

    def span(self, zone: tzinfo) -> Period:
        return Period(midnight(self.demanded_on, zone))


class CeilingClaim(Record):
    """An application to set a group's ceiling from the limits that it proved by running."""

    key_fields = ("group", "month")
    asset_field = "group"

    group: GroupCode
    month: Month
    """The month of the running."""

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)


class AttestedValue(Record):
    """A value that an attestation put in the register, and the run that worked it out."""

    key_fields = ("asset", "attestation", "parameter")
    asset_field = "asset"

    asset: AnyCode
    attestation: Text
    """Its code. A ceiling claim goes by `running-MONTH-GROUP`."""
    parameter: Code
    value: NonNegative
    first_day: Day
    run: Code

    def span(self, zone: tzinfo) -> Period:
        return Period(midnight(self.first_day, zone))
