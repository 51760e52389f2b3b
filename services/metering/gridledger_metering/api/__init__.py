"""The metering service's gRPC server."""

from gridledger_common.server.process import Blueprint
from gridledger_metering.api import collection, exchange
from gridledger_metering.domain import DOMAIN
from gridledger_metering.jobs.collection import COLLECTION
from gridledger_metering.jobs.exchange import EXCHANGE
from gridledger_metering.jobs.output import OUTPUT

BLUEPRINT = Blueprint(
    DOMAIN, collection.HANDLERS | exchange.HANDLERS, scheduled_jobs=[COLLECTION, EXCHANGE, OUTPUT]
)
