"""What holds for a unit through some hours of one day: its data, its contract and the edition in force."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.corridor import WATTS_IN_MW, Characteristic, Edges
from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation
from gridledger_common.core.periods import Period, local_day
from gridledger_common.core.quantities import Exact
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.settings import Parameter, Setting, V
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.telemetry import NOMINAL_UHZ

if TYPE_CHECKING:
    from gridledger_ancillary.rules.nprch.editions.protocol import EditionRules

UHZ_IN_HZ = 1_000_000
UHZ_IN_MHZ = 1000
# Samples outside these are no measurement. Within them, every product in the corridor fits 64 bits.
LARGEST_POWER_W = 10**5 * WATTS_IN_MW
LARGEST_DEVIATION_UHZ = 5 * UHZ_IN_HZ
# A threshold that no running second reaches.
NO_THRESHOLD_UHZ = LARGEST_DEVIATION_UHZ + 1
NO_THRESHOLD = Edges.either_side(NO_THRESHOLD_UHZ)
_UNLIMITED = 2**61


@dataclass(frozen=True)
class Terms:
    inputs: Inputs
    hours: Sequence[Period]
    """Of one day, in order."""
    unit: Unit
    contract: NprchContract
    edition: "EditionRules"
    _looked_up: dict[str, Explained[object]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def period(self) -> Period:
        return self.hours[0].hull(self.hours[-1])

    @cached_property
    def day(self) -> date:
        return local_day(self.period.start, self.inputs.zone)

    def of(self, number: Setting[V] | Parameter[V]) -> Explained[V]:
        if number.name not in self._looked_up:
            self._looked_up[number.name] = (
                self.inputs.parameter(number, self.period.start)
                if isinstance(number, Parameter)
                else self.inputs.setting(number, self.period.start, self.unit)
            )
        return self._looked_up[number.name]  # type: ignore[return-value]

    @cached_property
    def range_mw(self) -> Explained[Decimal]:
        return Explained(self.contract.range_mw, self.contract.cite("range_mw", rule=book.VOLUME))

    @cached_property
    def _percent_w(self) -> Fraction:
        return Fraction(self.unit.installed_mw) * WATTS_IN_MW / 100

    def share_w(self, percent: Exact) -> Fraction:
        """A share of rated power."""
        return self._percent_w * Fraction(percent)

    def share_parts(self, percent: Exact) -> int:
        """The same in the corridor's unit. It is exact for the tolerance, and for a whole percent."""
        return int(self.share_w(percent) * self.characteristic.parts)

    @cached_property
    def mw_per_hz(self) -> Fraction:
        """Annex 2, formula 2, its factor: 2 / droop x rated power."""
        return 2 * Fraction(self.unit.installed_mw) / self._given("droop_percent")

    @cached_property
    def dead_band(self) -> Edges:
        """Annex 2: the contract sets each edge. Where it does not, the unit's dead band holds."""
        edges_hz = (self.contract.dead_band_lower_hz, self.contract.dead_band_upper_hz)
        return Edges(
            *(
                abs(int(edge_hz * UHZ_IN_HZ) - NOMINAL_UHZ)
                if edge_hz
                else int(self._given("dead_band_hz") * UHZ_IN_HZ)
                for edge_hz in edges_hz
            )
        )

    @cached_property
    def floor_w(self) -> Fraction:
        return self.share_w(self.of(book.FLOOR).value)

    @cached_property
    def range_margin_w(self) -> int:
        """Power is in whole watts, so to exceed the margin is to exceed its whole part."""
        return int(self.share_w(self.of(book.RANGE_MARGIN_PERCENT).value))

    def _given(self, name: str) -> Fraction:
        if (value := getattr(self.unit, name)) is None:
            raise NotReady(f"unit {self.unit.code} needs {name} in the registry", self.unit.meta.place)
        return Fraction(value)

    def cite_governor(self) -> list[Explanation]:
        edges = [
            name for name in ("dead_band_lower_hz", "dead_band_upper_hz") if getattr(self.contract, name)
        ]
        own = ["installed_mw", "droop_percent", *([] if len(edges) == 2 else ["dead_band_hz"])]
        return [*map(self.unit.cite, own), *map(self.contract.cite, edges)]

    @cached_property
    def characteristic(self) -> Characteristic:
        is_limited = self.of(book.RESPONSE_LIMIT).value == "reserve"
        enough_w = Fraction(self.contract.range_mw) / 2 * WATTS_IN_MW if is_limited else Fraction(0)
        exact = (self.mw_per_hz, enough_w, self._percent_w, self.share_w(self.of(book.TOLERANCE).value))
        parts = math.lcm(*(number.denominator for number in exact))
        largest_w = 2 * LARGEST_POWER_W + self.mw_per_hz * LARGEST_DEVIATION_UHZ + max(exact[2:])
        if largest_w * parts >= _UNLIMITED:
            raise NotReady(f"the power and droop of {self.unit.code} have too many digits to judge exactly")
        return Characteristic(
            parts, int(self.mw_per_hz * parts), self.dead_band, int(enough_w * parts) or _UNLIMITED
        )
