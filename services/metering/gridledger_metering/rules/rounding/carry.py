"""Rule 4/a: whole hours, with the remainder carried forward."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

HALF = Decimal("0.5")


class RoundedHour(NamedTuple):
    exact: Decimal | None
    carried_in: Decimal
    whole: int | None
    carried_out: Decimal


def round_with_carry(exact_hours: Iterable[Decimal | None], carried: Decimal) -> Iterator[RoundedHour]:
    """A missing hour stays missing, and the remainder passes over it.

    Halves go up, not away from zero, which would turn 0.5, 0, 0, 0 into 1, -1, 1, -1.
    """
    for exact in exact_hours:
        if exact is None:
            yield RoundedHour(None, carried, None, carried)
            continue
        owed = exact + carried
        whole = math.floor(owed + HALF)
        yield RoundedHour(exact, carried, whole, carried := owed - whole)
