"""Live telemetry: batches are stored as small blocks, which are later sealed into one for each hour."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any, Self

import numpy as np
import sqlalchemy as sa
from pydantic import Field, model_validator

from gridledger_common.blocks import MISSING, Integers
from gridledger_common.errors import NotFound, Place, Refused
from gridledger_common.fields import Count, Flag, Instant, Text
from gridledger_common.models import Model, unknown, validated
from gridledger_common.operations import writing
from gridledger_common.operations.service import Call
from gridledger_common.periods import MINUTE, Period
from gridledger_common.quantities import parse_quantity, round_half_up, to_scaled
from gridledger_common.records import Meta
from gridledger_common.shared.telemetry import (
    NOMINAL_UHZ,
    ON,
    PLACES,
    SIGNALS,
    Samples,
    TelemetryBlock,
    Trace,
    blocks_of,
    instant_at,
)
from gridledger_common.store import tables, versions
from gridledger_common.store.versions import Selection

LIVE = "live"
"""What stands in a live block's origin, in place of a file's name."""
MOST_VALUES = 500_000
LONGEST_SERIES_SECONDS = 86_400
CLOCK_ALLOWANCE = 5 * MINUTE
_PLAIN = re.compile(r"(-?\d{1,7})(?:\.(\d{1,6}))?", re.ASCII)


class Signal(Model):
    name: Text
    values: tuple[str | None, ...] = ()


class Series(Model):
    unit: Text
    start: Instant
    step_seconds: Annotated[Count, Field(ge=1)] = 1
    substitute: Flag = False
    signals: tuple[Signal, ...]

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        names, counts = [each.name for each in self.signals], {len(each.values) for each in self.signals}
        for name in set(names) - set(SIGNALS):
            raise ValueError(unknown("signal", name, list(SIGNALS)))
        if len(set(names)) < len(names) or len(counts) != 1 or 0 in counts:
            raise ValueError("give each signal once, all with the same count of values")
        if self.start.microsecond:
            raise ValueError("the start must be a whole second")
        if counts.pop() * self.step_seconds > LONGEST_SERIES_SECONDS:
            raise ValueError("a series covers at most a day")
        return self


class Batch(Model):
    sequence: int = 0
    series: tuple[Series, ...]


def send(call: Call, fields: Mapping[str, Any]) -> dict[str, int]:
    batch = validated(Batch, fields)
    if sum(len(signal.values) for series in batch.series for signal in series.signals) > MOST_VALUES:
        raise Refused(f"a batch holds at most {MOST_VALUES:,} values", Place(field="series"))
    sent = [
        block
        for index, series in enumerate(batch.series)
        for block in _blocks(call, series, Place(field=f"series[{index}]"))
    ]
    admitted = [
        each.record for each in writing.admitted(call, sent) if isinstance(each.record, TelemetryBlock)
    ]
    call.transaction.lock()
    fresh = list(_not_yet_stored(call, admitted))
    writing.store(call, writing.plan(call, [versions.Held(each, each.period) for each in fresh]).replacements)
    if stored := sum(each.samples for each in fresh):
        call.transaction.note(f"stored {stored} live samples")
    return {
        "sequence": batch.sequence,
        "stored": stored,
        "repeated": sum(each.samples for each in admitted) - stored,
    }


def _blocks(call: Call, series: Series, place: Place) -> Iterator[TelemetryBlock]:
    signals = {each.name: _scaled(each, place) for each in series.signals}
    seconds = int(series.start.timestamp()) + np.arange(len(series.signals[0].values)) * series.step_seconds
    if instant_at(seconds[-1]) > call.transaction.now + CLOCK_ALLOWANCE:
        raise Refused("the samples lie in the future; check the sender's clock and offset", place.at("start"))
    if (
        (frequency := signals.get("frequency_hz")) is not None
        and (known := frequency[frequency > 0]).size
        and known.min() > 2 * NOMINAL_UHZ
    ):
        raise Refused("every value is over 100 Hz; it is probably in mHz or rpm", place.at("frequency_hz"))
    codes = {each.code for each in call.directory.entries(series.unit) if series.start in each.period}
    if len(codes) != 1:
        raise Refused(f"the registry has no one unit {series.unit[:70]!r} at that time", place.at("unit"))
    rows = np.logical_or.reduce([values != MISSING for values in signals.values()])
    samples = Samples(
        seconds[rows],
        np.zeros(rows.sum(), np.int64),
        {name: values[rows] for name, values in signals.items()},
    )
    for block in blocks_of(codes.pop(), samples, Meta(), substitute=series.substitute):
        yield block.with_meta(Meta(LIVE))


def _scaled(signal: Signal, place: Place) -> Integers:
    values = []
    for index, text in enumerate(signal.values):
        if not text:
            values.append(MISSING)
        elif plain := _PLAIN.fullmatch(text):
            values.append(int(plain[1] + (plain[2] or "").ljust(PLACES, "0")))
        else:
            try:
                if "," in text:
                    raise ValueError(f"{text[:40]!r} has a comma; write decimals with a point")
                if abs(value := to_scaled(round_half_up(parse_quantity(text), PLACES), PLACES)) >= 10**7 * ON:
                    raise ValueError(f"{text[:40]} is too large")
            except ValueError as error:
                raise Refused(str(error), place.at(f"{signal.name}[{index}]")) from None
            values.append(value)
    return np.array(values, np.int64)


def _not_yet_stored(call: Call, sent: Sequence[TelemetryBlock]) -> Iterator[TelemetryBlock]:
    """Only the samples that say something new, so that a sender may resume from any earlier point."""
    if not sent:
        return
    span = Period(min(each.start for each in sent), max(each.end for each in sent))
    stored: dict[tuple[str, bool], list[TelemetryBlock]] = defaultdict(list)
    for each in versions.find(
        call.transaction, TelemetryBlock, Selection(assets=sorted({each.unit for each in sent}), period=span)
    ):
        stored[each.unit, each.substitute].append(each)
    for block in sent:
        if not (
            earlier := [
                each for each in stored[block.unit, block.substitute] if each.period.overlaps(block.period)
            ]
        ):
            yield block
            continue
        names = block.signals.split("+")
        old, new = (Trace(each, block.period, names).signals for each in (earlier, [block]))
        rows = np.flatnonzero(
            np.logical_or.reduce([(new[name] != MISSING) & (new[name] != old[name]) for name in names])
        )
        if rows.size:
            # The block may take the key of a stored one, and must then hold all that the stored one did.
            rows = np.arange(rows[0], rows[-1] + 1)
            merged = {name: np.where(new[name] == MISSING, old[name], new[name]) for name in names}
            rows = rows[np.logical_or.reduce([values[rows] != MISSING for values in merged.values()])]
            samples = Samples(
                rows + int(block.start.timestamp()),
                np.zeros_like(rows),
                {name: values[rows] for name, values in merged.items()},
            )
            [part] = blocks_of(block.unit, samples, block.meta, substitute=block.substitute)
            yield part.with_meta(replace(block.meta, line=None))


def unit_named(call: Call, name: str) -> str:
    codes = {each.code for each in call.directory.entries(name) if each.kind in ("unit", "providing_unit")}
    if len(codes) != 1:
        raise NotFound(f"there is no unit {name[:70]!r}", Place(field="unit"))
    return codes.pop()


def stored_until(call: Call, unit: str) -> datetime | None:
    columns, own = tables.versions.c, Selection(assets=[unit], caller=call.caller)
    latest = sa.select(columns.ends_at).where(columns.kind == TelemetryBlock.kind_name, *own.conditions())
    return call.transaction.execute(latest.order_by(columns.ends_at.desc()).limit(1)).scalar()
