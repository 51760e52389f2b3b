"""What each of a point's sources gave for a day, in kWh or kvarh, before one of them is chosen."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple, cast

from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.master.metering import FlowChannel
from gridledger_common.master.meters import Meter
from gridledger_common.periods import HALF_HOUR, HOUR, Period
from gridledger_common.quantity_lists import QuantityList
from gridledger_common.rulebook import Rule
from gridledger_common.shared.energy import HalfHourDay
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.collection.registers import Advance, Registers, ratio_leaves, registers_of
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.layouts.records import AdjustmentDay
from gridledger_metering.rules.substitution.entries import FeederState
from gridledger_metering.rules.values import (
    OPPOSITE,
    ZERO,
    Cell,
    Values,
    kept,
    multiplied,
    share_of,
    shares,
    total_of,
    unit_of_channel,
)

Series = list[Cell | None]
ROLES = ("main", "duplicate", "far_end")
STATED = "stated"
_ON_SITE = ("terminal", "eye")
_LAYOUT_RULES = {"30917": book.HALF_HOUR_LAYOUT, "80020": book.XML_LAYOUT}


class WholeDay(NamedTuple):
    """What one source gave for every half-hour of a day."""

    energies: Sequence[Decimal]
    method: str
    advances: Callable[[], Sequence[Advance]]
    """The registers that it is checked against."""
    losses: Sequence[Decimal] | None = None
    """As stated beside it."""


class Sources:
    """The sources of one point. A source is a meter's role, or `stated` for a layout's row."""

    def __init__(self, evidence: Evidence, point: str, register_tolerance_percent: Decimal) -> None:
        self._evidence, self._point = evidence, point
        self._tolerance = register_tolerance_percent / 100
        meters = evidence.of_point(Meter, point)
        self.meters = {role: tuple(each for each in meters if each.role == role) for role in ROLES}
        self.series = cache(self._series)
        self._registers = cache(partial(registers_of, evidence))

    def registers(self, role: str, channel: str, day: date) -> Registers:
        """`channel` is the meter's own."""
        return self._registers(self.meters[role], channel, day)

    def stated_row(self, channel: FlowChannel, day: date) -> HalfHourDay | None:
        rows = self._evidence.on(HalfHourDay, self._point, day)
        return next((each for each in rows if each.channel == channel and not each.formed), None)

    def _stated_losses(self, channel: FlowChannel, day: date) -> AdjustmentDay | None:
        rows = self._evidence.on(AdjustmentDay, self._point, day)
        return next((each for each in rows if (each.channel, each.part) == (channel, "loss")), None)

    def whole_day(self, source: str, channel: FlowChannel, day: date) -> WholeDay | None:
        """The energies of `series`, if one record gives them all. The feeder's states are not looked at."""
        if source == STATED:
            return self._whole_stated_day(channel, day)
        meters, own = self.meters[source], OPPOSITE[channel] if source == "far_end" else channel
        period = self._evidence.day(day)
        serving = [each for each in meters if each.validity.overlaps(period)]
        if len(serving) != 1 or not serving[0].validity.covers(period):
            return None
        rows = self._evidence.on(MeterDay, serving[0].code, day)
        record = next((each for each in rows if each.channel == own), None)
        if record is None or (values := _whole(record.values)) is None or self._misses_its_total(record):
            return None
        if own.startswith("reactive") and any(self._metered(meters, f"{own}_second", day)):
            return None
        return WholeDay(
            multiplied(values, serving[0].multiplier),
            record.obtained if record.obtained in _ON_SITE else "profile",
            lambda: self._registers(meters, own, day).advances,
        )

    def _whole_stated_day(self, channel: FlowChannel, day: date) -> WholeDay | None:
        if (row := self.stated_row(channel, day)) is None or (values := _whole(row.values)) is None:
            return None
        method = row.layout or "entered"
        if (losses := self._stated_losses(channel, day)) is None:
            return WholeDay(values, method, tuple)
        if (stated := _whole(losses.values)) is None:
            return None
        return WholeDay(values, method, lambda: self.registers("main", channel, day).advances, stated)

    def _misses_its_total(self, record: MeterDay) -> bool:
        if record.total is None or (known := total_of(record.values)) is None:
            return False
        return abs(known - record.total) > abs(record.total) * self._tolerance

    def _series(self, source: str, channel: FlowChannel, day: date) -> Series:
        if source == STATED:
            return self._stated(channel, day)
        if source == "far_end":
            return self._both_quadrants(self.meters[source], OPPOSITE[channel], day)
        own = self._both_quadrants(self.meters[source], channel, day)
        bypasses = [each for each in self._evidence.on(FeederState, self._point, day) if each.bypass_meter]
        return self._with_bypass(own, bypasses, channel, day) if bypasses and self.meters[source] else own

    def _stated(self, channel: FlowChannel, day: date) -> Series:
        if (row := self.stated_row(channel, day)) is None:
            return [None] * len(self._evidence.slots(day))
        unit, losses = unit_of_channel(channel), self._stated_losses(channel, day)
        series: Series = []
        for index, value in enumerate(row.values):
            loss = losses.values[index] if losses else ZERO
            why = partial(row.cite_as, f"stated_{unit}", value, rule=_LAYOUT_RULES.get(row.layout or ""))
            why_loss = partial(losses.cite_as, f"loss_{unit}", loss, rule=book.LOSSES) if losses else None
            series.append(
                None
                if value is None or loss is None
                else Cell(value, STATED, row.layout or "entered", "measured", why, loss, why_loss)
            )
        if losses:
            # Only with its losses apart is the row what the meter counted.
            self._check_registers(series, self.registers("main", channel, day).advances, day)
        return series

    def _both_quadrants(self, meters: tuple[Meter, ...], channel: str, day: date) -> Series:
        first = self._metered(meters, channel, day)
        if channel.startswith("active") or not any(second := self._metered(meters, f"{channel}_second", day)):
            return first
        return [
            _summed([one, other], "metered_kvarh", None) for one, other in zip(first, second, strict=True)
        ]

    def _metered(self, meters: tuple[Meter, ...], channel: str, day: date) -> Series:
        evidence, slots = self._evidence, self._evidence.slots(day)
        serving = [each for each in meters if each.validity.overlaps(evidence.day(day))]
        if not serving:
            return [None] * len(slots)
        for one, other in combinations(serving, 2):
            if shared := one.validity.shared_with(other.validity):
                raise NotReady(
                    f"{one.code} and {other.code} are both the {one.role} meter of {self._point} "
                    f"{shared}; end one with valid_to"
                )
        records = {
            each.meter: each
            for meter in serving
            for each in evidence.on(MeterDay, meter.code, day)
            if each.channel == channel
        }
        series: Series = [None] * len(slots)
        if records:
            series = [_from_profile(serving, records, slot, index) for index, slot in enumerate(slots)]
        if any(map(self._misses_its_total, records.values())):
            series = [cell and cell._replace(failed=("day_total",)) for cell in series]
        advances = self._registers(meters, channel, day).advances
        self._check_registers(series, advances, day)
        for each, indexes in self._inside(advances, day):
            if each.is_aligned and each.half_hours.length <= HOUR and not any(series[at] for at in indexes):
                for at, part in zip(indexes, shares(each.energy, [1] * len(indexes)), strict=True):
                    series[at] = Cell(
                        part, serving[0].role, "registers", "measured", partial(_part_of, each, part, channel)
                    )
        return series

    def _inside(self, advances: Sequence[Advance], day: date) -> Iterator[tuple[Advance, range]]:
        period = self._evidence.day(day)
        for each in advances:
            if period.covers(span := each.half_hours):
                yield (
                    each,
                    range((span.start - period.start) // HALF_HOUR, (span.end - period.start) // HALF_HOUR),
                )

    def against_registers(
        self, values: Values, advances: Sequence[Advance], day: date
    ) -> Iterator[tuple[range, bool]]:
        """The half-hours between each two readings, if all are known, and whether they add up to the rise."""
        for each, indexes in self._inside(advances, day):
            between = values[indexes.start : indexes.stop]
            if (total := total_of(between)) is None:
                continue
            # A reading inside a half-hour leaves it open how much of that half-hour it holds.
            open_share = ZERO if each.is_aligned else max(value or ZERO for value in between)
            allowed = each.energy * self._tolerance + each.last_digit + open_share
            yield indexes, abs(total - each.energy) <= allowed

    def _check_registers(self, series: Series, advances: Sequence[Advance], day: date) -> None:
        values = [cell.energy if cell else None for cell in series]
        for indexes, agrees in self.against_registers(values, advances, day):
            for at in indexes:
                if cell := series[at]:
                    failed = cell.failed if agrees else (*cell.failed, "register")
                    series[at] = cell._replace(matches_register=agrees, failed=failed)

    def _with_bypass(self, own: Series, states: list[FeederState], channel: FlowChannel, day: date) -> Series:
        evidence, name = self._evidence, f"feeder_{unit_of_channel(channel)}"
        codes = sorted({each.bypass_meter for each in states if each.bypass_meter})
        flows = {code: self._both_quadrants(tuple(evidence.meter(code)), channel, day) for code in codes}
        series = list(own)
        for index, slot in enumerate(evidence.slots(day)):
            active = [each for each in states if each.period.overlaps(slot)]
            if not active:
                continue
            parts = [
                self._bypass_share(flows[each.bypass_meter or ""][index], each, slot, day) for each in active
            ]
            whole, feeder = share_of(slot, (each.period for each in active)) == 1, own[index]
            if not whole:
                series[index] = _summed([feeder, *parts], name, book.BYPASS.ours, method="part_bypass")
            elif feeder and feeder.energy:
                cell = _summed([feeder, *parts], name, book.BYPASS.ours, method="part_bypass")
                both = any(part and part.energy for part in parts)
                series[index] = cell and cell._replace(
                    failed=(*cell.failed, "flow_on_both" if both else "flow_past_bypass")
                )
            else:
                series[index] = _summed(parts, name, book.BYPASS, method="bypass")
        return series

    def _bypass_share(self, flow: Cell | None, state: FeederState, slot: Period, day: date) -> Cell | None:
        """A bypass breaker that served two feeders in one half-hour is shared between them by time."""
        if flow is None or flow.energy is None:
            return None
        users = self._evidence.on(FeederState, state.bypass_meter or "", day)
        share = share_of(slot, [state.period]) / sum(share_of(slot, [each.period]) for each in users)
        energy = kept(Fraction(flow.energy) * share)
        return flow._replace(
            energy=energy,
            source="bypass",
            why=lambda: step("bypass_flow", energy, flow.why(), state.cite("state"), share=share),
        )


def _whole(values: Values) -> Sequence[Decimal] | None:
    listed = QuantityList.of(values)
    return None if listed.has_gaps else cast("Sequence[Decimal]", listed.values)


def _from_profile(
    serving: list[Meter], records: dict[str, MeterDay], slot: Period, index: int
) -> Cell | None:
    present = [each for each in serving if each.validity.overlaps(slot)]
    cells = []
    for code in dict.fromkeys(each.code for each in present):
        record = records.get(code)
        if record is None or (value := record.values[index]) is None:
            return None
        cells.append(_multiplied([each for each in present if each.code == code], record, value, slot))
    if len(cells) < 2:
        return cells[0] if cells else None
    return _summed(
        cells, f"both_meters_{unit_of_channel(records[present[0].code].channel)}", book.METER_CHANGE
    )


def _multiplied(timeline: list[Meter], record: MeterDay, value: Decimal, slot: Period) -> Cell:
    meter, multiplier = timeline[0], timeline[0].multiplier
    if len(timeline) > 1:
        # The ratio changed inside the half-hour, so each holds for its share of the time.
        weights = [share_of(slot, [each.validity]) for each in timeline]
        multiplier = sum(
            (each.multiplier * weight for each, weight in zip(timeline, weights, strict=True)), Fraction()
        ) / sum(weights)
    [energy] = multiplied([value], multiplier)
    on_site = record.obtained in _ON_SITE

    def why() -> Explanation:
        shown = record.cite_as(
            "meter_value", value, rule=book.READ_ON_SITE if on_site else None, obtained=record.obtained
        )
        ratios = (leaf for each in timeline for leaf in ratio_leaves(each))
        rule = book.RATIOS if len(timeline) == 1 else book.METER_CHANGE.ours
        return step(
            f"metered_{unit_of_channel(record.channel)}", energy, shown, *ratios, rule=rule, meter=meter.code
        )

    return Cell(energy, meter.role, record.obtained if on_site else "profile", "measured", why)


def _part_of(advance: Advance, part: Decimal, channel: str) -> Explanation:
    unit = unit_of_channel(channel)
    return (
        advance.why(unit)
        if advance.half_hours.length == HALF_HOUR
        else step(f"half_of_hour_{unit}", part, advance.why(unit))
    )


def _summed(parts: Sequence[Cell | None], name: str, rule: Rule | None, method: str = "") -> Cell | None:
    cells = [each for each in parts if each]
    if len(cells) < len(parts):
        return None
    energy = total_of(each.energy for each in cells)
    failed = [check for each in cells for check in each.failed]
    failed += ["negative" for each in cells if each.energy and each.energy < 0]
    return Cell(
        energy,
        cells[0].source,
        method or cells[0].method,
        "measured",
        lambda: step(name, energy, *(each.why() for each in cells), rule=rule),
        failed=tuple(dict.fromkeys(failed)),
        matches_register=all(each.matches_register for each in cells),
    )
