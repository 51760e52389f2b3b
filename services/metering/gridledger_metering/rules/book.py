"""The metering regulation, and the rules of it that are implemented."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from gridledger_common.core.fields import Positive, Quantity
from gridledger_common.core.rulebook import Rulebook
from gridledger_common.engine.carried import sale_split
from gridledger_common.engine.settings import Setting

METERING = Rulebook(
    "metering",
    "Положення про Порядок взаємодії між операторами даних комерційного обліку",
)

rule = METERING.rule

BYPASS = rule("1.2/a", "The bypass meter's flow belongs to the feeder that is on the bypass breaker")
OUT_OF_SERVICE = rule("1.2/b", "A feeder in reserve or switched off has a true zero")
METER_CHANGE = rule("1.2/c", "A meter or transformer change splits the day")
RATIOS = rule("1.3/a", "Keep every digit, and multiply secondary values by the ratios in force")
COMPLETENESS = rule("2/a", "Each gap in the data is a work item")
VALIDITY = rule("2/b", "Check each value, and let the failed check travel with it")
READ_ON_SITE = rule("2/c", "A reading taken on site comes before an estimate")
LIKE_DAY = rule("3.1/a", "Substitute the like day of last week")
UNMETERED = rule("3.2/a", "Energy that went unmetered during work is entered from an act")
AGREED_ESTIMATE = rule("3.3/a", "Estimate by a method that is agreed in writing")
AT_THE_BOUNDARY = rule("3.4/a", "Entered and substituted values hold their losses once")
CARRIED_ROUNDING = rule("4/a", "Round to whole kWh and carry the remainder into the next hour")
LOSSES = rule("5/a", "Add or subtract the losses between the meter and the boundary")
BEST_SOURCE = rule("7/a", "Take the best valid source: main, duplicate, far end, estimate")
SIGNED_SUMS = rule("7/b", "Signed sums over feeders are rounded with the carried remainder")
TOTAL_FLOW = rule(
    "7/c", "Form the total flow over all points, with losses and corrections", clause="preamble, 6"
)
CORRECTION = rule("8/a", "Add actual less sent energy to an agreed day that is not yet sent", clause="8.1")
CORRECTION_ROW = rule("8/b", "A correction is a row of its own in 30917, and is made once", clause="8.1")
REGISTER_LAYOUT = rule("layout/30818", "End-of-day register readings", clause="30818")
HOUR_LAYOUT = rule("layout/30817", "Whole hourly energy", clause="30817")
HALF_HOUR_LAYOUT = rule("layout/30917", "Half-hourly energy", clause="30917", basis="ours")
XML_LAYOUT = rule("layout/80020", "Half-hourly energy in the Russian XML", clause="80020", basis="ours")

FROZEN_HALF_HOURS: Setting[int] = Setting(
    "frozen_half_hours",
    VALIDITY.ours,
    Annotated[int, Field(ge=3, le=100)],
    6,
    "A value other than zero is suspect once it has stood for so many half-hours in a row.",
)
SPIKE_PERCENT = Setting(
    "spike_percent",
    VALIDITY.ours,
    Positive,
    Decimal(30),
    "A value is suspect if it stands out from both sides by this share of the usual daily peak, "
    "or by half of it on a smooth load.",
)
HISTORY_FACTOR = Setting(
    "history_factor",
    VALIDITY.ours,
    Annotated[Quantity, Field(gt=1)],
    Decimal(2),
    "A value is suspect if it is so many times over last week's usual peak, or under its usual trough.",
)
METER_TOLERANCE_PERCENT = Setting(
    "meter_tolerance_percent",
    VALIDITY.ours,
    Positive,
    Decimal(2),
    "How far two meters of a point may differ in an interval, beyond 1 kWh.",
)
REGISTER_TOLERANCE_PERCENT = Setting(
    "register_tolerance_percent",
    VALIDITY.ours,
    Positive,
    Decimal("0.5"),
    "How far the sum of intervals may differ from the day's total or the register difference.",
)
DAY_OFF_COUNTED_FROM: Setting[str] = Setting(
    "day_off_counted_from",
    LIKE_DAY,
    Literal["last_week", "missing_day"],
    "last_week",
    "Where the search for the nearest earlier day off starts, if last week's day was a working day.",
)
REGISTER_SHAPED_BY: Setting[str] = Setting(
    "register_shaped_by",
    AGREED_ESTIMATE.ours,
    Literal["similar_days", "like_day"],
    "similar_days",
    "What gives the shape in which a register's energy is shared among missing intervals.",
)
SALE_SPLIT = sale_split(LOSSES)
FORMING_SETTINGS: tuple[Setting[Any], ...] = (
    FROZEN_HALF_HOURS,
    SPIKE_PERCENT,
    HISTORY_FACTOR,
    METER_TOLERANCE_PERCENT,
    REGISTER_TOLERANCE_PERCENT,
    DAY_OFF_COUNTED_FROM,
    REGISTER_SHAPED_BY,
)
SETTINGS: tuple[Setting[Any], ...] = (SALE_SPLIT, *FORMING_SETTINGS)
