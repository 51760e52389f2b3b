"""The classes of notice that are charged."""

from gridledger_capacity.rules import book
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.engine.hourly import Hourly
from gridledger_common.engine.hours import Flags

TOP_HOURS = 120
TOP_HOURS_TAKEN = "top_hours"


def top_hours(sheet: GroupSheet, early: Hourly) -> Flags:
    """Clause 5.4.3: the month's 120 largest hours of early notice, less those that another owner has."""
    taken = sheet.carried(TOP_HOURS_TAKEN)
    count = TOP_HOURS - sum(int(carried.amount.value) for carried in taken)
    return early.only(~sheet.flagged(taken)).largest(count)


def early_notice_top_hours(early: Hourly, is_top: Flags) -> Hourly:
    """Clause 5.4.3, formula 51.1: the early notice in its 120 largest hours."""
    return early.only(is_top).named("early_notice_top_120_hours", book.TOP_HOURS)


def early_notice_other_hours(early: Hourly, is_top: Flags) -> Hourly:
    """Clause 5.4.3, formula 51.2: the early notice in the other hours."""
    return early.only(~is_top).named("early_notice_other_hours", book.OTHER_HOURS)


def late_notice_total(outage: Hourly, raised_minimum: Hourly) -> Hourly:
    """Clause 5.4.3, formula 52.1: the late notices of maximum and minimum together."""
    return (outage + raised_minimum).named("late_notice_total", book.LATE_TOTAL)


def intraday_notice_total(outage: Hourly, raised_minimum: Hourly) -> Hourly:
    """Clause 5.4.3, formula 52.2: the intraday notices of maximum and minimum together."""
    return (outage + raised_minimum).named("intraday_notice_total", book.INTRADAY_TOTAL)
