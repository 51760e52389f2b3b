"""Standing limits on capacity."""

from datetime import tzinfo

from gridledger_common.fields import Code, GroupCode, Megawatts, Month, UnitCode
from gridledger_common.master.assets import Dated
from gridledger_common.periods import Period
from gridledger_common.records import Record


class UnitLimit(Dated):
    """The technical or seasonal limits of one unit. A unit with no record has none."""

    service = "registry"
    key_fields = ("unit",)
    asset_field = "unit"

    unit: UnitCode
    limits_mw: Megawatts
    """Negative if the unit can give more than its installed capacity."""


class RegisteredLimit(Record):
    """The limits that a group is charged for in one month."""

    service = "registry"
    key_fields = ("group", "month")
    asset_field = "group"

    group: GroupCode
    month: Month
    limits_mw: Megawatts
    run: Code | None = None
    """The registry's run that worked them out. Unset if they were entered."""

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)
