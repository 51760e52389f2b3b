"""A market's tax."""

from typing import Annotated

from pydantic import Field

from gridledger_common.core.fields import MarketCode, NonNegative, Text
from gridledger_common.market.assets import Dated


class TaxRate(Dated):
    """The tax on a market's amounts. A market with no tax states 0, as with no rate the tax is unknown."""

    service = "registry"
    key_fields = ("market",)
    asset_field = "market"

    market: MarketCode
    rate_percent: Annotated[NonNegative, Field(le=100)]
    source: Annotated[Text, Field(min_length=1)]
    """The law and article that set it."""
