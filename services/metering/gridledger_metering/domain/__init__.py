"""What the metering service knows."""

from dataclasses import replace

from gridledger_common.engine.domain import Domain
from gridledger_metering.domain import exchange, forming
from gridledger_metering.rules.authority import AUTHORITIES

DOMAIN = replace(Domain.joined(forming.PART, exchange.PART), authorities=AUTHORITIES)
