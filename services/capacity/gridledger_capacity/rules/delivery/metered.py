"""A group's output from the metering service's half-hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HALF_HOUR
from gridledger_common.core.quantities import round_half_up
from gridledger_common.engine.hours import Flags, Hours, Watts, megawatts
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint

_SIGNS = {"active_out": 1, "active_in": -1}
_WH_IN_KWH = 1000


@dataclass(frozen=True)
class MeteredChannel:
    point: str
    channel: str
    counts: Flags
    """The hours in which the point measures the group."""
    missing: Flags
    power_w: Watts
    """Negative for energy taken in."""
    days: Sequence[tuple[int, HalfHourDay]]
    """Each day, with the index of its first half-hour in the month."""

    def why(self, index: int) -> Explanation:
        halves = (
            day.cite_as("half_hour_kwh", day.values[half - first], half_hour=half - first + 1)
            for first, day in self.days
            for half in (2 * index, 2 * index + 1)
            if 0 <= half - first < len(day.values)
        )
        return step(
            "point_mw", megawatts(self.power_w[index]), *halves, point=self.point, channel=self.channel
        )


def metered_channels(inputs: Inputs, hours: Hours) -> list[MeteredChannel]:
    points = [point for point in inputs.get(MeteringPoint) if point.group == inputs.subject]
    counted: dict[tuple[str, str], Flags] = {}
    for point in points:
        for channel in _SIGNS:
            if not point.channels or channel in point.channels:
                counts = counted.setdefault((point.code, channel), np.zeros(len(hours), bool))
                counts[hours.starting_in(point.validity)] = True
    days = inputs.get(HalfHourDay, [point.code for point in points])
    return [
        _channel(
            inputs,
            hours,
            key,
            counts,
            [half_hour_day for half_hour_day in days if (half_hour_day.point, half_hour_day.channel) == key],
        )
        for key, counts in sorted(counted.items())
    ]


def _channel(
    inputs: Inputs, hours: Hours, key: tuple[str, str], counts: Flags, days: Sequence[HalfHourDay]
) -> MeteredChannel:
    placed = [((day.span(inputs.zone).start - hours.period.start) // HALF_HOUR, day) for day in days]
    halves: list[Decimal | None] = [None] * (2 * len(hours))
    for first, day in placed:
        halves[first : first + len(day.values)] = day.values
    energy_kwh = [
        None if one is None or other is None else one + other
        for one, other in zip(halves[::2], halves[1::2], strict=True)
    ]
    missing = np.array([value is None for value in energy_kwh]) & counts
    power_w = np.array([_watt_hours(value) if value else 0 for value in energy_kwh], np.int64)
    return MeteredChannel(*key, counts, missing, power_w * counts * _SIGNS[key[1]], placed)


def _watt_hours(energy_kwh: Decimal) -> int:
    """Bulk arithmetic counts whole watts, so finer energy is rounded."""
    energy_wh = energy_kwh * _WH_IN_KWH
    whole = int(energy_wh)
    return whole if whole == energy_wh else int(round_half_up(energy_wh))
