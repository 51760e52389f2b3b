"""The rows of a day's layout 30818, and those that it lacks."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import get_args

from gridledger_metering.rules.collection.readings import MeterChange, MeterReading
from gridledger_metering.rules.forming.boundary import BoundarySeries
from gridledger_metering.rules.forming.sent import SentRegister
from gridledger_metering.rules.layouts.records import RegisterReading
from gridledger_metering.rules.values import Why
from gridledger_rulebooks.metering import Channel, FlowChannel, MeteringPoint

_CHANNELS: tuple[Channel, ...] = get_args(Channel)


def register_rows(
    boundary: BoundarySeries, point: MeteringPoint, day: date
) -> Iterator[tuple[SentRegister, Why]]:
    """Clause 30818: what the point's main meter showed at the end of the day. A sent day's are as sent."""
    if sent := boundary.sent_day(point.code, day):
        frozen = boundary.sent_registers(day).get(point.code, ())
        return ((register, partial(sent.cite_as, "sent_reading", register.total)) for register in frozen)
    return _as_read(boundary, point, day)


def _as_read(boundary: BoundarySeries, point: MeteringPoint, day: date) -> Iterator[tuple[SentRegister, Why]]:
    evidence = boundary.evidence
    sources, end = boundary.forming[point.code].sources, evidence.day(day).end
    stated = {reading.channel: reading for reading in evidence.on(RegisterReading, point.code, day)}
    read = set(stated)
    for meter in sources.meters["main"]:
        read |= {reading.channel for reading in evidence.on(MeterReading, meter.code, day)}
        read |= {change.channel for change in evidence.on(MeterChange, meter.code, day)}
    for channel in (channel for channel in _CHANNELS if channel in read):
        row = partial(SentRegister, point=point.code, channel=channel)
        readings = sources.registers("main", channel, day).readings
        if last := next((reading for reading in readings if reading.at == end), None):
            yield row(total=last.value, tariffs=last.tariffs), last.cited
        elif not sources.meters["main"] and (given := stated.get(channel)):
            yield (
                row(total=given.total, tariffs=given.tariffs),
                partial(given.cite_as, "reading", given.total),
            )


def unread_channels(
    boundary: BoundarySeries, point: MeteringPoint, day: date, rows: Sequence[SentRegister]
) -> list[FlowChannel]:
    """Clauses 2 and 30818: only a channel that the meter does not measure may go without a row."""
    evidence, forming = boundary.evidence, boundary.forming[point.code]
    given = {row.channel for row in rows if row.total is not None}
    unread = [channel for channel in forming.channels(day) if channel not in given]
    if not unread or not forming.resolution.has_ended(day, -1):
        return []
    if meters := forming.sources.meters["main"]:
        end = evidence.day(day).end
        serving = (meter for meter in meters if meter.validity.start < end <= meter.validity.end)
        measured = {channel for meter in serving for channel in meter.channels}
        unread = [channel for channel in unread if channel in measured]
    if not boundary.sent_day(point.code, day):
        return unread
    # A reading that came after the day was sent closes the gap, as late half-hours do.
    late = {row.channel for row, _ in _as_read(boundary, point, day) if row.total is not None}
    return [channel for channel in unread if channel not in late]
