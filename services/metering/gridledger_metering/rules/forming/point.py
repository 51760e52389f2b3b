"""One point's half-hours at the boundary: measured, entered, estimated, and with what acts add."""

from collections.abc import Iterator
from datetime import date
from functools import cache, partial

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Finding
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.registers import register_channels
from gridledger_metering.rules.collection.sources import ROLES
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.forming.measuring import Measuring
from gridledger_metering.rules.series import PointDay
from gridledger_metering.rules.substitution.entries import ManualEntry, UnmeteredAct
from gridledger_metering.rules.substitution.estimates import Estimating
from gridledger_metering.rules.substitution.manual import entered_value, with_act
from gridledger_metering.rules.validation.checks import INVALID
from gridledger_metering.rules.validation.findings import failures_in, gaps_in
from gridledger_metering.rules.values import (
    OPPOSITE,
    ZERO,
    IntervalValue,
    missing,
    unit_of_channel,
)

# Another meter, or the other side, has counted what the main meter missed.
_SHORT_OF_AN_ACT = ("main", "act", "register", "estimate")


class Forming(Measuring):
    def __init__(self, evidence: Evidence, code: str) -> None:
        super().__init__(evidence, code)
        self._known = cache(self._entered)
        self._estimating = Estimating(self, self._known)
        self.formed = cache(self._formed)
        """A day's best values as the evidence now stands, whatever was sent."""

    def _entered(self, day: date) -> PointDay:
        intervals = {channel: series.copy() for channel, series in self.measured(day).items()}
        half_hours = self.evidence.half_hours(day)
        for entry in self.evidence.on(ManualEntry, self.code, day):
            for index, interval in enumerate(intervals.get(entry.channel, ())):
                open_to_it = interval.energy is None or entry.overrides
                if open_to_it and (entered := entered_value(entry, half_hours[index], self.evidence.zone)):
                    entered = self.within_limits(entered, day)
                    is_invalid = INVALID.intersection(entered.failed)
                    intervals[entry.channel][index] = (
                        interval.despite(entered) if is_invalid else entered.instead_of(interval)
                    )
        for act in self.evidence.on(UnmeteredAct, self.code, day):
            for index, interval in enumerate(intervals.get(act.channel, ())):
                if interval.energy is None and act.period.covers(half_hours[index]):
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
                half_hour = self.evidence.half_hours(day)[index]
                if act.period.overlaps(half_hour) and interval.source in _SHORT_OF_AN_ACT:
                    intervals[act.channel][index] = self._checked_with_act(interval, act, half_hour, day)

    def _checked_with_act(
        self, interval: IntervalValue, act: UnmeteredAct, half_hour: Period, day: date
    ) -> IntervalValue:
        total = with_act(interval, act, half_hour)
        checked = self.within_limits(total, day)
        if not INVALID.intersection(checked.failed):
            return checked
        # Without the act the half-hour is known to be short, so nothing stands in.
        return missing(act.channel, interval.passed_over).despite(
            checked._replace(source="act", failed=("physical_limit",))
        )

    def findings(self, day: date, *, gaps: bool = True) -> Iterator[Finding]:
        for channel, intervals in self.formed(day).items():
            if gaps:
                yield from gaps_in(self.evidence, self.code, channel, day, intervals)
            yield from failures_in(self.evidence, self.code, channel, day, intervals)
            for role in ROLES:
                for own in register_channels(OPPOSITE[channel] if role == "far_end" else channel):
                    yield from self.sources.registers(role, own, day).findings


def explained(interval: IntervalValue, channel: str) -> Explanation:
    """A half-hour at the boundary, with the values that were passed over for it."""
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
