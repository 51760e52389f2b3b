"""What a write would take away from master data, and what stands on that."""

from dataclasses import dataclass

from gridledger_common.core.periods import ALWAYS, Period


@dataclass(frozen=True)
class Removal:
    """A time for which a market, a party or an asset would no longer exist."""

    code: str
    market: str
    period: Period = ALWAYS
    absence: Period = ALWAYS
    """All the unbroken time without it, of which `period` is the new part."""
    subjects: tuple[str, ...] = ()
    """Its own code, and those of the assets whose figures it goes into."""
    since_revision: int = 0
    """The registry's revision from which it has been known in that period."""

    @property
    def is_total(self) -> bool:
        return self.absence == ALWAYS


@dataclass(frozen=True)
class Dependents:
    """A service's records of one kind, or its runs or statements of one calculation, that need a code."""

    code: str
    name: str
    count: int
    period: Period
    example: str = ""
    """The key or id of one of them."""
