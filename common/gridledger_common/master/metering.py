"""Where energy is metered."""

from typing import Literal

from gridledger_common.fields import Code, GroupCode, PartyCode, PlantCode, PointCode
from gridledger_common.master.assets import Asset, Dated

# Layout 30818 gives reactive energy by quadrant, so it has two channels for each direction.
Channel = Literal[
    "active_in", "active_out", "reactive_in", "reactive_out", "reactive_in_second", "reactive_out_second"
]


class MeteringPoint(Asset):
    """A place on an ownership boundary at which energy is accounted."""

    parent_fields = ("owner",)

    owner: PartyCode
    plant: PlantCode | None = None
    group: GroupCode | None = None
    """The delivery group whose output it measures: active energy out, less active energy in."""


class AgreedCode(Dated):
    """What a row's code means in one sender's layouts. It overrides the rule of the last digit."""

    service = "registry"
    key_fields = ("sender", "code")
    asset_field = "point"

    sender: Code
    """The sender's code in a layout's header."""
    code: Code
    """The row's code, with its leading zeros."""
    point: PointCode
    channel: Channel

    @staticmethod
    def of_sender(sender: str) -> str:
        """The link under which all of a sender's codes are found."""
        return f"sender:{sender}"

    def links(self) -> list[str]:
        return [self.of_sender(self.sender)]
