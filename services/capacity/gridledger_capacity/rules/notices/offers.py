"""What depends on the day-ahead model's on-line maximum: the daily limit on gas, and the offer gap."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from fractions import Fraction

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.hours import at, megawatts, not_below_zero, shared, watts
from gridledger_capacity.rules.lines import Line, Note, citing, note
from gridledger_capacity.rules.missing import Gap, with_hours
from gridledger_capacity.rules.records.dispatch import DayAheadOffer, FuelLimit, FuelStatus
from gridledger_capacity.rules.repairs.unit_losses import ANNOUNCED, UnitLosses
from gridledger_capacity.rules.scene import Scene
from gridledger_common.calculation import Problem
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.rulebook import Rule

# The hours of each period, and how many of them are peak hours.
PERIODS = {"hours_0_to_9": (10, 2), "hours_10_to_23": (14, 6), "whole_day": (24, 8)}
# The least that make formula 45, and formulas 54 and 54.1, whole for all three periods.
GAS_DENOMINATOR, OFFER_DENOMINATOR = 88200, 840

LATE_FUEL_LIMIT = Problem(
    "late_fuel_limit",
    "the fuel limit {of} of {asset} came after the gate of {gate}, so it is not counted",
    book.GAS_LIMIT,
)
UNFLAGGED_FUEL_LIMIT = Problem(
    "fuel_limit_without_status",
    "{asset} has the fuel limit {of}, but no fuel_status that lets it count",
    book.GAS_LIMIT,
)
NO_OFFER = Problem(
    "no_offer",
    "{asset} has no day-ahead offer on record for {count} hours, the first at {start}, so its offer "
    "gap is not known in them; enter 0 MW where none was made",
    book.OFFER_GAP,
)
READINGS_DIFFER = Problem(
    "single_fuel_readings_differ",
    "the offer {of} of {asset} leaves a gap of {printed_mwh} MWh as the formula is printed, and of "
    "{other_mwh} MWh within the fuel limit",
    book.SINGLE_FUEL_OFFER_GAP,
)


def day_ahead_max(scene: Scene, losses: Sequence[UnitLosses], declared: Sequence[Line]) -> Line:
    """The maximum of the units that the day-ahead schedule has on line, by the notices of X-2."""
    power_w = scene.hours.zeros()
    notes: list[Line | Note] = list(declared)
    for each in losses:
        states = each.states
        expected_w = each.left_w(*ANNOUNCED[:4], "boiler_reserve", "exempt") - states.idle_w
        power_w += not_below_zero(expected_w) * ~states.stages["day_ahead"].off
        notes += [
            *each.notes(*ANNOUNCED[:4]),
            *states.reserve_notes,
            *states.stages["commitment"].notes,
            *states.stages["day_ahead"].notes,
        ]
    for line in declared:
        power_w = not_below_zero(power_w - line.scaled_w)
    for hours, offer in scene.one_at_a_time(scene.of_group(DayAheadOffer)):
        if offer.on_line_max_mw is not None:
            power_w[at(hours)] = watts(offer.on_line_max_mw)
            notes.append(citing(hours, offer, "on_line_max_mw"))
    units = [Note(scene.hours.all, each.unit.explain) for each in losses]
    return Line("day_ahead_on_line_max", power_w, None, (*units, *notes))


def _status(scene: Scene, instant: datetime) -> FuelStatus | None:
    return next((each for each in scene.of_group(FuelStatus) if instant in each.validity), None)


def fuel_limits(scene: Scene) -> Iterator[tuple[range, FuelLimit]]:
    """The limits that came in time, with their hours."""
    before: tuple[range, FuelLimit] | None = None
    for limit in scene.of_group(FuelLimit):
        period = limit.span(scene.inputs.zone)
        hours, status, gate = (
            scene.hours.touched_by(period),
            _status(scene, period.start),
            scene.gate("late", period.start),
        )
        if before and shared(before[0], hours):
            raise NotReady(
                f"{limit.group} has two fuel limits for the same hours: {before[1].key} and {limit.key}",
                limit.meta.place,
            )
        before = hours, limit
        if status is None or not (status.daily_gas_limit or status.single_fuel):
            scene.report(UNFLAGGED_FUEL_LIMIT, limit.group, period, limit.key)
        elif limit.received_at > gate:
            scene.report(LATE_FUEL_LIMIT, limit.group, period, limit.key, gate=gate)
        else:
            yield hours, limit


def gas_reduction(scene: Scene, limits: Sequence[tuple[range, FuelLimit]], on_line: Line) -> Line:
    scaled_w, notes = scene.hours.zeros(), []
    for hours, limit in limits:
        status = _status(scene, scene.hours.start(hours.start))
        if status and status.daily_gas_limit:
            count, peak = PERIODS[limit.part]
            on_line_wh = int(on_line.scaled_w[at(hours)].sum())
            short_wh = max(
                Fraction(count + peak, 2 * count) * on_line_wh - watts(limit.energy_mwh), Fraction(0)
            )
            scaled_w[at(hours)] = int(short_wh * GAS_DENOMINATOR / count)
            causes = (
                limit.cite("energy_mwh"),
                status.cite("daily_gas_limit"),
                step("peak_hours", peak, rule=book.PEAK_HOURS, period_hours=count),
                step("on_line_max_mwh", megawatts(on_line_wh)),
            )
            notes += [note(hours, each) for each in causes]
    return Line(
        "gas_limit",
        scaled_w,
        book.GAS_LIMIT,
        (*notes, on_line) if notes else (),
        GAS_DENOMINATOR if scaled_w.any() else 1,
    )


def offer_gap(scene: Scene, limits: Sequence[tuple[range, FuelLimit]], on_line: Line) -> Line:
    hours, offers = scene.hours, scene.of_group(DayAheadOffer)
    if not scene.in_price_zone or scene.plant.kind == "hydro":
        why = step(
            "offers_count", False, scene.group.cite("zone"), scene.plant.cite("kind"), rule=book.OFFER_SCOPE
        )
        return Line("offer_gap", hours.zeros(), book.OFFER_SCOPE, [note(hours.all, why)])
    denominator = OFFER_DENOMINATOR if any(each.integral_mwh is not None for each in offers) else 1
    unoffered = scene.past() & (on_line.scaled_w > 0)
    spans = list(scene.one_at_a_time(offers))
    for span, _ in spans:
        unoffered[at(span)] = False
    lacks = with_hours([Gap(DayAheadOffer, NO_OFFER, scene.group.code, unoffered)])
    parts: list[Line | Note] = [on_line]
    gap = Line("offer_gap", hours.zeros(), book.OFFER_GAP, parts, denominator, lacks)
    for span, offer in spans:
        in_time_from = scene.met_from("offer", offer.submitted_at) if offer.submitted_at else 0
        late, in_time = shared(span, range(in_time_from)), shared(span, range(in_time_from, len(hours)))
        if offer.exempt:
            parts.append(_gap_note(gap, span, book.OFFER_EXEMPT, offer.cite("exempt")))
            continue
        if late:
            gap.scaled_w[at(late)] = on_line.scaled_w[at(late)] * denominator
            closed = step(
                "offer_gate",
                scene.gate("offer", hours.start(late.start)),
                *scene.cite(offer, "submitted_at"),
                met=False,
            )
            parts.append(_gap_note(gap, late, book.OFFER_SCOPE, closed))
        if offer.offered_mw is not None:
            gap.scaled_w[at(in_time)] = (
                not_below_zero(on_line.scaled_w[at(in_time)] - watts(offer.offered_mw)) * denominator
            )
            parts.append(citing(in_time, offer, "offered_mw"))
        elif in_time:
            gap_wh, rule, causes = _integral_gap(scene, offer, limits, int(on_line.scaled_w[at(span)].sum()))
            gap.scaled_w[at(in_time)] = gap_wh * denominator // len(span)
            parts.append(_gap_note(gap, in_time, rule, *causes))
    return gap


def _gap_note(gap: Line, hours: range, rule: Rule, *causes: Explanation | None) -> Note:
    return Note(hours, lambda index: step("hour_gap_mw", gap.mw(index), *causes, rule=rule))


def _integral_gap(
    scene: Scene, offer: DayAheadOffer, limits: Sequence[tuple[range, FuelLimit]], on_line_wh: int
) -> tuple[int, Rule, list[Explanation | None]]:
    offered_wh = watts(offer.integral_mwh or 0)
    causes: list[Explanation | None] = [
        offer.cite("integral_mwh"),
        step("on_line_max_mwh", megawatts(on_line_wh)),
    ]
    status = _status(scene, offer.start)
    if status is None or not status.single_fuel:
        return max(on_line_wh - offered_wh, 0), book.INTEGRAL_OFFER_GAP, causes
    span = scene.hours.touched_by(offer.period)
    within = [(hours, limit) for hours, limit in limits if shared(hours, span) == hours]
    if sum(len(hours) for hours, _ in within) < len(span):
        # With no limit for these hours the fuel allows everything, and formula 54.1 becomes 54.
        return (
            max(on_line_wh - offered_wh, 0),
            book.SINGLE_FUEL_OFFER_GAP,
            [*causes, step("energy_limit_mwh", None)],
        )
    limit_wh = sum(watts(limit.energy_mwh) for _, limit in within)
    printed_wh, other_wh = (
        max(min(limit_wh, on_line_wh - offered_wh), 0),
        max(min(limit_wh, on_line_wh) - offered_wh, 0),
    )
    causes += [status.cite("single_fuel"), *(limit.cite("energy_mwh") for _, limit in within)]
    if printed_wh == other_wh:
        return printed_wh, book.SINGLE_FUEL_OFFER_GAP, causes
    scene.report(
        READINGS_DIFFER,
        offer.group,
        offer.period,
        offer.key,
        printed_mwh=megawatts(printed_wh),
        other_mwh=megawatts(other_wh),
    )
    choice = scene.setting(readings.SINGLE_FUEL_GAP)
    return (
        printed_wh if choice.value == "as_printed" else other_wh,
        book.SINGLE_FUEL_OFFER_GAP,
        [*causes, choice.why],
    )
