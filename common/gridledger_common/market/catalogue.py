"""Every kind of master data, in the order in which a file lists them."""

from gridledger_common.core import plugins
from gridledger_common.core.records import Record
from gridledger_common.market.issuers import Issuer
from gridledger_common.market.markets import CalendarDay, Market, Party
from gridledger_common.market.taxes import TaxRate

MARKET_KINDS: tuple[type[Record], ...] = (Market, CalendarDay, Party, Issuer, TaxRate)


def master_kinds() -> tuple[type[Record], ...]:
    """Those of every market, and those that the rulebooks bring."""
    brought = (kind for one in plugins.installed() for kind in one.plugin.master_kinds)
    return tuple(dict.fromkeys((*MARKET_KINDS, *brought)))
