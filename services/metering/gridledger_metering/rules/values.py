"""A half-hour's value with its source, quality and method, and the arithmetic that all steps share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, groupby, pairwise
from typing import Any, Literal, NamedTuple, TypeVar

from gridledger_common.explanation import Explanation
from gridledger_common.master.metering import FlowChannel
from gridledger_common.periods import Period
from gridledger_common.quantities import as_decimal, round_half_up

T = TypeVar("T")
Why = Callable[[], Explanation]
Values = Sequence[Decimal | None]
Quality = Literal["measured", "suspect", "manual", "estimated", "missing"]

ZERO = Decimal(0)
PLACES = 6
OPPOSITE: dict[FlowChannel, FlowChannel] = {
    "active_in": "active_out",
    "active_out": "active_in",
    "reactive_in": "reactive_out",
    "reactive_out": "reactive_in",
}


class Cell(NamedTuple):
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

    def instead_of(self, other: "Cell") -> "Cell":
        """This value in the place of another, with what was passed over for either."""
        return self._replace(passed_over=(*other.passed_over, *self.passed_over))

    def despite(self, invalid: "Cell") -> "Cell":
        """This value, with one more that was passed over."""
        return self._replace(passed_over=(*self.passed_over, invalid._replace(passed_over=())))

    @property
    def all_failed(self) -> tuple[str, ...]:
        """Each failed check with its source, such as `main:negative`."""
        return tuple(f"{cell.source}:{check}" for cell in (*self.passed_over, self) for check in cell.failed)


class Column(NamedTuple):
    """One channel's formed day, without its explanations."""

    energies: Values
    losses: Values | None
    """None if nothing lies between the values and the boundary."""
    origins: Sequence[tuple[str, int]]
    """Each stretch that shares its source, quality and method, with its count of half-hours."""

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Column":
        has_losses = any(cell.why_loss or (cell.energy is not None and cell.loss is None) for cell in cells)
        origins = runs_of([origin_name(cell.source, cell.quality, cell.method) for cell in cells])
        return cls(
            [cell.energy for cell in cells],
            [cell.loss for cell in cells] if has_losses else None,
            [(name, len(indexes)) for name, indexes in origins],
        )

    @property
    def at_boundary(self) -> Values:
        return signed_sums([(1, self.energies), (1, self.losses)]) if self.losses else self.energies


def origin_name(source: str, quality: Quality, method: str) -> str:
    return f"{source}/{quality}/{method}"


def unit_of_channel(channel: str) -> str:
    return "kwh" if channel.startswith("active") else "kvarh"


def kept(value: Fraction) -> Decimal:
    """Every digit of a value, or six decimals if they never end."""
    exact = as_decimal(value)
    return round_half_up(value, PLACES) if exact is None else exact


def multiplied(shown: Sequence[Decimal], multiplier: Fraction) -> Sequence[Decimal]:
    """A meter's values in kWh or kvarh."""
    above, below = multiplier.as_integer_ratio()
    if below != 1:
        return [kept(Fraction(each) * multiplier) for each in shown]
    return shown if above == 1 or not any(shown) else list(map(Decimal(above).__mul__, shown))


def total_of(values: Iterable[Decimal | None]) -> Decimal | None:
    """A sum that is unknown if any of its terms is."""
    terms: tuple[Any, ...] = tuple(values)
    try:
        total: Decimal = sum(terms, ZERO)
    except TypeError:  # Looking for None first would cost more than the sum.
        return None
    return total


def signed_sums(terms: Sequence[tuple[int, Values]]) -> Values:
    """Rows added or subtracted, place by place."""
    signed = [
        values if sign > 0 else [None if each is None else -each for each in values] for sign, values in terms
    ]
    return signed[0] if len(signed) == 1 else tuple(map(total_of, zip(*signed, strict=True)))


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
