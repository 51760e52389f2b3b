"""What the ancillary service keeps."""

from gridledger_common.fields import Count, UnitCode
from gridledger_common.records import Spell


class TelemetryBlock(Spell):
    """A unit's samples within one hour. Where blocks overlap, the one stored last counts."""

    key_fields = ("unit", "start", "end")
    asset_field = "unit"
    participants_submit = True

    unit: UnitCode
    samples: Count
    block: bytes
