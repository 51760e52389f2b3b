"""The format `entsoe`: the output of delivery groups, which proves their limits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, tzinfo
from typing import Any

from gridledger_common.core.periods import HOUR, Period, blanked, local_day
from gridledger_common.files.entsoe import templates
from gridledger_common.files.entsoe.flows import ACCOUNT, GENERATION, AccountOptions
from gridledger_common.files.entsoe.format import entsoe_format
from gridledger_common.files.entsoe.reception import Reader, Reception, record_at
from gridledger_rulebooks.entsoe import Powers, hourly_powers, output, whole_watts
from gridledger_rulebooks.limits import DailyOutput


def _output(reception: Reception[Any]) -> Iterator[DailyOutput]:
    """A document's day need not be the market's, so the other hours of a day stay as they are."""
    for group, hours in hourly_powers(reception, output):
        stored = {day.day: day for day in reception.in_force.find(DailyOutput, group.code, group.span)}
        days: dict[date, Powers] = defaultdict(dict)
        for hour, power in hours.items():
            days[local_day(hour.start, group.zone)][hour] = power
        for day, given in days.items():
            all_hours = list(Period.day(day, group.zone).split(HOUR))
            before = stored[day].hourly_mw if day in stored else [None] * len(all_hours)
            values = [
                whole_watts(given[hour].mw) if hour in given else value
                for hour, value in zip(all_hours, before, strict=False)
            ]
            place = next(iter(given.values())).place
            yield record_at(place, DailyOutput, group=group.code, day=day, hourly_mw=values)


def _other_hours(record: DailyOutput, periods: Sequence[Period], zone: tzinfo) -> DailyOutput | None:
    values = blanked(record.hourly_mw, record.span(zone), periods)
    return record.model_copy(update={"hourly_mw": tuple(values)}) if set(values) != {None} else None


ENTSOE = entsoe_format(
    "generation per unit and energy accounts",
    AccountOptions,
    [Reader(name, DailyOutput, _output, _other_hours) for name in (GENERATION, ACCOUNT)],
    lambda: templates.generation("unit-1"),
)
