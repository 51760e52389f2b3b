"""Clauses 12 and 13: mFRR, RR and the synchronous condenser, which act on the operator's commands."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.headroom import headroom, is_spared
from gridledger_ancillary.rules.reserves.records import BalancingActivation, CondenserCommand
from gridledger_ancillary.rules.reserves.series import SCALE
from gridledger_ancillary.rules.reserves.settlement import Check, Equipment, Owed, Settlement, share_used
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, MINUTE, SECOND, Period
from gridledger_common.series.blocks import MISSING

# The text sets no end to the pause after a cancellation. Without one, a unit could stay away for good.
LONGEST_PAUSE = DAY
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
    for activation in activations:
        for window in windows(settlement, activation):
            if owed.is_owed(window) and not is_spared(window, spared):
                yield from delivered(owed, activation, window)


def _activation_time(settlement: Settlement, activation: BalancingActivation) -> timedelta:
    """Clause 12 (rule 12/a): 14.5 minutes for mFRR, and 30 for RR."""
    return int(settlement.parameter(book.ACTIVATION_MINUTES[activation.reserve]).value * 60) * SECOND


def _reading(settlement: Settlement, activation: BalancingActivation) -> Explanation | None:
    if activation.mode == "direct":
        return None
    return settlement.evidence.inputs.setting(book.SECOND_MINUTE, settlement.period.start).why


def first_window(settlement: Settlement, activation: BalancingActivation) -> Period:
    """Clauses 12.1 and 12.3: the second minute after the activation time, the 17th or, for RR, the 32nd."""
    reading = _reading(settlement, activation)
    waited = (
        0
        if reading and reading.value == "of"
        else math.ceil(_activation_time(settlement, activation) / MINUTE)
    )
    return Period(activation.start + (waited + 1) * MINUTE, activation.start + (waited + 2) * MINUTE)


def windows(settlement: Settlement, activation: BalancingActivation) -> Iterator[Period]:
    """The times at which a command is judged, of those that end in this settlement period."""
    period, lasts, first = settlement.period, activation.in_effect, first_window(settlement, activation)
    if activation.mode == "direct":
        repeat = settlement.parameter(book.REPEAT_MINUTES).value * MINUTE
        turns = range(max((period.start - first.end) // repeat, 0), (period.end - first.end) // repeat + 1)
        found = [Period(first.start + turn * repeat, first.end + turn * repeat) for turn in turns]
    else:
        later = (unit.shared_with(lasts) for unit in settlement.real_time_units if unit.start >= first.end)
        found = [first, *filter(None, later)]
    return (span for span in found if lasts.covers(span) and period.start < span.end <= period.end)


def error_mw(mean_mw: Fraction, plan_mw: Fraction, commanded_mw: Fraction) -> Fraction:
    """Clause 12.1 and clause 12.3: below the whole reserve, abs(mean P - command - plan) is at most 7%."""
    return abs(mean_mw - commanded_mw - plan_mw)


def delivered_mw(mean_mw: Fraction, plan_mw: Fraction, commanded_mw: Fraction) -> Fraction:
    """Clause 12.2 and clause 12.4: from the whole reserve on, the change is at least the reserve less 7%."""
    return mean_mw - plan_mw if commanded_mw > 0 else plan_mw - mean_mw


def delivered(owed: Owed, activation: BalancingActivation, window: Period) -> Iterator[Check]:
    """Clauses 12.1 to 12.4, in one window. Commands that are in effect together add up."""
    settlement, equipment = owed.settlement, owed.scheduled
    nearby = settlement.evidence.during(
        BalancingActivation, Period(window.start - settlement.span.length, window.end)
    )
    others = [
        balancing_activation
        for balancing_activation in nearby
        if balancing_activation is not activation and _moves(owed, balancing_activation)
    ]
    for other in others:
        ramp = _activation_time(settlement, other)
        if any(
            Period(edge, edge + ramp).overlaps(window) and edge > activation.start
            for edge in (other.start, other.in_effect.end)
        ):
            yield settlement.check(
                "another_command_ramping", window, True, book.ACTIVATION_TIME.ours, other.cite("change_mw")
            )
            return
    together = [activation, *(activation for activation in others if activation.in_effect.covers(window))]
    own = Fraction(sum(activation.change_mw for activation in together if activation.reserve == owed.reserve))
    rest = Fraction(
        sum(activation.change_mw for activation in together if activation.reserve != owed.reserve)
    )
    amount = owed.amount("up" if (own or activation.change_mw) > 0 else "down", window.end - SECOND)
    if not amount.value:
        return
    is_whole = abs(own) >= amount.value
    rule, tolerance = _RULES[activation.mode, is_whole], equipment.tolerance(book.MANUAL_PERCENT, window)
    power, plan = equipment.mean("power_mw", window), equipment.scheduled("plan_mw", window)
    size = passed = error = None
    if power.value is not None and plan.value is not None:
        size = (delivered_mw if is_whole else error_mw)(power.value - rest, plan.value, own)
        error = amount.value - size if is_whole else size
        passed = error <= tolerance.value
    yield settlement.check(
        "activation_followed",
        window,
        passed,
        rule,
        step("delivered_mw" if is_whole else "error_mw", size, power.why, plan.why, rule=rule),
        step("commanded_mw", own + rest, *(activation.cite("change_mw") for activation in together)),
        amount.why,
        tolerance.why,
        settlement.parameter(book.ACTIVATION_MINUTES[activation.reserve]).why,
        _reading(settlement, activation),
        used=share_used(error, tolerance.value),
    )


def _moves(owed: Owed, activation: BalancingActivation) -> bool:
    """Whether a command bears on the power that this reserve is judged by."""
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
                Period(current.period.start + back * length, current.period.end + back * length),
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


def condenser_checks(owed: Owed, spared: Sequence[Check]) -> Iterator[Check]:
    """Clause 13, over the commanded part of each real-time unit. A later command replaces an earlier."""
    settlement = owed.settlement
    for unit in owed.real_time_units:
        given = [] if is_spared(unit, spared) else settlement.evidence.during(CondenserCommand, unit)
        for index, command in enumerate(given, 1):
            covered = command.period.shared_with(unit) or unit
            for window in covered.without([command.period for command in given[index:]]):
                yield _condenser(owed, command, window)


def _condenser(owed: Owed, command: CondenserCommand, window: Period) -> Check:
    """Clause 13: the mean voltage or reactive power lies within a tolerance of the command."""
    settlement = owed.settlement
    name, setting = (
        ("voltage_kv", book.VOLTAGE_TOLERANCE_KV)
        if command.voltage_kv
        else ("reactive_mvar", book.REACTIVE_TOLERANCE_MVAR)
    )
    tolerance = settlement.evidence.inputs.setting(setting, settlement.period.start)
    mean = owed.holders.mean(name, window)
    error = None if mean.value is None else abs(mean.value - Fraction(getattr(command, name)))
    off = step(f"error_{name.rpartition('_')[2]}", error, mean.why, command.cite(name), rule=book.CONDENSER)
    passed = None if error is None else error <= Fraction(tolerance.value)
    used = share_used(error, Fraction(tolerance.value))
    return settlement.check(
        "condenser_followed", window, passed, book.CONDENSER, off, tolerance.why, used=used
    )
