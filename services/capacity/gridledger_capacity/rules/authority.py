"""What a participant may tell the operator, and until when.

A late message is not turned away: its time of receipt prices it. Taking one back after its gate would undo
the charge that the gate fixed, and so waits for the operator.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypeVar

from gridledger_capacity.rules import book
from gridledger_capacity.rules.control.records import SecondaryUnavailability
from gridledger_capacity.rules.dispatch.records import RampNotice, StartDelayNotice
from gridledger_capacity.rules.notices.gates import Gate, gate_clock, gate_of
from gridledger_capacity.rules.records.dispatch import FuelLimit, MaximumNotice
from gridledger_capacity.rules.records.outages import (
    AboutOutage,
    Outage,
    OutageEnd,
    OutageExtension,
    OutageNotice,
    ReadinessNotice,
)
from gridledger_capacity.rules.records.states import MinimumNotice
from gridledger_common.core.periods import (
    ALWAYS,
    BEGINNING,
    DAY,
    FOREVER,
    HOUR,
    SECOND,
    Period,
    local_day,
    midnight,
)
from gridledger_common.core.records import Record
from gridledger_common.engine.authority import (
    ITS_START,
    ONCE_RECEIVED,
    Authority,
    Deadline,
    Submission,
    overlapping,
)
from gridledger_common.market.markets import Market
from gridledger_rulebooks.fleet import DeliveryGroup, Unit

A = TypeVar("A", bound=Outage | AboutOutage)

# Clauses 5.3.1 and 5.4.1 record no reduction, or a cheaper one, for these.
RELIEVING_CAUSES = ("test", "boiler_capacity", "water_shortage", "intake_work", "ice_melting", "low_head")


def _gate(gate: Gate, code: str, delivery: datetime, submission: Submission) -> datetime:
    """Clause 5.4.1, by the zone of a group or of a unit's group. With no group there is no gate."""
    at = Period.at(delivery)
    units = submission.stored.find(Unit, [code], at)
    code = next((unit.group for unit in units if unit.code == code and unit.group), code)
    for group in submission.stored.find(DeliveryGroup, [code], at):
        return gate_of(gate, local_day(delivery, gate_clock(group.zone)), group.zone)
    return delivery


def _gate_of_first_day(gate: Gate, words: str) -> Deadline[Any]:
    def closes(record: Record, submission: Submission) -> datetime:
        return _gate(gate, record.asset_code, record.span(submission.zone).start, submission)

    return Deadline(words, closes)


EARLY_GATE = _gate_of_first_day("early", "the X-4 gate of its first day")
LATE_GATE = _gate_of_first_day("late", "the X-2 16:30 gate of its first day")


def _of_outage(kind: type[A], record: Outage | AboutOutage, submission: Submission) -> list[A]:
    """The stored records of a kind that speak of the same outage."""
    start = record.outage_id[2]
    found = submission.stored.find(kind, [record.unit], Period.at(start))
    return [other for other in found if other.outage_id == record.outage_id]


def _requests(record: Outage | AboutOutage, submission: Submission) -> list[Outage | OutageExtension]:
    return [*_of_outage(Outage, record, submission), *_of_outage(OutageExtension, record, submission)]


def _requested_ends(record: Outage | AboutOutage, submission: Submission) -> list[datetime]:
    return [request.end for request in _requests(record, submission) if request.end]


def _due_back(record: Outage | AboutOutage, submission: Submission) -> datetime:
    return max(_requested_ends(record, submission), default=FOREVER)


def _up_to_receipt(start: datetime, end: datetime, submission: Submission) -> Period:
    """Word of a state from `start` on speaks of the time up to its receipt, and not of a later owner's."""
    return Period(start, max(start + SECOND, min(end, submission.received_at)))


def _time_out(outage: Outage, submission: Submission) -> Period:
    return (
        Period(outage.start, outage.end) if outage.end else _up_to_receipt(outage.start, FOREVER, submission)
    )


def _outages_under(outage: Outage, submission: Submission) -> Iterator[Record]:
    """Clause 5.6.2: of events that overlap the latest counts, so a new outage displaces an earlier one."""
    for other in submission.stored.find(Outage, [outage.unit], Period(BEGINNING, outage.end or FOREVER)):
        endings = _of_outage(OutageEnd, other, submission)
        back_at = next((ending.back_at for ending in endings if ending.back_at), None)
        if other.equipment == outage.equipment and outage.start < (back_at or _due_back(other, submission)):
            yield other
            yield from _unasked_for_at(outage.start, other, submission)


def _unasked_for_at(instant: datetime, outage: Outage, submission: Submission) -> Iterator[Record]:
    """The records by which an outage was in an overrun, or past a promised return, at an instant."""
    due, endings = _due_back(outage, submission), _of_outage(OutageEnd, outage, submission)
    yield from (ending for ending in endings if ending.back_at and due <= instant < ending.back_at)
    notices = _of_outage(ReadinessNotice, outage, submission)
    yield from (notice for notice in notices if notice.to == "service" and notice.ready_at <= instant)


def _outage_due(outage: Outage, submission: Submission) -> datetime:
    """A new request ends the overrun in which it starts, as a return would."""
    ends_an_overrun = any(
        isinstance(other, AboutOutage) and other.outage_id != outage.outage_id
        for other in _outages_under(outage, submission)
    )
    return outage.start + DAY if ends_an_overrun else FOREVER


def _time_added(extension: OutageExtension, submission: Submission) -> Period:
    before = [end for end in _requested_ends(extension, submission) if end < extension.end]
    if before:
        return Period(max(before), extension.end)
    return _up_to_receipt(extension.end - SECOND, FOREVER, submission)


def _cut_short_by_extension(extension: OutageExtension, submission: Submission) -> Iterator[Record]:
    """It gives an open outage its end, and its own terms to the time of a longer extension or an overrun."""
    if not _requested_ends(extension, submission):
        yield from _of_outage(Outage, extension, submission)
    yield from (
        other for other in _of_outage(OutageExtension, extension, submission) if other.end > extension.end
    )
    yield from _of_outage(OutageEnd, extension, submission)


def _days_noticed(notice: OutageNotice, submission: Submission) -> Period:
    """A notice counts only for the hours after it, if there are any."""
    start = midnight(notice.first_day, submission.zone) if notice.first_day else notice.outage_start
    end = midnight(notice.last_day + DAY, submission.zone) if notice.last_day else FOREVER
    end = min(end, _due_back(notice, submission))
    return Period.at(max(start, min(submission.received_at, end - SECOND)))


def _first_return(record: OutageEnd | ReadinessNotice) -> datetime:
    return min(filter(None, record.instants().values()))


def _time_after_return(record: OutageEnd | ReadinessNotice, submission: Submission) -> Period:
    """From an early return on, or the overrun before a late one."""
    back_at, due = _first_return(record), _due_back(record, submission)
    if back_at >= due:
        return Period(min(due, back_at - SECOND), back_at)
    return _up_to_receipt(back_at, due, submission)


def _cut_short_by_return(record: OutageEnd | ReadinessNotice, submission: Submission) -> Iterator[Record]:
    back_at = _first_return(record)
    requests = _requests(record, submission)
    if back_at < _due_back(record, submission):
        yield from (request for request in requests if back_at < (request.end or FOREVER))
    if isinstance(record, ReadinessNotice):
        yield from _of_outage(OutageEnd, record, submission)


def _day_after_early_return(record: OutageEnd | ReadinessNotice, submission: Submission) -> datetime:
    """An overrun tells against the plant, and may be owned up to at any time."""
    back_at = _first_return(record)
    return back_at + DAY if back_at < _due_back(record, submission) else FOREVER


def _intraday_gate(notice: ReadinessNotice, submission: Submission) -> datetime:
    [market] = submission.stored.find(Market, None, ALWAYS)
    hours = book.NOTICE_HOURS.in_market(market, local_day(notice.ready_at, submission.zone))
    return notice.ready_at - hours.value * HOUR


def _early_gate_of_time_added(extension: OutageExtension, submission: Submission) -> datetime:
    return _gate("early", extension.unit, _time_added(extension, submission).start, submission)


def _extension_due(extension: OutageExtension, submission: Submission) -> datetime:
    """One that only adds time can come at any time, and its receipt prices it."""
    under = list(_cut_short_by_extension(extension, submission))
    if any(isinstance(record, AboutOutage) for record in under):
        return _early_gate_of_time_added(extension, submission)
    return extension.end + DAY if under else FOREVER


DAY_AFTER_RETURN = Deadline[Any]("24 hours after an early return", _day_after_early_return)

AUTHORITIES: tuple[Authority[Any], ...] = (
    Authority(
        Outage,
        EARLY_GATE,
        states_until=Deadline("24 hours after its start, if it ends an overrun", _outage_due),
        claims={"cause": RELIEVING_CAUSES},
        operators_fields=("times_assumed",),
        overrides=_outages_under,
        bears_on=_time_out,
    ),
    Authority(
        OutageExtension,
        Deadline(EARLY_GATE.words, _early_gate_of_time_added),
        states_until=Deadline(
            "24 hours after the end that it gives an open outage, or the X-4 gate of time already stated",
            _extension_due,
        ),
        overrides=_cut_short_by_extension,
        bears_on=_time_added,
    ),
    Authority(OutageNotice, EARLY_GATE, bears_on=_days_noticed),
    Authority(
        ReadinessNotice,
        Deadline("4 hours before the promised return", _intraday_gate),
        states_until=DAY_AFTER_RETURN,
        overrides=_cut_short_by_return,
        bears_on=_time_after_return,
    ),
    Authority(
        OutageEnd,
        Deadline("24 hours after the return", lambda ending, submission: _first_return(ending) + DAY),
        states_until=DAY_AFTER_RETURN,
        overrides=_cut_short_by_return,
        bears_on=_time_after_return,
    ),
    Authority(MaximumNotice, EARLY_GATE, claims={"repeated": [True]}, overrides=overlapping),
    Authority(MinimumNotice, EARLY_GATE, claims={"needed_for_start": [True]}),
    Authority(FuelLimit, LATE_GATE, overrides=overlapping),
    Authority(RampNotice, LATE_GATE, overrides=overlapping),
    Authority(StartDelayNotice, ONCE_RECEIVED),
    Authority(SecondaryUnavailability, ITS_START),
)
