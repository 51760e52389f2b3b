"""A meter's Modbus registers as stamps and numbers, by its register map."""

import struct
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np

from gridledger_common.core.periods import SECOND, YEARS, instants_of, zone_named
from gridledger_common.core.quantities import within_limits
from gridledger_metering.rules.collection.connections import MeterLog, NumberType, RegisterMap, registers_in
from gridledger_metering.rules.collection.readout import Series

MOST_YEARS_OFF = 65
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC).replace(tzinfo=None)


def number_in(words: Sequence[int], kind: NumberType, word_order: str) -> Decimal | None:
    """None for the marks of "no value": all ones, a signed type's extremes, or not a number."""
    raw = struct.pack(f">{len(words)}H", *(words if word_order == "big" else reversed(words)))
    if kind.startswith("float"):
        # The shortest decimal that gives the same float, so 0.1 is not 0.100000001490116.
        value = np.frombuffer(raw, f">f{len(raw)}")[0]
        return Decimal(str(value)) if np.isfinite(value) else None
    signed, top = kind.startswith("int"), 2 ** (8 * len(raw))
    count = int.from_bytes(raw, signed=signed)
    return None if count in ((-top // 2, top // 2 - 1) if signed else (top - 1,)) else Decimal(count)


def wall_clock_in(words: Sequence[int], layout: RegisterMap) -> datetime | None:
    """What the meter's clock showed. None for an entry that was never written."""
    if layout.stamp == "seconds":
        seconds = number_in(words[:2], "uint32", layout.word_order)
        return _EPOCH + int(seconds) * SECOND if seconds else None
    year, month, day, hour, minute, second = words[:6]
    year += 2000 if year < 100 else 0
    if year not in YEARS or hour > 24 or max(minute, second) > 59:
        return None
    try:
        return _EPOCH.replace(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)
    except ValueError:
        return None


def stamp_words(instant: datetime, layout: RegisterMap) -> list[int]:
    shown = instant.astimezone(zone_named(layout.zone)).replace(tzinfo=None)
    if layout.stamp == "fields":
        return list(shown.timetuple()[:6])
    words = list(divmod((shown - _EPOCH) // SECOND, 2**16))
    return words if layout.word_order == "big" else words[::-1]


def clock_offset_seconds(words: Sequence[int], layout: RegisterMap, now: datetime) -> int:
    shown = wall_clock_in(words, layout)
    if shown is None or abs(shown.year - now.year) > MOST_YEARS_OFF:
        raise ValueError(f"the registers at {layout.clock_address} hold no time: {list(words)}")
    zone = zone_named(layout.zone)
    offsets = (shown.replace(tzinfo=zone, fold=fold).astimezone(UTC) - now for fold in (0, 1))
    return round(min(offsets, key=abs) / SECOND)


def series_in(
    words: Sequence[int], log: MeterLog, layout: RegisterMap, step: timedelta, tariff: int | None = None
) -> Series:
    """Each channel's values by their stamps. `step` is the usual time from one entry to the next."""
    columns = [column for column in log.columns if column.tariff == tariff]
    series: Series = {column.channel: {} for column in columns}
    for instant, entry in _stamped(words, log, layout, step):
        for column in columns:
            own = entry[column.offset : column.offset + registers_in(column.type)]
            if (count := number_in(own, column.type, layout.word_order)) is not None:
                try:
                    series[column.channel][instant] = within_limits(count * column.scale)
                except ValueError:
                    cause = f"{column.channel} gives {count}, which is no energy"
                    raise ValueError(f"{cause}; check its type and the word order") from None
    return series


def _stamped(
    words: Sequence[int], log: MeterLog, layout: RegisterMap, step: timedelta
) -> Iterator[tuple[datetime, Sequence[int]]]:
    """Entries in the order of writing, which tells the two passes through a repeated hour apart."""
    entries = [words[at : at + log.entry_registers] for at in range(0, len(words), log.entry_registers)]
    written = [
        (shown, entry)
        for entry in (reversed(entries) if log.newest_first else entries)
        if (shown := wall_clock_in(entry[log.stamp_offset :], layout))
    ]
    oldest = min(range(len(written)), key=lambda index: written[index][0], default=0)
    zone, last = zone_named(layout.zone), None
    for shown, entry in written[oldest:] + written[:oldest]:
        choices = instants_of(shown, zone)
        if last and last.astimezone(zone).replace(tzinfo=None) + step == shown and step < timedelta(hours=1):
            # Some meters stamp the moment of a clock change by the old time.
            choices = [last + step]
        elif last and len(choices) > 1:
            choices = [choice for choice in choices if choice > last][:1]
        if len(choices) == 1:
            last = choices[0]
            yield last, entry
