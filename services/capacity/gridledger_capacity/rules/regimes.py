"""What decides which rules settle a month must hold for all of it."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from itertools import pairwise

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import value_text
from gridledger_common.core.periods import Period, instant_text
from gridledger_common.core.records import Record
from gridledger_common.engine.hours import Hours
from gridledger_common.engine.inputs import Inputs
from gridledger_common.market.assets import Asset
from gridledger_rulebooks.fleet import DeliveryGroup


def changed_within_month(what: str, at: datetime, record: Record, zone: tzinfo) -> NotReady:
    when = instant_text(at, zone)
    cause = f"{what} at {when}, and a month is settled as a whole; date the change from the start of a month"
    return NotReady(cause, record.meta.place)


def require_unchanged(timeline: Sequence[Asset], fields: Sequence[str], zone: tzinfo) -> None:
    for earlier, later in pairwise(timeline):
        for name in fields:
            old, new = (value_text(getattr(record, name)) or "none" for record in (earlier, later))
            if old != new:
                what = f"{name} of {later.code} changes from {old} to {new}"
                raise changed_within_month(what, later.validity.start, later, zone)


def zone_spans(inputs: Inputs, period: Period) -> list[Period]:
    """A period of whole hours, cut wherever the group moved to another zone."""
    hours, records = Hours(period), inputs.timeline(DeliveryGroup, period=period)
    moves = (later.validity.start for earlier, later in pairwise(records) if earlier.zone != later.zone)
    cuts = {hours.start(hours.first_from(move)) for move in moves}
    return [Period(*edges) for edges in pairwise(sorted({period.start, *cuts, period.end}))]
