"""A half-hour's value with its source, quality and method, and the arithmetic that all steps share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, groupby, pairwise
from typing import Literal, TypeVar

from gridledger_common.explanation import Explanation
from gridledger_common.master.metering import FlowChannel
from gridledger_common.periods import Period
from gridledger_common.quantities import as_decimal, round_half_up

T = TypeVar("T")
Why = Callable[[], Explanation]
Quality = Literal["measured", "suspect", "manual", "estimated", "missing"]

ZERO = Decimal(0)
PLACES = 6
OPPOSITE: dict[FlowChannel, FlowChannel] = {
    "active_in": "active_out",
    "active_out": "active_in",
    "reactive_in": "reactive_out",
    "reactive_out": "reactive_in",
}


@dataclass(frozen=True)
class Cell:
    """One channel's energy in one half-hour."""

    energy: Decimal | None
    """As its source gave it, in kWh or kvarh."""
    source: str
    method: str
    quality: Quality
    why: Why
    loss: Decimal | None = None
    """What is added to bring it to the boundary. None until that is known."""
    why_loss: Why | None = None
    failed: tuple[str, ...] = ()
    """The checks that this value failed."""
    passed_over: "tuple[Cell, ...]" = ()
    """Values of better sources that failed their checks."""
    matches_register: bool = False

    @property
    def boundary(self) -> Decimal | None:
        return None if self.energy is None or self.loss is None else self.energy + self.loss

    @property
    def all_failed(self) -> tuple[str, ...]:
        """Each failed check with its source, such as `main:negative`."""
        return tuple(f"{cell.source}:{check}" for cell in (*self.passed_over, self) for check in cell.failed)


def unit_of_channel(channel: str) -> str:
    return "kwh" if channel.startswith("active") else "kvarh"


def kept(value: Fraction) -> Decimal:
    """Every digit of a value, or six decimals if they never end."""
    exact = as_decimal(value)
    return round_half_up(value, PLACES) if exact is None else exact


def total_of(values: Iterable[Decimal | None]) -> Decimal | None:
    """A sum that is unknown if any of its terms is."""
    total = ZERO
    for value in values:
        if value is None:
            return None
        total += value
    return total


def shares(total: Decimal, weights: Sequence[Decimal | Fraction | int]) -> list[Decimal]:
    """Parts in proportion to the weights, which add up to the total exactly."""
    reached = list(accumulate(Fraction(each) for each in weights))
    marks = (round_half_up(Fraction(total) * each / reached[-1], PLACES) for each in reached[:-1])
    return [later - earlier for earlier, later in pairwise((ZERO, *marks, total))]


def share_of(whole: Period, parts: Iterable[Period]) -> Fraction:
    """How much of a period the parts cover."""
    left = sum((gap.length for gap in whole.without(list(parts))), timedelta())
    return 1 - Fraction(left // timedelta.resolution, whole.length // timedelta.resolution)


def runs_of(items: Sequence[T]) -> Iterator[tuple[T, range]]:
    """Each stretch of equal items, with its indexes."""
    start = 0
    for item, group in groupby(items):
        end = start + len(list(group))
        yield item, range(start, end)
        start = end
