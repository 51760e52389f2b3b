"""The calculation `plant_limits`: a plant's registered capacity and its groups' limits for a month."""

from collections.abc import Iterator

from gridledger_common.core.periods import Period, local_day
from gridledger_common.engine.calculation import Calculation, Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import total
from gridledger_common.market.assets import Asset
from gridledger_registry.rules.attestation.records import AttestedValue
from gridledger_registry.rules.book import CAPACITY
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.limits.declared import DeclaredMonth
from gridledger_registry.rules.limits.fleet import Fleet, fleet_in, grouped_units, ratings
from gridledger_registry.rules.limits.measured import hydro_limits, waste_fuel_limits
from gridledger_registry.rules.working import (
    figure,
    given,
)
from gridledger_rulebooks.fleet import DeliveryGroup, Plant

CHANGED_IN_MONTH = WorkProblem(
    "capacity_changed_in_month",
    "the units, installed capacity or ceiling of {asset} change at {at}; the month is worked out as it "
    "began. They change only by attestation, so check the date",
    book.REGISTERED_CAPACITY,
    stands=True,
    for_operator=True,
)
UNATTESTED_CHANGE = WorkProblem(
    "capacity_change_unattested",
    "{field} of {of} differs from last month's, and no attestation on record gives the new value",
    book.REGISTERED_CAPACITY,
    stands=True,
    for_operator=True,
)


def plant_limits(inputs: Inputs) -> Iterator[Figure | Finding]:
    # A plant that only provides reserves has no group, and must not stop a whole market's run.
    if not grouped_units(inputs, inputs.period):
        return
    fleet = fleet_in(inputs, inputs.period)
    yield from _registered_capacity(inputs, fleet)
    yield from _change_in_month(inputs, fleet)
    yield from _unattested_changes(inputs, fleet)
    plant, groups = fleet.plant, [group for group in fleet.groups if group.in_price_zone]
    if not groups:
        return
    if plant.kind == "hydro" or (
        plant.kind == "pumped_storage" and inputs.setting(book.PUMPED_STORAGE).value == "hydro"
    ):
        yield from hydro_limits(inputs, groups)
    elif plant.waste_fuel:
        yield from waste_fuel_limits(inputs, groups)
    else:
        yield from DeclaredMonth(inputs, fleet, groups).results()


def _registered_capacity(inputs: Inputs, fleet: Fleet) -> Iterator[Figure]:
    """Clause 5.1: installed capacity, ceiling and technical minimum are those of the register."""
    yield figure(fleet.installed, inputs.period, inputs.subject)
    yield figure(fleet.ceiling, inputs.period, inputs.subject)
    for group in fleet.groups:
        yield figure(group.installed, inputs.period, group.code)
        yield figure(group.ceiling, inputs.period, group.code)
    for unit in fleet.units:
        if unit.is_block and unit.technical_minimum_mw is not None:
            minimum = total(
                "technical_minimum_mw", [given(unit, "technical_minimum_mw")], rule=book.REGISTERED_CAPACITY
            )
            yield figure(minimum, inputs.period, unit.code)


def _change_in_month(inputs: Inputs, fleet: Fleet) -> Iterator[Finding]:
    units = grouped_units(inputs, inputs.period)
    groups = [group for group in inputs.get(DeliveryGroup) if group.code in {unit.group for unit in units}]
    validities = [unit.validity for unit in units] + [group.validity for group in groups]
    edges = {edge for validity in validities for edge in (validity.start, validity.end)}
    began = ratings(fleet.units), {group.code: group.record.attested_ceiling_mw for group in fleet.groups}
    for at in sorted(edge for edge in edges if fleet.at < edge < inputs.period.end):
        ceilings = {
            group.code: group.attested_ceiling_mw
            for group in groups
            if at in group.validity and group.code in began[1]
        }
        if (ratings([unit for unit in units if at in unit.validity]), ceilings) != began:
            yield CHANGED_IN_MONTH.found(inputs.subject, inputs.period, at=at.astimezone(inputs.zone))
            return


def _unattested_changes(inputs: Inputs, fleet: Fleet) -> Iterator[Finding]:
    """Clause 5.1: within a year, only attestation changes installed capacity or a ceiling."""
    start = inputs.period.start
    if local_day(start, inputs.zone).month == 1:
        return
    eve = Period.at(start - start.resolution)
    registered: list[tuple[Asset, str]] = [(unit, "installed_mw") for unit in fleet.units]
    registered += [(group.record, "attested_ceiling_mw") for group in fleet.groups]
    for asset, field in registered:
        value = getattr(asset, field)
        earlier = [other for other in inputs.get(type(asset), period=eve) if other.code == asset.code]
        if earlier and getattr(earlier[0], field) != value:
            attested = [
                attested_value.value
                for attested_value in inputs.get(AttestedValue, asset.code)
                if attested_value.parameter == field
            ]
            if attested[-1:] != [value]:
                yield UNATTESTED_CHANGE.found(inputs.subject, inputs.period, asset.code, field=field)


PLANT_LIMITS = Calculation(
    "plant_limits",
    "The limits to be registered for a plant's delivery groups",
    CAPACITY,
    Plant,
    plant_limits,
    "month",
    batch_size=20,
)
