"""A day's telemetry, second by second: the monitor's where it counts, else the substitute data."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import partial
from operator import attrgetter

import numpy as np

from gridledger_ancillary.rules.nprch import blocking, book, corridor, excursions, receipts
from gridledger_ancillary.rules.nprch.corridor import Edges
from gridledger_ancillary.rules.nprch.dispatch import Dispatch
from gridledger_ancillary.rules.nprch.records import DispatchBlock, NprchObservation
from gridledger_ancillary.rules.nprch.terms import LARGEST_DEVIATION_UHZ, LARGEST_POWER_W, Terms
from gridledger_ancillary.rules.windows import trailing_extremes
from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.core.records import IntervalRecord
from gridledger_common.core.sequences import runs_where
from gridledger_common.series.blocks import Integers, Mask
from gridledger_rulebooks.telemetry import NOMINAL_UHZ, TelemetryBlock, Trace, quantity_at

# An excursion's age, the corridor's window and a gap before them all lie within this.
LEAD = (book.LONGEST_DELAY_SECONDS + 60) * SECOND
TAIL = 60 * SECOND
MOST_RUNS_SHOWN = 20
_MEASURED = ("frequency_hz", "power_mw", "setpoint_mw")
_OPTIONAL = ("secondary_mw", "quality", "on_line", "fcr_on", *blocking.SIGNALS)


class Evidence:
    def __init__(
        self,
        terms: Terms,
        blocks: Sequence[TelemetryBlock],
        observations: Sequence[NprchObservation],
        dispatched: Sequence[DispatchBlock],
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
        dispatched = [block for block in dispatched if block.period.overlaps(self.period)]
        self.dispatch = Dispatch(terms, dispatched, self.period) if dispatched else None
        self.contradicted = np.zeros(self.count, bool)
        self.from_monitor = self._credible(self._monitor) & ~self.during(self.observed("false_data"))
        self.from_substitute = np.zeros(self.count, bool)
        self.signals = self._monitor.signals
        if substitutes := [block for block in counted if block.substitute]:
            self._substitute = Trace(substitutes, self.period, names)
            self.from_substitute = self._credible(self._substitute) & ~self.from_monitor
            self.signals = {
                name: np.where(self.from_substitute, self._substitute.signals[name], values)
                for name, values in self.signals.items()
            }
        self.known = self.from_monitor | self.from_substitute
        self.power_w = self.signals["power_mw"]
        self.off_line = self.known & (self.power_w <= 0) | self._switched_off("on_line")
        if self.dispatch:
            # Clause 3.1.2: where the provider's data show nothing, the dispatcher's do.
            self.off_line |= ~self.known & self.dispatch.has_power & (self.dispatch.power_w <= 0)
        self.running = self.known & ~self.off_line & ~self.during(self.observed("off_line"))
        self.control_off = self._switched_off("fcr_on")
        self.deviation_uhz = self.signals["frequency_hz"] - NOMINAL_UHZ
        self._starts: dict[Edges, Integers] = {}
        self._lengths: dict[Edges, Integers] = {}

    def _credible(self, trace: Trace) -> Mask:
        """Clause 3.3.2: the usable seconds that the dispatcher's telemetry does not show to be false."""
        seconds = usable(trace.signals)
        if self.dispatch is None:
            return seconds
        false = self.dispatch.contradicts(trace.signals, seconds)
        self.contradicted |= false
        return seconds & ~false

    @cached_property
    def _blocked(self) -> tuple[Mask, Integers] | None:
        """The seconds in which the secondary set-point is blocked, if any, and what is left of it."""
        if "secondary_mw" not in self.signals or self.signals.keys().isdisjoint(blocking.SIGNALS):
            return None
        is_blocked = np.logical_or(*blocking.blocked(self.signals))
        return (is_blocked, blocking.followed_w(self.terms, self.period)) if is_blocked.any() else None

    def secondary_w(self, places: Integers | slice) -> Integers:
        """The secondary set-point that the unit has to follow."""
        sent_w = self.sent_secondary_w(places)
        if self._blocked is None:
            return sent_w
        is_blocked, followed_w = self._blocked
        return np.where(is_blocked[places], followed_w[places], sent_w)

    def cite_secondary(self, place: int) -> Explanation:
        sent = self.cite("secondary_mw", place)
        if self._blocked is None or not self._blocked[0][place]:
            return sent
        flags = (self.cite(name, place) for name in blocking.SIGNALS if name in self.signals)
        followed_mw = quantity_at(self._blocked[1][place])
        return step("unblocked_secondary_mw", followed_mw, sent, *flags, rule=book.BLOCKING.ours)

    def sent_secondary_w(self, places: Integers | slice) -> Integers:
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

    def excursion_starts(self, least: Edges) -> Integers:
        """With no threshold, they are the first seconds after each long gap."""
        if least not in self._starts:
            bridged = self.terms.of(book.BRIDGED_GAP_SECONDS).value
            self._starts[least] = excursions.starts(self.running, self.deviation_uhz, *least, bridged)
        return self._starts[least]

    def excursion_lengths(self, least: Edges) -> Integers:
        if least not in self._lengths:
            bridged = self.terms.of(book.BRIDGED_GAP_SECONDS).value
            self._lengths[least] = excursions.lengths(self.running, self.deviation_uhz, least, bridged)
        return self._lengths[least]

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

    def runs(
        self, mask: Mask, hour: Period, shown: str | Callable[[int], Explanation] = ""
    ) -> list[Explanation]:
        """The first unbroken runs of an hour's mask, each with a signal's value at its start."""
        offset = self.places(hour).start
        cite = partial(self.cite, shown) if isinstance(shown, str) else shown
        return [
            step(
                "seconds",
                len(run),
                cite(offset + run.start) if shown else None,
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
