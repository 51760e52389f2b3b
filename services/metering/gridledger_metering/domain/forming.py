"""Readings, and the energy that is formed from them."""

from pathlib import Path

from gridledger_common.domain import Domain
from gridledger_common.shared.energy import HalfHourDay
from gridledger_metering.formats.hourly_layout import HOURLY_LAYOUT
from gridledger_metering.formats.layout_import import LAYOUT
from gridledger_metering.rules.book import METERING
from gridledger_metering.rules.hourly import HOURLY_ENERGY
from gridledger_metering.rules.readings import MeterChange, MeterDay, MeterReading
from gridledger_metering.rules.records import (
    AdjustmentDay,
    HourDay,
    OpeningRemainder,
    RegisterReading,
    TotalDay,
)
from gridledger_metering.rules.sent import SentDay

KINDS = (
    MeterDay,
    MeterReading,
    MeterChange,
    HalfHourDay,
    AdjustmentDay,
    HourDay,
    TotalDay,
    RegisterReading,
    OpeningRemainder,
    SentDay,
)

PART = Domain(
    name="metering",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=KINDS,
    formats=(LAYOUT,),
    reports=(HOURLY_LAYOUT,),
    calculations=(HOURLY_ENERGY,),
    rulebooks=(METERING,),
)
