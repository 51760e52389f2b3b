"""From a class's hours to its figures and its monthly mean."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from gridledger_capacity.rules.book import MONTHLY_MEAN
from gridledger_capacity.rules.settlement.records import RegisteredReduction
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation, LazySteps, step
from gridledger_common.core.periods import HOUR, instant_text
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Figure, FigureSeries
from gridledger_common.engine.carried import owners_parts
from gridledger_common.engine.hourly import Hourly, citing
from gridledger_common.engine.hourly_gaps import Gap, totals_with_gaps, unknown_hours
from gridledger_common.engine.hours import at
from gridledger_common.engine.missing_input import unknown
from gridledger_common.engine.worksheet import Amount, worked


def with_registered(sheet: GroupSheet, classes: Mapping[str, Hourly]) -> dict[str, Hourly]:
    """The classes, with the operator's own figures in the hours that have them."""
    records = sheet.inputs.get(RegisteredReduction)
    merged = dict(classes)
    for name in dict.fromkeys(record.reduction for record in records):
        merged[name] = _overlaid(
            sheet, classes[name], [record for record in records if record.reduction == name]
        )
    return merged


def _overlaid(sheet: GroupSheet, computed: Hourly, records: list[RegisteredReduction]) -> Hourly:
    is_registered, spans, notes = sheet.hours.flags(), [], []
    for record in records:
        hours = range(sheet.hours.first_from(record.start), sheet.hours.first_from(record.end))
        if is_registered[at(hours)].any():
            when = instant_text(record.start, sheet.inputs.zone)
            cause = f"the registered {computed.name} from {when} overlaps an earlier one"
            raise NotReady(cause, record.meta.place)
        is_registered[at(hours)] = True
        spans.append((hours, record.reduction_mw))
        notes.append(citing(hours, record, "reduction_mw"))
    registered = sheet.with_hour(Hourly.over(sheet.hours, spans).named(computed.name, None, *notes), "hour")
    both = (registered + computed.excerpt(~is_registered)).named(computed.name)
    return replace(both, tree=lambda index: (registered if is_registered[index] else computed).explain(index))


class ClassMonth:
    """One class over the month or an owner's part of it, or over the first hours of either."""

    def __init__(self, sheet: GroupSheet, power: Hourly, first_hours: int | None = None) -> None:
        self._sheet, self._power, self._name = sheet, power, power.name
        self._hours = sheet.hours.all[:first_hours]
        carried = sheet.carried("mwh" if first_hours is None else "elapsed_mwh", self._name)
        self._carried_mwh = [total.amount for total in carried]
        self._mwh = sum((part.value for part in self._carried_mwh), Fraction(power.energy_mwh(self._hours)))

    @property
    def may_have_occurred(self) -> bool:
        return bool(self._mwh or self._power.gaps)

    def marked_mean(self) -> Amount:
        """The mean, with a marker of each input that it lacks."""
        return self.mean(self._power.gaps)

    def mean(self, gaps: Sequence[Gap] = ()) -> Amount:
        """Clause 8.4, formula 80: the sum over the hours, divided by all the hours of the month."""
        hours = len(self._sheet.hours)
        mean_mw, markers = self._mwh / hours, [gap.marker() for gap in gaps]
        steps = LazySteps(markers, lambda: (self._explain_energy(), step("month_hours", hours)))
        return Explained(
            mean_mw, Explanation(f"{self._name}_mean_mw", mean_mw, rule=MONTHLY_MEAN, children=steps)
        )

    def figures(self) -> Iterator[Figure | FigureSeries]:
        """The month's totals, each hour in which the class is not zero, and each stretch of unknown hours."""
        sheet, name, power = self._sheet, self._name, self._power
        carried = [total.amount for total in sheet.carried("hours", name)]
        count = int(power.nonzero.sum()) + sum(int(part.value) for part in carried)

        def explain_hours() -> Explanation:
            return worked(f"{name}_hours", count, *self._stretches(), *carried).why

        totals = (
            Figure("hours", sheet.period, count, explain_hours, name),
            self.energy("mwh"),
            replace(sheet.figure(self.mean(), name), name="mean_mw"),
        )
        yield from totals_with_gaps(totals, power.gaps, sheet.hours)
        is_unknown = unknown_hours(power.gaps, sheet.hours)
        if power_mw := power.nonzero_mw(~is_unknown):
            yield FigureSeries("hourly_mw", sheet.hours.period, HOUR, power_mw, power.explain, name)
        # Each owner has the stretches of its own time.
        parts = owners_parts(sheet.inputs) if is_unknown.any() else []
        for hours in (run for part in parts for run in runs_where(is_unknown & sheet.hours.within(part))):
            explain = partial(power.explain, hours.start)
            yield unknown(Figure("hourly_mw", sheet.hours.period_of(hours), None, explain, name))

    def energy(self, figure_name: str) -> Figure:
        return Figure(figure_name, self._sheet.period, self._mwh, self._explain_energy, self._name)

    def _stretches(self) -> Iterator[Explanation]:
        """Hours in a row that have one value for one reason are shown once."""
        for hours in self._power.stretches(self._hours):
            if stretch_mwh := self._power.energy_mwh(hours):
                yield step("stretch_mwh", stretch_mwh, self._power.explain(hours.start), hours=len(hours))

    def _explain_energy(self) -> Explanation:
        return worked(
            f"{self._name}_mwh", self._mwh, *self._stretches(), *self._carried_mwh, rule=MONTHLY_MEAN
        ).why
