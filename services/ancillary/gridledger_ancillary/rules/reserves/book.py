"""The rulebook `reserves`: its rules, the numbers that it prints, and what it leaves open."""

from decimal import Decimal
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from gridledger_common.core.fields import Flag, NonNegative, Positive
from gridledger_common.core.rulebook import Rulebook
from gridledger_common.engine.pricing import MoneyRules
from gridledger_common.engine.settings import Parameter, Setting

RESERVES = Rulebook(
    "reserves",
    "Порядок моніторингу виконання постачальниками допоміжних послуг зобов'язань з надання допоміжних послуг",
)
rule = RESERVES.rule

INSPECTION = rule(
    "3/5", "Over 20% of cases failed in six calendar months opens an inspection", clause="3, item 5"
)
VOLUME = rule(
    "3/6", "Reports on quality and volume give the ground for payment or sanction", clause="3, item 6"
)
APPEAL = rule(
    "3/7", "A provider can appeal a verdict, and a decision replaces it", clause="3, item 7", kind="recorded"
)
NOTICE = rule(
    "4/2",
    "A provider gives notice of events that affect monitoring or supply",
    clause="4, item 2",
    kind="recorded",
)
LOW_QUALITY = rule(
    "4/3", "A provider that is warned of low quality takes measures", clause="4, item 3", kind="recorded"
)
MEMBERS = rule("7", "FCR is judged for each member of a providing unit, and other reserves for the whole")
PERIOD_FAILS = rule(
    "8/a", "Only accepted products are monitored, and one failure voids the settlement period"
)
PRODUCT_FAILS = rule("8/b", "A failed period voids the whole product")
EXCUSED = rule("8/c", "A reported command from outside the balancing market excuses its real-time units")
BY_TELEPHONE = rule("8/d", "A command by telephone or outside the activation module makes mFRR provided")
EACH_RESERVE = rule("8/e", "Each reserve on a unit has its own verdict, and the unit passes if all do")
KEPT_APART = rule("8/f", "aFRR shares no member with mFRR or RR, and needs telemetry of its own")
PERIOD_PASSES = rule("8/g", "A period with no failure is provided")
HEADROOM = rule("9/a", "With no activation, the reserve fits between mean power and the scheduled limit")
NEAR_ACTIVATION = rule("9/b", "Headroom is not checked next to an activation of mFRR or RR")
TAKEN_TO_ZERO = rule(
    "9/c", "FCR and symmetric and downward aFRR are provided when an activation stops the plant"
)
EXPECTED_FCR = rule("10/a", "Expected FCR follows the frequency deviation by the droop")
FCR_BAND = rule(
    "10/b", "A second is in band if power lies within the last 30 s of expected FCR", basis="rebuilt"
)
FCR_VERDICT = rule("10/c", "A period beyond 0.05 Hz is monitored, and needs 60% of its seconds in band")
FCR_PLACED = rule("10/d", "The members' FCR adds up to at least the scheduled amount")
AFRR_ACTIVE = rule("11/a", "aFRR is active under central control, and a real-time unit with a switch passes")
SETPOINT_REACHED = rule(
    "11.1", "The set-point is reached in 15 minutes, and then held", clause="11, item 1", basis="rebuilt"
)
RAMPING_MINUTES = rule(
    "11.2/a", "A minute is loading or unloading if power stays 5% off the set-point", clause="11, item 2"
)
RAMP_RATE = rule(
    "11.2/b",
    "In such minutes power moves by at least a fifteenth of the reserve",
    clause="11, item 2",
    basis="rebuilt",
)
ACTIVATION_TIME = rule("12/a", "The activation time is 14.5 minutes for mFRR and 30 for RR")
ACTIVATED = rule(
    "12/b", "mFRR or RR is activated if an offer was activated in any real-time unit of the period"
)
SCHEDULED_PART = rule("12.1", "A scheduled activation below the reserve is followed within 7%")
SCHEDULED_WHOLE = rule(
    "12.2", "A scheduled activation of the whole reserve delivers it, less 7%", basis="rebuilt"
)
DIRECT_PART = rule("12.3", "A direct activation below the reserve is followed within 7%", basis="rebuilt")
DIRECT_WHOLE = rule("12.4", "A direct activation of the whole reserve delivers it, less 7%", basis="rebuilt")
CANCELLED = rule("12.4/b", "After a cancelled command nothing is judged until the unit is back on schedule")
CONDENSER = rule(
    "13", "A synchronous condenser holds the commanded voltage or reactive power", basis="rebuilt"
)
SAMPLING = rule("14/a", "Samples come live, every 1 s for FCR, 5 s for aFRR and 15 s for mFRR and RR")
LINK_FAULT = rule("14/b", "After a link fault the verdict is provisional until the archive is due")
ACCURACY = rule(
    "14/c", "Time stamps, frequency and power are measured to a stated accuracy", clause="14 and 15"
)
ARCHIVE = rule("15", "Data are kept safe for six months, and faults of monitoring are logged")
SIGNALS_NEEDED = rule("16", "Each service needs its own signals")

_of_market_rules = partial(rule, regulation="Правила ринку", basis="rebuilt")
PAYMENT = _of_market_rules("5.19", "A product that was provided is paid its obliged MW at the accepted price")
CHARGE = _of_market_rules("5.22.1", "Each case of non-provision is charged, with its reserve's factor")
CONDENSER_CHARGE = _of_market_rules("5.22.2", "A synchronous condenser is charged with a factor of 1")
MONEY = MoneyRules.of(RESERVES)

FAILED_PERCENT = Parameter.always("failed_percent_allowed", INSPECTION, 20)
COUNTED_MONTHS = Parameter.always("counted_months", INSPECTION, 6)
HEADROOM_PERCENT = Parameter.always("tolerance_percent", HEADROOM, 5)
UNITS_SKIPPED = {
    "mfrr": Parameter.always("real_time_units_either_side", NEAR_ACTIVATION, 1, of="mfrr", at_most=2),
    "rr": Parameter.always("real_time_units_either_side", NEAR_ACTIVATION, 2, of="rr", at_most=2),
}
DEAD_BAND_HZ = Parameter.always("dead_band_hz", EXPECTED_FCR, Decimal("0.02"))
FULL_ACTIVATION_HZ = Parameter.always("full_activation_hz", EXPECTED_FCR, Decimal("0.2"))
WINDOW_SECONDS = Parameter.always("window_seconds", FCR_BAND, 30, at_most=300)
TOLERANCE_PERCENT = Parameter.always("tolerance_percent", FCR_BAND, 1)
MONITORED_BEYOND_HZ = Parameter.always("monitored_beyond_hz", FCR_VERDICT, Decimal("0.05"))
PASSING_PERCENT = Parameter.always("passing_percent", FCR_VERDICT, 60)
AFRR_PERCENT = Parameter.always("tolerance_percent", SETPOINT_REACHED, 5)
REACH_MINUTES = Parameter.always("reach_minutes", SETPOINT_REACHED, 15, at_most=29)
HOLD_MINUTES = Parameter.always("hold_minutes", SETPOINT_REACHED, 14, at_most=29)
FULL_RAMP_MINUTES = Parameter.always("full_ramp_minutes", RAMP_RATE, 15)
ACTIVATION_MINUTES = {
    "mfrr": Parameter.always("activation_minutes", ACTIVATION_TIME, Decimal("14.5"), of="mfrr", at_most=30),
    "rr": Parameter.always("activation_minutes", ACTIVATION_TIME, Decimal(30), of="rr", at_most=30),
}
MANUAL_PERCENT = Parameter.always("tolerance_percent", SCHEDULED_PART, 7)
REPEAT_MINUTES = Parameter.always("repeat_minutes", DIRECT_PART, 15)
# The text gives a condenser no interval of its own, so it has the longest of the others.
LONGEST_INTERVAL_SECONDS = {
    reserve: Parameter.always("longest_interval_seconds", cited, seconds, of=reserve)
    for reserve, seconds, cited in (
        ("fcr", 1, SAMPLING),
        ("afrr", 5, SAMPLING),
        ("mfrr", 15, SAMPLING),
        ("rr", 15, SAMPLING),
        ("synchronous_condenser", 15, SAMPLING.ours),
    )
}
ARCHIVE_DUE_HOURS = Parameter.always("archive_due_hours", LINK_FAULT, 24)
CLOCK_ERROR_SECONDS = Parameter.always("most_clock_error_seconds", ACCURACY, Decimal("0.01"))
FREQUENCY_ERROR_HZ = Parameter.always("most_frequency_error_hz", ACCURACY, Decimal("0.01"))
POWER_CLASS = Parameter.always("worst_power_class", ACCURACY, Decimal("0.5"))
POWER_MEAN_SECONDS = Parameter.always("power_mean_seconds", ACCURACY, Decimal(1))
POWER_STEP_PERCENT = Parameter.always("largest_power_step_percent", ACCURACY, Decimal("0.5"))
ARCHIVE_MONTHS = Parameter.always("least_archive_months", ARCHIVE, 6)
CHARGE_FACTORS = {
    "fcr": Parameter.always("charge_factor", CHARGE, Decimal(3), of="fcr"),
    "afrr": Parameter.always("charge_factor", CHARGE, Decimal(2), of="afrr"),
    "mfrr": Parameter.always("charge_factor", CHARGE, Decimal("1.5"), of="mfrr"),
    "rr": Parameter.always("charge_factor", CHARGE, Decimal("1.5"), of="rr"),
    "synchronous_condenser": Parameter.always("charge_factor", CONDENSER_CHARGE, Decimal(1)),
}
WINDOW_PERIODS = Parameter.always("most_window_periods", CHARGE, 720)

SETTLEMENT_MINUTES: Setting[str] = Setting(
    "settlement_period_minutes",
    PERIOD_FAILS,
    Literal["15", "30", "60"],
    "60",
    "The length of a settlement period.",
)
REAL_TIME_MINUTES: Setting[str] = Setting(
    "real_time_unit_minutes",
    HEADROOM,
    Literal["15", "30", "60"],
    "15",
    "The length of a real-time unit (ОРЧ).",
)
WITHOUT_CERTIFICATE: Setting[str] = Setting(
    "reserve_without_certificate",
    PERIOD_FAILS.ours,
    Literal["reported", "not_provided"],
    "reported",
    "What follows when the registry has no certificate at all for an accepted reserve.",
)
FCR_DEVIATION: Setting[str] = Setting(
    "fcr_deviation",
    EXPECTED_FCR,
    Literal["full", "beyond_dead_band"],
    "full",
    "Whether expected FCR answers the whole deviation, or only the part beyond the dead band.",
)
FCR_DROOP: Setting[str] = Setting(
    "fcr_droop",
    FCR_PLACED,
    Literal["registered", "telemetry"],
    "registered",
    "Which droop counts where a member's telemetry reports another than the registry has.",
)
SETPOINT_NOISE_PERCENT: Setting[Decimal] = Setting(
    "setpoint_noise_percent",
    SETPOINT_REACHED.ours,
    Annotated[NonNegative, Field(le=5)],
    Decimal("0.25"),
    "How far an aFRR set-point may stray, in percent of rated power, and still count as constant.",
)
SECOND_MINUTE: Setting[str] = Setting(
    "scheduled_second_minute",
    SCHEDULED_PART,
    Literal["after", "of"],
    "after",
    "Whether a scheduled activation is judged in the second minute after its activation time, or of it.",
)
VOLTAGE_TOLERANCE_KV: Setting[Decimal] = Setting(
    "condenser_tolerance_kv", CONDENSER, Positive, None, "How far mean bus voltage may lie from the command."
)
REACTIVE_TOLERANCE_MVAR: Setting[Decimal] = Setting(
    "condenser_tolerance_mvar",
    CONDENSER,
    Positive,
    None,
    "How far mean reactive power may lie from the command.",
)
LIVE_WITHIN_SECONDS: Setting[Decimal] = Setting(
    "live_within_seconds",
    SAMPLING.ours,
    Positive,
    Decimal(60),
    "How soon after its last sample a block must arrive to count as live.",
)
WARNING_PERCENT: Setting[Decimal] = Setting(
    "allowance_warning_percent",
    PERIOD_FAILS.ours,
    Annotated[Positive, Field(le=100)],
    Decimal(75),
    "The share of a running period's allowance at which a warning is raised.",
)
CHARGE_BASIS: Setting[str] = Setting(
    "charge_basis",
    CHARGE,
    Literal["window", "failed_period"],
    None,
    "Whether a charge's factor multiplies the payments over the window before a failure, or what the failed "
    "period would have paid.",
)
CHARGE_BEARS_TAX: Setting[bool] = Setting(
    "charge_bears_tax",
    MONEY.tax,
    Flag,
    False,
    "Whether the charge for non-provision is taxed as a payment is.",
)
SETTINGS = (
    CHARGE_BASIS,
    CHARGE_BEARS_TAX,
    SETTLEMENT_MINUTES,
    REAL_TIME_MINUTES,
    WITHOUT_CERTIFICATE,
    FCR_DEVIATION,
    FCR_DROOP,
    SETPOINT_NOISE_PERCENT,
    SECOND_MINUTE,
    VOLTAGE_TOLERANCE_KV,
    REACTIVE_TOLERANCE_MVAR,
    LIVE_WITHIN_SECONDS,
    WARNING_PERCENT,
)
