"""Clause 4: whether a unit answered the frequency as it must, in the seconds in which it owed an answer."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.check import Check
from gridledger_ancillary.rules.nprch.corridor import WATTS_IN_MW, beyond_dead_band_uhz, required_parts
from gridledger_ancillary.rules.nprch.evidence import MOST_RUNS_SHOWN, Evidence
from gridledger_ancillary.rules.nprch.terms import NO_THRESHOLD_UHZ, Terms
from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.series.blocks import Integers, Mask


class Excursion(NamedTuple):
    """The part of an excursion that lies in one hour, after the allowed delay."""

    places: Integers
    summed_response_w: int
    """Positive is the way that the frequency asked for."""
    fault: str | None


class Response(NamedTuple):
    """How an edition judged an hour. Seconds are given by their places in the evidence."""

    excursions: Sequence[Excursion]
    """Those that are judged by their mean response."""
    compared: Integers
    """The seconds that are each compared with the corridor."""
    faulty: dict[str, Integers]
    """Those of them that fail, by the fault."""


def mean_fault(terms: Terms, seconds: int, summed_response_w: int, summed_beyond_uhz: int) -> str | None:
    """Clause 4.3, items 1 and 2: no response, or the wrong way. Ours: the mean is set against a floor."""
    floor = terms.floor_w * seconds
    # With a wide dead band, less than the floor may be all that is required.
    if summed_response_w >= floor or terms.mw_per_hz * summed_beyond_uhz < floor:
        return None
    return "no_response" if summed_response_w > -floor else "wrong_direction"


@dataclass(frozen=True)
class Participation:
    evidence: Evidence
    hour: Period
    owed: Mask
    """The hour's seconds with a range placed and the control in service."""

    @cached_property
    def _span(self) -> slice:
        return self.evidence.places(self.hour)

    @cached_property
    def places(self) -> Integers:
        """The seconds in which the unit ran, and owed an answer."""
        places: Integers = np.flatnonzero(self.owed & self.evidence.running[self._span]) + self._span.start
        return places

    def mask_of(self, places: Integers) -> Mask:
        mask = np.zeros(len(self.owed), bool)
        mask[places - self._span.start] = True
        return mask

    @cached_property
    def _distance_uhz(self) -> Integers:
        distance: Integers = np.abs(self.evidence.deviation_uhz[self.places])
        return distance

    def deviating(self, least_uhz: int, below_uhz: int = NO_THRESHOLD_UHZ) -> Integers:
        """Those of them with the frequency so far off 50 Hz, on either side."""
        return self.places[(self._distance_uhz >= least_uhz) & (self._distance_uhz < below_uhz)]

    def after_delay(self, places: Integers, least_uhz: int = NO_THRESHOLD_UHZ) -> Integers:
        """Those seconds by which the allowed delay has passed since their excursion began.

        With no threshold it is since the last gap, as what the unit is still answering is unknown till then.
        """
        if not places.size:
            return places
        age_seconds: Integers = places - self.evidence.excursion_starts(least_uhz)[places]
        return places[age_seconds >= self.evidence.terms.of(book.DELAY).value]

    def response_w(self, places: Integers) -> Integers:
        """The change of power the way that the frequency asks for."""
        evidence = self.evidence
        change = evidence.power_w[places] - evidence.target_w(places)
        response: Integers = np.where(evidence.deviation_uhz[places] < 0, change, -change)
        return response

    def excursions(self, places: Integers, least_uhz: int, excused: Collection[int] = ()) -> list[Excursion]:
        """An excursion with any of the `excused` seconds may go the wrong way."""
        evidence, terms, found = self.evidence, self.evidence.terms, []
        if not (places := self.after_delay(places, least_uhz)).size:
            return []
        firsts = np.flatnonzero(np.diff(evidence.excursion_starts(least_uhz)[places], prepend=-1))
        responses_w = np.add.reduceat(self.response_w(places), firsts).tolist()
        beyond = beyond_dead_band_uhz(evidence.deviation_uhz[places], terms.dead_band_uhz)
        beyonds_uhz = np.abs(np.add.reduceat(beyond, firsts)).tolist()
        bounds = pairwise([*firsts.tolist(), len(places)])
        for (first, end), response_w, beyond_uhz in zip(bounds, responses_w, beyonds_uhz, strict=True):
            own = places[first:end]
            fault = mean_fault(terms, len(own), response_w, beyond_uhz)
            if fault == "wrong_direction" and any(place in excused for place in own.tolist()):
                fault = None
            found.append(Excursion(own, response_w, fault))
        return found

    @cached_property
    def response(self) -> Response:
        return self.evidence.terms.edition.judge_response(self)

    def check(self) -> Check:
        """Clause 4.3: any fault is a violation. Its time is that of the first."""
        response = self.response
        faults = [(int(own.places[0]), own.fault) for own in response.excursions if own.fault]
        faults += [(int(places[0]), fault) for fault, places in response.faulty.items() if places.size]
        reasons = list(dict.fromkeys(fault for _, fault in sorted(faults)))
        violated_at = self.evidence.instant(min(faults)[0]) if faults else None
        return Check(reasons, lambda: self._explain(not faults), violated_at)

    def failed_seconds(self) -> Mask:
        """The seconds that fail by themselves, and those of an excursion whose mean fails."""
        in_means = (excursion.places for excursion in self.response.excursions if excursion.fault)
        return self.mask_of(np.concatenate([*self.response.faulty.values(), *in_means]))

    def bounds_mw(self, places: Integers) -> list[tuple[Fraction, Fraction]]:
        """The lower and the upper bound of power in each of some running seconds."""
        terms = self.evidence.terms
        lower, upper = terms.edition.bounds_parts(terms, self.evidence.corridor_at(places))
        return [(self._mw(low), self._mw(high)) for low, high in zip(lower, upper, strict=True)]

    def _mw(self, power_parts: np.int64) -> Fraction:
        return Fraction(int(power_parts), self.evidence.terms.characteristic.parts * WATTS_IN_MW)

    def _explain(self, holds: bool) -> Explanation:
        evidence, terms = self.evidence, self.evidence.terms
        (excursions, compared, faulty), rules = self.response, terms.edition.RESPONSE_RULES
        faults_first = sorted(excursions, key=lambda excursion: not excursion.fault)
        responded = step(
            "responded",
            not any(excursion.fault for excursion in excursions),
            terms.of(book.FLOOR).why,
            *map(self._explain_mean, faults_first[:MOST_RUNS_SHOWN]),
            rule=rules.mean,
        )
        counts = [
            step(
                f"{fault}_seconds",
                len(places),
                *evidence.runs(self.mask_of(places), self.hour),
                self._explain_corridor(places),
                rule=rules.second,
            )
            for fault, places in faulty.items()
        ]
        judged = step(
            "judged_seconds",
            len(set(compared).union(*(excursion.places for excursion in excursions))),
            *terms.edition.cite_thresholds(evidence, self.hour),
            terms.of(book.DELAY).why,
            terms.of(book.BRIDGED_GAP_SECONDS).why,
            None if any(map(len, faulty.values())) else self._explain_corridor(compared),
            rule=rules.judged,
        )
        return step("response_in_order", holds, judged, responded, *counts, rule=rules.judged)

    def _explain_mean(self, excursion: Excursion) -> Explanation:
        evidence, first, seconds = self.evidence, int(excursion.places[0]), len(excursion.places)
        return step(
            "mean_response_mw",
            Fraction(excursion.summed_response_w, seconds * WATTS_IN_MW),
            evidence.cite("frequency_hz", first),
            evidence.cite("power_mw", first),
            rule=evidence.terms.edition.RESPONSE_RULES.mean.ours,
            since=evidence.instant(first),
            seconds=seconds,
            fault=excursion.fault or "none",
        )

    def _explain_corridor(self, places: Integers) -> Explanation | None:
        """The corridor in the first of some seconds."""
        if not places.size:
            return None
        evidence, terms, place = self.evidence, self.evidence.terms, int(places[0])
        rule = terms.edition.RESPONSE_RULES.bounds
        window = np.arange(place - terms.of(book.DELAY).value, place + 1)
        window = window[evidence.running[window]]
        required = required_parts(deviations := evidence.deviation_uhz[window], terms.characteristic)

        def bound(name: str, bound_mw: Fraction, row: np.intp) -> Explanation:
            asked = evidence.cite("frequency_hz", window[row])
            cited = step(
                "required_mw", self._mw(required[row]), asked, *terms.cite_governor(), rule=book.REQUIRED
            )
            return step(name, bound_mw, cited, rule=rule)

        [(lower, upper)] = self.bounds_mw(places[:1])
        [power] = terms.edition.as_compared(terms, evidence.corridor_at(places[:1]).power_parts)
        return step(
            "compared_power_mw",
            self._mw(power),
            *(evidence.cite(name, place) for name in ("power_mw", "setpoint_mw", "secondary_mw")),
            bound("lower_bound_mw", lower, deviations.argmax()),
            bound("upper_bound_mw", upper, deviations.argmin()),
            terms.of(book.TOLERANCE).why,
            terms.of(book.RESPONSE_LIMIT).why,
            rule=rule,
            at=evidence.instant(place),
        )
