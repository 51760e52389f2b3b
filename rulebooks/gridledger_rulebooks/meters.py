"""Meters, and the transformers and lines between them and the boundary."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gridledger_common.core.fields import Code, Flag, NonNegative, PartyCode, PointCode, Positive, Ref, Text
from gridledger_common.core.quantities import parse_quantity, quantity_text
from gridledger_common.market.assets import Asset
from gridledger_rulebooks.metering import FlowChannel

MeterCode = Annotated[Code, Ref("meter")]
MeterRole = Literal["main", "duplicate", "far_end", "bypass"]
Towards = Literal["meter", "far_end"]
VoltagePlace = Literal["meter", "boundary"]


def _ratio(value: Any) -> str:
    terms = [parse_quantity(term) for term in str(value).replace(":", "/").split("/")]
    if len(terms) > 2 or min(terms) <= 0:
        raise ValueError(f"{str(value)[:40]!r} is not a ratio; write it as 600/5 or 120")
    return "/".join(map(quantity_text, terms))


Ratio = Annotated[str, BeforeValidator(_ratio)]


@lru_cache(maxsize=2**10)
def _product(*ratios: str) -> Fraction:
    terms = (ratio.partition("/") for ratio in ratios)
    return math.prod((Fraction(above) / Fraction(below or 1) for above, _, below in terms), start=Fraction(1))


class Meter(Asset):
    """A meter with its measuring transformers. A change of ratio is a new record from that instant."""

    parent_fields = ("point", "owner")

    point: PointCode | None = None
    """Unset only for a bypass meter, which serves whichever feeder is on the bypass breaker."""
    owner: PartyCode | None = None
    """Needed if it has no point."""
    role: MeterRole = "main"
    """A far-end meter stands across the boundary from the main one, so its energy out is the point's in."""
    serial: Text | None = None
    channels: Annotated[tuple[FlowChannel, ...], Field(min_length=1)] = ("active_in", "active_out")
    """What it measures, as the meter itself names it."""
    current_ratio: Ratio = "1"
    """Such as 600/5."""
    voltage_ratio: Ratio = "1"
    """Such as 110000/100."""
    shows_primary: Flag = False
    """It applies the ratios itself."""
    register_digits: Annotated[int, Field(ge=1, le=15)] | None = None
    """Digits before the point: a register of 5 wraps at 100,000. Unset means that it never wraps."""

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.role == "bypass" and (self.point or not self.owner):
            raise ValueError("a bypass meter has an owner and no point; a feeder state says whom it serves")
        if self.role != "bypass" and not self.point:
            raise ValueError(f"a {self.role} meter needs its point")
        return self

    @property
    def multiplier(self) -> Fraction:
        """What turns its values into kWh or kvarh."""
        return _product() if self.shows_primary else _product(self.current_ratio, self.voltage_ratio)


class Transformer(Asset):
    """A power transformer between a point's boundary and a meter, by its nameplate."""

    parent_fields = ("point",)

    point: PointCode
    towards: Towards = "meter"
    """Whether it lies between the boundary and the main meter, or the far-end meter."""
    rated_mva: Positive
    no_load_loss_kw: NonNegative
    load_loss_kw: NonNegative
    """The short-circuit loss at rated power."""
    no_load_current_percent: NonNegative | None = None
    short_circuit_voltage_percent: NonNegative | None = None
    """This and the no-load current are needed if reactive energy is accounted."""
    rated_voltage_at: VoltagePlace = "meter"
    """Where the voltage is taken as rated. With `boundary`, the flow moves it at the meter."""


class Line(Asset):
    """A line, or the part of one, between a point's boundary and a meter."""

    parent_fields = ("point",)

    point: PointCode
    towards: Towards = "meter"
    """Whether it lies between the boundary and the main meter, or the far-end meter."""
    voltage_kv: Positive
    resistance_ohm: NonNegative
    """Of one phase, over the whole length."""
    reactance_ohm: NonNegative | None = None
    """Needed if reactive energy is accounted."""
    constant_loss_kw: NonNegative | None = None
    """Corona or insulation loss, while it is energised."""
    rated_voltage_at: VoltagePlace = "meter"
    """Where the voltage is taken as rated. With `boundary`, the flow moves it at the meter."""
