"""How a reader understood a part of a file that is no table, for a person to check."""

from dataclasses import dataclass
from datetime import timedelta

from gridledger_common.core.errors import Place
from gridledger_common.core.quantities import Exact


@dataclass(frozen=True)
class PartSummary:
    """A layout, a time series, or a unit's hourly files."""

    place: Place
    words: str
    zone: str = ""
    interval: timedelta | None = None
    asset: str = ""
    energy_mwh: Exact | None = None
    """The sum of its values, if they are power or energy."""
