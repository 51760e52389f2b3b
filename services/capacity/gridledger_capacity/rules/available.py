"""Available capacity in each hour, of a group and of a plant."""

from collections.abc import Iterable, Iterator
from functools import partial

from gridledger_capacity.rules import book
from gridledger_capacity.rules.hours import Hours, shared
from gridledger_capacity.rules.lines import Line, Note, total
from gridledger_capacity.rules.scene import Scene
from gridledger_common.calculation import Figure
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup
from gridledger_common.periods import Period


def group_available(scene: Scene) -> Line:
    units, hours = scene.units.values(), scene.hours
    return Line(
        "available",
        sum((each.available_w for each in units), hours.zeros()),
        book.AVAILABLE if scene.in_price_zone else book.AVAILABLE_NON_PRICE,
        [Note(hours.all, each.explain) for each in units],
    )


def plant_available(inputs: Inputs, groups: Iterable[str], owners: Iterable[Period]) -> Iterator[Figure]:
    """One figure for each stretch of hours in which no group's value changes, within each owner's part."""
    hours = Hours(inputs.period)
    parts = (group_available(Scene(inputs.about(DeliveryGroup, code), hours)) for code in groups)
    line = total("available", book.PLANT_AVAILABLE, *parts)
    cut = (shared(stretch, hours.touched_by(part)) for part in owners for stretch in line.stretches())
    for stretch in filter(None, cut):
        period, first = Period(hours.start(stretch.start), hours.start(stretch.stop)), stretch.start
        yield Figure("available_mw", period, line.mw(first), partial(line.explain, first), inputs.subject)
