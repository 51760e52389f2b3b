"""The rules of appendix 2, the numbers that it prints, and the choices that it leaves open."""

from decimal import Decimal
from typing import Any, Literal

from gridledger_common.core.fields import NonNegative
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.settings import Parameter, Setting
from gridledger_registry.rules.book import CAPACITY


def rule(item: str, title: str, clause: str = "") -> Rule:
    return CAPACITY.rule(f"App2/{item}", title, clause=f"appendix 2, {clause or item.rstrip('ab')}")


SCOPE = rule("1.1", "Which units are tested for attestation")
VALIDITY = rule("2.1.2", "A test runs unbroken from synchronisation, as designed, to an agreed programme")
STARTS = rule("2.1.2.6", "A gas turbine makes 10 starts, and a hydro unit 3")
FULL_PLANT_RUN = rule("2.1.4", "The whole plant runs for 8 hours, and units left off add nothing")
FULL_PLANT_EXEMPTION = rule("2.1.5", "Hydro units, and block units free of shared limits, run alone")
NEW_FULL_LOAD = rule("2.1.6.1", "A new or modernised unit carries its maximum for 72 hours")
NEW_MINIMUM = rule("2.1.6.2", "A new or modernised unit holds its minimum for 8 hours")
NEW_RAMPS = rule("2.1.6.3", "A new or modernised unit crosses its range 4 times")
CORRECTION = rule("2.1.7", "Each hour's load is corrected to rated conditions")
LIMIT_FOUND = rule("2.1.8", "Corrected less measured load is a limit of a heat-led or gas-turbine unit")
NO_GAS_OR_GRID = rule("2.1.9", "A lone test for want of gas or grid sets installed capacity only")
EXISTING_FULL_LOAD = rule("2.2.2a", "An existing unit carries its maximum for 8 hours")
LONE_TEST = rule("2.2.2b", "When an existing unit may be tested without its plant")
EXISTING_MINIMUM = rule("2.2.3", "An existing unit holds its minimum for 4 hours")
EXISTING_RAMPS = rule("2.2.4", "An existing unit crosses its range twice")
PROGRAMME_DEADLINE = rule("2.3", "A programme is filed between a month and 15 working days ahead", "2.3, 2.4")
NO_CONNECTION = rule("2.5", "A unit that cannot be synchronised has no capacity")
APPLICATION = rule("3.1", "A full-plant run is applied for 15 working days before its month")
NOTICES = rule("3.2", "A test is noticed for unit commitment and for day-ahead planning")
EXEMPTION = rule("3.3", "Changes within a noticed programme cost nothing")
OPERATOR_ATTENDS = rule("3.4", "A test counts only if the operator sat on its commission")
DATA_SOURCE = rule("3.5", "A deficient data link needs an upgrade plan, and may need meter data")
RETEST_RIGHT = rule("3.6", "One retest on demand, and more after remedial work", "3.6, 3.8")
RETEST_RESULT = rule("3.7", "After a retest, the greater installed capacity and the later of all else")
RESULT_AGE = rule("3.9", "Results are filed within 2 months of the test")
INSTALLED = rule("4.1.1", "Installed capacity is the mean corrected load at maximum")
AVAILABLE = rule("4.1.2.1", "Available capacity is the mean measured load at maximum")
PLANT_AVAILABLE = rule("4.1.2.2", "A plant's available capacity is its mean over the common window")
MINIMUM = rule("4.1.3", "The minimum is the mean load of its stage")
RAMP = rule("4.1.4", "The ramp rate is the mean, and one below the required rate is tested again")
NEW_IN_PLANT = rule("4.2.1", "A new unit gets the plant less the existing units, up to its own mean")
EXISTING_IN_PLANT = rule("4.2.2", "An existing unit gets its own mean in the common window")
CONNECTION_CAP = rule("4.3a", "The connection terms cap the plant, and the owner splits the cap")
FUEL_CAP = rule("4.3b", "A fuel limit is taken off the plant")
FILING_DEADLINE = rule("4.4", "Results act from the first month whose filing deadline they met")
COMPULSORY_GROUNDS = rule("5.2", "Grounds for demanding a test")
COMPULSORY_DEADLINE = rule("5.3", "A demanded test is due in 3, 1 or 2 months")
REPORT_DEADLINE = rule("5.4", "A test's report is drawn up in two copies within 12 working days")
REGISTER_CORRECTION = rule(
    "5.5", "Values that a demanded test does not confirm change from the current month"
)
DECISION = rule("6a", "The operator decides within 10 working days")
CONFORMITY = rule("6b", "A unit conforms if no parameter is worse than contracted")
PRECISION = rule("form1", "Hourly loads are time-weighted means, and results have 3 decimals", "form 1")
CEILING_FROM_RUNNING = rule("form3", "A ceiling proved by running acts from the second month after", "form 3")

OLDEST_YEARS = Parameter.always("oldest_years", SCOPE, 55)
GAS_TURBINE_STARTS = Parameter.always("required_starts", STARTS, 10, of="gas_turbine")
HYDRO_STARTS = Parameter.always("required_starts", STARTS, 3, of="hydro")
FULL_PLANT_HOURS = Parameter.always("required_hours", FULL_PLANT_RUN, 8)
NEW_FULL_LOAD_HOURS = Parameter.always("required_hours", NEW_FULL_LOAD, 72)
PEAKING_GAS_HOURS = Parameter.always("required_hours", NEW_FULL_LOAD, 8, of="peaking_gas")
PEAKING_HYDRO_HOURS = Parameter.always("required_hours", NEW_FULL_LOAD, 6, of="peaking_hydro")
PEAKING_HYDRO_SPELLS = Parameter.always("required_spells", NEW_FULL_LOAD, 3)
NEW_MINIMUM_HOURS = Parameter.always("required_hours", NEW_MINIMUM, 8)
NEW_RAMP_RUNS = Parameter.always("required_runs", NEW_RAMPS, 4)
RATED_AIR_CELSIUS = Parameter.always("rated_condition", CORRECTION, 15)
EXISTING_FULL_LOAD_HOURS = Parameter.always("required_hours", EXISTING_FULL_LOAD, 8)
DERATING_HOURS = Parameter.always("required_hours", LONE_TEST, 72)
LONE_TEST_YEARS = (2014, 2015)
EXISTING_MINIMUM_HOURS = Parameter.always("required_hours", EXISTING_MINIMUM, 4)
EXISTING_RAMP_RUNS = Parameter.always("required_runs", EXISTING_RAMPS, 2)
PROGRAMME_WORKING_DAYS = Parameter.always("working_days", PROGRAMME_DEADLINE, 15)
APPLICATION_WORKING_DAYS = Parameter.always("working_days", APPLICATION, 15)
RESULT_AGE_MONTHS = Parameter.always("months", RESULT_AGE, 2)
INSTALLED_HOURS = Parameter.always("required_hours", INSTALLED, 72)
INSTALLED_FILING_WORKING_DAYS = Parameter.always("working_days", FILING_DEADLINE, 13, of="installed")
OTHER_FILING_WORKING_DAYS = Parameter.always("working_days", FILING_DEADLINE, 5)
LIMITS_FILING_DAY = Parameter.always("day_of_next_month", FILING_DEADLINE, 3)
NON_COMPLIANCE_DAYS = Parameter.always("required_days", COMPULSORY_GROUNDS, 180)
LONG_IDLE_MONTHS = Parameter.always("months", COMPULSORY_GROUNDS, 6)
DEMAND_MONTHS = {
    "non_compliance": Parameter.always("months", COMPULSORY_DEADLINE, 3, of="non_compliance"),
    "reserve": Parameter.always("months", COMPULSORY_DEADLINE, 1, of="reserve"),
    "mothballed": Parameter.always("months", COMPULSORY_DEADLINE, 2, of="mothballed"),
}
REPORT_WORKING_DAYS = Parameter.always("working_days", REPORT_DEADLINE, 12)
REPORT_COPIES = Parameter.always("required_copies", REPORT_DEADLINE, 2)
DECISION_WORKING_DAYS = Parameter.always("working_days", DECISION, 10)
RESULT_PLACES = 3
RUNNING_HOURS = Parameter.always("required_hours", CEILING_FROM_RUNNING, 24)
RUNNING_DELAY_MONTHS = Parameter.always("months", CEILING_FROM_RUNNING, 2)

PEAKING_MEAN: Setting[str] = Setting(
    "peaking_gas_turbine_mean",
    INSTALLED,
    Literal["hours_at_maximum", "hours_on_load"],
    "hours_at_maximum",
    "Which hours a peaking gas turbine is averaged over: those planned at maximum, or its whole run on load.",
)
RAMP_RUN_COUNT: Setting[str] = Setting(
    "ramp_run_count",
    NEW_RAMPS,
    Literal["each_direction", "in_all"],
    "each_direction",
    "Whether the required number of ramp runs is needed in each direction, or in all.",
)
RAMP_MEAN: Setting[str] = Setting(
    "ramp_mean",
    RAMP,
    Literal["total", "mean_of_runs"],
    "total",
    "The mean ramp rate: total MW over total minutes, or the mean of the runs' own rates.",
)
RAMP_RANGE_TOLERANCE: Setting[Decimal] = Setting(
    "ramp_range_tolerance_percent",
    NEW_RAMPS,
    NonNegative,
    Decimal(0),
    "How far a ramp run may fall short of the regulating range and still count.",
)
CURVE_TOLERANCE: Setting[Decimal] = Setting(
    "power_curve_tolerance_percent",
    LIMIT_FOUND,
    NonNegative,
    Decimal(2),
    "How far the mean load of a heat-led or gas-turbine unit may differ from its power curve.",
)
SETTINGS: tuple[Setting[Any], ...] = (
    PEAKING_MEAN,
    RAMP_RUN_COUNT,
    RAMP_MEAN,
    RAMP_RANGE_TOLERANCE,
    CURVE_TOLERANCE,
)
