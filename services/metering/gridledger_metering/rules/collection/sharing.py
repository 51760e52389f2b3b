"""Clause 1.3, our reading: the quarter-hours of a source that gave only their half-hour."""

from functools import cache

from gridledger_common.core.explanation import Explanation, step
from gridledger_metering.rules import book
from gridledger_metering.rules.series import Origin, Series
from gridledger_metering.rules.values import SHARED, unit_of_channel
from gridledger_rulebooks.day_profiles import quarter_hours_of


def share_half_hours(quarters: Series, halves: Series, channel: str) -> None:
    """Clause 1.3, our reading: the quarters that a source lacks share what is left of their half-hour.

    The half-hour is formed first, so that a change of meter or a bypass within it loses no energy.
    """
    name = f"share_of_half_hour_{unit_of_channel(channel)}"
    energies = quarter_hours_of(halves.energies, quarters.energies)
    losses = quarter_hours_of(halves.losses)

    def why(index: int) -> Explanation:
        return step(name, energies[index], halves[index // 2].why(), rule=book.RATIOS.ours)

    def why_loss(index: int) -> Explanation:
        whole = halves[index // 2].why_loss
        return step(name, losses[index], whole() if whole else None)

    origin_of = cache(lambda source: Origin(source, SHARED, "measured", why))
    for index, energy in enumerate(energies):
        half = index // 2
        if quarters.energies[index] is None and energy is not None:
            quarters.energies[index], quarters.losses[index] = energy, losses[index]
            quarters.origins[index] = origin_of(halves.origins[half].source)
            quarters.why_losses[index] = why_loss if halves.why_losses[half] else None
            quarters.failed[index] = halves.failed[half]
            quarters.matches_register[index] = halves.matches_register[half]
        elif not quarters.matches_register[index]:
            # Only the half-hours are whole enough to be set against the register.
            quarters.matches_register[index] = halves.matches_register[half]
            if "register" in halves.failed[half]:
                quarters.fail([index], "register")
