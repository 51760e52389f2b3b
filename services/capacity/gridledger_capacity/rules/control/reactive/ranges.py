"""The range of reactive power that a group offered, against its base."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from itertools import pairwise

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.records import ReactiveExemption, ReactiveRange
from gridledger_capacity.rules.sheet import GroupSheet, in_force
from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import Period, instant_text
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.worksheet import Amount, amount, total, worked
from gridledger_rulebooks.fleet import Unit

NO_BASE_RANGE = Problem(
    "no_base_reactive_range",
    "{asset} has no base reactive_range for the month, so the share of its range that {group} has lost is "
    "not known",
    book.RANGE_RATIO,
)


def limits_at(record: ReactiveRange, active_mw: Fraction) -> tuple[Fraction, Fraction]:
    """A diagram's least and greatest reactive power: straight between its points, and flat beyond them."""
    points = sorted(
        (Fraction(point.active_mw), Fraction(point.min_mvar), Fraction(point.max_mvar))
        for point in record.diagram
    )
    for (left_mw, left_min, left_max), (right_mw, right_min, right_max) in pairwise(points):
        if left_mw <= active_mw <= right_mw:
            share = (active_mw - left_mw) / (right_mw - left_mw)
            return left_min + (right_min - left_min) * share, left_max + (right_max - left_max) * share
    return points[0 if active_mw < points[0][0] else -1][1:]


def rated_range(record: ReactiveRange, unit: Unit) -> Amount:
    """Clause 3: a unit's range of reactive power is taken at its rated active power."""
    if record.range_mvar is not None:
        return amount(record.cite("range_mvar", unit=unit.code, basis=record.basis))
    least, most = limits_at(record, Fraction(unit.installed_mw))
    edges = record.cite_as("min_mvar", least), record.cite_as("max_mvar", most)
    return worked(
        "rated_range_mvar",
        most - least,
        *edges,
        unit.cite("installed_mw"),
        rule=book.GROUP_RANGE,
        unit=unit.code,
        basis=record.basis,
    )


def unit_range_ratio(mean: Amount, base: Amount) -> Amount:
    """Clause 3.1, formula 13: a unit's range over its base range."""
    return worked(
        "unit_reactive_range_ratio", mean.value / base.value, mean, base, rule=book.UNIT_RANGE_RATIO
    )


def mean_range(
    sheet: GroupSheet, ranges: Sequence[tuple[Amount, Period]], name: str, rule: Rule | None
) -> Amount:
    """Clause 3.1, formula 14: each range times its hours, over the hours of the month."""
    shares = ((size, sheet.share_of_month(period)) for size, period in ranges)
    parts = (
        worked("weighted_mvar", size.value * share, size, hours=share * len(sheet.hours))
        for size, share in shares
    )
    return total(name, parts, rule=rule)


def group_range_ratio(
    sheet: GroupSheet, means: Sequence[Amount], bases: Sequence[Amount], unranged: Sequence[str]
) -> Amount:
    """Clause 3.1, formula 15: the sum of the units' ranges over the sum of their base ranges."""
    base, mean = total("base_range_mvar", bases), total("offered_range_mvar", means)
    # The ratio measures a reduction, so a wider range earns nothing.
    ratio = min(mean.value / base.value, Fraction(1)) if base.value else Fraction(1)
    absent = []
    # With no reduction it is 1, whatever the ranges of the units that have none on record.
    for code in unranged if ratio < 1 else ():
        sheet.report(NO_BASE_RANGE, code, group=sheet.group.code)
        absent.append(missing(ReactiveRange, book.RANGE_RATIO, unit=code))
    return worked("reactive_range_ratio", ratio, mean, base, *absent, rule=book.RANGE_RATIO)


class Ranges:
    def __init__(self, sheet: GroupSheet) -> None:
        self._sheet = sheet
        self._records = sheet.inputs.get(ReactiveRange, sheet.units)
        self.exemptions = sheet.inputs.get(ReactiveExemption)

    def _of(self, unit: str, basis: str) -> list[ReactiveRange]:
        return [
            reactive_range
            for reactive_range in self._records
            if (reactive_range.unit, reactive_range.basis) == (unit, basis)
        ]

    def offered(self, unit: str, at: datetime) -> ReactiveRange | None:
        return in_force(self._of(unit, "declared"), at) or in_force(self._of(unit, "base"), at)

    def of_units(self, units: list[Unit], at: datetime) -> Amount | None:
        """The summed range of some units, if each has one on record."""
        parts = [rated_range(record, unit) for unit in units if (record := self.offered(unit.code, at))]
        return (
            total("group_range_mvar", parts, rule=book.GROUP_RANGE)
            if parts and len(parts) == len(units)
            else None
        )

    def ratio(self) -> Amount:
        """Clause 3.1: the group's range ratio. It is 1 where no range is required."""
        sheet, one = self._sheet, Fraction(1)
        if self.exemptions and not sheet.inputs.period.without(
            [exemption.validity for exemption in self.exemptions]
        ):
            return worked(
                "reactive_range_ratio", one, self.exemptions[0].cite("group"), rule=book.RANGE_NOT_REQUIRED
            )
        bases, means = [], []
        for code in sorted({reactive_range.unit for reactive_range in self._records}):
            base, mean = self._means(code)
            bases.append(base)
            means.append(mean)
            if base.value:
                sheet.show(unit_range_ratio(mean, base), code)
        unranged = [code for code in sheet.units if not self._of(code, "base")]
        return group_range_ratio(sheet, means, bases, unranged)

    def _means(self, code: str) -> tuple[Amount, Amount]:
        """A unit's base and offered range, each weighted by the time for which it was in force."""
        sheet, month = self._sheet, self._sheet.inputs.period
        states = [unit for unit in sheet.unit_records if unit.code == code]
        dated = [*states, *self._of(code, "base"), *self._of(code, "declared"), *self.exemptions]
        edges = {
            edge for record in dated for edge in (record.validity.start, record.validity.end) if edge in month
        }
        bases, offers = [], []
        for start, end in pairwise(sorted({month.start, month.end, *edges})):
            unit, base, offer = (
                in_force(states, start),
                in_force(self._of(code, "base"), start),
                self.offered(code, start),
            )
            if unit is None or offer is None:
                continue
            if base is None:
                when = instant_text(start, sheet.inputs.zone)
                raise NotReady(
                    f"{code} declares a reactive range at {when}, and has no base range then",
                    offer.meta.place,
                )
            counted = base if in_force(self.exemptions, start) else offer
            bases.append((rated_range(base, unit), Period(start, end)))
            offers.append((rated_range(counted, unit), Period(start, end)))
        base_mean = mean_range(sheet, bases, "unit_base_range_mvar", None)
        return base_mean, mean_range(sheet, offers, "mean_range_mvar", book.MEAN_RANGE)
