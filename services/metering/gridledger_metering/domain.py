"""What the metering service knows."""

from pathlib import Path

from gridledger_common.domain import Domain
from gridledger_metering.formats.hourly_layout import HOURLY_LAYOUT
from gridledger_metering.formats.layout_import import LAYOUT
from gridledger_metering.rules.book import METERING
from gridledger_metering.rules.hourly import HOURLY_ENERGY
from gridledger_metering.rules.records import HalfHourDay, HourDay, OpeningRemainder, RegisterReading

KINDS = (HalfHourDay, HourDay, RegisterReading, OpeningRemainder)

DOMAIN = Domain(
    name="metering",
    scenarios=Path(__file__).parent / "scenarios",
    kinds=KINDS,
    formats=(LAYOUT,),
    reports=(HOURLY_LAYOUT,),
    calculations=(HOURLY_ENERGY,),
    rulebooks=(METERING,),
)
