"""The edition `quarterly`."""

from gridledger_grid_areas import book
from gridledger_grid_areas.energy import Energy, Readings, reading_at
from gridledger_grid_areas.records import GridPoint
from gridledger_plugin import MINUTE, Inputs, Period

INTERVAL = 15 * MINUTE


def energy_of(inputs: Inputs, readings: Readings, point: GridPoint, interval: Period) -> Energy | None:
    """Rule 1: an hourly reading is four equal quarters, unrounded."""
    is_hourly = point.resolution == "PT1H"
    start = interval.start.replace(minute=0) if is_hourly else interval.start
    if start not in point.validity:
        return None
    read = reading_at(readings, point.code, start)
    return read.becomes("quarter_kwh", read.kwh / 4, book.IN_QUARTERS) if is_hourly else read
