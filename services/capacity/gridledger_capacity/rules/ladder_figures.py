"""The calculation `capacity_ladder`: every level and step of a group's hours, with nothing weighed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.carry_over import ladder_carries
from gridledger_capacity.rules.gads import availability
from gridledger_capacity.rules.hours import at, shared
from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.lines import Line, unscaled_mw
from gridledger_capacity.rules.missing import class_totals, findings_of, gaps_within, unknown
from gridledger_capacity.rules.reductions import CLASSES
from gridledger_capacity.rules.scene import Scene
from gridledger_capacity.rules.settlement.book import SALE_SPLIT
from gridledger_common.calculation import Calculation, Figure, Finding
from gridledger_common.carried import settled_parts
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup
from gridledger_common.periods import Period


def capacity_ladder(inputs: Inputs) -> Iterator[Figure | Finding]:
    ladder = Ladder(inputs)
    hours = ladder.scene.hours
    parts, findings = settled_parts(inputs, SALE_SPLIT)
    for part in parts:
        yield from _figures(ladder, part)
    yield from (*findings, *ladder.scene.findings, *ladder.metered.gaps)
    yield from findings_of((gap for line in ladder.lines.values() for gap in line.gaps), hours, inputs)


def _figures(ladder: Ladder, part: Period) -> Iterator[Figure]:
    hours = ladder.scene.hours
    own = hours.within(part)
    for name, line in ladder.lines.items():
        for stretch in _stretches(line, hours.touched_by(part)):
            period = Period(hours.start(stretch.start), hours.start(stretch.stop))
            first = stretch.start
            figure = Figure(f"{name}_mw", period, line.mw(first), partial(line.explain, first))
            yield unknown(figure) if any(each.flags[first] for each in line.gaps) else figure
    for name in (*CLASSES, "not_recorded"):
        line = ladder.lines[name]
        yield from class_totals(_totals(ladder.scene, part, line), gaps_within(line.gaps, own), hours)
    yield from availability(ladder.scene, ladder.units, part)


def _stretches(line: Line, own: range) -> Iterator[range]:
    return filter(None, (shared(stretch, own) for stretch in line.stretches()))


def _totals(scene: Scene, part: Period, line: Line) -> Iterator[Figure]:
    own = scene.hours.touched_by(part)
    count = int(np.count_nonzero(line.scaled_w[at(own)]))
    energy_mwh = unscaled_mw(sum(line.scaled_w[at(own)].tolist()), line.denominator)

    def stretches() -> Iterator[Explanation]:
        for stretch in _stretches(line, own):
            if power_mw := line.mw(stretch.start):
                yield step(
                    "stretch_mwh",
                    power_mw * len(stretch),
                    line.explain(stretch.start),
                    start=scene.local(scene.hours.start(stretch.start)),
                    hours=len(stretch),
                )

    yield Figure("hours", part, count, lambda: step(f"{line.name}_hours", count, *stretches()), line.name)
    yield Figure(
        "mwh", part, energy_mwh, lambda: step(f"{line.name}_mwh", energy_mwh, *stretches()), line.name
    )


CAPACITY_LADDER = Calculation(
    "capacity_ladder",
    "A delivery group's levels and reductions of capacity in each hour, with its EAF and EFOR",
    book.CAPACITY,
    DeliveryGroup,
    capacity_ladder,
    "month",
    carry_over=ladder_carries,
)
