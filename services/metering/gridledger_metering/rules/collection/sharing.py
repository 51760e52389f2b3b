"""Clause 1.3, our reading: the quarter-hours of a source that gave only their half-hour."""

from decimal import Decimal

from gridledger_common.core.explanation import Explanation, step
from gridledger_metering.rules import book
from gridledger_metering.rules.series import Series
from gridledger_metering.rules.values import SHARED, IntervalValue, unit_of_channel
from gridledger_rulebooks.day_profiles import quarter_hours_of


def share_half_hours(quarters: Series, halves: Series, channel: str) -> None:
    """Clause 1.3, our reading: the quarters that a source lacks share what is left of their half-hour.

    The half-hour is formed first, so that a change of meter or a bypass within it loses no energy.
    """
    given = list(quarters.energies)
    for index, energy in enumerate(quarter_hours_of(halves.energies, given)):
        half = halves[index // 2]
        if given[index] is None and energy is not None:
            quarters[index] = _share_of(half, energy, unit_of_channel(channel))
        elif not quarters.matches_register[index]:
            # Only the half-hours are whole enough to be set against the register.
            quarters.matches_register[index] = half.matches_register
            if "register" in half.failed:
                quarters.fail([index], "register")


def _share_of(half: IntervalValue, energy: Decimal, unit: str) -> IntervalValue:
    def why() -> Explanation:
        return step(f"share_of_half_hour_{unit}", energy, half.why(), rule=book.RATIOS.ours)

    def why_loss() -> Explanation:
        return step(f"share_of_half_hour_{unit}", loss, half.why_loss() if half.why_loss else None)

    loss = None if half.loss is None else half.loss / 2
    return half._replace(
        energy=energy, method=SHARED, why=why, loss=loss, why_loss=why_loss if half.why_loss else None
    )
