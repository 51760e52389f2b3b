"""Standing limits on capacity, and the evidence from which the registry works them out."""

from datetime import tzinfo
from decimal import Decimal

from gridledger_common.core.fields import Code, Day, GroupCode, Megawatts, Month, NonNegative, UnitCode
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.core.records import Record
from gridledger_common.market.assets import Dated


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
    proved_baseline_mw: Megawatts | None = None
    """Set if limits were proved in this month. It is the baseline for the other months of the season."""

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)


class _GroupDay(Record):
    # No `service`: only the registry reads these, and a month at a time, unlike master data.
    key_fields = ("group", "day")
    asset_field = "group"

    group: GroupCode
    day: Day
    """The day by the market's clock."""

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)


class DailyOutput(_GroupDay):
    """A group's metered output in each hour of a day. It proves limits."""

    hourly_mw: tuple[Megawatts | None, ...]
    """23, 24 or 25 values in order of time. An empty one is missing, which differs from 0."""

    def check(self, zone: tzinfo) -> None:
        if len(self.hourly_mw) != (wanted := self.span(zone).length // HOUR):
            raise ValueError(
                f"{self.day} in {zone} takes {wanted} values, and there are {len(self.hourly_mw)}"
            )


class DailyRepair(_GroupDay):
    """A group's hourly reductions of maximum for repairs, summed over a day. Run-of-river limits net them."""

    agreed_repair_mwh: NonNegative
    early_outage_notice_mwh: NonNegative = Decimal(0)
    late_outage_notice_mwh: NonNegative = Decimal(0)
    intraday_outage_notice_mwh: NonNegative = Decimal(0)
