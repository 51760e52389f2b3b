"""Whether a unit answered the frequency as it must, in the seconds in which it owed an answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.rules.nprch import book, kernel
from gridledger_ancillary.rules.nprch.check import Check, cite_spell, unless
from gridledger_ancillary.rules.nprch.evidence import MOST_STRETCHES_SHOWN, Evidence
from gridledger_ancillary.rules.nprch.kernel import Mask
from gridledger_ancillary.rules.nprch.terms import WATTS_IN_MW
from gridledger_common.blocks import Integers
from gridledger_common.caching import cached_property
from gridledger_common.calculation import Finding, Problem
from gridledger_common.explanation import Explanation, step
from gridledger_common.periods import Period
from gridledger_common.quantities import Exact, round_half_up
from gridledger_common.shared.telemetry import NOMINAL_UHZ

FOR_REVIEW = Problem(
    "large_change_for_review",
    "the power of {asset} was over 3% of rated off its set-point at 30 to 50 mHz for {seconds} s from {at}",
    book.REVIEW,
)


class Excursion(NamedTuple):
    """The part of an excursion that lies in one hour, after the allowed delay."""

    first: int
    seconds: int
    summed_response_w: int
    """Positive is the way that the frequency asked for."""
    fault: str | None


@dataclass(frozen=True)
class Participation:
    evidence: Evidence
    hour: Period
    owed: Mask
    """The hour's seconds with a range placed and the control in service."""

    @cached_property
    def _places(self) -> slice:
        return self.evidence.places(self.hour)

    def _with(self, mark: int) -> Mask:
        return self.owed & (self.evidence.marked.marks[self._places] & mark > 0)

    def _at(self, mask: Mask) -> Integers:
        return np.flatnonzero(mask) + int(self._places.start)

    @cached_property
    def _under_secondary(self) -> Mask:
        """The seconds in which the dispatcher saw secondary control move the unit. Only 2015 excuses them."""
        evidence = self.evidence
        spells = evidence.observed("secondary_control", self.hour) if evidence.terms.later_edition else []
        return evidence.during(spells, self.hour)

    def _deviation_uhz(self, places: Integers) -> Integers:
        return self.evidence.signals["frequency_hz"][places] - int(NOMINAL_UHZ)

    def _response_w(self, places: Integers) -> Integers:
        """The change of power the way that the frequency asks for."""
        evidence = self.evidence
        response: Integers = (evidence.target_w[places] - evidence.power_w[places]) * np.sign(
            self._deviation_uhz(places)
        )
        return response

    def _excursions(self) -> list[Excursion]:
        terms, places = self.evidence.terms, self._at(self._with(kernel.IN_MEAN))
        if not places.size:
            return []
        firsts = np.flatnonzero(np.diff(self.evidence.marked.excursion_starts[places], prepend=-1))
        columns = (
            np.ones(len(places), np.int64),
            self._response_w(places),
            (np.abs(self._deviation_uhz(places)) - terms.dead_band_uhz).clip(0),
            self._under_secondary[places - self._places.start].astype(np.int64),
        )
        sums = [np.add.reduceat(column, firsts).tolist() for column in columns]
        # Most excursions clear this whole number, and need no fractions.
        found, least_w = [], terms.whole_floor_w
        for first, seconds, response_w, beyond_uhz, under_secondary in zip(
            places[firsts].tolist(), *sums, strict=True
        ):
            fault = None
            # With a wide dead band, less than the floor may be all that is required.
            if (
                response_w < least_w * seconds
                and response_w < (floor := terms.floor_w * seconds) <= terms.mw_per_hz * beyond_uhz
            ):
                fault = (
                    "no_response" if response_w > -floor else None if under_secondary else "wrong_direction"
                )
            found.append(Excursion(first, seconds, response_w, fault))
        return found

    def _faulty_seconds(self) -> dict[str, Mask]:
        little, much = self._with(kernel.TOO_LITTLE), self._with(kernel.TOO_MUCH)
        if not self.evidence.terms.later_edition:
            return {"outside_corridor": little | much}
        wrong = little.copy()
        wrong[little] = self._response_w(self._at(little)) <= -self.evidence.terms.whole_floor_w
        counts = ~self._under_secondary
        return {
            "too_little_response": little & ~wrong,
            "wrong_direction": wrong & counts,
            "overshoot": much & counts,
        }

    def response(self) -> Check:
        faults = [(each.first, each.fault) for each in self._excursions() if each.fault]
        faults += [
            (int(self._at(mask)[0]), fault) for fault, mask in self._faulty_seconds().items() if mask.any()
        ]
        reasons = list(dict.fromkeys(fault for _, fault in sorted(faults)))
        violated_at = self.evidence.instant(min(faults)[0]) if faults else None
        return Check(reasons, lambda: self._explain_response(not faults), violated_at)

    def _explain_response(self, holds: bool) -> Explanation:
        evidence, terms = self.evidence, self.evidence.terms
        later, excursions = terms.later_edition, self._excursions()
        small, large = (book.RESPONSE, book.RESPONSE) if later else (book.SMALL, book.LARGE)
        means = [
            step(
                "mean_response_mw",
                Fraction(each.summed_response_w, each.seconds * WATTS_IN_MW),
                evidence.cite("frequency_hz", each.first),
                evidence.cite("power_mw", each.first),
                rule=small.ours,
                since=evidence.instant(each.first),
                seconds=each.seconds,
                fault=each.fault or "none",
            )
            for each in sorted(excursions, key=lambda each: not each.fault)[:MOST_STRETCHES_SHOWN]
        ]
        responded = step(
            "responded",
            not any(each.fault for each in excursions),
            terms.of(book.FLOOR).why,
            *means,
            rule=small,
        )
        alone, faulty = self._with(kernel.JUDGED_ALONE), self._faulty_seconds()
        counts = [
            step(
                f"{fault}_seconds",
                int(mask.sum()),
                *evidence.stretches(mask, self.hour),
                self._corridor(mask),
                rule=large,
            )
            for fault, mask in faulty.items()
        ]
        if later:
            thresholds = [terms.of(book.JUDGED_FROM_EDGE_MHZ).why, terms.of(book.OVERSHOOT_PERCENT).why]
            spells = evidence.observed("secondary_control", self.hour)
            thresholds += [cite_spell(each, "secondary_control", terms.inputs.zone) for each in spells]
        else:
            printed = (book.SMALL_FROM_MHZ, book.LARGE_BEYOND_MHZ, book.SHORTEST_ON_SUBSTITUTE_SECONDS)
            thresholds = [*(terms.of(each).why for each in printed), terms.of(book.CORRIDOR_EDGE).why]
        judged = step(
            "judged_seconds",
            int((alone | self._with(kernel.IN_MEAN)).sum()),
            *thresholds,
            terms.of(book.DELAY).why,
            terms.of(book.BRIDGED_GAP_SECONDS).why,
            None if any(mask.any() for mask in faulty.values()) else self._corridor(alone),
            rule=book.RESPONSE if later else book.JUDGED,
        )
        return step(
            "response_in_order",
            holds,
            judged,
            responded,
            *counts,
            rule=book.RESPONSE if later else book.JUDGED,
        )

    def failed_seconds(self) -> Mask:
        """The seconds that fail by themselves, and those of an excursion whose mean fails."""
        failed: Mask = np.logical_or.reduce(list(self._faulty_seconds().values()))
        in_mean = np.flatnonzero(self._with(kernel.IN_MEAN))
        for each in self._excursions():
            if each.fault:
                failed[in_mean[in_mean >= each.first - self._places.start][: each.seconds]] = True
        return failed

    def bound(self, place: int, way: int) -> tuple[Exact, Fraction, int]:
        """An edge of the corridor in a running second, the response behind it, and when that was asked."""
        evidence, terms = self.evidence, self.evidence.terms
        window = np.arange(place - terms.of(book.DELAY).value, place + 1)
        window = window[evidence.running[window]]
        deviations = self._deviation_uhz(window)
        at = deviations.argmax() if way < 0 else deviations.argmin()
        owed = required = terms.required_mw(int(deviations[at]))
        if terms.enough_mw is not None and -way * required > terms.enough_mw:
            owed = -way * terms.enough_mw
        percent: Exact = terms.of(book.TOLERANCE).value
        if terms.later_edition and way * deviations[-1] < 0:
            percent = terms.of(book.OVERSHOOT_PERCENT).value
        bound = Fraction(int(evidence.target_w[place]), WATTS_IN_MW) + owed + way * terms.share_mw(percent)
        return bound if terms.later_edition else round_half_up(bound), required, int(window[at])

    def _corridor(self, mask: Mask) -> Explanation | None:
        """The corridor in the first of some seconds."""
        if not mask.any():
            return None
        evidence, terms, place = self.evidence, self.evidence.terms, int(self._at(mask)[0])
        tolerance = terms.of(book.TOLERANCE)
        rule = book.RESPONSE.ours if terms.later_edition else book.CORRIDOR
        bounds = []
        for name, way in (("lower", -1), ("upper", 1)):
            bound, required, asked_at = self.bound(place, way)
            cited = step(
                "required_mw",
                required,
                evidence.cite("frequency_hz", asked_at),
                *terms.cite_governor(),
                rule=book.REQUIRED,
            )
            bounds.append(step(f"{name}_bound_mw", bound, cited, rule=rule))
        power = Fraction(int(evidence.power_w[place]), WATTS_IN_MW)
        return step(
            "compared_power_mw",
            power if terms.later_edition else round_half_up(power),
            *(evidence.cite(name, place) for name in ("power_mw", "setpoint_mw", "secondary_mw")),
            *bounds,
            tolerance.why,
            terms.of(book.RESPONSE_LIMIT).why,
            rule=rule,
            at=evidence.instant(place),
        )

    def on_setpoint(self) -> Check:
        terms = self.evidence.terms
        limit = terms.of(book.OFF_SETPOINT_SECONDS)
        off = self._with(kernel.OFF_SETPOINT) & ~self._under_secondary
        holds = int(off.sum()) < limit.value

        def explain() -> Explanation:
            stretches = self.evidence.stretches(off, self.hour, "power_mw")
            seconds = step(
                "off_setpoint_seconds",
                int(off.sum()),
                terms.of(book.OFF_SETPOINT_PERCENT).why,
                *stretches,
                rule=book.OFF_SETPOINT,
            )
            return step("on_setpoint", holds, seconds, limit.why, rule=book.OFF_SETPOINT)

        return Check(unless(holds, "off_setpoint"), explain, used=Fraction(int(off.sum()), limit.value - 1))

    def for_review(self) -> Iterator[Finding]:
        if (places := self._at(self._with(kernel.FOR_REVIEW))).size:
            evidence = self.evidence
            yield FOR_REVIEW.found(
                evidence.terms.unit.code, self.hour, seconds=len(places), at=evidence.instant(places[0])
            )
