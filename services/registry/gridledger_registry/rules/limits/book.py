"""Clauses 5.1 and 5.2.2, and what they leave open."""

from typing import Literal, NamedTuple

from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.settings import Parameter, Setting
from gridledger_registry.rules.book import CAPACITY

rule = CAPACITY.rule

PLANT_INSTALLED = rule("5.1/19", "A plant's installed capacity is the sum of its groups'")
PLANT_CEILING = rule("5.1/20", "A plant's attested ceiling is the sum of its groups'")
REGISTERED_CAPACITY = rule(
    "5.1/a", "Installed capacity, ceiling and technical minimum are those of the register"
)

AS_DECLARED = rule("5.2.2/23", "Limits no lower than the baseline are registered as declared")
PLANT_OUTPUT = rule("5.2.2/28", "A plant's metered output is the sum of its groups'")


class ProofRules(NamedTuple):
    """The regulation prints one proof three times: for a plant, a block group and the non-block groups."""

    proved: Rule
    fall_back: Rule
    limits: Rule
    test: Rule
    share: Rule
    output_from_test: Rule
    output_from_running: Rule


OF_PLANT = ProofRules(
    rule("5.2.2/24.1", "A plant's lower limits are registered if they are proved"),
    rule("5.2.2/25.1", "A plant that proves nothing gets its baseline"),
    rule("5.2.2/26.1", "A plant's proved limits"),
    rule("5.2.2/27.1", "A plant's test proves limits over eight hours in a row"),
    rule("5.2.2/29", "A group's part of the plant's proved limits"),
    rule("5.2.2/30", "A group's proved output is its test mean, if the plant's is the greater"),
    rule("5.2.2/31", "Otherwise it is its mean over the qualifying hours"),
)
_BLOCK_LIMITS = rule("5.2.2/26.2", "A block group's proved limits")
OF_BLOCK_GROUP = ProofRules(
    rule("5.2.2/24.2", "A block group's lower limits are registered if they are proved"),
    rule("5.2.2/25.2", "A block group that proves nothing gets its baseline"),
    _BLOCK_LIMITS,
    rule("5.2.2/27.2", "A block group's test proves limits over eight hours in a row"),
    _BLOCK_LIMITS,
    _BLOCK_LIMITS,
    _BLOCK_LIMITS,
)
_NON_BLOCK_OUTPUT = rule("5.2.2/29.2", "A non-block group's proved output")
OF_NON_BLOCK_GROUPS = ProofRules(
    rule("5.2.2/24.3", "Non-block groups' lower limits are registered if they are proved together"),
    rule("5.2.2/25.3", "Non-block groups that prove nothing get their baselines"),
    rule("5.2.2/26.3", "The non-block groups' proved limits"),
    rule("5.2.2/27.3", "The non-block groups' test proves limits over eight hours in a row"),
    rule("5.2.2/28.2", "A non-block group's part of the proved limits"),
    _NON_BLOCK_OUTPUT,
    _NON_BLOCK_OUTPUT,
)

BASELINE_RESET = rule("5.2.2/a", "Proved limits become the baseline for the season")
PARTIAL_TEST = rule("5.2.2/b", "A test of some groups changes only their part of the plant's baseline")
SEASON = rule("5.2.2/c", "The seasons of each price zone")
NUCLEAR_2014 = rule("5.2.2/d", "A nuclear group's baseline for 2014, once a licence restriction is lifted")
FLEET_CHANGED = rule(
    "5.2.2/e", "After a change of units or capacity, declared limits stand if a test proves them"
)
GROWTH_PROVED = rule("5.2.2/f", "After growth, proved limits become the baseline for the season")
GROWTH_UNPROVED = rule("5.2.2/g", "After growth with no proof, the baseline rises")
RETIREMENT = rule("5.2.2/h", "After a retirement or a de-rating, the baseline falls")

WASTE_FUEL = rule("5.2.2/32", "The limits of a group that burns industrial waste")
HYDRO = rule("5.2.2/33", "The limits of a hydro group with a reservoir")
HYDRO_PLANT = rule("5.2.2/34", "A hydro plant's limits are the sum of its groups'")
RUN_OF_RIVER_MARCH_2014 = rule("5.2.2/34.1.1", "The limits of a run-of-river group in March 2014")
RUN_OF_RIVER = rule("5.2.2/34.1.2", "The limits of a run-of-river group")
MEAN_AGREED_REPAIR = rule("5.2.2/34.2.1", "A day's mean agreed repair")
MEAN_OF_ALL_REPAIRS = rule("5.2.2/34.2.2", "A day's mean of all repair reductions")

RUNNING_HOURS = Parameter.always("least_running_hours", OF_PLANT.limits, 24)
TEST_HOURS = Parameter.always("least_test_hours", OF_PLANT.test, 8)
HIGHEST_HOURS = Parameter.always("highest_hours", WASTE_FUEL, 8)

LATE_DECLARATION: Setting[str] = Setting(
    "late_limits_declaration",
    AS_DECLARED,
    Literal["ignored", "counted"],
    "ignored",
    "Whether limits that are declared after the month has begun count.",
)
OFFSETTING_GROUPS: Setting[str] = Setting(
    "offsetting_groups",
    AS_DECLARED,
    Literal["accepted", "need_proof"],
    "accepted",
    "Whether a group's lower limits need proof when the plant as a whole declares no less than its baseline.",
)
BASELINE_RESET_BY: Setting[str] = Setting(
    "baseline_reset_by",
    BASELINE_RESET,
    Literal["lower_limits", "any_limits"],
    "lower_limits",
    "Whether output that bears out limits which needed no proof also resets the season's baseline.",
)
PROVED_BASELINE: Setting[str] = Setting(
    "proved_baseline",
    BASELINE_RESET,
    Literal["declared", "measured"],
    "declared",
    "Whether a proof makes the declared limits the baseline, or those that the output showed.",
)
PUMPED_STORAGE: Setting[str] = Setting(
    "pumped_storage_limits",
    HYDRO,
    Literal["declared", "hydro"],
    "declared",
    "Whether a pumped-storage plant declares and proves its limits, or gets them as a hydro plant does.",
)

SETTINGS = (LATE_DECLARATION, OFFSETTING_GROUPS, BASELINE_RESET_BY, PROVED_BASELINE, PUMPED_STORAGE)
