"""A stretch's telemetry, second by second: the monitor's where it counts, else the substitute data."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import datetime
from operator import attrgetter

import numpy as np

from gridledger_ancillary.rules.nprch import book, deadlines, receipts
from gridledger_ancillary.rules.nprch.kernel import Marked, Mask, Seconds, mark
from gridledger_ancillary.rules.nprch.records import NprchObservation
from gridledger_ancillary.rules.nprch.terms import LARGEST_DEVIATION_UHZ, LARGEST_POWER_W, Terms
from gridledger_common.blocks import Integers
from gridledger_common.caching import cached_property
from gridledger_common.compiled import inner, kernel
from gridledger_common.explanation import Explained, Explanation, step
from gridledger_common.periods import HOUR, SECOND, Period, local_day
from gridledger_common.records import IntervalRecord
from gridledger_common.shared.telemetry import NOMINAL_UHZ, TelemetryBlock, Trace

# An excursion's age, the corridor's window and a gap before them all lie within this.
LEAD = (book.LONGEST_DELAY_SECONDS + 60) * SECOND
TAIL = 60 * SECOND
MOST_STRETCHES_SHOWN = 20
_MEASURED = ("frequency_hz", "power_mw", "setpoint_mw")
_OPTIONAL = ("secondary_mw", "quality", "on_line", "fcr_on")


class Evidence:
    def __init__(
        self, terms: Terms, blocks: Sequence[TelemetryBlock], observations: Sequence[NprchObservation]
    ) -> None:
        self.terms = terms
        self.period = Period(terms.period.start - LEAD, terms.period.end + TAIL)
        self.count = self.period.length // SECOND
        self.observations = [each for each in observations if each.period.overlaps(self.period)]
        self.late: list[TelemetryBlock] = []
        # The blocks come in order of start, and none is longer than an hour.
        first, end = (
            bisect_left(blocks, at, key=attrgetter("start"))
            for at in (self.period.start - HOUR, self.period.end)
        )
        near = [each for each in blocks[first:end] if each.end > self.period.start]
        counted = [kept for each in near if (kept := self._in_time(each))]
        given = {name for signals in {each.signals for each in counted} for name in signals.split("+")}
        names = [*_MEASURED, *(name for name in _OPTIONAL if name in given)]
        admitted = terms.contract.has_monitor or terms.later_edition
        self._monitor = Trace(
            [each for each in counted if admitted and not each.substitute], self.period, names
        )
        self.from_monitor = usable(self._monitor.signals) & ~self.during(self.observed("false_data"))
        self.from_substitute = np.zeros(self.count, bool)
        self.signals = self._monitor.signals
        if substitutes := [each for each in counted if each.substitute]:
            self._substitute = Trace(substitutes, self.period, names)
            self.from_substitute = usable(self._substitute.signals) & ~self.from_monitor
            self.signals = {
                name: np.where(self.from_substitute, self._substitute.signals[name], values)
                for name, values in self.signals.items()
            }
        self.known = self.from_monitor | self.from_substitute
        self.power_w = self.signals["power_mw"]
        self.off_line = self.known & (self.power_w <= 0) | self.switched_off("on_line")
        self.running = self.known & ~self.off_line & ~self.during(self.observed("off_line"))
        self.target_w = self.signals["setpoint_mw"]
        if "secondary_mw" in self.signals:
            self.target_w = np.empty(self.count, np.int64)
            _add_secondary(
                self.signals["setpoint_mw"], self.signals["secondary_mw"], LARGEST_POWER_W, self.target_w
            )

    def deadline(self, at: datetime, substitute: bool) -> Explained[datetime] | None:
        terms = self.terms
        if terms.inputs.market.is_history(Period.at(at)):
            return None
        if terms.later_edition:
            return deadlines.data_due(terms, at)
        return deadlines.substitute_due(terms, local_day(at, terms.inputs.zone)) if substitute else None

    def _in_time(self, block: TelemetryBlock) -> TelemetryBlock | None:
        if receipts.received_at(block) is None or not (block.substitute or self.terms.later_edition):
            return block
        deadline = self.deadline(block.start, block.substitute)
        kept = receipts.received_by(block, deadline.value) if deadline else block
        if kept is not block:
            self.late.append(block)
        return kept

    @cached_property
    def secondary_w(self) -> Integers:
        return self.target_w - self.signals["setpoint_mw"]

    @property
    def seconds(self) -> Seconds:
        return Seconds(self.running, self.signals["frequency_hz"], self.power_w, self.target_w)

    @cached_property
    def marked(self) -> Marked:
        return mark(self.seconds, self.from_substitute, self.terms.law)

    def switched_off(self, flag: str) -> Mask:
        return self.known & (self.signals[flag] == 0) if flag in self.signals else np.zeros(self.count, bool)

    def observed(self, fact: str, period: Period | None = None) -> list[NprchObservation]:
        return [
            each
            for each in self.observations
            if each.fact == fact and each.period.overlaps(period or self.period)
        ]

    def places(self, period: Period) -> slice:
        """Every second that a period touches."""
        first, end = (
            (period.start - self.period.start) // SECOND,
            -((self.period.start - period.end) // SECOND),
        )
        return slice(max(first, 0), max(min(end, self.count), 0))

    def during(self, spells: Iterable[IntervalRecord], period: Period | None = None) -> Mask:
        """Which seconds of a period, by default the whole stretch, any of the spells touches."""
        within = self.places(period or self.period)
        mask = np.zeros(within.stop - within.start, bool)
        for spell in spells:
            own = self.places(spell.period)
            mask[max(own.start - within.start, 0) : max(own.stop - within.start, 0)] = True
        return mask

    def instant(self, place: int) -> datetime:
        return (self.period.start + int(place) * SECOND).astimezone(self.terms.inputs.zone)

    def cite(self, name: str, place: int) -> Explanation:
        trace = self._substitute if self.from_substitute[place] else self._monitor
        return trace.cite(name, int(place)) if name in trace.signals else Explanation(name, None, "input")

    def stretches(self, mask: Mask, hour: Period, signal: str = "") -> list[Explanation]:
        """The first unbroken runs of an hour's mask, each with a signal's value at its start."""
        offset = self.places(hour).start
        return [
            step(
                "seconds",
                end - start,
                self.cite(signal, offset + start) if signal else None,
                since=self.instant(offset + start),
            )
            for start, end in runs_of(mask)[:MOST_STRETCHES_SHOWN]
        ]


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def usable(signals: dict[str, Integers]) -> Mask:
    """Seconds of good quality that hold every measurement. A unit that is off line needs only its power."""
    frequency, power, plan = (signals[name] for name in _MEASURED)
    good = np.empty(len(power), bool)
    _find_measured(frequency, power, plan, LARGEST_DEVIATION_UHZ, LARGEST_POWER_W, good)
    return good & (signals["quality"] != 0) if "quality" in signals else good


@inner
def _within(value: int, middle: int, reach: int) -> bool:
    return (value >= middle - reach) & (value <= middle + reach)


@kernel
def _find_measured(
    frequency: Integers, power: Integers, plan: Integers, most_uhz: int, most_w: int, measured: Mask
) -> None:
    for second in range(len(measured)):
        whole = _within(frequency[second], NOMINAL_UHZ, most_uhz) & _within(plan[second], 0, most_w)
        measured[second] = _within(power[second], 0, most_w) & (whole | (power[second] <= 0))


@kernel
def _add_secondary(plan: Integers, secondary: Integers, most_w: int, target: Integers) -> None:
    """A secondary set-point that is missing is none."""
    for second in range(len(plan)):
        target[second] = plan[second] + secondary[second] * _within(secondary[second], 0, most_w)
