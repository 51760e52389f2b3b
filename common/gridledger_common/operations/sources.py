"""Stored records as a calculation or a reader sees them, whichever service keeps them."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy

from gridledger_common.inputs import MemorySource
from gridledger_common.master.markets import HolidayYear, Market
from gridledger_common.operations.service import Call, Service
from gridledger_common.periods import ALWAYS, Period
from gridledger_common.records import R, Record
from gridledger_common.settings import SettingValue


class LatestSource:
    """What is in force now, in every market, of the assets that the caller may know."""

    def __init__(self, call: Call) -> None:
        self._call = call

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        service = self._call.service
        found = service.keeper(service.source_of(kind)).fetch(kind, None, about, period, None)
        return [record for record in found if self._call.caller.knows(record.asset_code)]


class PinnedSource:
    """One market's records at fixed revisions. It fetches for many subjects at once."""

    def __init__(self, service: Service, market: str, pins: Mapping[str, int]) -> None:
        self._service = service
        self._market = market
        self.pins = pins
        self._whole: dict[type[Record], MemorySource] = {}
        self._expected: frozenset[str] = frozenset()
        self._ahead: dict[tuple[type[Record], Period], MemorySource] = {}
        self.market = self._fetch(Market, [market], ALWAYS)[0]

    def expecting(self, codes: Iterable[str]) -> "PinnedSource":
        """A source that shares the master data, and answers for all these codes when one is asked about."""
        other = copy(self)
        other._expected, other._ahead = frozenset(codes), {}
        return other

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        if kind is HolidayYear or self._service.source_of(kind) not in self.pins:
            return []
        if kind.service == "registry" or kind is SettingValue:
            if kind not in self._whole:
                self._whole[kind] = MemorySource(self._fetch(kind, None, ALWAYS), self.market.tz)
            return self._whole[kind].find(kind, about, period)
        if about is None or "block" in kind.model_fields or not self._expected.issuperset(about):
            return self._fetch(kind, about, period)
        if (kind, period) not in self._ahead:
            found = self._fetch(kind, sorted(self._expected), period)
            self._ahead[kind, period] = MemorySource(found, self.market.tz)
        return self._ahead[kind, period].find(kind, about, period)

    def _fetch(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        source = self._service.source_of(kind)
        return self._service.keeper(source).fetch(kind, self._market, about, period, self.pins[source])
