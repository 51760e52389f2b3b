"""Clauses 2, 3.1 and 3.3: values for the intervals that no meter gave."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial

from gridledger_common.core.calendars import Calendar
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, HOUR, MINUTE, Period, local_day
from gridledger_common.core.rulebook import Rule
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.registers import Advance
from gridledger_metering.rules.evidence import WEEK
from gridledger_metering.rules.forming.measuring import Measuring
from gridledger_metering.rules.resolution import nearest_edge
from gridledger_metering.rules.series import PointDay
from gridledger_metering.rules.substitution.entries import (
    EstimateAgreement,
    FeederState,
    TypicalProfile,
)
from gridledger_metering.rules.substitution.gaps import Gap, reference_values
from gridledger_metering.rules.substitution.shapes import ShapeValue, shape_of_similar_days
from gridledger_metering.rules.validation.checks import INVALID
from gridledger_metering.rules.values import (
    ZERO,
    IntervalValue,
    Why,
    energy_in,
    missing,
    shares,
    to_decimal,
    unit_of_channel,
)
from gridledger_rulebooks.metering import FlowChannel

REFERENCE_WEEKS = 8
# Readings this close together say more about the time between them than any other day does.
SHORT_ADVANCE = 2 * HOUR
Filled = dict[int, IntervalValue]


def like_days(day: date, calendar: Calendar, day_off_counted_from: str) -> Iterator[date]:
    """Clause 3.1: the same day of last week or, if it is of the other kind, the nearest like one before.

    The same follows for each week before, should that day not be measured.
    """
    working = calendar.is_working(day)
    for weeks in range(1, REFERENCE_WEEKS + 1):
        start = day - weeks * WEEK
        if calendar.is_working(start) != working and not working and day_off_counted_from == "missing_day":
            start += WEEK - DAY
        earlier = (start - back * DAY for back in range(31))
        if like := next((day for day in earlier if calendar.is_working(day) == working), None):
            yield like


class Estimating:
    """`known` gives a day's measured and entered values, at its resolution. Estimates go between them."""

    def __init__(self, measuring: Measuring, known: Callable[[date], PointDay]) -> None:
        self._measuring, self._known = measuring, known
        self._evidence, self._code = measuring.evidence, measuring.code
        self._resolution = measuring.resolution

    def filled(self, channel: FlowChannel, day: date) -> Filled:
        empty = [index for index in self._known(day)[channel].gaps if self._resolution.has_ended(day, index)]
        filled: Filled = {}
        invalid: Filled = {}
        for method in self._methods(day) if empty else ():
            if left := tuple(index for index in empty if index not in filled):
                offered = method(Gap(channel, day, left))
                checked = {
                    index: self._measuring.within_limits(interval, day) for index, interval in offered.items()
                }
                failing = {
                    index: interval
                    for index, interval in checked.items()
                    if INVALID.intersection(interval.failed)
                }
                # One method's values share a source or a total, so one that cannot be true discredits all.
                if failing:
                    invalid = failing | invalid
                else:
                    filled |= checked
        for index, interval in invalid.items():
            filled[index] = filled.get(index, missing(channel)).despite(interval)
        return filled

    def _methods(self, day: date) -> Iterator[Callable[[Gap], Filled]]:
        """Clauses 2 and 3: readings taken on site come first, then the agreed methods, then the like day."""
        yield partial(self._from_registers, rule=book.READ_ON_SITE, takes=lambda advance: advance.on_site)
        yield partial(
            self._from_registers,
            rule=book.VALIDITY.ours,
            takes=lambda advance: advance.period.length <= SHORT_ADVANCE,
        )
        point = self._measuring.point(day)
        scopes = [self._code, *([point.neighbour] if point and point.neighbour else [])]
        agreements = (
            agreement for scope in scopes for agreement in self._evidence.on(EstimateAgreement, scope, day)
        )
        if agreed := next(agreements, None):
            basis = partial(agreed.cite, "agreement")
            copied = partial(self._copied, rule=book.AGREED_ESTIMATE, basis=basis)
            methods: dict[str, Callable[[Gap], Filled]] = {
                "previous_day": partial(copied, days=[day - DAY], method="previous_day"),
                "same_day_last_week": partial(copied, days=[day - WEEK], method="same_day_last_week"),
                "typical_profile": partial(self._typical, basis=basis),
                "interpolation": partial(self._interpolated, agreed=agreed),
                "scaled_like_day": partial(self._from_registers, rule=book.AGREED_ESTIMATE.ours, basis=basis),
            }
            yield from (methods[name] for name in agreed.methods)
        yield self._like_day
        yield partial(self._from_registers, rule=book.AGREED_ESTIMATE.ours)

    def _like_day(self, gap: Gap) -> Filled:
        counted_from = self._measuring.setting(book.DAY_OFF_COUNTED_FROM)
        days = like_days(gap.day, self._evidence.inputs.calendar, counted_from)
        return self._copied(gap, days, "like_day", book.LIKE_DAY)

    def _copied(
        self, gap: Gap, days: Iterable[date], method: str, rule: Rule, basis: Why | None = None
    ) -> Filled:
        best = None
        for day in days:
            if intervals := reference_values(self._measuring, gap, day):
                clean = all(interval.quality == "measured" for interval in intervals)
                best = (day, intervals) if clean or best is None else best
                if clean:
                    break
        if best is None:
            return {}
        day, intervals = best

        return {
            index: copy_of(interval, gap, day, method, rule, basis)
            for index, interval in zip(gap.indexes, intervals, strict=True)
        }

    def _typical(self, gap: Gap, basis: Why) -> Filled:
        kind = "working" if self._evidence.inputs.calendar.is_working(gap.day) else "off"
        profiles = {
            profile.days: profile
            for profile in self._evidence.on(TypicalProfile, self._code, gap.day)
            if profile.channel == gap.channel
        }
        profile = next(
            (profile for days, profile in sorted(profiles.items(), reverse=True) if days in (kind, "all")),
            None,
        )
        if profile is None:
            return {}
        times, length = self._resolution.clock_times(gap.day), self._resolution.length
        return {
            index: from_typical_profile(profile, times[index], length, gap, basis) for index in gap.indexes
        }

    def _nearest(self, gap: Gap, index: int, direction: int, most: int) -> tuple[int, IntervalValue] | None:
        start = self._resolution.intervals(gap.day)[index].start
        for distance in range(1, most + 1):
            day, at = self._resolution.interval_at(start + direction * distance * self._resolution.length)
            intervals = self._measuring.measured(day).get(gap.channel)
            if intervals and intervals[at].boundary is not None:
                return None if intervals[at].source == "state" else (distance, intervals[at])
        return None

    def _interpolated(self, gap: Gap, agreed: EstimateAgreement) -> Filled:
        most, filled = agreed.longest_interpolation_minutes * MINUTE // self._resolution.length, {}
        for index in gap.indexes:
            before, after = self._nearest(gap, index, -1, most), self._nearest(gap, index, 1, most)
            if before and after and before[0] + after[0] - 1 <= most:
                filled[index] = interpolated(
                    gap, before[1], after[1], Fraction(before[0], before[0] + after[0]), agreed
                )
        return filled

    def _from_registers(
        self,
        gap: Gap,
        rule: Rule,
        takes: Callable[[Advance], bool] = lambda advance: True,
        basis: Why | None = None,
    ) -> Filled:
        filled: Filled = {}
        for role in ("duplicate", "main"):
            for advance in filter(takes, self._measuring.sources.advances(role, gap.channel, gap.day)):
                filled |= self._scaled(gap, advance, rule, basis)
        return filled

    def _shape(self, gaps: list[Gap], energy: Decimal) -> list[ShapeValue]:
        """From similar days, or else from the like day. It is empty if neither gives one."""
        by_similar_days = self._measuring.setting(book.REGISTER_SHAPED_BY) == "similar_days"
        shape = shape_of_similar_days(self._measuring, gaps, energy) if by_similar_days else []
        if not shape and all(copies := [self._like_day(gap) for gap in gaps]):
            intervals = (interval for copied in copies for interval in copied.values())
            shape = [ShapeValue(max(each.energy or ZERO, ZERO), (each.why,)) for each in intervals]
        return shape if any(value.energy for value in shape) else []

    def _scaled(self, gap: Gap, advance: Advance, rule: Rule, basis: Why | None) -> Filled:
        """Clause 3.3, our method: the register's count less the known intervals, in earlier days' shape."""
        evidence, rest, on = self._evidence, advance.energy, self._measuring.on
        # Each day has its own intervals, so that days on both sides of a change share the energy alike.
        ends = (advance.period.start, advance.period.end)
        span = Period(*(nearest_edge(at, on(local_day(at, evidence.zone)).resolution.length) for at in ends))
        empty: dict[date, list[int]] = {}
        for day in span.days(evidence.zone):
            resolution, intervals = on(day).resolution, self._known(day).get(gap.channel)
            if intervals is None or any(
                feeder_state.bypass_meter and feeder_state.period.overlaps(span)
                for feeder_state in evidence.on(FeederState, self._code, day)
            ):
                return {}
            for index in resolution.overlapping(span, day):
                if (energy := intervals.energies[index]) is None:
                    empty.setdefault(day, []).append(index)
                else:
                    rest -= energy
        places = [(day, index) for day, indexes in empty.items() for index in indexes]
        if rest < 0 or not any(day == gap.day and index in gap.indexes for day, index in places):
            return {}
        shape = self._shape([Gap(gap.channel, day, tuple(indexes)) for day, indexes in empty.items()], rest)
        by_time = [on(day).resolution.length // MINUTE for day, _ in places]
        parts = shares(rest, [value.energy for value in shape] or by_time)
        method, unit = "scaled_like_day" if shape else "even_share", unit_of_channel(gap.channel)

        def why(at: int) -> Explanation:
            terms = [step(f"unexplained_{unit}", rest, advance.why(unit), intervals=len(places))]
            if shape:
                terms.append(step(f"shape_{unit}", shape[at].energy, *(why() for why in shape[at].whys)))
            return step(f"register_share_{unit}", parts[at], *terms, basis() if basis else None, rule=rule)

        return {
            index: IntervalValue(parts[at], "register", method, "estimated", partial(why, at))
            for at, (day, index) in enumerate(places)
            if day == gap.day and index in gap.indexes
        }


def copy_of(
    reference: IntervalValue, gap: Gap, day: date, method: str, rule: Rule, basis: Why | None
) -> IntervalValue:
    """Clause 3.4: another day's interval is copied with its losses, and so is at the boundary."""

    def why() -> Explanation:
        agreement = basis() if basis else None
        return step(gap.name, reference.energy, reference.why(), agreement, rule=rule, reference_day=day)

    def why_loss() -> Explanation:
        name, own = f"copied_loss_{unit_of_channel(gap.channel)}", reference.why_loss
        return step(name, reference.loss, own() if own else None, rule=book.AT_THE_BOUNDARY)

    copy = IntervalValue(reference.energy, "estimate", method, "estimated", why, reference.loss)
    return copy._replace(why_loss=why_loss) if reference.why_loss else copy


def from_typical_profile(
    profile: TypicalProfile, at: time, length: timedelta, gap: Gap, basis: Why
) -> IntervalValue:
    """Clause 3.3: the approved profile's energy at the same time of day."""
    given, energy = energy_in(
        profile.values, DAY / len(profile.values), at.hour * HOUR + at.minute * MINUTE, length
    )

    def why() -> Explanation:
        losses = profile.cite("includes_losses", rule=book.AT_THE_BOUNDARY)
        values = (profile.cite_as("profile_value", value) for value in given)
        return step(gap.name, energy, *values, losses, basis(), rule=book.AGREED_ESTIMATE)

    loss = ZERO if profile.includes_losses else None
    return IntervalValue(energy, "estimate", "typical_profile", "estimated", why, loss)


def interpolated(
    gap: Gap, before: IntervalValue, after: IntervalValue, along: Fraction, agreed: EstimateAgreement
) -> IntervalValue:
    """Clause 3.3, our method: a straight line between the measured intervals on each side."""

    def at(one: Decimal | None, other: Decimal | None) -> Decimal:
        return to_decimal(Fraction(one or 0) * (1 - along) + Fraction(other or 0) * along)

    energy, loss = at(before.energy, after.energy), at(before.loss, after.loss)

    def why() -> Explanation:
        return step(
            gap.name,
            energy,
            before.why(),
            after.why(),
            agreed.cite("agreement"),
            rule=book.AGREED_ESTIMATE.ours,
            along=along,
        )

    def why_loss() -> Explanation:
        ends = (interval_value.why_loss() for interval_value in (before, after) if interval_value.why_loss)
        return step(f"copied_loss_{unit_of_channel(gap.channel)}", loss, *ends, rule=book.AT_THE_BOUNDARY)

    return IntervalValue(
        energy, "estimate", "interpolation", "estimated", why, loss, why_loss if loss else None
    )
