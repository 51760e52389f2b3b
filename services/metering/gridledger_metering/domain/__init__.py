"""What the metering service knows."""

from gridledger_common.domain import Domain
from gridledger_metering.domain import exchange, forming

DOMAIN = Domain.joined(forming.PART, exchange.PART)
