"""What a provider may state about its own service, and until when."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridledger_ancillary.rules.nprch import blocking
from gridledger_ancillary.rules.nprch.records import ControlOutageRequest, NprchActSignature
from gridledger_ancillary.rules.reserves.records import PhysicalSchedule, ProviderNotice
from gridledger_common.core.periods import DAY, FOREVER, HOUR, Period
from gridledger_common.engine.authority import (
    AT_ANY_TIME,
    ITS_START,
    ONCE_RECEIVED,
    Authority,
    Deadline,
    Submission,
    overlapping,
)
from gridledger_common.series.blocks import MISSING
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.telemetry import SIGNALS, TelemetryBlock, Trace

_EXCUSING_SIGNALS = frozenset({"quality", "secondary_mw", "droop_percent", *blocking.SIGNALS})


def _settled_at(block: TelemetryBlock, submission: Submission) -> datetime:
    """Long enough for a sender to mend a slip, and too short to learn a verdict first."""
    return block.end + HOUR


def _shared_signals(one: TelemetryBlock, other: TelemetryBlock) -> set[str]:
    return set(one.signals.split("+")) & set(other.signals.split("+"))


def _rival_feeds(block: TelemetryBlock, day: Period, submission: Submission) -> dict[str, Collection[str]]:
    """By asset, the signals in which the block would take the place of that asset's own.

    A providing unit's signal comes before the sum of its members'. For FCR a member's comes first: its
    frequency, and all else if it is the only member.
    """
    feeds: dict[str, Collection[str]] = {block.unit: SIGNALS}
    for unit in submission.stored.find(Unit, [block.unit], day):
        if unit.providing_unit == block.unit:
            feeds[unit.code] = SIGNALS
        elif unit.code == block.unit and unit.providing_unit:
            members = {member.code for member in submission.stored.find(Unit, [unit.providing_unit], day)}
            feeds[unit.providing_unit] = SIGNALS if len(members) == 1 else ("frequency_hz",)
    return feeds


def _blocks_under(block: TelemetryBlock, submission: Submission) -> Iterator[TelemetryBlock]:
    """Other signals of the same seconds override nothing while they are fresh, as from a second feed."""
    is_fresh = submission.received_at <= _settled_at(block, submission)
    # The same questions serve all the blocks of a day.
    day = Period.day(block.start.date(), UTC)
    feeds = _rival_feeds(block, day, submission)
    for other in submission.stored.find(TelemetryBlock, sorted(feeds), day):
        if other.unit not in feeds or not other.period.overlaps(block.period):
            continue
        # Live samples that waited in the tail lie under whatever was stored meanwhile for their own asset.
        is_earlier = block.meta.version is None or (other.meta.version or 0) < block.meta.version
        if other.unit == block.unit and not is_earlier:
            continue
        is_same_feed = _shared_signals(block, other).intersection(feeds[other.unit])
        if is_same_feed or (feeds[other.unit] == SIGNALS and (not is_fresh or _excuses(block, other))):
            yield other


def _excuses(new: TelemetryBlock, old: TelemetryBlock, among: NDArray[np.bool_] | bool = True) -> bool:
    """A verdict needs none of them, yet one voids measured seconds and the others move their target."""
    if not _EXCUSING_SIGNALS.intersection(new.signals.split("+")):
        return False
    before, after = (Trace([block], old.period, sorted(_EXCUSING_SIGNALS)).signals for block in (old, new))
    voids = (before["quality"] == MISSING) & (after["quality"] == 0)
    moves = (before["secondary_mw"] == MISSING) & ~np.isin(after["secondary_mw"], (0, MISSING))
    moves |= (before["droop_percent"] == MISSING) & (after["droop_percent"] != MISSING)
    for was_blocked, is_blocked in zip(blocking.blocked(before), blocking.blocked(after), strict=True):
        moves |= is_blocked & ~was_blocked
    return bool((among & (voids | moves)).any())


def _gives_other_values(new: TelemetryBlock, old: TelemetryBlock) -> bool:
    """Clause 3.3: substitute data may stand for the seconds that the monitor marked as bad."""
    before, after = (Trace([block], old.period, SIGNALS).signals for block in (old, new))
    stands = before["quality"] != 0 if new.substitute and not old.substitute else True
    takes_its_place = new.key == old.key
    for name in old.signals.split("+"):
        is_touched = takes_its_place | (after[name] != MISSING)
        if (stands & is_touched & (before[name] != MISSING) & (after[name] != before[name])).any():
            return True
    return _excuses(new, old, stands)


def _schedule_due(schedule: PhysicalSchedule, submission: Submission) -> datetime:
    """Delivery is judged against the schedule, so one that comes later could be made to fit.

    A past month can still be loaded schedule first. By then any live samples have left the tail.
    """
    if submission.received_at < schedule.end + DAY or overlapping(schedule, submission):
        return schedule.start
    members = submission.stored.find(Unit, [schedule.providing_unit], schedule.period)
    monitored = sorted({schedule.providing_unit, *(unit.code for unit in members)})
    return schedule.start if submission.stored.find(TelemetryBlock, monitored, schedule.period) else FOREVER


AUTHORITIES: tuple[Authority[Any], ...] = (
    Authority(
        TelemetryBlock,
        Deadline("an hour after its last sample", _settled_at),
        overrides=_blocks_under,
        contradicts=_gives_other_values,
        read_by=("capacity",),
    ),
    Authority(
        PhysicalSchedule,
        ITS_START,
        states_until=Deadline("its start", _schedule_due),
        overrides=overlapping,
    ),
    Authority(ProviderNotice, ONCE_RECEIVED),
    Authority(ControlOutageRequest, ITS_START),
    Authority(NprchActSignature, ONCE_RECEIVED, AT_ANY_TIME, follows_closing=True),
)
