"""A calculation's records, fetched once for its whole span and then found by the hour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import cast

from gridledger_common.blocks import MISSING
from gridledger_common.calculation import Finding
from gridledger_common.inputs import Inputs
from gridledger_common.periods import BEGINNING, HOUR, Period
from gridledger_common.records import R, Record
from gridledger_common.shared.telemetry import SIGNALS, TelemetryBlock, Trace

_Shelf = dict[int, list[tuple[int, Period, Record]]]


class Evidence:
    def __init__(self, inputs: Inputs, span: Period, measured: Period | None = None) -> None:
        """Telemetry is bulky, so outside `measured` it is fetched only when it is needed."""
        self.inputs = inputs
        self.span = span
        self._measured = measured or span
        self._shelves: dict[tuple[type[Record], str], _Shelf] = {}

    def during(self, kind: type[R], period: Period, code: str = "") -> list[R]:
        """An asset's own records that overlap a period, in order of time. The default is the subject."""
        code = code or self.inputs.subject
        if kind is TelemetryBlock and not self._measured.covers(period):
            return self.inputs.get(kind, code, period)
        shelf = self._shelf(kind, code)
        found = {
            order: record
            for hour in _hours(period.shared_with(self.span))
            for order, span, record in shelf.get(hour, ())
            if span.overlaps(period)
        }
        return cast(list[R], [found[order] for order in sorted(found)])

    def _shelf(self, kind: type[Record], code: str) -> _Shelf:
        if (kind, code) not in self._shelves:
            shelf: _Shelf = defaultdict(list)
            wanted = self._measured if kind is TelemetryBlock else self.span
            for order, record in enumerate(self.inputs.get(kind, code, wanted)):
                span = record.span(self.inputs.zone)
                for hour in _hours(span.shared_with(self.span)) if record.asset_code == code else ():
                    shelf[hour].append((order, span, record))
            self._shelves[kind, code] = shelf
        return self._shelves[kind, code]

    def trace(self, code: str, period: Period, signals: Sequence[str] = SIGNALS) -> Trace:
        """A sample that its own block marks as bad counts as missing."""
        trace = Trace(self.during(TelemetryBlock, period, code), period, [*signals, "quality"])
        if (bad := trace.signals["quality"] == 0).any():
            for name in signals:
                trace.signals[name][bad & (trace.sources[name] == trace.sources["quality"])] = MISSING
        return trace

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(self.inputs.zone)


def _hours(period: Period | None) -> range:
    if period is None:
        return range(0)
    return range((period.start - BEGINNING) // HOUR, -((BEGINNING - period.end) // HOUR))


def joined(findings: Iterable[Finding]) -> Iterator[Finding]:
    """One finding for each unbroken span in which the same thing was found."""
    spans: dict[tuple[str, str, str, str], list[Finding]] = defaultdict(list)
    for finding in sorted(findings, key=lambda each: each.period):
        same = spans[finding.code, finding.asset, finding.of, finding.message]
        if same and same[-1].period.end >= finding.period.start:
            same[-1] = replace(same[-1], period=same[-1].period.hull(finding.period))
        else:
            same.append(finding)
    for same in spans.values():
        yield from same
