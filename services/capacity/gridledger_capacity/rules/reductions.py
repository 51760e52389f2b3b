"""A group's reductions in each hour of a month, by class, from its raw events."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.classify import Classifier, repairs_of
from gridledger_capacity.rules.explain import HourExplainer
from gridledger_capacity.rules.hours import Flags, Hours, Watts, megawatts, watts
from gridledger_capacity.rules.ladder import Output, UnitMonth, ladder_of
from gridledger_capacity.rules.output import Hourly, metered_output, schedule_given_with_output
from gridledger_capacity.rules.records import ColdReserve, Outage, ScheduledRepair
from gridledger_common.calculation import Finding, Problem
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.periods import SECOND, Period
from gridledger_common.rulebook import Rule

# The hourly classes that formula 81 weighs. Every other series is a step or a part of one of these.
CHARGED = (
    "long_repair_year",
    "long_repair_four_years",
    "repair_over_budget",
    "early_notice_top_120_hours",
    "early_notice_other_hours",
    "late_notice_total",
    "offer_gap",
    "intraday_notice_total",
    "delivery_deviation",
    "unit_state_mismatch",
)
_CLASSES = (
    "agreed_repair",
    "early_outage_notice",
    "late_outage_notice",
    "intraday_outage_notice",
    "unit_state_mismatch",
    "unannounced_derate",
    "delivery_deviation",
)
NO_OUTPUT = Problem(
    "no_output",
    "{asset} has no schedule and metered output for {count} hours, so no deviation is measured in them",
    book.DELIVERY_DEVIATION,
)


@dataclass(frozen=True)
class Series:
    """One class. In each hour it is `scaled_w / denominator` watts."""

    scaled_w: Watts
    denominator: int
    explain: Callable[[int], Explanation]
    """The tree of the hour at an index."""
    reason: Callable[[int], Hashable]
    """Equal for hours whose trees differ only in their start, so that they can be shown once."""

    def mw(self, index: int) -> Decimal | Fraction:
        return self._unscaled(int(self.scaled_w[index]))

    def mwh(self) -> Decimal | Fraction:
        return self._unscaled(int(self.scaled_w.sum()))

    def _unscaled(self, scaled_w: int) -> Decimal | Fraction:
        whole_w, rest = divmod(scaled_w, self.denominator)
        return Fraction(megawatts(scaled_w)) / self.denominator if rest else megawatts(whole_w)


@dataclass(frozen=True)
class UnitHours:
    installed_w: Watts
    on_line: Flags
    """For some of the hour at least. A unit is on line unless it is out whole, in reserve or switched off."""
    under_special_test: Flags
    """Hours in which clause 7.3 frees the unit from every reduction."""


@dataclass(frozen=True)
class Imposed:
    """Hours of a unit that the rules on starts have classed already."""

    unit: str
    hours: range
    charged_as: Literal["slow_start", "wrong_state"]
    """A slow start is charged outside the ladder, so the unit is not in a wrong state as well."""
    rule: Rule
    why: Callable[[], Sequence[Explanation | None]]


@dataclass(frozen=True)
class Reductions:
    hours: Hours
    classes: Mapping[str, Series]
    """In the order in which they are shown. A class that is absent is zero in every hour."""
    units: Mapping[str, UnitHours]
    schedule: Hourly
    """The final dispatch schedule, with any adjustment by automatic controls."""
    findings: Sequence[Finding]


def reductions_of(inputs: Inputs, imposed: Sequence[Imposed] = ()) -> Reductions:
    hours, day = Hours(inputs.period), inputs.period.start.astimezone(inputs.zone).date()
    metered, schedule = metered_output(inputs, hours), schedule_given_with_output(inputs, hours)
    units = list(_units(inputs, hours))
    output = Output(metered.known & schedule.known, schedule.power_w, metered.power_w)
    if not units:
        raise NotReady(f"the registry has no unit in {inputs.subject} {inputs.period}")
    tripped_with_limits = any(
        piece.rule == book.TRIP_WINDOW for unit in units if unit.limits.any() for piece in unit.pieces
    )
    ladder = ladder_of(
        units,
        output,
        wrong_at_installed=not tripped_with_limits
        or inputs.setting(book.WRONG_STATE_SIZE).value == "installed",
        share_percent=book.DEVIATION_SHARE_PERCENT.on(day).value,
        floor_w=watts(book.DEVIATION_FLOOR_MWH.on(day).value),
    )

    def series(name: str) -> Series:
        return Series(
            ladder.series[name],
            1,
            lambda index: HourExplainer(inputs, hours, ladder, index).of_class(name),
            lambda index: tuple(map(id, HourExplainer(inputs, hours, ladder, index).pieces())),
        )

    states = {
        each.unit.code: UnitHours(
            each.unit.installed,
            (each.capability > 0) & ~each.unit.in_cold_reserve,
            np.zeros(len(hours), bool),
        )
        for each in ladder.units
    }
    missing = int((~output.known).sum())
    findings = [NO_OUTPUT.found(inputs.subject, inputs.period, count=missing)] if missing else []
    return Reductions(hours, {name: series(name) for name in _CLASSES}, states, schedule, findings)


def _units(inputs: Inputs, hours: Hours) -> Iterator[UnitMonth]:
    members = [each for each in inputs.get(Unit) if each.group == inputs.subject]
    codes = sorted({each.code for each in members})
    limits, reserves = inputs.get(UnitLimit, codes), inputs.get(ColdReserve, codes)
    schedule, repairs = inputs.get(ScheduledRepair, codes), repairs_of(_outages(inputs, codes))
    for code in codes:
        installed, limited, reserved = hours.zeros(), hours.zeros(), np.zeros(len(hours), bool)
        for unit in (each for each in members if each.code == code):
            installed[hours.starting_in(unit.validity)] = watts(unit.installed_mw)
        for limit in (each for each in limits if each.unit == code):
            limited[hours.starting_in(limit.validity)] = watts(limit.limits_mw)
        for reserve in (each for each in reserves if each.unit == code):
            reserved[hours.starting_in(reserve.period)] = True
        own = (Classifier(inputs, hours, repair, schedule) for repair in repairs if repair[0].unit == code)
        pieces = [piece for classifier in own for piece in classifier.pieces()]
        yield UnitMonth(code, installed, limited * (installed > 0), reserved, pieces)


def _outages(inputs: Inputs, units: Sequence[str]) -> list[Outage]:
    """The month's outages, and the requests outside it that run back to back with them."""
    reach = inputs.period
    while True:
        found = inputs.get(Outage, units, Period(reach.start - SECOND, reach.end + SECOND))
        whole = [Period(each[0].start, each[-1].end) for each in repairs_of(found)]
        wider = reach
        for period in (each for each in whole if each.overlaps(inputs.period)):
            wider = wider.hull(period)
        if wider == reach:
            return found
        reach = wider
