"""The format `entsoe`: unavailability, delivery groups' output, and their dispatch schedules."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

from gridledger_capacity.formats.unavailability import UNAVAILABILITY, EntsoeOptions
from gridledger_capacity.rules.delivery.output import GroupOutput
from gridledger_capacity.rules.records.dispatch import DispatchSchedule
from gridledger_common.core.errors import Refused
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.files.entsoe import templates
from gridledger_common.files.entsoe.flows import ACCOUNT, GENERATION, SCHEDULE
from gridledger_common.files.entsoe.format import entsoe_format
from gridledger_common.files.entsoe.reception import Reader, Reception, record_at
from gridledger_rulebooks.entsoe import hourly_powers, net_power, output, whole_watts


def _require_single_hours(
    stored: Sequence[GroupOutput | DispatchSchedule], hours: Sequence[Period], reception: Reception[Any]
) -> None:
    """An hour that is laid over a longer record would contradict it, or cut it short."""
    for record in stored:
        if record.period.length > HOUR and any(map(record.period.overlaps, hours)):
            cause = f"{record.kind_name} {record.key} covers some of these hours and others with them"
            raise Refused(f"{cause}; withdraw it first", reception.document.place)


def _output(reception: Reception[Any]) -> Iterator[GroupOutput]:
    for group, hours in hourly_powers(reception, output):
        stored = reception.in_force.find(GroupOutput, group.code, group.span)
        starts = {hour.start for hour in hours}
        rivals = [record for record in stored if record.metered_mw is not None or record.start in starts]
        _require_single_hours(rivals, list(hours), reception)
        scheduled = {record.period: record.schedule_mw for record in stored}
        for hour, power in hours.items():
            yield record_at(
                power.place,
                GroupOutput,
                group=group.code,
                start=hour.start,
                end=hour.end,
                metered_mw=whole_watts(power.mw),
                schedule_mw=scheduled.get(hour),
            )


def _schedule_alone(record: GroupOutput, periods: Sequence[Period], zone: tzinfo) -> GroupOutput | None:
    if not any(map(record.period.overlaps, periods)):
        return record
    return None if record.schedule_mw is None else record.model_copy(update={"metered_mw": None})


def _schedule(reception: Reception[Any]) -> Iterator[DispatchSchedule]:
    for group, hours in hourly_powers(reception, net_power):
        for flow in group.flows:
            if flow.meaning in ("max_mw", "min_mw"):
                reception.leave_out(flow.series, "a dispatch schedule has no limits")
        stored = reception.in_force.find(DispatchSchedule, group.code, group.span)
        _require_single_hours(stored, list(hours), reception)
        # The document does not say how an hour was regulated, so what is on record of that stays.
        earlier = [record for record in reception.replaced if record.asset_code == group.code]
        on_record = {record.span(group.zone): record.body() for record in (*earlier, *stored)}
        for hour, power in hours.items():
            fields = {"group": group.code, "start": hour.start, "end": hour.end}
            given = on_record.get(hour, {}) | fields | {"schedule_mw": whole_watts(power.mw)}
            yield record_at(power.place, DispatchSchedule, **given)


ENTSOE = entsoe_format(
    "unavailability, generation per unit, energy accounts and schedules",
    EntsoeOptions,
    [
        UNAVAILABILITY,
        Reader(GENERATION, GroupOutput, _output, _schedule_alone),
        Reader(ACCOUNT, GroupOutput, _output, _schedule_alone),
        Reader(SCHEDULE, DispatchSchedule, _schedule),
    ],
    lambda: templates.unavailability("unit-1"),
)
