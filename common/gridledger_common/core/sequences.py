"""Runs of equal items in a sequence."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

T = TypeVar("T")


def runs_of(items: Iterable[T]) -> Iterator[tuple[T, range]]:
    """Each run of equal items, with its indexes."""
    start = 0
    for item, equal in groupby(items):
        end = start + len(list(equal))
        yield item, range(start, end)
        start = end


def runs_where(flags: "NDArray[np.bool_]") -> list[range]:
    """The indexes of each run of flags that are set."""
    return [indexes for is_set, indexes in runs_of(flags.tobytes()) if is_set] if flags.any() else []
