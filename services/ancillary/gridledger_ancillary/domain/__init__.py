"""What the ancillary service knows."""

from dataclasses import replace

from gridledger_ancillary.domain import nprch, reserves
from gridledger_ancillary.rules.authority import AUTHORITIES
from gridledger_common.engine.domain import Domain

DOMAIN = replace(Domain.joined(nprch.PART, reserves.PART), authorities=AUTHORITIES)
