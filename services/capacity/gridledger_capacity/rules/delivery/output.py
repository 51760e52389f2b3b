"""What a group gave in each hour, and what it was told to give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Self

import numpy as np
from pydantic import model_validator

from gridledger_capacity.rules.delivery.metered import metered_channels
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.fields import GroupCode, Megawatts
from gridledger_common.core.periods import instant_text
from gridledger_common.core.records import IntervalRecord
from gridledger_common.engine.calculation import Finding
from gridledger_common.engine.hourly import Hourly, where
from gridledger_common.engine.hours import Flags, Hours, watts
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem

UNMETERED = WorkProblem(
    "unmetered_output",
    "{of} has no half-hours for {count} hours, the first at {first}, so the output of {asset} is not "
    "known in them",
    stands=True,
)


class GroupOutput(IntervalRecord):
    """What a group was told to give, and what it gave, in each hour of a span."""

    key_fields = ("group", "start")
    asset_field = "group"

    group: GroupCode
    schedule_mw: Megawatts | None = None
    """The final dispatch schedule, if no dispatch schedule is on record for these hours."""
    metered_mw: Megawatts | None = None
    """Unset means what the metering service has."""

    @model_validator(mode="after")
    def _gives_something(self) -> Self:
        if self.schedule_mw is None and self.metered_mw is None:
            raise ValueError("give schedule_mw, metered_mw or both")
        return self

    def check(self, zone: tzinfo) -> None:
        if any(edge.astimezone(zone).strftime("%M%S") != "0000" for edge in (self.start, self.end)):
            raise ValueError("output is given for whole hours")


@dataclass(frozen=True)
class HourlyReadings:
    """A power that is on record for some hours. It is zero in the others."""

    known: Flags
    power: Hourly
    findings: Sequence[Finding] = ()
    """What metering lacks, in hours that are past and have no uploaded value either."""


def metered_output(inputs: Inputs, hours: Hours) -> HourlyReadings:
    """The sum over the group's metering points, except in hours whose output is uploaded here."""
    uploaded = uploaded_hours(inputs, hours, "metered_mw")
    channels = [] if uploaded.known.all() else metered_channels(inputs, hours)
    if not channels:
        return uploaded
    measured = np.any([channel.counts for channel in channels], axis=0) & ~np.any(
        [channel.missing for channel in channels], axis=0
    )
    metered = Hourly(np.sum([channel.power_w for channel in channels], axis=0)).only(measured)
    power = where(uploaded.known, uploaded.power, metered)

    def why(index: int) -> Explanation:
        if uploaded.known[index] or not measured[index]:
            return uploaded.power.explain(index)
        return step(
            "metered_mw",
            power.mw(index),
            *(channel.why(index) for channel in channels if channel.counts[index]),
        )

    gaps = []
    for metered_channel in channels:
        ended = hours.holding(inputs.present.within(hours.period))
        lacking = np.flatnonzero((metered_channel.missing & ~uploaded.known)[:ended])
        if lacking.size:
            first = hours.hour(int(lacking[0])).start.astimezone(inputs.zone)
            gaps.append(
                UNMETERED.found(
                    inputs.subject,
                    inputs.period,
                    f"{metered_channel.point} {metered_channel.channel}",
                    count=len(lacking),
                    first=first,
                )
            )
    return HourlyReadings(uploaded.known | measured, replace(power, tree=why), gaps)


def uploaded_hours(inputs: Inputs, hours: Hours, field: str) -> HourlyReadings:
    records = [output for output in inputs.get(GroupOutput) if getattr(output, field) is not None]
    known, power_w = np.zeros(len(hours), bool), hours.zeros()
    reached = 0
    for record in records:
        span = slice(hours.first_from(record.start), hours.first_from(record.end))
        if span.start < min(reached, span.stop):
            when = instant_text(record.start, inputs.zone)
            raise NotReady(f"the output from {when} overlaps an earlier one", record.meta.place)
        known[span], power_w[span] = True, watts(getattr(record, field))
        reached = max(reached, span.stop)

    def why(index: int) -> Explanation:
        start = hours.hour(index).start
        return next((output.cite(field) for output in records if start in output.period), step(field, None))

    return HourlyReadings(known, Hourly(power_w, tree=why))
