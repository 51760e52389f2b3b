"""A row's own end: from a range, a column of ends or a column of lengths."""

from collections.abc import Mapping
from datetime import datetime, timedelta, tzinfo
from statistics import mode

from gridledger_common.core.errors import Fault
from gridledger_common.core.periods import DAY, MINUTE
from gridledger_common.files.clocks import USUAL_STEPS, length_until, wall, without_drift
from gridledger_common.files.column_units import column_unit
from gridledger_common.files.columns import converted, read_measured
from gridledger_common.files.headings import Column
from gridledger_common.files.stamps import ClockTimes, pair_date_and_time, read_clock_times
from gridledger_common.files.tables import Table

END = Column(
    "end",
    ("interval end", "interval ending", "end time", "to", "кінець", "конец", "окончание", "end date"),
    False,
)
LENGTH = Column(
    "length_minutes",
    tuple(
        f"{name} {unit}"
        for name in ("period", "interval", "duration", "период", "интервал", "період", "інтервал")
        for unit in ("min", "minutes", "мин", "хв")
    ),
    False,
)
HOUR_NUMBER = Column("hour", ("hour ending", "he", "година", "години", "часы", "номер години"), False)


class OwnEnds:
    def __init__(self, table: Table, column: str, times: ClockTimes, *, is_numbered: bool) -> None:
        self.faults: list[Fault] = []
        self.ends = dict(times.ends)
        self.lengths: dict[int, timedelta] = {}
        if column != "end" and "end" in table.positions and not is_numbered:
            self._read_ends(table, column)
        if LENGTH.name in table.positions:
            self._read_lengths(table)
        self.ends = {
            row: end for row, end in zip(self.ends, without_drift([*self.ends.values()]), strict=True) if end
        }
        by_clock = [
            (wall(end) - wall(start)) % DAY for row, end in self.ends.items() if (start := times.values[row])
        ]
        lengths = [*self.lengths.values(), *filter(None, by_clock)]
        self.usual_length = mode(lengths) if lengths else DAY if by_clock else None
        """It serves a row that leaves its end empty."""

    @property
    def are_given(self) -> bool:
        return bool(self.ends or self.lengths)

    def _read_ends(self, table: Table, column: str) -> None:
        pair_date_and_time(table, "end")
        dates = next((name for name in ("date", f"{column}_date", column) if name in table.positions), None)
        ends = read_clock_times(table, "end", date_column=dates)
        self.ends |= {row: end for row, end in enumerate(ends.values) if end}
        self.faults += [Fault(cause, table.place(row, "end")) for row, cause in ends.faults.items()]

    def _read_lengths(self, table: Table) -> None:
        unit = column_unit(table, LENGTH.name, "min") or "min"
        minutes = converted(table, LENGTH.name, read_measured(table, LENGTH.name, "min", unit=unit), "min")
        faults = minutes.faults | minutes.impossible
        for row, value in enumerate(minutes.values):
            if value is not None and 0 < value <= DAY // MINUTE:
                self.lengths[row] = timedelta(seconds=round(value * 60))
            elif value is not None:
                faults[row] = f"an interval cannot last {value} minutes"
        self.faults += [Fault(cause, table.place(row, LENGTH.name)) for row, cause in faults.items()]

    def lengths_from(
        self, written: Mapping[int, datetime], starts: Mapping[int, datetime], zone: tzinfo
    ) -> tuple[dict[int, timedelta], dict[int, str]]:
        """Each row's length, and the faults."""
        lengths, faults = {row: self.lengths[row] for row in starts if row in self.lengths}, {}
        begun = set(starts.values())
        for row in starts.keys() & self.ends.keys():
            if (length := length_until(written[row], starts[row], self.ends[row], zone)) is None:
                faults[row] = "the end must be after the start"
                continue
            # 00:00 to 00:29 names the interval's last minute.
            if length + MINUTE in USUAL_STEPS and starts[row] + length not in begun:
                length += MINUTE
            if lengths.setdefault(row, length) != length:
                faults[row] = "the row's end and its length disagree"
        return lengths, faults
