"""An interval's value with its source, quality and method, and the arithmetic that all steps share."""

from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.core.quantities import as_decimal, round_half_up
from gridledger_common.core.records import R
from gridledger_metering.rules.book import COMPLETENESS
from gridledger_rulebooks.metering import FlowChannel

Why = Callable[[], Explanation]
Values = Sequence[Decimal | None]
Quality = Literal["measured", "suspect", "manual", "estimated", "missing"]

ZERO = Decimal(0)
STATED = "stated"
"""The source of a value from a layout's row. Other measured sources are the roles of meters."""
SHARED = "half_hour_shared"
"""The method of a quarter-hour whose source gave only the half-hour."""
PLACES = 6
OPPOSITE: dict[FlowChannel, FlowChannel] = {
    "active_in": "active_out",
    "active_out": "active_in",
    "reactive_in": "reactive_out",
    "reactive_out": "reactive_in",
}


class IntervalValue(NamedTuple):
    """One channel's energy in one interval."""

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
    passed_over: "tuple[IntervalValue, ...]" = ()
    """Values of better sources that failed their checks."""
    matches_register: bool = False

    @property
    def boundary(self) -> Decimal | None:
        return None if self.energy is None or self.loss is None else self.energy + self.loss

    def instead_of(self, other: "IntervalValue") -> "IntervalValue":
        """This value in the place of another, with what was passed over for either."""
        return self._replace(passed_over=(*other.passed_over, *self.passed_over))

    def despite(self, invalid: "IntervalValue") -> "IntervalValue":
        """This value, with one more that was passed over."""
        return self._replace(passed_over=(*self.passed_over, invalid._replace(passed_over=())))

    @property
    def all_failed(self) -> tuple[str, ...]:
        """Each failed check with its source, such as `main:negative`."""
        return tuple(
            f"{interval.source}:{check}"
            for interval in (*self.passed_over, self)
            for check in interval.failed
        )


def missing(channel: str, passed_over: tuple[IntervalValue, ...] = ()) -> IntervalValue:
    why = partial(step, f"missing_{unit_of_channel(channel)}", None, rule=COMPLETENESS)
    return IntervalValue(None, "none", "none", "missing", why, passed_over=passed_over)


@cache
def unit_of_channel(channel: str) -> str:
    return "kwh" if channel.startswith("active") else "kvarh"


def record_of(records: Iterable[R], **fields: object) -> R | None:
    """The first of the records that has these values, such as a channel's."""
    for record in records:
        if all(getattr(record, name) == value for name, value in fields.items()):
            return record
    return None


def to_decimal(value: Fraction) -> Decimal:
    """Every digit of a value, or six decimals if they never end."""
    exact = as_decimal(value)
    return round_half_up(value, PLACES) if exact is None else exact


def multiplied(shown: Values, multiplier: Fraction) -> Values:
    """Clause 1.3: a meter's secondary values times its ratios, in kWh or kvarh, with every digit."""
    if (factor := as_decimal(multiplier)) is None:
        return [None if value is None else to_decimal(Fraction(value) * multiplier) for value in shown]
    return [None if value is None else value * factor for value in shown]


def total_of(values: Iterable[Decimal | None]) -> Decimal | None:
    """A sum that is unknown if any of its terms is."""
    total = ZERO
    for value in values:
        if value is None:
            return None
        total += value
    return total


def energy_in(
    values: Values, given_for: timedelta, offset: timedelta, length: timedelta
) -> tuple[Values, Decimal | None]:
    """The values that an interval touches, and its energy: their sum, or its even share of a longer one."""
    first = offset // given_for
    given = values[first : first + max(length // given_for, 1)]
    total = total_of(given)
    return given, None if total is None else total / max(given_for // length, 1)


def signed_sums(terms: Sequence[tuple[int, Values]]) -> Values:
    """Rows added or subtracted, place by place."""
    signed = [
        values if sign > 0 else [None if value is None else -value for value in values]
        for sign, values in terms
    ]
    return signed[0] if len(signed) == 1 else tuple(map(total_of, zip(*signed, strict=True)))


def shares(total: Decimal, weights: Sequence[Decimal | Fraction | int]) -> list[Decimal]:
    """Parts in proportion to the weights, which add up to the total exactly."""
    reached = list(accumulate(Fraction(weight) for weight in weights))
    cuts = (round_half_up(Fraction(total) * value / reached[-1], PLACES) for value in reached[:-1])
    return [later - earlier for earlier, later in pairwise((ZERO, *cuts, total))]


def share_of(whole: Period, parts: Iterable[Period]) -> Fraction:
    """How much of a period the parts cover."""
    left = sum((gap.length for gap in whole.without(list(parts))), timedelta())
    return 1 - Fraction(left // timedelta.resolution, whole.length // timedelta.resolution)
