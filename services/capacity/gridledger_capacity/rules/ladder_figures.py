"""The calculation `capacity_ladder`: every level and step of a group's hours, with nothing weighed."""

from collections.abc import Iterator

from gridledger_capacity.rules import book
from gridledger_capacity.rules.carry_over import ladder_carries
from gridledger_capacity.rules.gads import availability
from gridledger_capacity.rules.ladder import CLASSES, Ladder
from gridledger_capacity.rules.settlement.book import SALE_SPLIT
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Calculation, Figure, FigureSeries, Finding
from gridledger_common.engine.carried import settled_parts
from gridledger_common.engine.hourly import Hourly, stretch_figures
from gridledger_common.engine.hourly_gaps import findings_of, gaps_within, totals_with_gaps
from gridledger_common.engine.hours import at
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.fleet import DeliveryGroup


def capacity_ladder(inputs: Inputs) -> Iterator[Figure | FigureSeries | Finding]:
    ladder = Ladder(inputs)
    parts, findings = settled_parts(inputs, SALE_SPLIT)
    for part in parts:
        yield from _figures(ladder, part)
    yield from (*findings, *ladder.sheet.results, *ladder.metered.findings)
    gaps = (gap for power in ladder.hourly.values() for gap in power.gaps)
    yield from findings_of(gaps, ladder.sheet.hours, inputs)


def _figures(ladder: Ladder, part: Period) -> Iterator[Figure]:
    sheet = ladder.sheet
    for power in ladder.hourly.values():
        yield from stretch_figures(sheet.hours, power, part)
    own = sheet.hours.flags(sheet.hours.touched_by(part))
    for power in (ladder.hourly[name] for name in (*CLASSES, "not_recorded")):
        yield from totals_with_gaps(_totals(sheet, power, part), gaps_within(power.gaps, own), sheet.hours)
    yield from availability(sheet, ladder.units, part)


def _totals(sheet: GroupSheet, power: Hourly, part: Period) -> Iterator[Figure]:
    name, own = power.name, sheet.hours.touched_by(part)
    count, energy_mwh = int(power.nonzero[at(own)].sum()), power.energy_mwh(own)

    def stretches() -> Iterator[Explanation]:
        for hours in power.stretches(own):
            if stretch_mwh := power.energy_mwh(hours):
                start = sheet.local(sheet.hours.start(hours.start))
                yield step(
                    "stretch_mwh", stretch_mwh, power.explain(hours.start), start=start, hours=len(hours)
                )

    yield Figure("hours", part, count, lambda: step(f"{name}_hours", count, *stretches()), name)
    yield Figure("mwh", part, energy_mwh, lambda: step(f"{name}_mwh", energy_mwh, *stretches()), name)


CAPACITY_LADDER = Calculation(
    "capacity_ladder",
    "A delivery group's levels and reductions of capacity in each hour, with its EAF and EFOR",
    book.CAPACITY,
    DeliveryGroup,
    capacity_ladder,
    "month",
    carry_over=ladder_carries,
)
