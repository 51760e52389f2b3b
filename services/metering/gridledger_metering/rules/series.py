"""One channel's intervals of a day, kept as columns. An `IntervalValue` is made when one is asked for."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from gridledger_common.core.explanation import Explanation
from gridledger_metering.rules.values import IntervalValue, Quality, Values, missing
from gridledger_rulebooks.metering import FlowChannel

WhyAt = Callable[[int], Explanation]
"""It explains the interval with an index."""


class Origin(NamedTuple):
    """What the intervals that came the same way share."""

    source: str
    method: str
    quality: Quality
    why: WhyAt

    @classmethod
    def of(cls, interval: IntervalValue) -> "Origin":
        return cls(interval.source, interval.method, interval.quality, lambda index: interval.why())


@cache
def _no_origin(channel: str) -> Origin:
    return Origin.of(missing(channel))


class Series:
    """It has a column for each field of `IntervalValue`, and `origins` for those that an `Origin` holds."""

    def __init__(self, energies: Values, origin: Origin) -> None:
        count = len(energies)
        self.energies = list(energies)
        self.origins = [origin] * count
        self.losses: list[Decimal | None] = [None] * count
        self.why_losses: list[WhyAt | None] = [None] * count
        self.failed: list[tuple[str, ...]] = [()] * count
        self.passed_over: list[tuple[IntervalValue, ...]] = [()] * count
        self.matches_register = [False] * count

    @classmethod
    def missing(cls, channel: str, count: int) -> "Series":
        return cls([None] * count, _no_origin(channel))

    def __len__(self) -> int:
        return len(self.energies)

    def __iter__(self) -> Iterator[IntervalValue]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> IntervalValue:
        source, method, quality, why = self.origins[index]
        why_loss = self.why_losses[index]
        return IntervalValue(
            self.energies[index],
            source,
            method,
            quality,
            partial(why, index),
            self.losses[index],
            partial(why_loss, index) if why_loss else None,
            self.failed[index],
            self.passed_over[index],
            self.matches_register[index],
        )

    def __setitem__(self, index: int, interval: IntervalValue) -> None:
        why_loss = interval.why_loss
        self.energies[index] = interval.energy
        self.origins[index] = Origin.of(interval)
        self.losses[index] = interval.loss
        self.why_losses[index] = (lambda index: why_loss()) if why_loss else None
        self.failed[index] = interval.failed
        self.passed_over[index] = interval.passed_over
        self.matches_register[index] = interval.matches_register

    def copy(self) -> "Series":
        copied = Series(self.energies, self.origins[0])
        copied.origins = self.origins.copy()
        copied.losses, copied.why_losses = self.losses.copy(), self.why_losses.copy()
        copied.failed, copied.passed_over = self.failed.copy(), self.passed_over.copy()
        copied.matches_register = self.matches_register.copy()
        return copied

    def fail(self, indexes: Iterable[int], check: str) -> None:
        for index in indexes:
            if check not in self.failed[index]:
                self.failed[index] += (check,)

    @property
    def gaps(self) -> list[int]:
        """The indexes of the intervals that have no energy."""
        return [index for index, energy in enumerate(self.energies) if energy is None]

    @property
    def is_empty(self) -> bool:
        return all(energy is None for energy in self.energies)

    @property
    def at_boundary(self) -> Values:
        return [
            None if energy is None or loss is None else energy + loss
            for energy, loss in zip(self.energies, self.losses, strict=True)
        ]


PointDay = dict[FlowChannel, Series]
