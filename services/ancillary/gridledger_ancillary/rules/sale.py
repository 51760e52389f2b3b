"""The one choice that both rulebooks share."""

from gridledger_ancillary.rules.nprch.book import VOLUME
from gridledger_common.engine.carried import sale_split

SALE_SPLIT = sale_split(VOLUME)
