"""Certificates of fitness for a reserve, and what happens to them."""

from datetime import date, tzinfo
from typing import Annotated, Literal, Self

from pydantic import model_validator

from gridledger_common.core.fields import Code, Day, Instant, NonNegativeMw, PositiveMw, Ref, Text
from gridledger_common.core.periods import DAY, Period, midnight
from gridledger_common.core.records import Record

HolderCode = Annotated[Code, Ref("unit", "providing_unit")]
Product = Literal["nprch", "fcr", "afrr", "mfrr", "rr", "synchronous_condenser"]


class Certificate(Record):
    """A certifier's word that a unit is fit for a product. A renewal is another certificate."""

    service = "registry"
    key_fields = ("asset", "product", "number")
    asset_field = "asset"

    asset: HolderCode
    """A unit or a providing unit."""
    product: Product
    number: Code
    first_day: Day
    last_day: Day
    """Included."""
    certifier: Text | None = None
    min_mw: NonNegativeMw | None = None
    """The lower end of the range of automatic control."""
    max_mw: PositiveMw | None = None
    half_block_min_mw: NonNegativeMw | None = None
    """The same range for a combined-cycle unit that runs at half block."""
    half_block_max_mw: PositiveMw | None = None
    reserve_mw: PositiveMw | None = None
    """The most reserve that it certifies."""
    document: Code | None = None
    """The id of the kept document."""

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        for low, high in ((self.min_mw, self.max_mw), (self.half_block_min_mw, self.half_block_max_mw)):
            if (low is None) != (high is None) or (low is not None and high is not None and high <= low):
                raise ValueError("a range needs both its ends, and the upper above the lower")
        return self

    def span(self, zone: tzinfo) -> Period:
        return Period(midnight(self.first_day, zone), midnight(self.last_day + DAY, zone))

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


class CertificateEvent(Record):
    """Something that happened to a certificate, or to its service. It bears on all later time."""

    service = "registry"
    key_fields = ("asset", "product", "event", "day")
    asset_field = "asset"

    asset: HolderCode
    product: Product
    event: Literal["suspended", "terminated", "resumed", "renewal_proved", "inspected", "positive_opinion"]
    """`inspected` and `positive_opinion` are what a resumption after a violation needs."""
    day: Day
    """The day on which it was recorded, from whose start it acts."""
    number: Code | None = None
    """The certificate. Unset means each one of the product that was issued by that day."""
    received_at: Instant | None = None
    note: Text | None = None
    document: Code | None = None

    def span(self, zone: tzinfo) -> Period:
        return Period(midnight(self.day, zone))
