"""The warning of a year whose moved days off are not known."""

from gridledger_common.core.periods import ALWAYS, add_months, local_day, parse_period
from gridledger_common.engine.calculation import Problem
from gridledger_common.ledger import work
from gridledger_common.ledger.service import Call
from gridledger_common.market.markets import Market, lacks_moved_days

WARNING_MONTHS = 2
CALENDAR_CHECK = "calendar_check"
MOVED_DAYS_UNKNOWN = Problem(
    "moved_days_unknown", "the moved days off of {of} are not known; enter the decree's days as calendar_days"
)


def warn_of_unknown_years(call: Call, market: Market) -> None:
    """For last year, this one and, near its end, the next."""
    today = local_day(call.transaction.now, market.tz)
    findings = [
        MOVED_DAYS_UNKNOWN.found(market.code, parse_period(str(year), market.tz), str(year))
        for year in range(today.year - 1, add_months(today, WARNING_MONTHS).year + 1)
        if lacks_moved_days(market.calendar, year)
    ]
    items = work.items_for(findings, market, CALENDAR_CHECK, market.code)
    work.clear_others(call.transaction, items, CALENDAR_CHECK, [market.code], ALWAYS)
    work.raise_items(call.transaction, items)
