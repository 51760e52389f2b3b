"""What a sender can say about a table. Every choice of a reader is one of these, so a profile can keep it."""

from typing import Literal

from gridledger_common.core.fields import Flag, Text, ZoneName
from gridledger_common.core.models import Model

Edge = Literal["start", "end"]


class CellOptions(Model):
    """For any table."""

    sheet: Text | None = None
    columns: dict[str, Text] = {}
    """The sender's heading for a column."""
    skip_columns: Text | None = None
    """Headings whose columns are not to be read, with commas between them."""
    units: dict[str, Text] = {}
    """The unit of a column, in place of what the file says."""
    decimal_mark: Literal[".", ","] | None = None
    missing: Text | None = None
    """More words or numbers that stand for an empty cell, with commas between them."""
    measured: Text | None = None
    """Numbers such as 65535 that are true values here, with commas between them, or `all`."""
    zone: ZoneName | None = None
    """The zone of times without an offset, if it is not the market's."""
    day_first: Flag | None = None
    """Whether 01/02/2026 is in February."""
    year_first: Flag | None = None
    """Whether 26-02-01 is in 2026."""
    time_ranges: Flag | None = None
    """Whether 09:00-11:00 is a range of times, and not a time with its offset."""


class RowOptions(CellOptions):
    """For a table whose rows may have a status."""

    leave_out: dict[str, Text] = {}
    """For a heading, the words that leave a row out, with commas between them."""
    only: dict[str, Text] = {}
    """For a heading, the words that keep a row. All other rows are left out."""
    codes: dict[str, Text] = {}
    """Our code or choice for a sender's word."""


class SeriesOptions(RowOptions):
    """For a table of values in time."""

    midnight: Edge | None = None
    """Whether 00:00 is the start or the end of the date beside it."""
    on_change: Flag = False
    """A power is written only when it changes, and holds until the next."""
    until: Text | None = None
    """With `on_change`, the time to which the last values hold. Unset means the table's last time."""


def listed(words: str | None) -> frozenset[str]:
    """An option's words, without their case. Semicolons part them if a word has a comma."""
    parts = words.split(";" if ";" in words else ",") if words else []
    return frozenset(part.strip().casefold() for part in parts)
