"""A table in which a meter changes between quarter-hours and longer intervals."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from operator import itemgetter

from gridledger_common.core.periods import HALF_HOUR, HOUR, QUARTER_HOUR
from gridledger_metering.formats.stamps import Stamps, Times

_STEPS = (QUARTER_HOUR, HALF_HOUR, HOUR)
SHORTEST_DAY = 23 * HOUR
FEWEST_IN_DOUBT = 4
"""Fewer rows than this, each with no quarter-hour beside it, are quarter-hours with some lost."""


class UnclearStep(ValueError):
    def __init__(self, row: int, step: timedelta) -> None:
        super().__init__(
            f"from here the times are {step.seconds // 60} minutes apart, and elsewhere 15; give the columns "
            "start and end or, if quarter-hours are lost, the option minutes as 15"
        )
        self.row = row


def steps_by_ends(starts: Times, ends: Sequence[datetime | None], usual: timedelta) -> dict[int, timedelta]:
    """The rows whose own start and end give another length than the usual one."""
    found = {}
    for row, start in starts.items():
        if usual in _STEPS and (end := ends[row]):
            # A change of the clocks adds or takes a whole hour.
            length = (end.replace(tzinfo=None) - start.replace(tzinfo=None)) % HOUR or HOUR
            if length != usual and length in _STEPS:
                found[row] = length
    return found


def steps_by_stamps(instants: Times, marked: Stamps) -> dict[int, timedelta]:
    """The rows of a table of quarter-hours that are half-hours or hours, as a whole day of them shows."""
    stamped = set(instants.values())
    other_quarter = QUARTER_HOUR if marked == "start" else -QUARTER_HOUR
    alone = sorted(at for at in stamped if at.minute % 30 == 0 and at + other_quarter not in stamped)
    rows = {at: row for row, at in instants.items()}
    steps: dict[datetime, timedelta] = {}
    # A time that two runs share is of the one whose interval it marks.
    for step, run in sorted(_even_runs(alone, stamped), key=itemgetter(1), reverse=marked == "end"):
        if len(run) * step >= SHORTEST_DAY:
            steps |= dict.fromkeys(run, step)
        elif len(run) >= FEWEST_IN_DOUBT:
            raise UnclearStep(rows[run[0]], step)
    return {row: steps[at] for row, at in instants.items() if at in steps}


def _even_runs(alone: list[datetime], stamped: set[datetime]) -> Iterator[tuple[timedelta, list[datetime]]]:
    """Each run of times that are a half-hour or an hour apart, with nothing between them."""
    following = dict(pairwise(sorted(stamped)))

    def step_of(pair: tuple[datetime, datetime]) -> timedelta | None:
        earlier, later = pair
        return later - earlier if following[earlier] == later else None

    for step, pairs in groupby(pairwise(alone), step_of):
        if step in (HALF_HOUR, HOUR):
            yield step, sorted({at for pair in pairs for at in pair})
