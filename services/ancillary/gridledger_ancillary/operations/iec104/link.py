"""The file that describes a link: where the outstation is, and which signal each address carries."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from gridledger_common.core.fields import Code, Count, Flag, Quantity, Text, ZoneName
from gridledger_common.core.models import Model, unknown, validated
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_rulebooks.telemetry import SIGNALS

# 65535 addresses all stations at once.
CommonAddress = Annotated[Count, Field(ge=1, le=65534)]
Seconds = Annotated[Count, Field(ge=1, le=3600)]
_SIGNALS = [name for name in SIGNALS if name != "quality"]


class Point(Model):
    address: Annotated[Count, Field(ge=1, lt=2**24)]
    """The information object's address."""
    common_address: CommonAddress | None = None
    """Unset means the link's."""
    unit: Text
    """A unit or a providing unit."""
    signal: str
    scale: Quantity = Decimal(1)
    offset: Quantity = Decimal(0)
    """The signal is the value that was sent, times the scale, plus the offset."""

    @field_validator("signal")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in _SIGNALS:
            raise ValueError(unknown("signal", name, _SIGNALS))
        return name

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: Decimal) -> Decimal:
        if not scale:
            raise ValueError("a scale of 0 would make every value the same")
        return scale

    def __str__(self) -> str:
        return f"address {self.address} ({self.signal} of {self.unit})"


class Link(Model):
    name: Code
    host: Annotated[Text, Field(pattern=r"^[A-Za-z0-9._:-]{1,253}$")]
    port: Annotated[Count, Field(ge=1, le=65535)] = 2404
    common_address: CommonAddress = 1
    zone: ZoneName = "UTC"
    """The clock of the time tags."""
    time_tags: Flag = True
    """Without them, each value counts from its arrival."""
    delay_seconds: Seconds = 5
    """How late a value may come, and how far the two clocks may differ."""
    quiet_seconds: Seconds = 10
    """After this long with no data, the outstation is interrogated."""
    timeout_seconds: Seconds = 15
    """How long it has to answer: the standard's t1."""
    retry_seconds: Seconds = 5
    points: Annotated[tuple[Point, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _gives_each_signal_once(self) -> Self:
        seen: dict[tuple[str, str], Point] = {}
        for point in self.points:
            if (first := seen.setdefault((point.unit, point.signal), point)) is not point:
                raise ValueError(f"{first} and address {point.address} give the same signal; keep one")
        return self

    def by_address(self) -> dict[tuple[int, int], list[Point]]:
        """By common address and address. One frequency may serve several units."""
        points: dict[tuple[int, int], list[Point]] = {}
        for point in self.points:
            points.setdefault((point.common_address or self.common_address, point.address), []).append(point)
        return points


def read_link(file: InputFile) -> Link:
    return validated(Link, read_yaml(file), file.place())
