"""From a class's hours to its figures and its monthly mean."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import groupby

import numpy as np

from gridledger_capacity.rules.book import MONTHLY_MEAN
from gridledger_capacity.rules.hours import runs_of, watts
from gridledger_capacity.rules.lines import unscaled_mw
from gridledger_capacity.rules.missing import class_totals, unknown, unknown_hours, with_hours
from gridledger_capacity.rules.reductions import Series
from gridledger_capacity.rules.settlement.records import RegisteredReduction
from gridledger_capacity.rules.worksheet import Amount, Worksheet
from gridledger_common.calculation import Figure, FigureSeries
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.periods import HOUR, Period, instant_text

_NOTHING = Fraction()


def with_registered(sheet: Worksheet, classes: Mapping[str, Series]) -> dict[str, Series]:
    """The classes, with the operator's own figures in the hours that have them."""
    records = sheet.inputs.get(RegisteredReduction)
    merged = dict(classes)
    for name in dict.fromkeys(each.reduction for each in records):
        merged[name] = _overlaid(
            sheet, name, classes.get(name), [each for each in records if each.reduction == name]
        )
    return merged


def _overlaid(
    sheet: Worksheet, name: str, computed: Series | None, records: list[RegisteredReduction]
) -> Series:
    hours = sheet.hours
    scaled_w, denominator = (
        (computed.scaled_w.copy(), computed.denominator) if computed else (hours.zeros(), 1)
    )
    source = np.full(len(hours), -1)
    for index, record in enumerate(records):
        span = hours.starting_in(record.period)
        if (source[span] >= 0).any():
            raise NotReady(
                f"the registered {name} from {instant_text(record.start, sheet.inputs.zone)} overlaps an "
                "earlier one",
                record.meta.place,
            )
        source[span], scaled_w[span] = index, watts(record.reduction_mw) * denominator

    def explain(hour: int) -> Explanation:
        if computed and source[hour] < 0:
            return computed.explain(hour)
        record = records[source[hour]]
        return step(
            f"{name}_mw",
            record.reduction_mw,
            record.cite("reduction_mw"),
            hour=sheet.local(hours.hour(hour).start),
        )

    def reason(hour: int) -> Hashable:
        return computed.reason(hour) if computed and source[hour] < 0 else int(source[hour])

    gaps = (replace(each, flags=each.flags & (source < 0)) for each in (computed.gaps if computed else ()))
    return Series(scaled_w, denominator, explain, reason, with_hours(gaps))


class ClassMonth:
    """One class over the month or an owner's part of it, or over the first hours of either."""

    def __init__(self, name: str, series: Series, sheet: Worksheet, first_hours: int | None = None) -> None:
        hours = sheet.hours
        self._name, self._series, self._hours, self._period = name, series, hours, sheet.period
        self._carried_mwh = [
            total.amount for total in sheet.carried("elapsed_mwh" if first_hours is not None else "mwh", name)
        ]
        self._carried_hours = [total.amount for total in sheet.carried("hours", name)]
        scaled_w = series.scaled_w[:first_hours]
        self._indexes: list[int] = scaled_w.nonzero()[0].tolist()
        self._mwh: Decimal | Fraction | int = 0
        self.mean_mw = _NOTHING
        if self._indexes:
            # Python's integers, since a month of scaled watts can pass 64 bits.
            self._mwh = unscaled_mw(sum(scaled_w[self._indexes].tolist()), series.denominator)
        if self._carried_mwh:
            self._mwh = sum((carried.value for carried in self._carried_mwh), Fraction(self._mwh))
        if self._mwh:
            self.mean_mw = Fraction(self._mwh) / len(hours)

    def mean(self, sheet: Worksheet) -> Amount:
        return sheet.defer(self.mean_mw, self._explain_mean, [each.marker() for each in self._series.gaps])

    @property
    def may_have_occurred(self) -> bool:
        return bool(self.mean_mw or self._series.gaps)

    def figures(self) -> Iterator[Figure | FigureSeries]:
        """The month's totals, each hour in which the class is not zero, and each stretch of unknown hours."""
        name, hours, gaps = self._name, self._hours, self._series.gaps
        count = len(self._indexes) + sum(int(carried.value) for carried in self._carried_hours)

        def explain_hours() -> Explanation:
            carried = (total.why for total in self._carried_hours)
            return step(f"{name}_hours", count, *self._stretches(), *carried)

        totals = (
            Figure("hours", self._period, count, explain_hours, name),
            self.energy("mwh"),
            Figure("mean_mw", self._period, self.mean_mw, self._explain_mean, name),
        )
        yield from class_totals(totals, gaps, hours)
        if not gaps:
            yield from self._hourly(self._indexes)
            return
        is_unknown = unknown_hours(gaps, hours)
        yield from self._hourly([index for index in self._indexes if not is_unknown[index]])
        for span in runs_of(is_unknown):
            period = Period(hours.start(span.start), hours.start(span.stop))
            yield unknown(Figure("hourly_mw", period, None, partial(self._series.explain, span.start), name))

    def _hourly(self, indexes: list[int]) -> Iterator[FigureSeries]:
        if indexes:
            series = self._series
            scaled_w = series.scaled_w[indexes].tolist()
            power_mw = {each: unscaled_mw(each, series.denominator) for each in set(scaled_w)}
            values = dict(zip(indexes, map(power_mw.get, scaled_w), strict=True))
            yield FigureSeries("hourly_mw", self._hours.period, HOUR, values, series.explain, self._name)

    def energy(self, figure_name: str) -> Figure:
        return Figure(figure_name, self._period, self._mwh, self._explain_energy, self._name)

    def _stretches(self) -> Iterator[Explanation]:
        """Hours in a row that have one value for one reason are shown once."""
        series = self._series

        def alike(place: tuple[int, int]) -> object:
            position, index = place
            return index - position, series.scaled_w[index], series.reason(index)

        for _, places in groupby(enumerate(self._indexes), alike):
            first, *rest = (index for _, index in places)
            yield step(
                "stretch_mwh", series.mw(first) * (len(rest) + 1), series.explain(first), hours=len(rest) + 1
            )

    def _explain_energy(self) -> Explanation:
        carried = (total.why for total in self._carried_mwh)
        return step(f"{self._name}_mwh", self._mwh, *self._stretches(), *carried, rule=MONTHLY_MEAN)

    def _explain_mean(self) -> Explanation:
        hours = step("month_hours", len(self._hours))
        return step(f"{self._name}_mean_mw", self.mean_mw, self._explain_energy(), hours, rule=MONTHLY_MEAN)
