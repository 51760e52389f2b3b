"""What the ancillary service knows."""

from gridledger_ancillary.domain import nprch, reserves
from gridledger_common.domain import Domain

DOMAIN = Domain.joined(nprch.PART, reserves.PART)
