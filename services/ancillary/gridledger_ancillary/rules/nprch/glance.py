"""A glance at each hour of a stretch. It clears most hours, and the checks judge only the rest.

It never fails an hour. A new check needs its own doubt here, or a cleared hour would skip it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.kernel import (
    FOR_REVIEW,
    IN_MEAN,
    OFF_SETPOINT,
    TOO_LITTLE,
    TOO_MUCH,
    Marks,
    Mask,
)
from gridledger_ancillary.rules.nprch.ranges import Ranges
from gridledger_common.blocks import LARGEST_VALUE, Integers
from gridledger_common.compiled import inner, kernel
from gridledger_common.shared.telemetry import NOMINAL_UHZ, SECONDS_IN_HOUR


class Glance(NamedTuple):
    """What an hour's running seconds show."""

    running_seconds: int
    off_setpoint_seconds: int
    marks: int
    """Each mark that any of them has."""
    least_power_w: int
    greatest_power_w: int
    least_mean_response_w: int
    """Rounded down, among the excursions that asked for a response. `LARGEST_VALUE` if none did."""
    troubled: int
    """1 if any second, running or not, is among the troubled ones."""


def glances(evidence: Evidence, troubled: Mask) -> list[Glance]:
    """One for each whole hour of the stretch."""
    places = evidence.places(evidence.terms.period)
    count = (places.stop - places.start) // SECONDS_IN_HOUR
    found = np.empty((count, len(Glance._fields)), np.int64)
    found[:, -1] = troubled[places][: count * SECONDS_IN_HOUR].reshape(count, SECONDS_IN_HOUR).any(axis=1)
    columns: list[NDArray[Any]] = [*evidence.seconds, *evidence.marked]
    running, frequency, power, target, marks, starts = (each[places] for each in columns)
    _glance(running, frequency, power, target, marks, starts, evidence.terms.dead_band_uhz, found)
    return list(map(Glance._make, found.tolist()))


class Clearance:
    """What a glance must show in an hour that has one placed range, and no other record."""

    def __init__(self, ranges: Ranges) -> None:
        [self.placed], self.range_mw = ranges.placed, ranges.contracted
        self._terms = terms = ranges.evidence.terms
        self._is_placed = not ranges.placement().reasons
        self._lowest_w, self._highest_w = ranges.lost_beyond_w(self.placed)
        self._least_running = SECONDS_IN_HOUR - terms.allowance(book.MOST_FAILED_SECONDS)[0]
        self._off_setpoint_from = terms.of(book.OFF_SETPOINT_SECONDS).value

    def clears(self, glance: Glance) -> bool:
        mean_w = glance.least_mean_response_w
        return (
            self._is_placed
            and glance.running_seconds >= self._least_running
            and glance.off_setpoint_seconds < self._off_setpoint_from
            and not glance.marks & (TOO_LITTLE | TOO_MUCH | FOR_REVIEW)
            and self._lowest_w <= glance.least_power_w
            and glance.greatest_power_w <= self._highest_w
            and (mean_w == LARGEST_VALUE or mean_w >= self._terms.whole_floor_w)
        )


@inner
def _least_mean(
    frequency: Integers, power: Integers, target: Integers, marks: Marks, starts: NDArray[np.int32], band: int
) -> int:
    least, start, seconds, response, asked = LARGEST_VALUE, -1, 0, 0, False
    for second in range(len(marks)):
        if not marks[second] & IN_MEAN:
            continue
        if starts[second] != start:
            least = min(least, response // seconds) if asked else least
            start, seconds, response, asked = starts[second], 0, 0, False
        deviation = frequency[second] - NOMINAL_UHZ
        seconds += 1
        response += target[second] - power[second] if deviation > 0 else power[second] - target[second]
        asked |= abs(deviation) > band
    return min(least, response // seconds) if asked else least


@inner
def _extremes(running: Mask, power: Integers) -> tuple[int, int, int]:
    count, least, greatest = 0, LARGEST_VALUE, -LARGEST_VALUE
    for second in range(len(running)):
        value = power[second]
        count += running[second]
        least = min(least, value if running[second] else LARGEST_VALUE)
        greatest = max(greatest, value if running[second] else -LARGEST_VALUE)
    return count, least, greatest


@inner
def _marked(marks: Marks) -> tuple[int, int]:
    off_setpoint, every = np.uint16(0), np.uint8(0)
    for second in range(len(marks)):
        off_setpoint = np.uint16(off_setpoint + (marks[second] & OFF_SETPOINT > 0))
        every = np.uint8(every | marks[second])
    return int(off_setpoint), int(every)


@kernel
def _glance(
    running: Mask,
    frequency: Integers,
    power: Integers,
    target: Integers,
    marks: Marks,
    starts: NDArray[np.int32],
    band: int,
    found: Integers,
) -> None:
    for hour in range(len(found)):
        own, row = slice(hour * SECONDS_IN_HOUR, (hour + 1) * SECONDS_IN_HOUR), found[hour]
        row[0], row[3], row[4] = _extremes(running[own], power[own])
        row[1], row[2] = _marked(marks[own])
        row[5] = _least_mean(frequency[own], power[own], target[own], marks[own], starts[own], band)
