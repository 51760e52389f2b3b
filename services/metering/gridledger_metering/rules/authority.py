"""What the owner of a metering point may state about it, and until when."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from typing import Any

from gridledger_common.core.periods import DAY, FOREVER, Period, local_day, midnight
from gridledger_common.core.records import Record
from gridledger_common.engine.authority import Authority, Deadline, Submission
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading
from gridledger_metering.rules.layouts.records import HourDay, RegisterReading
from gridledger_metering.rules.substitution.entries import ManualEntry
from gridledger_metering.rules.values import OPPOSITE
from gridledger_rulebooks.day_profiles import DayProfile
from gridledger_rulebooks.energy import ChannelDay, HalfHourDay
from gridledger_rulebooks.meters import Meter

Measurement = MeterDay | MeterReading | ChannelDay

FINAL_LAYOUTS_AT = time(8)
# A poll is the operator's own act, and a reading on site needs its witness.
_VOUCHED_FOR = {"obtained": ("poll", "terminal", "eye")}
_STATED_FIELDS = ("total", "value")


def _day_of(record: Measurement, submission: Submission) -> date:
    """A register at midnight ends a day."""
    if isinstance(record, MeterReading):
        return local_day(record.at - DAY.resolution, submission.zone)
    return record.day


def _layouts_due(day: date, submission: Submission) -> datetime:
    """Clause 6: the final layouts of a day go out by 08:00 of the next."""
    return datetime.combine(day + DAY, FINAL_LAYOUTS_AT, submission.zone)


def _final_layouts_due(record: Measurement, submission: Submission) -> datetime:
    return _layouts_due(_day_of(record, submission), submission)


def _time_measured(reading: MeterReading, submission: Submission) -> Period:
    return Period.at(reading.at - DAY.resolution)


def _ends_a_day(record: Measurement, submission: Submission) -> bool:
    if isinstance(record, MeterReading):
        return record.at == midnight(local_day(record.at, submission.zone), submission.zone)
    return isinstance(record, RegisterReading)


def _days_measured(record: Measurement, submission: Submission) -> list[date]:
    """The register that ends a day opens the next, and so checks both."""
    day = _day_of(record, submission)
    return [day, day + DAY] if _ends_a_day(record, submission) else [day]


def _evidence_under(record: Measurement, submission: Submission) -> Iterator[Record]:
    for day in _days_measured(record, submission):
        yield from _evidence_of_the_day(record, day, submission)


def _evidence_of_the_day(record: Measurement, of_day: date, submission: Submission) -> Iterator[Record]:
    """All that measures the same flow at the point. Forming takes the best, and checks it by the rest."""
    day, find = Period.day(of_day, submission.zone), submission.stored.find
    meters = find(Meter, [record.asset_code], day)
    points = sorted({meter.point for meter in meters if meter.point} or {record.asset_code})
    meters = find(Meter, points, day)
    far_ends = {meter.code for meter in meters if meter.role == "far_end"}

    def flow(measured: Measurement | ManualEntry) -> str:
        channel: Any = measured.channel
        return str(OPPOSITE.get(channel) if measured.asset_code in far_ends else channel)

    codes = sorted({meter.code for meter in meters})
    # The register that ends the day stands at the first instant of the next.
    with_its_end = day.hull(Period.at(day.end))
    found: list[Measurement | ManualEntry] = [
        *find(MeterDay, codes, day),
        *(reading for reading in find(MeterReading, codes, with_its_end) if reading.at > day.start),
        *(stated for stated in find(HalfHourDay, points, day) if not stated.formed),
        *find(RegisterReading, points, day),
        *find(ManualEntry, points, day),
    ]
    return (other for other in found if flow(other) == flow(record))


def _measured_slots(series: MeterDay | HalfHourDay) -> set[int]:
    return {slot for slot, value in enumerate(series.by_quarter_hours()) if value is not None}


def _could_change_the_choice(record: Measurement, day: date, submission: Submission) -> bool:
    """A second source may outrank the first, and a register that fails one source passes to the next."""
    evidence = _evidence_of_the_day(record, day, submission)
    sources = [other for other in evidence if isinstance(other, MeterDay | HalfHourDay)]
    if not isinstance(record, MeterDay | HalfHourDay):
        # Registers within a day can stand as a meter themselves.
        return len(sources) > (1 if _ends_a_day(record, submission) else 0)
    own = [_measured_slots(source) for source in sources if source.identity == record.identity]
    added = _measured_slots(record).difference(*own)
    return any(added & _measured_slots(source) for source in sources)


def _due_unless_it_fills_a_gap(record: Measurement, submission: Submission) -> datetime:
    for day in _days_measured(record, submission):
        due = _layouts_due(day, submission)
        if submission.received_at > due and _could_change_the_choice(record, day, submission):
            return due
    return FOREVER


def _gives_other_values(new: Measurement, old: Record) -> bool:
    """Filling a gap changes nothing that was said."""
    if new.identity != old.identity:
        return False
    before, after = _numbers(old), _numbers(new)
    return any(after.get(place) != number for place, number in before.items() if number is not None)


def _numbers(record: Record) -> dict[tuple[str, int], object]:
    lists: dict[str, Sequence[object]] = {name: getattr(record, name, ()) for name in ("values", "tariffs")}
    if isinstance(record, DayProfile):
        # Moving energy within a half-hour changes its checks and its losses.
        lists["quarter_hours"] = record.by_quarter_hours()
    lists |= {name: [getattr(record, name, None)] for name in _STATED_FIELDS}
    return {(name, index): number for name, listed in lists.items() for index, number in enumerate(listed)}


FINAL_LAYOUTS = Deadline[Any]("08:00 of the next day", _final_layouts_due)
_MEASURED: dict[str, Any] = {
    "states_until": Deadline(FINAL_LAYOUTS.words, _due_unless_it_fills_a_gap),
    "overrides": _evidence_under,
    "contradicts": _gives_other_values,
}

AUTHORITIES: tuple[Authority[Any], ...] = (
    Authority(MeterDay, FINAL_LAYOUTS, claims=_VOUCHED_FOR, read_by=("capacity",), **_MEASURED),
    Authority(
        MeterReading,
        FINAL_LAYOUTS,
        claims=_VOUCHED_FOR,
        bears_on=_time_measured,
        read_by=("capacity",),
        **_MEASURED,
    ),
    Authority(HalfHourDay, FINAL_LAYOUTS, operators_fields=("formed",), read_by=("capacity",), **_MEASURED),
    Authority(RegisterReading, FINAL_LAYOUTS, read_by=("capacity",), **_MEASURED),
    Authority(HourDay, FINAL_LAYOUTS, contradicts=_gives_other_values),
)
