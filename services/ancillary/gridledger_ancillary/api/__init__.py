"""The ancillary service's gRPC server."""

from gridledger_ancillary.domain import DOMAIN
from gridledger_common.api.process import Blueprint

BLUEPRINT = Blueprint(DOMAIN)
