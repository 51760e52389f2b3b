"""The capacity service's gRPC server."""

from gridledger_common.engine.domain import load_domain
from gridledger_common.server.process import Blueprint

BLUEPRINT = Blueprint(load_domain("capacity"))
