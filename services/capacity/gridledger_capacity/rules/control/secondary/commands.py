"""Judging one command of manual secondary control."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.commands import CommandJudge, Outcome
from gridledger_capacity.rules.control.records import SecondaryCommand, SecondaryRange, SecondaryStanding
from gridledger_capacity.rules.control.signals import SCALE
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Value
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.worksheet import Amount, amount, worked

_ALWAYS_EXCUSED = ("water_authority", "outside_cause", "emergency_automatics")
_EXCUSED_BY_DOCUMENTS = ("scada_fault", "impossible")


@dataclass(frozen=True)
class SecondaryJudge(CommandJudge[SecondaryCommand]):
    standing: SecondaryStanding | None
    flat_stretches: list[Period]
    """When the target was to be held, and holding is scored."""
    load_range: SecondaryRange | None

    def outcome(self) -> Explained[Outcome]:
        """Clause 4: a command fails on its timing, its end value or its holding, unless it is excused."""
        command = self.command
        if command.purpose != "change":
            return self.conclude("not_counted", book.SECONDARY_FAILED, command.cite("purpose"))
        if command.cause in _ALWAYS_EXCUSED:
            return self.conclude("excused", book.EXCUSES, command.cite("cause"))
        if command.cause in _EXCUSED_BY_DOCUMENTS:
            return self.conclude(
                "excused" if command.documented else "failed",
                book.EXCUSES,
                command.cite("cause"),
                command.cite("documented"),
            )
        tests = list(self._tests())
        made = [test for test in tests if not isinstance(test, str)]
        if not all(part.value for part in made):
            return self.conclude(
                "failed",
                book.SECONDARY_FAILED,
                *made,
                command.cite("cause", rule=book.EXCUSES) if command.cause else None,
            )
        if missing := [test for test in tests if isinstance(test, str)]:
            return self.not_judged(missing[0], book.SECONDARY_FAILED, *made)
        return self.conclude("carried_out", book.SECONDARY_FAILED, *made)

    def _tests(self) -> Iterator[Explained[bool] | str]:
        """Clause 4: whether timing, end value and holding are met, or else the words for what one lacks."""
        command = self.command
        if command.reached_at:
            yield worked(
                "in_time",
                command.reached_at <= command.due_at,
                command.cite("reached_at"),
                command.cite("due_at"),
                rule=book.SECONDARY_FAILED,
            )
        power = self.given("power_mw") or self.sample("power_mw", command.due_at)
        yield (
            self._within("end_point_met", power, book.END_POINT)
            if power
            else "power_mw, and no telemetry for it"
        )
        if self.flat_stretches and (exemption := self._off_design_head()):
            yield exemption
            return
        for stretch in self.flat_stretches:
            yield from self._holding(stretch)

    def _holding(self, stretch: Period) -> Iterator[Explained[bool] | str]:
        """Clause 4: each hour's mean error, and its furthest sample, must be within tolerance."""
        first_hour = stretch.start.replace(minute=0, second=0, microsecond=0)
        low_w, high_w = sorted(int(edge.value * SCALE) for edge in (self._owed(), self._target()))
        for hour in Period(first_hour, stretch.end).split(HOUR):
            window, start = hour.shared_with(stretch) or hour, self.sheet.local(hour.start)
            signal = self.signal("power_mw", window)
            places, power_w = signal.over(window)
            if not places.size:
                yield f"telemetry for the hour from {start.isoformat()}"
                continue
            mean = worked(
                "mean_power_mw",
                Fraction(int(power_w.sum()), len(places) * SCALE),
                signal.at_place(int(places[0])),
                seconds=len(places),
            )
            yield self._within("hourly_mean_met", mean, book.HOURLY_HOLDING, hour=start)
            errors_w = np.abs(power_w - power_w.clip(low_w, high_w))
            if furthest := signal.at_place(int(places[errors_w.argmax()])):
                yield self._within("fluctuation_met", furthest, book.FLUCTUATION, hour=start)

    def _target(self) -> Amount:
        return amount(self.command.cite("target_mw"))

    def _owed(self) -> Amount:
        """Clause 4: a command binds only within the range that the operator set for the group."""
        target = self._target()
        if self.load_range is None:
            return target
        lowest, highest = (amount(self.load_range.cite(name)) for name in ("lowest_mw", "highest_mw"))
        owed_mw = min(max(target.value, lowest.value), highest.value)
        return worked("target_within_range_mw", owed_mw, target, lowest, highest, rule=book.SECONDARY_FAILED)

    def _within(self, name: str, power: Amount, rule: Rule, **about: Value) -> Explained[bool]:
        """Clause 4: the tolerance is a percentage of the target or a number of MW, if that is greater."""
        owed = self._owed()
        # A group that follows a command beyond its range is not off target.
        low_mw, high_mw = sorted((owed.value, self._target().value))
        target_mw = min(max(power.value, low_mw), high_mw)
        percent, floor_mw = book.TOLERANCES[rule]
        tolerance = worked(
            "tolerance_mw",
            max(abs(target_mw) * percent / 100, Fraction(floor_mw)),
            rule=rule,
            percent=percent,
            floor_mw=floor_mw,
        )
        error = worked("error_mw", power.value - target_mw, power, owed)
        return worked(name, abs(error.value) <= tolerance.value, error, tolerance, rule=rule, **about)

    def _off_design_head(self) -> Explained[bool] | None:
        """Clause 4: pumped storage need not hold its load off the design head."""
        command, standing = self.command, self.standing
        if self.sheet.plant.kind != "pumped_storage" or command.head_m is None:
            return None
        if standing is None or standing.design_head_m is None:
            raise NotReady(
                f"the command gives head_m, and {self.sheet.plant.code} has no secondary_standing with "
                "design_head_m",
                command.meta.place,
            )
        pumping = (command.target_mw or 0) < 0
        if command.head_m > standing.design_head_m if pumping else command.head_m < standing.design_head_m:
            return worked(
                "holding_exempt",
                True,
                command.cite("head_m"),
                standing.cite("design_head_m"),
                rule=book.HEAD_EXEMPTION,
            )
        return None
