"""A generating unit that answers a frequency trace, well or badly. Its floats make test data only."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

Behaviour = Literal["healthy", "slow", "weak", "dead", "inverted"]

DEAD_BAND_HZ = 0.02
FULL_ACTIVATION_HZ = 0.2
# Each behaviour's share of the expected response, and the time constant of its governor in seconds.
_GOVERNORS: dict[Behaviour, tuple[float, float]] = {
    "healthy": (1, 2),
    "slow": (1, 60),
    "weak": (0.4, 2),
    "dead": (0, 2),
    "inverted": (-1, 2),
}


@dataclass(frozen=True)
class SimulatedUnit:
    rated_mw: float
    droop_percent: float
    setpoint_mw: float
    behaviour: Behaviour = "healthy"
    noise_percent: float = 0.03
    seed: int = 1
    dead_band_hz: float = DEAD_BAND_HZ

    def power_mw(
        self,
        seconds: Sequence[int],
        frequency_hz: Sequence[float],
        setpoints_mw: Sequence[float] | None = None,
    ) -> Iterator[float]:
        """With `setpoints_mw` it also follows a moving set-point, as well or badly as it does frequency."""
        gain, lag_seconds = _GOVERNORS[self.behaviour]
        noise = random.Random(self.seed)
        setpoints_mw = setpoints_mw or [self.setpoint_mw] * len(seconds)
        base_mw, response, before = setpoints_mw[0] if setpoints_mw else 0, 0.0, -math.inf
        for second, frequency, setpoint in zip(seconds, frequency_hz, setpoints_mw, strict=True):
            deviation = round(frequency - 50, 6)
            answered = (
                0
                if abs(deviation) < self.dead_band_hz
                else max(-FULL_ACTIVATION_HZ, min(deviation, FULL_ACTIVATION_HZ))
            )
            wanted = gain * (setpoint - base_mw - 2 * self.rated_mw * answered / self.droop_percent)
            response += (wanted - response) * (1 - math.exp((before - second) / lag_seconds))
            before = second
            yield base_mw + response + noise.gauss(0, self.rated_mw * self.noise_percent / 100)


def wandering_frequency(seconds: int, seed: int = 1) -> Iterator[float]:
    """A made-up grid frequency that strays about as far as Continental Europe's does."""
    noise, deviation = random.Random(seed), 0.0
    for _ in range(seconds):
        deviation += -deviation / 200 + noise.gauss(0, 0.0024)
        yield round(50 + deviation, 3)
