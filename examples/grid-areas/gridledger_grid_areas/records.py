"""The kinds of record. A class's name is its stored kind, and a field's name ends with its unit."""

from datetime import UTC, tzinfo
from typing import Annotated, Literal, Self

from pydantic import model_validator

from gridledger_plugin import Asset, Code, Instant, PartyCode, Period, Quantity, Record, Ref

AreaCode = Annotated[Code, Ref("grid_area")]
PointCode = Annotated[Code, Ref("grid_point")]


class GridArea(Asset):
    """A network whose energy is settled as a whole."""

    parent_fields = ("grid_company",)

    grid_company: PartyCode | None = None
    """It owns the area's points, and gets its statements. Unset for an area that is only a neighbour."""


class GridPoint(Asset):
    """One period of a metering point."""

    parent_fields = ("area",)

    area: AreaCode
    type: Literal["consumption", "production", "exchange", "other"]
    settlement_method: Literal["flex", "non_profiled"] | None = None
    """For consumption."""
    resolution: Literal["PT15M", "PT1H"] | None = None
    supplier: Code | None = None
    balance_party: Code | None = None
    from_area: AreaCode | None = None
    to_area: AreaCode | None = None

    @model_validator(mode="after")
    def _has_what_its_type_needs(self) -> Self:
        needed = {
            "consumption": ["resolution", "settlement_method"],
            "production": ["resolution"],
            "exchange": ["resolution", "from_area", "to_area"],
        }
        if absent := [name for name in needed.get(self.type, []) if not getattr(self, name)]:
            raise ValueError(f"a point of the type {self.type} needs its {' and '.join(absent)}")
        return self

    def counts_in(self, area: str) -> bool:
        """Rule 2: exchange goes by the from- and to-areas, and not by the point's own."""
        if self.type == "exchange":
            return area in (self.from_area, self.to_area)
        return self.type != "other" and self.area == area


class LossPoint(Record):
    """A point that takes its area's loss: a positive one if it consumes, a negative one if it produces."""

    key_fields = ("point",)
    asset_field = "point"

    point: PointCode


class PointReading(Record):
    """A point's energy in one quarter or hour."""

    key_fields = ("point", "start")
    asset_field = "point"

    point: PointCode
    start: Instant
    energy_kwh: Quantity | None = None
    quality: Literal["measured", "estimated", "calculated", "missing"]

    @model_validator(mode="after")
    def _starts_a_quarter(self) -> Self:
        if self.start.astimezone(UTC).strftime("%M:%S") not in ("00:00", "15:00", "30:00", "45:00"):
            raise ValueError("a reading starts on a quarter of the hour")
        return self

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.start)
