"""A day's energy by half-hours, with the quarter-hours behind them where a source gave those."""

from collections.abc import Sequence
from datetime import date, tzinfo
from decimal import Decimal
from typing import Self

from pydantic import model_validator

from gridledger_common.core.models import Model
from gridledger_common.core.periods import HALF_HOUR, QUARTER_HOUR, Period
from gridledger_common.core.quantities import exact_arithmetic, quantity_text
from gridledger_common.core.quantity_lists import Quantities, QuantityList

Values = Sequence[Decimal | None]


def half_hours_of(quarter_hours: Values) -> list[Decimal | None]:
    """A half-hour that lacks one of its quarters is missing, not small."""
    with exact_arithmetic():
        return [
            None if first is None or second is None else first + second
            for first, second in zip(quarter_hours[0::2], quarter_hours[1::2], strict=True)
        ]


def quarter_hours_of(half_hours: Values, given: Values | None = None) -> list[Decimal | None]:
    """Each quarter as it is `given`. The others share evenly what is left of their half-hour."""
    quarters = list(given or [None] * (2 * len(half_hours)))
    with exact_arithmetic():
        for index, half in enumerate(half_hours):
            if half is None:
                continue
            first, second = quarters[2 * index : 2 * index + 2]
            if first is None:
                first = half / 2 if second is None else half - second
            quarters[2 * index : 2 * index + 2] = first, half - first if second is None else second
    return quarters


class DayProfile(Model):
    """`values` always has the half-hours, so a reader that needs no more is the same at any resolution."""

    values: Quantities = QuantityList("")
    """The energy of each of the 46, 48 or 50 half-hours, in order of time. An empty one is missing, which
    differs from 0. If `quarter_hours` is given, this may be left out, and becomes their sums."""
    quarter_hours: Quantities | None = None
    """The energy of each of the 92, 96 or 100 quarter-hours, if the source gave them."""

    @model_validator(mode="after")
    def _halves_are_sums(self) -> Self:
        if self.quarter_hours is None:
            return self
        if not self.quarter_hours:
            object.__setattr__(self, "quarter_hours", None)
            return self
        count = len(self.quarter_hours)
        if count % 2:
            raise ValueError(f"a day has 92, 96 or 100 quarter_hours, and there are {count}")
        sums = half_hours_of(self.quarter_hours)
        if self.values and len(self.values) != len(sums):
            raise ValueError(
                f"{count} quarter_hours make {len(sums)} values, and there are {len(self.values)}"
            )
        halves = list(self.values or sums)
        for index, summed in enumerate(sums):
            if summed is not None:
                if halves[index] not in (None, summed):
                    raise ValueError(
                        f"values[{index}] is not the sum of its quarter_hours, {quantity_text(summed)}; "
                        "send only the list that is right"
                    )
                halves[index] = summed
        object.__setattr__(self, "values", QuantityList.of(halves))
        return self

    def require_whole(self, day: date, zone: tzinfo) -> None:
        length = Period.day(day, zone).length
        halves, quarters, count = length // HALF_HOUR, length // QUARTER_HOUR, len(self.values)
        if self.quarter_hours and count != halves:
            raise ValueError(f"{day} in {zone} takes {quarters} quarter_hours, and there are {2 * count}")
        if count != halves:
            hint = "; give quarter-hours as quarter_hours" if count in (0, quarters) else ""
            raise ValueError(f"{day} in {zone} takes {halves} values, and there are {count}{hint}")

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in (*self.values, *(self.quarter_hours or ())))

    def by_quarter_hours(self) -> list[Decimal | None]:
        """A half-hour that was given whole is shared evenly."""
        return quarter_hours_of(self.values, self.quarter_hours)

    def filled_from(self, earlier: "DayProfile") -> Self:
        """This day with its gaps filled. A half-hour keeps its earlier quarters while its sum stands."""
        halves = _over(self.values, earlier.values)
        if not (self.quarter_hours or earlier.quarter_hours):
            return self.with_energy(halves, None)
        unknown = [None] * (2 * len(halves))
        standing = [
            None if self.values[at // 2] not in (None, earlier.values[at // 2]) else quarter
            for at, quarter in enumerate(earlier.quarter_hours or unknown)
        ]
        quarters = _over(self.quarter_hours or unknown, standing)
        return self.with_energy(_over(half_hours_of(quarters), halves), quarters)

    def with_energy(self, half_hours: Values, quarter_hours: Values | None) -> Self:
        has_quarters = quarter_hours and any(value is not None for value in quarter_hours)
        quarters = QuantityList.of(quarter_hours) if quarter_hours and has_quarters else None
        return self.model_copy(update={"values": QuantityList.of(half_hours), "quarter_hours": quarters})


def _over(new: Values, old: Values) -> list[Decimal | None]:
    return [earlier if later is None else later for later, earlier in zip(new, old, strict=True)]
