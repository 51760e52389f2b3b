"""Clause 3.4.3: the power and frequency that show the range, the dispatcher's or the monitor's."""

import numpy as np

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.windows import trailing_extremes
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.telemetry import NOMINAL_UHZ


class RangeEvidence:
    """Its places are those of the evidence."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.power_w, self.running = evidence, evidence.power_w, evidence.running
        self._deviation_uhz = evidence.deviation_uhz
        self._from_dispatch = np.zeros(evidence.count, bool)
        if dispatch := evidence.dispatch:
            preferred = evidence.terms.of(book.RANGE_SOURCE).value == "dispatch"
            taken = ~evidence.known | preferred
            self._from_dispatch = (
                taken & (dispatch.power_w > 0) & ~evidence.during(evidence.observed("off_line"))
            )
            self.power_w = np.where(self._from_dispatch, dispatch.power_w, evidence.power_w)
            self.running = evidence.running | self._from_dispatch
            # A second for which neither has a frequency excuses nothing.
            own_uhz = np.where(evidence.running, evidence.deviation_uhz, 0)
            has_frequency = taken & (dispatch.frequency_uhz != MISSING)
            self._deviation_uhz = np.where(has_frequency, dispatch.frequency_uhz - NOMINAL_UHZ, own_uhz)

    def extremes_uhz(self, places: Integers) -> tuple[Integers, Integers]:
        """The lowest and the highest deviation within the allowed delay."""
        delay = self.evidence.terms.of(book.DELAY).value
        return trailing_extremes(self._deviation_uhz, self.running, places, delay)

    def runs(self, mask: Mask, hour: Period) -> list[Explanation]:
        """The first unbroken runs of an hour's mask, each with the power at its start."""
        return self.evidence.runs(mask, hour, self._cite_power)

    def _cite_power(self, place: int) -> Explanation:
        dispatch = self.evidence.dispatch
        return (dispatch if dispatch and self._from_dispatch[place] else self.evidence).cite(
            "power_mw", place
        )

    def why(self, hour: Period) -> Explanation | None:
        evidence = self.evidence
        if evidence.dispatch is None:
            return None
        seconds = int(self._from_dispatch[evidence.places(hour)].sum())
        chosen = (
            evidence.terms.of(book.RANGE_SOURCE).why,
            evidence.terms.of(book.DISPATCH_STANDS_SECONDS).why,
        )
        return step("dispatch_seconds", seconds, *chosen, rule=book.RANGE_EVIDENCE)
