"""The dispatcher's own telemetry (ОИК), as evidence beside the provider's."""

from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.records import DispatchBlock
from gridledger_ancillary.rules.nprch.terms import UHZ_IN_MHZ, Terms
from gridledger_ancillary.rules.reserves.series import held
from gridledger_common.core.explanation import Explanation
from gridledger_common.core.periods import SECOND, Period
from gridledger_common.core.sequences import runs_where
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.telemetry import SECONDS_IN_HOUR, TelemetryBlock, Trace

SIGNALS = ("power_mw", "frequency_hz")


class Dispatch:
    """One place for each second of a period. It is sampled slowly, so each value stands for a while."""

    def __init__(self, terms: Terms, blocks: Sequence[DispatchBlock], period: Period) -> None:
        self._terms, self._period = terms, period
        # The two kinds are packed alike.
        self._trace = Trace(cast("Sequence[TelemetryBlock]", blocks), period, SIGNALS)
        stands = terms.of(book.DISPATCH_STANDS_SECONDS).value
        self.signals = {name: held(values, stands) for name, values in self._trace.signals.items()}
        self.power_w, self.frequency_uhz = (self.signals[name] for name in SIGNALS)
        self.has_power = self.power_w != MISSING

    def contradicts(self, signals: dict[str, Integers], usable: Mask) -> Mask:
        """Clause 3.3.2: plainly false data. Ours: far from the dispatcher's for a minute on end."""
        terms, differs = self._terms, np.zeros(len(usable), bool)
        most = {
            "power_mw": int(terms.share_w(terms.of(book.FALSE_POWER_PERCENT).value)),
            "frequency_hz": terms.of(book.FALSE_FREQUENCY_MHZ).value * UHZ_IN_MHZ,
        }
        for name, ours in self.signals.items():
            # A unit that is off line does not turn at the grid's frequency.
            compared = usable & (ours != MISSING) & ((name == "power_mw") | (signals["power_mw"] > 0))
            differs[compared] |= np.abs(signals[name][compared] - ours[compared]) > most[name]
        # Each hour is taken apart, so that none waits for the next one's data.
        first_hour = (terms.period.start - self._period.start) // SECOND
        shortest = terms.of(book.FALSE_FROM_SECONDS).value
        for first, end in pairwise([0, *range(first_hour, len(differs), SECONDS_IN_HOUR), len(differs)]):
            hour = differs[first:end]
            for run in runs_where(hour):
                hour[run.start : run.stop] = len(run) >= shortest
        return differs

    def cite(self, name: str, place: int) -> Explanation:
        """The sample that stands at a place."""
        if self.signals[name][place] != MISSING:
            place = int(np.flatnonzero(self._trace.signals[name][: place + 1] != MISSING)[-1])
        return self._trace.cite(name, place)

    def cite_limits(self) -> list[Explanation]:
        of = self._terms.of
        return [
            of(book.FALSE_POWER_PERCENT).why,
            of(book.FALSE_FREQUENCY_MHZ).why,
            of(book.FALSE_FROM_SECONDS).why,
        ]
