"""A table's series, and how those of quadrants and tariffs make up a channel."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from gridledger_metering.formats.meter_columns import CHANNELS, QUADRANTS
from gridledger_metering.rules.values import total_of
from gridledger_rulebooks.metering import Channel


@dataclass
class Series:
    """One meter's channel, as the table gives it."""

    name: str
    flow: str
    """A name in `CHANNELS`."""
    tariff: int
    """0 is the total."""
    column: str
    rows: list[int] = field(default_factory=list)

    @property
    def channel(self) -> Channel:
        return CHANNELS[self.flow]


def counted_twice(series: Sequence[Series]) -> list[Series]:
    """Clause 30818: a direction of reactive energy is the sum of two quadrants, which have a row each.

    So both quadrants stand for their direction, and a direction stands for one quadrant alone.
    """
    given = {(each.name, each.flow) for each in series}
    doubles: set[tuple[str, str]] = set()
    for name, direction in given:
        quadrants = {
            (name, flow) for flow, of in QUADRANTS.items() if of.removesuffix("_second") == direction
        }
        doubles |= {(name, direction)} if quadrants and quadrants <= given else quadrants
    return [each for each in series if (each.name, each.flow) in doubles]


@dataclass(frozen=True)
class Shown:
    """What a register showed at an instant, and the first row that says so."""

    at: datetime
    row: int
    total: Decimal | None
    tariffs: tuple[Decimal | None, ...]


def with_tariffs(by_tariff: Mapping[int, Mapping[datetime, tuple[int, Decimal]]]) -> Iterator[Shown]:
    """Clause 30818: a total and its tariffs. Where a table has no totals, the tariffs are added up.

    `by_tariff` has each series' row and value at each instant.
    """
    rows: dict[datetime, int] = {}
    values: dict[datetime, dict[int, Decimal]] = defaultdict(dict)
    for tariff, readings in sorted(by_tariff.items()):
        for at, (row, value) in readings.items():
            rows.setdefault(at, row)
            values[at][tariff] = value
    for at, given in sorted(values.items()):
        total = given.get(0) if 0 in by_tariff else total_of(given.get(tariff) for tariff in by_tariff)
        yield Shown(at, rows[at], total, tuple(given.get(tariff) for tariff in range(1, max(given) + 1)))
