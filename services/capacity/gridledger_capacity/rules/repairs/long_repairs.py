"""The parts of agreed repair that are charged: past the year's or four years' allowance, or over budget."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.records.repairs import RepairBudget
from gridledger_capacity.rules.repairs.counts import (
    HOURS,
    REPAIR_COUNTS,
    VOLUME,
    Count,
    Opening,
    SoFar,
    Years,
    counted_afresh,
    latest,
)
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.carried import CarriedTotal
from gridledger_common.engine.hourly import Hourly, Note, maximum, minimum, note
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import Watts, megawatts
from gridledger_common.engine.worksheet import worked

BUDGET_DUE_DECEMBER_DAY = 1
NO_BUDGET = Problem(
    "no_repair_budget",
    "{asset} has agreed repairs from {start} but no repair_budget for {year}, so the part over budget"
    " is not known; enter 0 MWh if none was agreed",
    book.REPAIR_BUDGET,
)


class _Month:
    """The month's agreed repair, counted on from what the earlier months carry."""

    def __init__(self, sheet: GroupSheet, losses: Sequence[UnitLosses]) -> None:
        self.years, period = Years(sheet), sheet.hours.period
        self._state = sheet.inputs.carried(REPAIR_COUNTS)
        self.is_kept = any(record is self._state for record in sheet.inputs.records_read)
        """Whether the state is itself an input, in place of the earlier months' records."""
        self.count = Count(self.years, period, [(period, losses)], SoFar.of(self._state))

    def sources(
        self, openings: Iterable[Opening], name: str, carried: int | Decimal
    ) -> list[Explanation | None]:
        """The inputs that stand for earlier outages in a total."""
        opening = latest(openings)
        state = self._state.cite_as(f"carried_{name}", carried) if self.is_kept and carried else None
        return [opening.why if opening else None, state]


def long_repairs(sheet: GroupSheet, losses: Sequence[UnitLosses], agreed: Hourly) -> tuple[Hourly, ...]:
    """Only a month with agreed repair needs the counts of the earlier ones."""
    month = _Month(sheet, losses) if agreed.nonzero.any() else None
    units = (
        [_UnitMonth(month, code) for code in sheet.codes if month.count.units[code].agreed_w.any()]
        if month
        else []
    )
    year, four_years = long_repair_year(sheet, units), long_repair_four_years(sheet, units)
    if month is None:
        return year, four_years, sheet.zero().named("repair_over_budget", book.OVER_BUDGET)
    return year, four_years, _over_budget(month, (agreed, year, four_years))


def long_repair_year(sheet: GroupSheet, units: Sequence["_UnitMonth"]) -> Hourly:
    """Clause 5.3.2.1, formula 40.2: the sum over the group's units, Δ1.1."""
    parts = (unit.past_year_allowance() for unit in units)
    return sum(parts, sheet.zero()).named("long_repair_year", book.LONG_REPAIR_YEAR)


def long_repair_four_years(sheet: GroupSheet, units: Sequence["_UnitMonth"]) -> Hourly:
    """Clause 5.3.2.2, formula 40.4: the sum over the group's units, Δ1.2."""
    parts = (unit.past_four_year_allowance() for unit in units)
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
    month = _Month(sheet, losses)
    years = month.years
    if sold_at >= sheet.hours.period.start:
        so_far = month.count.until(sold_at)
    elif month.is_kept:
        # The state is of the buyer's time, so the buyer reads it, and it takes in the seller's totals.
        return
    else:
        so_far = counted_afresh(years, sold_at)
    for year in years.counted:
        if before := years.period_of(year).shared_with(Period(end=sold_at)):
            for code in sheet.codes:
                if hours := so_far.hours.get((code, year)):
                    yield CarriedTotal.over(before, code, HOURS, hours)
            if year == years.year and so_far.volume_wh:
                yield CarriedTotal.over(before, sheet.group.code, VOLUME, megawatts(so_far.volume_wh))


class _UnitMonth:
    """One unit's long repairs in the month, with their working."""

    def __init__(self, month: _Month, code: str) -> None:
        self._years, self._code, self._count = month.years, code, month.count.units[code]
        hours = {year: month.count.before.hours.get((code, year), 0) for year in self._years.counted}
        sources = {
            year: month.sources(self._years.opening_counts(code, year), HOURS, hours[year]) for year in hours
        }
        self._this_year = sources.pop(self._years.year)
        self._earlier = [step(HOURS, hours[year], *sources[year], year=year) for year in sources]

    def past_year_allowance(self) -> Hourly:
        count, most = self._count, _allowance(self._years.year_allowance, book.YEAR_ALLOWANCE)
        return self._explained(count.year_w, count.year_hours, most, book.UNIT_LONG_REPAIR_YEAR, [])

    def past_four_year_allowance(self) -> Hourly:
        count, most = self._count, _allowance(self._years.four_year_allowance, book.FOUR_YEAR_ALLOWANCE)
        rule = book.UNIT_LONG_REPAIR_FOUR_YEARS
        return self._explained(count.four_years_w, count.four_year_hours, most, rule, self._earlier)

    def _explained(
        self, long_w: Watts, hours: Watts, most: Explanation, rule: Rule, earlier: Sequence[Explanation]
    ) -> Hourly:
        agreed_w = self._count.agreed_w

        def explain(index: int) -> Explanation:
            return step(
                "unit_long_repair_mw",
                megawatts(long_w[index]),
                step("unit_agreed_repair_mw", megawatts(agreed_w[index])),
                step("repair_so_far_hours", int(hours[index]), *earlier, *self._this_year, rule=most.rule),
                most,
                rule=rule,
                unit=self._code,
            )

        return Hourly(long_w, [Note(span, explain) for span in runs_where(agreed_w > 0)])


def _allowance(hours: int, rule: Rule) -> Explanation:
    return Explanation("allowance_hours", hours, "parameter", rule)


def repair_budget(sheet: GroupSheet, months: Sequence[RepairBudget]) -> Explained[Decimal]:
    """Clause 5.3.2.2: the year's budget is the agreed monthly volumes that were submitted by 1 December."""
    has_later = any(month.month > sheet.first_day for month in months)
    choice = sheet.setting(readings.BUDGET_PERIOD) if has_later else None
    if choice and choice.value == "to_date":
        months = [month for month in months if month.month <= sheet.first_day]
    due = date(sheet.first_day.year - 1, 12, BUDGET_DUE_DECEMBER_DAY)
    budget_mwh, cited = Decimal(), []
    for month in months:
        counts = month.agreed and (month.submitted_on or due) <= due
        budget_mwh += month.volume_mwh * counts
        cited.append(month.cite("volume_mwh", month=month.month, counts=counts))
    return worked("budget_mwh", budget_mwh, *cited, choice, rule=book.REPAIR_BUDGET)


def _over_budget(month: _Month, parts: Sequence[Hourly]) -> Hourly:
    years, sheet, ordinary = month.years, month.years.sheet, Hourly(month.count.ordinary_w)
    months = sheet.inputs.get(RepairBudget, period=years.period_of(years.year))
    if not months:
        gap = Gap(RepairBudget, NO_BUDGET, sheet.group.code, ordinary > 0, values={"year": years.year})
        return sheet.zero().named("repair_over_budget", book.OVER_BUDGET, lacks=[gap])
    budget, so_far = repair_budget(sheet, months), Hourly(month.count.volume_wh())
    before = month.sources(years.opening_volumes(), VOLUME, megawatts(month.count.before.volume_wh))
    over = repair_over_budget(ordinary, so_far, budget.value)

    def first_hour(index: int) -> Explanation:
        return step("first_hour_over_mw", over.mw(index), rule=book.FIRST_HOUR_OVER_BUDGET)

    passes = (over > 0) & ~(so_far - ordinary > budget.value)
    notes = (
        note(sheet.hours.all, budget.why),
        Note(sheet.hours.all, lambda index: step("repair_so_far_mwh", so_far.mw(index), *before)),
        *(Note(hours, first_hour) for hours in runs_where(passes)),
    )
    return over.named("repair_over_budget", book.OVER_BUDGET, *notes, *parts)
