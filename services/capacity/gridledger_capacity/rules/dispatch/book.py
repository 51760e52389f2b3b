"""The rules of clauses 5.8 to 5.10, with the numbers that they print."""

from typing import Literal

from gridledger_capacity.rules.book import CAPACITY
from gridledger_common.engine.settings import Parameter, Setting

rule = CAPACITY.rule

WARNING = rule("5.8/a", "A miss of over 5% allows a warning, and a breach 15 minutes later", kind="recorded")
BREACH_PERIOD = rule("5.8/b", "A breach lasts at least an hour, and no further than its day")
BREACH_CONFIRMED = rule("5.8/c", "A breach is confirmed by an hour over 2% off schedule, once a day at most")
IGNORED_COMMANDS = rule("5.8/66", "Ignored commands, Δ7")
OVERRUN = rule("5.9/a", "A start that overruns its norm is charged from the hour of the command")
FAILED_START = rule("5.9/b", "A failed start is charged until four hours after the emergency request")
AGREED_DELAY = rule(
    "5.9/c", "A delay that is asked for within an hour, and agreed, is charged in the milder class"
)
DELAY_MISSED = rule("5.9/d", "Missing the agreed time makes the whole start an overrun")
WITHIN_NORM = rule("5.9/e", "A start within its norm costs nothing")
DELAY_REFUSED = rule("5.9/f", "A refused delay is an overrun as long as the norm")
MANY_STARTS = rule("5.9/g", "Of over two units started at once, the two fastest are scored")
SLOW_START_AGREED = rule("5.9/67", "Agreed slow start, Δ8¹")
SLOW_START_UNAGREED = rule("5.9/68", "Unagreed slow start, Δ8²")
RAMP_UP = rule("5.10/69", "Deficit of the rate of loading")
RAMP_DOWN = rule("5.10/70", "Deficit of the rate of unloading")
RAMP_DEFICIT = rule("5.10/71", "Ramp deficit, Δ9")
RATED_RAMP = rule("5.10/a", "The rated ramp is the attested one, or else the registered one")
RAMP_SCOPE = rule("5.10/b", "A ramp deficit counts in running hours, outside agreed forced modes")

WARNING_PERCENT = Parameter.always("threshold_percent", WARNING, 5)
WARNING_MINUTES = Parameter.always("warning_minutes", WARNING, 15)
CONFIRMING_PERCENT = Parameter.always("threshold_percent", BREACH_CONFIRMED, 2)
FAILED_START_HOURS = Parameter.always("further_hours", FAILED_START, 4)
DELAY_NOTICE_MINUTES = Parameter.always("notice_minutes", AGREED_DELAY, 60)
SCORED_STARTS = Parameter.always("scored_units", MANY_STARTS, 2)
MINUTES_IN_HOUR = 60

SYNCHRONISATION_HOUR: Setting[str] = Setting(
    "synchronisation_hour",
    OVERRUN,
    Literal["counted", "not_counted"],
    "counted",
    "Whether a slow start is charged for the hour in the course of which the unit came on line.",
)
SETTINGS = (SYNCHRONISATION_HOUR,)
