"""Clause 3: a gap, and what other days measured at its times."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from gridledger_metering.rules.forming.measuring import Measuring
from gridledger_metering.rules.substitution.entries import UnmeteredAct
from gridledger_metering.rules.values import IntervalValue, total_of, unit_of_channel
from gridledger_rulebooks.metering import FlowChannel


@dataclass(frozen=True)
class Gap:
    """The intervals of one channel and day that are still empty."""

    channel: FlowChannel
    day: date
    indexes: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"estimate_{unit_of_channel(self.channel)}"


def _same_times(measuring: Measuring, gap: Gap, day: date) -> list[int]:
    """The indexes that the gap's times by the clock have on another day."""
    own, times = map(measuring.resolution.clock_times, (gap.day, day))
    # The hour that a spring day lacks is taken from the one that follows it.
    return [times.index(own[index]) if own[index] in times else index for index in gap.indexes]


def reference_values(measuring: Measuring, gap: Gap, day: date) -> list[IntervalValue] | None:
    """A day's measured values at the gap's times by the clock, if it has them all."""
    measuring = measuring.on(gap.day)
    if measuring.evidence.on(UnmeteredAct, measuring.code, day) or measuring.idle_states(day):
        return None
    if (series := measuring.measured(day).get(gap.channel)) is None:
        return None
    found = [series[index] for index in _same_times(measuring, gap, day)]
    is_whole = all(interval.boundary is not None and interval.source != "state" for interval in found)
    return found if is_whole else None


def hour_before(measuring: Measuring, gap: Gap, day: date) -> Decimal | None:
    """What was measured, with no failed check, in the hour before the gap's first time on a day."""
    measuring = measuring.on(gap.day)
    resolution, energies = measuring.resolution, []
    start = resolution.intervals(day)[_same_times(measuring, gap, day)[0]].start
    for back in range(1, resolution.per_hour + 1):
        earlier_day, index = resolution.interval_at(start - back * resolution.length)
        if (series := measuring.measured(earlier_day).get(gap.channel)) is None:
            return None
        interval = series[index]
        is_sound = interval.quality == "measured" and interval.source != "state"
        energies.append(interval.energy if is_sound else None)
    return total_of(energies)
