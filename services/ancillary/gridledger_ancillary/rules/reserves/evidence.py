"""A calculation's records, fetched once for its whole span and then found by the hour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, tzinfo
from typing import Any

from gridledger_ancillary.rules.reserves.excerpts import Excerpt, Recording
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import BEGINNING, HOUR, Period
from gridledger_common.core.records import R, Record
from gridledger_common.engine.calculation import Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.settings import Parameter, V
from gridledger_rulebooks.certificates import Certificate, CertificateEvent
from gridledger_rulebooks.standing import Standing, standing_on
from gridledger_rulebooks.telemetry import TelemetryBlock

RECORDING_LENGTH = 9 * HOUR


class _RecordIndex:
    """Records of one kind and asset, in order of time, found by the hour."""

    def __init__(self, records: Sequence[Record], span: Period, zone: tzinfo) -> None:
        self._span = span
        self.entries = [(record.span(zone), record) for record in records]
        self._by_hour: dict[int, list[int]] = defaultdict(list)
        for order, (own, _) in enumerate(self.entries):
            for hour in _hours(own.shared_with(span)):
                self._by_hour[hour].append(order)

    def during(self, period: Period) -> list[Any]:
        orders = {order for hour in _hours(period.shared_with(self._span)) for order in self._by_hour[hour]}
        near = (self.entries[order] for order in sorted(orders))
        return [record for own, record in near if own.overlaps(period)]


class Evidence:
    def __init__(self, inputs: Inputs, span: Period, measured: Period | None = None) -> None:
        """Telemetry is bulky, so outside `measured` it is fetched only when it is needed."""
        self.inputs = inputs
        self.span = span
        self._measured = measured or span
        self._indexes: dict[tuple[type[Record], str], _RecordIndex] = {}
        self._recordings: dict[str, Recording] = {}
        self._standings: dict[tuple[str, str, date], Standing] = {}
        self._parameters: dict[tuple[int, date], Explained[Any]] = {}
        """By identity, as the parameters of different reserves share a name."""

    def during(self, kind: type[R], period: Period, code: str = "") -> list[R]:
        """An asset's own records that overlap a period, in order of time. The default is the subject."""
        code = code or self.inputs.subject
        if kind is TelemetryBlock and not self._measured.covers(period):
            return self.inputs.get(kind, code, period)
        if (index := self._indexes.get((kind, code))) is None:
            found = self.inputs.get(kind, code, self._measured if kind is TelemetryBlock else self.span)
            own = [record for record in found if record.asset_code == code]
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

    def parameter(self, parameter: Parameter[V], at: datetime) -> Explained[V]:
        """By its own day's edition. The months before a market took up the rulebook go by the run's."""
        day = self.local(at).date()
        if (found := self._parameters.get((id(parameter), day))) is None:
            is_listed = self.inputs.market.in_force(parameter.rule.rulebook, day)
            found = self.inputs.parameter(parameter, at if is_listed else None)
            self._parameters[id(parameter), day] = found
        return found

    def standing(self, code: str, product: str, day: date) -> Standing:
        """Where an asset's certificate for a product stands on a day."""
        if (code, product, day) not in self._standings:
            history = Period(BEGINNING, self.span.end)
            certificates = [
                own for own in self.inputs.get(Certificate, code, history) if own.product == product
            ]
            events = [
                own for own in self.inputs.get(CertificateEvent, code, history) if own.product == product
            ]
            self._standings[code, product, day] = standing_on(day, certificates, events)
        return self._standings[code, product, day]

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(self.inputs.zone)


def _hours(period: Period | None) -> range:
    if period is None:
        return range(0)
    return range((period.start - BEGINNING) // HOUR, -((BEGINNING - period.end) // HOUR))


def joined(findings: Iterable[Finding]) -> Iterator[Finding]:
    """One finding for each unbroken span in which the same thing was found."""
    spans: dict[tuple[str, str, str, str], list[tuple[Finding, datetime]]] = defaultdict(list)
    for finding in sorted(findings, key=lambda finding: (finding.period.start, finding.period.end)):
        same = spans[finding.code, finding.asset, finding.of, finding.message]
        if same and same[-1][1] >= finding.period.start:
            same[-1] = same[-1][0], max(same[-1][1], finding.period.end)
        else:
            same.append((finding, finding.period.end))
    for same in spans.values():
        yield from (replace(first, period=Period(first.period.start, end)) for first, end in same)
