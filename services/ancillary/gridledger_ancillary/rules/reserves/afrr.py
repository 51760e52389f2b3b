"""Rule 11: automatic frequency restoration reserve, and how well the set-point was tracked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.afrr_kernels import LOADING, NEVER, UNLOADING, commands, minutes
from gridledger_ancillary.rules.reserves.fcr_band import expected_fcr_w
from gridledger_ancillary.rules.reserves.fcr_checks import members_of
from gridledger_ancillary.rules.reserves.fcr_member import LEAD_SECONDS
from gridledger_ancillary.rules.reserves.headroom import headroom, is_at_zero, is_spared
from gridledger_ancillary.rules.reserves.records import BalancingActivation, OutOfMarketCommand
from gridledger_ancillary.rules.reserves.series import SCALE, Mask, held, known, mean_of
from gridledger_ancillary.rules.reserves.settlement import Check, Owed, Settlement
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.caching import cached_property
from gridledger_common.explanation import Explained, Explanation, step
from gridledger_common.periods import MINUTE, Period
from gridledger_common.quantities import round_half_up

RATE_PLACES = 3
# A set-point that strays less than this share of rated power from its mean gives nothing to track.
LEAST_MOVEMENT = Fraction(1, 1000)


@dataclass(frozen=True)
class Following:
    """A period's power against the central controller's set-point."""

    owed: Owed
    spared: Sequence[Check]

    @property
    def settlement(self) -> Settlement:
        return self.owed.settlement

    @cached_property
    def inside(self) -> slice:
        return self.settlement.places(self.settlement.period)

    @cached_property
    def power(self) -> Integers:
        return self.owed.holders.signal("power_mw")

    @cached_property
    def setpoint(self) -> Integers:
        return held(
            self.owed.holders.setpoint, book.LONGEST_INTERVAL_SECONDS["afrr"].on(self.settlement.day).value
        )

    @cached_property
    def states(self) -> dict[Period, str]:
        """Each real-time unit is switching, controlled or free. With no flag, a set-point shows control."""
        flag = self.owed.holders.signal("central_control")
        states, before = {}, None
        for unit in self.settlement.span.split(self.settlement.real_time):
            places = self.settlement.places(unit)
            if not (samples := known(flag[places]) != 0).size:
                has_setpoint = known(self.owed.holders.setpoint[places]).size
                states[unit] = "controlled" if before or (before is None and has_setpoint) else "free"
                continue
            switched = samples.any() != samples.all() or before not in (None, samples[0])
            states[unit] = "switching" if switched else "controlled" if samples[0] else "free"
            before = samples[-1]
        return states

    @cached_property
    def judged(self) -> Mask:
        settlement = self.settlement
        controlled = [
            unit
            for unit, state in self.states.items()
            if state == "controlled" and (unit.start < settlement.period.start or self.owed.is_owed(unit))
        ]
        return settlement.mask(controlled) & ~settlement.mask([each.period for each in self.spared])

    @cached_property
    def tolerance(self) -> Explained[Fraction]:
        return self.owed.holders.tolerance(book.AFRR_PERCENT, self.settlement.period)

    @cached_property
    def noise(self) -> Explained[Decimal]:
        return self.settlement.evidence.inputs.setting(
            book.SETPOINT_NOISE_PERCENT, self.settlement.period.start
        )

    @cached_property
    def commands(self) -> Integers:
        rated = self.owed.holders.rated(self.settlement.period).value
        noise_w = math.floor(rated * Fraction(self.noise.value) / 100 * SCALE)
        return commands(
            self.power, self.setpoint, self.judged, noise_w, math.floor(self.tolerance.value * SCALE)
        )

    @cached_property
    def minutes(self) -> Integers:
        inside, tolerance_w = self.inside, max(math.ceil(self.tolerance.value * SCALE), 1)
        return minutes(self.power[inside], self.setpoint[inside], self.judged[inside], tolerance_w)


def afrr_checks(owed: Owed, spared: Sequence[Check]) -> Iterator[Check]:
    settlement, following = owed.settlement, Following(owed, spared)
    for unit in owed.real_time_units:
        state = following.states[unit]
        if is_spared(unit, spared):
            continue
        if state == "switching":
            yield settlement.check(
                "controller_switched",
                unit,
                True,
                book.AFRR_ACTIVE,
                *owed.holders.cited("central_control", unit),
            )
        elif state == "controlled":
            places = settlement.places(unit)
            measured = (following.power[places] != MISSING) & (following.setpoint[places] != MISSING)
            flagged = list(owed.holders.cited("central_control", unit))
            rule = book.AFRR_ACTIVE if flagged else book.AFRR_ACTIVE.ours
            yield settlement.check(
                "active", unit, bool(measured.any()) or None, rule, *flagged, cause="central_control"
            )
        elif cause := _commanded(settlement, unit):
            yield settlement.check("active", unit, True, book.AFRR_ACTIVE, cause, cause=cause.name)
        else:
            yield from headroom(owed, [unit])
    if following.judged[following.inside].any():
        yield from _setpoints(following)
        yield from _ramps(following)


def _commanded(settlement: Settlement, unit: Period) -> Explanation | None:
    for command in settlement.evidence.during(OutOfMarketCommand, unit):
        if command.period.overlaps(unit):
            return step("out_of_market_command", True, command.cite("start"))
    for activation in settlement.evidence.during(BalancingActivation, unit):
        if (shared := activation.in_effect.shared_with(unit)) and is_at_zero(settlement, shared):
            return step("commanded_to_zero", True, activation.cite("change_mw"))
    return None


def _setpoints(following: Following) -> Iterator[Check]:
    """Rule 11.1. A check belongs to the period in which its last second lies."""
    settlement, holders, tolerance = following.settlement, following.owed.holders, following.tolerance
    reach, hold = book.REACH_MINUTES.on(settlement.day), book.HOLD_MINUTES.on(settlement.day)
    found = following.commands
    # A command that is replaced sooner can neither be missed nor have been held.
    lasting = found[found[:, 1] - found[:, 0] >= min(reach.value, hold.value + 1) * 60]
    for start, end, reached in lasting.tolist():
        deadline = start + reach.value * 60
        wanted = step("setpoint_mw", mean_of(following.setpoint[start : start + 1]), following.noise.why)
        if reached == NEVER or reached > deadline:
            if following.inside.start <= deadline < end:
                waited = settlement.between(start, deadline + 1)
                passed = False if known(following.power[start : deadline + 1]).size else None
                yield settlement.check(
                    "setpoint_reached",
                    waited,
                    passed,
                    book.SETPOINT_REACHED,
                    wanted,
                    tolerance.why,
                    reach.why,
                    *holders.cited("power_mw", waited),
                )
            continue
        if reached >= following.inside.start:
            took = step("reached_after_seconds", reached - start, wanted, tolerance.why, reach.why)
            yield settlement.check(
                "setpoint_reached", settlement.between(start, reached + 1), True, book.SETPOINT_REACHED, took
            )
        first, last = reached + 60, reached + 60 + hold.value * 60
        if following.inside.start < last <= end:
            window = settlement.between(first, last)
            power, level = holders.mean("power_mw", window), mean_of(following.setpoint[first:last])
            error = None if power.value is None or level is None else abs(power.value - level)
            off = step(
                "error_mw", error, power.why, step("mean_setpoint_mw", level), rule=book.SETPOINT_REACHED
            )
            passed = None if error is None else error <= tolerance.value
            yield settlement.check(
                "setpoint_held", window, passed, book.SETPOINT_REACHED, off, tolerance.why, hold.why
            )


def _ramps(following: Following) -> Iterator[Check]:
    """Rule 11.2."""
    settlement, period = following.settlement, following.settlement.period
    full = book.FULL_RAMP_MINUTES.on(settlement.day)
    for kind, name, direction in ((LOADING, "loading", "up"), (UNLOADING, "unloading", "down")):
        places = np.flatnonzero(following.minutes[:, 0] == kind)
        changes = np.abs(following.minutes[places, 1])
        each_minute = (
            step(
                "change_mw",
                Fraction(change, SCALE),
                at=settlement.evidence.local(period.start + minute * MINUTE),
            )
            for minute, change in zip(places.tolist(), changes.tolist(), strict=True)
        )
        counted = step(
            f"{name}_minutes", len(places), following.tolerance.why, *each_minute, rule=book.RAMPING_MINUTES
        )
        if (mean := mean_of(changes)) is None:
            yield settlement.check(f"{name}_rate", period, True, book.RAMP_RATE, counted)
            continue
        amount = following.owed.amount(direction)
        rate, least = (round_half_up(each, RATE_PLACES) for each in (mean, amount.value / full.value))
        yield settlement.check(
            f"{name}_rate",
            period,
            rate >= least,
            book.RAMP_RATE,
            step(
                "rate_mw_per_min",
                rate,
                counted,
                *following.owed.holders.cited("power_mw", period),
                rule=book.RAMP_RATE,
            ),
            step("least_mw_per_min", least, amount.why, full.why, rule=book.RAMP_RATE),
        )


def tracking_score(following: Following) -> Explanation:
    """One for a unit that follows exactly, and zero for one that does no better than stand still."""
    settlement, inside = following.settlement, following.inside
    power, setpoint = following.power[inside], following.setpoint[inside]
    usable = following.judged[inside] & (power != MISSING) & (setpoint != MISSING)
    if not (count := int(usable.sum())):
        return step("tracking_score", None, step("controlled_seconds", 0))
    fcr = settlement.owed.get("fcr")
    holders = {unit.code for unit in following.owed.holders.members}
    answering = [each for each in (members_of(fcr) if fcr else []) if each.unit.code in holders]
    for member in answering:
        power = power - expected_fcr_w(member.signals[0][LEAD_SECONDS:], member.band)
    error = Fraction(int(np.abs(power[usable] - setpoint[usable]).sum()), count * SCALE)
    moved = Fraction(
        int(np.abs(setpoint[usable] - int(setpoint[usable].sum()) // count).sum()), count * SCALE
    )
    moves = moved > LEAST_MOVEMENT * following.owed.holders.rated(settlement.period).value
    return step(
        "tracking_score",
        round_half_up(max(1 - error / moved, Fraction(0)), 3) if moves else None,
        step(
            "mean_error_mw",
            round_half_up(error, 3),
            *(each.why_reserve() for each in answering),
            *following.owed.holders.cited("power_mw", settlement.period),
        ),
        step("mean_setpoint_movement_mw", round_half_up(moved, 3)),
        step("controlled_seconds", count),
    )


def wrong_way(following: Following) -> Explanation:
    """Whether power moved away from the set-point, on balance, in the minutes that rule 11.2 counts."""
    kinds, changes = following.minutes.T
    towards = mean_of((kinds * changes)[kinds != 0])
    noise = LEAST_MOVEMENT * following.owed.holders.rated(following.settlement.period).value
    return step(
        "ramps_wrong_way",
        towards is not None and towards < -noise,
        step("towards_setpoint_mw_per_min", towards),
    )
