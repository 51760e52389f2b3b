"""The offer gap: capacity that the day-ahead model has on line, and that was not offered."""

from collections.abc import Sequence
from fractions import Fraction

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.notices.gas import Limits, fuel_status
from gridledger_capacity.rules.records.dispatch import DayAheadOffer
from gridledger_capacity.rules.repairs.unit_losses import ANNOUNCED, UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.quantities import Exact
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, Note, citing, maximum, note, where
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import at, shared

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


def day_ahead_max(sheet: GroupSheet, losses: Sequence[UnitLosses], declared: Hourly) -> Hourly:
    """Clause 5.5: the maximum of the units that the day-ahead schedule has on line, by the notices of X-2."""
    on_line, notes = sheet.zero(), []
    for unit in losses:
        states = unit.states
        expected = Hourly(unit.left_w(*ANNOUNCED[:4], "boiler_reserve", "exempt") - states.idle_w)
        on_line += maximum(expected, 0).only(~states.stages["day_ahead"].off)
        notes += [
            *unit.notes(*ANNOUNCED[:4]),
            *states.reserve_notes,
            *states.stages["commitment"].notes,
            *states.stages["day_ahead"].notes,
        ]
    stated = []
    for hours, offer in sheet.one_at_a_time(sheet.of_group(DayAheadOffer)):
        if offer.on_line_max_mw is not None:
            stated.append((hours, offer.on_line_max_mw))
            notes.append(citing(hours, offer, "on_line_max_mw"))
    is_stated = sheet.hours.flags(*(hours for hours, _ in stated))
    level = where(is_stated, Hourly.over(sheet.hours, stated), maximum(on_line - declared, 0))
    units = (Note(sheet.hours.all, unit.unit.explain) for unit in losses)
    return level.explained_by(*units, declared, *notes).named("day_ahead_on_line_max")


def integral_gap_mwh(on_line_mwh: Fraction, offered_mwh: Fraction) -> Fraction:
    """Clause 5.5, formula 54: what an integral offer leaves of the on-line maximum over its hours."""
    return max(on_line_mwh - offered_mwh, Fraction())


def single_fuel_gap_mwh(on_line_mwh: Fraction, offered_mwh: Fraction, limit_mwh: Fraction) -> Fraction:
    """Clause 5.5, formula 54.1: the same for a group with one fuel, and no more than its fuel limit."""
    return max(min(limit_mwh, on_line_mwh - offered_mwh), Fraction())


def hourly_gap(on_line: Hourly, offered: Hourly) -> Hourly:
    """Clause 5.5, formula 55: the on-line maximum less the largest quantity in the hour's offer."""
    return maximum(on_line - offered, 0)


def offer_gap(sheet: GroupSheet, limits: Limits, on_line: Hourly) -> Hourly:
    """Clause 5.5: the gap of each offer, by its kind, Δ3. A late offer counts as one of 0 MW.

    Clause 5.5, formula 53: an exempt offer leaves no gap.
    """
    hours, offers = sheet.hours, sheet.of_group(DayAheadOffer)
    if not sheet.in_price_zone or sheet.plant.kind == "hydro":
        cited = sheet.group.cite("zone"), sheet.plant.cite("kind")
        why = step("offers_count", False, *cited, rule=book.OFFER_SCOPE)
        return sheet.zero().named("offer_gap", book.OFFER_SCOPE, note(hours.all, why))

    def gap_note(span: range, rule: Rule, *causes: Explanation | None) -> Note:
        return Note(span, lambda index: step("hour_gap_mw", gap.mw(index), *causes, rule=rule))

    offered: list[tuple[range, Exact]] = []
    integral_gaps, notes = [], []
    unoffered = sheet.past() & (on_line > 0)
    for span, offer in sheet.one_at_a_time(offers):
        unoffered[at(span)] = False
        in_time_from = sheet.met_from("offer", offer.submitted_at) if offer.submitted_at else 0
        late, in_time = shared(span, range(in_time_from)), shared(span, range(in_time_from, len(hours)))
        if offer.exempt:
            notes.append(gap_note(span, book.OFFER_EXEMPT, offer.cite("exempt")))
            continue
        if late:
            offered.append((late, 0))
            gate = sheet.gate("offer", hours.start(late.start))
            closed = step("offer_gate", gate, *sheet.cite(offer, "submitted_at"), met=False)
            notes.append(gap_note(late, book.OFFER_SCOPE, closed))
        if offer.offered_mw is not None:
            offered.append((in_time, offer.offered_mw))
            notes.append(citing(in_time, offer, "offered_mw"))
        elif in_time:
            gap_mwh, rule, causes = _integral_gap(sheet, offer, limits, Fraction(on_line.energy_mwh(span)))
            integral_gaps.append((in_time, gap_mwh / len(span)))
            notes.append(gap_note(in_time, rule, *causes))
    is_hourly = hours.flags(*(span for span, _ in offered))
    gap = where(
        is_hourly, hourly_gap(on_line, Hourly.over(hours, offered)), Hourly.over(hours, integral_gaps)
    )
    lacks = [Gap(DayAheadOffer, NO_OFFER, sheet.group.code, unoffered)]
    return gap.named("offer_gap", book.OFFER_GAP, *notes, lacks=lacks)


def _integral_gap(
    sheet: GroupSheet, offer: DayAheadOffer, limits: Limits, on_line_mwh: Fraction
) -> tuple[Fraction, Rule, list[Explanation]]:
    offered_mwh = Fraction(offer.integral_mwh or 0)
    causes = [offer.cite("integral_mwh"), step("on_line_max_mwh", on_line_mwh)]
    status = fuel_status(sheet, offer.start)
    if status is None or not status.single_fuel:
        return integral_gap_mwh(on_line_mwh, offered_mwh), book.INTEGRAL_OFFER_GAP, causes
    rule, span = book.SINGLE_FUEL_OFFER_GAP, sheet.hours.touched_by(offer.period)
    within = [(hours, limit) for hours, limit in limits if shared(hours, span) == hours]
    if sum(len(hours) for hours, _ in within) < len(span):
        # With no limit for these hours the fuel allows everything, and formula 54.1 becomes 54.
        return integral_gap_mwh(on_line_mwh, offered_mwh), rule, [*causes, step("energy_limit_mwh", None)]
    limit_mwh = Fraction(sum(limit.energy_mwh for _, limit in within))
    printed_mwh = single_fuel_gap_mwh(on_line_mwh, offered_mwh, limit_mwh)
    other_mwh = integral_gap_mwh(min(limit_mwh, on_line_mwh), offered_mwh)
    causes += [status.cite("single_fuel"), *(limit.cite("energy_mwh") for _, limit in within)]
    if printed_mwh == other_mwh:
        return printed_mwh, rule, causes
    sheet.report_within(
        READINGS_DIFFER, offer.group, offer.period, offer.key, printed_mwh=printed_mwh, other_mwh=other_mwh
    )
    choice = sheet.setting(readings.SINGLE_FUEL_GAP)
    return printed_mwh if choice.value == "as_printed" else other_mwh, rule, [*causes, choice.why]
