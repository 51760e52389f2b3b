"""The format `entsoe`: energy accounts and generation per unit, as the days of metering points."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gridledger_common.core.periods import HALF_HOUR, QUARTER_HOUR, Period, local_day
from gridledger_common.core.quantities import DISPLAY_PLACES, as_decimal, round_half_up
from gridledger_common.files.entsoe import templates
from gridledger_common.files.entsoe.flows import (
    ACCOUNT,
    GENERATION,
    AccountOptions,
    Flow,
    Power,
    flows_in,
    mean_powers,
)
from gridledger_common.files.entsoe.format import entsoe_format
from gridledger_common.files.entsoe.reception import Reader, Reception, record_at
from gridledger_common.files.entsoe.series import hours_in
from gridledger_metering.formats.stated_days import rest_of_day
from gridledger_rulebooks.energy import HalfHourDay

_KW_IN_MW = 1000


def _days(reception: Reception[Any]) -> Iterator[HalfHourDay]:
    """A document's day need not be the market's, so the rest of a day stays as it is."""
    channels: dict[tuple[str, str], list[Flow]] = defaultdict(list)
    for flow in flows_in(reception, "metering_point"):
        channels[flow.asset.code, flow.meaning].append(flow)
        reception.speaks_of(flow.asset.code, flow.span)
    for (point, channel), flows in channels.items():
        zone = reception.zone_of(point)
        found = reception.in_force.find(HalfHourDay, point, reception.assets[point])
        stored = {day.day: day for day in found if day.channel == channel and not day.formed}
        for record in _of_channel(point, channel, flows, zone):
            yield record.filled_from(stored[record.day]) if record.day in stored else record


def _of_channel(point: str, channel: str, flows: Sequence[Flow], zone: tzinfo) -> Iterator[HalfHourDay]:
    by_quarters = any(block.resolution % HALF_HOUR for flow in flows for block, _ in flow.powers)
    length, field = (QUARTER_HOUR, "quarter_hours") if by_quarters else (HALF_HOUR, "values")
    days: dict[date, dict[Period, Power]] = defaultdict(dict)
    for interval, power in mean_powers(flows, length, zone).items():
        days[local_day(interval.start, zone)][interval] = power
    for day, given in days.items():
        values = [
            _energy_kwh(given[interval].mw, length) if interval in given else None
            for interval in Period.day(day, zone).split(length)
        ]
        place = next(iter(given.values())).place
        yield record_at(place, HalfHourDay, point=point, channel=channel, day=day, **{field: values})


def _energy_kwh(power_mw: Fraction, length: timedelta) -> Decimal:
    energy_kwh = power_mw * _KW_IN_MW * hours_in(length)
    exact = as_decimal(energy_kwh)
    return round_half_up(energy_kwh, DISPLAY_PLACES) if exact is None else exact


def _without(record: HalfHourDay, periods: Sequence[Period], zone: tzinfo) -> HalfHourDay | None:
    return record if record.formed else rest_of_day(record, periods, zone)


ENTSOE = entsoe_format(
    "energy accounts and generation per unit",
    AccountOptions,
    [Reader(name, HalfHourDay, _days, _without) for name in (ACCOUNT, GENERATION)],
    lambda: templates.energy_account("feeder-1"),
)
