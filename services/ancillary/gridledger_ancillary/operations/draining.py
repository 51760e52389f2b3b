"""Moving samples from the tail into the versioned store, where runs and other services see them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime

from gridledger_ancillary.store import tail
from gridledger_common.core.periods import FOREVER, HOUR, Period
from gridledger_common.jobs.scheduling import own_call
from gridledger_common.ledger.inputs import proposing, writing
from gridledger_common.ledger.service import Call
from gridledger_common.store import tables, versions
from gridledger_common.store.versions import Held, Selection
from gridledger_rulebooks.telemetry import TelemetryBlock, instant_at

UNITS_AT_ONCE = 100


def hour_start(instant: datetime) -> datetime:
    return instant.replace(minute=0, second=0, microsecond=0)


def drain(
    call: Call,
    before: datetime,
    market: str | None = None,
    is_wanted: Callable[[str], bool] = lambda unit: True,
) -> None:
    """Each sender's blocks are committed apart, in its own name. The call must not hold the writer's turn."""
    for author, hour_second, waiting in tail.waiting(call.transaction, before, market):
        units = list(filter(is_wanted, waiting))
        hour = Period(instant_at(hour_second), instant_at(hour_second) + HOUR)
        for first in range(0, len(units), UNITS_AT_ONCE):
            wanted = tail.Waiting(author, hour_second, units[first : first + UNITS_AT_ONCE])
            with call.service.database.transaction(author, "StoreTelemetry") as transaction:
                if taken := tail.take(transaction, wanted):
                    _store(own_call(call.service, transaction), taken, hour)


def drain_for(call: Call, market: str, period: Period) -> None:
    """Before a period is calculated or published. The running hour is left whole if it is not needed.

    A participant moves the samples of its own assets only.
    """
    running = hour_start(call.transaction.now)
    drain(
        call, FOREVER if period.end > running else running, market, lambda unit: bool(call.caller.owned(unit))
    )


def _store(call: Call, taken: Sequence[TelemetryBlock], hour: Period) -> None:
    transaction = call.transaction
    transaction.lock()
    others: dict[str, list[TelemetryBlock]] = defaultdict(list)
    selection = Selection(assets=sorted({block.unit for block in taken}), period=hour)
    for other in versions.find(transaction, TelemetryBlock, selection, blocks=False):
        others[other.unit].append(other)
    overtaken = {
        block.key: block
        for block in taken
        if any(_overtakes(telemetry_block, block) for telemetry_block in others[block.unit])
    }
    keyed = versions.latest(transaction, taken)
    in_force = {block.key for own in others.values() for block in own}
    # A later block with the very same key is this one's next version, so this one is history at once.
    replaced = overtaken.keys() & in_force
    sent = [Held(block, block.period) for block in taken if block.meta.party and block.key not in replaced]
    proposed = writing.plan(call, sent).proposed
    proposing.propose(call, proposed)
    waiting = {change.record.key for change in proposed}
    taken = [block for block in taken if block.key not in waiting]
    versions.append(
        transaction,
        [
            (None if block.key in replaced else keyed.get(block.identity), Held(block, block.period))
            for block in taken
        ],
    )
    row, revision = tables.versions.c, transaction.revision
    for key, block in overtaken.items():
        own = (row.kind == TelemetryBlock.kind_name, row.key == key, row.revision == revision)
        place = {"version": block.meta.version, "superseded_revision": revision if key in replaced else None}
        transaction.execute(tables.versions.update().where(*own).values(place))
    transaction.note(f"stored {sum(block.samples for block in taken)} live samples")


def _overtakes(stored: TelemetryBlock, waiting: TelemetryBlock) -> bool:
    """Whether a file or a correction came while the samples waited. They then keep their place before it."""
    if stored.meta.party and not waiting.meta.party:
        # The decision on the party's block could not see the operator's samples.
        return False
    return stored.period.overlaps(waiting.period) and (stored.meta.version or 0) > (waiting.meta.version or 0)
