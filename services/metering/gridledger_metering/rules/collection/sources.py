"""Clauses 1.2 and 1.3: what each of a point's sources gave for a day, before one of them is chosen."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import combinations, pairwise

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HALF_HOUR, HOUR, Period
from gridledger_common.core.rulebook import Rule
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.readings import ON_SITE, MeterDay
from gridledger_metering.rules.collection.registers import (
    Advance,
    Registers,
    both_quadrants,
    ratio_leaves,
    register_channels,
    registers_of,
)
from gridledger_metering.rules.collection.sharing import share_half_hours
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.layouts.records import AdjustmentDay
from gridledger_metering.rules.series import Origin, Series
from gridledger_metering.rules.substitution.entries import FeederState
from gridledger_metering.rules.validation.checks import matches_register, misses_day_total
from gridledger_metering.rules.values import (
    OPPOSITE,
    STATED,
    ZERO,
    IntervalValue,
    Values,
    multiplied,
    record_of,
    share_of,
    shares,
    to_decimal,
    total_of,
    unit_of_channel,
)
from gridledger_rulebooks.day_profiles import DayProfile, quarter_hours_of
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import FlowChannel
from gridledger_rulebooks.meters import Meter

ROLES = ("main", "duplicate", "far_end")
_LAYOUT_RULES = {"30917": book.HALF_HOUR_LAYOUT, "80020": book.XML_LAYOUT}


class Sources:
    """The sources of one point. A source is a meter's role, or `stated` for a layout's row."""

    def __init__(
        self, evidence: Evidence, point: str, register_tolerance_percent: Decimal, interval: timedelta
    ) -> None:
        self._evidence, self._point = evidence, point
        self._tolerance = register_tolerance_percent
        self._resolution = evidence.resolution(interval)
        self._half_hourly = (
            None if interval == HALF_HOUR else Sources(evidence, point, register_tolerance_percent, HALF_HOUR)
        )
        meters = evidence.of_point(Meter, point)
        self.meters = {role: tuple(meter for meter in meters if meter.role == role) for role in ROLES}
        self._registers = cache(partial(registers_of, evidence, interval))

    def registers(self, role: str, channel: str, day: date) -> Registers:
        """`channel` is the meter's own."""
        return self._registers(self.meters[role], channel, day)

    def advances(self, role: str, channel: FlowChannel, day: date) -> list[Advance]:
        """What the registers counted in one direction, which for reactive energy may be two quadrants."""
        first, *others = (self.registers(role, own, day) for own in register_channels(channel))
        if others and others[0].readings:
            return both_quadrants(first.advances, others[0].advances)
        return first.advances

    def series(self, source: str, channel: FlowChannel, day: date, *, checked: bool) -> Series:
        """`checked` sets the values against the day's total and the registers, which history does without.

        Where a source gave no energy, the other columns mean nothing.
        """
        series = self._as_given(source, channel, day, checked)
        if self._half_hourly and series.gaps:
            share_half_hours(series, self._half_hourly.series(source, channel, day, checked=checked), channel)
        return series

    def _as_given(self, source: str, channel: FlowChannel, day: date, checked: bool) -> Series:
        if source == STATED:
            return self._stated(channel, day, checked)
        if source == "far_end":
            return self._both_quadrants(self.meters[source], OPPOSITE[channel], day, checked)
        own = self._both_quadrants(self.meters[source], channel, day, checked)
        bypasses = [state for state in self._evidence.on(FeederState, self._point, day) if state.bypass_meter]
        if bypasses and self.meters[source]:
            self._add_bypass(own, source, bypasses, channel, day, checked)
        return own

    def _stated(self, channel: FlowChannel, day: date, checked: bool) -> Series:
        row = record_of(self._evidence.on(HalfHourDay, self._point, day), channel=channel, formed=False)
        if row is None:
            return Series.missing(channel, len(self._resolution.intervals(day)))
        losses = record_of(self._evidence.on(AdjustmentDay, self._point, day), channel=channel, part="loss")
        series = from_layout(row, losses, self._resolution.length)
        if losses and checked:
            # Only with its losses apart is the row what the meter counted.
            self._check_against_registers(series, self.advances("main", channel, day), day)
        return series

    def _both_quadrants(self, meters: tuple[Meter, ...], channel: str, day: date, checked: bool) -> Series:
        series = self._metered(meters, channel, day, checked)
        for second_quadrant in register_channels(channel)[1:]:
            second = self._metered(meters, second_quadrant, day, checked)
            halves = self._half_hourly
            if not second.is_empty or (
                halves and not halves._metered(meters, second_quadrant, day, False).is_empty
            ):
                for index, quadrants in enumerate(zip(series, second, strict=True)):
                    series[index] = _summed(quadrants, "metered_kvarh", None)
        return series

    def _metered(self, meters: tuple[Meter, ...], channel: str, day: date, checked: bool) -> Series:
        evidence, periods = self._evidence, self._resolution.intervals(day)
        serving = [meter for meter in meters if meter.validity.overlaps(evidence.day(day))]
        series = Series.missing(channel, len(periods))
        if not serving:
            return series
        for one, other in combinations(serving, 2):
            if shared := one.validity.shared_with(other.validity):
                raise NotReady(
                    f"{one.code} and {other.code} are both the {one.role} meter of {self._point} "
                    f"{shared}; end one with valid_to"
                )
        profiles = {
            profile.meter: profile
            for meter in serving
            for profile in evidence.on(MeterDay, meter.code, day)
            if profile.channel == channel
        }
        in_service = [(meter, self._resolution.overlapping(meter.validity, day)) for meter in serving]
        changes = {index for _, indexes in in_service for index in (indexes.start, indexes.stop)}
        for start, stop in pairwise(sorted({0, *changes, len(periods)})):
            present = [meter for meter, indexes in in_service if start in indexes]
            put_profiles(series, present, profiles, periods[start], slice(start, stop))
        if checked:
            if any(misses_day_total(profile, self._tolerance) for profile in profiles.values()):
                series.failed = [("day_total",)] * len(series)
            self._check_against_registers(series, self._registers(meters, channel, day).advances, day)
        if series.gaps:
            advances = self._registers(meters, channel, day).advances
            self._fill_from_registers(series, advances, serving[0].role, channel, day)
        return series

    def _fill_from_registers(
        self, series: Series, advances: Sequence[Advance], role: str, channel: str, day: date
    ) -> None:
        # Readings further apart than a quarter-hour give half-hours, which are then shared.
        longest = self._resolution.length if self._half_hourly else HOUR
        for advance, indexes in self._inside(advances, day):
            is_short = advance.is_aligned and advance.intervals.length <= longest
            if is_short and all(series.energies[index] is None for index in indexes):
                for index, interval in zip(indexes, _from_advance(advance, role, channel), strict=True):
                    series[index] = interval

    def _inside(self, advances: Sequence[Advance], day: date) -> Iterator[tuple[Advance, range]]:
        for advance in advances:
            if self._evidence.day(day).covers(advance.intervals):
                yield advance, self._resolution.overlapping(advance.intervals, day)

    def _check_against_registers(self, series: Series, advances: Sequence[Advance], day: date) -> None:
        for advance, indexes in self._inside(advances, day):
            between = slice(indexes.start, indexes.stop)
            matches = matches_register(series.energies[between], advance, self._tolerance)
            if matches is not None:
                series.matches_register[between] = [matches] * len(indexes)
                if not matches:
                    series.fail(indexes, "register")

    def _add_bypass(
        self,
        own: Series,
        role: str,
        states: list[FeederState],
        channel: FlowChannel,
        day: date,
        checked: bool,
    ) -> None:
        evidence = self._evidence
        codes = sorted({state.bypass_meter for state in states if state.bypass_meter})
        flows = {
            code: self._both_quadrants(tuple(evidence.meter(code)), channel, day, checked) for code in codes
        }
        halves = self._half_hourly and self._half_hourly._both_quadrants(
            self.meters[role], channel, day, False
        )
        for index, period in enumerate(self._resolution.intervals(day)):
            if halves and own.energies[index] is None and halves.energies[index // 2]:
                continue  # Its own meter counted in the half-hour, which is therefore formed whole.
            if active := [state for state in states if state.period.overlaps(period)]:
                parts = [
                    self._bypass_share(flows[state.bypass_meter or ""][index], state, period, day)
                    for state in active
                ]
                throughout = share_of(period, (state.period for state in active)) == 1
                own[index] = feeder_on_bypass(own[index], parts, throughout, channel)

    def _bypass_share(
        self, flow: IntervalValue, state: FeederState, period: Period, day: date
    ) -> IntervalValue:
        """Clause 1.2, our reading: a bypass that served two feeders in an interval is shared by time."""
        if flow.energy is None:
            return flow
        users = self._evidence.on(FeederState, state.bypass_meter or "", day)
        share = share_of(period, [state.period]) / sum(
            share_of(period, [feeder_state.period]) for feeder_state in users
        )
        energy = to_decimal(Fraction(flow.energy) * share)
        return flow._replace(
            energy=energy,
            source="bypass",
            why=lambda: step("bypass_flow", energy, flow.why(), state.cite("state"), share=share),
        )


def feeder_on_bypass(
    own: IntervalValue, bypassed: list[IntervalValue], throughout: bool, channel: FlowChannel
) -> IntervalValue:
    """Clause 1.2: the bypass meter's flow belongs to the feeder. What its own meter counted is added."""
    name = f"feeder_{unit_of_channel(channel)}"
    if throughout and not own.energy:
        return _summed(bypassed, name, book.BYPASS, method="bypass")
    both = _summed([own, *bypassed], name, book.BYPASS.ours, method="part_bypass")
    if throughout:
        check = "flow_on_both" if any(part.energy for part in bypassed) else "flow_past_bypass"
        return both._replace(failed=(*both.failed, check))
    return both


def put_profiles(
    series: Series, meters: list[Meter], profiles: dict[str, MeterDay], first: Period, stretch: slice
) -> None:
    """Clause 1.2: intervals with the same meters in service. The one of a change takes both meters."""
    codes = dict.fromkeys(meter.code for meter in meters)
    if not codes or not codes.keys() <= profiles.keys():
        return
    by_meter = [
        with_ratios([meter for meter in meters if meter.code == code], profiles[code], first)
        for code in codes
    ]
    if len(by_meter) == 1:
        energies, origin = by_meter[0]
        series.energies[stretch] = energies[stretch]
        series.origins[stretch] = [origin] * (stretch.stop - stretch.start)
        return
    name = f"both_meters_{unit_of_channel(profiles[meters[0].code].channel)}"
    counted = [Series(energies, origin) for energies, origin in by_meter]
    for index in range(stretch.start, stretch.stop):
        series[index] = _summed([of_meter[index] for of_meter in counted], name, book.METER_CHANGE)


def mean_multiplier(timeline: list[Meter], period: Period) -> Fraction:
    """Clause 1.2, our reading: if the ratios change in an interval, each holds for its share of the time."""
    weighted = [(meter.multiplier, share_of(period, [meter.validity])) for meter in timeline]
    return Fraction(sum(ratio * share for ratio, share in weighted), sum(share for _, share in weighted))


def given_values(profile: DayProfile, interval: timedelta) -> Values:
    """What a day has for intervals of this length, with nothing shared."""
    if interval == HALF_HOUR:
        return profile.values
    return profile.quarter_hours or [None] * (2 * len(profile.values))


def with_ratios(timeline: list[Meter], profile: MeterDay, first: Period) -> tuple[Values, Origin]:
    """Clause 1.3: one meter's intervals, times the ratios in force in the interval `first`."""
    meter, on_site = timeline[0], profile.obtained in ON_SITE
    multiplier, rule = meter.multiplier, book.RATIOS
    if len(timeline) > 1:
        multiplier, rule = mean_multiplier(timeline, first), book.METER_CHANGE.ours
    shown = given_values(profile, first.length)
    energies = multiplied(shown, multiplier)

    def why(index: int) -> Explanation:
        read = profile.cite_as(
            "meter_value",
            shown[index],
            rule=book.READ_ON_SITE if on_site else None,
            obtained=profile.obtained,
        )
        ratios = (leaf for version in timeline for leaf in ratio_leaves(version))
        name = f"metered_{unit_of_channel(profile.channel)}"
        return step(name, energies[index], read, *ratios, rule=rule, meter=meter.code)

    return energies, Origin(meter.role, profile.obtained if on_site else "profile", "measured", why)


def from_layout(row: HalfHourDay, losses: AdjustmentDay | None, interval: timedelta) -> Series:
    """Clauses 5, 30917 and 80020: a stated row is at the boundary, unless its losses come in another."""
    unit, method = unit_of_channel(row.channel), row.layout or "entered"
    stated = given_values(row, interval)
    lost: Values = [ZERO] * len(stated)
    if losses:
        lost = losses.values if interval == HALF_HOUR else quarter_hours_of(losses.values)
    energies = [None if loss is None else value for value, loss in zip(stated, lost, strict=True)]
    cite = partial(row.cite_as, f"stated_{unit}", rule=_LAYOUT_RULES.get(method))
    series = Series(energies, Origin(STATED, method, "measured", lambda index: cite(energies[index])))
    series.losses = list(lost)
    if losses:
        cite_loss = partial(losses.cite_as, f"loss_{unit}", rule=book.LOSSES)
        series.why_losses = [lambda index: cite_loss(lost[index])] * len(series)
    return series


def _from_advance(advance: Advance, role: str, channel: str) -> list[IntervalValue]:
    """Readings an interval or an hour apart stand for a profile."""
    unit, count = unit_of_channel(channel), advance.intervals.length // advance.interval

    def why(part: Decimal) -> Explanation:
        return advance.why(unit) if count == 1 else step(f"half_of_hour_{unit}", part, advance.why(unit))

    return [
        IntervalValue(part, role, "registers", "measured", partial(why, part))
        for part in shares(advance.energy, [1] * count)
    ]


def _summed(parts: Sequence[IntervalValue], name: str, rule: Rule | None, method: str = "") -> IntervalValue:
    energy = total_of(part.energy for part in parts)
    failed = [check for part in parts for check in part.failed]
    failed += ["negative" for part in parts if part.energy and part.energy < 0]
    return IntervalValue(
        energy,
        parts[0].source,
        method or parts[0].method,
        "measured",
        lambda: step(name, energy, *(part.why() for part in parts), rule=rule),
        failed=tuple(dict.fromkeys(failed)),
        matches_register=all(part.matches_register for part in parts),
    )
