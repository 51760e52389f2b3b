"""The editions of each rulebook. They are listed here so that the registry can check a market's."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Edition:
    rulebook: str
    name: str
    since: date | None = None
    """Its first delivery day in a market that names no edition. With None, a market must name it."""

    def reaches(self, other: "Edition") -> bool:
        """Whether this is the other edition, or a later one."""
        editions = editions_of(self.rulebook)
        return editions.index(self) >= editions.index(other)


METERING_ORIGINAL = Edition("metering", "original", since=date.min)
CAPACITY_2015 = Edition("capacity", "2015", since=date.min)
NPRCH_2010 = Edition("nprch", "2010", since=date.min)
# It is an annex to a contract, so each market says when it starts.
NPRCH_2015 = Edition("nprch", "2015")
RESERVES_2022 = Edition("reserves", "2022", since=date.min)

# Each rulebook's oldest first.
EDITIONS = [METERING_ORIGINAL, CAPACITY_2015, NPRCH_2010, NPRCH_2015, RESERVES_2022]


def editions_of(rulebook: str) -> list[Edition]:
    return [edition for edition in EDITIONS if edition.rulebook == rulebook]


def edition_named(rulebook: str, name: str) -> Edition:
    editions = {edition.name: edition for edition in editions_of(rulebook)}
    if name not in editions:
        raise ValueError(f"{rulebook} has no edition {name}; it has {', '.join(editions)}")
    return editions[name]


def edition_on(rulebook: str, day: date) -> Edition:
    """The edition that is in force by the rulebook's own dates."""
    return [edition for edition in editions_of(rulebook) if edition.since and edition.since <= day][-1]
