"""What holds for a unit through a stretch of hours: its data, its contract and the settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.kernel import Law
from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_common.caching import cached_property
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained, Explanation
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import Period, local_day
from gridledger_common.quantities import Exact
from gridledger_common.settings import Parameter, Setting, V

WATTS_IN_MW = UHZ_IN_HZ = 1_000_000
UHZ_IN_MHZ = 1000
# Samples outside these are no measurement. Within them, every product in the kernel fits 64 bits.
LARGEST_POWER_W = 10**5 * WATTS_IN_MW
LARGEST_DEVIATION_UHZ = 5 * UHZ_IN_HZ
_UNLIMITED = 2**61


# Fractions are slow, and a unit's days nearly all have the same numbers.
@lru_cache(maxsize=256)
def _share_w(rated_mw: Decimal, percent: Exact) -> Fraction:
    return Fraction(rated_mw) * Fraction(percent) / 100 * WATTS_IN_MW


@lru_cache(maxsize=64)
def _in_parts(
    rated_mw: Decimal, mw_per_hz: Fraction, enough_mw: Fraction | None, percents: tuple[Exact, ...]
) -> tuple[int, ...] | None:
    """The parts of a watt that make all whole, and in them the slope, enough and each share of rated power.

    None if a product in the kernel could overflow.
    """
    shares_w = [_share_w(rated_mw, each) for each in percents]
    exact = (mw_per_hz, (enough_mw or Fraction(0)) * WATTS_IN_MW, *shares_w)
    parts = math.lcm(*(each.denominator for each in exact))
    if (2 * LARGEST_POWER_W + mw_per_hz * LARGEST_DEVIATION_UHZ + max(shares_w)) * parts >= _UNLIMITED:
        return None
    return parts, *(int(each * parts) for each in exact)


@dataclass(frozen=True)
class Terms:
    inputs: Inputs
    hours: Sequence[Period]
    """Of one day, in order."""
    unit: Unit
    contract: NprchContract

    @cached_property
    def period(self) -> Period:
        return self.hours[0].hull(self.hours[-1])

    @cached_property
    def day(self) -> date:
        return local_day(self.period.start, self.inputs.zone)

    @cached_property
    def later_edition(self) -> bool:
        return self.inputs.edition(book.NPRCH, self.period.start) == book.LATER_EDITION

    @cached_property
    def _looked_up(self) -> dict[str, Explained[object]]:
        return {}

    def of(self, number: Setting[V] | Parameter[V]) -> Explained[V]:
        if number.name not in self._looked_up:
            self._looked_up[number.name] = (
                number.on(self.day)
                if isinstance(number, Parameter)
                else self.inputs.setting(number, self.period.start, self.unit)
            )
        return self._looked_up[number.name]  # type: ignore[return-value]

    def share_mw(self, percent: Exact) -> Fraction:
        """A share of rated power."""
        return _share_w(self.unit.installed_mw, percent) / WATTS_IN_MW

    @cached_property
    def mw_per_hz(self) -> Fraction:
        return 2 * Fraction(self.unit.installed_mw) / self._given("droop_percent")

    @cached_property
    def dead_band_uhz(self) -> int:
        return int(self._given("dead_band_hz") * UHZ_IN_HZ)

    @cached_property
    def floor_w(self) -> Fraction:
        return _share_w(self.unit.installed_mw, self.of(book.FLOOR).value)

    @cached_property
    def whole_floor_w(self) -> int:
        return math.ceil(self.floor_w)

    @cached_property
    def range_margin_w(self) -> int:
        """Power is in whole watts, so to exceed the margin is to exceed its whole part."""
        return int(_share_w(self.unit.installed_mw, self.of(book.RANGE_MARGIN_PERCENT).value))

    def _given(self, field: str) -> Fraction:
        if (value := getattr(self.unit, field)) is None:
            raise NotReady(f"unit {self.unit.code} needs {field} in the registry", self.unit.meta.place)
        return Fraction(value)

    def required_mw(self, deviation_uhz: int) -> Fraction:
        size: Fraction = self.mw_per_hz * max(abs(deviation_uhz) - self.dead_band_uhz, 0) / UHZ_IN_HZ
        return size if deviation_uhz < 0 else -size

    @cached_property
    def enough_mw(self) -> Fraction | None:
        return (
            Fraction(self.contract.range_mw) / 2 if self.of(book.RESPONSE_LIMIT).value == "reserve" else None
        )

    def cite_governor(self) -> list[Explanation]:
        return [self.unit.cite(name) for name in ("installed_mw", "droop_percent", "dead_band_hz")]

    @cached_property
    def law(self) -> Law:
        shares = (book.TOLERANCE, book.OVERSHOOT_PERCENT, book.OFF_SETPOINT_PERCENT, book.REVIEW_PERCENT)
        percents = tuple(self.of(each).value for each in shares)  # type: ignore[misc]
        if not (whole := _in_parts(self.unit.installed_mw, self.mw_per_hz, self.enough_mw, percents)):
            raise NotReady(f"the power and droop of {self.unit.code} have too many digits to judge exactly")
        parts, slope, enough, tolerance, overshoot, off_setpoint, review = whole
        return Law(
            later_edition=self.later_edition,
            parts=parts,
            slope_parts=slope,
            dead_band_uhz=self.dead_band_uhz,
            judged_from_uhz=(
                self.dead_band_uhz + self.of(book.JUDGED_FROM_EDGE_MHZ).value * UHZ_IN_MHZ
                if self.later_edition
                else self.of(book.SMALL_FROM_MHZ).value * UHZ_IN_MHZ
            ),
            large_beyond_uhz=self.of(book.LARGE_BEYOND_MHZ).value * UHZ_IN_MHZ,
            delay_seconds=self.of(book.DELAY).value,
            bridged_seconds=self.of(book.BRIDGED_GAP_SECONDS).value,
            shortest_on_substitute_seconds=self.of(book.SHORTEST_ON_SUBSTITUTE_SECONDS).value,
            tolerance_parts=tolerance,
            overshoot_parts=overshoot,
            off_setpoint_parts=off_setpoint,
            review_parts=review,
            enough_parts=enough or _UNLIMITED,
            edge_fails=not self.later_edition and self.of(book.CORRIDOR_EDGE).value == "fails",
        )

    def allowance(self, first_edition: Parameter[int]) -> tuple[int, list[Explanation]]:
        """The most seconds of an hour that may go without data, or without range."""
        if not self.later_edition:
            return self.of(first_edition).value, [self.of(first_edition).why]
        minute, exactly = self.of(book.MINUTE_SECONDS), self.of(book.EXACT_MINUTE)
        return minute.value - (exactly.value == "voids"), [minute.why, exactly.why]
