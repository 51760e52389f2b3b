"""The rulebook `reserves`, the rules of it that are implemented, and what it leaves open."""

from decimal import Decimal
from typing import Literal

from gridledger_common.rulebook import Rulebook
from gridledger_common.settings import Parameter, Setting

RESERVES = Rulebook(
    "reserves",
    "Порядок моніторингу виконання постачальниками допоміжних послуг зобов'язань з надання допоміжних послуг",
    editions=("2022",),
)

EXPECTED_FCR = RESERVES.rule("10/a", "Expected FCR follows the frequency deviation by the droop")
FCR_BAND = RESERVES.rule(
    "10/b", "A second is in band if power lies within the last 30 s of expected FCR", basis="rebuilt"
)
FCR_VERDICT = RESERVES.rule(
    "10/c", "A period beyond 0.05 Hz is monitored, and needs 60% of its seconds in band"
)

DEAD_BAND_HZ = Parameter.always("dead_band_hz", EXPECTED_FCR, Decimal("0.02"))
FULL_ACTIVATION_HZ = Parameter.always("full_activation_hz", EXPECTED_FCR, Decimal("0.2"))
WINDOW_SECONDS = Parameter.always("window_seconds", FCR_BAND, 30)
TOLERANCE_PERCENT = Parameter.always("tolerance_percent", FCR_BAND, 1)
MONITORED_BEYOND_HZ = Parameter.always("monitored_beyond_hz", FCR_VERDICT, Decimal("0.05"))
PASSING_PERCENT = Parameter.always("passing_percent", FCR_VERDICT, 60)

FCR_DEVIATION: Setting[str] = Setting(
    "fcr_deviation",
    EXPECTED_FCR,
    Literal["full", "beyond_dead_band"],
    "full",
    "Whether expected FCR answers the whole deviation, or only the part beyond the dead band.",
)
