"""Gaps that a sender reports in its own link. Whose fault one was is for the operator to record."""

from pydantic import Field

from gridledger.ancillary.v1 import telemetry_pb2
from gridledger_ancillary.operations.live_series import CLOCK_ALLOWANCE_SECONDS, only_unit
from gridledger_common.core.errors import Denied, Place, Refused
from gridledger_common.core.fields import Code, Instant, Text
from gridledger_common.core.models import Model, validated
from gridledger_common.core.periods import SECOND, Period
from gridledger_common.engine.own_records import WorkItem
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.ledger import work
from gridledger_common.ledger.inputs.submissions import party_stating
from gridledger_common.ledger.service import Call

MOST_GAPS = 100
LINK_DOWN = WorkProblem(
    "telemetry_link_down",
    "the link {of} of {asset} was down for {seconds} s from {start}: {cause}",
    stands=True,
    for_operator=True,
)


class _Gap(Model):
    unit: Text
    link: Code
    start: Instant
    end: Instant
    cause: Text = Field(max_length=200)


def work_items(call: Call, batch: telemetry_pb2.TelemetryBatch) -> list[WorkItem]:
    if len(batch.gaps) > MOST_GAPS:
        raise Refused(f"a batch holds at most {MOST_GAPS} gaps", Place(field="gaps"))
    return [
        item
        for index, sent in enumerate(batch.gaps)
        for item in _items(call, sent, Place(field=f"gaps[{index}]"))
    ]


def _items(call: Call, sent: telemetry_pb2.TelemetryGap, place: Place) -> list[WorkItem]:
    gap = validated(_Gap, {name: getattr(sent, name) for name in _Gap.model_fields}, place)
    if not gap.start < gap.end <= call.received_at + CLOCK_ALLOWANCE_SECONDS * SECOND:
        raise Refused("a gap must end after its start, and not in the future", place.at("end"))
    found = only_unit(call, call.directory.entries(gap.unit), gap.start)
    if found is None or (market := call.directory.market_of(found[0])) is None:
        raise Refused(f"the registry has no one unit {gap.unit[:70]!r} at that time", place.at("unit"))
    unit, period = found[0], Period(gap.start, gap.end)
    if not call.caller.may_change(unit, period):
        raise Denied(f"the key's party did not own {unit} for all of that time", place)
    start, seconds = gap.start.astimezone(market.tz), period.length // SECOND
    finding = LINK_DOWN.found(unit, period, gap.link, start=start, seconds=seconds, cause=gap.cause)
    # Under its own party, a participant's report cannot reword the operator's.
    party = party_stating(call, unit, period) if call.caller.confined else None
    return work.items_for([finding], market, subject=party)
