"""What the registry service knows."""

from gridledger_common.domain import Domain
from gridledger_registry.domain import attestation, limits, master_data

DOMAIN = Domain.joined(master_data.PART, limits.PART, attestation.PART)
