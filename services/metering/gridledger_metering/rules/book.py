"""The metering regulation, and the rules of it that are implemented."""

from gridledger_common.rulebook import Rulebook

METERING = Rulebook(
    "metering",
    "Положення про Порядок взаємодії між операторами даних комерційного обліку",
    editions=("original",),
)

CARRIED_ROUNDING = METERING.rule("4/a", "Round to whole kWh and carry the remainder into the next hour")
HALF_HOUR_LAYOUT = METERING.rule("layout/30917", "Half-hourly energy", clause="30917", basis="ours")
