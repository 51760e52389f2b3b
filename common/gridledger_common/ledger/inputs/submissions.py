"""What the decision on a party's write needs to know: the records in force, the owner, and what is closed."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache, partial

from gridledger_common.core.caching import cached_property
from gridledger_common.core.periods import ALWAYS, Period, local_day
from gridledger_common.core.records import R, Record
from gridledger_common.engine.authority import Submission
from gridledger_common.engine.own_records import ClosedPeriod
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.sources import BatchSource, PinnedSource
from gridledger_common.market.markets import Market
from gridledger_common.store import versions
from gridledger_common.store.feed import LATEST


class _StoredBefore:
    """A market's records as the writer found them when it took the lock. Many writes ask for none."""

    def __init__(self, call: Call, market: str, assets: Sequence[str]) -> None:
        self._call, self._market, self._assets = call, market, assets
        # A batch source does not keep series, and a day's blocks all ask for the same ones.
        self._find = lru_cache(maxsize=16)(lambda *question: self._source.find(*question))

    @cached_property
    def _source(self) -> BatchSource:
        service = self._call.service
        pins = {service.name: self._call.transaction.lock().revision}
        if "registry" not in pins:
            pins["registry"] = int(service.keeper("registry").changes(LATEST).cursor)
        return PinnedSource(service, self._market, pins).expecting(self._assets)

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        return list(self._find(kind, None if about is None else tuple(about), period))


class Submissions:
    """The circumstances of each record of one write. It takes the lock."""

    def __init__(self, call: Call, records: Sequence[Record]) -> None:
        self._call = call
        call.transaction.lock()
        assets = sorted({record.asset_code for record in records})
        markets = {record.meta.market for record in records}
        self._stored = {market: _StoredBefore(call, market, assets) for market in markets}
        self._closed: dict[tuple[str, str], list[Period]] = {}

    def of(self, record: Record, party: str, received_at: datetime) -> Submission:
        call, code = self._call, record.meta.market
        call.directory.load([code])
        market = call.directory.markets[code]
        readers = call.service.domain.authority_over(type(record)).read_by
        return Submission(
            party,
            received_at,
            market.tz,
            self._stored[code],
            call.caller.owned(record.asset_code),
            partial(self._closed_during, market, readers),
        )

    def _closed_during(self, market: Market, readers: Sequence[str], span: Period) -> bool:
        services = [self._call.service.name]
        # Those who read another service's records settle by the month. Fresh data thus need no other service.
        if span.start < Period.month(local_day(self._call.received_at, market.tz), market.tz).start:
            services += readers
        return any(span.overlaps(period) for name in services for period in self._periods(name, market.code))

    def _periods(self, name: str, market: str) -> list[Period]:
        if (name, market) not in self._closed:
            service = self._call.service
            if name == service.name:
                closed = versions.find(self._call.transaction, ClosedPeriod, versions.Selection(market))
            elif name in service.readers:
                closed = service.readers[name].fetch(ClosedPeriod, market, None, ALWAYS, None)
            else:
                closed = []
            self._closed[name, market] = [record.period for record in closed]
        return self._closed[name, market]


def party_stating(call: Call, asset: str, span: Period) -> str:
    """The party in whose name a record comes: the key's own or, of several, the one that owns the asset."""
    parties = call.caller.parties
    if len(parties) == 1:
        return parties[0]
    shared = (span.shared_with(period) for period in call.caller.owned(asset))
    first = next(filter(None, shared), span)
    return call.directory.owner(asset, first.start) or next(iter(parties), "")
