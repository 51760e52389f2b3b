"""What the capacity service knows."""

from pathlib import Path

from gridledger_capacity.formats.group_month import GROUP_MONTH, KINDS
from gridledger_capacity.rules.book import CAPACITY, SETTINGS
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_common.domain import Domain

DOMAIN = Domain(
    name="capacity",
    scenarios=Path(__file__).parent / "scenarios",
    kinds=KINDS,
    formats=(GROUP_MONTH,),
    calculations=(CAPACITY_MONTH,),
    rulebooks=(CAPACITY,),
    settings=SETTINGS,
)
