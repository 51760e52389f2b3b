"""A plant's groups and units as the register has them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import Period
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount, total, worked
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.working import (
    given,
    least,
    share_of,
)
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from gridledger_rulebooks.limits import UnitLimit


@dataclass(frozen=True)
class Group:
    record: DeliveryGroup
    units: tuple[Unit, ...]

    @property
    def code(self) -> str:
        return self.record.code

    @property
    def is_block(self) -> bool:
        return all(unit.is_block for unit in self.units)

    @property
    def in_price_zone(self) -> bool:
        return self.record.zone.startswith("price")

    @property
    def installed(self) -> Amount:
        units = (given(unit, "installed_mw", unit=unit.code) for unit in self.units)
        return total("installed_mw", units, rule=book.REGISTERED_CAPACITY, group=self.code)

    @property
    def ceiling(self) -> Amount:
        stated = self.record.attested_ceiling_mw is not None
        source = given(self.record, "attested_ceiling_mw") if stated else self.installed
        return total("attested_ceiling_mw", [source], rule=book.REGISTERED_CAPACITY, group=self.code)

    @property
    def sellable(self) -> Amount:
        return least("sellable_mw", self.ceiling, self.installed, group=self.code)


@dataclass(frozen=True)
class Fleet:
    """A plant at the first instant of a period at which it has a unit in a group."""

    plant: Plant
    groups: tuple[Group, ...]
    at: datetime

    @property
    def units(self) -> list[Unit]:
        return [unit for group in self.groups for unit in group.units]

    @property
    def installed(self) -> Amount:
        """Clause 5.1, formula 19: the sum over the plant's groups."""
        return total("installed_mw", (group.installed for group in self.groups), rule=book.PLANT_INSTALLED)

    @property
    def ceiling(self) -> Amount:
        """Clause 5.1, formula 20: the sum over the plant's groups."""
        return total("attested_ceiling_mw", (group.ceiling for group in self.groups), rule=book.PLANT_CEILING)


def grouped_units(inputs: Inputs, period: Period) -> list[Unit]:
    """Every record of the plant's units in a period. A unit outside a group sells no capacity."""
    found = inputs.get(Unit, period=inputs.period if inputs.period.covers(period) else period)
    return [
        unit
        for unit in found
        if unit.plant == inputs.subject and unit.group and unit.validity.overlaps(period)
    ]


def units_at_start(inputs: Inputs, period: Period) -> list[Unit]:
    units = grouped_units(inputs, period)
    at = max(period.start, min((unit.validity.start for unit in units), default=period.start))
    return [unit for unit in units if at in unit.validity]


def fleet_in(inputs: Inputs, period: Period) -> Fleet:
    units = sorted(units_at_start(inputs, period), key=lambda unit: unit.code)
    if not units:
        raise NotReady(f"the registry has no unit in a delivery group of {inputs.subject} {period}")
    at = max(period.start, *(unit.validity.start for unit in units))
    groups = (
        Group(inputs.asset(DeliveryGroup, code, at), tuple(unit for unit in units if unit.group == code))
        for code in sorted({str(unit.group) for unit in units})
    )
    return Fleet(inputs.asset(Plant, at=at), tuple(groups), at)


def ratings(units: Sequence[Unit]) -> dict[str, Fraction]:
    return {unit.code: Fraction(unit.installed_mw) for unit in units}


def mean_limits(inputs: Inputs, units: Sequence[Unit], period: Period) -> Amount:
    """The mean of the units' own limits over a period."""
    asked = inputs.period if inputs.period.covers(period) else period
    parts = []
    for limit in inputs.get(UnitLimit, [unit.code for unit in units], asked):
        if share := share_of(limit.validity, period):
            size = given(limit, "limits_mw")
            parts.append(worked("weighted_limits_mw", size.value * share, size, unit=limit.unit, share=share))
    return total("mean_limits_mw", parts)
