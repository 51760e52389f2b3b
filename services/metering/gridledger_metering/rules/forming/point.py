"""One point's intervals at the boundary: measured, entered, estimated, and with what acts add."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache, partial
from typing import get_args

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HALF_HOUR, Period
from gridledger_common.engine.calculation import Finding
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.registers import register_channels
from gridledger_metering.rules.collection.sources import ROLES
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.forming.measuring import Measuring
from gridledger_metering.rules.series import Origin, PointDay, Series
from gridledger_metering.rules.substitution.entries import ManualEntry, UnmeteredAct
from gridledger_metering.rules.substitution.estimates import Estimating
from gridledger_metering.rules.substitution.manual import entered_value, lone_quarters, with_act
from gridledger_metering.rules.validation.checks import INVALID
from gridledger_metering.rules.validation.findings import failures_in, gaps_in
from gridledger_metering.rules.values import (
    OPPOSITE,
    ZERO,
    IntervalValue,
    Quality,
    missing,
    unit_of_channel,
)
from gridledger_rulebooks.day_profiles import half_hours_of

# Another meter, or the other side, has counted what the main meter missed.
_SHORT_OF_AN_ACT = ("main", "act", "register", "estimate")
_BEST_FIRST = get_args(Quality)


class Forming(Measuring):
    def __init__(self, evidence: Evidence, code: str, interval: timedelta = HALF_HOUR) -> None:
        super().__init__(evidence, code, interval)
        self._known = cache(self._entered)
        self._estimating = Estimating(self, lambda day: self.on(day)._known(day))
        self.formed = cache(lambda day: self.on(day)._formed(day))
        """A day's best values at its own resolution, as the evidence now stands, whatever was sent."""
        self.half_hourly = cache(self._half_hourly)
        """The same in half-hours, from which layouts are formed."""

    def _half_hourly(self, day: date) -> PointDay:
        formed = self.formed(day)
        if self.on(day).resolution.length == HALF_HOUR:
            return formed
        return {channel: in_half_hours(series, channel) for channel, series in formed.items()}

    def _entered(self, day: date) -> PointDay:
        intervals = {channel: series.copy() for channel, series in self.measured(day).items()}
        periods = self.resolution.intervals(day)
        for entry in self.evidence.on(ManualEntry, self.code, day):
            for index, interval in enumerate(intervals.get(entry.channel, ())):
                open_to_it = interval.energy is None or entry.overrides
                if open_to_it and (entered := entered_value(entry, periods[index], self.evidence.zone)):
                    entered = self.within_limits(entered, day)
                    is_invalid = INVALID.intersection(entered.failed)
                    intervals[entry.channel][index] = (
                        interval.despite(entered) if is_invalid else entered.instead_of(interval)
                    )
        for act in self.evidence.on(UnmeteredAct, self.code, day):
            for index, interval in enumerate(intervals.get(act.channel, ())):
                if interval.energy is None and act.period.covers(periods[index]):
                    why = partial(step, f"metered_{unit_of_channel(act.channel)}", ZERO)
                    intervals[act.channel][index] = IntervalValue(ZERO, "act", "act", "manual", why)
        return intervals

    def _formed(self, day: date) -> PointDay:
        """Clause 3.4: estimates and acts are brought to the boundary, and hold their losses once."""
        intervals = {channel: series.copy() for channel, series in self._known(day).items()}
        for channel, series in intervals.items():
            for index, estimate in self._estimating.filled(channel, day).items():
                series[index] = estimate.instead_of(series[index])
        acts = self.evidence.on(UnmeteredAct, self.code, day)
        # An act that is at the boundary already must not raise the flow from which losses follow.
        self._add_acts(intervals, [act for act in acts if not act.includes_losses], day)
        self.add_losses(intervals, day)
        self._add_acts(intervals, [act for act in acts if act.includes_losses], day)
        return intervals

    def _add_acts(self, intervals: PointDay, acts: list[UnmeteredAct], day: date) -> None:
        for act in acts:
            for index, interval in enumerate(intervals.get(act.channel, ())):
                period = self.resolution.intervals(day)[index]
                if act.period.overlaps(period) and interval.source in _SHORT_OF_AN_ACT:
                    intervals[act.channel][index] = self._checked_with_act(interval, act, period, day)

    def _checked_with_act(
        self, interval: IntervalValue, act: UnmeteredAct, period: Period, day: date
    ) -> IntervalValue:
        total = with_act(interval, act, period)
        checked = self.within_limits(total, day)
        if not INVALID.intersection(checked.failed):
            return checked
        # Without the act the interval is known to be short, so nothing stands in.
        return missing(act.channel, interval.passed_over).despite(
            checked._replace(source="act", failed=("physical_limit",))
        )

    def findings(self, day: date, *, gaps: bool = True) -> Iterator[Finding]:
        measuring = self.on(day)
        for channel, intervals in self.formed(day).items():
            if gaps:
                yield from gaps_in(measuring, channel, day, intervals)
            yield from failures_in(measuring, channel, day, intervals)
            for role in ROLES:
                for own in register_channels(OPPOSITE[channel] if role == "far_end" else channel):
                    yield from measuring.sources.registers(role, own, day).findings
        if measuring.resolution.length == HALF_HOUR:
            for entry in self.evidence.on(ManualEntry, self.code, day):
                yield from lone_quarters(entry, self.evidence.day(day), self.evidence.zone)


def in_half_hours(quarters: Series, channel: str) -> Series:
    """Clauses 5 and 30917: a half-hour is the sum of its quarters, and has the origin of the worse one."""
    unit, halves = unit_of_channel(channel), Series.missing(channel, len(quarters) // 2)
    halves.energies, halves.losses = half_hours_of(quarters.energies), half_hours_of(quarters.losses)

    def why(index: int) -> Explanation:
        terms = (explained_energy(quarters[at], channel) for at in (2 * index, 2 * index + 1))
        return step(f"quarter_hours_{unit}", halves.energies[index], *terms, rule=book.HALF_HOUR_LAYOUT)

    def why_loss(index: int) -> Explanation:
        terms = (own(at) for at in (2 * index, 2 * index + 1) if (own := quarters.why_losses[at]))
        return step(f"loss_{unit}", halves.losses[index], *terms, rule=book.LOSSES)

    for index in range(len(halves)):
        pair = slice(2 * index, 2 * index + 2)
        worse = max(quarters.origins[pair], key=lambda origin: _BEST_FIRST.index(origin.quality))
        halves.origins[index] = Origin(worse.source, worse.method, worse.quality, why)
        halves.why_losses[index] = why_loss if any(quarters.why_losses[pair]) else None
    return halves


def explained(interval: IntervalValue, channel: str) -> Explanation:
    """An interval at the boundary, with the values that were passed over for it."""
    unit = unit_of_channel(channel)
    return step(
        f"boundary_{unit}",
        interval.boundary,
        explained_energy(interval, channel),
        interval.why_loss() if interval.why_loss else None,
        rule=book.BEST_SOURCE,
    )


def explained_energy(interval: IntervalValue, channel: str) -> Explanation:
    unit = unit_of_channel(channel)
    rejected = (
        step(
            f"passed_over_{unit}",
            other.energy,
            other.why(),
            rule=book.VALIDITY,
            source=other.source,
            failed=" ".join(other.failed),
        )
        for other in interval.passed_over
    )
    failed = (step("failed_check", check, rule=book.VALIDITY) for check in interval.failed)
    return step(
        f"chosen_{unit}",
        interval.energy,
        interval.why(),
        *failed,
        *rejected,
        rule=book.BEST_SOURCE,
        source=interval.source,
        quality=interval.quality,
        method=interval.method,
    )
