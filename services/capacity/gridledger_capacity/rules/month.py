"""The calculation `capacity_month`: a group's reductions, by class, from its raw outages."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.classify import Classifier, repairs_of
from gridledger_capacity.rules.explain import HourExplainer
from gridledger_capacity.rules.hours import Hours, megawatts, watts
from gridledger_capacity.rules.ladder import Ladder, Output, UnitMonth, ladder_of
from gridledger_capacity.rules.records import ColdReserve, GroupOutput, Outage, ScheduledRepair
from gridledger_common.calculation import Calculation, Figure, Finding, Problem
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup, Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.periods import SECOND, Period, instant_text

CLASSES = (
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


def capacity_month(inputs: Inputs) -> Iterator[Figure | Finding]:
    hours, day = Hours(inputs.period), inputs.period.start.astimezone(inputs.zone).date()
    units, output = list(_units(inputs, hours)), _output(inputs, hours)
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
    for name in CLASSES:
        yield from _figures(inputs, hours, ladder, name)
    if missing := int((~output.known).sum()):
        yield NO_OUTPUT.found(inputs.subject, inputs.period, count=missing)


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


def _output(inputs: Inputs, hours: Hours) -> Output:
    output = Output(np.zeros(len(hours), bool), hours.zeros(), hours.zeros())
    for record in inputs.get(GroupOutput):
        span = hours.starting_in(record.period)
        if output.known[span].any():
            when = instant_text(record.start, inputs.zone)
            raise NotReady(f"the output from {when} overlaps an earlier one", record.meta.place)
        output.known[span] = True
        output.schedule[span], output.metered[span] = watts(record.schedule_mw), watts(record.metered_mw)
    return output


def _figures(inputs: Inputs, hours: Hours, ladder: Ladder, name: str) -> Iterator[Figure]:
    """The month's totals of a class, and each hour in which it is not zero."""
    series = ladder.series[name]
    indexes: list[int] = np.flatnonzero(series).tolist()
    energy_mwh = megawatts(series.sum())
    mean_mw = Fraction(energy_mwh) / len(hours)

    def hour(index: int) -> Explanation:
        return HourExplainer(inputs, hours, ladder, index).of_class(name)

    def alike(place: tuple[int, int]) -> object:
        position, index = place
        return (
            index - position,
            series[index],
            [id(each) for each in HourExplainer(inputs, hours, ladder, index).pieces()],
        )

    def stretches() -> Iterator[Explanation]:
        """Hours in a row that have one value for one reason are shown once."""
        for _, places in groupby(enumerate(indexes), alike):
            first, *rest = (index for _, index in places)
            yield step(
                "stretch_mwh", megawatts(series[first]) * (len(rest) + 1), hour(first), hours=len(rest) + 1
            )

    def energy() -> Explanation:
        return step(f"{name}_mwh", energy_mwh, *stretches(), rule=book.MONTHLY_MEAN)

    def mean() -> Explanation:
        return step(
            f"{name}_mean_mw", mean_mw, energy(), step("month_hours", len(hours)), rule=book.MONTHLY_MEAN
        )

    yield Figure(
        "hours", inputs.period, len(indexes), lambda: step(f"{name}_hours", len(indexes), *stretches()), name
    )
    yield Figure("mwh", inputs.period, energy_mwh, energy, name)
    yield Figure("mean_mw", inputs.period, mean_mw, mean, name)
    for index in indexes:
        yield Figure("hourly_mw", hours.hour(index), megawatts(series[index]), partial(hour, index), name)


CAPACITY_MONTH = Calculation(
    "capacity_month",
    "A delivery group's reductions of capacity, by class and hour",
    book.CAPACITY,
    DeliveryGroup,
    capacity_month,
    "month",
)
