"""A calculation's records, fetched once for its whole span and then found by the hour."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Any, TypeVar

from gridledger_ancillary.rules.reserves.excerpts import Excerpt, Recording
from gridledger_common.caching import cached_property
from gridledger_common.calculation import Finding
from gridledger_common.explanation import Explained
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import ProvidingUnit
from gridledger_common.periods import BEGINNING, HOUR, Period
from gridledger_common.records import R, Record
from gridledger_common.settings import Setting, SettingValue, V
from gridledger_common.shared.telemetry import TelemetryBlock

T = TypeVar("T")

RECORDING_LENGTH = 9 * HOUR
_FEW_RECORDS = 8


class _RecordIndex:
    """Records of one kind and asset, in order of time. If they are many, they are found by the hour."""

    def __init__(self, records: Sequence[Record], span: Period, zone: tzinfo) -> None:
        self._span = span
        self.entries = [(each.span(zone), each) for each in records]
        self._by_hour: dict[int, list[int]] = defaultdict(list)
        for order, (own, _) in enumerate(self.entries if len(records) > _FEW_RECORDS else ()):
            for hour in _hours(own.shared_with(span)):
                self._by_hour[hour].append(order)

    def during(self, period: Period) -> list[Any]:
        entries = self.entries
        if self._by_hour:
            hours = _hours(period.shared_with(self._span))
            entries = [entries[at] for at in sorted({at for hour in hours for at in self._by_hour[hour]})]
        start, end = period.start, period.end
        return [record for own, record in entries if own.start < end and start < own.end]


class Evidence:
    def __init__(self, inputs: Inputs, span: Period, measured: Period | None = None) -> None:
        """Telemetry is bulky, so outside `measured` it is fetched only when it is needed."""
        self.inputs = inputs
        self.span = span
        self._measured = measured or span
        self._indexes: dict[tuple[type[Record], str], _RecordIndex] = {}
        self._recordings: dict[str, Recording] = {}
        self._remembered: dict[Hashable, Any] = {}

    def during(self, kind: type[R], period: Period, code: str = "") -> list[R]:
        """An asset's own records that overlap a period, in order of time. The default is the subject."""
        code = code or self.inputs.subject
        if kind is TelemetryBlock and not self._measured.covers(period):
            return self.inputs.get(kind, code, period)
        if (index := self._indexes.get((kind, code))) is None:
            found = self.inputs.get(kind, code, self._measured if kind is TelemetryBlock else self.span)
            own = [each for each in found if each.asset_code == code]
            index = self._indexes[kind, code] = _RecordIndex(own, self.span, self.inputs.zone)
        return index.during(period) if index.entries else []

    def trace(self, code: str, period: Period) -> Excerpt:
        """Periods are mostly asked for in order, so the next few hours are unpacked with this one."""
        recording = self._recordings.get(code)
        if recording is None or not recording.period.covers(period):
            ahead = min(period.start + RECORDING_LENGTH, self._measured.end)
            window = (
                Period(period.start, max(ahead, period.end)) if period.start in self._measured else period
            )
            recording = self._recordings[code] = Recording(self.during(TelemetryBlock, window, code), window)
        return Excerpt(recording, period)

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """For what comes out the same in many periods. The key names all that it depends on."""
        found: T | None = self._remembered.get(key)
        if found is None:
            found = self._remembered[key] = work()
        return found

    def setting(self, setting: Setting[V], at: datetime) -> Explained[V]:
        """A providing unit's setting."""
        if not self._steady.start <= at < self._steady.end:
            return self.inputs.setting(setting, at)
        return self.once(setting.name, lambda: self.inputs.setting(setting))

    @cached_property
    def _steady(self) -> Period:
        """From the run's start, the time in which neither the subject's lineage nor any setting changes."""
        inputs = self.inputs
        start, (_, owned) = inputs.period.start, inputs.ownership(inputs.period.start)
        if start not in owned:
            return Period(start, start)
        subject = inputs.asset(ProvidingUnit)
        scopes = [inputs.market.code, *(code for _, code in inputs.lineage(subject, start))]
        spans = (each.validity for each in inputs.get(SettingValue, scopes))
        changes = [edge for each in spans for edge in (each.start, each.end) if edge > start]
        return Period(start, min([owned.end, *changes]))

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(self.inputs.zone)


def _hours(period: Period | None) -> range:
    if period is None:
        return range(0)
    return range((period.start - BEGINNING) // HOUR, -((BEGINNING - period.end) // HOUR))


def joined(findings: Iterable[Finding]) -> Iterator[Finding]:
    """One finding for each unbroken span in which the same thing was found."""
    spans: dict[tuple[str, str, str, str], list[tuple[Finding, datetime]]] = defaultdict(list)
    for finding in sorted(findings, key=lambda each: (each.period.start, each.period.end)):
        same = spans[finding.code, finding.asset, finding.of, finding.message]
        if same and same[-1][1] >= finding.period.start:
            same[-1] = same[-1][0], max(same[-1][1], finding.period.end)
        else:
            same.append((finding, finding.period.end))
    for same in spans.values():
        yield from (replace(first, period=Period(first.period.start, end)) for first, end in same)
