"""The rulebook `nprch`: its rules, the numbers that it prints, and what it leaves open."""

from decimal import Decimal
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from gridledger_common.core.fields import Count, Positive
from gridledger_common.core.rulebook import Rulebook
from gridledger_common.engine.pricing import MoneyRules
from gridledger_common.engine.settings import Parameter, Setting
from gridledger_rulebooks.editions import NPRCH_2015

_TITLE = "Порядок определения объемов оказанных услуг по НПРЧ"
NPRCH = Rulebook("nprch", _TITLE)
_rule = NPRCH.rule
_only_2010 = partial(NPRCH.rule, until=NPRCH_2015)
_since_2015 = partial(NPRCH.rule, regulation=f"{_TITLE} (2015)", since=NPRCH_2015)

VOLUME = _rule("1.3", "The volume is the served hours times the primary range")
AMOUNT = _rule("nprch/amount", "The volume is paid at the contract's price", basis="ours")
MONEY = MoneyRules.of(NPRCH)
CERTIFICATE = _rule("2.2", "A valid certificate for the whole day")
ON_LINE = _rule("3.1", "On line for the whole hour")
CONTROL = _rule("3.2", "Control equipment in service for the whole hour")
MONITOR = _only_2010("3.3", "The monitor failed for at most 10 minutes, or substitute data cover it")
NO_MONITOR = _only_2010("A1/1", "A unit without a monitor needs substitute data", clause="Annex 1, item 1.2")
SUBSTITUTE_DUE = _only_2010(
    "A1/2", "Substitute data are due by Wednesday of the next week", clause="Annex 1, item 2"
)
FALSE_DATA = _rule("3.3.2", "Data that the dispatcher's telemetry shows to be plainly false do not count")
PLACEMENT = _rule("3.4.1", "The placed range lies within the certificate's range")
RANGE = _rule("3.4.2", "The range was placed, and lost for at most 5 minutes")
RANGE_EVIDENCE = _rule("3.4.3", "The range is judged on the dispatcher's telemetry, or the monitor's")
RANGE_EXCUSED = _rule("3.4.4", "Answering the frequency or a command does not lose the range")
SECONDARY_FIRST = _rule("3.4.5", "The secondary range is lost first")
JUDGED = _only_2010(
    "A1/3",
    "Every deviation is judged; on substitute data, those of a minute or more",
    clause="4.2; Annex 1, item 3",
)
BLOCKING = _rule(
    "A2/1", "The secondary set-point counts as far as it is not blocked", clause="Annex 2, formula 1"
)
REQUIRED = _rule(
    "A2/2", "The required response follows the droop beyond the dead band", clause="Annex 2, formula 2"
)
CORRIDOR = _rule(
    "A2/5", "The corridor spans the response required over the allowed delay", clause="Annex 2, formula 5"
)
SMALL = _only_2010("4.3/a", "At 30 to 50 mHz, no response or the wrong way is a violation")
LARGE = _only_2010("4.3/b", "Beyond 50 mHz, power outside the corridor is a violation")
SUSPENSION = _only_2010("4.4", "A violation voids every later hour until the day of resumption")
RESUMPTION = _only_2010("4.5", "Resumption needs an inspection and a positive opinion")
REVIEW = _only_2010("4.6", "A change of over 3% at 30 to 50 mHz is logged for review")
ACT_DUE = _rule("5.2", "The act of volume is due 5 working days after the month")
AMENDMENT = _rule("5.3", "Later facts amend or correct the act, and silence accepts it")
REASONS = _rule("5.4", "The provider is told why an hour was unserved")
HOURLY_FILE = _rule("A3", "Telemetry comes in hourly files", clause="Annex 3")
MINUTE = _since_2015(
    "2015/a",
    "A minute without data or range voids the hour; a half block has its own range",
    clause="1.3, 3.2.3, 3.2.4",
)
RESPONSE = _since_2015(
    "2015/b", "From 10 mHz beyond the dead band, a wrong response voids its hour", clause="4.2"
)
OFF_SETPOINT = _since_2015("2015/c", "A minute over 1% off the set-point is a violation", clause="4.2")
DATA_DUE = _since_2015(
    "2015/d",
    "Data are due by noon on the second day, or 24 hours after a notice",
    clause="Annex 1, items 2 to 4",
)
EXPIRY = _since_2015(
    "2015/e", "Expiry voids the next day on; suspension and termination, their own", clause="2.5, 2.6"
)

MOST_FAILED_SECONDS = Parameter.always("most_failed_seconds", MONITOR, 600)
MOST_LOST_SECONDS = Parameter.always("most_lost_seconds", RANGE, 300)
RANGE_MARGIN_PERCENT = Parameter.always("margin_percent", RANGE, 1)
SMALL_FROM_MHZ = Parameter.always("small_from_mhz", JUDGED, 30)
LARGE_BEYOND_MHZ = Parameter.always("large_beyond_mhz", JUDGED, 50)
SHORTEST_ON_SUBSTITUTE_SECONDS = Parameter.always("shortest_on_substitute_seconds", JUDGED, 60)
BRIDGED_GAP_SECONDS = Parameter.always("bridged_gap_seconds", CORRIDOR.ours, 5)
DISPATCH_STANDS_SECONDS = Parameter.always("dispatch_stands_seconds", RANGE_EVIDENCE.ours, 15)
FALSE_FROM_SECONDS = Parameter.always("false_from_seconds", FALSE_DATA.ours, 60)
REVIEW_PERCENT = Parameter.always("review_percent", REVIEW, 3)
ACT_WORKING_DAYS = Parameter.always("act_working_days", ACT_DUE, 5)
ANSWER_WORKING_DAYS = Parameter.always("answer_working_days", AMENDMENT, 5)
MINUTE_SECONDS = Parameter.always("minute_seconds", MINUTE, 60)
JUDGED_FROM_EDGE_MHZ = Parameter.always("judged_from_edge_mhz", RESPONSE, 10)
OVERSHOOT_PERCENT = Parameter.always("overshoot_percent", RESPONSE, 1)
OFF_SETPOINT_PERCENT = Parameter.always("off_setpoint_percent", OFF_SETPOINT, 1)
OFF_SETPOINT_SECONDS = Parameter.always("violating_from_seconds", OFF_SETPOINT, 60)
NOTICE_HOURS = Parameter.always("notice_hours", DATA_DUE, 24)

LONGEST_DELAY_SECONDS = 300
_Percent = Annotated[Positive, Field(le=100, decimal_places=3)]

DELAY: Setting[int] = Setting(
    "nprch_delay_seconds",
    CORRIDOR,
    Annotated[Count, Field(le=LONGEST_DELAY_SECONDS)],
    30,
    "The allowed delay of the response, which the contract sets.",
)
TOLERANCE: Setting[Decimal] = Setting(
    "nprch_tolerance_percent",
    CORRIDOR,
    _Percent,
    Decimal(1),
    "How far the corridor is widened, as a share of rated power. In 2015, the allowed shortfall.",
)
FLOOR: Setting[Decimal] = Setting(
    "nprch_response_floor_percent",
    SMALL.ours,
    _Percent,
    Decimal("0.1"),
    "The least mean response, as a share of rated power, that counts as a response.",
)
CORRIDOR_EDGE: Setting[str] = Setting(
    "nprch_corridor_edge",
    LARGE,
    Literal["passes", "fails"],
    "passes",
    "Power exactly on the corridor's edge passes by Annex 2, and fails by clause 4.3.",
)
RESPONSE_LIMIT: Setting[str] = Setting(
    "nprch_response_limit",
    REQUIRED.ours,
    Literal["none", "reserve"],
    "none",
    "Formula 2 has no limit. With `reserve`, half of the contracted range is always enough.",
)
EXACT_MINUTE: Setting[str] = Setting(
    "nprch_exactly_a_minute",
    MINUTE,
    Literal["voids", "passes"],
    "voids",
    "Exactly 60 s without data or range voids the hour by clause 3.2, and passes by clause 5.1.",
)
FALSE_POWER_PERCENT: Setting[Decimal] = Setting(
    "nprch_false_power_percent",
    FALSE_DATA.ours,
    _Percent,
    Decimal(3),
    "Power further than this share of rated from the dispatcher's is plainly false.",
)
FALSE_FREQUENCY_MHZ: Setting[int] = Setting(
    "nprch_false_frequency_mhz",
    FALSE_DATA.ours,
    Annotated[Count, Field(ge=1, le=5000)],
    20,
    "A frequency further than this from the dispatcher's is plainly false.",
)
RANGE_SOURCE: Setting[str] = Setting(
    "nprch_range_source",
    RANGE_EVIDENCE,
    Literal["dispatch", "monitor"],
    "dispatch",
    "Whose telemetry shows the range in a second that both have. The other's fills the gaps.",
)
WARNING_PERCENT: Setting[Decimal] = Setting(
    "nprch_warning_percent",
    VOLUME.ours,
    _Percent,
    Decimal(75),
    "The share of a running hour's allowance at which a warning is raised.",
)
SETTINGS = (
    DELAY,
    TOLERANCE,
    FLOOR,
    CORRIDOR_EDGE,
    RESPONSE_LIMIT,
    EXACT_MINUTE,
    FALSE_POWER_PERCENT,
    FALSE_FREQUENCY_MHZ,
    RANGE_SOURCE,
    WARNING_PERCENT,
)
