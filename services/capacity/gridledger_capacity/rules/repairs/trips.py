"""Clause 5.6.1: which unannounced losses are wrong states. The others are derates."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gridledger_capacity.rules.repairs.loss import Category
from gridledger_capacity.rules.repairs.reliefs import NOT_REPAIRS
from gridledger_capacity.rules.repairs.requests import Request, greatest_rows
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.hours import at

_SUPPORTING = ("boiler", "gas_turbine", "auxiliary")


def unannounced_as(request: Request) -> Category:
    """Clause 5.6.1: a unit is in a wrong state, and so is a steam turbine that is lost alone."""
    if request.outage.cause == "water_shortage":
        return "derate"
    if request.is_whole:
        return "wrong_state"
    return "turbine_wrong_state" if request.outage.equipment == "steam_turbine" else "derate"


def stopped_hours(sheet: GroupSheet, request: Request, requests: Sequence[Request]) -> list[range]:
    """Clause 5.6.1: the hours in which a boiler or the like is lost while all the others are in repair."""
    if not _is_part_in_repair(request):
        return []
    alike = [
        other
        for other in requests
        if other.outage.equipment == request.outage.equipment
        and other.period.overlaps(request.period)
        and _is_part_in_repair(other)
    ]
    unit, stopped = sheet.capacities[request.outage.unit], sheet.hours.flags()
    all_w = np.minimum(unit.installed_w, unit.available_w)
    edges = {edge for other in alike for edge in (other.start, other.end) if edge in request.period}
    for start, end in pairwise(sorted({*edges, request.end})):
        out = greatest_rows(other for other in alike if start in other.period)
        if len(out) > 1:
            hours = at(sheet.hours.between(start, end))
            stopped[hours] |= sum(other.size_w for other in out) >= all_w[hours]
    return list(runs_where(stopped))


def _is_part_in_repair(request: Request) -> bool:
    return (
        request.outage.equipment in _SUPPORTING
        and request.outage.cause not in NOT_REPAIRS
        and request.origin != "unnoticed_return"
        and not request.is_whole
    )
