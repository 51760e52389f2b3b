"""Clauses 1.2 and 1.3: what each of a point's sources gave for a day, before one of them is chosen."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import chain, combinations, pairwise
from typing import NamedTuple

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HALF_HOUR, HOUR, Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.market.energy import HalfHourDay
from gridledger_common.market.metering import FlowChannel
from gridledger_common.market.meters import Meter
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.collection.registers import Advance, Registers, ratio_leaves, registers_of
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.layouts.records import AdjustmentDay
from gridledger_metering.rules.substitution.entries import FeederState
from gridledger_metering.rules.validation.checks import matches_register, misses_day_total
from gridledger_metering.rules.values import (
    OPPOSITE,
    STATED,
    ZERO,
    IntervalValue,
    Values,
    multiplied,
    share_of,
    shares,
    to_decimal,
    total_of,
    unit_of_channel,
)

Intervals = list[IntervalValue | None]
ROLES = ("main", "duplicate", "far_end")
_ON_SITE = ("terminal", "eye")
_LAYOUT_RULES = {"30917": book.HALF_HOUR_LAYOUT, "80020": book.XML_LAYOUT}


class Series(NamedTuple):
    """What one source gave for some half-hours. The week of history needs only its energies."""

    energies: Values
    intervals: Callable[[], Intervals]

    @classmethod
    def of(cls, intervals: Iterable[IntervalValue | None]) -> "Series":
        listed = list(intervals)
        return cls([interval.energy if interval else None for interval in listed], listed.copy)

    @property
    def is_empty(self) -> bool:
        return all(energy is None for energy in self.energies)


class Sources:
    """The sources of one point. A source is a meter's role, or `stated` for a layout's row."""

    def __init__(self, evidence: Evidence, point: str, register_tolerance_percent: Decimal) -> None:
        self._evidence, self._point = evidence, point
        self._tolerance = register_tolerance_percent
        meters = evidence.of_point(Meter, point)
        self.meters = {role: tuple(meter for meter in meters if meter.role == role) for role in ROLES}
        self._registers = cache(partial(registers_of, evidence))

    def registers(self, role: str, channel: str, day: date) -> Registers:
        """`channel` is the meter's own."""
        return self._registers(self.meters[role], channel, day)

    def series(self, source: str, channel: FlowChannel, day: date, *, checked: bool) -> Series:
        """`checked` sets the values against the day's total and the registers, which history does without."""
        if source == STATED:
            return self._stated(channel, day, checked)
        if source == "far_end":
            return self._both_quadrants(self.meters[source], OPPOSITE[channel], day, checked)
        own = self._both_quadrants(self.meters[source], channel, day, checked)
        bypasses = [state for state in self._evidence.on(FeederState, self._point, day) if state.bypass_meter]
        return (
            self._with_bypass(own, bypasses, channel, day, checked)
            if bypasses and self.meters[source]
            else own
        )

    def _stated(self, channel: FlowChannel, day: date, checked: bool) -> Series:
        rows = self._evidence.on(HalfHourDay, self._point, day)
        row = next((row for row in rows if row.channel == channel and not row.formed), None)
        if row is None:
            return Series.of([None] * len(self._evidence.half_hours(day)))
        adjustments = self._evidence.on(AdjustmentDay, self._point, day)
        losses = next((row for row in adjustments if (row.channel, row.part) == (channel, "loss")), None)
        series = from_layout(row, losses)
        if losses and checked:
            # Only with its losses apart is the row what the meter counted.
            return self._against_registers(series, self.registers("main", channel, day).advances, day)
        return series

    def _both_quadrants(self, meters: tuple[Meter, ...], channel: str, day: date, checked: bool) -> Series:
        first = self._metered(meters, channel, day, checked)
        if (
            channel.startswith("active")
            or (second := self._metered(meters, f"{channel}_second", day, checked)).is_empty
        ):
            return first
        both = zip(first.intervals(), second.intervals(), strict=True)
        return Series.of(_summed(parts, "metered_kvarh", None) for parts in both)

    def _metered(self, meters: tuple[Meter, ...], channel: str, day: date, checked: bool) -> Series:
        evidence, half_hours = self._evidence, self._evidence.half_hours(day)
        serving = [meter for meter in meters if meter.validity.overlaps(evidence.day(day))]
        if not serving:
            return Series.of([None] * len(half_hours))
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
        in_service = [(meter, evidence.overlapping(meter.validity, day)) for meter in serving]
        changes = {index for _, indexes in in_service for index in (indexes.start, indexes.stop)}
        parts = []
        for start, stop in pairwise(sorted({0, *changes, len(half_hours)})):
            present = [meter for meter, indexes in in_service if start in indexes]
            parts.append(from_profiles(present, profiles, half_hours[start], range(start, stop)))
        series = Series(
            list(chain.from_iterable(part.energies for part in parts)),
            lambda: [interval for part in parts for interval in part.intervals()],
        )
        if checked:
            if any(misses_day_total(profile, self._tolerance) for profile in profiles.values()):
                series = Series.of(
                    interval and interval._replace(failed=("day_total",)) for interval in series.intervals()
                )
            series = self._against_registers(series, self._registers(meters, channel, day).advances, day)
        if all(energy is not None for energy in series.energies):
            return series
        advances = self._registers(meters, channel, day).advances
        return self._filled_from_registers(series, advances, serving[0].role, channel, day)

    def _filled_from_registers(
        self, series: Series, advances: Sequence[Advance], role: str, channel: str, day: date
    ) -> Series:
        intervals = series.intervals()
        for advance, indexes in self._inside(advances, day):
            is_short = advance.is_aligned and advance.half_hours.length <= HOUR
            if is_short and not any(intervals[index] for index in indexes):
                intervals[indexes.start : indexes.stop] = _from_advance(advance, role, channel)
        return Series.of(intervals)

    def _inside(self, advances: Sequence[Advance], day: date) -> Iterator[tuple[Advance, range]]:
        for advance in advances:
            if self._evidence.day(day).covers(advance.half_hours):
                yield advance, self._evidence.overlapping(advance.half_hours, day)

    def _against_registers(self, series: Series, advances: Sequence[Advance], day: date) -> Series:
        intervals = series.intervals()
        for advance, indexes in self._inside(advances, day):
            matches = matches_register(
                series.energies[indexes.start : indexes.stop], advance, self._tolerance
            )
            for index in indexes:
                if matches is not None and (interval := intervals[index]):
                    failed = interval.failed if matches else (*interval.failed, "register")
                    intervals[index] = interval._replace(matches_register=matches, failed=failed)
        return Series(series.energies, intervals.copy)

    def _with_bypass(
        self, own: Series, states: list[FeederState], channel: FlowChannel, day: date, checked: bool
    ) -> Series:
        evidence, intervals = self._evidence, own.intervals()
        codes = sorted({state.bypass_meter for state in states if state.bypass_meter})
        flows = {
            code: self._both_quadrants(tuple(evidence.meter(code)), channel, day, checked).intervals()
            for code in codes
        }
        for index, half_hour in enumerate(evidence.half_hours(day)):
            if active := [state for state in states if state.period.overlaps(half_hour)]:
                parts = [
                    self._bypass_share(flows[state.bypass_meter or ""][index], state, half_hour, day)
                    for state in active
                ]
                throughout = share_of(half_hour, (state.period for state in active)) == 1
                intervals[index] = feeder_on_bypass(intervals[index], parts, throughout, channel)
        return Series.of(intervals)

    def _bypass_share(
        self, flow: IntervalValue | None, state: FeederState, half_hour: Period, day: date
    ) -> IntervalValue | None:
        """Clause 1.2, our reading: a bypass that served two feeders in a half-hour is shared by time."""
        if flow is None or flow.energy is None:
            return None
        users = self._evidence.on(FeederState, state.bypass_meter or "", day)
        share = share_of(half_hour, [state.period]) / sum(
            share_of(half_hour, [feeder_state.period]) for feeder_state in users
        )
        energy = to_decimal(Fraction(flow.energy) * share)
        return flow._replace(
            energy=energy,
            source="bypass",
            why=lambda: step("bypass_flow", energy, flow.why(), state.cite("state"), share=share),
        )


def feeder_on_bypass(
    own: IntervalValue | None, bypassed: Intervals, throughout: bool, channel: FlowChannel
) -> IntervalValue | None:
    """Clause 1.2: the bypass meter's flow belongs to the feeder. What its own meter counted is added."""
    name = f"feeder_{unit_of_channel(channel)}"
    if throughout and not (own and own.energy):
        return _summed(bypassed, name, book.BYPASS, method="bypass")
    both = _summed([own, *bypassed], name, book.BYPASS.ours, method="part_bypass")
    if both and throughout:
        check = "flow_on_both" if any(part and part.energy for part in bypassed) else "flow_past_bypass"
        return both._replace(failed=(*both.failed, check))
    return both


def from_profiles(
    meters: list[Meter], profiles: dict[str, MeterDay], first: Period, indexes: range
) -> Series:
    """Clause 1.2: half-hours with the same meters in service. The one of a change takes both meters."""
    codes = list(dict.fromkeys(meter.code for meter in meters))
    if not codes or any(code not in profiles for code in codes):
        return Series.of([None] * len(indexes))
    by_meter = [
        with_ratios([meter for meter in meters if meter.code == code], profiles[code], first, indexes)
        for code in codes
    ]
    if len(by_meter) == 1:
        return by_meter[0]
    name = f"both_meters_{unit_of_channel(profiles[codes[0]].channel)}"
    together = zip(*(series.intervals() for series in by_meter), strict=True)
    return Series.of(_summed(parts, name, book.METER_CHANGE) for parts in together)


def mean_multiplier(timeline: list[Meter], half_hour: Period) -> Fraction:
    """Clause 1.2, our reading: if the ratios change in a half-hour, each holds for its share of the time."""
    weighted = [(meter.multiplier, share_of(half_hour, [meter.validity])) for meter in timeline]
    return Fraction(sum(ratio * share for ratio, share in weighted), sum(share for _, share in weighted))


def with_ratios(timeline: list[Meter], profile: MeterDay, first: Period, indexes: range) -> Series:
    """Clause 1.3: some half-hours of one meter, times the ratios in force."""
    meter, on_site = timeline[0], profile.obtained in _ON_SITE
    shown = profile.values[indexes.start : indexes.stop]
    multiplier, rule = meter.multiplier, book.RATIOS
    if len(timeline) > 1:
        multiplier, rule = mean_multiplier(timeline, first), book.METER_CHANGE.ours

    def why(value: Decimal | None, energy: Decimal) -> Explanation:
        read = profile.cite_as(
            "meter_value", value, rule=book.READ_ON_SITE if on_site else None, obtained=profile.obtained
        )
        ratios = (leaf for version in timeline for leaf in ratio_leaves(version))
        return step(
            f"metered_{unit_of_channel(profile.channel)}", energy, read, *ratios, rule=rule, meter=meter.code
        )

    energies, method = multiplied(shown, multiplier), profile.obtained if on_site else "profile"

    def intervals() -> Intervals:
        return [
            None
            if energy is None
            else IntervalValue(energy, meter.role, method, "measured", partial(why, value, energy))
            for value, energy in zip(shown, energies, strict=True)
        ]

    return Series(energies, intervals)


def from_layout(row: HalfHourDay, losses: AdjustmentDay | None) -> Series:
    """Clause 5: the other side's row is at the boundary, unless its losses come in a row of their own."""
    unit, method = unit_of_channel(row.channel), row.layout or "entered"
    lost = losses.values if losses else [ZERO] * len(row.values)
    energies = [None if loss is None else value for value, loss in zip(row.values, lost, strict=True)]
    cite = partial(row.cite_as, f"stated_{unit}", rule=_LAYOUT_RULES.get(method))

    def interval(energy: Decimal | None, loss: Decimal | None) -> IntervalValue | None:
        if energy is None:
            return None
        why_loss = partial(losses.cite_as, f"loss_{unit}", loss, rule=book.LOSSES) if losses else None
        return IntervalValue(energy, STATED, method, "measured", lambda: cite(energy), loss, why_loss)

    return Series(energies, lambda: list(map(interval, energies, lost)))


def _from_advance(advance: Advance, role: str, channel: str) -> Intervals:
    """Readings a half-hour or an hour apart stand for a profile."""
    unit, count = unit_of_channel(channel), advance.half_hours.length // HALF_HOUR

    def why(part: Decimal) -> Explanation:
        return advance.why(unit) if count == 1 else step(f"half_of_hour_{unit}", part, advance.why(unit))

    return [
        IntervalValue(part, role, "registers", "measured", partial(why, part))
        for part in shares(advance.energy, [1] * count)
    ]


def _summed(
    parts: Sequence[IntervalValue | None], name: str, rule: Rule | None, method: str = ""
) -> IntervalValue | None:
    intervals = [interval_value for interval_value in parts if interval_value]
    if len(intervals) < len(parts):
        return None
    energy = total_of(interval_value.energy for interval_value in intervals)
    failed = [check for interval_value in intervals for check in interval_value.failed]
    failed += [
        "negative" for interval_value in intervals if interval_value.energy and interval_value.energy < 0
    ]
    return IntervalValue(
        energy,
        intervals[0].source,
        method or intervals[0].method,
        "measured",
        lambda: step(name, energy, *(interval_value.why() for interval_value in intervals), rule=rule),
        failed=tuple(dict.fromkeys(failed)),
        matches_register=all(interval_value.matches_register for interval_value in intervals),
    )
