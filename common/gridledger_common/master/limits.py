"""Standing limits on capacity."""

from gridledger_common.fields import Megawatts, UnitCode
from gridledger_common.master.assets import Dated


class UnitLimit(Dated):
    """The technical or seasonal limits of one unit. A unit with no record has none."""

    service = "registry"
    key_fields = ("unit",)
    asset_field = "unit"

    unit: UnitCode
    limits_mw: Megawatts
    """Negative if the unit can give more than its installed capacity."""
