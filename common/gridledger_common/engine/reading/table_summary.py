"""How a reader understood a table, for a person to check."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from gridledger_common.core.errors import Fault, Place

MARKETS_ZONE = "the market's"
TableShape = Literal["row_per_record", "row_per_time", "row_per_day", "tag_time_value"]


@dataclass(frozen=True)
class ColumnSummary:
    heading: str
    field: str
    """The name that the options `columns` and `units` take. Empty for a column that is not read."""
    unit: str = ""
    """The unit that its values were taken to be in. Several have commas between them."""


@dataclass(frozen=True)
class TableSummary:
    place: Place
    """The header's."""
    shape: TableShape
    columns: tuple[ColumnSummary, ...]
    rows_read: int
    left_out: tuple[Fault, ...] = ()
    """Each row that is not read, with the reason."""
    zones: tuple[str, ...] = ()
    """Those that its times were read in. Empty if it has no times."""
    intervals: tuple[timedelta, ...] = ()
    """The lengths of the rows' intervals. Empty for instants and for records."""
    time_marks: Literal["start", "end", ""] = ""
    """Which edge of its interval a row's time is."""
    on_change: bool = False
    """Each value was held until the next."""
