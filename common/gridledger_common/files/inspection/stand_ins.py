"""A registry that has whatever a file names, so that the file can be read where there is none."""

from collections.abc import Iterable

from gridledger_common.core.fields import as_code
from gridledger_common.core.periods import ALWAYS
from gridledger_common.core.records import Record
from gridledger_common.market.assets import ASSET_KINDS, Asset
from gridledger_common.market.directory import Directory, Entry
from gridledger_common.market.markets import Market

MARKET = "market"


class StandInDirectory(Directory):
    """A name that the file does not define is an asset of every kind, in the market last named."""

    def __init__(self, zone: str) -> None:
        self._zone, self._market = zone, MARKET
        super().__init__([Market(code=MARKET, zone=zone)])

    def add(self, records: Iterable[Record]) -> None:
        records = list(records)
        super().add(records)
        for record in records:
            if isinstance(record, Market | Asset):
                self._market = record.market if isinstance(record, Asset) else record.code
                if self._market not in self.markets:
                    super().add([Market(code=self._market, zone=self._zone)])

    def entries(self, name: str) -> list[Entry]:
        if (defined := super().entries(name)) or not name:
            return defined
        return [Entry(as_code(name), kind, self._market, ALWAYS) for kind in (*ASSET_KINDS, Market.kind_name)]
