"""Generating equipment."""

from typing import Literal

from gridledger_common.fields import GroupCode, PartyCode, PlantCode, Positive, PositiveMw, ZoneName
from gridledger_common.master.assets import Asset

PlantKind = Literal["thermal", "hydro", "pumped_storage", "nuclear", "wind", "solar", "storage"]
PriceZone = Literal["price-1", "price-2", "non-price-1", "non-price-2"]


class Plant(Asset):
    """A power plant. Its groups and units belong to whoever owns it at the time."""

    parent_fields = ("owner",)

    owner: PartyCode
    kind: PlantKind
    local_zone: ZoneName | None = None
    """The plant's own time zone, if it is not the market's."""


class DeliveryGroup(Asset):
    """A group of delivery points (ГТП): one or more units of a plant, whose capacity is settled together."""

    parent_fields = ("plant",)

    plant: PlantCode
    zone: PriceZone


class Unit(Asset):
    """A generating unit."""

    parent_fields = ("group", "plant")

    plant: PlantCode
    group: GroupCode | None = None
    installed_mw: PositiveMw
    """Installed, or rated, power."""
    droop_percent: Positive | None = None
    """The droop of its primary frequency control, if it provides any."""
