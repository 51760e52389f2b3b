"""Calculating on the store as this transaction sees it, and keeping what the service finds by itself."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import lru_cache
from typing import Any, TypeVar

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotFound
from gridledger_common.core.periods import ALWAYS, Period, local_day
from gridledger_common.core.records import R, Record
from gridledger_common.engine.calculation import Calculation, Outcome, evaluate_inputs
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.settings import SettingValue
from gridledger_common.ledger import work
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.service import Call, Service
from gridledger_common.market.assets import Dated
from gridledger_common.market.markets import Market
from gridledger_common.store import versions
from gridledger_common.store.feed import LATEST
from gridledger_common.store.versions import Selection
from gridledger_metering.operations.present_states import PresentStates

D = TypeVar("D", bound=Dated)


# A boundary's turn asks the same few questions several times, and the whole registry may not fit in memory.
@lru_cache(maxsize=32)
def _master_data(
    service: Service, kind: type[Record], market: str, about: tuple[str, ...] | None, revision: int
) -> list[Any]:
    return service.keeper("registry").fetch(kind, market, about, ALWAYS, revision)


class PresentSource:
    """One market's records, with this transaction's own writes among them."""

    def __init__(self, call: Call, market: str) -> None:
        self._call, self._market_code = call, market
        self._registry_revision = int(call.service.keeper("registry").changes(LATEST).cursor)
        self._own_revision: int | None = None
        [self.market] = self.find(Market, [market], ALWAYS)

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        service, market = self._call.service, self._market_code
        if kind is SettingValue:
            return self._settings.find(kind, about, period)
        if service.source_of(kind) == service.name:
            selection = Selection(market, about, period=period, revision=self._own_revision)
            return versions.find(self._call.transaction, kind, selection)
        if service.source_of(kind) != "registry":
            return []
        codes = None if about is None else tuple(about)
        found = _master_data(service, kind, market, codes, self._registry_revision)
        return [
            record for record in found if period is ALWAYS or record.span(self.market.tz).overlaps(period)
        ]

    @cached_property
    def _settings(self) -> MemorySource:
        """Each point asks for its own."""
        selection = Selection(self._market_code, revision=self._own_revision)
        given = versions.find(self._call.transaction, SettingValue, selection)
        return MemorySource(given, self.market.tz)

    @contextmanager
    def held_still(self) -> Iterator[int]:
        """Meanwhile it shows the service's latest revision, which it gives, whatever others commit."""
        vars(self).pop("_settings", None)
        self._own_revision = self._call.transaction.latest_revision()
        try:
            yield self._own_revision
        finally:
            self._own_revision = None
            vars(self).pop("_settings", None)

    def pins(self) -> dict[str, int]:
        """The revisions that it shows. The service's own is the last before this transaction's."""
        return {
            "registry": self._registry_revision,
            self._call.service.name: self._call.transaction.lock().revision,
        }

    def states(self) -> PresentStates:
        return PresentStates(self._call, self._registry_revision)

    def evaluate(
        self, calculation: Calculation, subject: str, period: Period, states: PresentStates | None = None
    ) -> Outcome:
        kind, now = calculation.subject_kind, self._call.transaction.now
        return evaluate_inputs(calculation, Inputs(self, self.market, kind, subject, period, now, states))

    def review(self, calculation: Calculation, subject: str, period: Period) -> Outcome:
        """Evaluate, and bring the work list into line with what is found."""
        self._call.transaction.lock()
        outcome = self.evaluate(calculation, subject, period, self.states())
        self.list_findings(calculation, outcome)
        return outcome

    def list_findings(self, calculation: Calculation, outcome: Outcome, *, opens_items: bool = True) -> None:
        transaction, subject = self._call.transaction, outcome.inputs.subject
        items = work.items_for(
            outcome.findings,
            self.market,
            calculation.name,
            subject,
            now=transaction.now,
            sales=outcome.inputs.sales(),
        )
        work.clear_others(transaction, items, calculation.name, [subject], outcome.inputs.period)
        if opens_items:
            work.raise_items(transaction, items)


def market_of(call: Call, code: str) -> Market:
    if market := call.directory.market_of(code):
        return market
    raise NotFound(f"the registry has no {code!r}")


def stored(call: Call, kind: type[R], about: str = "", period: Period = ALWAYS, **where: str) -> list[R]:
    return versions.find(
        call.transaction, kind, Selection(about=[about] if about else None, period=period, where=where)
    )


def last_in_force(call: Call, kind: type[D], about: str) -> D | None:
    """The record in force now, or else the one that last was."""
    begun = [record for record in stored(call, kind, about) if record.validity.start <= call.transaction.now]
    return max(begun, key=lambda record: record.validity, default=None)


def by_key(call: Call, kind: type[R], *parts: object) -> R | None:
    return next(
        iter(versions.find(call.transaction, kind, Selection(keys=["/".join(map(str, parts))]))), None
    )


def keep(call: Call, *records: Record) -> None:
    """Store each record as the next version of its key, unless it says the same."""
    if records:
        writing.write(call, records)


def changed(record: R, **fields: object) -> R:
    return type(record).model_validate({**record.model_dump(), **fields})


def first_day(call: Call, record: Record, market: Market) -> date:
    """The day from which a record holds or, if it does not say, the day on which it was first stored."""
    if isinstance(record, Dated) and record.valid_from:
        return local_day(record.valid_from, market.tz)
    first = versions.find(call.transaction, type(record), Selection(keys=[record.key], all_versions=True))[0]
    return local_day(first.meta.recorded_at or call.transaction.now, market.tz)
