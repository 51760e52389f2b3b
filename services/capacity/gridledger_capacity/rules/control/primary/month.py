"""A group's month in primary frequency control."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.primary.events import Judge, UnitTest, Verdict, event_class
from gridledger_capacity.rules.control.primary.records import (
    FrequencyEvent,
    PrimaryControlEntry,
    PrimaryControlOpening,
    PrimaryControlPause,
    PrimaryResponse,
    Status,
)
from gridledger_capacity.rules.control.primary.status import Standing
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import BEGINNING, Period, add_months, instant_text, local_day, midnight
from gridledger_common.core.records import R
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import Amount, Reason, amount, total, worked
from gridledger_rulebooks.fleet import Unit

SYSTEMATIC_MONTHS = 12
_NO_RESPONSE = ("none", "opposite")
_SAYS_NOTHING = (None, "no_reserve", "under_request", "bad_telemetry")
SYSTEMATIC = Problem(
    "systematic_non_response",
    "{asset} gave no response in {missed} of {events} events of 0.1 to 0.2 Hz in twelve months, which is "
    "ground for a check",
    book.SYSTEMATIC,
)


@dataclass(frozen=True)
class PrimaryControl:
    not_ready: Amount
    failed: Amount


def monthly_flag(status: Explained[Status], verdicts: Sequence[Explained[Verdict]]) -> Explained[int]:
    """Clause 2.4: a ready unit's flag is 1 unless it failed in an event of the month."""
    took_part = all(verdict.value != "failed" for verdict in verdicts)
    return worked("primary_control_flag", int(took_part), status, *verdicts, rule=book.MONTHLY_FLAG)


def not_ready_capacity(sheet: GroupSheet, statuses: Mapping[str, Explained[Status]]) -> Amount:
    """Clause 2.4: the installed capacity of the units that are not ready."""
    units = (
        _installed(sheet, code, status) for code, status in statuses.items() if status.value == "not_ready"
    )
    return total("primary_control_not_ready_mw", units, rule=book.NOT_READY_CAPACITY)


def failed_capacity(sheet: GroupSheet, flags: Mapping[str, Explained[int]]) -> Amount:
    """Clause 2.4: the installed capacity of the ready units whose flag is 0."""
    units = (_installed(sheet, code, flag) for code, flag in flags.items() if not flag.value)
    return total("primary_control_failed_mw", units, rule=book.FAILED_CAPACITY)


def _installed(sheet: GroupSheet, code: str, reason: Reason) -> Amount:
    """A unit counts for its time in the group, as it does in what the group may sell, or as it ends it."""
    states = [unit for unit in sheet.unit_records if unit.code == code]
    parts = [sheet.for_its_time(amount(unit.cite("installed_mw")), unit.validity) for unit in states]
    at_end = [amount(unit.cite("installed_mw")) for unit in states if sheet.last_instant in unit.validity]
    choice = None
    if sum(part.value for part in parts) != sum(part.value for part in at_end):
        choice = sheet.inputs.setting(book.PART_MONTH_UNIT)
        parts = at_end if choice.value == "whole_month" else parts
    size_mw = sum((part.value for part in parts), Fraction())
    return worked("unit_mw", size_mw, reason, *parts, choice, unit=code)


def primary_control(sheet: GroupSheet, is_running: UnitTest) -> PrimaryControl:
    history, statuses, flags = _History(sheet, is_running), {}, {}
    for code, unit in sheet.units.items():
        standing, verdicts = history.replayed(unit, sheet.inputs.period.end)
        status = statuses[code] = standing.at(sheet.last_instant)
        if verdicts or status.value != "ready" or status.why.children or standing.failure_count:
            sheet.show(status, code)
            sheet.show(standing.count(), code)
        if status.value == "ready":
            if verdicts:
                flags[code] = sheet.show(monthly_flag(status, verdicts), code)
            history.look_for_systematic(unit)
    totals = not_ready_capacity(sheet, statuses), failed_capacity(sheet, flags)
    return PrimaryControl(*(sheet.show(sheet.or_carried(size)) for size in totals))


def carried_standings(
    sheet: GroupSheet, is_running: UnitTest, sold_at: datetime
) -> Iterator[PrimaryControlOpening]:
    """Each unit's standing as the buyer's first whole month begins, or as the month of the sale does."""
    if sold_at == BEGINNING:
        return
    zone, history = sheet.inputs.zone, _History(sheet, is_running)
    first_whole = Period.month(local_day(sold_at - datetime.resolution, zone), zone).end
    start = min(first_whole, sheet.inputs.period.start)
    for code, unit in sheet.units.items():
        if history.opened(unit)[1] < start:
            standing, _ = history.replayed(unit, start, shown=False)
            if standing.registered or standing.failure_count:
                yield PrimaryControlOpening(
                    unit=code,
                    month=local_day(start, zone),
                    status=standing.registered.value if standing.registered else None,
                    failures=standing.failure_count,
                )


class _History:
    """Everything on record up to the month's end. Failures of earlier months are judged again from it."""

    def __init__(self, sheet: GroupSheet, is_running: UnitTest) -> None:
        self._sheet, self._is_running = sheet, is_running
        self._past = Period(BEGINNING, sheet.inputs.period.end)

    def _of(self, kind: type[R], unit: Unit) -> list[R]:
        own = self._sheet.units
        found = self._sheet.inputs.get(kind, own if unit.code in own else unit.code, self._past)
        return [record for record in found if record.asset_code == unit.code]

    def _events(self, unit: Unit, since: datetime) -> list[FrequencyEvent]:
        """Of two records of one event, the one about the narrower area counts."""
        inputs = self._sheet.inputs
        areas = [inputs.market.code, unit.plant, unit.group or unit.plant]
        found = inputs.get(FrequencyEvent, areas, Period(since, self._past.end))
        by_start = {
            event.start: event
            for event in sorted(found, key=lambda frequency_event: areas.index(frequency_event.area))
        }
        return [by_start[start] for start in sorted(by_start) if start >= since]

    def opened(self, unit: Unit) -> tuple[Standing, datetime]:
        standing = Standing(self._sheet, unit, self._of(PrimaryControlPause, unit))
        if openings := self._of(PrimaryControlOpening, unit):
            standing.open_with(openings[-1])
            return standing, openings[-1].span(self._sheet.inputs.zone).start
        return standing, BEGINNING

    def replayed(
        self, unit: Unit, until: datetime, *, shown: bool = True
    ) -> tuple[Standing, list[Explained[Verdict]]]:
        """The unit's standing just before an instant, and its verdicts of this month."""
        sheet = self._sheet
        standing, since = self.opened(unit)
        events = self._events(unit, since)
        responses = self._responses(unit, events, since)
        timeline: list[tuple[datetime, PrimaryControlEntry | FrequencyEvent]] = [
            (entry.at, entry) for entry in self._of(PrimaryControlEntry, unit)
        ]
        timeline += [(event.start, event) for event in events]
        verdicts = []
        for at, event in sorted(timeline, key=lambda pair: pair[0]):
            if not since <= at < until:
                continue
            if isinstance(event, PrimaryControlEntry):
                standing.enter(event)
                continue
            is_shown = shown and at in sheet.inputs.period
            counts = abs(event.frequency_hz - book.RATED_HZ) > sheet.parameter(book.SCORED_FROM_HZ).value
            if (
                not (is_shown or counts)
                or standing.at(at).value != "ready"
                or not (then := self._as_it_was(unit, at))
            ):
                continue
            judged_on = sheet if is_shown else GroupSheet(sheet.inputs)
            verdict = Judge(
                judged_on,
                then,
                event,
                responses.get(at),
                standing.pauses,
                self._is_running,
                self._is_ready,
            ).verdict()
            if is_shown:
                verdicts.append(sheet.show(verdict, unit.code, period=event.period))
            if counts and verdict.value == "failed":
                standing.fail(at, verdict)
        return standing, verdicts

    def _as_it_was(self, unit: Unit, at: datetime) -> Unit | None:
        if at in unit.validity:
            return unit
        return next(iter(self._sheet.inputs.timeline(Unit, unit.code, Period.at(at))), None)

    def _is_ready(self, unit: Unit, at: datetime) -> bool:
        return self.replayed(unit, at, shown=False)[0].at(at).value == "ready"

    def _responses(
        self, unit: Unit, events: Sequence[FrequencyEvent], since: datetime
    ) -> dict[datetime, PrimaryResponse]:
        ends = {event.start: event.end for event in events}
        responses = {
            response.event_start: response
            for response in self._of(PrimaryResponse, unit)
            if response.event_start >= since
        }
        for start, response in responses.items():
            when = instant_text(start, self._sheet.inputs.zone)
            if start not in ends:
                raise NotReady(
                    f"{unit.code} has a primary_response for {when}, and no frequency_event starts then",
                    response.meta.place,
                )
            if response.assessed_at and response.assessed_at > ends[start]:
                raise NotReady(
                    f"the primary_response of {unit.code} is assessed after the end of the event of {when}",
                    response.meta.place,
                )
        return responses

    def look_for_systematic(self, unit: Unit) -> None:
        """Clause 2.1: no response in over half of a year's small events is ground for a check."""
        sheet = self._sheet
        labelled = [
            response for response in self._of(PrimaryResponse, unit) if response.shape not in _SAYS_NOTHING
        ]
        if not labelled:
            return
        since = midnight(add_months(sheet.first_day, 1 - SYSTEMATIC_MONTHS), sheet.inputs.zone)
        small = {
            event.start
            for event in self._events(unit, since)
            if event_class(event, sheet).value == "by_shape"
        }
        if not (sample := [response for response in labelled if response.event_start in small]):
            return
        missed = sum(response.shape in _NO_RESPONSE for response in sample)
        shapes = (
            response.cite("shape", rule=book.SHAPE, event=sheet.local(response.event_start))
            for response in sample
        )
        share = sheet.show(
            worked(
                "non_response_percent", Fraction(100 * missed, len(sample)), *shapes, rule=book.SYSTEMATIC
            ),
            unit.code,
        )
        if (
            share.value > sheet.parameter(book.SYSTEMATIC_PERCENT).value
            and len(sample) >= sheet.inputs.setting(book.SUFFICIENT_SAMPLE).value
        ):
            sheet.report(SYSTEMATIC, unit.code, missed=missed, events=len(sample))
