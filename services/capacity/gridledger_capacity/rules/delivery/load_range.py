"""The range in which a group could be loaded, and where its load by telemetry lay."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from gridledger_capacity.rules.delivery.actual import readiness
from gridledger_capacity.rules.dispatch.starts import slow_starts
from gridledger_capacity.rules.notices.declared import declared_steps
from gridledger_capacity.rules.notices.minimum import block_minimums, on_line_min
from gridledger_capacity.rules.records.dispatch import DispatchSchedule, EndOfHourLoad
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, losses_of
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation
from gridledger_common.core.periods import MINUTE, Period
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.hourly import Hourly, Note, citing, maximum, note
from gridledger_common.engine.hours import Flags, at, megawatts, watts
from gridledger_common.engine.inputs import Inputs
from gridledger_common.series.blocks import MISSING
from gridledger_rulebooks.telemetry import TelemetryBlock, Trace

Direction = Literal["load", "unload"]
TOLERANCE_PERCENT = 2
LEAST_MISS_MW = 1


class Loads(NamedTuple):
    """The group's load at the end of each hour."""

    known: Flags
    power: Hourly
    notes: list[Note]


@dataclass(frozen=True)
class LoadRange:
    """`most` and `least` are those of the units on line, by all that the plant reported."""

    sheet: GroupSheet
    losses: Sequence[UnitLosses]
    most: Hourly
    least: Hourly
    counts_starts: bool
    """Whether the rules on starts have had their say."""

    def elsewhere(self, inputs: Inputs) -> "LoadRange | None":
        """The same for other hours or another group, if it has units then."""
        sheet = GroupSheet(inputs)
        if not sheet.capacities:
            return None
        starts = [start.charged() for start in slow_starts(sheet)] if self.counts_starts else []
        losses = losses_of(sheet, starts)
        most = readiness(sheet, losses, declared_steps(sheet, losses).held()).loadable
        least = on_line_min(sheet, block_minimums(sheet, losses))
        return LoadRange(sheet, losses, most, least, self.counts_starts)

    def ordered(self, direction: Direction) -> Flags:
        limit = "maximum" if direction == "load" else "minimum"
        schedule = self.sheet.of_group(DispatchSchedule)
        return self.sheet.flagged([record for record in schedule if record.ordered_to == limit])

    def miss(self, direction: Direction, load: Hourly | Decimal) -> Hourly:
        """How far a load is from the maximum or the minimum. It is positive at both."""
        return maximum(self.most - load if direction == "load" else (self.least - load) * -1, 0)

    def is_beyond_tolerance(self, miss: Hourly) -> Flags:
        """Clause 5.6.2: by over 2% of the maximum, and by at least 1 MW."""
        return (miss * 100 > self.most * TOLERANCE_PERCENT) & ~(miss < LEAST_MISS_MW)

    def missed_and_unread(self, direction: Direction, loads: Loads) -> tuple[Flags, Flags]:
        """Clause 7.1: ramping as scheduled is no miss of an order, nor is what a test programme allows."""
        miss, ordered = self.miss(direction, loads.power), self.ordered(direction)
        for unit in self.losses:
            ordered &= ~unit.states.ramping
        missed = ordered & loads.known & self.is_beyond_tolerance(miss)
        for programme in (programme for unit in self.losses for programme in unit.programmes.agreed):
            allowed_w = programme.reduction_w if direction == "load" else programme.minimum_rise_w
            missed[at(programme.hours)] &= (miss > megawatts(allowed_w))[at(programme.hours)]
        return missed, ordered & ~loads.known & self.sheet.past()

    def loads(self, wanted: Flags) -> Loads:
        """The loads on record, and for the other wanted hours the sum of the running units' telemetry."""
        sheet = self.sheet
        known, load_w, notes = sheet.hours.flags(), sheet.hours.zeros(), []
        for hours, record in sheet.one_at_a_time(sheet.of_group(EndOfHourLoad)):
            known[at(hours)], load_w[at(hours)] = True, watts(record.load_mw)
            notes.append(citing(hours, record, "load_mw"))
        on_line = {unit.unit.code: unit.on_line for unit in self.losses}
        for hours in runs_where(wanted & ~known):
            blocks = sheet.inputs.get(TelemetryBlock, sheet.codes, sheet.hours.period_of(hours))
            for index in hours if blocks else ():
                end = sheet.hours.start(index + 1)
                running = [code for code, flags in on_line.items() if flags[index]]
                samples = (_last_sample(blocks, code, Period(end - MINUTE, end)) for code in running)
                found = [sample for sample in samples if sample]
                if found and len(found) == len(running):
                    known[index], load_w[index] = True, sum(power_w for power_w, _ in found)
                    notes += [note(range(index, index + 1), why) for _, why in found]
        return Loads(known, Hourly(load_w), notes)


def _last_sample(
    blocks: Sequence[TelemetryBlock], unit: str, minute: Period
) -> tuple[int, Explanation] | None:
    trace = Trace(
        [block for block in blocks if block.unit == unit and block.period.overlaps(minute)],
        minute,
        ["power_mw"],
    )
    given = np.flatnonzero(trace.signals["power_mw"] != MISSING)
    return (
        (int(trace.signals["power_mw"][given[-1]]), trace.cite("power_mw", int(given[-1])))
        if given.size
        else None
    )
