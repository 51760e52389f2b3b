"""A boundary's series, each with the remainder of its rounding. A sent day's are as they were sent."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, partial
from operator import attrgetter
from typing import Literal, NamedTuple

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY
from gridledger_common.core.sequences import runs_of
from gridledger_common.engine.inputs import Inputs
from gridledger_metering.rules import book
from gridledger_metering.rules.corrections import Correcting
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.forming.point import Forming, explained_energy
from gridledger_metering.rules.forming.sent import (
    SentCorrection,
    SentDay,
    SentRegister,
    SentSeries,
    terms_over,
)
from gridledger_metering.rules.layouts.records import AdjustmentDay, OpeningRemainder, OpeningTotal
from gridledger_metering.rules.rounding.carry import RoundedHour, rounded_hours
from gridledger_metering.rules.values import (
    OPPOSITE,
    ZERO,
    Values,
    Why,
    record_of,
    signed_sums,
    unit_of_channel,
)
from gridledger_rulebooks.metering import FlowChannel, MeteringPoint, Neighbour

Part = Literal["energy", "loss", "correction", "boundary", "total"]
PARTS: tuple[Part, ...] = ("energy", "loss", "correction")


class SeriesKey(NamedTuple):
    point: str | None
    channel: FlowChannel
    part: Part


class ExplainedSeries(NamedTuple):
    """A series' half-hours before rounding."""

    values: Values
    why: Callable[[int], Explanation]


class Remainder(NamedTuple):
    value: Decimal = ZERO
    left_by: date | None = None
    """Unset if the month has had no such row yet."""
    opening: OpeningRemainder | OpeningTotal | None = None


@dataclass(frozen=True)
class RoundedSeries:
    key: SeriesKey
    exact: ExplainedSeries
    carried_in: Decimal
    why_carried: Why

    def hours(self) -> list[RoundedHour]:
        """They are not kept: most are read once, and a boundary has thousands."""
        return rounded_hours(self.exact.values, self.carried_in)

    def why_hour(self, index: int) -> Explanation:
        hour, unit = self.hours()[index], unit_of_channel(self.key.channel)
        return step(
            f"rounded_{self.key.part}_{unit}",
            hour.whole,
            step(f"exact_{unit}", hour.exact, self.exact.why(2 * index), self.exact.why(2 * index + 1)),
            step(f"carried_in_{unit}", hour.carried_in, self.why_carried()),
            step(f"carried_out_{unit}", hour.carried_out),
            rule=book.CARRIED_ROUNDING,
        )


def answers_for(terms: Neighbour, point: MeteringPoint | None) -> bool:
    """The operator answers for every point and for the totals, and the neighbour for its own points."""
    return terms.we_are == "operator" or (point is not None and point.metered_by == "us")


class BoundarySeries:
    """The energy, losses and corrections of a boundary's points, and their totals, formed on demand."""

    def __init__(self, inputs: Inputs, points: Iterable[str], neighbour: str | None) -> None:
        codes = sorted(set(points))
        self.evidence, self._neighbour = Evidence(inputs, codes), neighbour
        self.forming = {code: Forming(self.evidence, code) for code in codes}
        self.correcting = {
            code: Correcting(
                self.forming[code], partial(self.sent_day, code), partial(self._sent_energy, code)
            )
            for code in codes
        }
        self.exact = cache(self._exact)
        self.rounded = cache(self._rounded)
        self._frozen = cache(self._frozen_series)
        self.points = cache(self._points)
        """The boundary's points on a day, in order of code."""
        self.terms = cache(self._terms)
        self.channels = cache(self._channels)
        self.sent = cache(self._sent)
        self.sent_registers = cache(self._sent_registers)

    def _points(self, day: date) -> list[MeteringPoint]:
        found = (forming.point(day) for forming in self.forming.values())
        points = {point.code: point for point in found if point and point.neighbour == self._neighbour}
        if sent := self.sent(day):
            terms = self.terms(day)
            # What is registered afterwards changes nothing that our side sent.
            points = {code: point for code, point in points.items() if not answers_for(terms, point)}
            for point in sent.points:
                points[point.point] = MeteringPoint(
                    code=point.point,
                    market=terms.market,
                    owner=terms.party,
                    metered_by=point.metered_by,
                    in_total=point.in_total,
                )
        return [points[code] for code in sorted(points)]

    def _sent(self, day: date) -> SentDay | None:
        return next(iter(self.evidence.on(SentDay, self._neighbour, day)), None) if self._neighbour else None

    def _frozen_series(self, day: date) -> dict[str | None, dict[SeriesKey, SentSeries]]:
        by_point: dict[str | None, dict[SeriesKey, SentSeries]] = {}
        for series in sent.series if (sent := self.sent(day)) else ():
            by_point.setdefault(series.point, {})[SeriesKey(series.point, series.channel, series.part)] = (
                series
            )
        return by_point

    def _sent_registers(self, day: date) -> dict[str, list[SentRegister]]:
        by_point: dict[str, list[SentRegister]] = {}
        for register in sent.registers if (sent := self.sent(day)) else ():
            by_point.setdefault(register.point, []).append(register)
        return by_point

    def sent_day(self, point: str | None, day: date) -> SentDay | None:
        """The record that froze a point on a day."""
        return self.sent(day) if point in self._frozen(day) else None

    def _channels(self, point: str, day: date) -> list[FlowChannel]:
        frozen = self._frozen(day).get(point)
        return (
            [key.channel for key in frozen if key.part == "energy"]
            if frozen
            else self.forming[point].channels(day)
        )

    def origins(self, point: str, channel: FlowChannel, day: date) -> Sequence[tuple[str, int]]:
        """Each run of half-hours with one source, quality and method, and its length."""
        if frozen := self._frozen(day).get(point):
            return [
                (origin.origin, origin.half_hours)
                for origin in frozen[SeriesKey(point, channel, "energy")].origins
            ]
        formed = self.forming[point].half_hourly(day)[channel]
        labels = map(attrgetter("source", "quality", "method"), formed.origins)
        return [("/".join(label), len(indexes)) for label, indexes in runs_of(labels)]

    def _sent_energy(self, point: str, channel: FlowChannel, day: date) -> Values | None:
        """At the boundary, with no correction."""
        frozen = self._frozen(day).get(point, {})
        rows = (frozen.get(SeriesKey(point, channel, part)) for part in ("energy", "loss"))
        return signed_sums([(1, series.half_hours) for series in rows if series]) or None

    def _exact(self, key: SeriesKey, day: date) -> ExplainedSeries | None:
        """None if the series has no row on the day."""
        point, channel, part = key
        unit = unit_of_channel(channel)
        if sent := self.sent_day(point, day):
            if frozen := self._frozen(day)[point].get(key):
                return ExplainedSeries(tuple(frozen.half_hours), partial(_as_sent, sent, frozen))
            if part != "boundary":
                # On the neighbour's side, the operator's correction arrives after the day is frozen.
                late = part == "correction" and self.terms(day).we_are == "neighbour"
                return self._received_correction(point or "", channel, day) if late else None
        if point is None:
            terms = (
                (sign, SeriesKey(code, own, part))
                for sign, code, own in self.members(channel, day)
                for part in PARTS
            )
            return self._sum(f"exact_total_{unit}", terms, day)
        if part == "boundary":
            return self._sum(
                f"boundary_{unit}",
                [(1, SeriesKey(point, channel, "energy")), (1, SeriesKey(point, channel, "loss"))],
                day,
            )
        if channel not in self.channels(point, day):
            return None
        if part == "correction":
            return self._correction(point, channel, day)
        formed = self.forming[point].half_hourly(day)[channel]
        if part == "energy":
            return ExplainedSeries(formed.energies, lambda at: explained_energy(formed[at], channel))

        def why_loss(at: int) -> Explanation:
            own = formed[at].why_loss
            return own() if own else step(f"loss_{unit}", formed[at].loss)

        has_losses = any(formed.why_losses) or any(
            energy is not None and loss is None
            for energy, loss in zip(formed.energies, formed.losses, strict=True)
        )
        return ExplainedSeries(formed.losses, why_loss) if has_losses else None

    def _terms(self, day: date) -> Neighbour:
        timeline = self.evidence.inputs.timeline(Neighbour, self._neighbour or "")
        return terms_over(self.evidence.day(day), timeline, self.sent(day))

    def members(self, channel: FlowChannel, day: date) -> Iterator[tuple[int, str, FlowChannel]]:
        """The sign, point and channel of each member of a total."""
        for point in self.points(day):
            own = OPPOSITE[channel] if point.in_total == "reversed" else channel
            if point.in_total != "left_out" and own in self.channels(point.code, day):
                yield -1 if point.in_total == "subtracted" else 1, point.code, own

    def _sum(self, name: str, terms: Iterable[tuple[int, SeriesKey]], day: date) -> ExplainedSeries | None:
        found = [(sign, key, exact) for sign, key in terms if (exact := self.exact(key, day))]
        values = signed_sums([(sign, exact.values) for sign, _, exact in found])

        def why(at: int) -> Explanation:
            parts = (
                step("term", exact.values[at], exact.why(at), sign=sign, point=key.point)
                for sign, key, exact in found
            )
            return step(name, values[at], *parts)

        return ExplainedSeries(values, why) if found else None

    def _received_correction(self, point: str, channel: FlowChannel, day: date) -> ExplainedSeries | None:
        rows = self.evidence.on(AdjustmentDay, point, day)
        row = record_of(rows, channel=channel, part="correction")
        name = f"stated_correction_{unit_of_channel(channel)}"
        if row is None:
            return None
        return ExplainedSeries(
            tuple(row.values), lambda at: row.cite_as(name, row.values[at], rule=book.CORRECTION_ROW)
        )

    def corrects_itself(self, point: str, channel: FlowChannel, day: date) -> bool:
        """Whether the correction is ours. If both sides have one, the metering side's counts."""
        record = self.forming[point].point(day)
        theirs = (
            record and record.metered_by == "neighbour" and self._received_correction(point, channel, day)
        )
        return not theirs and any(owed.amount for owed in self.correcting[point].owed(channel, day))

    def own_corrections(self, point: str, day: date) -> Iterator[SentCorrection]:
        """What our side puts right on a day that is not yet sent."""
        record = self.forming[point].point(day)
        for channel in self.channels(point, day):
            if (record and record.metered_by == "us") or self.corrects_itself(point, channel, day):
                yield from self.correcting[point].applied(channel, day)

    def _correction(self, point: str, channel: FlowChannel, day: date) -> ExplainedSeries | None:
        if not self.corrects_itself(point, channel, day):
            return self._received_correction(point, channel, day)
        correcting = self.correcting[point]
        landed = correcting.landing(channel, day)
        values = tuple(sum((other.amount for other in owed), ZERO) for owed in landed)
        return ExplainedSeries(values, lambda at: correcting.why(channel, landed[at]))

    def _rounded(self, key: SeriesKey, day: date) -> RoundedSeries | None:
        exact = self.exact(key, day)
        return RoundedSeries(key, exact, *self._carried_into(key, day)) if exact else None

    def _carried_into(self, key: SeriesKey, day: date) -> tuple[Decimal, Why]:
        """Clause 4: the remainder crosses midnight, and is zero at the start of a month."""
        name = f"day_remainder_{unit_of_channel(key.channel)}"
        if (sent := self.sent(day)) and (frozen := self._frozen(day).get(key.point, {}).get(key)):
            return frozen.carried_in, partial(sent.cite_as, name, frozen.carried_in)
        if opening := self._opening(key, day):
            return opening.remainder, partial(opening.cite_as, name, opening.remainder)
        remainder, left_by, opening = self.left_before(key, day)
        if opening:
            return remainder, partial(opening.cite_as, name, remainder)
        if left_by:
            return remainder, partial(step, name, remainder, left_by=left_by)
        return ZERO, partial(step, name, ZERO, month_start=day.replace(day=1))

    def left_before(self, key: SeriesKey, day: date) -> Remainder:
        """Clause 4: what the month's earlier days leave. It passes over a day that has no such row."""
        if day.day == 1:
            return Remainder()
        day -= DAY
        if earlier := self.rounded(key, day):
            return Remainder(earlier.hours()[-1].carried_out, day)
        if opening := self._opening(key, day):
            return Remainder(opening.remainder, day, opening)
        return self.left_before(key, day)

    def _opening(self, key: SeriesKey, day: date) -> OpeningRemainder | OpeningTotal | None:
        if key.point is None:
            totals = self.evidence.on(OpeningTotal, self._neighbour or "", day)
            return record_of(totals, channel=key.channel)
        part = "energy" if key.part == "boundary" else key.part
        return record_of(self.evidence.on(OpeningRemainder, key.point, day), channel=key.channel, part=part)


def _as_sent(sent: SentDay, series: SentSeries, at: int) -> Explanation:
    sources = [origin.origin for origin in series.origins for _ in range(origin.half_hours)]
    about = {"source": sources[at]} if sources else {}
    name = f"sent_{series.part}_{unit_of_channel(series.channel)}"
    return step(name, series.half_hours[at], sent.cite("sent_at"), rule=book.BEST_SOURCE, **about)
