"""The records about some points, day by day, fetched for all of them at once and only when needed."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import cache
from typing import cast

from gridledger_common.inputs import Inputs
from gridledger_common.master.metering import MeteringPoint
from gridledger_common.master.meters import Line, Meter, Transformer
from gridledger_common.periods import DAY, HALF_HOUR, Period, local_day, midnight
from gridledger_common.records import R, Record
from gridledger_metering.rules.readings import MeterChange, MeterReading

WEEK = 7 * DAY
_Index = dict[tuple[str, date], list[Record]]


class Evidence:
    def __init__(self, inputs: Inputs, points: Iterable[str]) -> None:
        self.inputs, self.zone = inputs, inputs.zone
        self.days = list(inputs.period.days(self.zone))
        """The days of the run."""
        self.day = cache(lambda day: Period.day(day, self.zone))
        self.slots = cache(lambda day: list(self.day(day).split(HALF_HOUR)))
        """A day's half-hours."""
        self._reach = Period(end=inputs.period.end + WEEK)
        self._codes = set(points)
        self._master: dict[tuple[type[Record], str], list[Record]] = defaultdict(list)
        for kind in (MeteringPoint, Meter, Transformer, Line):
            for each in inputs.get(kind, self._codes, self._reach):
                self._master[kind, getattr(each, "point", None) or each.asset_code].append(each)
        self._codes |= {meter.code for point in self._codes for meter in self.of_point(Meter, point)}
        self._indexes: dict[tuple[type[Record], str, Period], _Index] = {}

    def of_point(self, kind: type[R], point: str) -> list[R]:
        """A point's own records, or its meters, transformers or lines, at all times."""
        return cast(list[R], self._master.get((kind, point), []))

    def meter(self, code: str) -> list[Meter]:
        return self.inputs.timeline(Meter, code, self._reach)

    def on(self, kind: type[R], code: str, day: date) -> list[R]:
        """The records that concern a code on a day. A register's reading at midnight ends its day."""
        window, alone = self._window(day), "" if code in self._codes else code
        if (kind, alone, window) not in self._indexes:
            self._indexes[kind, alone, window] = self._index(kind, alone, window)
        return cast(list[R], self._indexes[kind, alone, window].get((code, day), []))

    def slot_at(self, instant: datetime) -> tuple[date, int]:
        """The day and the index of the half-hour that holds an instant."""
        day = local_day(instant, self.zone)
        return day, (instant - self.day(day).start) // HALF_HOUR

    def _window(self, day: date) -> Period:
        first = self.days[0]
        if day >= first:
            return self.inputs.period if day <= self.days[-1] else self.day(day)
        start = first + (day - first) // WEEK * WEEK
        return Period(midnight(start, self.zone), midnight(start + WEEK, self.zone))

    def _index(self, kind: type[Record], alone: str, window: Period) -> _Index:
        shift = timedelta.resolution if kind in (MeterReading, MeterChange) else timedelta()
        asked = Period(window.start + shift, window.end + shift)
        index: _Index = defaultdict(list)
        for record in self.inputs.get(kind, alone or self._codes, asked):
            span = record.span(self.zone)
            shared = Period(max(span.start - shift, window.start), min(span.end - shift, window.end))
            for code in (record.asset_code, *record.links()):
                for day in shared.days(self.zone):
                    index[code, day].append(record)
        return index
