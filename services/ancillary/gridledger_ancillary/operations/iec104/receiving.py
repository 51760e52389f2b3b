"""What each message of an outstation means for the samples."""

from collections.abc import Iterable
from datetime import datetime

from hat.drivers import iec104

from gridledger_ancillary.operations.iec104.link import Link, Point
from gridledger_ancillary.operations.iec104.outbox import Gap, Outbox, Warn, second_text
from gridledger_ancillary.operations.iec104.sampling import Sampler
from gridledger_ancillary.operations.iec104.values import Unusable, signal_value, tagged_at
from gridledger_common.core.periods import SECOND, zone_named
from gridledger_common.series.blocks import MISSING

# With any other cause a value is the present one, and its tag tells only when it last changed.
_EVENT_CAUSES = (
    iec104.DataResCause.SPONTANEOUS,
    iec104.DataResCause.REMOTE_COMMAND,
    iec104.DataResCause.LOCAL_COMMAND,
)
_CLOCK_ADVICE = "check the outstation's clock, and the link's zone and delay_seconds"


def _unix_ms(instant: datetime) -> int:
    return round(instant.timestamp() * 1000)


class Receiver:
    def __init__(self, link: Link, outbox: Outbox, warn: Warn) -> None:
        self._link, self._warn = link, warn
        self._zone, self._points = zone_named(link.zone), link.by_address()
        self._sampler = Sampler(link, outbox)
        self._last_good: dict[Point, int] = {}
        self._heard: set[tuple[int, int]] = set()

    def take(self, messages: Iterable[iec104.Msg], now: datetime) -> bool:
        """It gives whether a value is in doubt, so that the outstation should be interrogated."""
        self._report(self._sampler.resume(_unix_ms(now)))
        in_doubt = False
        for message in messages:
            is_data = isinstance(message, iec104.DataMsg) and not message.is_test
            tag = self._tag(message, now) if is_data else None
            after_leap = self._sampler.hear(_unix_ms(tag or now))
            self._report(after_leap)
            in_doubt |= after_leap is not None or isinstance(message, iec104.InitializationMsg)
            if is_data:
                address = message.asdu_address, message.io_address
                self._heard.add(address)
                for point in self._points.get(address, ()):
                    in_doubt |= not self._put(point, message.data, tag or now)
        return in_doubt

    def _tag(self, message: iec104.DataMsg, now: datetime) -> datetime | None:
        if not self._link.time_tags or message.cause not in _EVENT_CAUSES:
            return None
        tag = tagged_at(message.time, self._zone, now)
        if tag and tag > now + self._link.delay_seconds * SECOND:
            self._warn(f"time tags lie in the future, so values count from their arrival; {_CLOCK_ADVICE}")
            return None
        return tag

    def _put(self, point: Point, data: iec104.Data, at: datetime) -> bool:
        try:
            value = self._last_good[point] = signal_value(data, point, self._last_good.get(point))
        except Unusable as error:
            self._warn(f"{point} has no value: {error}")
            value = MISSING
        if self._sampler.put(point, _unix_ms(at), value):
            return True
        self._warn(f"{point} has no value: its time tag is too old; {_CLOCK_ADVICE}")
        return False

    def interrogation_ended(self, common_address: int) -> None:
        for address, points in self._points.items():
            if address[0] == common_address and address not in self._heard:
                self._warn(f"{points[0]} has no value: the outstation does not send it")

    def lose(self, now: datetime, cause: str) -> None:
        self._warn(f"the link is down: {cause}")
        self._heard.clear()
        self._sampler.lose(_unix_ms(now), cause)

    def stop(self, now: datetime) -> None:
        self._report(self._sampler.stop(_unix_ms(now)))

    def _report(self, gap: Gap | None) -> None:
        if gap:
            start, end = second_text(gap.start_second), second_text(gap.end_second)
            self._warn(f"a gap of {gap.end_second - gap.start_second} s, from {start} to {end}: {gap.cause}")
