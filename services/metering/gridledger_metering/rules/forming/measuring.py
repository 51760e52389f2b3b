"""One point's measured day: what each source gave is checked, and the best is brought to the boundary."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Self, cast, get_args

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, HALF_HOUR, Period
from gridledger_common.engine.settings import Setting, V
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.sources import ROLES, Sources
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.forming.best_source import best_source, offers_for
from gridledger_metering.rules.losses import Element, Flow, LossPath, explained_loss, losses_on
from gridledger_metering.rules.resolution import LENGTHS
from gridledger_metering.rules.series import PointDay, Series
from gridledger_metering.rules.substitution.entries import FeederState, UnmeteredAct
from gridledger_metering.rules.validation.checks import (
    Limits,
    broken_limit,
    failed_checks,
)
from gridledger_metering.rules.values import (
    SHARED,
    STATED,
    ZERO,
    IntervalValue,
    Values,
    share_of,
    unit_of_channel,
)
from gridledger_rulebooks.metering import FlowChannel, MeteringPoint
from gridledger_rulebooks.meters import Line, Transformer

_THROUGHOUT = Fraction(1)
HISTORY_DAYS = 7
_HISTORY = [back * DAY for back in range(HISTORY_DAYS, 0, -1)]


class Measuring:
    """It reads every day at one resolution, so that a day's history and references are in its own intervals.

    `on` gives the one for the point's resolution on a day.
    """

    def __init__(self, evidence: Evidence, code: str, interval: timedelta = HALF_HOUR) -> None:
        self.evidence, self.code = evidence, code
        self.resolution = evidence.resolution(interval)
        self._hours = Decimal(1) / self.resolution.per_hour
        self._by_interval = {interval: self}
        self._timeline = evidence.of_point(MeteringPoint, code)
        self.elements: list[Element] = [
            *evidence.of_point(Transformer, code),
            *evidence.of_point(Line, code),
        ]
        self._first = next(
            (point for point in self._timeline if point.validity.overlaps(evidence.inputs.period)), None
        )
        self.sources = Sources(evidence, code, self.setting(book.REGISTER_TOLERANCE_PERCENT), interval)
        self.measured = cache(self._measured)
        """A day's measured values, with their losses. The rest are missing."""
        self.idle_states = cache(self._idle_states)
        self._earlier_day = cache(self._unchecked)

    def on(self, day: date) -> Self:
        """A day has one resolution: the finest that the point has in it."""
        period = self.evidence.day(day)
        lengths = (LENGTHS[point.resolution] for point in self._timeline if point.validity.overlaps(period))
        interval = min(lengths, default=HALF_HOUR)
        if interval not in self._by_interval:
            other = self._by_interval[interval] = type(self)(self.evidence, self.code, interval)
            other._by_interval = self._by_interval
        return cast("Self", self._by_interval[interval])

    def setting(self, setting: Setting[V]) -> V:
        """The point's value at the start of the run."""
        if self._first is None:  # It was sent, and has since left the registry.
            return cast("V", setting.default)
        return self.evidence.setting(setting, self._first)

    def point(self, day: date) -> MeteringPoint | None:
        period = self.evidence.day(day)
        for point in self._timeline:
            if point.validity.overlaps(period):
                return point
        return None

    def channels(self, day: date) -> list[FlowChannel]:
        """What is accounted on a day."""
        point = self.point(day)
        if point is None:
            return []
        return _in_order(point.channels or self._metered_channels(day) or ("active_in", "active_out"))

    def _metered_channels(self, day: date) -> list[FlowChannel]:
        serving = (
            meter for meter in self.sources.meters["main"] if meter.validity.overlaps(self.evidence.day(day))
        )
        return [channel for meter in serving for channel in meter.channels]

    def needed_channels(self, day: date) -> list[FlowChannel]:
        """What is accounted, and what else its losses depend on."""
        point = self.point(day)
        for_losses = (
            self._metered_channels(day) if self.elements and point and point.metered_by == "us" else []
        )
        return _in_order([*self.channels(day), *for_losses])

    def _idle_states(self, day: date) -> list[FeederState]:
        return [state for state in self.evidence.on(FeederState, self.code, day) if state.state != "bypass"]

    def order(self, point: MeteringPoint) -> list[str]:
        """Clause 7: the point's sources, the best first."""
        roles = [role for role in ROLES if self.sources.meters[role]]
        return [STATED, *roles] if point.metered_by == "neighbour" else [*roles, STATED]

    def limits(self, point: MeteringPoint) -> Limits:
        return Limits(
            point.physical_limit_kw,
            point.operating_limit_kw,
            self.setting(book.FROZEN_HALF_HOURS),
            self.setting(book.SPIKE_PERCENT),
            self.setting(book.HISTORY_FACTOR),
            self.resolution.per_hour,
        )

    def within_limits(self, interval: IntervalValue, day: date) -> IntervalValue:
        """A value that no meter gave, with the limit of the point that it breaks."""
        point = self.point(day)
        if point is None or interval.energy is None or interval.energy < 0:
            return interval
        check = broken_limit(interval.energy, self.limits(point))
        if check is None or check in interval.failed:
            return interval
        quality = "suspect" if interval.quality == "manual" else interval.quality
        return interval._replace(failed=(*interval.failed, check), quality=quality)

    def _unchecked(self, source: str, channel: FlowChannel, day: date) -> Values:
        return self._in_service(self.sources.series(source, channel, day, checked=False), day)

    def _in_service(self, series: Series, day: date) -> Values:
        """A source's energies, less those of times when the feeder or its meter was known to be out."""
        values = list(series.energies)
        for outage in (*self.idle_states(day), *self.evidence.on(UnmeteredAct, self.code, day)):
            for index in self.resolution.overlapping(outage.period, day):
                values[index] = None
        return tuple(values)

    def _checked(self, source: str, channel: FlowChannel, day: date, point: MeteringPoint) -> Series:
        series = self.sources.series(source, channel, day, checked=True)
        if series.is_empty:
            return series
        limits, values = self.limits(point), self._in_service(series, day)
        history = [self._earlier_day(source, channel, day - back) for back in _HISTORY]
        for index, checks in failed_checks(values, history, limits, series.matches_register).items():
            for check in checks:
                series.fail([index], check)
        for index, energy in enumerate(series.energies):
            if values[index] is None and energy is not None and (broken := broken_limit(energy, limits)):
                series.fail([index], broken)
        return series

    def _measured(self, day: date) -> PointDay:
        point, channels = self.point(day), self.needed_channels(day)
        if point is None:
            return {}
        given: dict[str, PointDay] = {}
        for source in self.order(point):
            by_channel = {channel: self._checked(source, channel, day, point) for channel in channels}
            if not all(series.is_empty for series in by_channel.values()):
                given[source] = by_channel
        ever_idle = self.idle_states(day) or not point.validity.covers(self.evidence.day(day))
        if not given and not ever_idle:
            return {
                channel: Series.missing(channel, len(self.resolution.intervals(day))) for channel in channels
            }
        tolerance = self.setting(book.METER_TOLERANCE_PERCENT)
        chosen = {channel: self._chosen(given, channel, day, tolerance) for channel in channels}
        if ever_idle:
            for channel, series in chosen.items():
                for index, period in enumerate(self.resolution.intervals(day)):
                    if series.origins[index].method == SHARED:
                        # Its energy may all have flowed in the quarter in which the feeder was on.
                        period = self.evidence.half_hours(day)[index // 2]
                    series[index] = self._zero_while_idle(series[index], channel, period, day)
        self.add_losses(chosen, day)
        return chosen

    def _chosen(
        self, given: Mapping[str, PointDay], channel: FlowChannel, day: date, tolerance: Decimal
    ) -> Series:
        """Clause 7: the first source stands, unless it has a gap, fails a check or has a rival."""
        offered = {source: by_channel[channel] for source, by_channel in given.items()}
        if not offered:
            return Series.missing(channel, len(self.resolution.intervals(day)))
        first, *rivals = offered.values()
        contested = {*first.gaps, *(index for index, failed in enumerate(first.failed) if failed)}
        for rival in rivals:
            contested |= set(range(len(rival))).difference(rival.gaps)
        chosen = first.copy()
        for index in sorted(contested):
            offers, indexes = offers_for(offered, index)
            levels = self._levels(offers, given, channel, indexes, day) if len(offers) > 1 else {}
            chosen[index] = best_source(offers, levels, tolerance, channel)
        return chosen

    def _levels(
        self,
        offers: Mapping[str, IntervalValue],
        given: Mapping[str, PointDay],
        channel: FlowChannel,
        indexes: Sequence[int],
        day: date,
    ) -> dict[str, Decimal]:
        """Clause 7: sources in different places are compared at the boundary, with their losses."""
        levels = dict.fromkeys(offers, ZERO)
        point = None if offers.keys().isdisjoint(("far_end", STATED)) else self.point(day)
        for source, index in product(offers, indexes):
            series = given[source][channel]
            levels[source] += series.energies[index] or ZERO
            if point is None:
                continue
            flow = _flow({name: other.energies for name, other in given[source].items()}, index)
            path = self.path(point, source == "far_end", self.resolution.intervals(day)[index], day)
            loss = series.losses[index]
            levels[source] += losses_on(flow, path)[channel] if loss is None else loss
        return levels

    def _zero_while_idle(
        self, interval: IntervalValue, channel: FlowChannel, period: Period, day: date
    ) -> IntervalValue:
        """Clause 1.2: a feeder in reserve or switched off has a true zero."""
        name = f"idle_{unit_of_channel(channel)}"
        if not any(point.validity.overlaps(period) for point in self._timeline):
            return IntervalValue(ZERO, "state", "not_in_service", "measured", partial(step, name, ZERO), ZERO)
        states = [state for state in self.idle_states(day) if state.period.overlaps(period)]
        if not states or share_of(period, (state.period for state in states)) < 1:
            return interval
        if interval.energy:
            return interval._replace(quality="suspect", failed=(*interval.failed, "flow_while_off"))
        if interval.source == STATED:
            return interval
        why = partial(step, name, ZERO, states[0].cite("state"), rule=book.OUT_OF_SERVICE)
        return IntervalValue(ZERO, "state", states[0].state, "measured", why).instead_of(interval)

    def path(self, point: MeteringPoint, far_end: bool, period: Period, day: date) -> LossPath:
        towards = "far_end" if far_end else "meter"
        elements = [
            element
            for element in self.elements
            if element.towards == towards and period.start in element.validity
        ]
        dead = [state.period for state in self.idle_states(day) if not state.energised]
        energised = 1 - share_of(period, dead) if dead else _THROUGHOUT
        return LossPath(point, far_end, elements, energised, self._hours)

    def add_losses(self, formed: PointDay, day: date) -> None:
        """Clause 5: give a loss to each value that lacks one, where the whole flow is known."""
        point = self.point(day)
        if point is None or (not self.elements and point.loss_percent is None):
            for series in formed.values():
                series.losses = [
                    ZERO if loss is None and energy is not None else loss
                    for energy, loss in zip(series.energies, series.losses, strict=True)
                ]
            return
        periods = self.resolution.intervals(day)
        energies = {channel: tuple(series.energies) for channel, series in formed.items()}

        def why(channel: FlowChannel, far_end: bool, index: int) -> Explanation:
            path = self.path(point, far_end, periods[index], day)
            return explained_loss(channel, _flow(energies, index), path)

        for far_end in (False, True):
            lacking: dict[int, list[FlowChannel]] = defaultdict(list)
            for channel, series in formed.items():
                for index, loss in enumerate(series.losses):
                    is_known = series.energies[index] is not None
                    if loss is None and is_known and (series.origins[index].source == "far_end") == far_end:
                        lacking[index].append(channel)
            whys = {channel: partial(why, channel, far_end) for channel in formed}
            for index, channels in lacking.items():
                flow, path = _flow(energies, index), self.path(point, far_end, periods[index], day)
                if path.is_lossless or len(flow) == len(formed):
                    losses = losses_on(flow, path)
                    for channel in channels:
                        formed[channel].losses[index] = losses[channel]
                        formed[channel].why_losses[index] = None if path.is_lossless else whys[channel]


def _flow(energies: Mapping[FlowChannel, Values], index: int) -> Flow:
    """The channels that are known in an interval."""
    return {channel: energy for channel, values in energies.items() if (energy := values[index]) is not None}


def _in_order(channels: Sequence[FlowChannel]) -> list[FlowChannel]:
    return [channel for channel in get_args(FlowChannel) if channel in channels]
