"""The rules of sections 2 to 4, with the numbers that they print."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from gridledger_capacity.rules.book import CAPACITY
from gridledger_common.core.fields import Count, NonNegative
from gridledger_common.engine.settings import Parameter, Setting

rule = CAPACITY.rule

DEFAULT_STATUS = rule("2.1/a", "A unit is ready for primary control; a new or modernised one after tests")
INCAPABLE = rule("2.1/b", "RBMK, BN and, until 2016, older VVER units are incapable of primary control")
NOT_READY = rule("2.1/c", "A declaration, a failed check or a back-pressure turbine makes a unit not ready")
FAILURE_LIMIT = rule("2.1/d", "After n failures a unit is not ready from the next month")
SYSTEMATIC = rule(
    "2.1/e", "No response in over half of a year's small events is ground for a check", kind="recorded"
)
RESTORED = rule("2.1/f", "A passed test restores readiness from the first of its month")
MAINTENANCE = rule("2.1/g", "Agreed work on the controls keeps a unit ready")
ACTUAL_RESPONSE = rule("2.2/1", "Actual primary response")
REQUIRED_RESPONSE = rule("2.2/2", "Required primary response")
EFFECTIVE_DEVIATION = rule(
    "2.2/a", "The effective deviation is the excess over the dead band", basis="rebuilt"
)
REQUIRED_PERCENT = rule("2.2/3", "Required primary response, in percent of rated power")
INSENSITIVITY = rule("2.2/4", "The insensitivity band is at most 0.15 Hz")
DEVIATION_IN_BAND = rule("2.2/5", "Range of the effective deviation within 0.15 Hz")
RESPONSE_IN_BAND = rule("2.2/6", "Range of the response within 0.15 Hz")
DEVIATION_TO_LIMIT = rule("2.2/7", "Range of the effective deviation up to 0.2 Hz")
RESPONSE_TO_LIMIT = rule("2.2/8", "Range of the response up to 0.2 Hz")
DEVIATION_PAST_LIMIT = rule("2.2/9", "Range of the effective deviation in an emergency")
RESPONSE_PAST_LIMIT = rule("2.2/10", "Range of the response in an emergency")
EVENT_CLASS = rule("2.2/b", "Events are scored by number from 0.2 Hz, and by shape from 0.1 Hz")
MOMENT = rule("2.2/c", "The moment at which a response is assessed", kind="recorded")
WINDOWS = rule("2.2/d", "Means over 30 s before the event, and 15 s each side of the moment")
TOLERANCE = rule("2.2/e", "A response may be short by the accuracy of control and of measurement")
NO_CONTROLLER = rule("2.2/f", "With no power controller the droop is 6% and the band 0.15 Hz")
PLANT_RESPONSE = rule("2.2/g", "Without a unit's telemetry, the plant's total or its own records serve")
SHAPE = rule("2.3/a", "The shape of a response", kind="recorded")
MONTHLY_FLAG = rule("2.4/a", "The month's flag of taking part in primary control")
FAILED_CAPACITY = rule("2.4/b", "Installed capacity of ready units that failed")
NOT_READY_CAPACITY = rule("2.4/c", "Installed capacity of units that are not ready")
FREQUENCY_DEVIATION = rule("2.5/11", "Frequency deviation")
MONITORED_RESPONSE = rule("2.5/12", "Primary response by the plant's own monitoring")
PLANT_MONITORING = rule("2.5/a", "Quality of the plant's monitoring of primary control")
OPERATOR_MONITORING = rule("2.6/a", "Quality of the operator's monitoring of primary control")

GROUP_RANGE = rule("3/a", "Reactive ranges are taken at rated power, and summed over running units")
UNIT_RANGE_RATIO = rule("3.1/13", "A unit's reactive range ratio")
MEAN_RANGE = rule("3.1/14", "A unit's mean reactive range")
RANGE_RATIO = rule("3.1/15", "A group's reactive range ratio")
RANGE_NOT_REQUIRED = rule("3.1/a", "The range ratio is 1 where no range is required")
REACTIVE_FAILED = rule("3.2/a", "When a reactive power or voltage command has failed")
REACTIVE_SCOPE = rule(
    "3.2/b", "Commands to a lone starting unit, or a nuclear unit over 120%, are not judged"
)
REACTIVE_RATIO = rule("3.2/16", "The share of reactive commands that were carried out")
COMMANDS_NOT_REQUIRED = rule("3.2/c", "Commands are not counted with no requirement or no range")

SECONDARY_FAILED = rule("4/a", "A secondary command fails on its timing, its end value or its holding")
END_POINT = rule("4/b", "At the due time the error is at most the greater of 3% and 9 MW")
HOURLY_HOLDING = rule("4/c", "An hour's mean error is at most the greater of 3% and 9 MW")
FLUCTUATION = rule("4/d", "No sample is off by more than the greater of 5% and 15 MW")
HEAD_EXEMPTION = rule("4/e", "Pumped storage need not hold its load off the design head")
EXCUSES = rule("4/f", "What excuses a missed secondary command")
AUTOMATIC_REPAIR = rule("4/g", "Automatic control under agreed repair is not scored; manual control is")
COUNTER_REGULATOR = rule("4/h", "A counter-regulating plant need not join automatic control")
RESERVOIR_FILLING = rule("4/i", "A new plant need not join automatic control while its reservoir fills")
UPGRADE_PLAN = rule("4/j", "A plant that keeps to an upgrade plan is not marked as absent")
MANUAL_MONITORING = rule("4.1/a", "Quality of the monitoring of manual secondary control")
AUTOMATIC_MONITORING = rule("4.2/a", "Quality of the monitoring of automatic secondary control")
UNAVAILABILITY = rule("4.3/a", "An approved notice, given 6 hours ahead, suspends scoring")
MANUAL_RATIO = rule("4.3/17", "The share of secondary commands that were carried out")
AUTOMATIC_RATIO = rule("4.3/18", "The share of the required time in which automatic control was satisfactory")
SHARED_RATIO = rule("4.3/b", "A plant's automatic ratio is that of each connected group")
LIMITER_ONLY = rule("4.3/c", "With a flow limiter only, automatic control is scored while it acts")
DEFAULT_RATIO = rule("4.3/d", "A ratio is 1 for a plant that was not called on, or is not hydro")
AUTOMATIC_NOT_READY = rule("4.3/e", "A hydro plant over 100 MW that is not ready has an automatic ratio of 0")
UNDER_AUTOMATIC = rule("4.3/f", "Under automatic control, manual control is not scored")

RATED_HZ = 50
BACK_PRESSURE_TURBINES = frozenset({"Р", "ПР", "ТР", "ПТР"})
OLD_VVER_BUILT_BEFORE = date(2009, 1, 1)
OLD_VVER_EXEMPT_UNTIL = date(2016, 1, 1)
PRICE_ZONE_FAILURES = Parameter.always("failure_limit", FAILURE_LIMIT, 1, of="price_zone")
NON_PRICE_ZONE_FAILURES = Parameter(
    "failure_limit",
    FAILURE_LIMIT,
    {date.min: 3, date(2015, 1, 1): 2, date(2016, 1, 1): 1},
    of="non_price_zone",
)
SYSTEMATIC_PERCENT = Parameter.always("threshold_percent", SYSTEMATIC, 50)
SCORED_FROM_HZ = Parameter.always("scored_from_hz", EVENT_CLASS, Decimal("0.2"))
SHAPED_FROM_HZ = Parameter.always("judged_by_shape_from_hz", EVENT_CLASS, Decimal("0.1"))
WIDEST_BAND_HZ = Parameter.always("widest_band_hz", INSENSITIVITY, Decimal("0.15"))
DEFAULT_DROOP_PERCENT = Parameter.always("droop_percent", NO_CONTROLLER, 6)
DEFAULT_BAND_HZ = Parameter.always("dead_band_hz", NO_CONTROLLER, Decimal("0.15"))
MEASUREMENT_ERROR_PERCENT = 1
INITIAL_WINDOW_SECONDS = 30
HALF_WINDOW_SECONDS = 15
LONGEST_UPDATE_SECONDS = 10

VOLTAGE_TOLERANCE_KV = Parameter.always("tolerance_kv", REACTIVE_FAILED, 2)
REACTIVE_SHARE_PERCENT = Parameter.always("threshold_percent", REACTIVE_FAILED, 90)
NUCLEAR_OVERLOAD_PERCENT = Parameter.always("judged_up_to_percent", REACTIVE_SCOPE, 120)

# For each test, the tolerance in percent of the target and in MW. The greater applies.
TOLERANCES = {END_POINT: (3, 9), HOURLY_HOLDING: (3, 9), FLUCTUATION: (5, 15)}
UNAVAILABILITY_NOTICE_HOURS = Parameter.always("notice_hours", UNAVAILABILITY, 6)
AUTOMATIC_OVER_MW = Parameter.always("required_over_mw", AUTOMATIC_NOT_READY, 100)
COUNTER_REGULATOR_OVER_MW = Parameter.always("exempt_over_mw", COUNTER_REGULATOR, 200)
UPSTREAM_FROM_MW = Parameter.always("upstream_from_mw", COUNTER_REGULATOR, 1000)
FILLING_EXEMPT_FROM = date(2014, 3, 1)
LONG_FILLING_OVER_MW = 500
FILLING_MONTHS, LONG_FILLING_MONTHS = 3, 6
CONFIRMED_SHARE_FROM = date(2014, 1, 1)

RESPONSE_TOLERANCE: Setting[Decimal] = Setting(
    "response_tolerance_percent",
    TOLERANCE,
    Annotated[NonNegative, Field(le=100)],
    Decimal(2),
    "By how much of its rated power a unit's primary response may be short.",
)
SUFFICIENT_SAMPLE: Setting[int] = Setting(
    "sufficient_small_events",
    SYSTEMATIC.ours,
    Count,
    10,
    "How many labelled events of 0.1 to 0.2 Hz in a year are a sufficient sample.",
)
PART_MONTH_UNIT: Setting[str] = Setting(
    "primary_control_part_month",
    NOT_READY_CAPACITY,
    Literal["time_in_group", "whole_month"],
    "time_in_group",
    "Whether a unit that is not ready or failed, and joins or is re-rated within the month, counts in full.",
)
SETTINGS = (RESPONSE_TOLERANCE, SUFFICIENT_SAMPLE, PART_MONTH_UNIT)
