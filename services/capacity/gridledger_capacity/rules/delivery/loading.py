"""Failures to reach an ordered maximum or minimum: sustained ones by telemetry, and refusals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.records.dispatch import DispatchSchedule, EndOfHourLoad, LoadRefusal
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, FOREVER, HOUR, MINUTE, Period, local_day, midnight
from gridledger_common.core.quantities import Exact
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, Note, citing, maximum, minimum, note, where
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import Flags, at, megawatts, shared, watts
from gridledger_common.series.blocks import MISSING
from gridledger_common.series.telemetry import TelemetryBlock, Trace

Direction = Literal["load", "unload"]
TOLERANCE_PERCENT = 2
LEAST_MISS_MW = 1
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


class _Loads(NamedTuple):
    """The group's load at the end of each hour."""

    known: Flags
    power: Hourly
    notes: list[Note]


@dataclass(frozen=True)
class Misses:
    short: Hourly
    """How far the on-line maximum lies below the declared one."""
    refused: Flags
    """The hours of a refusal to load, in which a higher metered load proves nothing."""
    over: Hourly
    """How far the on-line minimum lies above the declared one."""


def misses_of(sheet: GroupSheet, losses: Sequence[UnitLosses], most: Hourly, least: Hourly) -> Misses:
    """`most` and `least` are the range of the units on line, by all that the plant reported."""
    schedule, refusals = sheet.of_group(DispatchSchedule), sheet.of_group(LoadRefusal)
    to_maximum = sheet.flagged([record for record in schedule if record.ordered_to == "maximum"])
    to_minimum = sheet.flagged([record for record in schedule if record.ordered_to == "minimum"])
    loads = _Loads(sheet.hours.flags(), sheet.zero(), [])
    if refusals or (to_maximum | to_minimum).any():
        loads = _read_loads(sheet, losses, to_maximum | to_minimum)
    top, bottom = _RangeEnd(sheet, "load", most, loads), _RangeEnd(sheet, "unload", least, loads)
    for end, ordered in ((top, to_maximum), (bottom, to_minimum)):
        if ordered.any():
            end.add_sustained(ordered, most, losses)
        end.add_refusals([refusal for refusal in refusals if refusal.direction == end.direction])
    return Misses(top.named("short_of_maximum"), top.refused, bottom.named("above_minimum"))


def _read_loads(sheet: GroupSheet, losses: Sequence[UnitLosses], wanted: Flags) -> _Loads:
    """The loads on record, and for the other wanted hours the sum of the running units' telemetry."""
    known, load_w, notes = sheet.hours.flags(), sheet.hours.zeros(), []
    for hours, record in sheet.one_at_a_time(sheet.of_group(EndOfHourLoad)):
        known[at(hours)], load_w[at(hours)] = True, watts(record.load_mw)
        notes.append(citing(hours, record, "load_mw"))
    on_line = {unit.unit.code: unit.on_line for unit in losses}
    for hours in runs_where(wanted & ~known):
        blocks = sheet.inputs.get(TelemetryBlock, sheet.codes, sheet.hours.period_of(hours))
        for index in hours if blocks else ():
            end = sheet.hours.start(index + 1)
            running = [code for code, flags in on_line.items() if flags[index]]
            samples = (_last_sample(blocks, code, Period(end - MINUTE, end)) for code in running)
            found = [sample for sample in samples if sample]
            if found and len(found) == len(running):
                known[index], load_w[index] = True, sum(power_w for power_w, _ in found)
                notes += [note(range(index, index + 1), why) for _, why in found]
    return _Loads(known, Hourly(load_w), notes)


def _last_sample(
    blocks: Sequence[TelemetryBlock], unit: str, minute: Period
) -> tuple[int, Explanation] | None:
    trace = Trace(
        [block for block in blocks if block.unit == unit and block.period.overlaps(minute)],
        minute,
        ["power_mw"],
    )
    given = np.flatnonzero(trace.signals["power_mw"] != MISSING)
    return (
        (int(trace.signals["power_mw"][given[-1]]), trace.cite("power_mw", int(given[-1])))
        if given.size
        else None
    )


class _RangeEnd:
    """The maximum or the minimum. A miss is positive at both."""

    def __init__(self, sheet: GroupSheet, direction: Direction, limit: Hourly, loads: _Loads) -> None:
        self._sheet, self.direction, self._limit, self._loads = sheet, direction, limit, loads
        self._up = direction == "load"
        self._miss, self.refused = sheet.zero(), sheet.hours.flags()
        self._notes: list[Note] = []
        self._lacks: list[Gap] = []

    def named(self, name: str) -> Hourly:
        return self._miss.explained_by(*self._notes).named(name, lacks=self._lacks)

    def _miss_at(self, load: Hourly | Decimal) -> Hourly:
        return maximum((self._limit - load) * (1 if self._up else -1), 0)

    def _register(
        self, hours: range, miss: Hourly, name: str, rule: Rule, *causes: Explanation | None
    ) -> None:
        self._miss = maximum(self._miss, miss.only(self._sheet.hours.flags(hours)))
        self._notes.append(Note(hours, lambda index: step(name, miss.mw(index), *causes, rule=rule)))

    def add_sustained(self, ordered: Flags, most: Hourly, losses: Sequence[UnitLosses]) -> None:
        """Clause 5.6.2: an ordered limit is missed by over 2% and at least 1 MW for over four hours.

        Clause 7.1: ramping as scheduled is no miss, nor is what a test programme provides for.
        """
        loads = self._loads
        miss = self._miss_at(loads.power)
        missed = ordered & loads.known & (miss * 100 > most * TOLERANCE_PERCENT) & ~(miss < LEAST_MISS_MW)
        unread = ordered & ~loads.known & self._sheet.past()
        for unit in losses:
            why = step("ramping_as_scheduled", True, rule=book.SCHEDULED_RAMPING, unit=unit.unit.code)
            self._notes += [note(hours, why) for hours in runs_where(ordered & unit.states.ramping)]
            missed &= ~unit.states.ramping
            unread &= ~unit.states.ramping
            for programme in unit.programmes.agreed:
                allowed_mw = megawatts(programme.reduction_w if self._up else programme.minimum_rise_w)
                missed[at(programme.hours)] &= (miss > allowed_mw)[at(programme.hours)]
        rule = book.SUSTAINED_UNDERLOAD if self._up else book.SUSTAINED_OVERLOAD
        for hours in _sustained(missed):
            self._register(hours, miss, "sustained_miss_mw", rule, step("readings_in_a_row", len(hours)))
            self._notes += [Note(shared(load.hours, hours), load.explain) for load in loads.notes]
        # A missing reading matters only where it could be part of a sustained miss.
        flags = self._sheet.hours.flags
        doubtful = flags(*_sustained(missed | unread)) & ~flags(*_sustained(missed))
        self._lacks.append(
            Gap(EndOfHourLoad, NO_READING, self._sheet.group.code, doubtful, named=doubtful & unread)
        )

    def add_refusals(self, refusals: Sequence[LoadRefusal]) -> None:
        """Clause 5.6.2: each refusal to load or unload. A second in a row, or a month's third, stands on."""
        sheet, month = self._sheet, self._sheet.hours.period
        counted: list[LoadRefusal] = []
        standing: range | None = None
        for refusal in refusals:
            stages = list(self._stages(refusal))
            cited = sheet.cite(refusal, "start", "actual_mw", "declared_mw", "reported_at", "shown_at")
            for hours, load_mw, rule, choice in stages:
                self._register(hours, self._miss_at(load_mw), "refusal_mw", rule, *cited, choice)
                self.refused[at(hours)] = True
            if refusal.requested_until and refusal.requested_until - refusal.start >= SHORT_REQUEST:
                continue
            index = sheet.hours.holding(refusal.start)
            if standing is not None and index >= standing.stop:
                counted, standing = [], None
            in_a_row = bool(counted) and _in_a_row(counted[-1], refusal)
            counted.append(refusal)
            in_month = sum(earlier.start in month for earlier in counted)
            is_repeated = in_a_row or in_month >= REFUSALS_IN_A_MONTH or standing is not None
            if refusal.start in month and is_repeated:
                shown = _first_after(refusal.start, (other.shown_at for other in refusals))
                later = _first_after(
                    refusal.start, (other.start for other in refusals if not other.requested_until)
                )
                standing = sheet.hours.between(refusal.start, shown)
                hours = shared(standing, range(sheet.hours.holding(later)))
                counts = step("refusals_in_month", in_month), step("second_in_a_row", in_a_row)
                self._stand(hours, self._miss_at(stages[-1][1]).mw(index), *cited, *counts)

    def _stages(self, refusal: LoadRefusal) -> Iterator[tuple[range, Decimal, Rule, Explanation | None]]:
        """Clause 5.6.2: first the real load, while the plant is silent, then the load that it declares."""
        sheet = self._sheet
        day_end = midnight(local_day(refusal.start, sheet.clock) + DAY, sheet.clock)
        whole = sheet.hours.between(refusal.start, min(day_end, refusal.shown_at or FOREVER))
        reported: datetime = refusal.reported_at or FOREVER
        declared_from = whole.start
        if refusal.actual_mw is not None:
            if refusal.declared_mw is None:
                declared_from = sheet.hours.first_from(max(reported, refusal.start + sheet.notice))
            else:
                declared_from = sheet.hours.first_from(reported)
            rule = book.SILENT_REFUSAL if self._up else book.REFUSAL_TO_UNLOAD
            yield shared(whole, range(declared_from)), refusal.actual_mw, rule, None
        if refusal.declared_mw is not None:
            announced, choice = sheet.in_time_from(reported, whole)
            rule = book.DECLARED_REFUSAL if self._up else book.REFUSAL_TO_UNLOAD
            yield shared(whole, range(declared_from, announced)), refusal.declared_mw, rule, choice

    def _stand(self, hours: range, miss_mw: Exact, *causes: Explanation) -> None:
        """Clause 5.6.2: the last miss stands, and shrinks to the best load that the group has shown since."""
        shown = where(self._loads.known, minimum(self._miss_at(self._loads.power), miss_mw), miss_mw)
        standing = shown.running_minimum(hours)
        rule = book.REPEATED_REFUSAL if self._up else book.REPEATED_REFUSAL_TO_UNLOAD
        self._register(hours, standing, "repeated_refusal_mw", rule, *causes)
        self.refused |= standing > 0


def _sustained(missed: Flags) -> list[range]:
    return [hours for hours in runs_where(missed) if len(hours) >= SUSTAINED_READINGS]


def _in_a_row(last: LoadRefusal, refusal: LoadRefusal) -> bool:
    return refusal.start - last.start <= IN_A_ROW_WITHIN and (last.shown_at or FOREVER) > refusal.start


def _first_after(start: datetime, instants: Iterable[datetime | None]) -> datetime:
    return min((instant for instant in instants if instant and instant > start), default=FOREVER)
