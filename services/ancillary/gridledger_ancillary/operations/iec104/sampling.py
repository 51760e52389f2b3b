"""From values that are sent on change to one sample a second. Times are Unix milliseconds."""

from collections import deque
from typing import NamedTuple

from gridledger_ancillary.operations.iec104.link import Link, Point
from gridledger_ancillary.operations.iec104.outbox import Gap, Outbox
from gridledger_common.series.blocks import MISSING


def _nearest_second(unix_ms: int) -> int:
    return (unix_ms + 500) // 1000


class _Change(NamedTuple):
    at_ms: int
    value: int


class _Signal:
    """A value, and the changes to it that no sample has taken yet."""

    def __init__(self) -> None:
        self._held = MISSING
        self._changes: deque[_Change] = deque()

    def change(self, at_ms: int, value: int) -> None:
        # A link keeps a point's values in order, so where two clocks disagree the later arrival is right.
        while self._changes and self._changes[-1].at_ms >= at_ms:
            self._changes.pop()
        if value != (self._changes[-1].value if self._changes else self._held):
            self._changes.append(_Change(at_ms, value))

    def sample(self, second: int) -> int:
        """The change nearest to the second, as in a table. Without one, the value is held."""
        taken = []
        while self._changes and _nearest_second(self._changes[0].at_ms) <= second:
            taken.append(self._changes.popleft())
        if not taken:
            return self._held
        self._held = taken[-1].value
        return min(taken, key=lambda change: abs(change.at_ms - second * 1000)).value


class Sampler:
    """A value is held only up to a time at which the outstation was heard, and never across a gap."""

    def __init__(self, link: Link, outbox: Outbox) -> None:
        self._link, self._outbox = link, outbox
        self._delay_ms = link.delay_seconds * 1000
        self._signals: dict[Point, _Signal] = {}
        self._next_second = self._heard_ms = 0
        self._lost: tuple[int, str] | None = None
        self._last_gap: Gap | None = None

    def resume(self, now_ms: int) -> Gap | None:
        """The outstation is heard. It gives the gap that this ends, if there was one."""
        if self._signals:
            return None
        self._signals = {point: _Signal() for point in self._link.points}
        self._heard_ms = now_ms - self._delay_ms
        self._next_second = max(self._next_second, _nearest_second(self._heard_ms))
        return self._end_gap(now_ms)

    def put(self, point: Point, at_ms: int, value: int) -> bool:
        """False if the value comes too late to be placed. The one that was held is then unknown too."""
        second, gap = _nearest_second(at_ms), self._last_gap
        if second >= self._next_second:
            self._signals[point].change(at_ms, value)
            return True
        if gap and gap.start_second - 1 <= second < gap.end_second:
            # The outstation's buffer may have lost other changes, so what it kept is not held.
            self._outbox.put(point, second, value)
            return True
        if gap and gap.start_second - self._link.timeout_seconds <= second < gap.start_second:
            # After a break, an outstation repeats what had not been acknowledged.
            return True
        self._signals[point] = _Signal()
        return False

    def hear(self, at_ms: int) -> Gap | None:
        """The link was alive at this time. A leap means a stopped process or a clock that was set."""
        longest_silence = self._link.quiet_seconds + self._link.timeout_seconds + 2 * self._link.delay_seconds
        gap = None
        if at_ms - self._heard_ms > longest_silence * 1000:
            self.lose(at_ms, "the collector stood still, or its clock was set")
            gap = self.resume(at_ms)
        self._heard_ms = max(self._heard_ms, at_ms)
        self._sample_until(_nearest_second(self._heard_ms - self._delay_ms))
        return gap

    def lose(self, now_ms: int, cause: str) -> None:
        if self._signals:
            self._sample_until(_nearest_second(self._heard_ms) + 1)
            self._lost = max(self._next_second, self._last_gap.end_second if self._last_gap else 0), cause
        self._lost = self._lost or (_nearest_second(now_ms), cause)
        self._signals = {}

    def stop(self, now_ms: int) -> Gap | None:
        """Take the last samples, and end a gap that still lasts."""
        if self._signals:
            self._sample_until(_nearest_second(self._heard_ms) + 1)
        return self._end_gap(now_ms)

    def _end_gap(self, now_ms: int) -> Gap | None:
        lost, self._lost = self._lost, None
        if lost is None or lost[0] >= _nearest_second(now_ms):
            return None
        self._last_gap = Gap(lost[0], _nearest_second(now_ms), lost[1])
        self._outbox.put_gap(self._last_gap)
        return self._last_gap

    def _sample_until(self, end_second: int) -> None:
        for second in range(self._next_second, end_second):
            for point, signal in self._signals.items():
                self._outbox.put(point, second, signal.sample(second))
        self._next_second = max(self._next_second, end_second)
