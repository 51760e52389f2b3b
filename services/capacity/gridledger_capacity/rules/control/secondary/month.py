"""A hydro or pumped-storage group's month in manual and automatic secondary control."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from dateutil.relativedelta import relativedelta

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.commands import Outcome, share_carried_out
from gridledger_capacity.rules.control.primary.events import UnitTest
from gridledger_capacity.rules.control.records import (
    AutomaticControlPeriod,
    SecondaryApproval,
    SecondaryCommand,
    SecondaryRange,
    SecondaryStanding,
    SecondaryUnavailability,
)
from gridledger_capacity.rules.control.secondary.commands import SecondaryJudge
from gridledger_capacity.rules.regimes import changed_within_month
from gridledger_capacity.rules.sheet import GroupSheet, in_force, units_of
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import HOUR, SECOND, Period, local_day
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import Amount, Reason, amount, total, worked

_ONE = Fraction(1)
_MANUAL, _AUTOMATIC = "manual_secondary_ratio", "automatic_secondary_ratio"
LATE_NOTICE = Problem(
    "late_unavailability_notice",
    "the notice that {asset} is out of secondary control from {at} came under 6 hours ahead, so scoring "
    "goes on",
    book.UNAVAILABILITY,
)


@dataclass(frozen=True)
class SecondaryControl:
    manual_ratio: Amount
    automatic_ratio: Amount


@dataclass(frozen=True)
class _Stretch:
    """A time in which a rule decides what is scored."""

    period: Period
    rule: Rule
    why: Explanation


def secondary_control(sheet: GroupSheet, is_running: UnitTest) -> SecondaryControl:
    """Clause 4.3: both ratios are 1 for a plant that is neither hydro nor pumped storage."""
    if sheet.plant.kind in ("hydro", "pumped_storage"):
        plant = _hydro_plant(sheet)
        manual, automatic = plant.manual_ratio(is_running), plant.automatic_ratio()
    else:
        manual, automatic = (
            worked(name, _ONE, sheet.plant.cite("kind"), rule=book.DEFAULT_RATIO)
            for name in (_MANUAL, _AUTOMATIC)
        )
    return SecondaryControl(sheet.show(sheet.or_carried(manual)), sheet.show(sheet.or_carried(automatic)))


def manual_ratio(outcomes: Sequence[Explained[Outcome]]) -> Amount | None:
    """Clause 4.3, formula 17: the share of secondary commands that were carried out, if any count."""
    return share_carried_out(_MANUAL, SecondaryCommand, outcomes, book.MANUAL_RATIO)


def automatic_ratio(required: Amount, unsatisfactory: Amount) -> Amount:
    """Clause 4.3, formula 18: the share of the required time in which automatic control was satisfactory."""
    ratio = (required.value - unsatisfactory.value) / required.value
    return worked("plant_automatic_ratio", ratio, required, unsatisfactory, rule=book.AUTOMATIC_RATIO)


def _hydro_plant(sheet: GroupSheet) -> "_HydroPlant":
    """The plant as it stands at the month's end. An earlier standing must come to the same."""
    month, standings = sheet.inputs.period, sheet.inputs.get(SecondaryStanding, sheet.plant.code)
    edges = (edge for standing in standings for edge in (standing.validity.start, standing.validity.end))
    starts = sorted({month.start, *(edge for edge in edges if edge in month)})
    plants = [_HydroPlant(sheet, standings, in_force(standings, start)) for start in starts]
    for (earlier, later), at in zip(pairwise(plants), starts[1:], strict=True):
        if earlier.terms() != later.terms():
            what = f"the secondary_standing of {sheet.plant.code} changes"
            raise changed_within_month(what, at, in_force(standings, at) or standings[0], sheet.inputs.zone)
    return plants[-1]


class _HydroPlant:
    def __init__(
        self, sheet: GroupSheet, standings: Sequence[SecondaryStanding], standing: SecondaryStanding | None
    ) -> None:
        """Clauses 4 and 4.3: automatic control counts while it regulates or limits, outside repairs."""
        self._sheet, inputs = sheet, sheet.inputs
        self._standings, self._standing = standings, standing
        self._connected = (
            not (standing and standing.connected_groups) or inputs.subject in standing.connected_groups
        )
        self._periods = inputs.get(AutomaticControlPeriod, sheet.plant.code) if self._connected else []
        self._suspended = self._suspensions()
        self._repairs = self._stretches("under_repair", book.AUTOMATIC_REPAIR)
        called = self._stretches("regulating", book.UNDER_AUTOMATIC) + self._stretches(
            "limiter_acting", book.LIMITER_ONLY
        )
        self._was_called = bool(called)
        self._automatic = [
            _Stretch(part, stretch.rule, stretch.why)
            for stretch in called
            for part in stretch.period.without(_periods(self._repairs))
        ]

    def terms(self) -> tuple[Fraction, list[Period]]:
        """All that its standing decides: the automatic ratio, and when manual control is not scored."""
        return self.automatic_ratio().value, _periods(self._automatic)

    def _stretches(self, state: str, rule: Rule) -> list[_Stretch]:
        return [
            _Stretch(
                period.period, rule, period.cite("state", rule=rule, start=self._sheet.local(period.start))
            )
            for period in self._periods
            if period.state == state
        ]

    def _suspensions(self) -> list[_Stretch]:
        """Clause 4.3: an approved notice, given 6 hours ahead, suspends scoring."""
        sheet, suspended = self._sheet, []
        ahead = sheet.parameter(book.UNAVAILABILITY_NOTICE_HOURS)
        for notice in sheet.inputs.get(SecondaryUnavailability, sheet.plant.code):
            first_hour = notice.start.replace(minute=0, second=0, microsecond=0)
            for approval in sheet.inputs.get(SecondaryApproval, sheet.plant.code):
                if not (shared := notice.period.shared_with(approval.period)):
                    continue
                if notice.noticed_at > first_hour - ahead.value * HOUR:
                    sheet.report_at(LATE_NOTICE, "", max(notice.start, sheet.inputs.period.start))
                    break
                why = step(
                    "suspended",
                    True,
                    notice.cite("noticed_at"),
                    approval.cite("start"),
                    ahead.why,
                    rule=book.UNAVAILABILITY,
                )
                suspended.append(_Stretch(shared, book.UNAVAILABILITY, why))
        return suspended

    def manual_ratio(self, is_running: UnitTest) -> Amount:
        """Clause 4.3: commands are scored outside suspensions and automatic control. With none it is 1."""
        sheet, unscored = self._sheet, self._suspended + self._automatic
        outcomes: list[Explained[Outcome]] = []
        commands = sheet.inputs.get(SecondaryCommand)
        ranges = [
            given for _, given in sheet.one_at_a_time(sheet.of_group(SecondaryRange) if commands else [])
        ]
        for command in commands:
            load_range = next((given for given in ranges if command.given_at in given.period), None)
            standing = in_force(self._standings, command.given_at)
            held = self._held(command, unscored)
            judge = SecondaryJudge(sheet, command, is_running, standing, held, load_range)
            if stretch := next((stretch for stretch in unscored if command.given_at in stretch.period), None):
                outcome = judge.conclude("not_counted", stretch.rule, stretch.why)
            else:
                outcome = judge.outcome()
            outcomes.append(sheet.show(outcome, period=Period.at(command.given_at)))
        under_automatic = [stretch.why for stretch in self._automatic if stretch.rule == book.UNDER_AUTOMATIC]
        rule = book.UNDER_AUTOMATIC if under_automatic else book.DEFAULT_RATIO
        return manual_ratio(outcomes) or worked(_MANUAL, _ONE, *outcomes, *under_automatic, rule=rule)

    def _held(self, command: SecondaryCommand, unscored: Sequence[_Stretch]) -> list[Period]:
        """From the due time until the next command, and no further than the present."""
        if command.held_until is None:
            return []
        inputs = self._sheet.inputs
        beyond = (
            None if command.held_until <= inputs.period.end else Period(command.given_at, command.held_until)
        )
        later = (
            secondary_command.given_at
            for secondary_command in inputs.get(SecondaryCommand, period=beyond)
            if secondary_command.given_at > command.given_at
        )
        last = max(command.due_at, min([command.held_until, *later]))
        end = inputs.present.within(Period(command.due_at, last))
        return Period(command.due_at, end).without(_periods(unscored)) if command.due_at < end else []

    def automatic_ratio(self) -> Amount:
        """Clause 4.3: the plant's ratio is that of each connected group. If not called on, it is 1."""
        standing = self._standing
        if standing and self._sheet.plant.kind == "hydro":
            if exempt := self._exemption(standing):
                return exempt
            if not standing.automatic_ready and (absent := self._absence(standing)):
                return absent
        if not self._was_called:
            unconnected = (
                standing.cite_as("connected", False, rule=book.SHARED_RATIO)
                if standing and not self._connected
                else None
            )
            return worked(_AUTOMATIC, _ONE, unconnected, rule=book.DEFAULT_RATIO)
        month = self._sheet.inputs.period
        left_out = [*month.without(_periods(self._automatic)), *_periods(self._suspended)]
        bad = self._stretches("unsatisfactory", book.AUTOMATIC_RATIO)
        reasons = [stretch.why for stretch in (*self._automatic, *self._repairs, *self._suspended)]
        required = worked("required_hours", _hours(month.without(left_out)), *reasons)
        if not required.value:
            return worked(
                _AUTOMATIC,
                _ONE,
                required,
                rule=book.AUTOMATIC_REPAIR if self._repairs else book.UNAVAILABILITY,
            )
        good_hours = _hours(month.without([*left_out, *_periods(bad)]))
        missed = worked(
            "unsatisfactory_hours", required.value - good_hours, *(stretch.why for stretch in bad)
        )
        of_plant = automatic_ratio(required, missed)
        return worked(_AUTOMATIC, of_plant.value, of_plant, rule=book.SHARED_RATIO)

    def _plant_installed(self) -> Amount:
        sheet = self._sheet
        units = units_of(sheet.inputs, sheet.plant.code, sheet.last_instant)
        return total(
            "plant_installed_mw", [amount(unit.cite("installed_mw", unit=unit.code)) for unit in units]
        )

    def _exemption(self, standing: SecondaryStanding) -> Amount | None:
        """Clause 4: a counter-regulating plant, or a new one that is filling, need not take part."""
        month, installed = self._sheet.first_day, self._plant_installed()
        over, upstream = (
            self._sheet.parameter(book.COUNTER_REGULATOR_OVER_MW),
            self._sheet.parameter(book.UPSTREAM_FROM_MW),
        )
        if installed.value > over.value and (standing.counter_regulates_mw or 0) >= upstream.value:
            return worked(
                _AUTOMATIC,
                _ONE,
                installed,
                over,
                standing.cite("counter_regulates_mw"),
                upstream,
                rule=book.COUNTER_REGULATOR,
            )
        if (
            not standing.filling
            or month < book.FILLING_EXEMPT_FROM
            or installed.value <= self._sheet.parameter(book.AUTOMATIC_OVER_MW).value
        ):
            return None
        reasons: list[Reason] = [installed, standing.cite("filling")]
        if reached := standing.design_head_reached_on:
            months = (
                book.LONG_FILLING_MONTHS
                if installed.value > book.LONG_FILLING_OVER_MW
                else book.FILLING_MONTHS
            )
            ends = reached + relativedelta(months=months)
            if ends <= local_day(self._sheet.last_instant, self._sheet.inputs.zone):
                return None
            reasons.append(
                worked("exempt_until", ends, standing.cite("design_head_reached_on"), months=months)
            )
        return worked(_AUTOMATIC, _ONE, *reasons, rule=book.RESERVOIR_FILLING)

    def _absence(self, standing: SecondaryStanding) -> Amount | None:
        """Clauses 4 and 4.3: the ratio of a plant that is not ready, if it is large enough to have to be."""
        month, installed = self._sheet.first_day, self._plant_installed()
        over = self._sheet.parameter(book.AUTOMATIC_OVER_MW)
        if installed.value <= over.value:
            return None
        reasons = installed, over, standing.cite("automatic_ready")
        if not standing.keeps_upgrade_plan:
            return worked(_AUTOMATIC, Fraction(), *reasons, rule=book.AUTOMATIC_NOT_READY)
        plan = standing.cite("keeps_upgrade_plan")
        if month < book.CONFIRMED_SHARE_FROM:
            return worked(_AUTOMATIC, _ONE, *reasons, plan, rule=book.UPGRADE_PLAN)
        if standing.confirmed_share_percent is None:
            raise NotReady(
                f"from 2014 the upgrade plan of {standing.plant} needs confirmed_share_percent",
                standing.meta.place,
            )
        share = amount(standing.cite("confirmed_share_percent"))
        return worked(_AUTOMATIC, share.value / 100, *reasons, plan, share, rule=book.UPGRADE_PLAN)


def _periods(stretches: Sequence[_Stretch]) -> list[Period]:
    return [stretch.period for stretch in stretches]


def _hours(periods: Sequence[Period]) -> Fraction:
    return Fraction(sum(period.length // SECOND for period in periods), HOUR // SECOND)
