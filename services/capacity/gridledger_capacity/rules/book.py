"""The capacity regulation, and the rules by which it classes each hour's reductions."""

from datetime import time

from gridledger_common.core.rulebook import Rule, Rulebook
from gridledger_common.engine.settings import Parameter
from gridledger_rulebooks.regulations import CAPACITY_TITLE

CAPACITY = Rulebook("capacity", CAPACITY_TITLE)
rule = CAPACITY.rule

# The registry declares this rule. Here it is only cited.
ATTESTATION_TEST = Rule(
    "capacity",
    CAPACITY_TITLE,
    "App2/3.3",
    "Changes within an attestation programme are zero",
    "Appendix 2, 3.3",
)

AVAILABLE = rule("5.2.1/21", "Available capacity is installed capacity less limits")
PLANT_AVAILABLE = rule("5.2.1/22", "A plant's available capacity is the sum of its groups'")
AVAILABLE_NON_PRICE = rule("5.2.4/37", "Available capacity in a non-price zone")
STEAM_HEADROOM = rule(
    "5.2.4/a", "With fewer units running, a de-rated non-block unit may reach its old rating"
)
PLANNED_MIN = rule("5.2.5/a", "Planned minimum of block units", kind="recorded")

PLANNED_MAX = rule("5.3.1/38", "Planned maximum")
AGREED_REPAIR = rule("5.3.1/39", "Agreed repair, Δ1")
MATCHES_SCHEDULE = rule("5.3.1/a", "A planned request that matches the monthly schedule is agreed")
WEEKEND_REPAIR = rule("5.3.1/b", "An unplanned or urgent repair on days off is agreed")
BRIDGE_DAYS = rule("5.3.1/c", "Up to three working days between two breaks count as days off")
MOVED_BY_OPERATOR = rule("5.3.1/d", "A repair that the operator moved keeps its class")
PROVIDER_ALLOWANCE = rule("5.3.1/e", "A provider of frequency control has 72 hours of agreed repair a month")
TUNING = rule("5.3.1/f", "Tuning after acceptance tests is agreed until the overhaul's scheduled end")
SCHEDULED_BUT_LATE = rule("5.3.1/g", "A scheduled repair that is noticed late goes by its gate")
DEEPER_THAN_SCHEDULED = rule("5.3.1/h", "MW beyond the schedule go by their gate")
LONGER_THAN_SCHEDULED = rule("5.3.1/i", "Hours beyond the schedule go by their gate")
OVERLAPS_WEEKEND = rule("5.3.1/j", "Of a repair that starts or ends in a break, only the break is agreed")
SPANS_WEEKENDS = rule("5.3.1/k", "A repair that runs through a break, or into a second, is not agreed")
SHORT_HYDRO_WORK = rule("5.3.1/l", "Urgent hydro work or lack of water for up to four hours is not recorded")
ICE_MELTING = rule("5.3.1/m", "A reduction for ice melting is not recorded")
LOW_HEAD = rule("5.3.1/n", "Pumped storage's loss from low head is not recorded, up to the agreed MW")

YEAR_ALLOWANCE = rule("5.3.2.1/a", "The year's allowance of agreed repair")
UNIT_LONG_REPAIR_YEAR = rule("5.3.2.1/40.1", "A unit's repair past the year's allowance")
LONG_REPAIR_YEAR = rule("5.3.2.1/40.2", "Long repair within the year, Δ1.1")
FOUR_YEAR_ALLOWANCE = rule("5.3.2.2/a", "The four years' allowance of agreed repair")
UNIT_LONG_REPAIR_FOUR_YEARS = rule("5.3.2.2/40.3", "A unit's repair past the four years' allowance")
LONG_REPAIR_FOUR_YEARS = rule("5.3.2.2/40.4", "Long repair within four years, Δ1.2")
REPAIR_BUDGET = rule("5.3.2.2/b", "The year's budget of repairs")
OVER_BUDGET = rule("5.3.2.2/41.1", "Repair over the budget, Δ1.3")
FIRST_HOUR_OVER_BUDGET = rule(
    "5.3.2.2/41.2", "Repair over the budget, in the hour that passes it", basis="rebuilt"
)

GATES = rule("5.4.1/a", "The gates by which notices are due")
MAX_AT_X4 = rule("5.4.1/42", "Maximum at X-4, and the early outage notice, Δ2¹")
REPEAT_NOTICE = rule("5.4.1/b", "A notice may be repeated after the group's units change")
MAX_AT_X2 = rule("5.4.1/43", "Maximum at X-2")
LATE_NOTICE = rule("5.4.1/44", "Late outage notice, Δ2²")
GAS_LIMIT = rule("5.4.1/45", "Reduction for a daily limit on gas")
PEAK_HOURS = rule("5.4.1/c", "The peak hours of a period")
LATE_REPAIR = rule("5.4.1/d", "A repair requested and noticed by X-2 is a late outage notice")
CONTINUING_REPAIR = rule("5.4.1/e", "An unplanned repair that goes on stays a late outage notice")
LATE_OTHER = rule("5.4.1/f", "A loss that is no repair, noticed by X-2, is a late outage notice")
BOILER_GAP_IN_SWAP = rule(
    "5.4.1/g", "A lack of boilers during a swap of units counts as cold reserve for a time"
)
BOILER_GAP_AGREED = rule("5.4.1/h", "An agreed lack of boilers counts as cold reserve")
MAX_AT_N4 = rule("5.4.1/46", "Maximum at hour n-4")
INTRADAY_NOTICE = rule("5.4.1/i", "An outage reported by hour n-4 is an intraday outage notice, Δ4")

MIN_AT_X4 = rule("5.4.2/47", "Minimum at X-4, and its early rise")
MIN_AT_X2 = rule("5.4.2/49", "Minimum at X-2, and its late rise")
REBASED_TO_DAY_AHEAD = rule("5.4.2/a", "Earlier minimums are rebased to the units of the day-ahead schedule")
LATE_RISE_EXEMPT = rule("5.4.2/b", "No late rise is recorded for an early start, a run-up or a shutdown")
MIN_AT_N4 = rule("5.4.2/50", "Minimum at hour n-4, and its intraday rise")
REBASED_TO_ACTUAL = rule("5.4.2/c", "Earlier minimums are rebased to the units that are on line")
COMMITMENT_CHANGE = rule("5.4.2/d", "The minimum after the operator or the owner changes the units")
START_OR_TEST_RISE = rule("5.4.2/e", "No rise is recorded that a start or a test programme needs")

TOP_HOURS = rule("5.4.3/51.1", "The 120 largest hours of early notice")
OTHER_HOURS = rule("5.4.3/51.2", "The other hours of early notice")
LATE_TOTAL = rule("5.4.3/52.1", "Late notice of maximum and minimum together")
INTRADAY_TOTAL = rule("5.4.3/52.2", "Intraday notice of maximum and minimum together")

OFFER_SCOPE = rule("5.5/a", "Offers are due by 13:00 on X-1, in price zones and not from hydro plants")
OFFER_EXEMPT = rule("5.5/53", "An exempt offer leaves no gap")
INTEGRAL_OFFER_GAP = rule("5.5/54", "Offer gap of an integral offer")
SINGLE_FUEL_OFFER_GAP = rule("5.5/54.1", "Offer gap of a single-fuel group's integral offer")
OFFER_GAP = rule("5.5/55", "Offer gap, Δ3")

ACTUAL_MAX = rule("5.6/56", "Actual maximum")
ACTUAL_MIN = rule("5.6/57", "Actual minimum")
RESERVE_ELIGIBILITY = rule(
    "5.6/a", "Cold reserve needs a request, fuel and boilers, and counts without defects"
)
HEAT_LED_UNIT = rule("5.6/b", "A heat-led unit off line keeps its declared MW only with a calculation")
RUN_UP = rule("5.6/c", "Spinning reserve counts during run-up and shutdown")
STAGED_START = rule("5.6/d", "The idle part of a unit that starts or stops in stages counts as cold reserve")
WRONG_STATE = rule("5.6.1/58", "Capacity in a wrong state")
TRIP_WINDOW = rule("5.6.1/a", "A unit lost on under four hours' notice is in a wrong state")
FAILED_RETURN = rule("5.6.1/b", "A unit that is not back when due is in a wrong state")
UNAGREED_SWITCHING = rule("5.6.1/c", "A unit switched without agreement is in a wrong state")
HYDRO_NOT_STARTED = rule("5.6.1/d", "A hydro unit that is not started when due is in a wrong state")
AFTER_WRONG_STATE = rule(
    "5.6.1/e", "After a wrong state, the ordinary rules and the earlier reductions resume"
)
PARAMETER_CHANGE = rule("5.6.2/59", "Unannounced change of maximum and minimum together")
DERATE = rule("5.6.2/60", "Unannounced derate")
DERATE_WINDOW = rule("5.6.2/a", "A partial loss on under four hours' notice is unannounced")
FAILED_PART_RETURN = rule("5.6.2/b", "A part that is not back when due, or a lack of water, is unannounced")
SUSTAINED_UNDERLOAD = rule("5.6.2/c", "Over four hours short of an ordered maximum is a derate")
DECLARED_REFUSAL = rule("5.6.2/d", "A declared refusal to load lowers the maximum to the declared MW")
SILENT_REFUSAL = rule("5.6.2/e", "A silent refusal to load lowers the maximum to the real load")
REPEATED_REFUSAL = rule(
    "5.6.2/f", "After a repeated refusal to load, the reduction stands until the load is shown"
)
RAISED_MINIMUM = rule("5.6.2/61", "Unannounced raised minimum")
RAISED_MINIMUM_WINDOW = rule("5.6.2/g", "A rise of the minimum on under four hours' notice is unannounced")
SUSTAINED_OVERLOAD = rule("5.6.2/h", "Over four hours above an ordered minimum is a raised minimum")
REFUSAL_TO_UNLOAD = rule("5.6.2/i", "A refusal to unload raises the minimum")
REPEATED_REFUSAL_TO_UNLOAD = rule(
    "5.6.2/j", "After a repeated refusal to unload, the rise stands until the minimum is shown"
)
VALID_INTRADAY_NOTICE = rule("5.6.2/k", "An intraday notice counts if it is recorded and complete")
LATEST_EVENT = rule("5.6.2/l", "The latest event decides a unit's reduction in an hour")

DEVIATION_THRESHOLD = rule("5.7/a", "A metered deviation counts over both 5% and 15 MWh")
UNDER_DELIVERY = rule("5.7/62", "Under-delivery")
OVER_DELIVERY = rule("5.7/63", "Over-delivery")
PUMPING_HOURS = rule("5.7/b", "No deviation is measured while pumped storage is scheduled to pump")
REGULATING_HOURS = rule("5.7/c", "No deviation is measured while a group regulates")
DELIVERY_DEVIATION = rule("5.7/64", "Delivery deviation, Δ5")
STATE_MISMATCH = rule("5.7/65", "Unit state mismatch, Δ6")

SCHEDULED_RAMPING = rule("7.1/a", "Ramping as scheduled costs nothing")
ACCEPTANCE_TEST = rule("7.1/b", "During acceptance tests the planned repair is not recorded, and all else is")
TUNING_MINIMUM = rule("7.1/c", "A rise of the minimum during tuning is free if noticed by X-2 10:00")
FAILED_ACCEPTANCE = rule("7.1/d", "A failed acceptance test is a wrong state, and then agreed repair")
EARLY_RETURN = rule("7.1/e", "A repair that ends early lasts until the unit is on line")
EARLY_RESERVE = rule("7.1/f", "When a repair that ends early in cold reserve stops counting")
EARLY_FULL_LOAD = rule("7.1/g", "When a derate that ends early stops counting")
BROKEN_PROMISE = rule("7.1/h", "A promised return that is missed is a wrong state")
UNNOTICED_RETURN = rule(
    "7.1/i", "After an early return with no notice, the reduction is an unannounced derate"
)
TEST_IN_REPAIR = rule("7.1/j", "A short test during a repair leaves the reduction as it is")
LONG_TEST_IN_REPAIR = rule("7.1/k", "A longer test needs an order or a modernisation, and a programme")
FALSE_RESERVE = rule("7.2/a", "A reserve that an inspection finds false is a wrong state or a derate")
OBSTRUCTED_INSPECTION = rule("7.2/b", "An obstructed inspection puts the month's reserve in a wrong state")
SPECIAL_TEST = rule("7.3/a", "Changes within the programme of a special test are zero")
SPECIAL_TEST_DEADLINES = rule("7.3/b", "A special test needs its programme and its request in time")
SPECIAL_TEST_DEVICES = rule("App4/a", "The automatics whose tests are special tests", clause="Appendix 4")

MONTHLY_MEAN = rule("8.4/80", "Monthly mean of a reduction")

DEVIATION_SHARE_PERCENT = Parameter.always("threshold_percent", DEVIATION_THRESHOLD, 5)
DEVIATION_FLOOR_MWH = Parameter.always("threshold_mwh", DEVIATION_THRESHOLD, 15)
NOTICE_HOURS = Parameter.always("notice_hours", GATES, 4)
PROVIDER_HOURS = Parameter.always("allowance_hours", PROVIDER_ALLOWANCE, 72)
MORNING_GATE = time(10)
AFTERNOON_GATE = time(16, 30)
OFFER_GATE = time(13)
