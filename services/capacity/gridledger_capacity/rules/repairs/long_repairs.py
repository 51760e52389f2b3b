"""The parts of agreed repair that are charged: past the year's or four years' allowance, or over budget."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import TypeVar

import numpy as np

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.hours import Hours, Watts, megawatts, runs_of, watts
from gridledger_capacity.rules.lines import Line, Note, note
from gridledger_capacity.rules.missing import Gap, with_hours
from gridledger_capacity.rules.records.outages import Outage
from gridledger_capacity.rules.records.repairs import (
    AcceptanceTest,
    OpeningRepairCount,
    OpeningRepairVolume,
    RepairBudget,
)
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, losses_of
from gridledger_capacity.rules.scene import Scene
from gridledger_common.calculation import Problem
from gridledger_common.carried import CarriedTotal
from gridledger_common.explanation import Explanation, step
from gridledger_common.periods import HOUR, Period, midnight
from gridledger_common.records import Record
from gridledger_common.rulebook import Rule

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


@dataclass(frozen=True)
class LongRepairs:
    year: Line
    four_years: Line
    over_budget: Line


def long_repairs(scene: Scene, losses: Sequence[UnitLosses], agreed: Line) -> LongRepairs:
    """Earlier months are classed again from their own events, unless an opening count stands in for them."""
    year_w, four_years_w = scene.hours.zeros(), scene.hours.zeros()
    year_notes: list[Note] = []
    four_year_notes: list[Note] = []
    over = Line("repair_over_budget", scene.hours.zeros(), book.OVER_BUDGET)
    year = Line("long_repair_year", year_w, book.LONG_REPAIR_YEAR, year_notes)
    four_years = Line("long_repair_four_years", four_years_w, book.LONG_REPAIR_FOUR_YEARS, four_year_notes)
    if agreed.scaled_w.any():
        years = _Years(scene, losses)
        units = [_UnitCount(years, code) for code in years.agreed_w]
        for unit in units:
            year_w += unit.year_w[years.month]
            four_years_w += unit.four_years_w[years.month]
            for hours in runs_of(unit.agreed_w[years.month] > 0):
                year_notes.append(Note(hours, unit.explain_year))
                four_year_notes.append(Note(hours, unit.explain_four_years))
        over = _over_budget(years, _ordinary_w(years, units), (agreed, year, four_years))
    return LongRepairs(year, four_years, over)


def carried_repairs(scene: Scene, losses: Sequence[UnitLosses], sold_at: datetime) -> Iterator[CarriedTotal]:
    """Each year's hours of agreed repair before a sale, by unit, and this year's volume."""
    years = _Years(scene, losses)
    units = [_UnitCount(years, code) for code in sorted({*years.agreed_w, *scene.codes})]
    for year in range(years.first_year, years.year + 1):
        if before := years.period_of(year).shared_with(Period(end=sold_at)):
            last = before.length // HOUR - 1
            for unit in units:
                if hours := int(unit.count(year)[0][last]):
                    yield CarriedTotal.over(before, unit.code, _HOURS, hours)
            if year == years.year and (volume_wh := years.volume(_ordinary_w(years, units))[0][last]):
                yield CarriedTotal.over(before, scene.group.code, _VOLUME, megawatts(volume_wh))


def _ordinary_w(years: "_Years", units: Sequence["_UnitCount"]) -> Watts:
    """The group's agreed repair in each hour of this year, without the long repairs."""
    own = (
        (unit.agreed_w - unit.year_w - unit.four_years_w) * years.in_group.get(unit.code, 0) for unit in units
    )
    return sum(own, years.this_year.zeros())


class _Years:
    """Each unit's agreed repair, from the start of the four years to the end of the month."""

    def __init__(self, scene: Scene, losses: Sequence[UnitLosses]) -> None:
        self.scene, self.year = scene, scene.day.year
        self.first_year = min(max(self.year - 3, FIRST_COUNTED_YEAR), self.year)
        inputs, month = scene.inputs, scene.hours.period
        self.all = Hours(Period(self.period_of(self.first_year).start, month.end))
        self.this_year = Hours(Period(self.period_of(self.year).start, month.end))
        self.month = slice(len(self.this_year) - len(scene.hours), None)
        self.before = Period(self.all.period.start, month.start)
        self.agreed_w: dict[str, Watts] = {}
        in_group: dict[str, Watts] = {}
        earlier: Sequence[UnitLosses] = ()
        if self.before.length:
            past = Scene(inputs, Hours(self.before), also=scene.codes)
            kinds: tuple[type[Record], ...] = (Outage, AcceptanceTest)
            if any(inputs.get(kind, past.codes, self.before) for kind in kinds):
                earlier = losses_of(past)
        now = self.all.holding(month.start)
        for units, span in ((earlier, slice(now)), (losses, slice(now, None))):
            for each in units:
                if (taken_w := each.taken_w("agreed")).any():
                    self.agreed_w.setdefault(each.unit.code, self.all.zeros())[span] = taken_w
                    in_group.setdefault(each.unit.code, self.all.zeros())[span] = each.unit.in_group
        self.in_group = {code: flags[-len(self.this_year) :] for code, flags in in_group.items()}

    def period_of(self, year: int) -> Period:
        zone = self.scene.inputs.zone
        return Period(midnight(date(year, 1, 1), zone), midnight(date(year + 1, 1, 1), zone))

    def opening_counts(self, code: str, year: int) -> Iterator[_Opening]:
        scene = self.scene
        for given in self._given(OpeningRepairCount, scene.codes, code, year):
            why = given.cite("hours", through=given.through)
            yield _Opening(given.span(scene.inputs.zone).end, given.hours, why)
        for carried in self._carried(_HOURS, code, year):
            yield _Opening(carried.end, int(carried.amount.value), carried.amount.why)

    def volume(self, ordinary_w: Watts) -> tuple[Watts, Explanation | None]:
        """The group's watt-hours so far, in each hour of this year."""
        code, zone = self.scene.group.code, self.scene.inputs.zone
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
        given = self.scene.inputs.get(kind, about, self.before) if self.before.length else []
        return [
            total
            for total in given
            if total.asset_code == code and total.through.year == year and total.through < self.scene.day
        ]

    def _carried(self, name: str, code: str, year: int) -> list[CarriedTotal]:
        scene, start = self.scene, self.period_of(year).start
        found = scene.inputs.get(CarriedTotal, (scene.group.code, *scene.codes), self.all.period)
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
        nuclear = years.scene.plant.kind == "nuclear"
        self._allowances = YEAR_HOURS[nuclear], FOUR_YEAR_HOURS[nuclear]
        self._earlier: list[Explanation] = []
        earlier_hours = 0
        for year in range(years.first_year, years.year):
            count, opening = self.count(year)
            earlier_hours += int(count[-1])
            self._earlier.append(step("repair_hours", int(count[-1]), opening, year=year))
        self._year_count, self._opening = self.count(years.year)
        self._four_year_count = self._year_count + earlier_hours
        self.agreed_w = self._all_w[-len(years.this_year) :]
        self.year_w = self.agreed_w * (self._year_count > self._allowances[0])
        past_four_years = (self._four_year_count > self._allowances[1]) & (years.year >= FIRST_COUNTED_YEAR)
        self.four_years_w = (self.agreed_w - self.year_w) * past_four_years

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


def _over_budget(years: _Years, ordinary_w: Watts, parts: Sequence[Line]) -> Line:
    scene = years.scene
    budgets = scene.inputs.get(RepairBudget, period=years.period_of(years.year))
    if not budgets:
        gap = Gap(
            RepairBudget,
            NO_BUDGET,
            scene.group.code,
            ordinary_w[years.month] > 0,
            values={"year": years.year},
        )
        return Line("repair_over_budget", scene.hours.zeros(), book.OVER_BUDGET, lacks=with_hours([gap]))
    choice = (
        scene.setting(readings.BUDGET_PERIOD) if any(each.month > scene.day for each in budgets) else None
    )
    if choice and choice.value == "to_date":
        budgets = [each for each in budgets if each.month <= scene.day]
    due = date(years.year - 1, 12, 1)
    counted = [each.agreed and (each.submitted_on or due) <= due for each in budgets]
    budget_wh = sum(watts(each.volume_mwh) for each, counts in zip(budgets, counted, strict=True) if counts)
    months = (
        each.cite("volume_mwh", month=each.month, counts=counts)
        for each, counts in zip(budgets, counted, strict=True)
    )
    budget = step(
        "budget_mwh", megawatts(budget_wh), *months, choice.why if choice else None, rule=book.REPAIR_BUDGET
    )
    in_year_wh, opening = years.volume(ordinary_w)
    so_far_wh = in_year_wh[years.month]
    over_w = np.clip(so_far_wh - budget_wh, 0, ordinary_w[years.month])

    def so_far(index: int) -> Explanation:
        return step("repair_so_far_mwh", megawatts(so_far_wh[index]), opening)

    def first(index: int) -> Explanation:
        return step("first_hour_over_mw", megawatts(over_w[index]), rule=book.FIRST_HOUR_OVER_BUDGET)

    passes = (over_w > 0) & (so_far_wh - ordinary_w[years.month] <= budget_wh)
    notes = [
        note(scene.hours.all, budget),
        Note(scene.hours.all, so_far),
        *(Note(hours, first) for hours in runs_of(passes)),
    ]
    return Line("repair_over_budget", over_w, book.OVER_BUDGET, (*notes, *parts))
