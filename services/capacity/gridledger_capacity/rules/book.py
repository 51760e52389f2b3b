"""The capacity regulation, the rules of it that are implemented, and what it leaves open."""

from datetime import time
from typing import Literal

from gridledger_common.rulebook import Rulebook
from gridledger_common.settings import Parameter, Setting
from gridledger_common.shared.regulations import CAPACITY_TITLE

CAPACITY = Rulebook("capacity", CAPACITY_TITLE, editions=("2015",))
rule = CAPACITY.rule

AVAILABLE = rule("5.2.1/21", "Available capacity is installed capacity less limits")
PLANNED_MAX = rule("5.3.1/38", "Planned maximum")
AGREED_REPAIR = rule("5.3.1/39", "Agreed repair, Δ1")
MATCHES_SCHEDULE = rule("5.3.1/a", "A request that matches the monthly schedule is agreed")
WEEKEND_REPAIR = rule("5.3.1/b", "An unplanned or urgent repair on days off is agreed")
BRIDGE_DAYS = rule("5.3.1/c", "Up to three working days between two breaks count as days off")
SPANS_WEEKENDS = rule("5.3.1/k", "A repair that runs through a break, or into a second, is not agreed")
GATES = rule("5.4.1/a", "The gates by which notices are due")
MAX_AT_X4 = rule("5.4.1/42", "Maximum at X-4, and the early outage notice, Δ2¹")
MAX_AT_X2 = rule("5.4.1/43", "Maximum at X-2")
LATE_NOTICE = rule("5.4.1/d", "A repair requested and noticed by X-2 is a late outage notice, Δ2²")
CONTINUING_REPAIR = rule("5.4.1/e", "An unplanned repair that goes on stays a late outage notice")
MAX_AT_N4 = rule("5.4.1/46", "Maximum at hour n-4")
INTRADAY_NOTICE = rule("5.4.1/i", "An outage reported by hour n-4 is an intraday outage notice, Δ4")
ACTUAL_MAX = rule("5.6/56", "Actual maximum")
TRIP_WINDOW = rule("5.6.1/a", "A unit lost on under four hours' notice is in a wrong state")
WRONG_STATE = rule("5.6.1/58", "Capacity in a wrong state")
DERATE_WINDOW = rule("5.6.2/a", "A partial loss on under four hours' notice is unannounced")
DERATE = rule("5.6.2/60", "Unannounced derate")
DEVIATION_THRESHOLD = rule("5.7/a", "A metered deviation counts over both 5% and 15 MWh")
UNDER_DELIVERY = rule("5.7/62", "Under-delivery")
OVER_DELIVERY = rule("5.7/63", "Over-delivery")
DELIVERY_DEVIATION = rule("5.7/64", "Delivery deviation, Δ5")
STATE_MISMATCH = rule("5.7/65", "Unit state mismatch, Δ6")
MONTHLY_MEAN = rule("8.4/80", "Monthly mean of a reduction")

DEVIATION_SHARE_PERCENT = Parameter.always("threshold_percent", DEVIATION_THRESHOLD, 5)
DEVIATION_FLOOR_MWH = Parameter.always("threshold_mwh", DEVIATION_THRESHOLD, 15)
NOTICE_HOURS = Parameter.always("notice_hours", GATES, 4)
MORNING_GATE = time(10)
AFTERNOON_GATE = time(16, 30)

REPORT_ON_THE_HOUR: Setting[str] = Setting(
    "report_on_the_hour",
    TRIP_WINDOW,
    Literal["in_time", "late"],
    "in_time",
    "Whether a report exactly four hours before an hour is in time for it.",
)
LONG_REPAIR_CLASS: Setting[str] = Setting(
    "continuing_repair_class",
    CONTINUING_REPAIR,
    Literal["late_outage_notice", "by_gate"],
    "late_outage_notice",
    "Whether a repair that began without a day-ahead notice becomes an early notice once it meets X-4.",
)
WRONG_STATE_SIZE: Setting[str] = Setting(
    "wrong_state_size",
    WRONG_STATE,
    Literal["installed", "available"],
    "installed",
    "Whether a unit in a wrong state counts with or without its limits.",
)
WEEKEND_CLIFF: Setting[str] = Setting(
    "repair_through_weekend",
    SPANS_WEEKENDS,
    Literal["not_agreed", "days_off_agreed"],
    "not_agreed",
    "Whether a repair that starts before a break and ends after it is agreed for the break.",
)
NO_SCHEDULE: Setting[str] = Setting(
    "planned_without_schedule",
    MATCHES_SCHEDULE.ours,
    Literal["agreed", "not_agreed"],
    "agreed",
    "How a planned request counts if no scheduled repair of that equipment is on record for the month.",
)

SETTINGS = (REPORT_ON_THE_HOUR, LONG_REPAIR_CLASS, WRONG_STATE_SIZE, WEEKEND_CLIFF, NO_SCHEDULE)
