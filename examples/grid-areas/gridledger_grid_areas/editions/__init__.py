"""What differs between the editions. Each has a module, which is a `Resolution`."""

from datetime import timedelta
from typing import Protocol

from gridledger_grid_areas.energy import Energy, Readings
from gridledger_grid_areas.records import GridPoint
from gridledger_plugin import Inputs, Period


class Resolution(Protocol):
    INTERVAL: timedelta

    def energy_of(
        self, inputs: Inputs, readings: Readings, point: GridPoint, interval: Period
    ) -> Energy | None:
        """None outside the point's period."""
