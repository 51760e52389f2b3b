"""The calculation `reserve_allowance`: how near a running period is to failing."""

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from functools import partial

import numpy as np

from gridledger_ancillary.rules import allowances
from gridledger_ancillary.rules.allowances import IN_TRANSIT_SECONDS, Used
from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.afrr.checks import Ramp, ramps
from gridledger_ancillary.rules.reserves.afrr.kernels import NEVER
from gridledger_ancillary.rules.reserves.cases import evidence_around, settlements
from gridledger_ancillary.rules.reserves.fcr.band import NO_SAMPLE, OUT_OF_BAND
from gridledger_ancillary.rules.reserves.fcr.member import LEAD_SECONDS
from gridledger_ancillary.rules.reserves.manual_reserves import activations_of, delivered, first_window
from gridledger_ancillary.rules.reserves.series import mean_of
from gridledger_ancillary.rules.reserves.settlement import Check, share_used
from gridledger_ancillary.rules.reserves.verdicts import Judgement
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import MINUTE, SECOND, Period
from gridledger_common.engine.calculation import Calculation, Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.fleet import ProvidingUnit

RUNNING_OUT = allowances.running_out(book.PERIOD_FAILS.ours)
# These checks take the seconds that are still to come as lost, so they are measured here in another way.
_OF_WHOLE_PERIOD = ("fcr_response", "loading_rate", "unloading_rate")


def allowance(inputs: Inputs) -> Iterator[Figure | Finding]:
    now = inputs.now.replace(microsecond=0)
    for settlement in settlements(evidence_around(inputs, inputs.period), inputs.period):
        if (period := settlement.period).start >= now:
            break
        warning = settlement.setting(book.WARNING_PERCENT)
        for reserve, owed in settlement.owed.items():
            parts = list(_used(Judgement(owed), min(now, period.end)))
            yield from allowances.results(inputs, period, reserve, parts, warning, RUNNING_OUT)


def _used(judgement: Judgement, now: datetime) -> Iterator[Used]:
    if not judgement.owed.holders.members or judgement.mixed:
        return
    for check in judgement.checks:
        if check.used is not None:
            yield Used(check.used, partial(_why_tolerance, check))
        elif check.passed is False and check.name not in _OF_WHOLE_PERIOD:
            yield allowances.failed(check.why)
    match judgement.owed.reserve:
        case "fcr":
            yield from _seconds_out_of_band(judgement, now)
        case "afrr":
            yield from _latest_setpoint(judgement, now)
            yield from _ramp_rates(judgement, now)
        case "mfrr" | "rr" if "commanded_outside_the_module" not in judgement.named(True):
            yield from _waiting_for_activation(judgement, now)


def _why_tolerance(check: Check) -> Explanation:
    return step("tolerance_used_percent", 100 * (check.used or 0), check.why())


def _seconds_out_of_band(judgement: Judgement, now: datetime) -> Iterator[Used]:
    """They count before the period is monitored, because one later sample can make it so."""
    for member in judgement.members:
        elapsed = (now - member.period.start) // SECOND
        states = member.judged.states[LEAD_SECONDS:][:elapsed]
        arrived = elapsed if now == member.period.end else max(elapsed - IN_TRANSIT_SECONDS, 0)
        lost = int(np.count_nonzero(states == OUT_OF_BAND) + np.count_nonzero(states[:arrived] == NO_SAMPLE))
        passing = member.parameter(book.PASSING_PERCENT)
        allowed = Fraction(member.owed_seconds * (100 - passing.value), 100)
        limit = step("allowed_seconds", allowed, passing.why)
        why = partial(step, "lost_seconds", lost, limit, rule=book.FCR_VERDICT, unit=member.unit.code)
        yield Used(lost / allowed, why)


def _latest_setpoint(judgement: Judgement, now: datetime) -> Iterator[Used]:
    """Clause 11.1: the time to reach it, and then the tolerance of the minutes for which it has been held."""
    following, settlement = judgement.following, judgement.settlement
    reach, hold = settlement.parameter(book.REACH_MINUTES), settlement.parameter(book.HOLD_MINUTES)
    place = settlement.places(Period(now, now)).start
    commands = following.commands()
    for start, end, reached in commands[commands[:, 0] < place][-1:].tolist():
        if end <= following.inside.start:
            continue
        waited = min(end, place) - start if reached == NEVER or reached >= place else 0
        why = partial(step, "waited_seconds", waited, reach.why, rule=book.SETPOINT_REACHED)
        yield Used(Fraction(waited, reach.value * 60), why)
        first, last = reached + 60, min(end, place)
        if reached != NEVER and first + 60 <= last < first + hold.value * 60:
            power, level = (mean_of(values[first:last]) for values in (following.power, following.setpoint))
            error = None if power is None or level is None else abs(power - level)
            tolerance = following.margins.tolerance
            if (share := share_used(error, tolerance.value)) is not None:
                yield Used(share, partial(step, "error_mw", error, tolerance.why, rule=book.SETPOINT_REACHED))


def _ramp_rates(judgement: Judgement, now: datetime) -> Iterator[Used]:
    """Clause 11.2, on the minutes that are over. Twice the least rate uses none, and the least all."""
    period = judgement.settlement.period
    arrived = now if now == period.end else now - IN_TRANSIT_SECONDS * SECOND
    for ramp in ramps(judgement.following, (arrived - period.start) // MINUTE):
        if ramp.changes_w:
            rate, least = map(Fraction, ramp.rates)
            if (share := share_used(2 * least - rate, least)) is not None:
                yield Used(share, partial(_why_rate, ramp, share))


def _why_rate(ramp: Ramp, share: Fraction) -> Explanation:
    return step("tolerance_used_percent", 100 * share, *ramp.why(), rule=book.RAMP_RATE)


def _waiting_for_activation(judgement: Judgement, now: datetime) -> Iterator[Used]:
    """The time until a command is first judged, for as long as the last minute would have failed."""
    for activation in activations_of(judgement.owed):
        if activation.start < now <= activation.in_effect.end:
            checks = list(
                delivered(judgement.owed, activation, Period(max(now - MINUTE, activation.start), now))
            )
            allowed = (first_window(judgement.settlement, activation).start - activation.start) // SECOND
            waited = (
                0
                if all(check.passed for check in checks)
                else min((now - activation.start) // SECOND, allowed)
            )
            causes = [step("allowed_seconds", allowed), *(check.why() for check in checks)]
            why = partial(step, "waited_seconds", waited, *causes, rule=book.ACTIVATION_TIME)
            yield Used(Fraction(waited, allowed), why)


ALLOWANCE = Calculation(
    "reserve_allowance",
    "How much of its allowance a providing unit has used in a running period",
    book.RESERVES,
    ProvidingUnit,
    allowance,
    "hour",
    batch_size=1,
    is_kept_current=False,
)
