"""Rule 2/b on one source's values. The regulation names the checks and gives no thresholds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from gridledger_metering.rules.values import Values, runs_of

INVALID = frozenset({"negative", "physical_limit"})
"""A value that fails one of these is never used. Any other failure makes it suspect."""
BY_SHAPE = frozenset({"spike", "frozen", "history"})
"""A value that only looks odd is cleared by another meter that agrees with it."""
LEAST_DIFFERENCE = Decimal(1)
"""Under 1 kWh, a difference is the noise of small numbers."""
FEWEST_HISTORY_DAYS = 3
SIDE_HALF_HOURS = 5


@dataclass(frozen=True)
class Limits:
    physical_kw: Decimal | None
    operating_kw: Decimal | None
    frozen_half_hours: int
    spike_percent: Decimal
    history_factor: Decimal


class _Range(NamedTuple):
    trough: Decimal
    peak: Decimal


def failed_checks(
    values: Values, history: Sequence[Values], limits: Limits, *, by_shape: bool = True
) -> dict[int, list[str]]:
    """The checks of each half-hour that fails any. `history` holds the days before, the latest last.

    Without `by_shape`, spikes and frozen values are not looked for.
    """
    failed: dict[int, list[str]] = defaultdict(list)
    days = [extremes for day in history if (extremes := _extremes(day))]
    usual = None
    if len(days) >= FEWEST_HISTORY_DAYS:
        usual = _Range(median(each.trough for each in days), median(each.peak for each in days))

    def by_level(value: Decimal) -> list[str]:
        unlike = usual and _is_unlike(value, usual.peak, usual.trough, limits.history_factor)
        return [*against_limits(value, limits), *(["history"] if unlike else [])]

    # If both extremes pass, so does all that lies between them.
    if (own := _extremes(values)) is None or any(map(by_level, own)):
        for index, value in enumerate(values):
            if value is not None and (found := by_level(value)):
                failed[index] = found
    if by_shape:
        before = history[-1] if history else ()
        for check, indexes in (
            ("frozen", _frozen([*before, *values], limits)),
            ("spike", _spikes(before, values, usual.peak if usual else None, limits)),
        ):
            for index in indexes:
                if index >= len(before):
                    failed[index - len(before)].append(check)
    return dict(failed)


def _extremes(day: Values) -> _Range | None:
    """None unless most of the day is known."""
    known = [each for each in day if each is not None]
    return _Range(min(known), max(known)) if len(known) > len(day) / 2 else None


def against_limits(value: Decimal, limits: Limits) -> Iterator[str]:
    power_kw = 2 * value
    if value < 0:
        yield "negative"
    elif limits.physical_kw is not None and power_kw > limits.physical_kw:
        yield "physical_limit"
    elif limits.operating_kw is not None and power_kw > limits.operating_kw:
        yield "operating_limit"


def _is_unlike(value: Decimal, peak: Decimal, trough: Decimal, factor: Decimal) -> bool:
    # A channel that is mostly idle has no usual level to be measured against.
    too_high = peak > 0 and value > peak * factor + LEAST_DIFFERENCE
    return too_high or (value >= 0 and (value + LEAST_DIFFERENCE) * factor < trough)


def _frozen(values: Values, limits: Limits) -> Iterator[int]:
    ends = zip(values, values[limits.frozen_half_hours - 1 :], strict=False)
    if not any(first and first == last for first, last in ends):
        return
    for value, indexes in runs_of(values):
        if value and len(indexes) >= limits.frozen_half_hours:
            yield from indexes[1:]


def _spikes(before: Values, values: Values, peak: Decimal | None, limits: Limits) -> Iterator[int]:
    known = [(index, value) for index, value in enumerate((*before, *values)) if value is not None]
    series = [value for _, value in known]
    # With no history, the upper quartile stands for the peak: a spike cannot move it.
    level = peak or (sorted(series)[len(series) * 3 // 4] if series else 0)
    if level <= 0:
        return
    least = level * limits.spike_percent / 100 + LEAST_DIFFERENCE
    for at, (index, value) in enumerate(known):
        if index < len(before) or not (nearest := series[at + 1 : at + 2 + SIDE_HALF_HOURS // 2]):
            continue
        # A side's median lies within the range of any greater half of it.
        if value - least <= min(nearest) and max(nearest) <= value + least:
            continue
        sides = (series[max(0, at - SIDE_HALF_HOURS) : at], series[at + 1 : at + 1 + SIDE_HALF_HOURS])
        if all(sides):
            left, right = (value - median(side) for side in sides)
            if min(left, right) > least or max(left, right) < -least:
                yield index


def agree(one: Decimal, other: Decimal, tolerance_percent: Decimal) -> bool:
    return abs(one - other) <= max(abs(one), abs(other)) * tolerance_percent / 100 + LEAST_DIFFERENCE
