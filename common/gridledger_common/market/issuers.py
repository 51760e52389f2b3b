"""Who issues a market's documents."""

from typing import Annotated

from pydantic import Field

from gridledger_common.core.fields import Code, MarketCode, PartyCode
from gridledger_common.market.assets import Dated


class Issuer(Dated):
    """The company that issues a market's documents, and pays or charges on them."""

    service = "registry"
    key_fields = ("market",)
    asset_field = "market"

    market: MarketCode
    party: PartyCode
    number_prefix: Annotated[Code, Field(max_length=20)] | None = None
    """What the documents' numbers start with. Unset means the market's code in capitals."""
