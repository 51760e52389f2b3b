"""Turning the names in a file or a request into the registry's codes."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.records import Record
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import Market, Party

LONGEST_NAME = 100
LookUp = Callable[[list[str]], Iterable[Record]]


@dataclass(frozen=True)
class Entry:
    """What a name stands for, and when."""

    code: str
    kind: str
    market: str
    period: Period
    parent: str = ""
    """What leads to its owner."""


class Directory:
    """The markets and assets that go by each name: their own code, an external one, or a serial."""

    def __init__(self, records: Iterable[Record] = (), look_up: LookUp | None = None) -> None:
        """`look_up` fetches the markets and assets that go by some names, and those assets' markets."""
        self.markets: dict[str, Market] = {}
        self._entries: dict[str, set[Entry]] = defaultdict(set)
        self._serials: dict[str, set[Entry]] = defaultdict(set)
        self._look_up = look_up
        self._asked: set[str] = set()
        self._sorted: dict[str, list[Entry]] = {}
        self.add(records)

    def add(self, records: Iterable[Record]) -> None:
        self._sorted.clear()
        for record in records:
            if isinstance(record, Market):
                self.markets.setdefault(record.code, record)
                self._entries[record.code].add(Entry(record.code, record.kind_name, record.code, ALWAYS))
            elif isinstance(record, Asset):
                names = [(record.code, record.validity)]
                names += [(code.code, code.validity) for code in record.external_codes]
                parent = getattr(record, record.parent_field) if record.parent_field else ""
                for name, validity in names:
                    if period := validity.shared_with(record.validity):
                        entry = Entry(record.code, record.kind_name, record.market, period, parent)
                        self._entries[name].add(entry)
                if serial := record.serial_number:
                    entry = Entry(record.code, record.kind_name, record.market, record.validity, parent)
                    self._serials[serial].add(entry)

    def load(self, names: Iterable[str]) -> None:
        """Fetch many names in one call."""
        new = sorted(
            name for name in set(names) - self._asked if len(name) <= LONGEST_NAME and name.isprintable()
        )
        if new and self._look_up:
            self._asked.update(new)
            self.add(self._look_up(new))

    def entries(self, name: str) -> list[Entry]:
        """All that a name can stand for. An asset's own code hides an external code, and that a serial."""
        if name not in self._sorted:
            self.load([name])
            found = self._entries.get(name) or self._serials.get(name) or set()
            entries = sorted(found, key=lambda entry: (entry.period, entry.code))
            self._sorted[name] = [entry for entry in entries if entry.code == name] or entries
        return self._sorted[name]

    def owner(self, code: str, at: datetime) -> str | None:
        """The party that owns an asset at an instant. A party owns itself."""
        for entry in self.entries(code):
            if entry.kind == Party.kind_name:
                return entry.code
            if at in entry.period and entry.parent:
                return self.owner(entry.parent, at)
        return None

    def market_of(self, name: str) -> Market | None:
        entries = self.entries(name)
        if not entries:
            return None
        if entries[0].market not in self.markets:
            self.load([entries[0].market])
        return self.markets.get(entries[0].market)

    def zone_of(self, name: str) -> ZoneInfo | None:
        market = self.market_of(name)
        return market.tz if market else None
