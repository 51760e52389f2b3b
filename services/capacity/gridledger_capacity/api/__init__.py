"""The capacity service's gRPC server."""

from gridledger_capacity.domain import DOMAIN
from gridledger_common.server.process import Blueprint

BLUEPRINT = Blueprint(DOMAIN)
