"""The reserves of frequency control that the system operator has placed on a unit."""

from typing import Literal, Self

from pydantic import model_validator

from gridledger_common.core.fields import NonNegativeMw, PositiveMw, UnitCode
from gridledger_common.core.records import IntervalRecord


class PlacedRange(IntervalRecord):
    """A range of frequency control that a unit must keep free for a time."""

    service = "ancillary"
    key_fields = ("unit", "control", "start")
    asset_field = "unit"

    unit: UnitCode
    control: Literal["primary", "secondary"] = "primary"
    """Rated primary control (НПРЧ), or automatic secondary control (АВРЧМ)."""
    up_mw: NonNegativeMw
    """The reserve for loading."""
    down_mw: NonNegativeMw
    """The reserve for unloading."""
    min_mw: NonNegativeMw | None = None
    """The power above which the reserve for unloading lies. Unset means the certificate's lower end."""
    max_mw: PositiveMw | None = None
    """The power below which the reserve for loading lies. Unset means the certificate's upper end."""

    @model_validator(mode="after")
    def _places_something(self) -> Self:
        if not self.up_mw + self.down_mw:
            raise ValueError("up_mw and down_mw are both zero; leave the time out instead")
        if self.min_mw is not None and self.max_mw is not None and self.max_mw <= self.min_mw:
            raise ValueError("max_mw must be above min_mw")
        return self
