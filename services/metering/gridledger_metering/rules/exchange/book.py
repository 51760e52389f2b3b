"""The rules of collection and exchange, with the times that the regulation prints."""

from decimal import Decimal

from gridledger_common.core.fields import Count, NonNegative
from gridledger_common.engine.settings import Parameter, Setting
from gridledger_metering.rules.book import METERING

COLLECTION = METERING.rule("1/a", "Collect the past day from 00:05 to 01:20, and mend a fault within a day")
COMMON_CLOCK = METERING.rule("1/b", "Measurements keep to a common clock", clause="preamble")
RETRY_LADDER = METERING.rule("1.1/a", "Repeat a failed poll, then the cycle, then poll hourly")
NEIGHBOUR_SENDS = METERING.rule("6/a", "The neighbour sends by 01:30, again by 05:30, and finally by 07:30")
OPERATOR_SENDS = METERING.rule("6/b", "The operator sends by 02:00, again by 06:00, and finally by 08:00")
AGREEMENT = METERING.rule("6/c", "Both sides agree the final 30817 by 08:30")
DELIVERY = METERING.rule("6/d", "A notification confirms delivery; data passed another way are marked so")
VERIFICATION = METERING.rule("6/e", "Received layouts are verified against a direct reading")

REPAIR_HOURS = Parameter.always("repair_hours", COLLECTION, 24)

CLOCK_TOLERANCE: Setting[int] = Setting(
    "clock_tolerance_seconds", COMMON_CLOCK.ours, Count, 10, "How far a meter's clock may be from ours."
)
VERIFICATION_TOLERANCE: Setting[Decimal] = Setting(
    "verification_tolerance_percent",
    VERIFICATION.ours,
    NonNegative,
    Decimal("0.1"),
    "How far received energy may be from a direct reading, beyond the register's last digit.",
)
