"""Generating equipment."""

from typing import Annotated, Literal

from gridledger_common.core.fields import (
    Code,
    Day,
    Flag,
    GroupCode,
    NonNegative,
    NonNegativeMw,
    PartyCode,
    PlantCode,
    Positive,
    PositiveMw,
    Ref,
    ZoneName,
)
from gridledger_common.market.assets import Asset

PlantKind = Literal["thermal", "hydro", "pumped_storage", "nuclear", "wind", "solar", "storage"]
PriceZone = Literal["price-1", "price-2", "non-price-1", "non-price-2"]
Technology = Literal["steam", "gas_turbine", "combined_cycle", "hydro", "storage", "load", "other"]
ControlObjectCode = Annotated[Code, Ref("control_object")]
ProvidingUnitCode = Annotated[Code, Ref("providing_unit")]


class Plant(Asset):
    """A power plant. Its groups and units belong to whoever owns it at the time."""

    parent_fields = ("owner",)

    owner: PartyCode
    kind: PlantKind
    local_zone: ZoneName | None = None
    """The plant's own time zone, if it is not the market's."""
    waste_fuel: Flag = False
    """It burns the waste of an industrial process."""
    run_of_river: Flag = False
    """A hydro plant that cannot regulate its flow within a day."""
    shared_limits: Flag = False
    """It has limits that bear on the plant as a whole."""


class ControlObject(Asset):
    """What the dispatcher commands (ГОУ). It may span several delivery groups."""

    parent_fields = ("plant",)

    plant: PlantCode


class DeliveryGroup(Asset):
    """A group of delivery points (ГТП): one or more units of a plant, whose capacity is settled together."""

    parent_fields = ("plant",)

    plant: PlantCode
    zone: PriceZone
    control_object: ControlObjectCode | None = None
    attested_ceiling_mw: NonNegativeMw | None = None
    """The most that may be sold. Unset means the installed capacity."""


class ProvidingUnit(Asset):
    """Generators, storage or loads that provide reserves together. Each member names it."""

    parent_fields = ("owner",)

    owner: PartyCode


class Unit(Asset):
    """A generating unit, or a store or load that provides reserves."""

    parent_fields = ("group", "plant")

    plant: PlantCode
    group: GroupCode | None = None
    providing_unit: ProvidingUnitCode | None = None
    installed_mw: PositiveMw
    """Installed, or rated, power."""
    minimum_mw: NonNegativeMw | None = None
    """The lower end of its regulating range, as attested."""
    technical_minimum_mw: NonNegativeMw | None = None
    """A block unit's technical minimum, as its maker gives it."""
    ramp_up_mw_per_min: Positive | None = None
    ramp_down_mw_per_min: Positive | None = None
    technology: Technology | None = None
    is_block: Flag = True
    """It has a boiler of its own. A non-block unit shares a steam header."""
    turbine_type: Code | None = None
    """The letters of a steam turbine's type, such as К, Т or ПР."""
    reactor_type: Literal["vver", "rbmk", "bn", "other"] | None = None
    in_service_since: Day | None = None
    droop_percent: Positive | None = None
    """The droop of its primary frequency control, if it provides any."""
    dead_band_hz: NonNegative | None = None
    has_power_controller: Flag = True
    rated_rpm: Positive | None = None
    """The speed that stands for 50 Hz. Unset means 3000."""
