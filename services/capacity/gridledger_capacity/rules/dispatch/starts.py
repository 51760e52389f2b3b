"""Starts that were ordered at once, against their norms."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Literal

from gridledger_capacity.rules.dispatch import book
from gridledger_capacity.rules.dispatch.records import LONGEST_START, StartCommand, StartDelayNotice
from gridledger_capacity.rules.readings import REPORT_ON_THE_HOUR
from gridledger_capacity.rules.records.outages import Outage
from gridledger_capacity.rules.repairs.unit_losses import ChargedStart, UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet, units_of
from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import FOREVER, HOUR, MINUTE, Period, instant_text
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, Note
from gridledger_common.engine.hours import at
from gridledger_common.engine.worksheet import Reason, worked

Charge = Literal["free", "slow_start_agreed", "slow_start_unagreed", "unit_state_mismatch"]
STILL_STARTING = Problem(
    "start_open",
    "{asset} was ordered at {at} to start at once, and is not on line yet; it is charged up to now",
    book.OVERRUN,
)
LATE_DELAY_NOTICE = Problem(
    "start_delay_not_noticed",
    "the delay in the start of {asset} ordered at {at} counts as not agreed: no start_delay_notice came "
    "within an hour",
    book.AGREED_DELAY,
)


@dataclass(frozen=True)
class Start:
    unit: str
    hours: range
    charge: Explained[Charge]
    rule: Rule

    def explain(self, installed: Hourly, index: int) -> Explanation:
        return step("unit_mw", installed.mw(index), self.charge.why, rule=self.rule, unit=self.unit)

    def charged(self) -> ChargedStart:
        is_mismatch = self.charge.value == "unit_state_mismatch"
        return ChargedStart(
            self.unit,
            self.hours,
            "wrong_state" if is_mismatch else "slow_start",
            self.rule,
            lambda: [self.charge.why],
        )


def slow_starts(sheet: GroupSheet) -> list[Start]:
    """Each start that is charged in some hour of the month. Those of the month are shown."""
    starts = []
    for command in sheet.inputs.get(StartCommand, sheet.units):
        start = _Judge(sheet, command).start()
        if command.given_at in sheet.inputs.period:
            sheet.show(start.charge, command.unit, period=Period.at(command.given_at))
        if start.hours:
            starts.append(start)
    return starts


@dataclass(frozen=True)
class _Judge:
    sheet: GroupSheet
    command: StartCommand

    def start(self) -> Start:
        """Clause 5.9: whether a start met its norm and, if not, its class and its hours."""
        command, hours = self.command, self.sheet.hours
        norm_end = command.given_at + command.norm_minutes * MINUTE
        on_line, first = command.synchronised_at, hours.holding(command.given_at)
        if on_line and on_line <= norm_end and not self._request:
            return self._start("free", range(0), book.WITHIN_NORM, command.cite("synchronised_at"))
        if faster := self._two_faster():
            end, reasons = self._end(norm_end)
            return self._start(
                "unit_state_mismatch",
                range(hours.first_from(norm_end), end),
                book.MANY_STARTS,
                *faster,
                *reasons,
            )
        if command.delay == "refused" and not self._request:
            whole_hours = -(-command.norm_minutes // book.MINUTES_IN_HOUR)
            span = range(first, hours.holding(command.given_at + whole_hours * HOUR))
            return self._start("slow_start_unagreed", span, book.DELAY_REFUSED, command.cite("delay"))
        notice = self._agreed_delay()
        end, reasons = self._end(norm_end)
        present = self.sheet.inputs.present
        if not (on_line or self._request or present.has_passed(norm_end)):
            return self._start("free", range(0), book.WITHIN_NORM.ours)
        if notice is None:
            return self._start(
                "slow_start_unagreed",
                range(first, end),
                book.FAILED_START if self._request else book.OVERRUN,
                *reasons,
            )
        reasons += [notice.cite("until"), notice.cite("noticed_at"), command.cite("delay")]
        if self._request or (on_line > notice.until if on_line else present.has_passed(notice.until)):
            return self._start("slow_start_unagreed", range(first, end), book.DELAY_MISSED, *reasons)
        return self._start("slow_start_agreed", range(first, end), book.AGREED_DELAY, *reasons)

    @cached_property
    def _request(self) -> tuple[datetime, Explanation] | None:
        """The emergency request that ended the start, if one came before the unit was on line."""
        command = self.command
        starting = Period(command.given_at, command.synchronised_at or command.given_at + LONGEST_START)
        if command.emergency_requested_at:
            requests = [(command.emergency_requested_at, command.cite("emergency_requested_at"))]
        elif command.delay == "refused":
            requests = []
        else:
            outages = self.sheet.inputs.get(Outage, command.unit, starting)
            whole = (
                outage for outage in outages if outage.kind == "emergency" and outage.reduction_mw is None
            )
            requests = [
                (outage.requested_at, outage.cite("requested_at")) for outage in whole if outage.requested_at
            ]
        return min(
            (request for request in requests if request[0] in starting),
            key=lambda request: request[0],
            default=None,
        )

    def _end(self, norm_end: datetime) -> tuple[int, list[Reason]]:
        """Clause 5.9: the index of the first hour that is no longer charged."""
        sheet, command, hours = self.sheet, self.command, self.sheet.hours
        if self._request:
            requested_at, why = self._request
            further = sheet.parameter(book.FAILED_START_HOURS)
            end, reasons = requested_at + further.value * HOUR, [why, further.why]
            if _is_on_the_hour(requested_at):
                reasons.append((reading := sheet.inputs.setting(REPORT_ON_THE_HOUR)).why)
                end += HOUR * (reading.value == "late")
            return hours.first_from(min(end, command.synchronised_at or FOREVER)), [*reasons]
        if on_line := command.synchronised_at:
            if _is_on_the_hour(on_line):
                return hours.holding(on_line), [command.cite("synchronised_at")]
            reading = sheet.inputs.setting(book.SYNCHRONISATION_HOUR)
            index = hours.first_from(on_line) if reading.value == "counted" else hours.holding(on_line)
            return index, [command.cite("synchronised_at"), reading]
        present = sheet.inputs.present
        if present.has_passed(command.given_at + LONGEST_START):
            when = instant_text(command.given_at, sheet.inputs.zone)
            raise NotReady(
                f"the start of {command.unit} ordered at {when} has neither synchronised_at nor an "
                "emergency request",
                command.meta.place,
            )
        if present.has_passed(norm_end):
            sheet.report_at(STILL_STARTING, command.unit, command.given_at)
        return hours.first_from(present.within(hours.period)), [command.cite("synchronised_at")]

    def _agreed_delay(self) -> StartDelayNotice | None:
        """Clause 5.9: a delay is agreed only if it was asked for within an hour."""
        command = self.command
        if command.delay != "agreed":
            return None
        deadline = command.given_at + self.sheet.parameter(book.DELAY_NOTICE_MINUTES).value * MINUTE
        notices = self.sheet.inputs.get(
            StartDelayNotice, command.unit, Period(command.given_at, Period.at(deadline).end)
        )
        if not notices:
            self.sheet.report_at(LATE_DELAY_NOTICE, command.unit, command.given_at)
        return notices[-1] if notices else None

    def _two_faster(self) -> list[Reason]:
        """Clause 5.9: the two units that are scored in this one's place, if over two started together."""
        inputs, at = self.sheet.inputs, self.command.given_at
        codes = [unit.code for unit in units_of(inputs, self.sheet.group.plant, at)]
        together = [
            command for command in inputs.get(StartCommand, codes, Period.at(at)) if command.given_at == at
        ]
        scored = self.sheet.parameter(book.SCORED_STARTS)
        fastest = sorted(together, key=lambda command: (command.synchronised_at or FOREVER, command.unit))[
            : scored.value
        ]
        if any(command.unit == self.command.unit for command in fastest):
            return []
        return [scored, *(command.cite("synchronised_at", unit=command.unit) for command in fastest)]

    def _start(self, charge: Charge, hours: range, rule: Rule, *reasons: Reason) -> Start:
        command = self.command
        why = worked(
            "start_charge",
            charge,
            command.cite("given_at"),
            command.cite("norm_minutes"),
            *reasons,
            rule=rule,
            unit=command.unit,
        )
        return Start(command.unit, hours, why, rule)


def _is_on_the_hour(instant: datetime) -> bool:
    return not (instant.minute or instant.second or instant.microsecond)


def slow_start_agreed(sheet: GroupSheet, starts: Sequence[Start], units: Sequence[UnitLosses]) -> Hourly:
    """Clause 5.9, formula 67: the installed capacity of units in an agreed delay, Δ8¹."""
    delayed = (_charged(sheet, starts, unit, "slow_start_agreed") for unit in units)
    return sum(delayed, sheet.zero()).named("slow_start_agreed", book.SLOW_START_AGREED)


def slow_start_unagreed(sheet: GroupSheet, starts: Sequence[Start], units: Sequence[UnitLosses]) -> Hourly:
    """Clause 5.9, formula 68: the installed capacity of units whose start overruns, Δ8²."""
    overrun = (_charged(sheet, starts, unit, "slow_start_unagreed") for unit in units)
    return sum(overrun, sheet.zero()).named("slow_start_unagreed", book.SLOW_START_UNAGREED)


def _charged(sheet: GroupSheet, starts: Sequence[Start], losses: UnitLosses, charge: Charge) -> Hourly:
    """Where two starts of a unit share an hour, the later one decides it."""
    charged, installed = sheet.zero(), Hourly(losses.unit.installed_w)
    undecided = ~losses.programmes.frees_whole_unit()
    for start in reversed([start for start in starts if start.unit == losses.unit.code]):
        if start.charge.value == charge:
            own = sheet.hours.flags(start.hours) & undecided
            notes = (Note(hours, partial(start.explain, installed)) for hours in runs_where(own))
            charged += installed.only(own).explained_by(*notes)
        undecided[at(start.hours)] = False
    return charged
