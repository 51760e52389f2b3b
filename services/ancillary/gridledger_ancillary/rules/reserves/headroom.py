"""Clause 9, and the commands that spare a real-time unit from being judged."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.records import (
    BalancingActivation,
    OutOfMarketCommand,
    ProviderNotice,
)
from gridledger_ancillary.rules.reserves.series import SCALE, known
from gridledger_ancillary.rules.reserves.settlement import Check, Mean, Owed, Settlement, share_used
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import Period


def is_spared(period: Period, spared: Sequence[Check]) -> bool:
    return any(check.period.overlaps(period) for check in spared)


def excused(settlement: Settlement) -> Iterator[Check]:
    """Clause 8 (rule 8/c): a command from outside the market excuses, if the provider gave notice of it."""
    evidence, zone = settlement.evidence, settlement.evidence.inputs.zone
    for command in evidence.during(OutOfMarketCommand, settlement.span):
        affected = command.span(zone)
        notices = [
            notice
            for notice in evidence.during(ProviderNotice, affected)
            if notice.event == "out_of_market_command"
        ]
        if notices:
            reported = (notice.cite("received_at", rule=book.NOTICE) for notice in notices)
            yield settlement.check(
                "excused",
                settlement.whole_units(affected),
                True,
                book.EXCUSED,
                command.cite("start"),
                *reported,
            )


def is_at_zero(settlement: Settlement, period: Period) -> bool:
    """Whether the last power measured in a period is 0 MW, to the whole megawatt."""
    samples = known(settlement.whole.signal("power_mw")[settlement.places(period)])
    return bool(samples.size) and abs(int(samples[-1])) * 2 < SCALE


def taken_to_zero(settlement: Settlement) -> Iterator[Check]:
    """Clause 9 (rule 9/c): the real-time units in which an activation took the plant to 0 MW pass."""
    downward = [
        activation
        for activation in settlement.evidence.during(BalancingActivation, settlement.span)
        if activation.change_mw < 0
    ]
    for unit in settlement.span.split(settlement.real_time) if downward else ():
        for activation in downward:
            if (shared := activation.in_effect.shared_with(unit)) and is_at_zero(settlement, shared):
                sources = settlement.whole.cited("power_mw", shared)
                yield settlement.check(
                    "taken_to_zero", unit, True, book.TAKEN_TO_ZERO, activation.cite("change_mw"), *sources
                )
                break


def room_mw(direction: str, limit_mw: Fraction, mean_mw: Fraction, tolerance_mw: Fraction) -> Fraction:
    """Clause 9 (rule 9/a): Pmax - mean P + 5% of rated power upward, and mean P - Pmin + 5% downward."""
    return (limit_mw - mean_mw if direction == "up" else mean_mw - limit_mw) + tolerance_mw


def headroom(owed: Owed, units: Sequence[Period]) -> Iterator[Check]:
    """Clause 9: in a real-time unit with no activation, the room each way is at least the reserve."""
    settlement, equipment = owed.settlement, owed.scheduled
    for unit in units:
        if near := list(_activations_near(settlement, unit)):
            yield settlement.check("headroom_skipped", unit, True, book.NEAR_ACTIVATION, *near)
            continue
        power, tolerance = equipment.mean("power_mw", unit), equipment.tolerance(book.HEADROOM_PERCENT, unit)
        for direction in ("up", "down"):
            if not (amount := owed.amount(direction, unit.start)).value:
                continue
            limit = equipment.scheduled("max_mw" if direction == "up" else "min_mw", unit)
            room = passed = used = None
            if limit.value is not None and power.value is not None:
                room = room_mw(direction, limit.value, power.value, tolerance.value)
                passed = room >= amount.value
                used = share_used(amount.value - room + tolerance.value, tolerance.value)
            why = partial(_why_room, direction, room, limit, power, tolerance)
            yield settlement.check(
                f"headroom_{direction}", unit, passed, book.HEADROOM, why, amount.why, used=used
            )


def _why_room(
    direction: str,
    room: Fraction | None,
    limit: Explained[Fraction | None],
    power: Mean,
    tolerance: Explained[Fraction],
) -> Iterator[Explanation]:
    yield step("room_mw", room, limit.why, power.why, tolerance.why, rule=book.HEADROOM, direction=direction)


def _activations_near(settlement: Settlement, unit: Period) -> Iterator[Explanation]:
    """Clause 9 (rule 9/b): headroom is not checked one real-time unit from mFRR, or two from RR."""
    for reserve, parameter in book.UNITS_SKIPPED.items():
        skipped = settlement.parameter(parameter)
        margin = skipped.value * settlement.real_time
        around = Period(unit.start - margin, unit.end + margin)
        for activation in settlement.evidence.during(BalancingActivation, around):
            if activation.reserve == reserve and activation.in_effect.overlaps(around):
                yield step("activation", reserve, activation.cite("change_mw"), skipped.why)
