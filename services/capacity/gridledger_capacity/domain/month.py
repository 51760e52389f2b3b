"""The month, from the hourly reductions to delivered capacity."""

from pathlib import Path

from gridledger_capacity.formats.group_month import GROUP_MONTH
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_capacity.rules.output import GroupOutput
from gridledger_common.domain import Domain

PART = Domain(
    name="capacity",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=(GroupOutput,),
    formats=(GROUP_MONTH,),
    calculations=(CAPACITY_MONTH,),
)
