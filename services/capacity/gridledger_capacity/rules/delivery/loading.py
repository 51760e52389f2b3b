"""Failures to reach an ordered maximum or minimum: sustained ones by telemetry, and refusals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.hours import Flags, Watts, at, megawatts, runs_of, shared, watts
from gridledger_capacity.rules.lines import Line, Note, note
from gridledger_capacity.rules.missing import Gap, with_hours
from gridledger_capacity.rules.records.dispatch import DispatchSchedule, EndOfHourLoad, LoadRefusal
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.scene import Scene
from gridledger_common.blocks import MISSING
from gridledger_common.calculation import Problem
from gridledger_common.explanation import Explanation, step
from gridledger_common.periods import DAY, FOREVER, HOUR, MINUTE, Period, local_day, midnight
from gridledger_common.rulebook import Rule
from gridledger_common.shared.telemetry import TelemetryBlock, Trace

Direction = Literal["load", "unload"]
TOLERANCE_PERCENT = 2
LEAST_MISS_W = watts(1)
SUSTAINED_READINGS = 5
SHORT_REQUEST = 48 * HOUR
IN_A_ROW_WITHIN = 7 * DAY
REFUSALS_IN_A_MONTH = 3
NO_READING = Problem(
    "no_end_of_hour_load",
    "{asset} was ordered to its maximum or minimum, but has no load by telemetry at the end of "
    "{count} such hours, the first at {start}",
    book.SUSTAINED_UNDERLOAD,
)


@dataclass(frozen=True)
class _Readings:
    """The group's load at the end of each hour."""

    known: Flags
    load_w: Watts
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class Misses:
    short: Line
    """How far the on-line maximum lies below the declared one."""
    refused: Flags
    """The hours of a refusal to load, in which a higher metered load proves nothing."""
    over: Line
    """How far the on-line minimum lies above the declared one."""


def misses_of(scene: Scene, losses: Sequence[UnitLosses], maximum_w: Watts, minimum_w: Watts) -> Misses:
    """`maximum_w` and `minimum_w` are the range of the units on line, by all that the plant reported."""
    schedule, refusals = scene.of_group(DispatchSchedule), scene.of_group(LoadRefusal)
    ordered = {
        limit: scene.flagged([each for each in schedule if each.ordered_to == limit])
        for limit in ("maximum", "minimum")
    }
    wanted = ordered["maximum"] | ordered["minimum"]
    readings = _Readings(scene.hours.flags(), scene.hours.zeros())
    if refusals or wanted.any():
        _read_loads(scene, losses, wanted, readings)
    short, over = _Side(scene, "load", maximum_w, readings), _Side(scene, "unload", minimum_w, readings)
    for side, limit in ((short, "maximum"), (over, "minimum")):
        if ordered[limit].any():
            side.add_sustained(ordered[limit], maximum_w, losses)
        side.add_refusals([each for each in refusals if each.direction == side.direction])
    return Misses(
        Line("short_of_maximum", short.miss_w, None, short.notes, lacks=short.lacks),
        short.refused,
        Line("above_minimum", over.miss_w, None, over.notes, lacks=over.lacks),
    )


def _read_loads(scene: Scene, losses: Sequence[UnitLosses], wanted: Flags, readings: _Readings) -> None:
    for hours, each in scene.one_at_a_time(scene.of_group(EndOfHourLoad)):
        readings.known[at(hours)], readings.load_w[at(hours)] = True, watts(each.load_mw)
        readings.notes.append(note(hours, each.cite("load_mw")))
    on_line = {each.unit.code: each.on_line for each in losses}
    for hours in runs_of(wanted & ~readings.known):
        blocks = scene.inputs.get(
            TelemetryBlock, scene.codes, Period(scene.hours.start(hours.start), scene.hours.start(hours.stop))
        )
        for index in hours if blocks else ():
            end = scene.hours.start(index + 1)
            samples = [
                _last_sample(blocks, code, Period(end - MINUTE, end))
                for code, flags in on_line.items()
                if flags[index]
            ]
            found = [each for each in samples if each]
            if found and len(found) == len(samples):
                readings.known[index], readings.load_w[index] = True, sum(power_w for power_w, _ in found)
                readings.notes.extend(note(range(index, index + 1), why) for _, why in found)


def _last_sample(
    blocks: Sequence[TelemetryBlock], unit: str, minute: Period
) -> tuple[int, Explanation] | None:
    trace = Trace(
        [each for each in blocks if each.unit == unit and each.period.overlaps(minute)], minute, ["power_mw"]
    )
    given = np.flatnonzero(trace.signals["power_mw"] != MISSING)
    return (
        (int(trace.signals["power_mw"][given[-1]]), trace.cite("power_mw", int(given[-1])))
        if given.size
        else None
    )


class _Side:
    """One end of the range. A miss is positive at both."""

    def __init__(self, scene: Scene, direction: Direction, limit_w: Watts, readings: _Readings) -> None:
        self._scene, self.direction, self._limit_w, self._readings = scene, direction, limit_w, readings
        self._up = direction == "load"
        self.miss_w, self.refused = scene.hours.zeros(), scene.hours.flags()
        self.notes: list[Note] = []
        self.lacks: list[Gap] = []

    def _miss_at(self, load_w: Watts | int) -> Watts:
        return (self._limit_w - load_w if self._up else load_w - self._limit_w).clip(min=0)

    def _register(
        self, hours: range, miss_w: Watts, name: str, rule: Rule, causes: Sequence[Explanation | None]
    ) -> None:
        self.miss_w[at(hours)] = np.maximum(self.miss_w, miss_w)[at(hours)]
        self.notes.append(Note(hours, lambda index: step(name, megawatts(miss_w[index]), *causes, rule=rule)))

    def add_sustained(self, ordered: Flags, maximum_w: Watts, losses: Sequence[UnitLosses]) -> None:
        miss_w = self._miss_at(self._readings.load_w)
        missed = (
            ordered
            & self._readings.known
            & (miss_w * 100 > maximum_w * TOLERANCE_PERCENT)
            & (miss_w >= LEAST_MISS_W)
        )
        unread = ordered & ~self._readings.known & self._scene.past()
        for each in losses:
            why = step("ramping_as_scheduled", True, rule=book.SCHEDULED_RAMPING, unit=each.unit.code)
            self.notes += [note(hours, why) for hours in runs_of(ordered & each.states.ramping)]
            missed &= ~each.states.ramping
            unread &= ~each.states.ramping
            for programme in each.programmes.agreed:
                allowed_w = programme.reduction_w if self._up else programme.minimum_rise_w
                missed[at(programme.hours)] &= miss_w[at(programme.hours)] > allowed_w
        rule = book.SUSTAINED_UNDERLOAD if self._up else book.SUSTAINED_OVERLOAD
        for hours in runs_of(missed):
            if len(hours) >= SUSTAINED_READINGS:
                self._register(
                    hours, miss_w, "sustained_miss_mw", rule, [step("readings_in_a_row", len(hours))]
                )
                self.notes += [Note(shared(each.hours, hours), each.explain) for each in self._readings.notes]
        self._doubt(missed, unread)

    def _doubt(self, missed: Flags, unread: Flags) -> None:
        """A missing reading matters only where it could be part of a sustained miss."""
        doubtful = self._scene.hours.flags()
        for hours in runs_of(missed | unread):
            doubtful[at(hours)] = len(hours) >= SUSTAINED_READINGS
        for hours in runs_of(missed):
            doubtful[at(hours)] &= len(hours) < SUSTAINED_READINGS
        gap = Gap(EndOfHourLoad, NO_READING, self._scene.group.code, doubtful, named=doubtful & unread)
        self.lacks += with_hours([gap])

    def add_refusals(self, refusals: Sequence[LoadRefusal]) -> None:
        scene, month = self._scene, self._scene.hours.period
        counted: list[LoadRefusal] = []
        standing: range | None = None
        for refusal in refusals:
            stages = list(self._stages(refusal))
            cited = scene.cite(refusal, "start", "actual_mw", "declared_mw", "reported_at", "shown_at")
            for hours, load_w, rule, choice in stages:
                self._register(hours, self._miss_at(load_w), "refusal_mw", rule, [*cited, choice])
                self.refused[at(hours)] = True
            if refusal.requested_until and refusal.requested_until - refusal.start >= SHORT_REQUEST:
                continue
            index = scene.hours.holding(refusal.start)
            if standing is not None and index >= standing.stop:
                counted, standing = [], None
            last = counted[-1] if counted else None
            in_a_row = (
                last is not None
                and refusal.start - last.start <= IN_A_ROW_WITHIN
                and (last.shown_at or FOREVER) > refusal.start
            )
            counted.append(refusal)
            in_month = sum(each.start in month for each in counted)
            if refusal.start in month and (
                in_a_row or in_month >= REFUSALS_IN_A_MONTH or standing is not None
            ):
                shown = min(
                    (each.shown_at for each in refusals if each.shown_at and each.shown_at > refusal.start),
                    default=FOREVER,
                )
                later = min(
                    (
                        each.start
                        for each in refusals
                        if each.start > refusal.start and not each.requested_until
                    ),
                    default=FOREVER,
                )
                standing = scene.hours.between(refusal.start, shown)
                hours = shared(standing, range(scene.hours.holding(later)))
                self._stand(
                    hours,
                    int(self._miss_at(stages[-1][1])[index]),
                    [*cited, step("refusals_in_month", in_month), step("second_in_a_row", in_a_row)],
                )

    def _stages(self, refusal: LoadRefusal) -> Iterator[tuple[range, int, Rule, Explanation | None]]:
        """First the real load, while the plant is silent, and then the load that it declares."""
        scene = self._scene
        day_end = midnight(local_day(refusal.start, scene.clock) + DAY, scene.clock)
        whole = scene.hours.between(refusal.start, min(day_end, refusal.shown_at or FOREVER))
        reported: datetime = refusal.reported_at or FOREVER
        declared_from = whole.start
        if refusal.actual_mw is not None:
            if refusal.declared_mw is None:
                declared_from = scene.hours.first_from(max(reported, refusal.start + scene.notice))
            else:
                declared_from = scene.hours.first_from(reported)
            yield (
                shared(whole, range(declared_from)),
                watts(refusal.actual_mw),
                book.SILENT_REFUSAL if self._up else book.REFUSAL_TO_UNLOAD,
                None,
            )
        if refusal.declared_mw is not None:
            announced, choice = scene.in_time_from(reported, whole)
            yield (
                shared(whole, range(declared_from, announced)),
                watts(refusal.declared_mw),
                book.DECLARED_REFUSAL if self._up else book.REFUSAL_TO_UNLOAD,
                choice,
            )

    def _stand(self, hours: range, miss_w: int, causes: Sequence[Explanation]) -> None:
        """The last miss stands, and shrinks to the best load that the group has shown since."""
        shown_w = np.where(self._readings.known, self._miss_at(self._readings.load_w), miss_w)
        standing_w = self._scene.hours.zeros()
        standing_w[at(hours)] = np.minimum.accumulate(shown_w[at(hours)].clip(max=miss_w))
        self._register(
            hours,
            standing_w,
            "repeated_refusal_mw",
            book.REPEATED_REFUSAL if self._up else book.REPEATED_REFUSAL_TO_UNLOAD,
            causes,
        )
        self.refused[at(hours)] |= standing_w[at(hours)] > 0
