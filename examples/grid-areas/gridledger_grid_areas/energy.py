"""An amount of energy with its qualities and its explanation, and the arithmetic of the rules."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from gridledger_grid_areas import book
from gridledger_grid_areas.records import PointReading
from gridledger_plugin import Explained, Explanation, Rule, round_half_up, step

Readings = Mapping[tuple[str, datetime], PointReading]
"""By point and start."""


@dataclass(frozen=True)
class Energy:
    kwh: Decimal
    qualities: frozenset[str]
    why: Explanation

    def becomes(self, name: str, kwh: Decimal, rule: Rule, *reasons: Explanation) -> "Energy":
        return replace(self, kwh=kwh, why=step(name, kwh, self.why, *reasons, rule=rule))

    def negated(self, rule: Rule) -> "Energy":
        return self.becomes("subtracted_kwh", -self.kwh, rule)


Key = tuple[str, ...]
"""What a sum is of: a neighbour, a supplier and balance party, or nothing for the whole area."""
Sums = dict[Key, Energy]


def reading_at(readings: Readings, point: str, start: datetime) -> Energy:
    """Rule 1: an absent reading counts as 0, with the quality `missing`."""
    reading = readings.get((point, start))
    quality = reading.quality if reading else "missing"
    cited = reading.cite("energy_kwh", point=point, start=start, quality=quality) if reading else None
    if reading and cited and reading.energy_kwh is not None:
        return Energy(reading.energy_kwh, frozenset([quality]), cited)
    why = step("energy_kwh", 0, cited, rule=book.ABSENT, point=point, start=start, quality=quality)
    return Energy(Decimal(0), frozenset([quality]), why)


def added(name: str, parts: Iterable[Energy], rule: Rule) -> Energy:
    """Rule 6: a sum carries the set of its parts' qualities."""
    parts = list(parts)
    kwh = sum((part.kwh for part in parts), Decimal(0))
    qualities = frozenset(quality for part in parts for quality in part.qualities)
    return Energy(kwh, qualities, step(name, kwh, *(part.why for part in parts), rule=rule))


def added_by_key(name: str, parts: Iterable[tuple[Key, Energy]], rule: Rule) -> Sums:
    groups: dict[Key, list[Energy]] = defaultdict(list)
    for key, part in parts:
        groups[key].append(part)
    return {key: added(name, groups[key], rule) for key in sorted(groups)}


def rounded(name: str, exact: Energy, earlier_quarters: int, places: Explained[int]) -> Energy:
    """Rule 3: halves go away from zero, and each earlier quarter of the hour carries what it would lose."""
    with_carry = exact.kwh
    for _ in range(earlier_quarters):
        with_carry = exact.kwh + with_carry - round_half_up(with_carry, places.value)
    carried = step("with_carry_kwh", with_carry, step("earlier_quarters", earlier_quarters))
    return exact.becomes(name, round_half_up(with_carry, places.value), book.ROUNDING, carried, places.why)
