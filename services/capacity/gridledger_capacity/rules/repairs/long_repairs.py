"""The parts of agreed repair that are charged: past the year's or four years' allowance, or over budget."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TypeVar

import numpy as np

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.records.outages import Outage
from gridledger_capacity.rules.records.repairs import (
    AcceptanceTest,
    OpeningRepairCount,
    OpeningRepairVolume,
    RepairBudget,
)
from gridledger_capacity.rules.regimes import zone_spans
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, losses_of
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import HOUR, Period, midnight
from gridledger_common.core.records import Record
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.carried import CarriedTotal
from gridledger_common.engine.hourly import Hourly, Note, maximum, minimum, note
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import Hours, Watts, megawatts, watts
from gridledger_common.engine.worksheet import worked
from gridledger_common.market.fleet import Unit

FIRST_COUNTED_YEAR = 2015
YEAR_HOURS = {False: 180 * 24, True: 270 * 24}
FOUR_YEAR_HOURS = {False: 360 * 24, True: 480 * 24}
NO_BUDGET = Problem(
    "no_repair_budget",
    "{asset} has agreed repairs from {start} but no repair_budget for {year}, so the part over budget"
    " is not known; enter 0 MWh if none was agreed",
    book.REPAIR_BUDGET,
)
Given = TypeVar("Given", OpeningRepairCount, OpeningRepairVolume)
_HOURS, _VOLUME = "repair_hours", "repair_mwh"


@dataclass(frozen=True)
class _Opening:
    """A total from the start of a year. It stands in for the outages of that time."""

    until: datetime
    value: int
    """Hours, or watt-hours."""
    why: Explanation


def long_repairs(sheet: GroupSheet, losses: Sequence[UnitLosses], agreed: Hourly) -> tuple[Hourly, ...]:
    """Earlier months are classed again from their own events, unless an opening count stands in for them."""
    years = _Years(sheet, losses) if agreed.nonzero.any() else None
    units = [_UnitCount(years, code) for code in years.agreed_w] if years else []
    year, four_years = long_repair_year(sheet, units), long_repair_four_years(sheet, units)
    if years is None:
        return year, four_years, sheet.zero().named("repair_over_budget", book.OVER_BUDGET)
    return year, four_years, _over_budget(years, _ordinary_w(years, units), (agreed, year, four_years))


def unit_long_repair_year(agreed_w: Watts, hours_so_far: Watts, allowance_hours: int) -> Watts:
    """Clause 5.3.2.1, formula 40.1: all of a unit's agreed repair, once it is past the year's allowance."""
    return agreed_w * (hours_so_far > allowance_hours)


def long_repair_year(sheet: GroupSheet, units: Sequence["_UnitCount"]) -> Hourly:
    """Clause 5.3.2.1, formula 40.2: the sum over the group's units, Δ1.1."""
    parts = (unit.in_month(unit.year_w, unit.explain_year) for unit in units)
    return sum(parts, sheet.zero()).named("long_repair_year", book.LONG_REPAIR_YEAR)


def unit_long_repair_four_years(
    agreed_w: Watts, year_w: Watts, hours_so_far: Watts, allowance_hours: int
) -> Watts:
    """Clause 5.3.2.2, formula 40.3: past the four years' allowance, the agreed repair that is not in Δ1.1."""
    return (agreed_w - year_w) * (hours_so_far > allowance_hours)


def long_repair_four_years(sheet: GroupSheet, units: Sequence["_UnitCount"]) -> Hourly:
    """Clause 5.3.2.2, formula 40.4: the sum over the group's units, Δ1.2."""
    parts = (unit.in_month(unit.four_years_w, unit.explain_four_years) for unit in units)
    return sum(parts, sheet.zero()).named("long_repair_four_years", book.LONG_REPAIR_FOUR_YEARS)


def repair_over_budget(ordinary: Hourly, so_far: Hourly, budget_mwh: Decimal) -> Hourly:
    """Clause 5.3.2.2, formula 41.1: once the year's repairs pass the budget, Δ1 less Δ1.1 and Δ1.2.

    Clause 5.3.2.2, formula 41.2: in the hour that passes it, only the part that is over.
    """
    return minimum(maximum(so_far - budget_mwh, 0), ordinary)


def carried_repairs(
    sheet: GroupSheet, losses: Sequence[UnitLosses], sold_at: datetime
) -> Iterator[CarriedTotal]:
    """Each year's hours of agreed repair before a sale, by unit, and this year's volume."""
    years = _Years(sheet, losses)
    units = [_UnitCount(years, code) for code in sorted({*years.agreed_w, *sheet.codes})]
    for year in range(years.first_year, years.year + 1):
        if before := years.period_of(year).shared_with(Period(end=sold_at)):
            last = before.length // HOUR - 1
            for unit in units:
                if hours := int(unit.count(year)[0][last]):
                    yield CarriedTotal.over(before, unit.code, _HOURS, hours)
            if year == years.year and (volume_wh := years.volume(_ordinary_w(years, units))[0][last]):
                yield CarriedTotal.over(before, sheet.group.code, _VOLUME, megawatts(volume_wh))


def _ordinary_w(years: "_Years", units: Sequence["_UnitCount"]) -> Watts:
    """The group's agreed repair in each hour of this year, without the long repairs."""
    ordinary_w = years.this_year.zeros()
    for unit in units:
        if unit.code in years.in_group:
            ordinary_w += (unit.agreed_w - unit.year_w - unit.four_years_w) * years.in_group[unit.code]
    return ordinary_w


class _Years:
    """Each unit's agreed repair, from the start of the four years to the end of the month."""

    def __init__(self, sheet: GroupSheet, losses: Sequence[UnitLosses]) -> None:
        self.sheet, self.year = sheet, sheet.first_day.year
        self.first_year = min(max(self.year - 3, FIRST_COUNTED_YEAR), self.year)
        month = sheet.hours.period
        self.all = Hours(Period(self.period_of(self.first_year).start, month.end))
        self.this_year = Hours(Period(self.period_of(self.year).start, month.end))
        self.month = slice(len(self.this_year) - len(sheet.hours), None)
        self.before = Period(self.all.period.start, month.start)
        self.agreed_w: dict[str, Watts] = {}
        in_group: dict[str, Watts] = {}
        for period, units in (*self._earlier_losses(), (month, losses)):
            span = self.all.starting_in(period)
            for unit in units:
                if (taken_w := unit.taken_w("agreed")).any():
                    self.agreed_w.setdefault(unit.unit.code, self.all.zeros())[span] = taken_w
                    in_group.setdefault(unit.unit.code, self.all.zeros())[span] = unit.unit.in_group
        self.in_group = {code: flags[-len(self.this_year) :] for code, flags in in_group.items()}

    def _earlier_losses(self) -> Iterator[tuple[Period, Sequence[UnitLosses]]]:
        """The time before the month is classed by the gates of the zone that the group was in then."""
        inputs, own = self.sheet.inputs, self.sheet.codes
        if not self.before.length:
            return
        codes = {*own, *(unit.code for unit in inputs.get(Unit, period=self.before))}
        kinds: tuple[type[Record], ...] = (Outage, AcceptanceTest)
        if any(inputs.get(kind, codes, self.before) for kind in kinds):
            for period in zone_spans(inputs, self.before):
                yield period, losses_of(GroupSheet(inputs, earlier=period, also=own))

    def period_of(self, year: int) -> Period:
        zone = self.sheet.inputs.zone
        return Period(midnight(date(year, 1, 1), zone), midnight(date(year + 1, 1, 1), zone))

    def opening_counts(self, code: str, year: int) -> Iterator[_Opening]:
        sheet = self.sheet
        for given in self._given(OpeningRepairCount, sheet.codes, code, year):
            why = given.cite("hours", through=given.through)
            yield _Opening(given.span(sheet.inputs.zone).end, given.hours, why)
        for carried in self._carried(_HOURS, code, year):
            yield _Opening(carried.end, int(carried.amount.value), carried.amount.why)

    def volume(self, ordinary_w: Watts) -> tuple[Watts, Explanation | None]:
        """The group's watt-hours so far, in each hour of this year."""
        code, zone = self.sheet.group.code, self.sheet.inputs.zone
        openings = [
            _Opening(given.span(zone).end, watts(given.volume_mwh), given.cite("volume_mwh"))
            for given in self._given(OpeningRepairVolume, [code], code, self.year)
        ]
        openings += (
            _Opening(carried.end, int(carried.amount.value * watts(1)), carried.amount.why)
            for carried in self._carried(_VOLUME, code, self.year)
        )
        return self.running(ordinary_w, len(self.all) - len(self.this_year), openings)

    def _given(self, kind: type[Given], about: Sequence[str], code: str, year: int) -> list[Given]:
        """The totals of a year that end before the month."""
        given = self.sheet.inputs.get(kind, about, self.before) if self.before.length else []
        return [
            total
            for total in given
            if total.asset_code == code
            and total.through.year == year
            and total.through < self.sheet.first_day
        ]

    def _carried(self, name: str, code: str, year: int) -> list[CarriedTotal]:
        sheet, start = self.sheet, self.period_of(year).start
        found = sheet.inputs.get(CarriedTotal, (sheet.group.code, *sheet.codes), self.all.period)
        return [total for total in found if (total.name, total.asset, total.start) == (name, code, start)]

    def running(
        self, values: Watts, start: int, openings: Iterable[_Opening]
    ) -> tuple[Watts, Explanation | None]:
        """The total so far in each hour of a year, from its latest opening. `start` is its first hour."""
        so_far: Watts = values.cumsum()
        opening = max(openings, key=lambda opening: opening.until, default=None)
        if opening is None:
            return so_far, None
        covered = self.all.holding(opening.until) - start
        so_far[covered - 1 :] += opening.value - so_far[covered - 1]
        return so_far, opening.why


class _UnitCount:
    """One unit's hours of agreed repair so far, in each hour of this year."""

    def __init__(self, years: _Years, code: str) -> None:
        self._years, self.code = years, code
        self._all_w = years.agreed_w[code] if code in years.agreed_w else years.all.zeros()
        nuclear = years.sheet.plant.kind == "nuclear"
        self._allowances = YEAR_HOURS[nuclear], FOUR_YEAR_HOURS[nuclear]
        self._earlier: list[Explanation] = []
        earlier_hours = 0
        for year in range(years.first_year, years.year):
            count, opening = self.count(year)
            earlier_hours += int(count[-1])
            self._earlier.append(step("repair_hours", int(count[-1]), opening, year=year))
        self._year_count, self._opening = self.count(years.year)
        self._four_year_count = self._year_count + earlier_hours
        self.agreed_w: Watts = self._all_w[-len(years.this_year) :]
        self.year_w: Watts = unit_long_repair_year(self.agreed_w, self._year_count, self._allowances[0])
        self.four_years_w: Watts = unit_long_repair_four_years(
            self.agreed_w, self.year_w, self._four_year_count, self._allowances[1]
        ) * (years.year >= FIRST_COUNTED_YEAR)

    def in_month(self, long_w: Watts, explain: Callable[[int], Explanation]) -> Hourly:
        month = self._years.month
        return Hourly(long_w[month], [Note(hours, explain) for hours in runs_where(self.agreed_w[month] > 0)])

    def count(self, year: int) -> tuple[Watts, Explanation | None]:
        years = self._years
        span = years.all.starting_in(years.period_of(year))
        in_repair = (self._all_w[span] > 0).astype(np.int64)
        return years.running(in_repair, span.start, years.opening_counts(self.code, year))

    def explain_year(self, index: int) -> Explanation:
        return self._explain(
            index,
            self.year_w,
            self._year_count,
            self._allowances[0],
            book.YEAR_ALLOWANCE,
            book.UNIT_LONG_REPAIR_YEAR,
            [],
        )

    def explain_four_years(self, index: int) -> Explanation:
        return self._explain(
            index,
            self.four_years_w,
            self._four_year_count,
            self._allowances[1],
            book.FOUR_YEAR_ALLOWANCE,
            book.UNIT_LONG_REPAIR_FOUR_YEARS,
            self._earlier,
        )

    def _explain(
        self,
        index: int,
        long_w: Watts,
        count: Watts,
        allowance: int,
        counted: Rule,
        rule: Rule,
        earlier: Sequence[Explanation],
    ) -> Explanation:
        index += self._years.month.start
        so_far = step("repair_so_far_hours", int(count[index]), *earlier, self._opening, rule=counted)
        most = Explanation("allowance_hours", allowance, "parameter", counted)
        return step(
            "unit_long_repair_mw",
            megawatts(long_w[index]),
            step("unit_agreed_repair_mw", megawatts(self.agreed_w[index])),
            so_far,
            most,
            rule=rule,
            unit=self.code,
        )


def repair_budget(sheet: GroupSheet, months: Sequence[RepairBudget]) -> Explained[Decimal]:
    """Clause 5.3.2.2: the year's budget is the agreed monthly volumes that were submitted by 1 December."""
    has_later = any(month.month > sheet.first_day for month in months)
    choice = sheet.setting(readings.BUDGET_PERIOD) if has_later else None
    if choice and choice.value == "to_date":
        months = [month for month in months if month.month <= sheet.first_day]
    due = date(sheet.first_day.year - 1, 12, 1)
    budget_mwh, cited = Decimal(), []
    for month in months:
        counts = month.agreed and (month.submitted_on or due) <= due
        budget_mwh += month.volume_mwh * counts
        cited.append(month.cite("volume_mwh", month=month.month, counts=counts))
    return worked("budget_mwh", budget_mwh, *cited, choice, rule=book.REPAIR_BUDGET)


def _over_budget(years: _Years, ordinary_w: Watts, parts: Sequence[Hourly]) -> Hourly:
    sheet, ordinary = years.sheet, Hourly(ordinary_w[years.month])
    months = sheet.inputs.get(RepairBudget, period=years.period_of(years.year))
    if not months:
        gap = Gap(RepairBudget, NO_BUDGET, sheet.group.code, ordinary > 0, values={"year": years.year})
        return sheet.zero().named("repair_over_budget", book.OVER_BUDGET, lacks=[gap])
    budget, (in_year_wh, opening) = repair_budget(sheet, months), years.volume(ordinary_w)
    so_far = Hourly(in_year_wh[years.month])
    over = repair_over_budget(ordinary, so_far, budget.value)

    def first_hour(index: int) -> Explanation:
        return step("first_hour_over_mw", over.mw(index), rule=book.FIRST_HOUR_OVER_BUDGET)

    passes = (over > 0) & ~(so_far - ordinary > budget.value)
    notes = (
        note(sheet.hours.all, budget.why),
        Note(sheet.hours.all, lambda index: step("repair_so_far_mwh", so_far.mw(index), opening)),
        *(Note(hours, first_hour) for hours in runs_where(passes)),
    )
    return over.named("repair_over_budget", book.OVER_BUDGET, *notes, *parts)
