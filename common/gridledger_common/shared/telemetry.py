"""Telemetry as arrays of whole microhertz and watts, and as the blocks that store them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated

import numpy as np

from gridledger_common import blocks
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.explanation import Explanation
from gridledger_common.fields import Code, Count, Flag, Instant, Ref
from gridledger_common.periods import SECOND, Period
from gridledger_common.quantities import from_scaled
from gridledger_common.records import Meta, Spell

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


class TelemetryBlock(Spell):
    """A unit's samples within one hour. Where blocks overlap, the one stored last counts."""

    service = "ancillary"
    key_fields = ("unit", "start", "end", "signals", "substitute")
    asset_field = "unit"
    participants_submit = True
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
    hours = samples.unix_seconds // SECONDS_IN_HOUR
    for rows in np.split(np.arange(len(hours)), np.flatnonzero(np.diff(hours)) + 1):
        seconds, lines = samples.unix_seconds[rows], samples.lines[rows]
        # Lines count from the block's first, so the same hour in another file is the same block.
        columns = {"second": seconds - seconds[0], "line": lines - lines[0]}
        yield TelemetryBlock(
            unit=unit,
            start=instant_at(seconds[0]),
            end=instant_at(seconds[-1] + 1),
            samples=len(rows),
            signals="+".join(sorted(samples.signals)),
            substitute=substitute,
            received_at=received_at,
            block=blocks.pack(columns | {name: values[rows] for name, values in samples.signals.items()}),
            meta=replace(meta, line=int(lines[0])),
        )


class Trace:
    """A unit's signals over a period, with one place for each second.

    A later block overrides only the values that it has: a signal that it lacks keeps its earlier value.
    """

    def __init__(
        self, records: Sequence[TelemetryBlock], period: Period, signals: Sequence[str] = FCR_SIGNALS
    ) -> None:
        self.period = period
        self.records = sorted(records, key=lambda each: each.meta.version or 0)
        count = period.length // SECOND
        self.signals = {name: np.full(count, MISSING, np.int64) for name in signals}
        self.sources = {name: np.full(count, -1, np.int32) for name in signals}
        """For each value, the index in `records` of the block that gave it, or -1."""
        for source, record in enumerate(self.records):
            columns = blocks.unpack(record.block)
            places = columns["second"] + (record.start - period.start) // SECOND
            inside = (places >= 0) & (places < count)
            for name in self.signals.keys() & columns.keys():
                given = inside & (columns[name] != MISSING)
                self.signals[name][places[given]] = columns[name][given]
                self.sources[name][places[given]] = source

    def cite(self, name: str, place: int) -> Explanation:
        if (source := int(self.sources[name][place])) < 0:
            return Explanation(name, None, "input")
        record = self.records[source]
        columns = blocks.unpack(record.block)
        row = np.searchsorted(columns["second"], place - (record.start - self.period.start) // SECOND)
        line = record.meta.line and record.meta.line + int(columns["line"][row])
        return record.cite_as(name, quantity_at(self.signals[name][place]), line=line)
