"""Clause 2: the checks of validity. The regulation names the checks and gives no thresholds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from gridledger_common.core.sequences import runs_of
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.collection.registers import Advance
from gridledger_metering.rules.values import ZERO, Values, total_of

INVALID = frozenset({"negative", "physical_limit"})
"""A value that fails one of these is never used. Any other failure makes it suspect."""
BY_SHAPE = frozenset({"spike", "frozen", "history"})
"""A value that only looks odd is cleared by another meter that agrees with it."""
EARLY_REPEAT = "early_repeat"
"""It opens a short frozen run, as steady loads often do. It fails only if another source contradicts it."""
LEAST_DIFFERENCE = Decimal(1)
"""Under 1 kWh, a difference is the noise of small numbers."""
FEWEST_HISTORY_DAYS = 3
SIDE_HALF_HOURS = 5
JUMP_IN_USUAL_CHANGES = 4


@dataclass(frozen=True)
class Limits:
    physical_kw: Decimal | None
    operating_kw: Decimal | None
    frozen_half_hours: int
    spike_percent: Decimal
    history_factor: Decimal
    per_hour: int = 2
    """How many intervals an hour has. The checks span the same time at any resolution."""

    def intervals_in(self, half_hours: int) -> int:
        return half_hours * self.per_hour // 2


class _Range(NamedTuple):
    trough: Decimal
    peak: Decimal


def failed_checks(
    values: Values, history: Sequence[Values], limits: Limits, matches_register: Sequence[bool] = ()
) -> dict[int, list[str]]:
    """The checks of each interval that fails any. `history` holds the days before, the latest last.

    An interval that matches the register is neither frozen nor a spike.
    """
    failed: dict[int, list[str]] = defaultdict(list)
    usual = usual_range(history)
    known = [value for value in values if value is not None]
    # Each of these checks is a range, so a day whose extremes pass has no value that fails.
    if known and any(_out_of_range(extreme, usual, limits) for extreme in (min(known), max(known))):
        for index, value in enumerate(values):
            if value is not None and (checks := _out_of_range(value, usual, limits)):
                failed[index] = checks
    day_before = history[-1] if history else ()
    both_days = [*day_before, *values]
    in_doubt = {
        index
        for index, matches in enumerate(matches_register or [False] * len(values), len(day_before))
        if not matches
    }
    if in_doubt:
        for index, check in frozen_values(both_days, limits.intervals_in(limits.frozen_half_hours)):
            if index in in_doubt:
                failed[index - len(day_before)].append(check)
        for index in spikes(both_days, in_doubt, usual.peak if usual else None, limits):
            failed[index - len(day_before)].append("spike")
    return dict(failed)


def _out_of_range(value: Decimal, usual: _Range | None, limits: Limits) -> list[str]:
    checks = [check] if (check := broken_limit(value, limits)) else []
    if usual and is_unlike_history(value, usual, limits.history_factor):
        checks.append("history")
    return checks


def broken_limit(energy: Decimal, limits: Limits) -> str | None:
    """Clause 2: an interval against the physical and the operating limits."""
    power_kw = limits.per_hour * energy
    if energy < 0:
        return "negative"
    if limits.physical_kw is not None and power_kw > limits.physical_kw:
        return "physical_limit"
    if limits.operating_kw is not None and power_kw > limits.operating_kw:
        return "operating_limit"
    return None


def usual_range(history: Sequence[Values]) -> _Range | None:
    """The median trough and peak of the days that are mostly known, if there are enough of them."""
    days = [
        known for day in history if len(known := [value for value in day if value is not None]) > len(day) / 2
    ]
    if len(days) < FEWEST_HISTORY_DAYS:
        return None
    return _Range(median(map(min, days)), median(map(max, days)))


def is_unlike_history(value: Decimal, usual: _Range, factor: Decimal) -> bool:
    """Clause 2: an interval against earlier periods."""
    # A channel that is mostly idle has no usual level to be measured against.
    too_high = usual.peak > 0 and value > usual.peak * factor + LEAST_DIFFERENCE
    return too_high or (value >= 0 and (value + LEAST_DIFFERENCE) * factor < usual.trough)


def frozen_values(values: Values, least_count: int) -> Iterator[tuple[int, str]]:
    """Clause 2, our check: a run of one value other than zero, from the repeat that makes it long.

    A run of twice that length is no steady load, and fails from its first repeat.
    """
    for value, indexes in runs_of(values):
        if value and len(indexes) >= least_count:
            first_failing = 1 if len(indexes) >= 2 * least_count else least_count - 1
            yield from ((index, EARLY_REPEAT) for index in indexes[1:first_failing])
            yield from ((index, "frozen") for index in indexes[first_failing:])


def spikes(values: Values, among: Set[int], peak: Decimal | None, limits: Limits) -> set[int]:
    """Clause 2, our check: the values at the indexes `among` that stand out by a share of the peak."""
    known = [value for value in values if value is not None]
    # With no history, the upper quartile stands for the peak: a spike cannot move it.
    level = peak or (sorted(known)[len(known) * 3 // 4] if known else 0)
    if level <= 0:
        return set()
    share = level * limits.spike_percent / 100
    return {
        *beyond_both_medians(values, among, share + LEAST_DIFFERENCE, limits.intervals_in(SIDE_HALF_HOURS)),
        *jumps(values, among, share / 2 + LEAST_DIFFERENCE, limits.per_hour),
    }


def beyond_both_medians(values: Values, among: Set[int], least: Decimal, side: int) -> Iterator[int]:
    """Clause 2, our check: a value is above the median of each side, or below both."""
    indexes = [index for index, value in enumerate(values) if value is not None]
    known = [value for value in values if value is not None]
    for at in range(1, len(known) - 1):
        if indexes[at] not in among:
            continue
        above_left = known[at] - median(known[max(0, at - side) : at])
        if abs(above_left) <= least:
            continue
        above_right = known[at] - median(known[at + 1 : at + 1 + side])
        if _both_beyond(above_left, above_right) > least:
            yield indexes[at]


def jumps(values: Values, among: Set[int], least: Decimal, per_hour: int) -> list[int]:
    """Clause 2, our check: the load jumps within an hour and is back in the next, as it seldom does.

    This finds a spike on a slope, which the median of the higher side hides.
    """
    rises = {
        index: value - earlier
        for index, (earlier, value) in enumerate(zip(values, values[per_hour:], strict=False), per_hour)
        if earlier is not None and value is not None
    }
    sizes = {
        index: _both_beyond(rise, -rises[index + per_hour])
        for index, rise in rises.items()
        if abs(rise) > least and index in among and index + per_hour in rises
    }
    if not sizes:
        return []
    # Hours at a standstill say nothing of how a load moves when it does.
    usual_change = median(abs(rise) for rise in rises.values() if rise)
    return [index for index, size in sizes.items() if size > max(least, JUMP_IN_USUAL_CHANGES * usual_change)]


def _both_beyond(above_one: Decimal, above_other: Decimal) -> Decimal:
    """How far a value lies outside two others. It is negative between them."""
    return max(min(above_one, above_other), -max(above_one, above_other))


def agree(one: Decimal, other: Decimal, tolerance_percent: Decimal) -> bool:
    """Clause 2: one source against another."""
    return abs(one - other) <= max(abs(one), abs(other)) * tolerance_percent / 100 + LEAST_DIFFERENCE


def misses_day_total(day: MeterDay, tolerance_percent: Decimal) -> bool:
    """Clause 2: a whole day's intervals against the total that the meter states."""
    if day.total is None or (summed := total_of(day.values)) is None:
        return False
    return abs(summed - day.total) > abs(day.total) * tolerance_percent / 100


def matches_register(between: Values, advance: Advance, tolerance_percent: Decimal) -> bool | None:
    """Clause 2: the intervals between two readings against the register. None if one is missing."""
    if (summed := total_of(between)) is None:
        return None
    # A reading inside an interval leaves it open how much of that interval it holds.
    open_share = ZERO if advance.is_aligned else max(value or ZERO for value in between)
    allowed = advance.energy * tolerance_percent / 100 + advance.last_digit + open_share
    return abs(summed - advance.energy) <= allowed
