"""Rule 2/b on one source's values. The regulation names the checks and gives no thresholds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from gridledger_metering.rules.cells import runs_of

Values = Sequence[Decimal | None]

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


def failed_checks(values: Values, history: Sequence[Values], limits: Limits) -> list[list[str]]:
    """The checks that each half-hour fails. `history` holds the days before, the latest last."""
    failed: list[list[str]] = [[] for _ in values]
    days = [
        known for day in history if len(known := [each for each in day if each is not None]) > len(day) / 2
    ]
    enough = len(days) >= FEWEST_HISTORY_DAYS
    peak = median(max(day) for day in days) if enough else None
    trough = median(min(day) for day in days) if enough else None
    for index, value in enumerate(values):
        if value is not None:
            failed[index] += _against_limits(value, limits)
            if (
                peak is not None
                and trough is not None
                and _is_unlike(value, peak, trough, limits.history_factor)
            ):
                failed[index].append("history")
    before = list(history[-1]) if history else []
    for check, indexes in (
        ("frozen", _frozen([*before, *values], limits)),
        ("spike", _spikes(before, values, peak, limits)),
    ):
        for index in indexes:
            if index >= len(before):
                failed[index - len(before)].append(check)
    return failed


def _against_limits(value: Decimal, limits: Limits) -> Iterator[str]:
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
        sides = (series[max(0, at - SIDE_HALF_HOURS) : at], series[at + 1 : at + 1 + SIDE_HALF_HOURS])
        if index >= len(before) and all(sides):
            left, right = (value - median(side) for side in sides)
            if min(left, right) > least or max(left, right) < -least:
                yield index


def agree(one: Decimal, other: Decimal, tolerance_percent: Decimal) -> bool:
    return abs(one - other) <= max(abs(one), abs(other)) * tolerance_percent / 100 + LEAST_DIFFERENCE
