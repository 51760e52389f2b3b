"""The calculation `capacity_ladder`: every level and step of a group's hours, with nothing weighed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.gads import availability
from gridledger_capacity.rules.hours import Hours
from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.lines import Line, unscaled_mw
from gridledger_capacity.rules.missing import class_totals, findings_of, unknown
from gridledger_capacity.rules.reductions import CLASSES
from gridledger_common.calculation import Calculation, Figure, Finding
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup
from gridledger_common.periods import Period


def capacity_ladder(inputs: Inputs) -> Iterator[Figure | Finding]:
    ladder = Ladder(inputs)
    hours = ladder.scene.hours
    for name, line in ladder.lines.items():
        for stretch in line.stretches():
            period = Period(hours.start(stretch.start), hours.start(stretch.stop))
            first = stretch.start
            figure = Figure(f"{name}_mw", period, line.mw(first), partial(line.explain, first))
            yield unknown(figure) if any(each.flags[first] for each in line.gaps) else figure
    for name in (*CLASSES, "not_recorded"):
        line = ladder.lines[name]
        yield from class_totals(_totals(inputs, hours, line), line.gaps, hours)
    yield from availability(ladder.scene, ladder.units)
    yield from (*ladder.scene.findings, *ladder.metered.gaps)
    yield from findings_of((gap for line in ladder.lines.values() for gap in line.gaps), hours, inputs.zone)


def _totals(inputs: Inputs, hours: Hours, line: Line) -> Iterator[Figure]:
    count = int(np.count_nonzero(line.scaled_w))
    energy_mwh = unscaled_mw(sum(line.scaled_w.tolist()), line.denominator)

    def stretches() -> Iterator[Explanation]:
        for each in line.stretches():
            if power_mw := line.mw(each.start):
                start = hours.start(each.start).astimezone(inputs.zone)
                yield step(
                    "stretch_mwh",
                    power_mw * len(each),
                    line.explain(each.start),
                    start=start,
                    hours=len(each),
                )

    yield Figure(
        "hours", inputs.period, count, lambda: step(f"{line.name}_hours", count, *stretches()), line.name
    )
    yield Figure(
        "mwh",
        inputs.period,
        energy_mwh,
        lambda: step(f"{line.name}_mwh", energy_mwh, *stretches()),
        line.name,
    )


CAPACITY_LADDER = Calculation(
    "capacity_ladder",
    "A delivery group's levels and reductions of capacity in each hour, with its EAF and EFOR",
    book.CAPACITY,
    DeliveryGroup,
    capacity_ladder,
    "month",
)
