"""What the service keeps about contracts, coefficients and a month's other facts."""

from datetime import tzinfo
from decimal import Decimal
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from gridledger_common.core.fields import (
    Code,
    Flag,
    GroupCode,
    MarketCode,
    Megawatts,
    Month,
    NonNegative,
    NonNegativeMw,
    PlantCode,
    Positive,
    Ref,
    Text,
)
from gridledger_common.core.money import Currency, require_known_currency
from gridledger_common.core.periods import Period
from gridledger_common.core.records import IntervalRecord, Record
from gridledger_common.market.assets import Dated

HourlyClass = Literal[
    "agreed_repair",
    "long_repair_year",
    "long_repair_four_years",
    "repair_over_budget",
    "early_notice_top_120_hours",
    "early_notice_other_hours",
    "late_notice_total",
    "offer_gap",
    "intraday_notice_total",
    "delivery_deviation",
    "unit_state_mismatch",
    "slow_start_agreed",
    "slow_start_unagreed",
    "ramp_deficit",
]
HOURLY_CLASSES: tuple[str, ...] = get_args(HourlyClass)
WeighedClass = Literal[
    "limits_within_offer",
    "limits_beyond_offer",
    HourlyClass,
    "ignored_commands",
    "primary_control_not_ready",
    "primary_control_failed",
    "reactive",
    "manual_secondary",
    "automatic_secondary",
    "telemetry",
]
_NEEDED = {
    "auction": ("offered_mw", "selected_mw"),
    "must_run": ("must_run_mw",),
    "supply_contract": ("contract_installed_mw",),
    "not_selected": ("offered_mw",),
}


class Coefficient(Dated):
    """The weight of one class of reduction. The one in force at the start of a month weighs that month."""

    key_fields = ("market", "reduction")
    asset_field = "market"

    market: MarketCode
    reduction: WeighedClass
    value: NonNegative
    source: Annotated[Text, Field(min_length=1)]
    """The document and clause that set it."""


class CapacityContract(Dated):
    """On what basis a group in a price zone supplies capacity. It holds for whole months."""

    key_fields = ("group",)
    asset_field = "group"

    group: GroupCode
    basis: Literal["auction", "must_run", "supply_contract", "not_selected"]
    """`supply_contract` is also for the contracts of new nuclear and hydro plants."""
    offered_mw: NonNegativeMw | None = None
    """The available capacity offered at the auction. Unset means that the group did not bid."""
    selected_mw: NonNegativeMw | None = None
    selected_installed_mw: NonNegativeMw | None = None
    """The installed capacity that was selected. A hydro plant needs it for December 2014."""
    must_run_mw: NonNegativeMw | None = None
    contract_installed_mw: NonNegativeMw | None = None

    @model_validator(mode="after")
    def _has_its_volumes(self) -> Self:
        if missing := [name for name in _NEEDED[self.basis] if getattr(self, name) is None]:
            raise ValueError(f"the basis {self.basis} needs {' and '.join(missing)}")
        return self

    def check(self, zone: tzinfo) -> None:
        for edge in (self.valid_from, self.valid_to):
            if edge and edge != Period.month(edge.astimezone(zone).date(), zone).start:
                raise ValueError("a contract starts and ends at the start of a month")


class _OfMonth(Record):
    month: Month

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)


class _OfGroupMonth(_OfMonth):
    key_fields = ("group", "month")
    asset_field = "group"

    group: GroupCode


class OwnUse(_OfGroupMonth):
    """The capacity that a group took for its own needs, as the market operator worked it out."""

    own_use_mw: NonNegativeMw


class MonthlyLimit(_OfGroupMonth):
    """A group's limits for a month, uploaded here. They override those that the registry has registered."""

    limits_mw: Megawatts


class TelemetryVerdict(_OfGroupMonth):
    """Whether the operator found a group's data link ready in a month. With no record it is."""

    ready: Flag


class TariffBalance(_OfMonth):
    """A plant's installed capacity in the Federal Tariff Service's forecast balance."""

    key_fields = ("plant", "month")
    asset_field = "plant"

    plant: PlantCode
    balance_mw: NonNegativeMw


class CapacityPrice(_OfMonth):
    """The price of a month's delivered capacity. Only the asset's owner and the operator read it."""

    key_fields = ("asset", "month")
    asset_field = "asset"

    asset: Annotated[Code, Ref("delivery_group", "plant")]
    """A delivery group in a price zone, or a plant in a non-price zone."""
    price_per_mw: NonNegative
    """For the whole month, before tax."""
    seasonal_factor: Positive = Decimal(1)
    currency: Currency
    """Its ISO 4217 code, such as RUB."""
    source: Annotated[Text, Field(min_length=1)]
    """The auction, contract or tariff order that set it."""

    def check(self, zone: tzinfo) -> None:
        require_known_currency(self.currency)


class RegisteredReduction(IntervalRecord):
    """A class as the operator has registered it for some hours. It replaces what the events give there."""

    key_fields = ("group", "reduction", "start")
    asset_field = "group"

    group: GroupCode
    reduction: HourlyClass
    reduction_mw: NonNegativeMw

    def check(self, zone: tzinfo) -> None:
        if any(edge.astimezone(zone).strftime("%M%S") != "0000" for edge in (self.start, self.end)):
            raise ValueError("a reduction is registered for whole hours")


KINDS = (
    Coefficient,
    CapacityContract,
    OwnUse,
    MonthlyLimit,
    TelemetryVerdict,
    TariffBalance,
    CapacityPrice,
    RegisteredReduction,
)
