"""Which rung of the ladder each hour of an outage lands on: the first at which the operator knew of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Literal

from gridledger_capacity.rules import book
from gridledger_capacity.rules.gates import Break, DayGates, breaks_around, gate_clock, gates_of
from gridledger_capacity.rules.hours import Hours
from gridledger_capacity.rules.records import Outage, ScheduledRepair
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup, Plant
from gridledger_common.periods import FOREVER, HOUR, Period, local_day, midnight, zone_named
from gridledger_common.rulebook import Rule

Rung = Literal[
    "agreed_repair", "early_outage_notice", "late_outage_notice", "intraday_outage_notice", "unannounced"
]
Why = Callable[[], Sequence[Explanation | None]]


@dataclass(frozen=True)
class Piece:
    """Hours in which some of an outage's power is on one rung, for one reason."""

    outage: Outage
    hours: range
    rung: Rung
    rule: Rule
    most_mw: Decimal | None
    """None means all of the unit."""
    why: Why


class Classifier:
    """`repair` is an outage with the requests that run back to back with it, in order."""

    def __init__(
        self, inputs: Inputs, hours: Hours, repair: Sequence[Outage], schedule: Sequence[ScheduledRepair]
    ) -> None:
        self._inputs = inputs
        self._hours = hours
        self._repair = repair
        self._whole = Period(repair[0].start, repair[-1].end)
        self._schedule = [
            each for each in schedule if (each.unit, each.equipment) == (repair[0].unit, repair[0].equipment)
        ]
        self._group = inputs.asset(DeliveryGroup)
        self._clock = gate_clock(self._group.zone)

    def pieces(self) -> Iterator[Piece]:
        done = 0
        for outage in self._repair:
            touched = self._hours.touched_by(outage.period)
            # An hour that two requests share belongs to the earlier.
            first, done = max(touched.start, done), max(touched.stop, done)
            cuts = {first, done, *(cut for cut in self._cuts(outage) if first < cut < done)}
            for start, stop in pairwise(sorted(cuts)):
                yield from self._classified(outage, range(start, stop))

    def _cuts(self, outage: Outage) -> Iterator[int]:
        """The hours at which the class can change."""
        within = outage.period.shared_with(self._hours.period)
        instants = [midnight(day, self._clock) for day in within.days(self._clock)] if within else []
        spans = [each.span(self._inputs.zone) for each in self._schedule]
        if outage.kind in ("unplanned", "urgent"):
            spans += [each.period for each in self._breaks]
        instants += [
            self._announced_from(outage),
            *(edge for span in spans for edge in (span.start, span.end)),
        ]
        return map(self._hours.first_from, instants)

    def _announced_from(self, outage: Outage) -> datetime:
        """An hour that starts at or after this instant was reported in time."""
        reported = min(outage.requested_at or FOREVER, outage.noticed_at or FOREVER)
        due = reported + book.NOTICE_HOURS.on(outage.start.date()).value * HOUR
        if self._on_the_hour(outage) and self._inputs.setting(book.REPORT_ON_THE_HOUR).value == "late":
            return due + timedelta.resolution
        return due

    def _on_the_hour(self, outage: Outage) -> bool:
        reported = min(outage.requested_at or FOREVER, outage.noticed_at or FOREVER)
        near = outage.start - 5 * HOUR < reported < outage.end
        return near and not (reported - self._hours.period.start) % HOUR

    def _gates(self, instant: datetime) -> DayGates:
        return gates_of(local_day(instant, self._clock), self._group.zone)

    def _classified(self, outage: Outage, hours: range) -> Iterator[Piece]:
        start = self._hours.hour(hours.start).start
        gates, filed, size = self._gates(start), _filed_at(outage), outage.reduction_mw

        def piece(
            rung: Rung,
            rule: Rule,
            gate: Explanation | None,
            *more: Explanation | None,
            most_mw: Decimal | None = size,
        ) -> Piece:
            return Piece(outage, hours, rung, rule, most_mw, lambda: [*self._cited(outage), gate, *more])

        if start < self._announced_from(outage):
            setting = self._inputs.setting(book.REPORT_ON_THE_HOUR).why if self._on_the_hour(outage) else None
            rule = book.TRIP_WINDOW if size is None else book.DERATE_WINDOW
            yield piece("unannounced", rule, book.NOTICE_HOURS.on(start.date()).why, setting)
            return
        if filed > gates.late:
            yield piece("intraday_outage_notice", book.INTRADAY_NOTICE, _gate("x2_gate", gates.late, filed))
            return
        ground = None
        if filed <= gates.agreed:
            gate = _gate("agreed_repair_gate", gates.agreed, filed)
            for rule, agreed_mw, ground in self._agreements(outage, start):
                if agreed_mw is None or (size is not None and size <= agreed_mw):
                    yield piece("agreed_repair", rule, gate, ground)
                    return
                if agreed_mw:
                    yield piece("agreed_repair", rule, gate, ground, most_mw=agreed_mw)
                    size = size and size - agreed_mw
        if filed > gates.early:
            yield piece(
                "late_outage_notice",
                book.LATE_NOTICE,
                _gate("x2_gate", gates.late, filed),
                _gate("x4_gate", gates.early, filed),
                ground,
                most_mw=size,
            )
            return
        gate = _gate("x4_gate", gates.early, filed)
        choice = self._inputs.setting(book.LONG_REPAIR_CLASS) if self._began_unplanned else None
        if choice and choice.value == "late_outage_notice":
            yield piece("late_outage_notice", book.CONTINUING_REPAIR, gate, choice.why, most_mw=size)
        else:
            yield piece(
                "early_outage_notice",
                book.MAX_AT_X4,
                gate,
                choice.why if choice else None,
                ground,
                most_mw=size,
            )

    @cached_property
    def _began_unplanned(self) -> bool:
        first = self._repair[0]
        return _filed_at(first) > self._gates(first.start).late

    def _agreements(
        self, outage: Outage, start: datetime
    ) -> Iterator[tuple[Rule, Decimal | None, Explanation]]:
        """The grounds for agreeing an hour, each with the MW that it covers. None covers the whole unit."""
        zone = self._inputs.zone
        if outage.kind in ("unplanned", "urgent") and not self._began_unplanned:
            for pause in (each for each in self._breaks if start in each.period):
                yield self._weekend(pause)
        for line in [each for each in self._schedule if start in each.span(zone)][:1]:
            yield (
                book.MATCHES_SCHEDULE,
                line.reduction_mw,
                line.cite_as(
                    "scheduled_mw", line.reduction_mw, first_day=line.first_day, last_day=line.last_day
                ),
            )
        if outage.kind == "planned" and not self._schedule:
            choice = self._inputs.setting(book.NO_SCHEDULE)
            yield book.MATCHES_SCHEDULE, None if choice.value == "agreed" else Decimal(0), choice.why

    @cached_property
    def _breaks(self) -> list[Break]:
        local = self._inputs.asset(Plant, self._group.plant).local_zone
        return breaks_around(self._whole, self._inputs.calendar, zone_named(local) if local else self._clock)

    def _weekend(self, pause: Break) -> tuple[Rule, Decimal | None, Explanation]:
        zone, whole = self._inputs.zone, self._whole
        bridge = step("bridge_days", pause.bridge_days, rule=book.BRIDGE_DAYS) if pause.bridge_days else None
        edges = {"start": pause.period.start.astimezone(zone), "end": pause.period.end.astimezone(zone)}
        days_off = step("days_off", True, bridge, rule=book.WEEKEND_REPAIR, **edges)
        runs_through = whole.start < pause.period.start and pause.period.end < whole.end
        if not runs_through and len(self._breaks) == 1:
            return book.WEEKEND_REPAIR, None, days_off
        choice = self._inputs.setting(book.WEEKEND_CLIFF) if len(self._breaks) == 1 else None
        agreed = choice is not None and choice.value == "days_off_agreed"
        why = step(
            "weekend_relief",
            agreed,
            days_off,
            choice.why if choice else None,
            rule=book.SPANS_WEEKENDS,
            breaks=len(self._breaks),
        )
        return book.WEEKEND_REPAIR, None if agreed else Decimal(0), why

    def _cited(self, outage: Outage) -> Iterator[Explanation]:
        for name in ("start", "end", "requested_at", "noticed_at"):
            instant = getattr(outage, name)
            yield outage.cite_as(name, instant and instant.astimezone(self._inputs.zone))


def _filed_at(outage: Outage) -> datetime:
    """A day's gate is met only when both the request and the notice are in."""
    return max(outage.requested_at or FOREVER, outage.noticed_at or FOREVER)


def _gate(name: str, closes: datetime, filed: datetime) -> Explanation:
    return step(name, closes, rule=book.GATES, met=filed <= closes)


def repairs_of(outages: Sequence[Outage]) -> list[list[Outage]]:
    """Requests for the same equipment that run back to back make one repair."""
    repairs: list[list[Outage]] = []
    ending: dict[tuple[str, str, datetime], list[Outage]] = {}
    for outage in sorted(outages, key=lambda each: (each.start, each.key)):
        repair = ending.pop((outage.unit, outage.equipment, outage.start), None)
        if repair is None:
            repairs.append(repair := [])
        repair.append(outage)
        ending[outage.unit, outage.equipment, outage.end] = repair
    return repairs
