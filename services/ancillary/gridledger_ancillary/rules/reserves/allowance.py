"""The calculation `reserve_allowance`: how near a running period is to failing."""

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.afrr import Following
from gridledger_ancillary.rules.reserves.afrr_kernels import NEVER
from gridledger_ancillary.rules.reserves.fcr_band import NO_SAMPLE, OUT_OF_BAND
from gridledger_ancillary.rules.reserves.fcr_checks import members_of
from gridledger_ancillary.rules.reserves.fcr_member import LEAD_SECONDS
from gridledger_ancillary.rules.reserves.manual_reserves import activations_of, delivered, first_window
from gridledger_ancillary.rules.reserves.products import evidence_around, settlements
from gridledger_ancillary.rules.reserves.verdicts import Judgement
from gridledger_common.calculation import Calculation, Figure, Finding, Problem
from gridledger_common.explanation import Explanation, step
from gridledger_common.figures import figure_of
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import ProvidingUnit
from gridledger_common.periods import MINUTE, SECOND, Period
from gridledger_common.quantities import round_half_up

# Samples this recent may still be on their way, so their absence is not yet a loss.
IN_TRANSIT_SECONDS = 15
RUNNING_OUT = Problem(
    "allowance_running_out",
    "{asset} has used {percent}% or more of its allowance for {of} in the period from {start}",
    book.PERIOD_FAILS.ours,
)

Used = tuple[Fraction, Explanation]


def allowance(inputs: Inputs) -> Iterator[Figure | Finding]:
    """Each criterion has an allowance of seconds or megawatts. A reserve shows the one that is most used."""
    evidence = evidence_around(inputs, inputs.period)
    now = inputs.now.replace(microsecond=0)
    for settlement in settlements(evidence, inputs.period):
        if (period := settlement.period).start >= now:
            break
        warning = inputs.setting(book.WARNING_PERCENT, period.start)
        for reserve, owed in settlement.owed.items():
            if reserve == "synchronous_condenser":
                continue
            parts = list(_used(Judgement(owed), min(now, period.end)))
            percent = round_half_up(100 * max(share for share, _ in parts), 1) if parts else None
            tree = step(
                "allowance_used_percent",
                percent,
                *(why for _, why in parts),
                warning.why,
                at=evidence.local(now),
            )
            yield figure_of(period, tree, reserve)
            if percent is not None and percent >= warning.value and now < period.end:
                yield RUNNING_OUT.found(
                    inputs.subject, period, reserve, percent=warning.value, start=evidence.local(period.start)
                )


def _used(judgement: Judgement, now: datetime) -> Iterator[Used]:
    if not judgement.owed.holders.members or judgement.mixed:
        return
    for check in judgement.checks:
        if check.used is not None:
            yield check.used, step("tolerance_used_percent", 100 * check.used, check.why())
    waiting = {"fcr": _seconds_out_of_band, "afrr": _waiting_for_setpoint}
    yield from waiting.get(judgement.owed.reserve, _waiting_for_activation)(judgement, now)


def _seconds_out_of_band(judgement: Judgement, now: datetime) -> Iterator[Used]:
    """They count before the period is monitored, because one later sample can make it so."""
    for member in members_of(judgement.owed, judgement.spared):
        elapsed = (now - member.period.start) // SECOND
        states = member.judged.states[LEAD_SECONDS:][:elapsed]
        arrived = elapsed if now == member.period.end else max(elapsed - IN_TRANSIT_SECONDS, 0)
        lost = int(np.count_nonzero(states == OUT_OF_BAND) + np.count_nonzero(states[:arrived] == NO_SAMPLE))
        passing = book.PASSING_PERCENT.on(member.day)
        allowed = Fraction(member.length_seconds * (100 - passing.value), 100)
        yield (
            lost / allowed,
            step(
                "lost_seconds",
                lost,
                step("allowed_seconds", allowed, passing.why),
                rule=book.FCR_VERDICT,
                unit=member.unit.code,
            ),
        )


def _waiting_for_setpoint(judgement: Judgement, now: datetime) -> Iterator[Used]:
    following, settlement = Following(judgement.owed, judgement.spared), judgement.settlement
    reach, place = book.REACH_MINUTES.on(settlement.day), settlement.places(Period(now, now)).start
    for start, end, reached in following.commands[following.commands[:, 0] < place][-1:].tolist():
        if end > following.inside.start:
            waited = min(end, place) - start if reached == NEVER or reached >= place else 0
            yield (
                Fraction(waited, reach.value * 60),
                step("waited_seconds", waited, reach.why, rule=book.SETPOINT_REACHED),
            )


def _waiting_for_activation(judgement: Judgement, now: datetime) -> Iterator[Used]:
    """The time until a command is first judged, for as long as the last minute would have failed."""
    for activation in activations_of(judgement.owed):
        if activation.start < now <= activation.in_effect.end:
            checks = list(
                delivered(judgement.owed, activation, Period(max(now - MINUTE, activation.start), now))
            )
            allowed = (first_window(judgement.settlement, activation).start - activation.start) // SECOND
            waited = (
                0 if all(each.passed for each in checks) else min((now - activation.start) // SECOND, allowed)
            )
            yield (
                Fraction(waited, allowed),
                step(
                    "waited_seconds",
                    waited,
                    step("allowed_seconds", allowed),
                    *(each.why() for each in checks),
                    rule=book.ACTIVATION_TIME,
                ),
            )


ALLOWANCE = Calculation(
    "reserve_allowance",
    "How much of its allowance a providing unit has used in a running period",
    book.RESERVES,
    ProvidingUnit,
    allowance,
    "hour",
    batch_size=1,
)
