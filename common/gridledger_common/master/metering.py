"""Where energy is metered."""

from gridledger_common.fields import PartyCode, PlantCode
from gridledger_common.master.assets import Asset


class MeteringPoint(Asset):
    """A place on an ownership boundary at which energy is accounted."""

    parent_fields = ("owner",)

    owner: PartyCode
    plant: PlantCode | None = None
