"""A day's telemetry, second by second: the monitor's where it counts, else the substitute data."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import datetime
from operator import attrgetter

import numpy as np

from gridledger_ancillary.rules.nprch import book, corridor, excursions, receipts
from gridledger_ancillary.rules.nprch.records import NprchObservation
from gridledger_ancillary.rules.nprch.terms import LARGEST_DEVIATION_UHZ, LARGEST_POWER_W, Terms
from gridledger_ancillary.rules.windows import trailing_extremes
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.core.records import IntervalRecord
from gridledger_common.core.sequences import runs_where
from gridledger_common.series.blocks import Integers, Mask
from gridledger_common.series.telemetry import NOMINAL_UHZ, TelemetryBlock, Trace

# An excursion's age, the corridor's window and a gap before them all lie within this.
LEAD = (book.LONGEST_DELAY_SECONDS + 60) * SECOND
TAIL = 60 * SECOND
MOST_RUNS_SHOWN = 20
_MEASURED = ("frequency_hz", "power_mw", "setpoint_mw")
_OPTIONAL = ("secondary_mw", "quality", "on_line", "fcr_on")


class Evidence:
    def __init__(
        self, terms: Terms, blocks: Sequence[TelemetryBlock], observations: Sequence[NprchObservation]
    ) -> None:
        self.terms = terms
        self.period = Period(terms.period.start - LEAD, terms.period.end + TAIL)
        self.count = self.period.length // SECOND
        self._places: dict[Period, slice] = {}
        self.observations = [
            observation for observation in observations if observation.period.overlaps(self.period)
        ]
        self.late: list[TelemetryBlock] = []
        # The blocks come in order of start, and none is longer than an hour.
        first, end = (
            bisect_left(blocks, at, key=attrgetter("start"))
            for at in (self.period.start - HOUR, self.period.end)
        )
        near = [block for block in blocks[first:end] if block.end > self.period.start]
        counted = [kept for block in near if (kept := self._in_time(block))]
        given = {name for signals in {block.signals for block in counted} for name in signals.split("+")}
        names = [*_MEASURED, *(name for name in _OPTIONAL if name in given)]
        admitted = terms.edition.admits_monitor(terms.contract)
        self._monitor = Trace(
            [block for block in counted if admitted and not block.substitute], self.period, names
        )
        self.from_monitor = usable(self._monitor.signals) & ~self.during(self.observed("false_data"))
        self.from_substitute = np.zeros(self.count, bool)
        self.signals = self._monitor.signals
        if substitutes := [block for block in counted if block.substitute]:
            self._substitute = Trace(substitutes, self.period, names)
            self.from_substitute = usable(self._substitute.signals) & ~self.from_monitor
            self.signals = {
                name: np.where(self.from_substitute, self._substitute.signals[name], values)
                for name, values in self.signals.items()
            }
        self.known = self.from_monitor | self.from_substitute
        self.power_w = self.signals["power_mw"]
        self.off_line = self.known & (self.power_w <= 0) | self._switched_off("on_line")
        self.running = self.known & ~self.off_line & ~self.during(self.observed("off_line"))
        self.control_off = self._switched_off("fcr_on")
        self.deviation_uhz = self.signals["frequency_hz"] - NOMINAL_UHZ
        self._starts: dict[int, Integers] = {}
        self._lengths: dict[int, Integers] = {}

    def secondary_w(self, places: Integers | slice) -> Integers:
        """A secondary set-point that is missing is none."""
        if "secondary_mw" not in self.signals:
            return np.zeros_like(self.power_w[places])
        secondary = self.signals["secondary_mw"][places]
        return np.where(_within(secondary, 0, LARGEST_POWER_W), secondary, 0)

    def target_w(self, places: Integers | slice) -> Integers:
        return corridor.target_w(self.signals["setpoint_mw"][places], self.secondary_w(places))

    def deadline(self, at: datetime, substitute: bool) -> Explained[datetime] | None:
        terms = self.terms
        if terms.inputs.market.is_history(Period.at(at)):
            return None
        return terms.edition.data_due(terms, at, substitute)

    def _in_time(self, block: TelemetryBlock) -> TelemetryBlock | None:
        if receipts.received_at(block) is None:
            return block
        deadline = self.deadline(block.start, block.substitute)
        kept = receipts.received_by(block, deadline.value) if deadline else block
        if kept is not block:
            self.late.append(block)
        return kept

    def excursion_starts(self, least_uhz: int) -> Integers:
        """With no threshold, they are the first seconds after each long gap."""
        if least_uhz not in self._starts:
            bridged = self.terms.of(book.BRIDGED_GAP_SECONDS).value
            self._starts[least_uhz] = excursions.starts(self.running, self.deviation_uhz, least_uhz, bridged)
        return self._starts[least_uhz]

    def excursion_lengths(self, least_uhz: int) -> Integers:
        if least_uhz not in self._lengths:
            bridged = self.terms.of(book.BRIDGED_GAP_SECONDS).value
            self._lengths[least_uhz] = excursions.lengths(
                self.running, self.deviation_uhz, least_uhz, bridged
            )
        return self._lengths[least_uhz]

    def extremes_uhz(self, places: Integers) -> tuple[Integers, Integers]:
        """Annex 2, under formula 4: the lowest and the highest deviation within the allowed delay."""
        delay = self.terms.of(book.DELAY).value
        return trailing_extremes(self.deviation_uhz, self.running, places, delay)

    def corridor_at(self, places: Integers) -> corridor.Corridor:
        unit = self.terms.characteristic
        target = self.target_w(places) * unit.parts
        least, greatest = corridor.total_setpoints_parts(target, *self.extremes_uhz(places), unit)
        return corridor.Corridor(
            self.deviation_uhz[places], self.power_w[places] * unit.parts, target, least, greatest
        )

    def _switched_off(self, flag: str) -> Mask:
        return self.known & (self.signals[flag] == 0) if flag in self.signals else np.zeros(self.count, bool)

    def observed(self, fact: str, period: Period | None = None) -> list[NprchObservation]:
        return [
            observation
            for observation in self.observations
            if observation.fact == fact and observation.period.overlaps(period or self.period)
        ]

    def places(self, period: Period) -> slice:
        """Every second that a period touches."""
        if (found := self._places.get(period)) is None:
            first = (period.start - self.period.start) // SECOND
            end = -((self.period.start - period.end) // SECOND)
            found = self._places[period] = slice(max(first, 0), max(min(end, self.count), 0))
        return found

    def during(self, intervals: Iterable[IntervalRecord], period: Period | None = None) -> Mask:
        """Which seconds of a period, by default all that is held, any of the intervals touches."""
        within = self.places(period or self.period)
        mask = np.zeros(within.stop - within.start, bool)
        for interval in intervals:
            own = self.places(interval.period)
            mask[max(own.start - within.start, 0) : max(own.stop - within.start, 0)] = True
        return mask

    def instant(self, place: int) -> datetime:
        return (self.period.start + int(place) * SECOND).astimezone(self.terms.inputs.zone)

    def cite(self, name: str, place: int) -> Explanation:
        trace = self._substitute if self.from_substitute[place] else self._monitor
        return trace.cite(name, int(place)) if name in trace.signals else Explanation(name, None, "input")

    def runs(self, mask: Mask, hour: Period, signal: str = "") -> list[Explanation]:
        """The first unbroken runs of an hour's mask, each with a signal's value at its start."""
        offset = self.places(hour).start
        return [
            step(
                "seconds",
                len(run),
                self.cite(signal, offset + run.start) if signal else None,
                since=self.instant(offset + run.start),
            )
            for run in runs_where(mask)[:MOST_RUNS_SHOWN]
        ]


def usable(signals: dict[str, Integers]) -> Mask:
    """Seconds of good quality that hold every measurement. A unit that is off line needs only its power."""
    frequency, power, plan = (signals[name] for name in _MEASURED)
    is_whole = _within(frequency, NOMINAL_UHZ, LARGEST_DEVIATION_UHZ) & _within(plan, 0, LARGEST_POWER_W)
    good = _within(power, 0, LARGEST_POWER_W) & (is_whole | (power <= 0))
    return good & (signals["quality"] != 0) if "quality" in signals else good


def _within(values: Integers, middle: int, reach: int) -> Mask:
    return (values >= middle - reach) & (values <= middle + reach)
