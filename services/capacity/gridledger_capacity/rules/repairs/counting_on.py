"""Classing only the time since an earlier count, where that gives what classing all four years would.

The four years are classed in one piece, by the group, plant and units as the month has them. So a change
in those, and a few repairs that cross the earlier count's end, can alter hours that it has counted.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime

from gridledger_capacity.rules import book
from gridledger_capacity.rules.records.outages import Outage, OutageExtension
from gridledger_capacity.rules.records.repairs import (
    ControlService,
    OpeningRepairCount,
    OpeningRepairVolume,
    ScheduledRepair,
)
from gridledger_capacity.rules.repairs.chains import requests_of
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, losses_of
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.core.records import Record
from gridledger_common.engine.settings import SettingValue
from gridledger_rulebooks.attestation import Inspection
from gridledger_rulebooks.fleet import Unit


def losses_since(sheet: GroupSheet, counted: Period, wanted: Period) -> list[UnitLosses] | None:
    """The losses from the end of the counted time to that of the wanted, or None if all must be classed."""
    if not wanted.start < counted.end < wanted.end:
        return None
    inputs, since = sheet.inputs, Period(counted.end, wanted.end)
    members = inputs.get(Unit, period=counted.hull(sheet.hours.period))
    codes = sorted({unit.code for unit in members})
    if (
        _frame_changes(sheet, codes, counted, wanted)
        or _opens_anew(sheet, codes, since)
        or _has_obstructed_false_reserve(sheet, wanted)
        or _loses_contract(sheet, codes, since)
    ):
        return None
    if counted.start < wanted.start:
        first_hour = GroupSheet(inputs, earlier=Period(wanted.start, wanted.start + HOUR), also=codes)
        if any(_is_partly_loaded(requests, wanted.start) for requests in requests_of(first_hour).values()):
            return None
    step = GroupSheet(inputs, earlier=since, also=codes)
    losses = losses_of(step)
    earlier_states = inputs.get(Unit, codes, counted.hull(sheet.hours.period))
    for unit in losses:
        if _is_partly_loaded(unit.requests, since.start) or _goes_by_former_rating(
            step, unit, earlier_states
        ):
            return None
    return losses


def _frame_changes(sheet: GroupSheet, codes: Sequence[str], counted: Period, wanted: Period) -> bool:
    """Whether the two counts differ in their group, plant, units, settings or parameters."""
    inputs, steady = sheet.inputs, Period(counted.end, sheet.hours.period.end)
    units = inputs.get(Unit, codes, counted.hull(steady))
    frame: list[Record] = [sheet.group, sheet.plant, *units]
    if sheet.group.validity.start > counted.start:
        # The months before the group's present record take the settings of the month that is settled.
        scopes = [inputs.market.code, *(code for _, code in inputs.lineage(sheet.group, wanted.end))]
        frame += inputs.get(SettingValue, scopes, steady)
    return (
        _has_edge(frame, sheet, steady)
        or _has_edge(units, sheet, Period(counted.start, wanted.start + SECOND))
        or any(
            inputs.parameter(parameter, counted.end).value != inputs.parameter(parameter).value
            for parameter in (book.NOTICE_HOURS, book.PROVIDER_HOURS)
        )
    )


def _has_edge(records: Iterable[Record], sheet: GroupSheet, period: Period) -> bool:
    spans = (record.span(sheet.inputs.zone) for record in records)
    return any(period.start < edge < period.end for span in spans for edge in (span.start, span.end))


def _opens_anew(sheet: GroupSheet, codes: Sequence[str], since: Period) -> bool:
    """A year's latest opening total puts its earlier ones out of use."""
    inputs = sheet.inputs
    openings = (
        *inputs.get(OpeningRepairCount, codes, since),
        *inputs.get(OpeningRepairVolume, period=since),
    )
    return any(opening.span(inputs.zone).end <= since.end for opening in openings)


def _has_obstructed_false_reserve(sheet: GroupSheet, period: Period) -> bool:
    """Its hours go by whether the unit has a cold reserve anywhere in the four years."""
    return any(
        inspection.is_obstructed and inspection.false_reserve(found, sheet.plant, sheet.inputs.zone)
        for inspection in sheet.inputs.get(Inspection, sheet.plant.code, period)
        for found in inspection.units
    )


def _loses_contract(sheet: GroupSheet, codes: Sequence[str], since: Period) -> bool:
    """A provider's allowance needs a contract throughout the repair, which may have begun earlier."""
    throughout = Period(since.start - SECOND, since.end)
    services = sheet.inputs.get(ControlService, codes, throughout)
    contracts = [service for service in services if service.state == "contracted"]
    return any(
        throughout.without([other.period for other in contracts if other.unit == contract.unit])
        for contract in contracts
        if contract.start < since.start
    )


def _is_partly_loaded(requests: Sequence[Request], at: datetime) -> bool:
    """What a partly loaded unit lacks goes by its limits when it reached that load, or in the first hour."""
    return any(
        cause.rule == book.EARLY_FULL_LOAD
        for request in requests
        if request.start <= at < request.end
        for cause in request.causes
    )


def _goes_by_former_rating(sheet: GroupSheet, losses: UnitLosses, states: Sequence[Unit]) -> bool:
    """Whether a reduction takes a whole unit goes by the unit's highest rating in the four years."""
    code, rated_mw = losses.unit.code, losses.unit.timeline[-1].installed_mw
    if all(state.installed_mw <= rated_mw for state in states if state.code == code):
        return False
    records = (*(request.source for request in losses.requests), *sheet.of_unit(ScheduledRepair, code))
    sized = (record for record in records if isinstance(record, Outage | OutageExtension | ScheduledRepair))
    is_moved = any(request.moved_by for request in losses.requests)
    return is_moved or any((record.reduction_mw or 0) >= rated_mw for record in sized)
