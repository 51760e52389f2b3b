"""Telemetry as arrays of whole microhertz and watts, and as the blocks that store them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np

from gridledger_common import blocks
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.caching import cached_property
from gridledger_common.explanation import Explanation
from gridledger_common.fields import Code, Count, Flag, Instant, Ref
from gridledger_common.periods import SECOND, Period
from gridledger_common.quantities import from_scaled
from gridledger_common.records import IntervalRecord, Meta

# The storage precision of every signal: finer than any instrument that the rules accept.
PLACES = 6
NOMINAL_UHZ = 50 * 10**PLACES
ON = 10**PLACES
# Flags and codes are scaled like the rest, so a flag is 0 or `ON`.
SIGNALS = (
    "frequency_hz",
    "power_mw",
    "setpoint_mw",
    "secondary_mw",
    "quality",
    "max_mw",
    "min_mw",
    "droop_percent",
    "dead_band_hz",
    "charge_percent",
    "voltage_kv",
    "reactive_mvar",
    "on_line",
    "fcr_on",
    "afrr_on",
    "central_control",
    "condenser_mode",
)
FCR_SIGNALS = SIGNALS[:3]
SECONDS_IN_HOUR = 3600

MonitoredCode = Annotated[Code, Ref("unit", "providing_unit")]


class TelemetryBlock(IntervalRecord):
    """A unit's samples within one hour. Where blocks overlap, the one stored last counts."""

    service = "ancillary"
    key_fields = ("unit", "start", "end", "signals", "substitute")
    asset_field = "unit"
    receipt_fields = ("received_at",)

    unit: MonitoredCode
    """A unit or a providing unit."""
    samples: Count
    signals: str
    """The names of its signals, in alphabetical order and joined by `+`."""
    substitute: Flag = False
    """The data come from another source, in place of the monitor's."""
    received_at: Instant | None = None
    """Unset means when it was stored."""
    block: bytes


@dataclass(frozen=True)
class Samples:
    """Rows in rising order of time. Signals are in millionths of the unit that their name carries."""

    unix_seconds: Integers
    lines: Integers
    signals: Mapping[str, Integers]


def instant_at(unix_seconds: int | np.int64) -> datetime:
    return datetime.fromtimestamp(int(unix_seconds), UTC)


def quantity_at(scaled: int | np.int64) -> Decimal | None:
    return None if scaled == MISSING else from_scaled(int(scaled), PLACES)


def blocks_of(
    unit: str, samples: Samples, meta: Meta, *, substitute: bool = False, received_at: datetime | None = None
) -> Iterator[TelemetryBlock]:
    if unknown := set(samples.signals) - set(SIGNALS):
        raise ValueError(f"there is no signal {min(unknown)!r}")
    if not samples.unix_seconds.size:
        return
    names = tuple(samples.signals)
    table = np.array([samples.lines, samples.unix_seconds, *samples.signals.values()], np.int64)
    hours = table[1] // SECONDS_IN_HOUR
    edges = [0, *(np.flatnonzero(hours[1:] != hours[:-1]) + 1).tolist(), len(hours)]
    for start, end in pairwise(edges):
        packed = PackedHour.of(table[:, start:end], names)
        yield packed.record(unit, meta.but(line=packed.line), substitute=substitute, received_at=received_at)


class PackedHour(NamedTuple):
    """A block that is not a record yet. Records are made much faster together than between kernels."""

    start: int
    end: int
    """Both in Unix time."""
    signals: tuple[str, ...]
    samples: int
    line: int
    block: bytes

    @classmethod
    def of(cls, table: Integers, signals: tuple[str, ...], origin: int = 0, *, loosely: bool = False) -> Self:
        """The table's rows are lines, seconds since the Unix time `origin`, and then the signals."""
        # Lines count from the block's first, so the same hour in another file is the same block.
        block = blocks.pack_table(("line", "second", *signals), table, from_first=2, loosely=loosely)
        start, end = origin + table.item(1, 0), origin + table.item(1, -1) + 1
        return cls(start, end, signals, table.shape[1], table.item(0, 0), block)

    def record(
        self, unit: str, meta: Meta, *, substitute: bool = False, received_at: datetime | None = None
    ) -> TelemetryBlock:
        """`meta` has the block's own line."""
        own = {
            "start": instant_at(self.start),
            "end": instant_at(self.end),
            "samples": self.samples,
            "block": self.block,
            "meta": meta,
        }
        model = _model_block(unit, self.signals, substitute, received_at)
        return TelemetryBlock.assembled(vars(model) | own, model.model_fields_set)


@lru_cache(maxsize=64)
def _model_block(
    unit: str, signals: tuple[str, ...], substitute: bool, received_at: datetime | None
) -> TelemetryBlock:
    """What a file's blocks share is validated once."""
    return TelemetryBlock(
        unit=unit,
        start=instant_at(0),
        end=instant_at(1),
        samples=1,
        signals="+".join(sorted(signals)),
        substitute=substitute,
        received_at=received_at,
        block=b"",
        meta=Meta(),
    )


def _lay_over(laid: Integers, places: Integers, table: Integers, source: int | None) -> None:
    """Puts each value that is not missing, or else `source` for it, in its place."""
    if (places[1:] <= places[:-1]).any():
        raise blocks.DamagedBlock
    first, end = np.searchsorted(places, (0, laid.shape[1]))
    places, table = places[first:end], table[:, first:end]
    if not places.size:
        return
    given, values = table != MISSING, table if source is None else source
    if places[-1] - places[0] + 1 == places.size:
        np.copyto(laid[:, places[0] : places[-1] + 1], values, where=given)
    else:
        laid[:, places] = np.where(given, values, laid[:, places])


class Trace:
    """A unit's signals over a period, with one place for each second.

    A later block overrides only the values that it has: a signal that it lacks keeps its earlier value.
    """

    def __init__(
        self, records: Sequence[TelemetryBlock], period: Period, signals: Sequence[str] = FCR_SIGNALS
    ) -> None:
        self.period = period
        self.records = sorted(records, key=lambda each: each.meta.version or 0)
        self._names = tuple(dict.fromkeys(signals))
        self.signals = self._laid(sources=False)

    @cached_property
    def sources(self) -> dict[str, Integers]:
        """For each value, the index in `records` of the block that gave it, or -1."""
        return self._laid(sources=True)

    def _laid(self, *, sources: bool) -> dict[str, Integers]:
        count, origin, nothing = self.period.length // SECOND, self.period.start, -1 if sources else MISSING
        laid, filled = np.empty((len(self._names), count), np.int64), 0
        for source, record in enumerate(self.records):
            start, end = (record.start - origin) // SECOND, (record.end - origin) // SECOND
            if end <= 0 or start >= count:
                continue
            # Most blocks have every second, and follow the one before.
            if filled <= max(start, 0) and record.samples == end - start and not sources:
                if filled < start:
                    laid[:, filled:start] = nothing
                blocks.unpack_into(laid, start, end, record.block, self._names)
            else:
                laid[:, filled:end] = nothing
                table = blocks.unpack_table(record.block, ("second", *self._names))
                _lay_over(laid[:, :end], table[0] + start, table[1:], source if sources else None)
            filled = max(filled, end)
        laid[:, filled:] = nothing
        return dict(zip(self._names, laid, strict=True))

    def cite(self, name: str, place: int) -> Explanation:
        if (source := int(self.sources[name][place])) < 0:
            return Explanation(name, None, "input")
        record = self.records[source]
        seconds, lines = blocks.unpack_table(record.block, ("second", "line"))
        row = np.searchsorted(seconds, place - (record.start - self.period.start) // SECOND)
        line = record.meta.line and record.meta.line + int(lines[row])
        return record.cite_as(name, quantity_at(self.signals[name][place]), line=line)
