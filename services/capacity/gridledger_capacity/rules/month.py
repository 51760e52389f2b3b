"""The calculation `capacity_month`: a group's reductions, by class, from its raw outages."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import groupby

import numpy as np

from gridledger_capacity.rules import book
from gridledger_capacity.rules.hours import Hours
from gridledger_capacity.rules.reductions import Series, reductions_of
from gridledger_common.calculation import Calculation, Figure, Finding
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup


def capacity_month(inputs: Inputs) -> Iterator[Figure | Finding]:
    reductions = reductions_of(inputs)
    for name, series in reductions.classes.items():
        yield from _figures(inputs, reductions.hours, series, name)
    yield from reductions.findings


def _figures(inputs: Inputs, hours: Hours, series: Series, name: str) -> Iterator[Figure]:
    """The month's totals of a class, and each hour in which it is not zero."""
    indexes: list[int] = np.flatnonzero(series.scaled_w).tolist()
    energy_mwh = series.mwh()
    mean_mw = Fraction(energy_mwh) / len(hours)

    def alike(place: tuple[int, int]) -> object:
        position, index = place
        return index - position, series.scaled_w[index], series.reason(index)

    def stretches() -> Iterator[Explanation]:
        """Hours in a row that have one value for one reason are shown once."""
        for _, places in groupby(enumerate(indexes), alike):
            first, *rest = (index for _, index in places)
            yield step(
                "stretch_mwh", series.mw(first) * (len(rest) + 1), series.explain(first), hours=len(rest) + 1
            )

    def energy() -> Explanation:
        return step(f"{name}_mwh", energy_mwh, *stretches(), rule=book.MONTHLY_MEAN)

    def mean() -> Explanation:
        return step(
            f"{name}_mean_mw", mean_mw, energy(), step("month_hours", len(hours)), rule=book.MONTHLY_MEAN
        )

    yield Figure(
        "hours", inputs.period, len(indexes), lambda: step(f"{name}_hours", len(indexes), *stretches()), name
    )
    yield Figure("mwh", inputs.period, energy_mwh, energy, name)
    yield Figure("mean_mw", inputs.period, mean_mw, mean, name)
    for index in indexes:
        yield Figure("hourly_mw", hours.hour(index), series.mw(index), partial(series.explain, index), name)


CAPACITY_MONTH = Calculation(
    "capacity_month",
    "A delivery group's reductions of capacity, by class and hour",
    book.CAPACITY,
    DeliveryGroup,
    capacity_month,
    "month",
)
