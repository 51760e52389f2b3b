"""The edition `hourly`."""

from dataclasses import replace

from gridledger_grid_areas import book
from gridledger_grid_areas.energy import Energy, Readings, added, reading_at
from gridledger_grid_areas.records import GridPoint
from gridledger_plugin import HOUR, Inputs, Period

INTERVAL = HOUR


def energy_of(inputs: Inputs, readings: Readings, point: GridPoint, interval: Period) -> Energy | None:
    """Rule 1: a point's quarters are added into their hour."""
    slots = interval.split(HOUR if point.resolution == "PT1H" else HOUR / 4)
    parts = [reading_at(readings, point.code, slot.start) for slot in slots if slot.start in point.validity]
    if not parts:
        return None
    hour = added("hour_kwh", parts, book.IN_HOURS)
    if len(hour.qualities) > 1 and (choice := inputs.setting(book.HOURLY_QUALITY)).value == "merged":
        quality = "calculated" if "calculated" in hour.qualities else "estimated"
        merged = replace(hour, qualities=frozenset([quality]))
        return merged.becomes("hour_kwh", hour.kwh, book.IN_HOURS, choice.why)
    return hour
