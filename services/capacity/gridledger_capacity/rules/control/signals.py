"""Telemetry around an event or a command: the ancillary service's, and readings uploaded over it."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction

import numpy as np

from gridledger_capacity.rules.control.book import LONGEST_UPDATE_SECONDS
from gridledger_capacity.rules.control.records import TelemetryReading
from gridledger_common.core.explanation import Explanation
from gridledger_common.core.periods import SECOND, Period
from gridledger_common.core.quantities import to_scaled
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount, amount, total, worked
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import PLACES, TelemetryBlock, Trace

SCALE = 10**PLACES


def whole_second(instant: datetime) -> datetime:
    return instant.replace(microsecond=0)


class Signal:
    """One signal of one asset, with a place for each second of a period."""

    def __init__(self, inputs: Inputs, asset: str, name: str, period: Period, *, is_unit: bool) -> None:
        self.asset, self.name = asset, name
        self.period = period = Period(whole_second(period.start), whole_second(period.end))
        self._zone = inputs.zone
        self._trace = Trace(inputs.get(TelemetryBlock, asset, period) if is_unit else [], period, [name])
        self.values = self._trace.signals[name]
        self._readings = [
            reading
            for reading in inputs.get(TelemetryReading, asset, period)
            if getattr(reading, name) is not None
        ]
        self._uploaded = np.full(len(self.values), -1, np.int32)
        for index, reading in enumerate(self._readings):
            places = self.places(reading.span(inputs.zone))
            self.values[places], self._uploaded[places] = to_scaled(getattr(reading, name), PLACES), index

    def places(self, window: Period) -> slice:
        start, end = (max((edge - self.period.start) // SECOND, 0) for edge in (window.start, window.end))
        return slice(start, end)

    def sampled(self, window: Period) -> Integers:
        """The places in a window that have a value."""
        places = self.places(window)
        return np.flatnonzero(self.values[places] != MISSING) + int(places.start)

    def cite(self, place: int) -> Explanation:
        index = int(self._uploaded[place])
        return self._trace.cite(self.name, place) if index < 0 else self._readings[index].cite(self.name)

    def mean(self, name: str, window: Period, rule: Rule) -> Amount | None:
        """The mean of a window's samples. It cites the first and the last."""
        places = self.sampled(window)
        if not places.size:
            return None
        mean = Fraction(int(self.values[places].sum()), len(places) * SCALE)
        edges = dict.fromkeys((int(places[0]), int(places[-1])))
        return worked(
            name,
            mean,
            *map(self.cite, edges),
            rule=rule,
            asset=self.asset,
            samples=len(places),
            start=window.start.astimezone(self._zone),
        )

    def longest_gap_seconds(self, window: Period) -> int:
        """The longest time in a window from one sample, or its edge, to the next."""
        places = self.places(window)
        return int(np.diff([places.start - 1, *self.sampled(window), places.stop]).max())

    def latest(self, place: int) -> int | None:
        """The place of the sample that is current at a place: the last one, unless it is out of date."""
        first = max(place - LONGEST_UPDATE_SECONDS, 0)
        found = np.flatnonzero(self.values[first : place + 1] != MISSING)
        return first + int(found[-1]) if found.size else None

    def held(self) -> Integers:
        """Each second's current sample. Units need not be sampled in the same second to be added up."""
        seconds = np.arange(len(self.values))
        last = np.maximum.accumulate(np.where(self.values != MISSING, seconds, -LONGEST_UPDATE_SECONDS - 1))
        return np.where(seconds - last <= LONGEST_UPDATE_SECONDS, self.values[last.clip(min=0)], MISSING)


class GroupSignal:
    """A group's own signal or, if it has none, that of its units: their sum, or their mean for voltage.

    A unit with no sample at all is left out if it is not running, and otherwise makes the sum unknown.
    """

    def __init__(
        self, inputs: Inputs, name: str, period: Period, units: Sequence[str], running: Sequence[str]
    ) -> None:
        wide = Period(period.start - LONGEST_UPDATE_SECONDS * SECOND, period.end + SECOND)
        self.name = name
        self._own = Signal(inputs, inputs.subject, name, wide, is_unit=False)
        self._parts = [self._own]
        if not self._own.sampled(wide).size:
            signals = [Signal(inputs, unit, name, wide, is_unit=True) for unit in units]
            needed = () if name == "voltage_kv" else running
            self._parts = [
                signal for signal in signals if signal.sampled(wide).size or signal.asset in needed
            ] or self._parts

    def at(self, instant: datetime) -> Amount | None:
        return self.at_place(self._own.places(Period.at(instant)).start)

    def at_place(self, place: int) -> Amount | None:
        samples = []
        for part in self._parts:
            if (latest := part.latest(place)) is None:
                return None
            samples.append(amount(part.cite(latest)))
        summed = total(f"group_{self.name}", samples)
        if self.name == "voltage_kv":
            return worked("group_voltage_kv", summed.value / len(samples), *samples)
        return summed

    def over(self, window: Period) -> tuple[Integers, Integers]:
        """The places of a window at which the sum is known, and the sum at each."""
        places = self._own.places(window)
        parts = np.array([part.held()[places] for part in self._parts])
        known = np.flatnonzero((parts != MISSING).all(axis=0))
        return known + places.start, parts[:, known].sum(axis=0)
