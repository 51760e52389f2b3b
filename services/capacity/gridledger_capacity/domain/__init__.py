"""What the capacity service knows."""

from dataclasses import replace

from gridledger_capacity.domain import ladder, month
from gridledger_capacity.rules.authority import AUTHORITIES
from gridledger_common.engine.domain import Domain

DOMAIN = replace(Domain.joined(month.PART, ladder.PART), authorities=AUTHORITIES)
