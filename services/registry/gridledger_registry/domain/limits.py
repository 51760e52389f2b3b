"""Limits and hydro capacity."""

from pathlib import Path

from gridledger_common.engine.domain import Domain
from gridledger_common.market.limits import DailyOutput, DailyRepair
from gridledger_registry.formats.group_hours import HOURLY_OUTPUT, HOURLY_REPAIRS
from gridledger_registry.formats.limit_shorthands import EVERY_DAY, OUTPUT_STRETCHES
from gridledger_registry.rules.book import CAPACITY
from gridledger_registry.rules.hydro import book as hydro_book
from gridledger_registry.rules.hydro import records as hydro_records
from gridledger_registry.rules.hydro.capacity import HYDRO_CAPACITY
from gridledger_registry.rules.limits import book, records
from gridledger_registry.rules.limits.month import PLANT_LIMITS

PART = Domain(
    name="registry",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=(*records.KINDS, DailyOutput, DailyRepair, *hydro_records.KINDS),
    formats=(HOURLY_OUTPUT, HOURLY_REPAIRS),
    scenario_formats=(OUTPUT_STRETCHES, EVERY_DAY),
    calculations=(PLANT_LIMITS, HYDRO_CAPACITY),
    rulebooks=(CAPACITY,),
    settings=(*book.SETTINGS, *hydro_book.SETTINGS),
)
