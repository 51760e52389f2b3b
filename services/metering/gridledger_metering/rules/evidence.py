"""The records about some points, day by day, fetched for all of them at once and only when needed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache, partial
from typing import Any, cast

from gridledger_common.core.caching import cached_property
from gridledger_common.core.periods import DAY, HALF_HOUR, Period, midnight
from gridledger_common.core.records import R, Record
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.settings import Setting, SettingValue, V
from gridledger_metering.rules.collection.readings import MeterChange, MeterDay, MeterReading
from gridledger_metering.rules.forming.sent import SentDay
from gridledger_metering.rules.layouts.records import RegisterReading
from gridledger_metering.rules.resolution import Resolution
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint
from gridledger_rulebooks.meters import Line, Meter, Transformer

WEEK = 7 * DAY
# How far back an ordinary day looks, for the kinds that have a record for each point and day. Only points
# with a gap look further, and they are few.
_USUAL_REACH: dict[type[Record], timedelta] = {
    MeterDay: WEEK,
    HalfHourDay: WEEK,
    MeterReading: 3 * DAY,
    RegisterReading: 3 * DAY,
    SentDay: DAY,
}
# Once one code in so many has asked by itself, it is cheaper to fetch for all.
_CODES_TO_ONE_ALONE = 20
_Index = dict[tuple[str, date], list[Any]]


@dataclass
class _Window:
    """Some days of one kind of record, which are fetched together."""

    period: Period
    is_usual: bool
    """Whether to fetch them for every code at once."""
    indexes: dict[str, _Index] = field(default_factory=dict)
    """By the code that asked alone, or under "" for all codes."""
    asked_alone: int = 0


def master_reach(period: Period) -> Period:
    """The time whose master data can bear on a period."""
    return Period(end=period.end + WEEK)


class Evidence:
    def __init__(self, inputs: Inputs, points: Iterable[str]) -> None:
        self.inputs, self.zone = inputs, inputs.zone
        self.days = list(inputs.period.days(self.zone))
        """The days of the run."""
        self.day = cache(lambda day: Period.day(day, self.zone))
        self.resolution = cache(partial(Resolution, inputs, self.day))
        """By the length of an interval."""
        self.half_hours = self.resolution(HALF_HOUR).intervals
        """A day's half-hours, which layouts have at any resolution."""
        self._reach = master_reach(inputs.period)
        self._codes = set(points)
        self._master: dict[tuple[type[Record], str], list[Record]] = defaultdict(list)
        for kind in (MeteringPoint, Meter, Transformer, Line):
            for asset in inputs.get(kind, self._codes, self._reach):
                self._master[kind, getattr(asset, "point", None) or asset.asset_code].append(asset)
        self._codes |= {meter.code for point in self._codes for meter in self.of_point(Meter, point)}
        self._windows: dict[tuple[type[Record], Period], _Window] = {}
        self._settings: dict[tuple[str, datetime, str], object] = {}
        self._window = cache(self._window_of)

    def of_point(self, kind: type[R], point: str) -> list[R]:
        """A point's own records, or its meters, transformers or lines, at all times."""
        return cast("list[R]", self._master.get((kind, point), []))

    def meter(self, code: str) -> list[Meter]:
        return self.inputs.timeline(Meter, code, self._reach)

    def on(self, kind: type[R], code: str, day: date) -> Sequence[R]:
        """The records that concern a code on a day. A register's reading at midnight ends its day."""
        return self._index_for(kind, code, day).get((code, day), ())

    def setting(self, setting: Setting[V], point: MeteringPoint) -> V:
        """A point's value at the start of the run. One that no point or owner sets is looked up once."""
        at = max(self.inputs.period.start, point.validity.start)
        question = (setting.name, at, point.code if setting.name in self._set_apart else "")
        if question not in self._settings:
            self._settings[question] = self.inputs.setting(setting, at, point).value
        return cast("V", self._settings[question])

    @cached_property
    def _set_apart(self) -> set[str]:
        points = [point for code in self._codes for point in self.of_point(MeteringPoint, code)]
        scopes = {code for point in points for code in (point.code, point.owner)}
        return {setting_value.name for setting_value in self.inputs.get(SettingValue, scopes)}

    def _index_for(self, kind: type[Record], code: str, day: date) -> _Index:
        window, alone = self._window(kind, day), code
        if code in self._codes and code not in window.indexes:
            if window.is_usual or window.asked_alone >= len(self._codes) // _CODES_TO_ONE_ALONE:
                alone = ""
            else:
                window.asked_alone += 1
        if alone not in window.indexes:
            window.indexes[alone] = self._index(kind, alone, window.period)
        return window.indexes[alone]

    def _window_of(self, kind: type[Record], day: date) -> _Window:
        period, is_usual = self._fetched_with(kind, day)
        return self._windows.setdefault((kind, period), _Window(period, is_usual))

    def _fetched_with(self, kind: type[Record], day: date) -> tuple[Period, bool]:
        """The days that are fetched with this one, and whether to fetch them for every code."""
        first = self.days[0]
        if first <= day <= self.days[-1]:
            return self.inputs.period, True
        if day > first:
            # What the next day does not settle is mostly looked for through the whole week.
            rest_of_week = Period(self.day(self.days[-1] + DAY).end, self.day(self.days[-1] + WEEK).end)
            # Few points look ahead. Asking for all would have each later reading form this day again.
            return rest_of_week if rest_of_week.covers(self.day(day)) else self.day(day), False
        usual = first - _USUAL_REACH.get(kind, WEEK)
        start = usual + (day - usual) // WEEK * WEEK
        window = Period(midnight(start, self.zone), midnight(min(start + WEEK, first), self.zone))
        return window, day >= usual or kind not in _USUAL_REACH

    def _index(self, kind: type[Record], alone: str, window: Period) -> _Index:
        shift = timedelta.resolution if kind in (MeterReading, MeterChange) else timedelta()

        @cache
        def days_of(start: datetime, end: datetime) -> list[date]:
            return list(
                Period(max(start - shift, window.start), min(end - shift, window.end)).days(self.zone)
            )

        index: _Index = defaultdict(list)
        asked = window.moved(shift)
        for record in self.inputs.get(kind, alone or self._codes, asked):
            span = record.span(self.zone)
            for code in (record.asset_code, *record.links()):
                for day in days_of(span.start, span.end):
                    index[code, day].append(record)
        return index
