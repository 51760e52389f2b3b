"""Clause 4: whole hours, with the remainder carried forward."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from gridledger_metering.rules.values import Values, total_of

HALF = Decimal("0.5")


class RoundedHour(NamedTuple):
    exact: Decimal | None
    carried_in: Decimal
    whole: int | None
    carried_out: Decimal


def round_with_carry(exact_hours: Iterable[Decimal | None], carried: Decimal) -> Iterator[RoundedHour]:
    """Clause 4: each hour is rounded to a whole number, and the difference goes into the next.

    A missing hour stays missing, and the remainder passes over it.
    Halves go up, not away from zero, which would turn 0.5, 0, 0, 0 into 1, -1, 1, -1.
    """
    for exact in exact_hours:
        if exact is None:
            yield RoundedHour(None, carried, None, carried)
            continue
        owed = exact + carried
        whole = math.floor(owed + HALF)
        yield RoundedHour(exact, carried, whole, carried := owed - whole)


def rounded_hours(half_hours: Values, carried: Decimal) -> list[RoundedHour]:
    """Clauses 4 and 5: an hour is the sum of its two half-hours, and is rounded only then."""
    hours = map(total_of, zip(half_hours[0::2], half_hours[1::2], strict=True))
    return list(round_with_carry(hours, carried))


def whole_halves(hour: RoundedHour, first_half: Decimal | None) -> tuple[Decimal | None, Decimal | None]:
    """Clause 4, our reading: an hour's halves in whole units, such that they add up to the rounded hour."""
    if hour.whole is None or first_half is None:
        return None, None
    first = math.floor(first_half + hour.carried_in + HALF)
    return Decimal(first), Decimal(hour.whole - first)
