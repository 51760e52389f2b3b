"""Failures to reach an ordered maximum or minimum: sustained ones by telemetry, and refusals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.delivery.load_range import Direction, LoadRange, Loads
from gridledger_capacity.rules.records.dispatch import IN_A_ROW_WITHIN, EndOfHourLoad, LoadRefusal
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, FOREVER, HOUR, SECOND, Period, local_day, midnight
from gridledger_common.core.quantities import Exact
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, Note, maximum, minimum, note, where
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import Flags, at, shared
from gridledger_rulebooks.fleet import DeliveryGroup, Unit

SUSTAINED_READINGS = 5
_BESIDE = SUSTAINED_READINGS - 1
SHORT_REQUEST = 48 * HOUR
REFUSALS_IN_A_MONTH = 3
NO_READING = Problem(
    "no_end_of_hour_load",
    "{asset} was ordered to its maximum or minimum, but has no load by telemetry at the end of "
    "{count} such hours, the first at {start}",
    book.SUSTAINED_UNDERLOAD,
)
NO_READING_BESIDE = Problem(
    "no_load_beyond_month",
    "{asset} missed its ordered maximum or minimum in {count} hours from {start}, and has no load by "
    "telemetry for the ordered hours beyond the month's edge, which could make five in a row",
    book.SUSTAINED_UNDERLOAD,
)
NO_PLANT_READING = Problem(
    "no_load_of_other_groups",
    "{asset} showed its load at {start}, but its plant has a common steam header, and another of its groups "
    "has no load by telemetry then; the derate of {count} hours is not known",
    book.REPEATED_REFUSAL,
)


@dataclass(frozen=True)
class Misses:
    short: Hourly
    """How far the on-line maximum lies below the declared one."""
    refused: Flags
    """The hours of a refusal to load, in which a higher metered load proves nothing."""
    over: Hourly
    """How far the on-line minimum lies above the declared one."""


def misses_of(own: LoadRange) -> Misses:
    sheet = own.sheet
    refusals, ordered = sheet.of_group(LoadRefusal), own.ordered("load") | own.ordered("unload")
    loads = own.loads(ordered) if refusals or ordered.any() else Loads(sheet.hours.flags(), sheet.zero(), [])
    top, bottom = _RangeEnd(own, "load", loads), _RangeEnd(own, "unload", loads)
    for end in (top, bottom):
        if own.ordered(end.direction).any():
            end.add_sustained()
        end.add_refusals([refusal for refusal in refusals if refusal.direction == end.direction])
    return Misses(top.named("short_of_maximum"), top.refused, bottom.named("above_minimum"))


class _RangeEnd:
    """The maximum or the minimum. A miss is positive at both."""

    def __init__(self, own: LoadRange, direction: Direction, loads: Loads) -> None:
        self._sheet, self._own, self.direction, self._loads = own.sheet, own, direction, loads
        self._up = direction == "load"
        self._miss, self.refused = own.sheet.zero(), own.sheet.hours.flags()
        self._notes: list[Note] = []
        self._lacks: list[Gap] = []

    def named(self, name: str) -> Hourly:
        return self._miss.explained_by(*self._notes).named(name, lacks=self._lacks)

    def _miss_at(self, load: Hourly | Decimal) -> Hourly:
        return self._own.miss(self.direction, load)

    def _register(
        self, hours: range, miss: Hourly, name: str, rule: Rule, *causes: Explanation | None
    ) -> None:
        self._miss = maximum(self._miss, miss.only(self._sheet.hours.flags(hours)))
        self._notes.append(Note(hours, lambda index: step(name, miss.mw(index), *causes, rule=rule)))

    def add_sustained(self) -> None:
        """Clause 5.6.2: an ordered limit is missed for over four hours in a row, in whichever months."""
        sheet, loads, ordered = self._sheet, self._loads, self._own.ordered(self.direction)
        for unit in self._own.losses:
            why = step("ramping_as_scheduled", True, rule=book.SCHEDULED_RAMPING, unit=unit.unit.code)
            self._notes += [note(hours, why) for hours in runs_where(ordered & unit.states.ramping)]
        missed, unread = self._own.missed_and_unread(self.direction, loads)
        month, open_hours = sheet.hours.period, missed | unread
        before = self._beside(Period(month.start - _BESIDE * HOUR, month.start), open_hours[0], missed)
        after = self._beside(Period(month.end, month.end + _BESIDE * HOUR), open_hours[-1], missed[::-1])
        all_missed, all_unread = map(np.concatenate, zip(before, (missed, unread), after, strict=True))
        rule = book.SUSTAINED_UNDERLOAD if self._up else book.SUSTAINED_OVERLOAD
        miss, certain = self._miss_at(loads.power), sheet.hours.flags()
        for hours, count in _sustained(all_missed):
            self._register(hours, miss, "sustained_miss_mw", rule, step("readings_in_a_row", count))
            self._notes += [Note(shared(load.hours, hours), load.explain) for load in loads.notes]
            certain[at(hours)] = True
        # A missing reading matters only where it could be part of a sustained miss.
        doubtful, code = sheet.hours.flags(), sheet.group.code
        for hours, _ in _sustained(all_missed | all_unread):
            flags = sheet.hours.flags(hours) & ~certain
            if unread[at(hours)].any():
                doubtful |= flags
            else:
                self._lacks.append(Gap(EndOfHourLoad, NO_READING_BESIDE, code, flags))
        self._lacks.append(Gap(EndOfHourLoad, NO_READING, code, doubtful, named=doubtful & unread))

    def _beside(self, period: Period, is_open: bool, missed_from_edge: Flags) -> tuple[Flags, Flags]:
        """The missed and the unread hours beyond an edge of the month, if they can decide anything."""
        if is_open and not missed_from_edge[:SUSTAINED_READINGS].all():
            other = self._own.elsewhere(self._sheet.inputs.during(period))
            if other and (ordered := other.ordered(self.direction)).any():
                return other.missed_and_unread(self.direction, other.loads(ordered))
        return np.zeros(_BESIDE, bool), np.zeros(_BESIDE, bool)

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
                later = _first_after(
                    refusal.start, (other.start for other in refusals if not other.requested_until)
                )
                showings = [other.shown_at for other in refusals if other.shown_at]
                counts = step("refusals_in_month", in_month), step("second_in_a_row", in_a_row)
                miss_mw = self._miss_at(stages[-1][1]).mw(index)
                standing = self._stand(refusal.start, later, showings, miss_mw, *cited, *counts)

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

    def _stand(
        self,
        start: datetime,
        next_refusal: datetime,
        showings: Sequence[datetime],
        miss_mw: Exact,
        *causes: Explanation,
    ) -> range:
        """Clause 5.6.2: the last miss stands, and shrinks to the best load that the group has shown since.

        It returns the hours until the limit is shown.
        """
        sheet, loads = self._sheet, self._loads
        ends = {instant: self._hours_around(instant) for instant in showings}
        wanted = (loads.known | sheet.hours.flags(*ends.values())) & sheet.hours.flags(
            range(sheet.hours.holding(start), len(sheet.hours))
        )
        short, unread = self._rest_of_plant(wanted)

        def standing_by(counts: Flags) -> tuple[range, range, Hourly]:
            proved = (instant for instant, hours in ends.items() if counts[at(hours)].any())
            until_shown = sheet.hours.between(start, _first_after(start, proved))
            hours = shared(until_shown, range(sheet.hours.holding(next_refusal)))
            shown = where(loads.known & counts, minimum(self._miss_at(loads.power), miss_mw), miss_mw)
            return until_shown, hours, shown.running_minimum(hours)

        until_shown, hours, standing = standing_by(~short)
        rule = book.REPEATED_REFUSAL if self._up else book.REPEATED_REFUSAL_TO_UNLOAD
        alone = step("shown_without_other_groups", True) if short[at(hours)].any() else None
        self._register(hours, standing, "repeated_refusal_mw", rule, *causes, alone)
        self.refused |= standing > 0
        if unread.any():
            doubtful = standing_by(~(short | unread))[2] > standing
            self._lacks.append(Gap(EndOfHourLoad, NO_PLANT_READING, sheet.group.code, doubtful))
        return until_shown

    def _hours_around(self, instant: datetime) -> range:
        """The hour that holds an instant, with the one that ends at it."""
        return self._sheet.hours.between(instant - SECOND, instant + SECOND)

    def _rest_of_plant(self, wanted: Flags) -> tuple[Flags, Flags]:
        """Clause 5.6.2: a thermal plant with a common steam header shows its maximum in all groups at once.

        It returns the wanted hours in which another group was short of its own, and those with one unread.
        """
        sheet, inputs = self._sheet, self._sheet.inputs
        short, unread = sheet.hours.flags(), sheet.hours.flags()
        if not (self._up and sheet.plant.kind == "thermal" and wanted.any()):
            return short, unread
        units = inputs.get(Unit, sheet.plant.code)
        if all(unit.is_block for unit in units):
            return short, unread
        for code in sorted({unit.group for unit in units if unit.group} - {inputs.subject}):
            if other := self._own.elsewhere(inputs.about(DeliveryGroup, code)):
                loads = other.loads(wanted)
                short |= wanted & loads.known & other.is_beyond_tolerance(other.miss("load", loads.power))
                unread |= wanted & ~loads.known & (other.most > 0)
        return short, unread


def _sustained(missed: Flags) -> Iterator[tuple[range, int]]:
    """Each long enough run's hours of the month, and its length. The flags reach beyond both edges."""
    month = range(len(missed) - 2 * _BESIDE)
    for run in runs_where(missed):
        if len(run) >= SUSTAINED_READINGS:
            yield shared(range(run.start - _BESIDE, run.stop - _BESIDE), month), len(run)


def _in_a_row(last: LoadRefusal, refusal: LoadRefusal) -> bool:
    return refusal.start - last.start <= IN_A_ROW_WITHIN and (last.shown_at or FOREVER) > refusal.start


def _first_after(start: datetime, instants: Iterable[datetime | None]) -> datetime:
    return min((instant for instant in instants if instant and instant > start), default=FOREVER)
