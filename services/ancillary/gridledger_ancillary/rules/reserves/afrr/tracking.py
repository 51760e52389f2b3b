"""How well a unit tracked its aFRR set-point. It changes no verdict."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves.afrr.checks import Following
from gridledger_ancillary.rules.reserves.fcr.band import expected_fcr_w
from gridledger_ancillary.rules.reserves.fcr.checks import members_of
from gridledger_ancillary.rules.reserves.fcr.member import LEAD_SECONDS
from gridledger_ancillary.rules.reserves.series import SCALE
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.quantities import round_half_up
from gridledger_common.series.blocks import MISSING, Integers, Mask

# A movement of less than this part of rated power is noise.
LEAST_MOVEMENT_PARTS = 1000


def distances(power: Integers, setpoint: Integers, judged: Mask) -> tuple[int, int, int]:
    """The seconds that count, and the set-point's summed distances from power and from its own mean."""
    counts = judged & (power != MISSING) & (setpoint != MISSING)
    power, setpoint = power[counts], setpoint[counts]
    mean = setpoint.sum() // max(len(setpoint), 1)
    return len(setpoint), int(np.abs(power - setpoint).sum()), int(np.abs(setpoint - mean).sum())


class Tracking:
    def __init__(self, following: Following) -> None:
        self._following = following
        inside, fcr = following.inside, following.settlement.owed.get("fcr")
        holders = {unit.code for unit in following.owed.holders.members}
        self._answering = [member for member in members_of(fcr) if member.unit.code in holders] if fcr else []
        power = following.power[inside]
        for member in self._answering:
            expected = expected_fcr_w(member.signals[0][LEAD_SECONDS:], member.band)
            power = np.where(power == MISSING, MISSING, power - expected)
        self._seconds, self._error_w, self._moved_w = distances(
            power, following.setpoint[inside], following.judged[inside]
        )

    def _is_movement(self, summed_w: int, count: int) -> bool:
        rated = self._following.margins.rated_mw
        return summed_w * LEAST_MOVEMENT_PARTS * rated.denominator > rated.numerator * count * SCALE

    @property
    def score(self) -> Decimal | None:
        """One for a unit that follows exactly, and zero for one that does no better than stand still."""
        if not self._seconds or not self._is_movement(self._moved_w, self._seconds):
            return None
        return round_half_up(Fraction(max(self._moved_w - self._error_w, 0), self._moved_w), 3)

    def why_score(self) -> Explanation:
        following, seconds = self._following, step("controlled_seconds", self._seconds)
        if not self._seconds:
            return step("tracking_score", None, seconds)
        error, moved = (
            round_half_up(Fraction(summed_w, self._seconds * SCALE), 3)
            for summed_w in (self._error_w, self._moved_w)
        )
        reserves = (member.why_reserve() for member in self._answering)
        sources = following.owed.holders.cited("power_mw", following.settlement.period)
        return step(
            "tracking_score",
            self.score,
            step("mean_error_mw", error, *reserves, *sources),
            step("mean_setpoint_movement_mw", moved),
            seconds,
        )

    @property
    def _towards_w(self) -> list[int]:
        return [kind * change for _, kind, change in self._following.minutes]

    @property
    def ramps_wrong_way(self) -> bool:
        """Whether power moved away from the set-point, on balance, in the minutes that rule 11.2 counts."""
        towards = self._towards_w
        return bool(towards) and self._is_movement(-sum(towards), len(towards))

    def why_wrong_way(self) -> Explanation:
        towards = self._towards_w
        mean = Fraction(sum(towards), len(towards) * SCALE) if towards else None
        return step("ramps_wrong_way", self.ramps_wrong_way, step("towards_setpoint_mw_per_min", mean))
