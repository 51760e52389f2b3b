"""The editions of each rulebook, as the installed plug-ins declare them."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from gridledger_common.core import plugins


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

    def reached_among(self, others: Collection["Edition"]) -> list["Edition"]:
        """Those of some editions that are this one or earlier, the oldest first."""
        return [other for other in editions_of(self.rulebook) if other in others and self.reaches(other)]


def rulebook_names() -> list[str]:
    return sorted({edition.rulebook for one in plugins.installed() for edition in one.plugin.editions})


def editions_of(rulebook: str) -> list[Edition]:
    """The oldest first."""
    declared = (edition for one in plugins.installed() for edition in one.plugin.editions)
    return [edition for edition in declared if edition.rulebook == rulebook]


def edition_named(rulebook: str, name: str) -> Edition:
    editions = {edition.name: edition for edition in editions_of(rulebook)}
    if name not in editions:
        raise ValueError(f"{rulebook} has no edition {name}; it has {', '.join(editions)}")
    return editions[name]


def edition_on(rulebook: str, day: date, without: Collection[Edition] = ()) -> Edition:
    """The edition that is in force by the rulebook's own dates."""
    for edition in reversed(editions_of(rulebook)):
        if edition.since and edition.since <= day and edition not in without:
            return edition
    raise ValueError(f"no package that has the rulebook {rulebook} is installed")
