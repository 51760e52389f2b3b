"""The metering service's gRPC server."""

from gridledger_common.api.process import Blueprint
from gridledger_metering.domain import DOMAIN

BLUEPRINT = Blueprint(DOMAIN)
