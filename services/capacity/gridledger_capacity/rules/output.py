"""What a group gave in each hour, and what it was told to give."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from gridledger_capacity.rules.hours import Flags, Hours, Watts, watts
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.fields import GroupCode, Megawatts
from gridledger_common.inputs import Inputs
from gridledger_common.periods import instant_text
from gridledger_common.records import Spell


class GroupOutput(Spell):
    """What a group was told to give, and what it gave, in each hour of a span."""

    key_fields = ("group", "start")
    asset_field = "group"

    group: GroupCode
    schedule_mw: Megawatts | None = None
    """The final dispatch schedule, if no dispatch schedule is on record for these hours."""
    metered_mw: Megawatts

    def check(self, zone: tzinfo) -> None:
        if any(edge.astimezone(zone).strftime("%M%S") != "0000" for edge in (self.start, self.end)):
            raise ValueError("output is given for whole hours")


@dataclass(frozen=True)
class Hourly:
    """A power in each hour of the month. It is zero where it is not known."""

    known: Flags
    power_w: Watts
    why: Callable[[int], Explanation]


def metered_output(inputs: Inputs, hours: Hours) -> Hourly:
    return _given(inputs, hours, "metered_mw")


def schedule_given_with_output(inputs: Inputs, hours: Hours) -> Hourly:
    return _given(inputs, hours, "schedule_mw")


def _given(inputs: Inputs, hours: Hours, field: str) -> Hourly:
    records = [each for each in inputs.get(GroupOutput) if getattr(each, field) is not None]
    known, power_w = np.zeros(len(hours), bool), hours.zeros()
    for record in records:
        span = hours.starting_in(record.period)
        if known[span].any():
            when = instant_text(record.start, inputs.zone)
            raise NotReady(f"the output from {when} overlaps an earlier one", record.meta.place)
        known[span], power_w[span] = True, watts(getattr(record, field))

    def why(index: int) -> Explanation:
        start = hours.hour(index).start
        return next((each.cite(field) for each in records if start in each.period), step(field, None))

    return Hourly(known, power_w, why)
