"""What a provider may state about its own service, and until when."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from gridledger_ancillary.rules.nprch.records import ControlOutageRequest, NprchActSignature
from gridledger_ancillary.rules.reserves.records import PhysicalSchedule, ProviderNotice
from gridledger_common.authority import (
    AT_ANY_TIME,
    ITS_START,
    ONCE_RECEIVED,
    Authority,
    Deadline,
    Submission,
    overlapping,
)
from gridledger_common.blocks import MISSING
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import DAY, FOREVER, HOUR, Period
from gridledger_common.shared.telemetry import SIGNALS, TelemetryBlock, Trace


def _settled_at(block: TelemetryBlock, submission: Submission) -> datetime:
    """Long enough for a sender to mend a slip, and too short to learn a verdict first."""
    return block.end + HOUR


def _shared_signals(one: TelemetryBlock, other: TelemetryBlock) -> set[str]:
    return set(one.signals.split("+")) & set(other.signals.split("+"))


def _blocks_under(block: TelemetryBlock, submission: Submission) -> Iterator[TelemetryBlock]:
    """Other signals of the same seconds override nothing while they are fresh, as from a second feed."""
    is_fresh = submission.received_at <= _settled_at(block, submission)
    # One question serves all the blocks of a day.
    for other in submission.stored.find(TelemetryBlock, [block.unit], Period.day(block.start.date(), UTC)):
        # Live samples that waited in the tail lie under whatever was stored meanwhile.
        is_earlier = block.meta.version is None or (other.meta.version or 0) < block.meta.version
        is_second_feed = is_fresh and not _shared_signals(block, other)
        if is_earlier and other.period.overlaps(block.period) and not is_second_feed:
            yield other


def _gives_other_values(new: TelemetryBlock, old: TelemetryBlock) -> bool:
    """Clause 3.3: substitute data may stand for the seconds that the monitor marked as bad."""
    before, after = (Trace([block], old.period, SIGNALS).signals for block in (old, new))
    stands = before["quality"] != 0 if new.substitute and not old.substitute else True
    takes_its_place = new.key == old.key
    for name in old.signals.split("+"):
        is_touched = takes_its_place | (after[name] != MISSING)
        if (stands & is_touched & (before[name] != MISSING) & (after[name] != before[name])).any():
            return True
    # Marking good seconds as bad would void the evidence in them.
    return bool((stands & (before["quality"] == MISSING) & (after["quality"] == 0)).any())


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
