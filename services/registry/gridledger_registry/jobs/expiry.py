"""Each morning, each market's certificates are checked for expiry, and its calendar for unknown years."""

from collections.abc import Iterator
from datetime import time

from gridledger_common.core.periods import Period
from gridledger_common.jobs.scheduling import ScheduledJob, ScheduledTask, daily
from gridledger_common.ledger.service import Call
from gridledger_common.market.markets import Market
from gridledger_common.store import versions
from gridledger_registry.operations import calendars, certificates

CHECKED_AT = time(6)


def _due(call: Call, period: Period) -> Iterator[ScheduledTask]:
    for market in versions.find(call.transaction, Market, versions.Selection()):
        # After downtime, one check makes up for all that were missed.
        for instant in list(daily(period, CHECKED_AT, market.tz))[-1:]:
            yield ScheduledTask(instant, market.code)


def _perform(call: Call, task: ScheduledTask) -> None:
    for market in versions.find(call.transaction, Market, versions.Selection(task.partition)):
        certificates.warn_of_expiry(call, market)
        calendars.warn_of_unknown_years(call, market)


EXPIRY = ScheduledJob(certificates.EXPIRY_CHECK, _due, _perform)
