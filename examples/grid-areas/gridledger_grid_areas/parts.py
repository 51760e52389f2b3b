"""What the rulebook adds to each service."""

from pathlib import Path

from gridledger_grid_areas import book, formats
from gridledger_grid_areas.calculation import AREA_ENERGY
from gridledger_grid_areas.records import LossPoint, PointReading
from gridledger_plugin import ONCE_RECEIVED, Authority, Part

REGISTRY = Part(formats=(formats.POINT_PERIODS,))
METERING = Part(
    rulebooks=(book.GRID_AREAS,),
    kinds=(PointReading, LossPoint),
    # A grid company sends its points' readings. A change moves its loss, and so waits for the operator.
    authorities=(Authority(PointReading, changes_until=ONCE_RECEIVED),),
    formats=(formats.READINGS, formats.LOSS_POINTS),
    calculations=(AREA_ENERGY,),
    settings=(book.HOURLY_QUALITY,),
    scenarios=Path(__file__).parent / "scenarios",
)
