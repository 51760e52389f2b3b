"""What is frozen when a day's final layouts are sent."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import Literal, Self

from gridledger_common.core.fields import Code, Count, Day, Flag, Instant, Quantity
from gridledger_common.core.models import Model
from gridledger_common.core.periods import Period
from gridledger_common.core.quantity_lists import Quantities
from gridledger_common.core.records import Record
from gridledger_rulebooks.metering import (
    ClockChange,
    FlowChannel,
    InTotal,
    LayoutCode,
    MeteringPoint,
    Neighbour,
    NeighbourCode,
)


class SentOrigin(Model):
    """A stretch of half-hours with one source, quality and method."""

    origin: str
    """Such as `main/measured/profile`."""
    half_hours: Count


class SentSeries(Model):
    """One series that rule 4 rounds, as it stood when the day was sent."""

    point: Code | None = None
    """Unset for a total."""
    channel: FlowChannel
    part: Literal["energy", "loss", "correction", "boundary", "total"]
    half_hours: Quantities
    """Exact values."""
    carried_in: Quantity
    """The remainder that the day began with. The whole hours and the next remainder follow from it."""
    origins: tuple[SentOrigin, ...] = ()
    """For energy, where the half-hours came from, in order of time."""


class SentPoint(Model):
    """How a point stood on its boundary."""

    point: Code
    metered_by: Literal["us", "neighbour"]
    in_total: InTotal

    @classmethod
    def of(cls, point: MeteringPoint) -> Self:
        return cls(point=point.code, metered_by=point.metered_by, in_total=point.in_total)


class SentTerms(Model):
    """What was agreed with the neighbour about layouts."""

    we_are: Literal["operator", "neighbour"]
    our_code: LayoutCode
    total_code: LayoutCode | None = None
    net_code: LayoutCode | None = None
    clock_change: ClockChange
    summing: Literal["rounded", "exact"]
    loss_rows: Flag

    @classmethod
    def of(cls, neighbour: Neighbour) -> Self:
        return cls(**{name: getattr(neighbour, name) for name in cls.model_fields})


class SentCorrection(Model):
    """What a sent correction put right on one earlier day, so that it is not corrected again."""

    point: Code
    channel: FlowChannel
    day: Day
    half_hours: tuple[Quantity, ...]


class SentRegister(Model):
    """A row of the 30818 that was sent."""

    point: Code
    channel: Code
    total: Quantity | None = None
    tariffs: tuple[Quantity | None, ...] = ()


class SentDay(Record):
    """A day whose final layouts went to a neighbour. Its rows, codes and remainders never change.

    Preliminary layouts freeze nothing. On the neighbour's side only its own points are frozen, since the
    operator's arrive later.
    """

    key_fields = ("neighbour", "day")
    asset_field = "neighbour"
    written_by_service = True

    neighbour: NeighbourCode
    day: Day
    sent_at: Instant
    run: Code | None = None
    """The run that formed it."""
    series: tuple[SentSeries, ...] = ()
    corrections: tuple[SentCorrection, ...] = ()
    registers: tuple[SentRegister, ...] = ()
    terms: SentTerms | None = None
    points: tuple[SentPoint, ...] = ()
    codes: dict[str, str] = {}
    """The code of each point's row, by its layout and name, such as `30917 141:active_in`."""

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)


def terms_over(day: Period, timeline: Sequence[Neighbour], sent: SentDay | None) -> Neighbour:
    """A boundary's terms on a day. For a sent day they are as they then stood."""
    terms = next((neighbour for neighbour in timeline if neighbour.validity.overlaps(day)), timeline[0])
    return terms.model_copy(update=dict(sent.terms)) if sent and sent.terms else terms


def code_key(layout: str, row: str) -> str:
    return f"{layout} {row}"
