"""Reading a live batch. It is on the path of every sample, so it reads the message itself, with no model."""

import re
import threading
import time
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache, lru_cache
from typing import NamedTuple

from gridledger.ancillary.v1 import telemetry_pb2
from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.models import unknown
from gridledger_common.core.periods import parse_instant
from gridledger_common.core.quantities import parse_quantity, round_half_up, to_scaled
from gridledger_common.ledger.service import Call, Service
from gridledger_common.market.directory import Directory, Entry
from gridledger_common.series.blocks import MISSING
from gridledger_common.store.feed import LATEST
from gridledger_rulebooks.telemetry import NOMINAL_UHZ, ON, PLACES, SIGNALS

MOST_VALUES = 500_000
LONGEST_SERIES_SECONDS = 86_400
CLOCK_ALLOWANCE_SECONDS = 300
NAMES_KEPT_SECONDS = 10
MONITORED_KINDS = ("unit", "providing_unit")
_SIGNALS = frozenset(SIGNALS)
_PLAIN = re.compile(r"(-?\d{1,7})(?:\.(\d{1,6}))?", re.ASCII)


class Series(NamedTuple):
    unit: str
    market: str
    unix_seconds: range
    substitute: bool
    signals: dict[str, list[int]]


class _Unfit(Exception):
    def __init__(self, cause: str, field: str) -> None:
        self.cause, self.field = cause, field


class _Names:
    """The registry's answers, kept between batches. They are asked for again, all at once, if it changes."""

    def __init__(self, service: Service) -> None:
        self.entries: dict[str, list[Entry]] = {}
        self._service = service
        self._revision, self._fresh_until = "", 0.0
        self._refreshing = threading.Lock()

    def load(self, names: Iterable[str]) -> None:
        if time.monotonic() > self._fresh_until:
            with self._refreshing:
                self._refresh()
        if new := [name for name in names if name not in self.entries]:
            self.entries.update(self._resolved(new))

    def _refresh(self) -> None:
        if time.monotonic() > self._fresh_until:
            revision = self._service.keeper("registry").changes(LATEST).cursor
            if revision != self._revision:
                self.entries = self._resolved(list(self.entries))
            self._revision, self._fresh_until = revision, time.monotonic() + NAMES_KEPT_SECONDS

    def _resolved(self, names: Sequence[str]) -> dict[str, list[Entry]]:
        directory = Directory(look_up=self._service.identity.resolve)
        directory.load(names)
        return {name: entries for name in names if (entries := directory.entries(name))}


_names_of = cache(_Names)


def read(call: Call, batch: telemetry_pb2.TelemetryBatch) -> list[Series]:
    names, latest = _names_of(call.service), call.received_at.timestamp() + CLOCK_ALLOWANCE_SECONDS
    names.load([series.unit.strip() for series in batch.series])
    found, values = [], 0
    for index, sent in enumerate(batch.series):
        try:
            series = _series(call, sent, names)
            if series.unix_seconds[-1] > latest:
                raise _Unfit("the samples lie in the future; check the sender's clock and offset", "start")
        except _Unfit as error:
            raise Refused(error.cause, Place(field=f"series[{index}]").at(error.field)) from None
        found.append(series)
        if (values := values + len(series.signals) * len(series.unix_seconds)) > MOST_VALUES:
            raise Refused(f"a batch holds at most {MOST_VALUES:,} values", Place(field="series"))
    return found


def _series(call: Call, sent: telemetry_pb2.TelemetrySeries, names: _Names) -> Series:
    signals = {signal.name: _values(signal) for signal in sent.signals}
    counts = set(map(len, signals.values()))
    if len(signals) < len(sent.signals) or len(counts) != 1 or 0 in counts:
        raise _Unfit("give each signal once, all with the same count of values", "signals")
    if (step := sent.step_seconds or 1) < 0:
        raise _Unfit("it must be 1 or more", "step_seconds")
    if (length := counts.pop() * step) > LONGEST_SERIES_SECONDS:
        raise _Unfit("a series covers at most a day", "signals")
    frequency = signals.get("frequency_hz")
    if (
        frequency
        and max(frequency) > 2 * NOMINAL_UHZ
        and not any(0 < uhz <= 2 * NOMINAL_UHZ for uhz in frequency)
    ):
        raise _Unfit("every value is over 100 Hz; it is probably in mHz or rpm", "frequency_hz")
    start, first = _start(sent.start)
    name = sent.unit.strip()
    # An external code may be ambiguous only among parties, or may have come into use a moment ago.
    unit = only_unit(call, names.entries.get(name, ()), start) or only_unit(
        call, call.directory.entries(name), start
    )
    if unit is None:
        raise _Unfit(f"the registry has no one unit {name[:70]!r} at that time", "unit")
    return Series(*unit, range(first, first + length, step), sent.substitute, signals)


def only_unit(call: Call, entries: Iterable[Entry], at: datetime) -> tuple[str, str] | None:
    """Its code and its market."""
    units = {
        (entry.code, entry.market)
        for entry in entries
        if at in entry.period and entry.kind in MONITORED_KINDS
    }
    return unit if len(units) == 1 and call.caller.knows((unit := units.pop())[0]) else None


@lru_cache(maxsize=256)
def _start(text: str) -> tuple[datetime, int]:
    try:
        start = parse_instant(text)
    except ValueError as error:
        raise _Unfit(str(error), "start") from None
    if start.microsecond:
        raise _Unfit("the start must be a whole second", "start")
    return start, int(start.timestamp())


def _values(signal: telemetry_pb2.TelemetrySignal) -> list[int]:
    if signal.name not in _SIGNALS:
        raise _Unfit(unknown("signal", signal.name, list(SIGNALS)), "signals")
    values: list[int] = []
    try:
        values.extend(map(_scaled, signal.values[:]))
    except ValueError as error:
        raise _Unfit(str(error), f"{signal.name}[{len(values)}]") from None
    return values


def _scaled(text: str) -> int:
    if plain := _PLAIN.fullmatch(text):
        whole, decimals = plain.groups("")
        return int(whole + decimals.ljust(PLACES, "0"))
    if not text:
        return MISSING
    if "," in text:
        raise ValueError(f"{text[:40]!r} has a comma; write decimals with a point")
    if abs(value := to_scaled(round_half_up(parse_quantity(text), PLACES), PLACES)) >= 10**7 * ON:
        raise ValueError(f"{text[:40]} is too large")
    return value
