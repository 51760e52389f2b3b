"""The calculation `area_energy`: one grid area's results for each interval. They have Energinet's names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from gridledger_grid_areas import book
from gridledger_grid_areas.editions import Resolution, hours, quarters
from gridledger_grid_areas.energy import Energy, Key, Sums, added, added_by_key, rounded
from gridledger_grid_areas.records import GridArea, GridPoint, LossPoint, PointReading
from gridledger_plugin import Calculation, Figure, Finding, Inputs, NotReady, Period, step

Metered = Sequence[tuple[GridPoint, Energy]]
FLOWS = ("production", "flex_consumption", "non_profiled_consumption")


def area_energy(inputs: Inputs) -> Iterator[Figure | Finding]:
    """Gridledger cuts a run where the edition changes, so `inputs.period` has only one."""
    resolution: Resolution = quarters if inputs.has(book.IN_QUARTERS) else hours
    points = [point for point in inputs.get(GridPoint) if point.counts_in(inputs.subject)]
    takes_loss = {marked.point for marked in inputs.get(LossPoint, [point.code for point in points])}
    loss_points = [point for point in points if point.code in takes_loss]
    points = [point for point in points if point.code not in takes_loss]
    found = inputs.get(PointReading, [point.code for point in points])
    readings = {(reading.point, reading.start): reading for reading in found}
    for interval in inputs.period.split(resolution.INTERVAL):
        energies = [(point, resolution.energy_of(inputs, readings, point, interval)) for point in points]
        if metered := [(point, energy) for point, energy in energies if energy]:
            for sums in results(inputs, interval, metered, loss_points):
                for key, energy in sums.items():
                    yield from figures(energy, key, interval)
    hourly = [point for point in points if point.resolution == "PT1H"]
    for reading in (reading for reading in found if reading.start.minute):
        if any(point.code == reading.point and reading.start in point.validity for point in hourly):
            at = Period.at(reading.start)
            yield book.OFF_THE_HOUR.found(inputs.subject, at, reading.point, point=reading.point, at=at.start)


def figures(energy: Energy, key: Key, interval: Period) -> Iterator[Figure]:
    """A figure's explanation is a function, which is called only when somebody asks."""
    name, qualities = energy.why.name, ",".join(sorted(energy.qualities))
    yield Figure(name, interval, energy.kwh, lambda: energy.why, ":".join(key))
    why = step("qualities", qualities, energy.why, rule=book.QUALITIES)
    yield Figure("qualities", interval, qualities, lambda: why, ":".join((name, *key)))


def results(
    inputs: Inputs, interval: Period, metered: Metered, loss_points: list[GridPoint]
) -> Iterator[Sums]:
    def rounded_sums(name: str, exact: Sums) -> Sums:
        earlier_quarters, places = interval.start.minute // 15, inputs.parameter(book.PLACES)
        return {key: rounded(name, energy, earlier_quarters, places) for key, energy in exact.items()}

    per_neighbour = rounded_sums("exchange_per_neighbor_kwh", net_exchange(inputs.subject, metered))
    exchange = area_total("exchange_kwh", per_neighbour)
    per_supplier = {flow: rounded_sums(f"{flow}_per_es_kwh", by_supplier(flow, metered)) for flow in FLOWS}
    production = area_total("temporary_production_kwh", per_supplier["production"])
    flex = area_total("temporary_flex_consumption_kwh", per_supplier["flex_consumption"])
    non_profiled = area_total("non_profiled_consumption_kwh", per_supplier["non_profiled_consumption"])
    loss = grid_loss([*exchange.values(), *production.values()], [*flex.values(), *non_profiled.values()])
    yield from (per_neighbour, exchange, production, flex)
    yield {(): loss}

    for flow, type, name, kwh in (
        ("flex_consumption", "consumption", "positive_grid_loss_kwh", max(loss.kwh, Decimal(0))),
        ("production", "production", "negative_grid_loss_kwh", max(-loss.kwh, Decimal(0))),
    ):
        if taker := loss_taker(loss_points, type, interval, kwh):
            share = loss.becomes(name, kwh, book.LOSS_SHARED, taker.cite("supplier", point=taker.code))
            yield {(*parties_of(taker), taker.code): share}
            sums, key = per_supplier[flow], parties_of(taker)
            sums[key] = added(f"{flow}_per_es_kwh", filter(None, (sums.get(key), share)), book.LOSS_SHARED)

    totals = {flow: area_total(f"{flow}_kwh", sums) for flow, sums in per_supplier.items()}
    for flow, sums in per_supplier.items():
        by_balance_party = ((key[1:], energy) for key, energy in sums.items())
        yield from (sums, added_by_key(f"{flow}_per_brp_kwh", by_balance_party, book.TOTALS), totals[flow])
    supply = [*totals["production"].values(), *exchange.values()]
    yield {(): added("total_consumption_kwh", supply, book.TOTAL_CONSUMPTION)}


def parties_of(point: GridPoint) -> Key:
    return point.supplier or "", point.balance_party or ""


def by_supplier(flow: str, metered: Metered) -> Sums:
    """Rule 2: production, flex and non-profiled consumption are added apart."""

    def flow_of(point: GridPoint) -> str:
        return f"{point.settlement_method}_consumption" if point.type == "consumption" else point.type

    own = ((parties_of(point), energy) for point, energy in metered if flow_of(point) == flow)
    return added_by_key("unrounded_kwh", own, book.SUMS)


def net_exchange(area: str, metered: Metered) -> Sums:
    """Rule 2: inflow less outflow. A point from the area to itself is both."""
    border = [(point, energy) for point, energy in metered if point.type == "exchange"]
    inflows = [((str(point.from_area),), energy) for point, energy in border if point.to_area == area]
    outflows = [
        ((str(point.to_area),), energy.negated(book.EXCHANGE))
        for point, energy in border
        if point.from_area == area
    ]
    return added_by_key("unrounded_kwh", [*inflows, *outflows], book.EXCHANGE)


def area_total(name: str, sums: Sums) -> Sums:
    """Rule 3: higher totals add rounded values. With nothing to add there is no total."""
    return added_by_key(name, (((), energy) for energy in sums.values()), book.TOTALS)


def grid_loss(supply: list[Energy], consumption: list[Energy]) -> Energy:
    """Rule 4. Whatever its inputs' qualities, a loss is `calculated`."""
    parts = [*supply, *(energy.negated(book.GRID_LOSS) for energy in consumption)]
    return replace(added("grid_loss_kwh", parts, book.GRID_LOSS), qualities=frozenset(["calculated"]))


def loss_taker(loss_points: list[GridPoint], type: str, interval: Period, kwh: Decimal) -> GridPoint | None:
    """Rule 5: one point takes the loss. With none it would be lost, and with two it would be paid twice."""
    takers = [point for point in loss_points if point.type == type and interval.start in point.validity]
    if len(takers) > 1 or (kwh and not takers):
        raise NotReady(f"the area needs one loss point for {type} {interval}, and has {len(takers)}")
    return takers[0] if takers else None


AREA_ENERGY = Calculation(
    name="area_energy",
    title="A grid area's exchange, production, consumption and loss",
    rulebook=book.GRID_AREAS,
    subject_kind=GridArea,
    compute=area_energy,
    period_unit="hour",
    applies=lambda area: area.grid_company is not None,
    signs={"grid_loss_kwh": -1},
)
