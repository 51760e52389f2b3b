"""Stored records as a calculation or a reader sees them, whichever service keeps them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import tzinfo
from functools import cache

from gridledger_common.core.errors import NotFound
from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.records import R, Record, references
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.settings import SettingValue
from gridledger_common.ledger import tenures
from gridledger_common.ledger.service import Call, Service
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import HolidayYear, Market

FEW_RECORDS = 100


class LatestSource:
    """What is in force now, in every market, of the assets that the caller may know.

    Of an asset that changed hands, a participant gets the master data and the records of its own time.
    """

    def __init__(self, call: Call) -> None:
        self._call = call

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        service = self._call.service
        found = service.keeper(service.source_of(kind)).fetch(kind, None, about, period, None)
        known = [record for record in found if self._call.caller.knows(record.asset_code)]
        return known if _is_master_data(kind) else tenures.within_own_time(self._call, known)


class PinnedSource:
    """One market's records at fixed revisions. It keeps all master data of each kind that is asked for."""

    def __init__(self, service: Service, market: str, pins: Mapping[str, int]) -> None:
        self._service = service
        self._market = market
        self.pins = pins
        self._whole: dict[type[Record], MemorySource] = {}
        self._numerous: set[type[Record]] = set()
        if not (found := self.fetch(Market, [market], ALWAYS)):
            raise NotFound(f"the registry has no market {market!r}")
        [self.market] = found

    def expecting(self, subjects: Iterable[str], *, one_of_many: bool = False) -> "BatchSource":
        """If it is one batch of many, they share each kind of which the market has few records."""
        return BatchSource(self, subjects, one_of_many)

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        if kind not in self._whole:
            if not _is_master_data(kind):
                return self.fetch(kind, about, period)
            self._whole[kind] = MemorySource(self.fetch(kind, None, ALWAYS), self.market.tz)
        return self._whole[kind].find(kind, about, period)

    def keeps_if_few(self, kind: type[Record]) -> bool:
        """Whether `find` answers for the kind from memory. Most kinds are rare, so most queries are saved."""
        if kind not in self._whole and kind not in self._numerous:
            records = self.fetch(kind, None, ALWAYS, FEW_RECORDS + 1)
            if len(records) > FEW_RECORDS:
                self._numerous.add(kind)
            else:
                records.sort(key=lambda record: record.meta.version or 0)
                self._whole[kind] = MemorySource(records, self.market.tz)
        return kind in self._whole

    def fetch(
        self, kind: type[R], about: Sequence[str] | None, period: Period, limit: int | None = None
    ) -> list[R]:
        """Records straight from their keeper."""
        source = self._service.source_of(kind)
        if kind is HolidayYear or source not in self.pins:
            return []
        return self._service.keeper(source).fetch(kind, self._market, about, period, self.pins[source], limit)


def _is_master_data(kind: type[Record]) -> bool:
    return kind.service == "registry" or kind is SettingValue


@cache
def _is_series(kind: type[Record]) -> bool:
    """A batch's series would not fit in memory together."""
    return "block" in kind.model_fields


class _Shelf:
    """What has been fetched of one kind and period."""

    def __init__(self, zone: tzinfo) -> None:
        self.codes: set[str] = set()
        self.records = MemorySource((), zone)
        self._versions: set[int | None] = set()

    def add(self, codes: Iterable[str], records: Sequence[Record]) -> None:
        self.codes.update(codes)
        self.records.add([record for record in records if record.meta.version not in self._versions])
        self._versions.update(record.meta.version for record in records)


class BatchSource:
    """The records of some subjects, and no others, in few queries.

    Subjects put the same questions. So a question about one subject is answered for them all, and one about
    a unit for all the units that the master data have named so far.
    """

    def __init__(self, pinned: PinnedSource, subjects: Iterable[str], one_of_many: bool) -> None:
        self._pinned, self._one_of_many = pinned, one_of_many
        self.market = pinned.market
        batch = set(subjects)
        self._peers = dict.fromkeys(batch, batch)
        self._codes_of_kinds: dict[tuple[str, ...], set[str]] = defaultdict(set)
        self._shelves: dict[tuple[type[Record], Period], _Shelf] = {}

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        if about is None or _is_series(kind):
            return self._pinned.find(kind, about, period)
        is_master_data = _is_master_data(kind)
        # Master data go through a shelf even then, because they tell which codes are peers.
        is_kept = self._one_of_many and self._pinned.keeps_if_few(kind)
        if is_kept and not is_master_data:
            return self._pinned.find(kind, about, period)
        fetched = ALWAYS if is_master_data else period
        shelf = self._shelves.get((kind, fetched))
        if shelf is None:
            shelf = self._shelves[kind, fetched] = _Shelf(self.market.tz)
        if not shelf.codes.issuperset(about):
            new = set(about) - shelf.codes
            codes = sorted(new.union(*(self._peers.get(code, ()) for code in new)) - shelf.codes)
            records = (self._pinned.find if is_kept else self._pinned.fetch)(kind, codes, fetched)
            shelf.add(codes, records)
            if is_master_data:
                self._learn_peers(records)
        return shelf.records.find(kind, about, period)

    def _learn_peers(self, records: Iterable[Record]) -> None:
        for record in records:
            named = [(ref.kinds, code) for _, ref, code in references(record)]
            if isinstance(record, Asset):
                named.append(((record.kind_name,), record.code))
            for kinds, code in named:
                self._peers.setdefault(code, self._codes_of_kinds[kinds]).add(code)
