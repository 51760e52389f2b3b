"""The raw events from which each hour is classed."""

from gridledger_capacity.rules.records import dispatch, outages, repairs, states
from gridledger_capacity.rules.records.outages import Outage

__all__ = ["KINDS", "Outage"]

KINDS = (*outages.KINDS, *repairs.KINDS, *states.KINDS, *dispatch.KINDS)
