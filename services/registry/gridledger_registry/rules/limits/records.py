"""What is declared, tested and known from earlier years about limits."""

from datetime import tzinfo
from typing import Self

from pydantic import model_validator

from gridledger_common.core.fields import (
    Flag,
    GroupCode,
    Instant,
    Megawatts,
    Month,
    NonNegativeMw,
    PlantCode,
    UnitCode,
)
from gridledger_common.core.periods import DAY, Period
from gridledger_common.core.records import IntervalRecord, Record

LONGEST_TEST_DAYS = 62
RELIEF_YEAR = 2014


class _Monthly(Record):
    month: Month

    def span(self, zone: tzinfo) -> Period:
        return Period.month(self.month, zone)


class DeclaredLimit(_Monthly):
    """The limits that the owner declares for a group's month. The default is the mean of its units'."""

    key_fields = ("group", "month", "declared_at")
    asset_field = "group"
    receipt_fields = ("declared_at",)

    group: GroupCode
    limits_mw: Megawatts
    """Negative if the group can give more than its installed capacity."""
    declared_at: Instant
    """The last declaration before the month counts."""


class BaselineLimit(_Monthly):
    """An opening state: a group's baseline for a month, in place of last year's adjusted limits."""

    key_fields = ("group", "month")
    asset_field = "group"

    group: GroupCode
    limits_mw: Megawatts


class UnitLimitShare(_Monthly):
    """The part of a month's registered limits that fell on one unit. The default is the mean of its own."""

    key_fields = ("unit", "month")
    asset_field = "unit"

    unit: UnitCode
    limits_mw: Megawatts


class CommissioningLimit(_Monthly):
    """The limits that a test found in a new or modernised block unit, under its month of attestation."""

    key_fields = ("unit", "month")
    asset_field = "unit"

    unit: UnitCode
    limits_mw: Megawatts


class LicenceRelief(_Monthly):
    """A nuclear unit's licence restriction was among its limits in a month of 2013, and is lifted in 2014."""

    key_fields = ("unit", "month")
    asset_field = "unit"

    unit: UnitCode
    planned_repair: Flag
    """Some unit of the group is in a scheduled repair in that month of 2014."""
    tested_mw: NonNegativeMw
    """The available capacity that the unit showed in a test in 2014."""

    @model_validator(mode="after")
    def _is_for_2014(self) -> Self:
        if self.month.year != RELIEF_YEAR:
            raise ValueError(f"the relief applies only to months of {RELIEF_YEAR}")
        return self


class LimitTest(IntervalRecord):
    """A test that was held to prove limits. Metered output decides whether it did."""

    key_fields = ("plant", "start")
    asset_field = "plant"

    plant: PlantCode
    groups: tuple[GroupCode, ...] = ()
    """The groups that took part. Empty means all."""
    attested_from: Month | None = None
    """For a test of new or modernised equipment, the month of attestation. The test counts in that month."""

    @model_validator(mode="after")
    def _is_not_endless(self) -> Self:
        if self.period.length > LONGEST_TEST_DAYS * DAY:
            raise ValueError(f"a test lasts at most {LONGEST_TEST_DAYS} days")
        return self

    def span(self, zone: tzinfo) -> Period:
        return self.period.hull(Period.month(self.attested_from, zone)) if self.attested_from else self.period

    def check(self, zone: tzinfo) -> None:
        if self.attested_from and Period.month(self.attested_from, zone).end <= self.start:
            raise ValueError("the month of attestation is before the test")


KINDS = (DeclaredLimit, BaselineLimit, UnitLimitShare, CommissioningLimit, LicenceRelief, LimitTest)
