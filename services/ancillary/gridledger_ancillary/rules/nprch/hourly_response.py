"""One hour's part of a day's response: whether it is a violation, and why."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.check import Check
from gridledger_ancillary.rules.nprch.corridor import WATTS_IN_MW, required_parts
from gridledger_ancillary.rules.nprch.evidence import MOST_RUNS_SHOWN, Evidence
from gridledger_ancillary.rules.nprch.participation import Excursion, Response
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.series.blocks import Integers, Mask


@dataclass(frozen=True)
class HourlyResponse:
    evidence: Evidence
    hour: Period
    owed: Mask
    """The evidence's seconds in which the unit ran, and owed an answer."""
    response: Response

    @property
    def places(self) -> Integers:
        """Those of this hour."""
        span = self.evidence.places(self.hour)
        return np.flatnonzero(self.owed[span]) + int(span.start)

    def mask_of(self, places: Integers) -> Mask:
        span = self.evidence.places(self.hour)
        mask = np.zeros(span.stop - span.start, bool)
        mask[places - span.start] = True
        return mask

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
        (excursions, compared, faulty, _), rules = self.response, terms.edition.RESPONSE_RULES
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
                rule=rules.faults[fault],
            )
            for fault, places in faulty.items()
        ]
        judged = step(
            "judged_seconds",
            len(set(compared).union(*faulty.values(), *(excursion.places for excursion in excursions))),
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
            *(evidence.cite(name, place) for name in ("power_mw", "setpoint_mw")),
            evidence.cite_secondary(place),
            bound("lower_bound_mw", lower, deviations.argmax()),
            bound("upper_bound_mw", upper, deviations.argmin()),
            terms.of(book.TOLERANCE).why,
            terms.of(book.RESPONSE_LIMIT).why,
            rule=rule,
            at=evidence.instant(place),
        )
