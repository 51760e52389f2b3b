"""The classification of each hour's reductions."""

from pathlib import Path

from gridledger_capacity.rules.book import CAPACITY, SETTINGS
from gridledger_capacity.rules.records import KINDS
from gridledger_common.domain import Domain

PART = Domain(
    name="capacity",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=KINDS,
    rulebooks=(CAPACITY,),
    settings=SETTINGS,
)
