"""Agreed repair, and the maximum that it leaves."""

from collections.abc import Sequence

from gridledger_capacity.rules import book
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, lost
from gridledger_common.engine.hourly import Hourly, maximum


def agreed_repair(units: Sequence[UnitLosses]) -> Hourly:
    """Clause 5.3.1, formula 39: what the units in agreed repair lose, net of their limits, Δ1."""
    return lost(units, "agreed").named("agreed_repair", book.AGREED_REPAIR)


def planned_max(available: Hourly, agreed: Hourly) -> Hourly:
    """Clause 5.3.1, formula 38: available capacity less agreed repair."""
    return maximum(available - agreed, 0).named("planned_max", book.PLANNED_MAX)
