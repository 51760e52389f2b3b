"""What a sender can say about a table of telemetry."""

from typing import Annotated

from pydantic import Field

from gridledger_common.core.fields import Count, Flag, Text
from gridledger_common.files.table_options import RowOptions


class TableOptions(RowOptions):
    """`columns` takes time, date, tag, value, or a signal such as power_mw. A signal's may be its tag."""

    on_change: Flag = False
    """Values are written only when they change, and each holds until the next."""
    hold_seconds: Annotated[Count, Field(ge=1)] = 120
    """With `on_change`, a longer time with no row at all is a gap."""
    until: Text | None = None
    """With `on_change`, the time up to which the last values hold. Unset means the table's last time."""
