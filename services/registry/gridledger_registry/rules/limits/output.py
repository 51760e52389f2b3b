"""Groups' metered output, hour by hour."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from fractions import Fraction

from gridledger_common.core.periods import HOUR, Period
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount, amount, total
from gridledger_registry.rules.limits import book
from gridledger_rulebooks.limits import DailyOutput


class Output:
    """The hours of a period in which every one of some groups has a value."""

    def __init__(self, inputs: Inputs, groups: Sequence[str], period: Period) -> None:
        self._zone = inputs.zone
        self._groups = groups
        self._values: dict[tuple[str, datetime], tuple[DailyOutput, Fraction]] = {}
        for record in inputs.get(DailyOutput, groups, period):
            midnight = record.span(inputs.zone).start
            for index, value in enumerate(record.hourly_mw):
                if value is not None:
                    self._values[record.group, midnight + index * HOUR] = record, Fraction(value)
        whole_hours = [
            hour.start
            for day in period.days(inputs.zone)
            for hour in Period.day(day, inputs.zone).split(HOUR)
            if period.covers(hour)
        ]
        self.summed_mw = {
            hour: sum(self._values[group, hour][1] for group in groups)
            for hour in whole_hours
            if all((group, hour) in self._values for group in groups)
        }
        self.missing = [hour for hour in whole_hours if hour not in self.summed_mw]

    def of_group(self, group: str, hours: Iterable[datetime]) -> list[Amount]:
        return [self._cited(group, hour) for hour in hours]

    def of_all(self, hours: Iterable[datetime]) -> list[Amount]:
        """Clause 5.2.2, formula 28: each hour's output is the sum over the groups."""
        return [
            total(
                "output_mw",
                (self._cited(group, hour) for group in self._groups),
                rule=book.PLANT_OUTPUT,
                hour=hour.astimezone(self._zone),
            )
            for hour in hours
        ]

    def _cited(self, group: str, hour: datetime) -> Amount:
        record, value = self._values[group, hour]
        return amount(record.cite_as("metered_mw", value, group=group, hour=hour.astimezone(self._zone)))
