"""What the time of a group's other owners comes to, for one owner's month."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from gridledger_capacity.rules import book
from gridledger_capacity.rules.control.primary.month import carried_standings
from gridledger_capacity.rules.group_month import hourly_classes, settled_by_owner, settled_month
from gridledger_capacity.rules.ladder import Ladder, UnitsOnLine
from gridledger_capacity.rules.notices.totals import TOP_HOURS_TAKEN
from gridledger_capacity.rules.records.repairs import ControlService, ScheduledRepair
from gridledger_capacity.rules.repairs.classify import PROVIDER_HOURS_USED
from gridledger_capacity.rules.repairs.long_repairs import carried_repairs
from gridledger_capacity.rules.repairs.reliefs import RESERVE_HOURS
from gridledger_capacity.rules.repairs.reserve_hours import reserve_hours
from gridledger_capacity.rules.repairs.schedule import SCHEDULED_REPAIRS
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.settlement.owners import IS_SPLIT
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import Period
from gridledger_common.core.quantities import Exact
from gridledger_common.core.records import Record
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.carried import CarriedTotal, next_whole, others_parts
from gridledger_common.engine.hourly_gaps import unknown_hours
from gridledger_common.engine.hours import at, shared
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.missing_input import rests_on_missing

_CONTROL = (
    "ignored_commands_mw",
    "primary_control_not_ready_mw",
    "primary_control_failed_mw",
    "reactive_range_ratio",
    "reactive_command_ratio",
    "manual_secondary_ratio",
    "automatic_secondary_ratio",
)


def ladder_carries(inputs: Inputs, held: Period) -> Iterator[Record]:
    """The counts of repairs so far, and how many of the month's 120 largest hours are another owner's."""
    ladder = Ladder(inputs)
    yield from carried_repairs(ladder.sheet, ladder.units, next_whole(held.start, inputs))
    is_top = ladder.hourly["early_notice_top_120_hours"].nonzero
    for part in others_parts(inputs, held):
        count = int(is_top[ladder.sheet.hours.starting_in(part)].sum())
        yield CarriedTotal.over(part, inputs.subject, TOP_HOURS_TAKEN, count)
        for losses in ladder.units:
            totals = _unit_totals(ladder.sheet, losses, part, is_earlier=part.start < held.start)
            yield from (total for total in totals if total.amount.value)


def _unit_totals(
    sheet: GroupSheet, losses: UnitLosses, part: Period, *, is_earlier: bool
) -> Iterator[CarriedTotal]:
    """What another owner's part of the month means for whether a repair is agreed."""
    code = losses.unit.code
    lines = (
        line for line in sheet.of_unit(ScheduledRepair, code) if line.span(sheet.inputs.zone).overlaps(part)
    )
    for equipment, count in Counter(line.equipment for line in lines).items():
        yield CarriedTotal.over(part, code, SCHEDULED_REPAIRS, count, equipment)
    if is_earlier and sheet.of_unit(ControlService, code):
        yield CarriedTotal.over(part, code, RESERVE_HOURS, reserve_hours(sheet.inputs, code, part).value)
        granted = sheet.hours.flags()
        for loss, _ in losses.shares:
            granted[at(loss.hours)] |= (loss.category, loss.rule) == ("agreed", book.PROVIDER_ALLOWANCE)
        used = int(granted[sheet.hours.starting_in(part)].sum())
        yield CarriedTotal.over(part, code, PROVIDER_HOURS_USED, used)


def month_carries(inputs: Inputs, held: Period, parts: Sequence[Period]) -> Iterator[Record]:
    """`parts` are those of the month that are settled apart."""
    yield from ladder_carries(inputs, held)
    yield from carried_standings(GroupSheet(inputs), UnitsOnLine(inputs).is_running, held.start)
    if not (others := others_parts(inputs, held)):
        return
    is_split = len(parts) > 1
    yield from (CarriedTotal.over(part, inputs.subject, IS_SPLIT, int(is_split)) for part in others)
    sheet = GroupSheet(inputs)
    if is_split:
        for part, settled in settled_by_owner(sheet, parts).items():
            if settled.net and any(other.covers(part) for other in others):
                name = "estimated_net_mw" if rests_on_missing(settled.net.why) else "net_mw"
                yield CarriedTotal.over(part, inputs.subject, name, settled.net.value)
    elif inputs.period.start in held:
        # The whole month is paid to this owner, so the others' hours are in its totals.
        settled_month(sheet)
        yield from _class_totals(inputs, others)
    yield from _control_totals(sheet, held, others)


def _class_totals(inputs: Inputs, others: Sequence[Period]) -> Iterator[CarriedTotal]:
    sheet = GroupSheet(inputs)
    hours, (_, classes) = sheet.hours, hourly_classes(sheet)
    for part in others:
        span = hours.touched_by(part)
        begun = shared(span, range(hours.first_from(inputs.present.within(hours.period))))
        for of, power in classes.items():
            totals: dict[str, Exact] = {
                "hours": int(power.nonzero[at(span)].sum()),
                "mwh": power.energy_mwh(span),
                "unknown_hours": int(unknown_hours(power.gaps, hours)[at(span)].sum()),
            }
            named = [name for name, value in totals.items() if value]
            if sheet.is_running and totals["hours"]:
                totals["elapsed_mwh"] = power.energy_mwh(begun)
                named.append("elapsed_mwh")
            yield from (CarriedTotal.over(part, inputs.subject, name, totals[name], of) for name in named)


def _control_totals(sheet: GroupSheet, held: Period, others: Sequence[Period]) -> Iterator[CarriedTotal]:
    """Those of a settled month's results for control and commands that rest on another owner's records."""
    inputs = sheet.inputs
    read = inputs.read
    for figure in sheet.results:
        if not (
            isinstance(figure, Figure) and figure.name in _CONTROL and isinstance(figure.value, Fraction)
        ):
            continue
        origins = (node.origin for node in figure.explanation().walk() if node.origin)
        cited = filter(None, (read.get((origin.kind, origin.key)) for origin in origins))
        spans = (record.span(inputs.zone) for record in cited)
        if not any(other.covers(figure.period) for other in others) and not all(map(held.overlaps, spans)):
            period = figure.period if figure.name == "ignored_commands_mw" else inputs.period
            yield CarriedTotal.over(period, inputs.subject, figure.name, figure.value)
