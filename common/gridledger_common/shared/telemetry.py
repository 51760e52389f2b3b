"""Telemetry as arrays of whole microhertz and watts, and as the blocks that store them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np

from gridledger_common import blocks
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.explanation import Explanation
from gridledger_common.fields import Count, UnitCode
from gridledger_common.periods import SECOND, Period
from gridledger_common.quantities import from_scaled
from gridledger_common.records import Meta, Spell

# The storage precision of every signal: finer than any instrument that the rules accept.
PLACES = 6
NOMINAL_UHZ = 50 * 10**PLACES
SIGNALS = ("frequency_hz", "power_mw", "setpoint_mw")
SECONDS_IN_HOUR = 3600


class TelemetryBlock(Spell):
    """A unit's samples within one hour. Where blocks overlap, the one stored last counts."""

    service = "ancillary"
    key_fields = ("unit", "start", "end")
    asset_field = "unit"
    participants_submit = True

    unit: UnitCode
    samples: Count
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


def blocks_of(unit: str, samples: Samples, meta: Meta) -> Iterator[TelemetryBlock]:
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
            block=blocks.pack(columns | {name: values[rows] for name, values in samples.signals.items()}),
            meta=replace(meta, line=int(lines[0])),
        )


class Trace:
    """A unit's signals over a period, with one place for each second."""

    def __init__(self, records: Sequence[TelemetryBlock], period: Period) -> None:
        self.period = period
        self._records = sorted(records, key=lambda each: each.meta.version or 0)
        count = period.length // SECOND
        self.signals = {name: np.full(count, MISSING, np.int64) for name in SIGNALS}
        self._sources = np.full(count, -1, np.int32)
        self._lines = np.zeros(count, np.int32)
        for source, record in enumerate(self._records):
            columns = blocks.unpack(record.block)
            places = columns["second"] + (record.start - period.start) // SECOND
            inside = (places >= 0) & (places < count)
            places = places[inside]
            self._sources[places], self._lines[places] = source, columns["line"][inside]
            for name, values in self.signals.items():
                values[places] = columns[name][inside] if name in columns else MISSING

    def cite(self, name: str, place: int) -> Explanation:
        value = quantity_at(self.signals[name][place])
        if (source := int(self._sources[place])) < 0:
            return Explanation(name, None, "input")
        record = self._records[source]
        return record.cite_as(
            name, value, line=record.meta.line and record.meta.line + int(self._lines[place])
        )
