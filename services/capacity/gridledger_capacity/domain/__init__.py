"""What the capacity service knows."""

from gridledger_capacity.domain import ladder, month
from gridledger_common.domain import Domain

DOMAIN = Domain.joined(month.PART, ladder.PART)
