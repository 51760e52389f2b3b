"""A delivery group's output: its points' formed days, kept as records that capacity reads."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache, reduce
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import ALWAYS, DAY, HALF_HOUR, Period, local_day, midnight
from gridledger_common.engine.calculation import Figure, Outcome
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.ledger import work
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.service import Call, Service
from gridledger_common.store import tables, versions
from gridledger_common.store.scope import among
from gridledger_metering.operations.present import PresentSource, keep, market_of, stored
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading
from gridledger_metering.rules.evidence import WEEK
from gridledger_metering.rules.forming.boundary_energy import BOUNDARY_ENERGY
from gridledger_metering.rules.substitution.entries import FeederState, ManualEntry
from gridledger_metering.rules.substitution.estimates import REFERENCE_WEEKS
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.fleet import DeliveryGroup
from gridledger_rulebooks.metering import MeteringPoint
from gridledger_rulebooks.meters import Meter

NAME = "output"
NOT_FORMED = WorkProblem(
    "output_not_formed",
    "the output of {asset} cannot be formed: {cause}",
    book.BEST_SOURCE,
    for_operator=True,
)
_MEASURED = [kind.kind_name for kind in (MeterDay, MeterReading, ManualEntry, HalfHourDay)]


@lru_cache(maxsize=1)
def generating_points(service: Service, registry_revision: int) -> dict[str, list[MeteringPoint | Meter]]:
    """The records of each point that measures a delivery group by meters of its own, and of those meters."""
    registry = service.keeper("registry")
    groups = sorted(
        {group.code for group in registry.fetch(DeliveryGroup, None, None, ALWAYS, registry_revision)}
    )
    points = registry.fetch(MeteringPoint, None, groups, ALWAYS, registry_revision)
    found: dict[str, list[MeteringPoint | Meter]] = defaultdict(list)
    for meter in registry.fetch(
        Meter, None, sorted({point.code for point in points}), ALWAYS, registry_revision
    ):
        found[str(meter.point)].append(meter)
    for point in points:
        if point.code in found:
            found[point.code].append(point)
    return dict(found)


def bypass_meters(call: Call, points: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each with the point that it has served."""
    selection = versions.Selection(assets=points, where={"state": "bypass"})
    return (
        (str(feeder_state.bypass_meter), feeder_state.point)
        for feeder_state in versions.find(call.transaction, FeederState, selection)
    )


def months_touched(call: Call, point: str, codes: Sequence[str], changed: Period) -> list[Period]:
    """The days whose values a change can move, among those from the point's first data to its last."""
    row, zone = tables.versions.c, market_of(call, point).tz
    edges = sa.select(sa.func.min(row.starts_at), sa.func.max(row.ends_at))
    about_it = edges.where(among(row.kind, _MEASURED), among(row.asset, codes))
    found: Sequence[Any] = call.transaction.execute(about_it).one()
    first, last = found
    if first is None:
        return []
    # A register is shared over the days before it, and a day is a reference for those after it.
    reach = Period(changed.start - WEEK, changed.end + (REFERENCE_WEEKS + 1) * WEEK)
    known = reach.shared_with(Period(first, last))
    # A reading at midnight ends a day, and begins none.
    days = [day for day in known.days(zone) if midnight(day, zone) + DAY.resolution < last] if known else []
    months: dict[date, list[Period]] = defaultdict(list)
    for day in days:
        if day < local_day(call.transaction.now, zone):
            months[day.replace(day=1)].append(Period.day(day, zone))
    return [reduce(Period.hull, month) for month in months.values()]


def form(call: Call, code: str, period: Period) -> None:
    """Bring a point's formed days into line with the evidence. A day that was stated stays as it is."""
    call.transaction.lock()
    source = PresentSource(call, market_of(call, code).code)
    timeline = [point for point in source.find(MeteringPoint, [code], period) if point.code == code]
    if not timeline:
        return
    call.because("forming a delivery group's output")
    transaction, refusals, formed = call.transaction, [], []
    try:
        outcome = source.evaluate(BOUNDARY_ENERGY, code, period)
        formed = _days_of(outcome)
    except NotReady as error:
        refusals.append(NOT_FORMED.found(code, period, cause=str(error)))
    else:
        # The forming of a boundary's day raises the items of its points.
        on_boundary = any(point.neighbour for point in timeline)
        source.list_findings(BOUNDARY_ENERGY, outcome, opens_items=not on_boundary)
    # Under the calculation's name, a worker would clear them whenever it worked the day out again.
    items = work.items_for(refusals, source.market, NAME, code, now=transaction.now)
    work.clear_others(transaction, items, NAME, [code], period)
    work.raise_items(transaction, items)
    earlier = {half_hour_day.key: half_hour_day for half_hour_day in stored(call, HalfHourDay, code, period)}
    keep(
        call,
        *(half_hour_day for half_hour_day in formed if earlier.pop(half_hour_day.key, half_hour_day).formed),
    )
    baseless = versions.latest(
        call.transaction, [half_hour_day for half_hour_day in earlier.values() if half_hour_day.formed]
    )
    writing.store(call, [(held, writing.withdrawal(held)) for held in baseless.values()])


def _days_of(outcome: Outcome) -> list[HalfHourDay]:
    inputs = outcome.inputs
    days: dict[tuple[str, date], list[Figure]] = defaultdict(list)
    for figure in outcome.named("boundary_kwh"):
        days[figure.of, local_day(figure.period.start, inputs.zone)].append(figure)
    formed = []
    for (channel, day), figures in days.items():
        field = "values" if figures[0].period.length == HALF_HOUR else "quarter_hours"
        key = {"point": inputs.subject, "channel": channel, "day": day}
        formed.append(
            HalfHourDay.model_validate({**key, field: [figure.value for figure in figures], "formed": True})
        )
    return [day for day in formed if not day.is_empty]
