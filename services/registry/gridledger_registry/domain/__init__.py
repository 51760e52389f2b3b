"""What the registry service knows."""

from dataclasses import replace

from gridledger_common.engine.domain import Domain
from gridledger_registry.domain import attestation, limits, master_data
from gridledger_registry.rules.authority import AUTHORITIES

DOMAIN = replace(Domain.joined(master_data.PART, limits.PART, attestation.PART), authorities=AUTHORITIES)
