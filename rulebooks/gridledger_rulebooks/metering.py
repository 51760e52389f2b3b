"""Where energy is metered, and with whom it is agreed."""

from typing import Annotated, Literal

from pydantic import Field

from gridledger_common.core.fields import (
    Code,
    Flag,
    GroupCode,
    NonNegative,
    PartyCode,
    PlantCode,
    PointCode,
    Positive,
    Ref,
    Text,
)
from gridledger_common.market.assets import Asset, Dated

# Layout 30818 gives reactive energy by quadrant, so it has two channels for each direction.
Channel = Literal[
    "active_in", "active_out", "reactive_in", "reactive_out", "reactive_in_second", "reactive_out_second"
]
FlowChannel = Literal["active_in", "active_out", "reactive_in", "reactive_out"]
RowPart = Literal["energy", "loss", "correction"]
Layout = Literal["30817", "30818", "30917"]
ClockChange = Literal["true_length", "fixed_length", "extra_hour_last"]
InTotal = Literal["added", "subtracted", "reversed", "left_out"]
NeighbourCode = Annotated[Code, Ref("neighbour")]
LayoutCode = Annotated[str, Field(pattern=r"^[0-9]{1,20}$")]


class Neighbour(Asset):
    """A boundary with another network operator, and what the two sides have agreed about its layouts."""

    parent_fields = ("party",)

    party: PartyCode
    """The company on the other side."""
    we_are: Literal["operator", "neighbour"]
    """Our side in the regulation. The neighbour sends first; the operator adds the total and 30817."""
    our_code: LayoutCode
    """The sender's code in the header of the layouts that we send."""
    their_code: LayoutCode
    """The sender's code in the header of theirs."""
    our_name: Text | None = None
    """Our company's name, for the subject of a mail."""
    total_code: LayoutCode | None = None
    """The code of the total over all points, less the channel's digit. Unset means no such rows."""
    net_code: LayoutCode | None = None
    """The whole code of a row with the total's active energy in, less its active energy out."""
    clock_change: ClockChange = "true_length"
    """How both sides write a day of 23 or 25 hours."""
    summing: Literal["rounded", "exact"] = "rounded"
    """`rounded` adds up rounded meters and losses. `exact` adds exact values and rounds once."""
    loss_rows: Flag = False
    """Whether losses go as rows of their own. Otherwise they are inside each point's row."""

    @staticmethod
    def sending_as(sender: str) -> str:
        """The link under which a neighbour is found by the code in its headers."""
        return f"sender:{sender}"

    def links(self) -> list[str]:
        return sorted({*super().links(), self.sending_as(self.their_code)})


class MeteringPoint(Asset):
    """A place on an ownership boundary at which energy is accounted.

    Its external code of the system `layout`, with a channel's digit, is its code in layouts.
    """

    parent_fields = ("owner",)

    owner: PartyCode
    plant: PlantCode | None = None
    group: GroupCode | None = None
    """The delivery group whose output it measures: active energy out, less active energy in."""
    neighbour: NeighbourCode | None = None
    """The boundary that it is part of."""
    metered_by: Literal["us", "neighbour"] = "us"
    """Who reads its meters and sends its rows."""
    channels: tuple[FlowChannel, ...] = ()
    """What is accounted. None given means its main meter's channels, or else active energy in and out."""
    in_total: InTotal = "added"
    """How it enters the boundary's total. `reversed` adds its energy in to the total's energy out."""
    meter_side: Literal["inside", "outside"] = "inside"
    """`inside`: incoming energy crosses the boundary before it reaches the meter. `outside`: after."""
    loss_percent: Annotated[NonNegative, Field(lt=100)] | None = None
    """An agreed loss between meter and boundary, in place of that of transformers and lines."""
    physical_limit_kw: Positive | None = None
    """More than this cannot flow, so an interval above it is invalid."""
    operating_limit_kw: Positive | None = None
    """More than this should not flow, so an interval above it is suspect."""
    resolution: Literal["half_hour", "quarter_hour"] = "half_hour"
    """The interval at which it is checked, estimated and brought to the boundary. Layouts keep their own."""


class AgreedCode(Dated):
    """What a row's code means in one sender's layouts, ours too. It overrides the rule of the last digit."""

    service = "registry"
    key_fields = ("sender", "code", "layout")
    asset_field = "point"

    sender: Code
    """The sender's code in a layout's header."""
    code: Code
    """The row's code, with its leading zeros."""
    point: PointCode
    channel: Channel
    part: RowPart = "energy"
    layout: Layout | None = None
    """Unset means every layout."""

    @staticmethod
    def of_sender(sender: str) -> str:
        """The link under which all of a sender's codes are found."""
        return f"sender:{sender}"

    def links(self) -> list[str]:
        return [self.of_sender(self.sender)]
