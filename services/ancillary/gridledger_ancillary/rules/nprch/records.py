"""What the customer and the provider of primary control record, beside telemetry and placed ranges."""

from datetime import tzinfo
from typing import Annotated, Literal

from pydantic import Field

from gridledger_common.core.fields import (
    Code,
    Count,
    Day,
    Flag,
    Instant,
    Month,
    NonNegative,
    Positive,
    PositiveMw,
    Text,
    UnitCode,
)
from gridledger_common.core.money import Currency, require_known_currency
from gridledger_common.core.periods import Period, midnight
from gridledger_common.core.records import IntervalRecord, Record
from gridledger_common.market.assets import Dated


class NprchContract(Dated):
    """A unit's terms in a contract for primary control. Only the hours that it covers are judged."""

    key_fields = ("unit",)
    asset_field = "unit"

    unit: UnitCode
    number: Text | None = None
    range_mw: PositiveMw
    """The whole primary range: the reserves for loading and unloading together."""
    half_block_range_mw: PositiveMw | None = None
    """The range of a combined-cycle unit that runs at half block."""
    has_monitor: Flag = True
    """False if the unit was admitted without a monitor."""
    dead_band_lower_hz: Annotated[Positive, Field(ge=49, le=50, decimal_places=6)] | None = None
    """The dead band's lower edge, such as 49.98. Unset means the unit's `dead_band_hz` below 50 Hz."""
    dead_band_upper_hz: Annotated[Positive, Field(ge=50, le=51, decimal_places=6)] | None = None
    """Its upper edge, such as 50.02. Unset means the unit's `dead_band_hz` above 50 Hz."""


class NprchPrice(Dated):
    """The price in a unit's contract. Only the unit's owner and the operator read it."""

    key_fields = ("unit",)
    asset_field = "unit"

    unit: UnitCode
    price_per_mw_hour: NonNegative
    """For a MW of the primary range in a served hour, before tax."""
    currency: Currency
    """Its ISO 4217 code, such as RUB."""
    source: Annotated[Text, Field(min_length=1)]
    """The contract and its clause."""

    def check(self, zone: tzinfo) -> None:
        require_known_currency(self.currency)


class ControlOutageRequest(IntervalRecord):
    """A provider's request that takes a unit's frequency control equipment out of service."""

    key_fields = ("unit", "start")
    asset_field = "unit"

    unit: UnitCode
    number: Text | None = None
    note: Text | None = None


class NprchObservation(IntervalRecord):
    """What the dispatcher's own log and telemetry show about a unit."""

    key_fields = ("unit", "fact", "start")
    asset_field = "unit"

    unit: UnitCode
    fact: Literal["off_line", "false_data", "command", "half_block", "secondary_control"]
    """`command`: it followed the dispatcher. `secondary_control`: secondary control moved its power."""
    note: Text | None = None


class DispatchBlock(IntervalRecord):
    """A unit's power and frequency within one hour, as the dispatcher's own telemetry (ОИК) gives them."""

    key_fields = ("unit", "start", "end", "signals")
    asset_field = "unit"

    unit: UnitCode
    samples: Count
    signals: str
    """`power_mw`, or `frequency_hz+power_mw`."""
    block: bytes


class NprchOpening(Record):
    """Whether a unit's service stood suspended as a day began. Publishing a month writes the next one's."""

    key_fields = ("unit", "day")
    asset_field = "unit"

    unit: UnitCode
    day: Day
    violated_at: Instant | None = None
    """The violation that suspended it. Unset means that it was not suspended."""

    def span(self, zone: tzinfo) -> Period:
        return Period.at(midnight(self.day, zone))

    def check(self, zone: tzinfo) -> None:
        if self.violated_at and self.violated_at >= midnight(self.day, zone):
            raise ValueError("violated_at must be before the day")


class NprchDataNotice(Record):
    """The customer's notice that a day's data are missing. The provider has 24 hours from it."""

    key_fields = ("unit", "day")
    asset_field = "unit"

    unit: UnitCode
    day: Day
    """The day of service, by the plant's clock."""
    notified_at: Instant
    missing_seconds: Count | None = None

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)


class _OfAct(Record):
    asset_field = "unit"

    unit: UnitCode
    month: Month

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)


class NprchAct(_OfAct):
    """A unit's line in an act of volume. Publishing a month's run writes it."""

    key_fields = ("unit", "month", "issue")
    written_by_service = True

    issue: Count
    """1 for the month's first act, 2 for the one that replaces it, and so on."""
    issued_at: Instant
    served_hours: Count
    volume_mwh: NonNegative
    statement: Code | None = None
    grounds: Text | None = None
    """Why it replaces the one before."""


class NprchActStep(_OfAct):
    """What the customer notes about an act."""

    key_fields = ("unit", "month", "issue", "step")

    issue: Count = 1
    step: Literal["received_by_provider", "signed_by_customer"]
    """`signed_by_customer`: it signed the month's act of service."""
    at: Instant


class NprchActSignature(_OfAct):
    """The provider has signed an act. To object to one, it disputes a line of the act's statement."""

    key_fields = ("unit", "month", "issue")
    receipt_fields = ("received_at",)

    issue: Count = 1
    received_at: Instant
