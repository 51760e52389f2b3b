"""Clause 11: automatic frequency restoration reserve."""

import math
import operator
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.afrr.kernels import LOADING, NEVER, UNLOADING, commands, minutes
from gridledger_ancillary.rules.reserves.headroom import headroom, is_at_zero, is_spared
from gridledger_ancillary.rules.reserves.records import BalancingActivation, OutOfMarketCommand
from gridledger_ancillary.rules.reserves.series import SCALE, held, known, mean_of
from gridledger_ancillary.rules.reserves.settlement import Check, Owed, Settlement, share_used
from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import MINUTE, SECOND, Period
from gridledger_common.core.quantities import round_half_up
from gridledger_common.series.blocks import MISSING, Integers, Mask

RATE_PLACES = 3


class Margins(NamedTuple):
    """What follows from the rated power that is on line."""

    rated_mw: Fraction
    tolerance: Explained[Fraction]
    noise: Explained[Decimal]
    noise_w: int
    within_w: int
    """The furthest that power is from a set-point that it has reached."""
    beyond_w: int
    """The nearest that it is in a minute of loading or unloading."""


class Following:
    """A period's power against the central controller's set-point."""

    def __init__(self, owed: Owed, spared: Sequence[Check]) -> None:
        self.owed, self.spared, self.settlement = owed, spared, owed.settlement
        self.inside = self.settlement.inside
        self.power, self.setpoint = owed.holders.signal("power_mw"), owed.holders.setpoint
        self._unit_seconds = self.settlement.real_time // SECOND
        self._has_setpoint = self._in_each_unit(self.setpoint != MISSING)
        interval = self.settlement.parameter(book.LONGEST_INTERVAL_SECONDS["afrr"])
        self.setpoint = held(self.setpoint, interval.value)
        self.is_measured = self._in_each_unit((self.power != MISSING) & (self.setpoint != MISSING))
        self.states = self._states()
        self.judged = self._judged()
        self.is_judged = bool(np.count_nonzero(self.judged[self.inside]))

    def place_of(self, unit: Period) -> int:
        """Which real-time unit of the span it is."""
        return (unit.start - self.settlement.span.start) // self.settlement.real_time

    def _in_each_unit(self, holds: Mask) -> list[bool]:
        """Whether something holds in any second of each real-time unit."""
        return [bool(np.count_nonzero(seconds)) for seconds in holds.reshape(-1, self._unit_seconds)]

    def _states(self) -> list[str]:
        """Each real-time unit is switching, controlled or free. With no flag, a set-point shows control."""
        holders, states, before = self.owed.holders, [], None
        flags = holders.signal("central_control") if holders.sources("central_control") else None
        for place, has_setpoint in enumerate(self._has_setpoint):
            samples = None if flags is None else known(flags.reshape(-1, self._unit_seconds)[place])
            if samples is None or not samples.size:
                states.append("controlled" if before or (before is None and has_setpoint) else "free")
                continue
            on = np.count_nonzero(samples)
            switched = 0 < on < samples.size or before not in (None, bool(on))
            states.append("switching" if switched else "controlled" if on else "free")
            before = bool(samples[-1])
        return states

    def _judged(self) -> Mask:
        settlement, owed = self.settlement, self.owed
        controlled = [state == "controlled" for state in self.states]
        for unit in settlement.real_time_units:
            controlled[self.place_of(unit)] &= owed.is_owed(unit)
        judged: Mask = np.array(controlled).repeat(self._unit_seconds)
        return judged & ~settlement.mask([check.period for check in self.spared])

    @cached_property
    def margins(self) -> Margins:
        holders, period = self.owed.holders, self.settlement.period
        rated_mw, tolerance = holders.rated(period).value, holders.tolerance(book.AFRR_PERCENT, period)
        noise = self.settlement.setting(book.SETPOINT_NOISE_PERCENT)
        noise_w, tolerance_w = (
            math.floor(rated_mw * Fraction(noise.value) / 100 * SCALE),
            tolerance.value * SCALE,
        )
        return Margins(
            rated_mw, tolerance, noise, noise_w, math.floor(tolerance_w), max(math.ceil(tolerance_w), 1)
        )

    def commands(self, shortest_seconds: int = 1) -> Integers:
        noise_w, within_w = self.margins.noise_w, self.margins.within_w
        return commands(self.power, self.setpoint, self.judged, noise_w, within_w, shortest_seconds)

    @cached_property
    def minutes(self) -> list[tuple[int, int, int]]:
        """Those of `minutes_off` whose change is known."""
        return [(at, kind, change) for at, kind, change in self.minutes_off if change != MISSING]

    @cached_property
    def minutes_off(self) -> list[tuple[int, int, int]]:
        """Each minute of loading or unloading: its place in the period, its kind, and its change in watts."""
        inside = self.inside
        if not self.is_judged:
            return []
        found = minutes(self.power[inside], self.setpoint[inside], self.judged[inside], self.margins.beyond_w)
        return [(at, found.item(at, 0), found.item(at, 1)) for at in found[:, 0].nonzero()[0].tolist()]


def afrr_checks(following: Following) -> Iterator[Check]:
    """Clause 11 (rule 11/a): a real-time unit with a switch passes, and an idle one needs headroom."""
    owed, settlement, spared = following.owed, following.settlement, following.spared
    for unit in owed.real_time_units:
        if is_spared(unit, spared):
            continue
        state = following.states[place := following.place_of(unit)]
        if state == "switching":
            flags = partial(owed.holders.cited, "central_control", unit)
            yield settlement.check("controller_switched", unit, True, book.AFRR_ACTIVE, flags)
        elif state == "controlled":
            passed = following.is_measured[place] or None
            yield Check("active", unit, passed, partial(_why_active, owed, unit, passed))
        elif cause := _commanded(settlement, unit):
            yield settlement.check("active", unit, True, book.AFRR_ACTIVE, cause, cause=cause.name)
        else:
            yield from headroom(owed, [unit])
    if following.is_judged:
        yield from _setpoints(following)
        yield from _ramps(following)


def _why_active(owed: Owed, unit: Period, passed: bool | None) -> Explanation:
    flagged = list(owed.holders.cited("central_control", unit))
    rule = book.AFRR_ACTIVE if flagged else book.AFRR_ACTIVE.ours
    return owed.settlement.check("active", unit, passed, rule, *flagged, cause="central_control").why()


def _commanded(settlement: Settlement, unit: Period) -> Explanation | None:
    for command in settlement.evidence.during(OutOfMarketCommand, unit):
        if command.period.overlaps(unit):
            return step("out_of_market_command", True, command.cite("start"))
    for activation in settlement.evidence.during(BalancingActivation, unit):
        if (shared := activation.in_effect.shared_with(unit)) and is_at_zero(settlement, shared):
            return step("commanded_to_zero", True, activation.cite("change_mw"))
    return None


def _setpoints(following: Following) -> Iterator[Check]:
    """A check belongs to the period in which its last second lies."""
    reach, hold = map(following.settlement.parameter, (book.REACH_MINUTES, book.HOLD_MINUTES))
    # A command that is replaced sooner can neither be missed nor have been held.
    for start, end, reached in following.commands(min(reach.value, hold.value + 1) * 60).tolist():
        deadline = start + reach.value * 60
        if reached == NEVER or reached > deadline:
            if following.inside.start <= deadline < end:
                yield setpoint_missed(following, start, deadline)
            continue
        if reached >= following.inside.start:
            yield setpoint_reached(following, start, reached)
        first, last = reached + 60, reached + 60 + hold.value * 60
        if following.inside.start < last <= end:
            yield setpoint_held(following, first, last)


def _why_reach(following: Following, start: int) -> list[Explanation]:
    margins, reach = following.margins, following.settlement.parameter(book.REACH_MINUTES)
    wanted = step("setpoint_mw", mean_of(following.setpoint[start : start + 1]), margins.noise.why)
    return [wanted, margins.tolerance.why, reach.why]


def setpoint_reached(following: Following, start: int, reached: int) -> Check:
    """Clause 11.1: power came within 5% of rated power of the set-point in 15 minutes."""
    settlement = following.settlement
    took = step("reached_after_seconds", reached - start, *_why_reach(following, start))
    return settlement.check(
        "setpoint_reached", settlement.between(start, reached + 1), True, book.SETPOINT_REACHED, took
    )


def setpoint_missed(following: Following, start: int, deadline: int) -> Check:
    """Clause 11.1: it did not. With no sample of power, that is unknown."""
    waited = following.settlement.between(start, deadline + 1)
    passed = False if known(following.power[start : deadline + 1]).size else None
    sources = partial(following.owed.holders.cited, "power_mw", waited)
    return following.settlement.check(
        "setpoint_reached", waited, passed, book.SETPOINT_REACHED, *_why_reach(following, start), sources
    )


def setpoint_held(following: Following, first: int, last: int) -> Check:
    """Clause 11.1: the mean of the 14 minutes from the second one stays within 5% of rated power."""
    settlement, tolerance, rule = following.settlement, following.margins.tolerance, book.SETPOINT_REACHED
    window, hold = settlement.between(first, last), settlement.parameter(book.HOLD_MINUTES)
    power, level = following.owed.holders.mean("power_mw", window), mean_of(following.setpoint[first:last])
    error = None if power.value is None or level is None else abs(power.value - level)
    off = step("error_mw", error, power.why, step("mean_setpoint_mw", level), rule=rule)
    passed, used = None if error is None else error <= tolerance.value, share_used(error, tolerance.value)
    return settlement.check("setpoint_held", window, passed, rule, off, tolerance.why, hold.why, used=used)


class Ramp(NamedTuple):
    """Clause 11.2 in one direction."""

    following: Following
    name: str
    direction: str
    changes_w: dict[int, int]
    """By the minute of the period."""
    is_called_for: bool
    """Whether there is such a minute at all, if only with one sample."""

    @property
    def rates(self) -> tuple[Decimal, Decimal]:
        """Clause 11.2 (rule 11.2/b): the mean rate, and the least that passes, a fifteenth of the reserve."""
        amount = self.following.owed.amount(self.direction).value
        full = self.following.settlement.parameter(book.FULL_RAMP_MINUTES).value
        mean = Fraction(sum(self.changes_w.values()), len(self.changes_w) * SCALE)
        return round_half_up(mean, RATE_PLACES), round_half_up(amount / full, RATE_PLACES)

    def why(self) -> Iterator[Explanation]:
        following, settlement = self.following, self.following.settlement
        period, local = settlement.period, settlement.evidence.local
        each_minute = (
            step("change_mw", Fraction(change, SCALE), at=local(period.start + minute * MINUTE))
            for minute, change in self.changes_w.items()
        )
        tolerance = following.margins.tolerance.why
        counted = step(
            f"{self.name}_minutes", len(self.changes_w), tolerance, *each_minute, rule=book.RAMPING_MINUTES
        )
        if not self.changes_w:
            yield counted
            return
        (rate, least), full = self.rates, settlement.parameter(book.FULL_RAMP_MINUTES)
        sources = following.owed.holders.cited("power_mw", period)
        yield step("rate_mw_per_min", rate, counted, *sources, rule=book.RAMP_RATE)
        amount = following.owed.amount(self.direction)
        yield step("least_mw_per_min", least, amount.why, full.why, rule=book.RAMP_RATE)


def ramps(following: Following, first_minutes: int = 60) -> Iterator[Ramp]:
    for kind, name, direction in ((LOADING, "loading", "up"), (UNLOADING, "unloading", "down")):
        changes = {
            at: abs(change) for at, own, change in following.minutes if own == kind and at < first_minutes
        }
        yield Ramp(
            following, name, direction, changes, any(own == kind for _, own, _ in following.minutes_off)
        )


def _ramps(following: Following) -> Iterator[Check]:
    settlement = following.settlement
    for ramp in ramps(following):
        passed: bool | None = not ramp.changes_w or operator.ge(*ramp.rates)
        if ramp.is_called_for and not ramp.changes_w:
            passed = None
        yield settlement.check(f"{ramp.name}_rate", settlement.period, passed, book.RAMP_RATE, ramp.why)
