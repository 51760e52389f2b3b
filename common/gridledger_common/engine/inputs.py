"""The one door through which a calculation sees the world.

Whatever passes through it is noted, so a run knows which versions it read and which changes could alter it.
The same calculation then works on a database, on a run's pinned inputs and on a file.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from copy import copy
from datetime import date, datetime, tzinfo
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar, cast, get_args

from gridledger_common.core.calendars import Calendar
from gridledger_common.core.editions import Edition
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation, value_text
from gridledger_common.core.models import shapes
from gridledger_common.core.periods import ALWAYS, Period, instant_text, local_day, parse_period
from gridledger_common.core.records import R, Record, Source
from gridledger_common.core.rulebook import Rule, Rulebook
from gridledger_common.engine.carried_state import CarriedState, Carry, StateKeeper
from gridledger_common.engine.present import Present
from gridledger_common.engine.settings import Parameter, Setting, SettingLevel, SettingUsed, SettingValue, V
from gridledger_common.market.assets import ASSET_KINDS, Asset
from gridledger_common.market.markets import CalendarDay, HolidayYear, Market, Party, Weekday

A = TypeVar("A", bound=Asset)
_WEEKDAYS = get_args(Weekday)


class MemorySource:
    """Records at hand: read from a file, given by a scenario, or pinned by a run."""

    def __init__(self, records: Iterable[Record], zone: tzinfo) -> None:
        self._zone = zone
        self._found: dict[tuple[str, str | None], list[tuple[Period, Record]]] = defaultdict(list)
        self.add(records)

    def add(self, records: Iterable[Record]) -> None:
        for record in records:
            entry = (record.span(self._zone), record)
            for code in (None, record.asset_code, *record.links()):
                self._found[record.kind_name, code].append(entry)

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        if (kind.kind_name, None) not in self._found:
            return []
        codes: Sequence[str | None] = [None] if about is None else about
        start, end = period.start, period.end
        found = {
            id(record): record
            for code in codes
            for span, record in self._found.get((kind.kind_name, code), ())
            if span.start < end and start < span.end
        }
        return cast("list[R]", list(found.values()))


class Asked(NamedTuple):
    """One question that a calculation put. A later change to its answer has the result worked out again."""

    kind: type[Record]
    about: tuple[str, ...] | None
    period: Period


class _Scopes(NamedTuple):
    """What all the settings of one asset at one instant share."""

    levels: dict[str, SettingLevel]
    """By code, from the asset itself up to its market."""
    given: dict[str, SettingValue]
    """The narrowest value of each name."""
    settled: dict[str, Explained[Any]]


_holidays_from_library = lru_cache(maxsize=64)(HolidayYear.from_library)


class Inputs:
    """What is known about one subject, such as a delivery group, for one period."""

    def __init__(
        self,
        source: Source,
        market: Market,
        kind: type[Asset],
        subject: str,
        period: Period,
        now: datetime,
        states: StateKeeper | None = None,
    ) -> None:
        self.market = market
        self.zone = market.tz
        self.subject = subject
        self.period = period
        self.present = Present(now)
        """When the run was made. A replay sees the same time."""
        self.records_read: list[Record] = [market]
        """One that answered several questions stands here several times."""
        self.settings_used: set[SettingUsed] = set()
        self._source = source
        self._states = states
        self._carried: dict[tuple[str, str, datetime], CarriedState | None] = {}
        self.subject_kind = kind
        self._answers: dict[Asked, list[Any]] = {Asked(Market, (market.code,), ALWAYS): [market]}
        self._scopes: dict[tuple[object, ...], _Scopes] = {}
        self._years: dict[int, dict[date, bool]] = {}

    @property
    def now(self) -> datetime:
        return self.present.now

    @property
    def asked(self) -> Set[Asked]:
        return self._answers.keys()

    @property
    def read(self) -> dict[tuple[str, str], Record]:
        """The records that were read, by kind and key."""
        return {record.identity: record for record in self.records_read}

    def about(self, kind: type[Asset], subject: str, period: Period | None = None) -> "Inputs":
        """The same door for another subject or period, such as a plant's group. What it reads counts here."""
        other = copy(self)
        other.subject_kind, other.subject, other.period = kind, subject, period or self.period
        return other

    def during(self, period: Period) -> "Inputs":
        return self.about(self.subject_kind, self.subject, period)

    def apart(self) -> "Inputs":
        """A door of its own for the same subject and period. What it reads does not count here."""
        kind, now = self.subject_kind, self.present.instant
        return Inputs(self._source, self.market, kind, self.subject, self.period, now)

    def carried(self, carry: Carry) -> CarriedState:
        """What earlier time carries to the period's start."""
        if (state := self.kept(carry)) is None:
            state = self._carried[carry.name, self.subject, self.period.start] = carry.state(self, None)
        return state

    def kept(self, carry: Carry) -> CarriedState | None:
        """The same if it is at hand: a platform keeps it, and a replay finds it among the run's inputs."""
        start = self.period.start
        place = (carry.name, self.subject, start)
        if place not in self._carried:
            if self._states:
                state = self._states(carry, self)
            else:
                at_start = self._source.find(CarriedState, [self.subject], Period.at(start))
                state = next((pinned for pinned in at_start if pinned.name == carry.name), None)
            if state:
                self.records_read.append(state)
            self._carried[place] = state
        return self._carried[place]

    def get(self, kind: type[R], about: str | Iterable[str] = "", period: Period | None = None) -> list[R]:
        """Records that are about, or refer to, any of the codes, in order of time and key.

        The default is the subject and the run's period.
        """
        codes = (about or self.subject,) if isinstance(about, str) else tuple(sorted(set(about)))
        return self._answer(kind, codes, period or self.period) if codes else []

    def in_market(self, kind: type[R], period: Period | None = None) -> list[R]:
        """Every record of a kind in the market. Prefer `get`: all of these become the run's evidence."""
        return self._answer(kind, None, period or self.period)

    def _answer(self, kind: type[R], about: tuple[str, ...] | None, period: Period) -> list[R]:
        question = Asked(kind, about, period)
        found: list[R] | None = self._answers.get(question)
        if found is None:
            found = self._answers[question] = self._source.find(kind, about, period)
            if len(found) > 1:
                self._sort(found)
            self.records_read += found
        return found.copy()

    def _sort(self, records: list[R]) -> None:
        by_start = {record.span(self.zone).start: record for record in records}
        if len(by_start) == len(records):
            # Keys are costly, and only break ties.
            records[:] = [by_start[start] for start in sorted(by_start)]
        else:
            records.sort(key=lambda record: (record.span(self.zone).start, record.key))

    def timeline(self, kind: type[A], code: str = "", period: Period | None = None) -> list[A]:
        """An asset's own records over a period, oldest first."""
        code = code or self.subject
        return [asset for asset in self.get(kind, code, period) if asset.code == code]

    def asset(self, kind: type[A], code: str = "", at: datetime | None = None) -> A:
        """An asset as it stood at an instant. The default is the subject, at its first in the period."""
        for asset in self.timeline(kind, code, self._around(at)):
            if at is None or at in asset.validity:
                return asset
        when = f"at {instant_text(at, self.zone)}" if at else str(self.period)
        raise NotReady(f"the registry has no {kind.kind_name} {code or self.subject!r} {when}")

    def _around(self, at: datetime | None) -> Period:
        # One question for the whole period serves every instant in it.
        return self.period if at is None or at in self.period else Period.at(at)

    def lineage(self, asset: Asset, at: datetime) -> Iterator[tuple[str, str]]:
        """The kind and code of an asset and of each thing above it, up to its owner."""
        return ((kind, code) for kind, code, _ in self._lineage(asset, at))

    def _lineage(self, asset: Asset, at: datetime) -> Iterator[tuple[str, str, Period]]:
        yield asset.kind_name, asset.code, asset.validity
        if (field := asset.parent_field) and (ref := shapes(type(asset))[field].ref):
            code = getattr(asset, field)
            if ref.kinds == (Party.kind_name,):
                yield Party.kind_name, code, ALWAYS
                return
            for kind in ref.kinds:
                for parent in self.timeline(ASSET_KINDS[kind], code, self._around(at)):
                    if at in parent.validity:
                        yield from self._lineage(parent, at)

    def owner(self, at: datetime) -> str | None:
        """The party that owns the subject at an instant of the period."""
        return self.ownership(at)[0] or None

    def ownership(self, at: datetime) -> tuple[str, Period]:
        """The owner at an instant, or "" if there is none, and a span in which the answer is the same."""
        lineage = list(self._lineage(*self._subject_near(at)))
        kind, code, _ = lineage[-1]
        if kind != Party.kind_name:
            return "", Period.at(at)
        spans = [self.period, *(validity for _, _, validity in lineage)]
        if not all(at in span for span in spans):
            return code, Period.at(at)
        return code, Period(max(span.start for span in spans), min(span.end for span in spans))

    def sales(self) -> list[datetime]:
        """The instants within the period at which the subject changed hands."""
        sales, last_owner = [], ""
        for state in self.timeline(self.subject_kind):
            at = max(state.validity.start, self.period.start)
            while at < min(state.validity.end, self.period.end):
                owner, owned = self.ownership(at)
                if not owner:
                    break
                if last_owner not in ("", owner):
                    sales.append(at)
                last_owner, at = owner, owned.end
        return sales

    def _subject_near(self, at: datetime) -> tuple[Asset, datetime]:
        """The subject at an instant or, if it did not exist then, when it first does in the period."""
        timeline = self.timeline(self.subject_kind)
        for asset in timeline:
            if at in asset.validity:
                return asset, at
        first = self.asset(self.subject_kind)
        return first, max(first.validity.start, self.period.start)

    def setting(
        self, setting: Setting[V], at: datetime | None = None, asset: Asset | None = None
    ) -> Explained[V]:
        """A setting's value: the asset's, else its group's, plant's, party's or market's, else the default.

        The default asset is the subject, and the default instant is the start of the period.
        """
        at = at or self.period.start
        place = (at, self.subject, self.period, asset and asset.identity)
        if (scopes := self._scopes.get(place)) is None:
            scopes = self._scopes[place] = self._scopes_of(asset, at)
        if setting.name not in scopes.settled:
            scopes.settled[setting.name] = self._setting(setting, scopes)
        return scopes.settled[setting.name]

    def _scopes_of(self, asset: Asset | None, at: datetime) -> _Scopes:
        lineage = self.lineage(asset, at) if asset else self.lineage(*self._subject_near(at))
        levels: dict[str, SettingLevel] = {
            code: "party" if kind == Party.kind_name else "asset" for kind, code in lineage
        }
        levels[self.market.code] = "market"
        valid = [
            setting_value
            for setting_value in self.get(SettingValue, levels, self._around(at))
            if at in setting_value.validity
        ]
        given = {
            setting_value.name: setting_value
            for code in reversed(levels)
            for setting_value in valid
            if setting_value.scope == code
        }
        return _Scopes(levels, given, {})

    def _setting(self, setting: Setting[V], scopes: _Scopes) -> Explained[V]:
        record = scopes.given.get(setting.name)
        value = setting.parse(record.value, record.meta.place) if record else setting.default
        if value is None:
            raise NotReady(f"the setting {setting.name} has no default; give it a value for {self.subject}")
        level = scopes.levels[record.scope] if record else "default"
        self.settings_used.add(SettingUsed(setting.name, str(value_text(value)), level))
        origin = record.origin() if record else None
        why = Explanation(setting.name, value, "setting", setting.rule, {"level": level}, origin)
        return Explained(value, why)

    def edition(self, rulebook: Rulebook, at: datetime | None = None) -> Edition:
        """The edition in force at an instant. By default the period's, which `evaluate` keeps to one."""
        return self.market.edition(rulebook.name, self._day(at))

    def has(self, rule: Rule, at: datetime | None = None) -> bool:
        """Whether the edition in force has a rule."""
        return rule.is_in(self.market.edition(rule.rulebook, self._day(at)))

    def parameter(self, parameter: Parameter[V], at: datetime | None = None) -> Explained[V]:
        """A parameter's value in the edition in force. Give `at` for a time outside the period."""
        return parameter.in_market(self.market, self._day(at))

    def _day(self, at: datetime | None) -> date:
        return local_day(at or self.period.start, self.zone)

    @property
    def calendar(self) -> Calendar:
        # Kept here, it would make a cycle, and all that was read would wait for the collector.
        return Calendar(self._is_working)

    def _is_working(self, day: date) -> bool:
        if day.year not in self._years:
            self._years[day.year] = self._days_that_differ(day.year)
        return self._years[day.year].get(day, _WEEKDAYS[day.weekday()] not in self.market.weekend)

    def _days_that_differ(self, year: int) -> dict[date, bool]:
        """Whether each holiday, worked weekend day and edited day of a year is a working day."""
        working: dict[date, bool] = {}
        if self.market.calendar:
            pinned = [
                holiday_year
                for holiday_year in self.get(HolidayYear, self.market.code)
                if holiday_year.year == year
            ]
            public = pinned[0] if pinned else _holidays_from_library(self.market, year)
            self.records_read.append(public)
            working = dict.fromkeys(public.working_weekend_days, True) | dict.fromkeys(public.days_off, False)
        edited = self.get(CalendarDay, self.market.code, parse_period(str(year), self.zone))
        return working | {calendar_day.day: calendar_day.working for calendar_day in edited}
