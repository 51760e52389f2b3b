"""Clause 12: mFRR and RR, which act on the operator's commands."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.commanded import Targets, commanded_mw, ramped_mw, targets
from gridledger_ancillary.rules.reserves.headroom import headroom, is_spared
from gridledger_ancillary.rules.reserves.records import BalancingActivation
from gridledger_ancillary.rules.reserves.series import SCALE
from gridledger_ancillary.rules.reserves.settlement import (
    LEAD,
    Check,
    Equipment,
    Owed,
    Settlement,
    share_used,
)
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, MINUTE, SECOND, Period
from gridledger_common.series.blocks import MISSING

# The text sets no end to the pause after a cancellation. Without one, a unit could stay away for good.
LONGEST_PAUSE = DAY
# What is left of a real-time unit after the activation time of mFRR.
LAST_WINDOW = 30 * SECOND
_RULES = {
    ("scheduled", False): book.SCHEDULED_PART,
    ("scheduled", True): book.SCHEDULED_WHOLE,
    ("direct", False): book.DIRECT_PART,
    ("direct", True): book.DIRECT_WHOLE,
}


def activations_of(owed: Owed) -> list[BalancingActivation]:
    period = owed.settlement.period
    found = owed.settlement.evidence.during(BalancingActivation, period)
    return [
        activation
        for activation in found
        if activation.reserve == owed.reserve and activation.in_effect.overlaps(period)
    ]


def manual_checks(owed: Owed, spared: Sequence[Check]) -> Iterator[Check]:
    """Clause 12 (rule 12/b): an activated reserve follows its commands, and an idle one needs headroom."""
    settlement, activations = owed.settlement, activations_of(owed)
    pauses = list(_pauses(owed))
    yield from pauses
    spared = [*spared, *pauses]
    activated = step(
        "activated",
        bool(activations),
        *(activation.cite("change_mw") for activation in activations),
        rule=book.ACTIVATED,
    )
    yield Check("activated", settlement.period, True, lambda: activated)
    if not activations:
        yield from headroom(owed, [unit for unit in owed.real_time_units if not is_spared(unit, spared)])
    for activation in _nearby(settlement, settlement.period):
        for window in windows(settlement, activation) if activation.reserve == owed.reserve else ():
            if owed.is_owed(window) and not is_spared(window, spared):
                yield from delivered(owed, activation, window)


def _nearby(settlement: Settlement, period: Period) -> list[BalancingActivation]:
    """The commands that a unit may still be answering in a period, and those that start as it ends."""
    return settlement.evidence.during(BalancingActivation, Period(period.start - LEAD, period.end + SECOND))


def _activation_time(settlement: Settlement, reserve: str) -> timedelta:
    """Clause 12 (rule 12/a): 14.5 minutes for mFRR, and 30 for RR."""
    return int(settlement.parameter(book.ACTIVATION_MINUTES[reserve]).value * 60) * SECOND


def _reading(settlement: Settlement, activation: BalancingActivation) -> Explanation | None:
    if activation.mode == "direct":
        return None
    return settlement.evidence.inputs.setting(book.SECOND_MINUTE, settlement.period.start).why


def _second_minute(settlement: Settlement, activation: BalancingActivation) -> Period:
    """Clauses 12.1 and 12.3: the second minute after the activation time, the 17th or, for RR, the 32nd."""
    reading = _reading(settlement, activation)
    waited = (
        0
        if reading and reading.value == "of"
        else math.ceil(_activation_time(settlement, activation.reserve) / MINUTE)
    )
    return Period(activation.start + (waited + 1) * MINUTE, activation.start + (waited + 2) * MINUTE)


def _last_window(settlement: Settlement, activation: BalancingActivation) -> Period | None:
    """Ours: a scheduled command that ends before its second minute is over is judged as it ends."""
    is_short = activation.end < _second_minute(settlement, activation).end
    if activation.mode == "scheduled" and is_short and activation.period.length > LAST_WINDOW:
        return Period(activation.end - LAST_WINDOW, activation.end)
    return None


def first_window(settlement: Settlement, activation: BalancingActivation) -> Period:
    return _last_window(settlement, activation) or _second_minute(settlement, activation)


def _prolonged(settlement: Settlement, activation: BalancingActivation) -> Period:
    """Ours: a command lasts on in one of the same reserve and direction that starts as it ends."""
    end = activation.in_effect.end
    for later in _nearby(settlement, settlement.period):
        is_alike = later.reserve == activation.reserve and later.is_upward == activation.is_upward
        if is_alike and later.start == end:
            end = later.in_effect.end
    return Period(activation.start, end)


def windows(settlement: Settlement, activation: BalancingActivation) -> Iterator[Period]:
    """The times at which a command is judged, of those that end in this settlement period."""
    period, lasts, first = settlement.period, activation.in_effect, first_window(settlement, activation)
    found = [first] if _prolonged(settlement, activation).covers(first) else []
    if activation.mode == "direct":
        repeat = settlement.parameter(book.REPEAT_MINUTES).value * MINUTE
        turns = range(max((period.start - first.end) // repeat, 1), (period.end - first.end) // repeat + 1)
        found += filter(lasts.covers, (first.moved(turn * repeat) for turn in turns))
    else:
        later = (unit.shared_with(lasts) for unit in settlement.real_time_units if unit.start >= first.end)
        found += filter(None, later)
    return (span for span in found if period.start < span.end <= period.end)


def error_mw(change_mw: Fraction, own: Targets, other: Targets, reserves: Targets) -> Fraction:
    """Clauses 12.1 to 12.4: how far mean P - plan is from the command. The whole reserve or more is enough.

    `own` is commanded of the reserve that is judged, and `other` of the other one.
    """
    errors = [Fraction(0)]
    if own.least_mw > reserves.least_mw or not own.least_mw:
        errors.append(min(own.least_mw, reserves.greatest_mw) + other.least_mw - change_mw)
    if own.greatest_mw < reserves.greatest_mw or not own.greatest_mw:
        errors.append(change_mw - max(own.greatest_mw, reserves.least_mw) - other.greatest_mw)
    return max(errors)


def _targets(
    owed: Owed,
    activation: BalancingActivation,
    window: Period,
    commands: Sequence[BalancingActivation],
    reserves: Targets,
) -> tuple[Targets, Targets]:
    """Those of the command's own reserve, and those of the other. Each change has its activation time."""
    settlement = owed.settlement
    own = [command for command in commands if command.reserve == owed.reserve]
    others = [command for command in commands if command.reserve != owed.reserve]
    own_time, other_time = (
        _activation_time(settlement, reserve)
        for reserve in (owed.reserve, "rr" if owed.reserve == "mfrr" else "mfrr")
    )
    other = targets(others, Period(window.start - other_time, window.end))
    if window != _last_window(settlement, activation):
        return targets(own, Period(max(window.start - own_time, activation.start), window.end)), other
    # Its activation time may not be over. What no later command takes on must then be on its way.
    least, greatest = targets(own, Period(window.start - own_time, window.end))
    ramped = ramped_mw(own, window.start, own_time, reserves)
    now, after = commanded_mw(own, window.start), commanded_mw(own, window.end)
    if (upward := min(ramped, now) - max(after, Fraction(0))) > 0:
        least = max(least, upward)
    if (downward := max(ramped, now) - min(after, Fraction(0))) < 0:
        greatest = min(greatest, downward)
    return Targets(least, greatest), other


def delivered(owed: Owed, activation: BalancingActivation, window: Period) -> Iterator[Check]:
    """Clauses 12.1 to 12.4, in one window. Commands that are in effect together add up."""
    settlement, equipment, last = owed.settlement, owed.scheduled, window.end - SECOND
    commands = [command for command in _nearby(settlement, window) if _moves(owed, command)]
    own_mw = commanded_mw([command for command in commands if command.reserve == owed.reserve], last)
    is_upward = own_mw > 0 if own_mw else activation.is_upward
    up, down = owed.amount("up", last), owed.amount("down", last)
    if not (amount := up if is_upward else down).value:
        return
    reserves = Targets(-down.value, up.value)
    own, other = _targets(owed, activation, window, commands, reserves)
    is_whole = abs(own_mw) >= amount.value
    rule, tolerance = _RULES[activation.mode, is_whole], equipment.tolerance(book.MANUAL_PERCENT, window)
    power, plan = equipment.mean("power_mw", window), equipment.scheduled("plan_mw", window)
    size = passed = error = None
    if power.value is not None and plan.value is not None:
        change = power.value - plan.value
        error = error_mw(change, own, other, reserves)
        passed = error <= tolerance.value
        delivered_mw = change - other.least_mw if is_upward else other.greatest_mw - change
        size = delivered_mw if is_whole else error
    in_effect = (command.cite("change_mw") for command in commands if last in command.in_effect)
    yield settlement.check(
        "activation_followed",
        window,
        passed,
        rule,
        step("delivered_mw" if is_whole else "error_mw", size, power.why, plan.why, rule=rule),
        step("commanded_mw", commanded_mw(commands, last), *in_effect),
        *_why_ramping(own, other, commands),
        amount.why,
        tolerance.why,
        settlement.parameter(book.ACTIVATION_MINUTES[activation.reserve]).why,
        _reading(settlement, activation),
        step(
            "last_seconds_judged",
            LAST_WINDOW // SECOND,
            activation.cite("end"),
            rule=book.SCHEDULED_PART.ours,
        )
        if window == _last_window(settlement, activation)
        else None,
        used=share_used(error, tolerance.value),
    )


def _why_ramping(
    own: Targets, other: Targets, commands: Sequence[BalancingActivation]
) -> Iterator[Explanation]:
    least, greatest = own.least_mw + other.least_mw, own.greatest_mw + other.greatest_mw
    if least != greatest:
        yield step(
            "another_command_ramping",
            True,
            step("least_target_mw", least),
            step("greatest_target_mw", greatest),
            *(command.cite("change_mw") for command in commands),
            rule=book.ACTIVATION_TIME.ours,
        )


def _moves(owed: Owed, activation: BalancingActivation) -> bool:
    """Whether a command bears on the power that this reserve is judged by."""
    if activation.reserve == owed.reserve:
        return True
    if owed.scheduled.is_whole or (other := owed.settlement.owed.get(activation.reserve)) is None:
        return True
    return any(unit in owed.scheduled.members for unit in other.holders.members)


def _pauses(owed: Owed) -> Iterator[Check]:
    """Clause 12.4 (rule 12.4/b): a cancellation pauses judging. A new command ends the pause too."""
    settlement = owed.settlement
    recent = settlement.evidence.during(
        BalancingActivation, Period(settlement.period.start - LONGEST_PAUSE, settlement.period.end)
    )
    for activation in recent:
        since = activation.cancelled_at
        if since and since < settlement.period.end and _moves(owed, activation):
            limit = min(
                since + LONGEST_PAUSE,
                settlement.period.end,
                *(activation.start for activation in recent if activation.start >= since),
            )
            if limit > settlement.period.start:
                pause = Period(since, _back_on_schedule(owed.scheduled, Period(since, limit)))
                if pause.length and pause.overlaps(settlement.period):
                    yield settlement.check(
                        "returning_to_schedule", pause, True, book.CANCELLED, activation.cite("cancelled_at")
                    )


def _back_on_schedule(equipment: Equipment, search: Period) -> datetime:
    """The first second at which power is within rule 12's tolerance of the plan, else the search's end."""
    current = equipment.settlement
    length = current.period.length
    for back in range((search.start - current.period.start) // length, 1):
        then = (
            Settlement(
                current.evidence,
                current.period.moved(back * length),
            )
            if back
            else current
        )
        measured = Equipment(then, equipment.members, equipment.reserve) if back else equipment
        if (shared := then.period.shared_with(search)) is None:
            continue
        for part, schedule in sorted(measured.schedules(shared), key=lambda scheduled: scheduled[0]):
            power = measured.signal("power_mw")[then.places(part)]
            tolerance_w = math.floor(measured.tolerance(book.MANUAL_PERCENT, part).value * SCALE)
            near = (power != MISSING) & (np.abs(power - int(schedule.plan_mw * SCALE)) <= tolerance_w)
            if near.any():
                return part.start + int(near.argmax()) * SECOND
    return search.end
