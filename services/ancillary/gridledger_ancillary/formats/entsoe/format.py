"""The format `entsoe`: physical schedules, allocation results and activations."""

from collections.abc import Iterator, Sequence
from datetime import timedelta, tzinfo
from decimal import Decimal
from functools import partial

from gridledger_ancillary.formats.entsoe.activations import ACTIVATIONS
from gridledger_ancillary.formats.entsoe.allocations import ALLOCATIONS
from gridledger_ancillary.formats.entsoe.reserves import EntsoeOptions
from gridledger_ancillary.rules.reserves.records import PhysicalSchedule
from gridledger_common.core.periods import HOUR, QUARTER_HOUR
from gridledger_common.files.entsoe import templates
from gridledger_common.files.entsoe.flows import SCHEDULE, Flow, mean_powers
from gridledger_common.files.entsoe.format import entsoe_format
from gridledger_common.files.entsoe.reception import Reader, Reception, record_at
from gridledger_rulebooks.entsoe import Powers, Whole, net_power, whole_watts, wholes_in


def _limit(meaning: str, flows: Sequence[Flow], length: timedelta, zone: tzinfo) -> Powers:
    return mean_powers((flow for flow in flows if flow.meaning == meaning), length, zone)


def _schedules(reception: Reception[EntsoeOptions]) -> Iterator[PhysicalSchedule]:
    for whole in wholes_in(reception, "providing_unit"):
        yield from _of_providing_unit(whole, reception)


def _of_providing_unit(whole: Whole, reception: Reception[EntsoeOptions]) -> Iterator[PhysicalSchedule]:
    """A record for each interval, so that a revision during the day leaves the past ones as they are."""
    blocks = [block for flow in whole.flows for block, _ in flow.powers]
    by_quarters = any(block.resolution % HOUR or block.period.start.minute for block in blocks)
    length = QUARTER_HOUR if by_quarters else HOUR
    plan = whole.summed(net_power, length)
    maximum, minimum = (whole.summed(partial(_limit, meaning), length) for meaning in ("max_mw", "min_mw"))
    whole.warn_of_gaps(plan, length, reception)
    for limit, name, series in ((maximum, "maximum", "A61"), (minimum, "minimum", "A60")):
        if plan.keys() - limit.keys():
            cause = f"where no series {series} gives the {name} of {whole.code}, it is that of its units"
            reception.warn(f"{cause} in the registry", whole.flows[0].series.place)
    for interval, power in plan.items():
        plan_mw, members = whole_watts(power.mw), whole.members_in(interval)
        installed_mw = sum((unit.installed_mw for unit in members), Decimal())
        least_mw = sum((unit.minimum_mw or 0 for unit in members), Decimal())
        yield record_at(
            power.place,
            PhysicalSchedule,
            providing_unit=whole.code,
            start=interval.start,
            end=interval.end,
            plan_mw=plan_mw,
            max_mw=whole_watts(maximum[interval].mw) if interval in maximum else max(installed_mw, plan_mw),
            min_mw=whole_watts(minimum[interval].mw) if interval in minimum else min(least_mw, plan_mw),
        )


ENTSOE = entsoe_format(
    "schedules, allocation results and activations",
    EntsoeOptions,
    [Reader(SCHEDULE, PhysicalSchedule, _schedules), *ALLOCATIONS, ACTIVATIONS],
    lambda: templates.schedule("pool-1"),
)
