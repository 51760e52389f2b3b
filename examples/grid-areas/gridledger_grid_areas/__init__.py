"""Danish grid-area settlement, as a rulebook for Gridledger."""

from pathlib import Path

from gridledger_grid_areas.book import HOURLY, QUARTERLY
from gridledger_grid_areas.records import GridArea, GridPoint
from gridledger_plugin import Plugin

PLUGIN = Plugin(
    editions=(HOURLY, QUARTERLY),
    master_kinds=(GridArea, GridPoint),
    parts={
        "registry": "gridledger_grid_areas.parts:REGISTRY",
        "metering": "gridledger_grid_areas.parts:METERING",
    },
    languages=Path(__file__).parent / "languages",
)
