"""The hours and the volume of agreed repair so far, and the state that carries them into a month."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Self

import numpy as np

from gridledger_capacity.rules.records.outages import Outage, OutageExtension
from gridledger_capacity.rules.records.repairs import AcceptanceTest, OpeningRepairCount, OpeningRepairVolume
from gridledger_capacity.rules.regimes import zone_spans
from gridledger_capacity.rules.repairs.counting_on import losses_since
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, losses_of
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation
from gridledger_common.core.periods import Period, local_day, midnight
from gridledger_common.core.records import Record
from gridledger_common.engine.carried import CarriedTotal
from gridledger_common.engine.carried_state import CarriedState, Carry
from gridledger_common.engine.hours import Hours, Watts, watts
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.fleet import Unit

FIRST_COUNTED_YEAR = 2015
EARLIER_COUNTED_YEARS = 3
YEAR_HOURS = {False: 180 * 24, True: 270 * 24}
FOUR_YEAR_HOURS = {False: 360 * 24, True: 480 * 24}
HOURS, VOLUME = "repair_hours", "repair_mwh"
_VOLUME_WH = "volume_wh"


def unit_long_repair_year(agreed_w: Watts, hours_so_far: Watts, allowance_hours: int) -> Watts:
    """Clause 5.3.2.1, formula 40.1: all of a unit's agreed repair, once it is past the year's allowance."""
    return agreed_w * (hours_so_far > allowance_hours)


def unit_long_repair_four_years(
    agreed_w: Watts, year_w: Watts, hours_so_far: Watts, allowance_hours: int
) -> Watts:
    """Clause 5.3.2.2, formula 40.3: past the four years' allowance, the agreed repair that is not in Δ1.1."""
    return (agreed_w - year_w) * (hours_so_far > allowance_hours)


@dataclass(frozen=True)
class SoFar:
    """Each unit's hours by year, and the group's volume in the latest year."""

    hours: Mapping[tuple[str, int], int] = field(default_factory=dict)
    volume_wh: int = 0

    @classmethod
    def of(cls, state: CarriedState) -> Self:
        hours = {}
        for name in state.values.keys() - {_VOLUME_WH}:
            code, _, year = name.rpartition("/")
            hours[code, int(year)] = int(state.values[name])
        return cls(hours, int(state.values.get(_VOLUME_WH, 0)))

    def values(self, codes: Sequence[str], years: range) -> dict[str, str]:
        """Only what a month needs, so that nothing else makes two states differ."""
        counts = {f"{code}/{year}": self.hours.get((code, year)) for code in codes for year in years}
        return {name: str(count) for name, count in (counts | {_VOLUME_WH: self.volume_wh}).items() if count}


@dataclass(frozen=True)
class Opening:
    """A total from the start of a year. It stands in for the outages of that time."""

    until: datetime
    value: int
    """Hours, or watt-hours."""
    why: Explanation


def counted_before(inputs: Inputs, at: datetime) -> Period:
    """From the start of the four years that count at an instant, until that instant."""
    year = local_day(at, inputs.zone).year
    first_year = min(max(year - EARLIER_COUNTED_YEARS, FIRST_COUNTED_YEAR), year)
    return Period(midnight(date(first_year, 1, 1), inputs.zone), at)


class Years:
    """The four years that count for a month, and the totals that are given for them."""

    def __init__(self, sheet: GroupSheet) -> None:
        self.sheet, self.year = sheet, sheet.first_day.year
        self.before = counted_before(sheet.inputs, sheet.hours.period.start)
        self.counted = range(local_day(self.before.start, sheet.inputs.zone).year, self.year + 1)
        is_nuclear = sheet.plant.kind == "nuclear"
        self.year_allowance, self.four_year_allowance = YEAR_HOURS[is_nuclear], FOUR_YEAR_HOURS[is_nuclear]

    @property
    def members(self) -> list[str]:
        """Former members too: their long repairs stay out of the year's volume."""
        former = (unit.code for unit in self.sheet.inputs.get(Unit, period=self.before))
        return sorted({*self.sheet.codes, *former})

    def period_of(self, year: int) -> Period:
        zone = self.sheet.inputs.zone
        return Period(midnight(date(year, 1, 1), zone), midnight(date(year + 1, 1, 1), zone))

    def opening_counts(self, code: str, year: int) -> Iterator[Opening]:
        inputs = self.sheet.inputs
        codes = self.sheet.codes if code in self.sheet.codes else [code]
        for given in inputs.get(OpeningRepairCount, codes, self.before) if self.before.length else ():
            if given.unit == code and self._is_so_far(given.through, year):
                yield Opening(
                    given.span(inputs.zone).end, given.hours, given.cite("hours", through=given.through)
                )
        for carried in self._carried(HOURS, code, year):
            yield Opening(carried.end, int(carried.amount.value), carried.amount.why)

    def opening_volumes(self) -> Iterator[Opening]:
        inputs = self.sheet.inputs
        for given in inputs.get(OpeningRepairVolume, period=self.before) if self.before.length else ():
            if self._is_so_far(given.through, self.year):
                yield Opening(given.span(inputs.zone).end, watts(given.volume_mwh), given.cite("volume_mwh"))
        for carried in self._carried(VOLUME, inputs.subject, self.year):
            yield Opening(carried.end, int(carried.amount.value * watts(1)), carried.amount.why)

    def _is_so_far(self, through: date, year: int) -> bool:
        return through.year == year and through < self.sheet.first_day

    def _carried(self, name: str, code: str, year: int) -> list[CarriedTotal]:
        sheet, start = self.sheet, self.period_of(year).start
        period = self.before.hull(sheet.hours.period)
        found = sheet.inputs.get(CarriedTotal, (sheet.group.code, *sheet.codes), period)
        return [total for total in found if (total.name, total.asset, total.start) == (name, code, start)]


def latest(openings: Iterable[Opening]) -> Opening | None:
    return max(openings, key=lambda opening: opening.until, default=None)


@dataclass(frozen=True)
class UnitCount:
    """One unit in each hour: its agreed repair, its hours so far, and what is past each allowance."""

    agreed_w: Watts
    year_hours: Watts
    four_year_hours: Watts
    year_w: Watts
    four_years_w: Watts


Classed = Sequence[tuple[Period, Sequence[UnitLosses]]]


class Count:
    """Agreed repair in some hours of one year, counted on from what came before them."""

    def __init__(self, years: Years, period: Period, classed: Classed, before: SoFar) -> None:
        self._years, self.before, self.hours = years, before, Hours(period)
        self.year = local_day(period.start, years.sheet.inputs.zone).year
        agreed_w = {code: self.hours.zeros() for code in years.sheet.codes}
        in_group = {code: self.hours.flags() for code in agreed_w}
        for span, losses in classed:
            for unit in losses if span.overlaps(period) else ():
                here, there = self.hours.starting_in(span), unit.unit.hours.starting_in(period)
                agreed_w.setdefault(unit.unit.code, self.hours.zeros())[here] = unit.taken_w("agreed")[there]
                in_group.setdefault(unit.unit.code, self.hours.flags())[here] = unit.unit.in_group[there]
        self.units = {code: self._unit(code, power_w) for code, power_w in agreed_w.items()}
        self.ordinary_w = self.hours.zeros()
        """The group's agreed repair without the long repairs."""
        for code, count in self.units.items():
            self.ordinary_w += (count.agreed_w - count.year_w - count.four_years_w) * in_group[code]

    def _unit(self, code: str, agreed_w: Watts) -> UnitCount:
        years, earlier = self._years, self.before.hours
        in_repair = (agreed_w > 0).astype(np.int64)
        openings = years.opening_counts(code, self.year)
        year_hours = self._running(in_repair, earlier.get((code, self.year), 0), openings)
        total_hours = year_hours + sum(
            earlier.get((code, year), 0) for year in years.counted if year < self.year
        )
        year_w = unit_long_repair_year(agreed_w, year_hours, years.year_allowance)
        four_years_w = unit_long_repair_four_years(agreed_w, year_w, total_hours, years.four_year_allowance)
        four_years_w *= self.year >= FIRST_COUNTED_YEAR
        return UnitCount(agreed_w, year_hours, total_hours, year_w, four_years_w)

    def volume_wh(self) -> Watts:
        """The group's watt-hours so far in each hour. Only those of the month's own year count."""
        if self.year < self._years.year:
            return self.hours.zeros()
        return self._running(self.ordinary_w, self.before.volume_wh, self._years.opening_volumes())

    def _running(self, values: Watts, at_start: int, openings: Iterable[Opening]) -> Watts:
        so_far: Watts = values.cumsum() + at_start
        opening = latest(openings)
        if opening and self.hours.period.start < opening.until <= self.hours.period.end:
            last = self.hours.holding(opening.until) - 1
            so_far[last:] += opening.value - so_far[last]
        return so_far

    def until(self, end: datetime) -> SoFar:
        last = self.hours.holding(end) - 1
        if last < 0:
            return self.before
        hours = {(code, self.year): int(unit.year_hours[last]) for code, unit in self.units.items()}
        return SoFar({**self.before.hours, **hours}, int(self.volume_wh()[last]))


def counted_afresh(years: Years, until: datetime) -> SoFar:
    """The time before the month is classed by the gates of the zone that the group was in then."""
    inputs = years.sheet.inputs
    if until <= years.before.start:
        return SoFar()
    codes = years.members
    kinds: tuple[type[Record], ...] = (Outage, OutageExtension, AcceptanceTest)
    has_repairs = any(inputs.get(kind, codes, years.before) for kind in kinds)
    spans = zone_spans(inputs, years.before) if has_repairs else []
    classed = [(span, losses_of(GroupSheet(inputs, earlier=span, also=codes))) for span in spans]
    return _counted(years, years.before, classed, SoFar(), until)


def _counted(years: Years, period: Period, classed: Classed, so_far: SoFar, until: datetime) -> SoFar:
    for year in years.counted:
        if (part := years.period_of(year).shared_with(period)) and part.start < until:
            so_far = Count(years, part, classed, so_far).until(until)
    return so_far


def _advance(inputs: Inputs, earlier: CarriedState | None) -> dict[str, str]:
    month = Period.month(local_day(inputs.period.start, inputs.zone), inputs.zone)
    years = Years(GroupSheet(inputs.during(month)))
    losses = losses_since(years.sheet, counted_before(inputs, earlier.at), years.before) if earlier else None
    if earlier is None or losses is None:
        so_far = counted_afresh(years, month.start)
    else:
        since, then = Period(earlier.at, month.start), SoFar.of(earlier)
        if earlier.at < years.period_of(years.year).start:
            then = SoFar(then.hours)
        so_far = _counted(years, since, [(since, losses)], then, month.start)
    return so_far.values(years.sheet.codes, years.counted)


REPAIR_COUNTS = Carry("repair_counts", _advance)
